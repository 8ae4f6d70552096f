/*
 * A search key, and the filter that looks closer at what the key's box lets through.
 *
 * A search keeps a key's filter over all its rescans, and calls it only under an MVCC snapshot and
 * with no page locked, so a filter may allocate, detoast and be cancelled. It reads no row by
 * itself, and calls nothing that can raise an error on a value. It is asked about ordinary entries
 * alone: the others are left to the user's clause.
 */
#ifndef HILBERT_KEY_FILTER_H
#define HILBERT_KEY_FILTER_H

#include "pg/shape/conversion.h"
#include "pg/types/distance_form.h"

typedef enum {
    KEY_OPERATOR,  /* `scan` is the condition, as in any index */
    KEY_PREDICATE, /* one of PostGIS's. `scan` is && with its other value. */
    KEY_RADIUS     /* a distance is below `radius`, or at most that. `scan` is the distance. */
} KeyKind;

/* How a clause or an order differs from its key. Zeroed, it does not. */
typedef struct {
    Conversion conversion; /* the key is about this function of the column */
    DistanceForm distance;
    bool is_negated; /* the clause holds where the key's predicate is false */
} KeyForm;

typedef struct {
    KeyKind kind;
    ScanKey scan; /* is SK_ISNULL if the radius is NULL */
    double radius;
    KeyForm form;
    int predicate;         /* see predicates.h */
    bool is_swapped;       /* the column is the predicate's second argument */
    bool may_be_derived;   /* from a distance, so that && must reach vertices outside a box */
    bool is_before_policy; /* entries may be of hidden rows, so no operator is asked about one */
    bool narrows_nothing;  /* its argument is not known yet, or its clause holds without it */
} SearchKey;

/* Whether a row satisfies a key. NEEDS_ROW is a MAYBE that the filter may settle from the row's
 * value. Arrays of them are of uint8. */
typedef enum { MATCH_MAYBE, MATCH_NO, MATCH_NEEDS_ROW, MATCH_YES } Match;

/* What is known of the ordinary entries that a narrowed query holds. */
typedef enum { ALL_MAYBE, ALL_YES, ASK_FILTER } Narrowing;

/*
 * Where a filter's rows are. The rows that a join keeps have no index, table or snapshot. Each has
 * a made-up TID, which is its own for as long as the filter lasts, and their column has a typmod
 * that says what all of them were seen to have in common.
 */
typedef struct {
    Relation index;
    Relation heap; /* NULL if no row will be fetched */
    Snapshot snapshot;
    MemoryContext context; /* for the filter */
} RowSource;

/* A row that the search's snapshot sees. */
typedef struct {
    hc_tid tid; /* as its entry has it */
    /* Of the key's column: not NULL, and perhaps toasted. For `geom::geography` it may be `geom`.
     */
    Datum value;
    Buffer buffer; /* its page of a heap, pinned, or InvalidBuffer */
    /* Of its version in that heap. Unless it is valid, nothing of the row outlasts the filter. */
    TransactionId xmin;
} FetchedRow;

typedef struct KeyFilter KeyFilter;

/* The first member of each kind of filter, which lives in the memory context that it was made in.
 * Boxes follow each other, 2 * dims doubles each. */
struct KeyFilter {
    /* Takes the key's new argument, which is not NULL and lasts until the next call, and narrows
     * the query as HilbertType.narrow does. */
    Narrowing (*start)(KeyFilter *filter, const SearchKey *key, hc_query *query);
    /* Gives each cover a match that holds for every entry inside it that the query holds. It is
     * also asked about the covers of a leaf's groups. May be NULL. */
    void (*covers)(KeyFilter *filter, const double *boxes, int count, uint8 *matches);
    /* Gives a match to each of up to HC_MAX_ENTRIES entries of a leaf, mostly in curve order. */
    void (*entries)(KeyFilter *filter, const double *boxes, const hc_tid *tids, int count,
                    uint8 *matches);
    /* For an entry that was NEEDS_ROW, once its row has passed every clause that comes before the
     * key's. Gives any other match. May be NULL. */
    Match (*row)(KeyFilter *filter, const FetchedRow *row);
    /* While the argument is a point: the matches of one entry for the points of that SRID whose
     * boxes lie in `cell`, as a band with matches for its zones. A yes holds only for those in the
     * entry's box too. An entry whose box does not meet the cell matches none. May be NULL. */
    hc_band (*in_cell)(KeyFilter *filter, const double *cell, const hc_tid *tid);
    /* Its answers count in EXPLAIN's Rows Accepted by Shape and Rows Rejected by Shape. */
    bool by_shape;
};

#endif
