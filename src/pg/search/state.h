/* The state of a search of one index, which lasts over the rescans of a scan or a plan node. */
#ifndef HILBERT_SEARCH_STATE_H
#define HILBERT_SEARCH_STATE_H

#include "pg/shape/narrow.h"
#include "pg/store/heap_prefetch.h"
#include "pg/store/tree.h"

typedef struct DeadList DeadList;
typedef struct SharedVisits SharedVisits;
typedef struct SortedTids SortedTids;

/* A leaf as it was when an entry was read from it. */
typedef struct {
    BlockNumber block;
    uint32 stamp;
} LeafVersion;

/* What an entry says of all the keys, in the bits that their KeyStates name. With no bit set, each
 * key is a MAYBE. */
typedef uint8 KeyMatches;

#define IS_ORDINARY_BIT 0x01 /* then come two bits for each of the first filters */
#define NEVER_SET_BIT 0x80

/* What a search makes of one key's present argument. */
typedef struct {
    const HilbertColumn *column;
    ChosenFilter chosen;
    bool is_filter_active;
    KeyMatches yes, needs_row; /* the bit that says so, or none */
} KeyState;

/* An entry that no key rules out. Its row may be invisible. */
typedef struct {
    hc_tid tid;
    KeyMatches matches;
    bool is_visible; /* for certain. Only an index-only search finds out. */
    LeafVersion leaf;
    /* Where values are wanted, and the row is not bound to be fetched. Otherwise `box` is NULL.
     * They last until the search goes on. */
    hc_kind kind;
    const double *box;
    hc_payload payload; /* may be NULL */
} Candidate;

/* What the last search of a leaf, or of one of its groups, found. */
typedef struct {
    hc_matches entries;
    int sure; /* this many, from the first, are known to satisfy all keys */
    KeyMatches matches[HC_MAX_ENTRIES];
    LeafVersion leaf;
    /* These are set only where they are needed, and entries.slot indexes them. */
    double *boxes;
    uint8 kinds[HC_MAX_ENTRIES];
    bool all_visible[HC_MAX_ENTRIES];
    uint8 *payloads;
    uint16 payload_starts[HC_MAX_ENTRIES];
} Found;

/* Over all rescans. */
typedef struct {
    uint64 leaf_pages, inner_pages;
    uint64 shape_accepted, shape_rejected;
    bool used_shape;
} SearchCounters;

/* What stays the same for as long as a search lasts. */
typedef struct {
    Relation index;
    Relation heap; /* NULL if no row will be fetched, as in a bitmap scan */
    Snapshot snapshot;
    int key_count;
    const SearchKey *keys; /* their arguments may change before each start */
    bool orders;           /* by distance */
    bool in_curve_order;
    bool is_index_only; /* the visibility map is consulted */
    /* In an index-only search: */
    bool wants_values;    /* candidates come with their boxes and payloads */
    bool rechecks_by_row; /* the row is fetched unless it is known to satisfy all keys */
} SearchRequest;

typedef struct {
    SearchRequest request;
    RowSource source;
    HilbertTree tree;
    MemoryContext context;
    SearchCounters counters;

    hc_query query;
    KeyState *keys;
    KeyMatches all_yes;               /* the bits of an entry that satisfies every key */
    bool is_filtered;                 /* some key's filter is active */
    uint32 column_kinds[HC_MAX_DIMS]; /* in a compound index, that each column may be of */
    double *own_boxes;                /* room for one column's part of a leaf's boxes */

    /* The window search: the visits still to make, next on top, and the next match to return. */
    hc_visit *stack;
    int depth, stack_size;
    int next_match;
    int expected_depth, expected_match; /* visits from there up, and matches before, are expected */
    int64 matched;                      /* since the last start */
    bool wants_all_rows;                /* so the first are no more urgent than the last */
    SortedTids *sorted;                 /* NULL until a search has many matches */
    SharedVisits *shared;               /* NULL unless it is parallel */

    Found *found;
    DeadList *dead; /* NULL while no row that was found dead is waiting */
    HeapPrefetch prefetch;
    Buffer map_buffer;
    bool wants_kinds; /* `found` has its boxes and kinds wherever some entry is not ordinary */
} Search;

static inline bool hilbert_satisfies_keys(const Search *search, KeyMatches matches) {
    return (matches & search->all_yes) == search->all_yes;
}

#endif
