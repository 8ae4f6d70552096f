/* Plain structs in a plan, which is copied, and sent to workers, as a tree of nodes. */
#ifndef HILBERT_PLAN_BYTES_H
#define HILBERT_PLAN_BYTES_H

#include "pg/compat.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"

static inline Const *hilbert_as_node(const void *data, Size size) {
    bytea *bytes = palloc(VARHDRSZ + size);

    SET_VARSIZE(bytes, VARHDRSZ + size);
    memcpy(VARDATA(bytes), data, size);
    return makeConst(BYTEAOID, -1, InvalidOid, -1, PointerGetDatum(bytes), false, false);
}

static inline void hilbert_from_node(const Const *node, void *data, Size size) {
    Assert(VARSIZE(DatumGetPointer(node->constvalue)) == VARHDRSZ + size);
    memcpy(data, VARDATA(DatumGetPointer(node->constvalue)), size);
}

#endif
