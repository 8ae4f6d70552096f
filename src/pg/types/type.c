#include "pg/types/columns.h"

#include <math.h>

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/syscache.h"

static bool is_named(Oid type_oid, const char *name) {
    HeapTuple tuple = SearchSysCache1(TYPEOID, ObjectIdGetDatum(type_oid));

    if (!HeapTupleIsValid(tuple))
        elog(ERROR, "cache lookup failed for type %u", type_oid);
    bool matches = strcmp(NameStr(((Form_pg_type)GETSTRUCT(tuple))->typname), name) == 0;
    ReleaseSysCache(tuple);
    return matches;
}

static bool bind_column(HilbertColumn *column, Oid function, Oid value_type) {
    const HilbertType *type = column->type =
        (const HilbertType *)DatumGetPointer(OidFunctionCall1(function, PointerGetDatum(NULL)));

    column->dims = type->dims;
    column->restorable = type->restore != NULL;
    return type->bind != NULL ? type->bind(column, value_type)
                              : is_named(column->type_oid, type->name);
}

const HilbertType *hilbert_type_from(Oid function, Oid type_oid) {
    HilbertColumn column = {.type_oid = type_oid};

    return bind_column(&column, function, InvalidOid) ? column.type : NULL;
}

HilbertColumn hilbert_column(Relation index, int number) {
    Oid function = index_getprocid(index, (AttrNumber)(number + 1), HILBERT_TYPE_PROC);
    Form_pg_attribute attribute = TupleDescAttr(RelationGetDescr(index), number);
    HilbertColumn column = {.type_oid = index->rd_opcintype[number],
                            .typmod = attribute->atttypmod,
                            .collation = index->rd_indcollation[number],
                            .length = attribute->attlen,
                            .by_value = attribute->attbyval,
                            .number = number};
    Oid value_type = attribute->atttypid == column.type_oid
                         ? column.type_oid
                         : getBaseTypeAndTypmod(attribute->atttypid, &column.typmod);

    if (!OidIsValid(function) || !bind_column(&column, function, value_type))
        ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
                errmsg("operator class of index \"%s\" has no support function for type %s",
                       RelationGetRelationName(index), format_type_be(column.type_oid)));
    return column;
}

bool hilbert_class_column(Oid class, Oid value_type, Oid collation, HilbertColumn *column) {
    Oid type = get_opclass_input_type(class);
    Oid function = get_opfamily_proc(get_opclass_family(class), type, type, HILBERT_TYPE_PROC);

    *column = (HilbertColumn){.type_oid = type,
                              .typmod = -1,
                              .collation = collation,
                              .exact_entries = true,
                              .empty_members = true};
    get_typlenbyval(value_type, &column->length, &column->by_value);
    if (!OidIsValid(function) || !bind_column(column, function, getBaseType(value_type)))
        return false;
    column->checks_vertices = (column->type->features & HC_FEATURE_CHECKED_VERTICES) != 0;
    return true;
}

bool hilbert_restore(const HilbertColumn *column, const double *box, hc_kind kind, Restored *room,
                     Datum *value) {
    if (!hilbert_restore_bytes(column, box, kind, room))
        return false;
    *value = fetch_att(room, column->by_value, column->length);
    return true;
}

static MemoryContext scratch;

MemoryContext hilbert_enter_scratch(void) {
    if (scratch == NULL)
        scratch =
            AllocSetContextCreate(TopMemoryContext, "hilbert4d scratch", ALLOCSET_DEFAULT_SIZES);
    return MemoryContextSwitchTo(scratch);
}

void hilbert_leave_scratch(MemoryContext caller) {
    MemoryContextSwitchTo(caller);
    MemoryContextReset(scratch);
}

void hilbert_unknown_strategy(const HilbertColumn *column, ScanKey key) {
    ereport(
        ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
        errmsg("hilbert4d has no strategy %d for type %s", key->sk_strategy, column->type->name));
}

NullableDatum hilbert_call_operator(ScanKey key, Datum value) {
    LOCAL_FCINFO(call, 2);

    InitFunctionCallInfoData(*call, &key->sk_func, 2, key->sk_collation, NULL, NULL);
    call->args[0] = (NullableDatum){value, false};
    call->args[1] = (NullableDatum){key->sk_argument, false};
    Datum answer = FunctionCallInvoke(call);
    return (NullableDatum){answer, call->isnull};
}

Size hilbert_read_prefix(Datum value, void *prefix, Size size) {
    struct varlena *stored = (struct varlena *)DatumGetPointer(value);
    struct varlena *plain = VARATT_IS_EXTERNAL(stored) || VARATT_IS_COMPRESSED(stored)
                                ? pg_detoast_datum_slice(stored, 0, (int32)size)
                                : stored;

    size = Min(size, VARSIZE_ANY_EXHDR(plain));
    memcpy(prefix, VARDATA_ANY(plain), size);
    if (plain != stored)
        pfree(plain);
    return size;
}
