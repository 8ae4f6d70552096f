/*
 * Each predicate has two operators, one for each place of the column among its arguments, so that
 * PostGIS is called just as the user wrote it. Their strategies follow the order of the table.
 */
#include "pg/shape/predicates.h"

#include "access/htup_details.h"
#include "catalog/pg_amop.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "pg/postgis/serialized.h"
#include "pg/shape/shape.h"

/* From PostGIS 3.5, ST_DFullyWithin works with a buffer, whose outline is approximate. */
#define BUFFER_REACH 1.05

// clang-format off
#define PREDICATES(X) \
    X(intersects,       TRUE_INSIDE,    true,  0) \
    X(contains,         FIRST_HOLDS,    true,  0) \
    X(within,           SECOND_HOLDS,   true,  0) \
    X(covers,           FIRST_HOLDS,    true,  0) \
    X(coveredby,        SECOND_HOLDS,   true,  0) \
    X(containsproperly, FIRST_HOLDS,    false, 0) \
    X(touches,          FALSE_INSIDE,   false, 0) \
    X(crosses,          FALSE_INSIDE,   false, 0) \
    X(overlaps,         FALSE_INSIDE,   false, 0) \
    X(dwithin,          TRUE_INSIDE,    true,  1) \
    X(dfullywithin,     UNKNOWN_INSIDE, false, BUFFER_REACH)
// clang-format on

#define AS_NUMBER(name, ...) PREDICATE_##name,
#define AS_ROW(name, ...) {"st_" #name, __VA_ARGS__},

enum { PREDICATES(AS_NUMBER) };
static const Predicate predicates[] = {PREDICATES(AS_ROW)};

const Predicate *hilbert_predicate_of(StrategyNumber strategy, int *indexed) {
    if (strategy < SHAPE_STRATEGIES || strategy >= SHAPE_STRATEGIES + 2 * lengthof(predicates))
        return NULL;
    *indexed = (strategy - SHAPE_STRATEGIES) % 2;
    return &predicates[(strategy - SHAPE_STRATEGIES) / 2];
}

/* It lies in the type's schema and has a support function, which only a superuser can give it. */
static Oid find_function(const Predicate *predicate, Oid geometry) {
    oidvector *arguments =
        buildoidvector((Oid[]){geometry, geometry, FLOAT8OID}, predicate->reach > 0 ? 3 : 2);
    Oid function = GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid,
                                   CStringGetDatum(predicate->name), PointerGetDatum(arguments),
                                   ObjectIdGetDatum(hilbert_type_schema(geometry)));

    pfree(arguments);
    return OidIsValid(function) && OidIsValid(get_func_support(function)) ? function : InvalidOid;
}

/* ---- Planning ---- */

static const Predicate *predicate_called(Oid function, Oid geometry) {
    const char *name = get_func_name(function);

    for (const Predicate *each = predicates; each < predicates + lengthof(predicates); each++) {
        if (name != NULL && strcmp(name, each->name) == 0)
            return find_function(each, geometry) == function ? each : NULL;
    }
    return NULL;
}

/* Sets the type of the operator's right argument too. */
static Oid find_operator(Oid family, Oid geometry, int strategy, Oid *argument_type) {
    CatCList *members = SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(family));
    Oid found = InvalidOid;

    for (int i = 0; i < members->n_members; i++) {
        Form_pg_amop member = (Form_pg_amop)GETSTRUCT(&members->members[i]->tuple);

        if (member->amopstrategy == strategy && member->amoplefttype == geometry) {
            found = member->amopopr;
            *argument_type = member->amoprighttype;
        }
    }
    ReleaseCatCacheList(members);
    return found;
}

static Expr *make_reach(Oid type, Expr *centre, Expr *radius) {
    RowExpr *row = makeNode(RowExpr);

    row->args = list_make2(centre, radius);
    row->row_typeid = type;
    row->row_format = COERCE_IMPLICIT_CAST;
    row->location = -1;
    return (Expr *)row;
}

Expr *hilbert_shape_condition(const HilbertColumn *column, Oid family, const FuncExpr *call,
                              int indexed, bool *exact) {
    const Predicate *predicate = predicate_called(call->funcid, column->type_oid);
    Oid argument_type = InvalidOid;

    /* A call that the user may not make has to stay in the plan, where it is refused. */
    if (predicate == NULL || indexed < 0 || indexed > 1 ||
        function_aclcheck(call->funcid, GetUserId(), ACL_EXECUTE) != ACLCHECK_OK)
        return NULL;
    Oid found = find_operator(family, column->type_oid,
                              SHAPE_STRATEGIES + 2 * (int)(predicate - predicates) + indexed,
                              &argument_type);
    if (!OidIsValid(found))
        return NULL;

    Expr *argument = list_nth(call->args, 1 - indexed);
    if (predicate->reach > 0)
        argument = make_reach(argument_type, argument, lthird(call->args));
    Expr *condition = make_opclause(found, BOOLOID, false, list_nth(call->args, indexed), argument,
                                    InvalidOid, InvalidOid);
    ((OpExpr *)condition)->opfuncid = get_opcode(found);
    *exact = true;
    return condition;
}

/* ---- The operators' functions ---- */

bool hilbert_read_reach(HeapTupleHeader reach, Datum *centre, double *radius) {
    bool no_centre, no_radius;
    Datum distance = GetAttributeByNum(reach, 2, &no_radius);

    *centre = GetAttributeByNum(reach, 1, &no_centre);
    *radius = no_radius ? 0 : DatumGetFloat8(distance);
    return !no_centre && !no_radius;
}

/* PostGIS keeps its caches in the FmgrInfo, so that lasts as long as the caller's own. */
static FmgrInfo *postgis_function(FmgrInfo *caller, const Predicate *predicate) {
    if (caller->fn_extra != NULL)
        return caller->fn_extra;

    Oid *types;
    int count;
    get_func_signature(caller->fn_oid, &types, &count);
    Oid function = find_function(predicate, types[0]);
    if (!OidIsValid(function))
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
                errmsg("this version of PostGIS has no function %s", predicate->name));
    AclResult allowed = function_aclcheck(function, GetUserId(), ACL_EXECUTE);
    if (allowed != ACLCHECK_OK)
        aclcheck_error(allowed, OBJECT_FUNCTION, predicate->name);

    FmgrInfo *info = MemoryContextAlloc(caller->fn_mcxt, sizeof *info);
    fmgr_info_cxt(function, info, caller->fn_mcxt);
    return caller->fn_extra = info;
}

static Datum call_postgis(FunctionCallInfo fcinfo, const Predicate *predicate, int indexed) {
    LOCAL_FCINFO(call, 3);
    Datum argument = PG_GETARG_DATUM(1);
    double radius = 0;

    if (predicate->reach > 0 &&
        !hilbert_read_reach(PG_GETARG_HEAPTUPLEHEADER(1), &argument, &radius))
        PG_RETURN_NULL();
    InitFunctionCallInfoData(*call, postgis_function(fcinfo->flinfo, predicate),
                             predicate->reach > 0 ? 3 : 2, InvalidOid, NULL, NULL);
    call->args[indexed] = (NullableDatum){PG_GETARG_DATUM(0)};
    call->args[1 - indexed] = (NullableDatum){argument};
    call->args[2] = (NullableDatum){Float8GetDatum(radius)};

    Datum result = FunctionCallInvoke(call);
    fcinfo->isnull = call->isnull;
    return result;
}

#define OPERATOR_FUNCTION(function, name, indexed)                                                 \
    PG_FUNCTION_INFO_V1(function);                                                                 \
    Datum function(PG_FUNCTION_ARGS) {                                                             \
        return call_postgis(fcinfo, &predicates[PREDICATE_##name], indexed);                       \
    }
#define AS_FUNCTIONS(name, ...)                                                                    \
    OPERATOR_FUNCTION(hilbert4d_##name, name, 0)                                                   \
    OPERATOR_FUNCTION(hilbert4d_##name##_reversed, name, 1)

PREDICATES(AS_FUNCTIONS)
