#include "pg/types/type.h"

#include <math.h>

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/syscache.h"

const HilbertType *hilbert_type_from(Oid function, Oid type_oid) {
    const HilbertType *type =
        (const HilbertType *)DatumGetPointer(OidFunctionCall1(function, PointerGetDatum(NULL)));
    HeapTuple tuple = SearchSysCache1(TYPEOID, ObjectIdGetDatum(type_oid));

    if (!HeapTupleIsValid(tuple))
        elog(ERROR, "cache lookup failed for type %u", type_oid);
    bool matches = strcmp(NameStr(((Form_pg_type)GETSTRUCT(tuple))->typname), type->name) == 0;
    ReleaseSysCache(tuple);
    return matches ? type : NULL;
}

HilbertColumn hilbert_column(Relation index) {
    Oid function = index_getprocid(index, 1, HILBERT_TYPE_PROC);
    HilbertColumn column = {NULL, index->rd_opcintype[0],
                            TupleDescAttr(index->rd_att, 0)->atttypmod};

    if (OidIsValid(function))
        column.type = hilbert_type_from(function, column.type_oid);
    if (column.type == NULL)
        ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
                errmsg("operator class of index \"%s\" has no support function for type %s",
                       RelationGetRelationName(index), format_type_be(column.type_oid)));
    return column;
}

void hilbert_unknown_strategy(const HilbertColumn *column, ScanKey key) {
    ereport(
        ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
        errmsg("hilbert4d has no strategy %d for type %s", key->sk_strategy, column->type->name));
}

/* A type starts from a Euclidean target that ignores every axis: all bounds are 0, and NULLs come
 * last. */
void hilbert_aim(const HilbertColumn *column, ScanKey key, Aim *aim) {
    hc_rank zero = hc_rank_of(0);

    *aim = (Aim){column,
                 key,
                 {.metric = HC_EUCLIDEAN,
                  .factor = 1,
                  .most_side_slack = INFINITY,
                  .most = INFINITY,
                  .kind_rank = {zero, zero, zero, HC_RANK_NULL}}};
    for (int c = 0; c < HC_MAX_COLUMNS; c++)
        aim->target.box[c] = NAN;
    column->type->aim(aim);
}

NullableDatum hilbert_ask(ScanKey key, Datum value) {
    LOCAL_FCINFO(call, 2);

    InitFunctionCallInfoData(*call, &key->sk_func, 2, key->sk_collation, NULL, NULL);
    call->args[0] = (NullableDatum){value, false};
    call->args[1] = (NullableDatum){key->sk_argument, false};
    Datum answer = FunctionCallInvoke(call);
    return (NullableDatum){answer, call->isnull};
}

hc_rank hilbert_ask_distance(ScanKey key, Datum value) {
    NullableDatum distance = hilbert_ask(key, value);

    return distance.isnull ? HC_RANK_NULL : hc_rank_of(DatumGetFloat8(distance.value));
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
