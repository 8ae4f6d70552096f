/*
 * The functions of the # operators, which call PostGIS's predicates. Each predicate has two, one
 * for each order of the arguments. No plan uses them; they stay because a release offered them.
 */
#include "pg/shape/predicates.h"

#include "catalog/pg_proc.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"

/* Takes a hilbert4d_geometry_reach apart. Returns false if a field is NULL. */
static bool read_reach(HeapTupleHeader reach, Datum *centre, double *radius) {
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
    Oid function = hilbert_predicate_function(predicate, types[0]);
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

    if (predicate->radius > 0 && !read_reach(PG_GETARG_HEAPTUPLEHEADER(1), &argument, &radius))
        PG_RETURN_NULL();
    InitFunctionCallInfoData(*call, postgis_function(fcinfo->flinfo, predicate),
                             predicate->radius > 0 ? 3 : 2, InvalidOid, NULL, NULL);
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
        return call_postgis(fcinfo, &hilbert_predicates[PREDICATE_##name], indexed);               \
    }
#define AS_FUNCTIONS(name, ...)                                                                    \
    OPERATOR_FUNCTION(hilbert4d_##name, name, 0)                                                   \
    OPERATOR_FUNCTION(hilbert4d_##name##_reversed, name, 1)

PREDICATES(AS_FUNCTIONS)
