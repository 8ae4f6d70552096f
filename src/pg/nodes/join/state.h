/* The state of a join while it runs, and the steps that exec.c takes. */
#ifndef HILBERT_JOIN_STATE_H
#define HILBERT_JOIN_STATE_H

#include "pg/nodes/join/plan.h"

#include "utils/tuplestore.h"

#include "pg/nodes/join/tid_set.h"
#include "pg/nodes/state.h"
#include "pg/row_tree/cells.h"

typedef struct {
    PlanState *child;
    ExprState *guards;
    List *hashes; /* of ExprStates */
} JoinSide;

/* Where the streamed rows come from. */
typedef struct {
    TupleTableSlot *first;  /* read from the child, and not yet taken */
    Tuplestorestate *spool; /* in the place of the child, if all rows have had to be read ahead */
    bool has_ended;
    bool wants_hash_only;
    RowSorter *batch; /* NULL unless rows are being taken in the order of the tree */
    uint64 rows, batches;
    uint64 bytes_read; /* of toasted kept values. The tree counts what it reads from its file. */
} JoinStream;

typedef struct {
    ScanNode *node;
    TidSet *returned; /* by a semijoin, since its last rescan. NULL until it has searched. */
    int column_count;
    struct {
        AttrNumber attribute;
        int column;
    } * columns; /* that the join returns, in the table and in the scan slot */
} JoinSearch;

typedef enum { JOIN_STARTS, JOIN_NEEDS_ROW, JOIN_PROBES, JOIN_ENDS, JOIN_HAS_ENDED } JoinPhase;

typedef struct {
    CustomScanState css;
    JoinPlan plan;
    JoinPhase phase;
    JoinSide streamed, kept;
    JoinStream stream;
    ExprContext *row_context;    /* is reset for each streamed row */
    bool can_match, has_matched; /* the streamed row */
    uint32 hash;

    JoinSearch search; /* with an index */

    /* With a tree. Only `key.streamed` and `key.kept` are set without one. */
    TreeKey key;
    ExprState *equalities, *before_key, *key_clause, *after_key;
    bool returns_kept;   /* the target list or Plan.qual names a column of the kept side */
    bool has_parameters; /* on which the tree depends, beside its child's */
    RowTree *tree;       /* NULL until it is built */
    bool is_tree_reusable;
    uint8 *matched;    /* a bit for each kept row, where they are needed */
    uint16 *dropped;   /* the same for searches, if a kept row needs only its first match */
    bool is_exhausted; /* every kept row has been dropped */
    RowSource source;  /* its context is the filter's */
    ChosenFilter chosen;
    TreeWindow window;
    int srid_trials;
    Cells *cells; /* NULL unless they are in use. They live in the filter's context. */
    bool has_tried_cells;
    bool has_cell; /* in the place of a search, for this streamed row */
    Cell cell;
    int cell_rows_taken;

    /* For EXPLAIN. */
    SearchCounters counters;
    const SearchCounters *totals;
    Size peak_memory;
    off_t peak_disk;
} JoinNode;

/* Whether the rows of this side are returned even if they match nothing. */
static inline bool hilbert_preserves(const JoinNode *node, bool is_kept) {
    const JoinOptions *options = &node->plan.options;

    return (options->type == JOIN_LEFT || options->type == JOIN_ANTI) &&
           options->keeps_left == is_kept;
}

static inline bool hilbert_is_marked(const uint8 *marks, uint64 row) {
    return marks[row / 8] >> row % 8 & 1;
}

static inline void hilbert_mark(uint8 *marks, uint64 row) {
    marks[row / 8] |= 1 << row % 8;
}

/* ---- stream.c ---- */

/* Starts the stream, and returns false if it has no row. */
bool hilbert_start_stream(JoinNode *node);
/* Puts the next row in the scan slot, and sets `can_match` and `hash`. */
bool hilbert_next_streamed(JoinNode *node);
/* Goes on from the first row of a spool, which it takes over. */
void hilbert_stream_again(JoinNode *node, Tuplestorestate *spool);
void hilbert_end_stream(JoinNode *node);

/* ---- build.c ---- */

/* With no streamed row to meet, nothing is evaluated and no row can match. */
void hilbert_build_join_tree(JoinNode *node, bool has_streamed_row);
/* For another run on the same tree. */
void hilbert_clear_matches(JoinNode *node);
void hilbert_drop_join_tree(JoinNode *node);

/* ---- memory.c ---- */

/* What the spool and a batch of streamed rows may each take. */
Size hilbert_stream_memory(void);
/* Leaves the tree what the filter and the stream do not take, and notes the peaks. */
void hilbert_balance_memory(JoinNode *node);

/* ---- probe.c ---- */

void hilbert_init_probe(JoinNode *node);
/* Of the side's row in the scan slot. Returns false if it is equal to nothing. */
bool hilbert_hash_row(JoinNode *node, const JoinSide *side, uint32 *hash);
/* Starts a search for the kept rows that satisfy the equalities with the streamed one. */
void hilbert_start_partners(JoinNode *node);
bool hilbert_next_partner(JoinNode *node, TreeRow *row);
void hilbert_start_probe(JoinNode *node);
/* Puts the next kept row that satisfies all clauses in the scan slot, and marks it. */
bool hilbert_next_pair(JoinNode *node);

/* ---- index_search.c ---- */

void hilbert_init_join_search(JoinNode *node, int flags);
void hilbert_start_join_search(JoinNode *node);
bool hilbert_next_found(JoinNode *node);
void hilbert_forget_found(JoinNode *node);
/* Moves what the search has counted to the join's own instrumentation. */
void hilbert_collect_search_counts(JoinNode *node);

/* ---- explain.c ---- */

void hilbert_explain_join(CustomScanState *state, List *ancestors, ExplainState *es);

/* NULL for any other node. */
static inline JoinNode *hilbert_as_join_node(PlanState *node) {
    return IsA(node, CustomScanState) &&
                   ((CustomScanState *)node)->methods->ExplainCustomScan == hilbert_explain_join
               ? (JoinNode *)node
               : NULL;
}

/* Of this process. */
static inline const SearchCounters *hilbert_join_counters(const JoinNode *node) {
    const ScanNode *search = node->search.node;

    return search != NULL && search->search != NULL ? &search->search->counters : &node->counters;
}

#endif
