#include "pg/postgis/catalog.h"

#include "access/gist.h"
#include "access/htup_details.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/syscache.h"

Oid hilbert_type_schema(Oid type_oid) {
    HeapTuple tuple = SearchSysCache1(TYPEOID, ObjectIdGetDatum(type_oid));

    if (!HeapTupleIsValid(tuple))
        elog(ERROR, "cache lookup failed for type %u", type_oid);
    Oid schema = ((Form_pg_type)GETSTRUCT(tuple))->typnamespace;
    ReleaseSysCache(tuple);
    return schema;
}

bool hilbert_is_geometry(Oid type) {
    HeapTuple tuple = SearchSysCache1(TYPEOID, ObjectIdGetDatum(type));

    if (!HeapTupleIsValid(tuple))
        elog(ERROR, "cache lookup failed for type %u", type);
    bool matches = strcmp(NameStr(((Form_pg_type)GETSTRUCT(tuple))->typname), "geometry") == 0;
    ReleaseSysCache(tuple);
    return matches;
}

/* Only a superuser can make a function in C, so no user's namesake is taken for it. */
bool hilbert_is_estimated_extent(Oid function) {
    HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));

    if (!HeapTupleIsValid(tuple))
        return false;
    Form_pg_proc form = (Form_pg_proc)GETSTRUCT(tuple);
    bool matches = form->prolang == ClanguageId && form->proisstrict && form->pronargs >= 2 &&
                   form->pronargs <= 4 && strcmp(NameStr(form->proname), "st_estimatedextent") == 0;
    for (int i = 0; matches && i < form->pronargs; i++)
        matches = form->proargtypes.values[i] == (i < 3 ? TEXTOID : BOOLOID);
    ReleaseSysCache(tuple);
    return matches;
}

/* Only a superuser can make a function in C. */
const char *hilbert_postgis_symbol(Oid function) {
    char *module, *symbol;

    fmgr_symbol(function, &module, &symbol);
    return module != NULL && strstr(module, "postgis") != NULL ? symbol : "";
}

bool hilbert_calls_postgis(const Expr *expression, const char *symbol, int arguments) {
    const FuncExpr *call = (const FuncExpr *)expression;

    return IsA(expression, FuncExpr) && list_length(call->args) == arguments &&
           hilbert_is_postgis_function(call->funcid, symbol);
}

const Var *hilbert_column_before_cast(const Node *expression) {
    if (!hilbert_calls_postgis((const Expr *)expression, "geography_from_geometry", 1))
        return NULL;
    const Var *column = linitial(((const FuncExpr *)expression)->args);

    return IsA(column, Var) ? column : NULL;
}

Oid hilbert_geography_distance(Oid geography) {
    oidvector *arguments = buildoidvector((Oid[]){geography, geography, BOOLOID}, 3);
    Oid function = GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid,
                                   CStringGetDatum("st_distance"), PointerGetDatum(arguments),
                                   ObjectIdGetDatum(hilbert_type_schema(geography)));

    return OidIsValid(function) && hilbert_is_postgis_function(function, "geography_distance")
               ? function
               : InvalidOid;
}

static Oid postgis_function(const HilbertColumn *column, const char *name) {
    oidvector *arguments = buildoidvector(&(Oid){INTERNALOID}, 1);
    Oid function = GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum(name),
                                   PointerGetDatum(arguments),
                                   ObjectIdGetDatum(hilbert_type_schema(column->type_oid)));

    pfree(arguments);
    if (!OidIsValid(function))
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
                errmsg("this version of PostGIS has no function %s(internal)", name));
    return function;
}

Size hilbert_postgis_key(const HilbertColumn *column, const char *compress, Datum value, void *key,
                         Size room, bool is_varlena) {
    MemoryContext scratch =
        AllocSetContextCreate(CurrentMemoryContext, "hilbert4d box", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(scratch);
    GISTENTRY entry;
    Size size = 0;

    gistentryinit(entry, value, NULL, NULL, 0, true);
    const GISTENTRY *result = (const GISTENTRY *)DatumGetPointer(
        OidFunctionCall1(postgis_function(column, compress), PointerGetDatum(&entry)));
    const char *made = DatumGetPointer(result->key);

    if (result->key != value && made != NULL) {
        size = is_varlena ? Min(VARSIZE_ANY_EXHDR(made), room) : room;
        memcpy(key, is_varlena ? VARDATA_ANY(made) : made, size);
    }
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(scratch);
    return size;
}
