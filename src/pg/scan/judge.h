/*
 * A judge looks closer at what a scan key's box lets through.
 *
 * A scan keeps a key's judge over all its rescans, and calls it only under an MVCC snapshot and
 * with no page locked, so a judge may allocate, detoast, read rows, be cancelled and raise errors.
 * It is asked about ordinary entries alone: the others are left to the operator.
 */
#ifndef HILBERT_JUDGE_H
#define HILBERT_JUDGE_H

#include "pg/scan/rows.h"

/* An unsure row is put to the key's operator. A pending one is for the judge to read, if the scan
 * gets to it and may defer, and is otherwise unsure. Verdicts are kept as uint8. */
typedef enum { VERDICT_MISS, VERDICT_UNSURE, VERDICT_PENDING, VERDICT_HIT } Verdict;

/* What is known of the ordinary entries that a narrowed query holds. */
typedef enum { ALL_HIT, ALL_UNSURE, ASK_JUDGE } Narrowing;

typedef struct Judge Judge;

/* The first member of each kind of judge. Boxes follow each other, 2 * dims doubles each. */
struct Judge {
    /* Takes the key's new argument, which is not NULL and lasts until the next call, and narrows
     * the query as HilbertType.narrow does. */
    Narrowing (*start)(Judge *judge, ScanKey key, hc_query *query);
    /* Gives each cover a verdict that holds for every entry inside it that the query holds. It is
     * also asked about the covers of a leaf's groups. May be NULL. */
    void (*covers)(Judge *judge, const double *boxes, int count, uint8 *verdicts);
    /* Gives a verdict to each of up to HC_MAX_ENTRIES entries of a leaf, mostly in curve order. */
    void (*entries)(Judge *judge, const double *boxes, const hc_tid *tids, int count,
                    uint8 *verdicts);
    /* Reads a pending row just before it would be returned, so that the executor shares its buffer,
     * and gives any other verdict. The row may be pending by another key. May be NULL. */
    Verdict (*confirm)(Judge *judge, const hc_tid *tid);
    /* Set by the scan if it will call `confirm`. */
    bool may_defer;
    /* Its verdicts count in EXPLAIN's Rows Accepted by Shape and Rows Rejected by Shape. */
    bool by_shape;
};

#endif
