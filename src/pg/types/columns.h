/*
 * The columns of an index, and the entry of a row.
 *
 * One spatial column has the tree to itself. Any other index is compound: each key column takes
 * one or more axes, and is NULL by lying at HC_NULL_PLACE. An entry is then of the oddest kind that
 * one of its columns is, and such a column holds NaN and that kind instead of a box. With
 * HC_FEATURE_PLACED_EMPTIES an empty one runs from infinity to minus infinity instead.
 */
#ifndef HILBERT_TYPES_COLUMNS_H
#define HILBERT_TYPES_COLUMNS_H

#include "pg/types/digest.h"

/* No more have room beside their own columns. */
#define MOST_DIGESTS (HC_MAX_DIMS / (1 + DIGEST_AXES))

typedef struct {
    int count; /* of key columns */
    int axes;
    int dims; /* of the tree, which may have axes to spare */
    hc_storage storage;
    bool compound;
    uint32 in_payload; /* a bit for each column, key or not, that payloads hold */
    HilbertColumn key[HC_MAX_DIMS];
    int digest_count;
    HilbertColumn digest[MOST_DIGESTS]; /* on spare axes. Each has the number of its key column. */
} HilbertColumns;

/* Raises an error if the index needs more axes than there are. */
void hilbert_read_columns(Relation index, HilbertColumns *columns);
/* For an index with HC_FEATURE_DIGESTS, or a new one. It may add to `dims`, and reads catalogs. */
void hilbert_add_digests(Relation index, HilbertColumns *columns);

static inline hc_kind hilbert_read_value(const HilbertColumn *column, Datum value, double *box,
                                         double *overhang) {
    return column->checks_vertices ? column->type->read_checked(column, value, box, overhang)
                                   : column->type->read(column, value, box);
}

/* These label an entry, set its box, and raise each key column's overhang to what the row needs. */
void hilbert_read_compound(const HilbertColumns *columns, const Datum *values, const bool *isnull,
                           ItemPointer tid, hc_entry *entry, double *overhangs);

static inline void hilbert_read_entry(const HilbertColumns *columns, const Datum *values,
                                      const bool *isnull, ItemPointer tid, hc_entry *entry,
                                      double *overhangs) {
    const HilbertColumn *column = columns->key;

    if (columns->compound)
        hilbert_read_compound(columns, values, isnull, tid, entry, overhangs);
    else
        hc_entry_label(
            entry,
            isnull[0] ? HC_NULL : hilbert_read_value(column, values[0], entry->box, overhangs),
            ItemPointerGetBlockNumberNoCheck(tid), ItemPointerGetOffsetNumberNoCheck(tid));
}

/* Whether coordinate `c` of an entry's box stands for no place at all. */
static inline bool hilbert_box_side_is_unbounded(const HilbertColumns *columns, int c,
                                                 double side) {
    const HilbertColumn *column = &columns->key[columns->count - 1];

    while (column->first > c)
        column--;
    return (column->type->unbounded_limit != 0 && fabs(side) >= column->type->unbounded_limit) ||
           (column->compound && side == HC_NULL_PLACE);
}

static inline bool hilbert_may_be_odd(const HilbertColumn *column) {
    return !column->type->linear || column->range != NULL;
}

/* The kind of one column, from the box and the kind of a whole entry. */
static inline hc_kind hilbert_kind_of(const HilbertColumn *column, const double *box,
                                      hc_kind kind) {
    const double *own = box + column->first;

    if (!column->compound)
        return kind;
    if (isnan(own[0]))
        return own[1] == HC_EMPTY ? HC_EMPTY : HC_IRREGULAR;
    if (own[0] > own[1])
        return HC_EMPTY;
    return own[0] == HC_NULL_PLACE ? HC_NULL : HC_ORDINARY;
}

/*
 * Narrows the query of a whole compound entry to that of one column, on the ordinary entries where
 * the column is not NULL. Returns false if it has to leave in some that the column's query does
 * not.
 */
bool hilbert_embed_query(const HilbertColumn *column, const hc_query *own, hc_query *whole);

#endif
