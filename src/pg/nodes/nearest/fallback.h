/*
 * A nearest search that fetches row after row and returns none: its filter is rarely true, or its
 * bounds leave out most of the axes. It then reads all the rows in the table's order, and sorts
 * them.
 */
#ifndef HILBERT_NEAREST_FALLBACK_H
#define HILBERT_NEAREST_FALLBACK_H

#include "pg/nodes/state.h"
#include "pg/search/nearest_results.h"

/* A search that has returned more rows than this goes on as it began. */
#define MOST_RETURNED 128

typedef struct {
    /* Since the search started. */
    int64 rejected, measured, returned;
    uint64 earlier_leaves;
    double passing; /* rows of the table, by a sample. Negative until it is needed. */
    ItemPointerData tids[MOST_RETURNED]; /* of the rows returned */
    int64 most_vain_fetches;             /* 0 until it is needed */
    bool is_active;
    NearestResults *rows; /* NULL until it first is */
} Fallback;

/* Sets the distances of the row in the scan slot. */
typedef void MeasureRow(ScanNode *node, Distance *distances);

/* For a new search, or at the end of the last. */
void hilbert_reset_fallback(Fallback *fallback, const Search *search);

/* For the row in the scan slot. */
static inline void hilbert_note_returned(Fallback *fallback, const TupleTableSlot *row) {
    if (fallback->returned++ < MOST_RETURNED)
        fallback->tids[fallback->returned - 1] = row->tts_tid;
}

bool hilbert_should_fall_back(Fallback *fallback, ScanNode *node);
/* Measures every row that passes the clauses and has not been returned. */
void hilbert_fall_back(Fallback *fallback, ScanNode *node, MeasureRow *measure);
/* Puts the next of those in the scan slot. Returns false after the last. */
bool hilbert_next_sorted_row(Fallback *fallback, ScanNode *node);

#endif
