#include "pg/nodes/search/wide_keys.h"

#include "pg/nodes/table_scan.h"
#include "pg/planner/key_window.h"
#include "pg/settings.h"
#include "pg/types/comparison.h"

#define WIDE_SHARE 0.6

/* Of the index's rows, or 0 if that cannot be told. */
static double share_in_window(const ScanNode *node, int number) {
    const SearchKey *key = &node->search_keys[number];
    const KeyDescription *description = &node->plan.keys[number].is;
    const HilbertColumns *columns = &node->search->tree.columns;
    const HilbertColumn *column = &columns->key[description->column];
    double share, rows = 0, all = node->index->rd_rel->reltuples;
    MemoryContext caller = MemoryContextSwitchTo(node->argument_context->ecxt_per_tuple_memory);
    hc_query window;

    if (all > 0 && hilbert_key_window(column, description, key->scan->sk_argument, key->radius,
                                      &window, &share))
        rows = share * hilbert_sample_window(node->index, columns, column, &window, NULL);
    MemoryContextSwitchTo(caller);
    return rows > 0 ? rows / all : 0;
}

/* A search is worth while at any width if it spares the table, or a dear call for each row. */
static bool narrows_little(const ScanNode *node, int number, bool counts_windows) {
    const KeyDescription *key = &node->plan.keys[number].is;
    const NodeKey *state = &node->keys[number];

    if (node->search_keys[number].narrows_nothing)
        return true;
    if (!key->is_beyond_gist || (node->scan_keys[number].sk_flags & SK_ISNULL) ||
        node->search->request.is_index_only || hilbert_fallback_fetches == 0)
        return false;
    if (key->form.is_negated)
        return share_in_window(node, number) < LEAST_NEGATED_SHARE;
    return counts_windows && (state->argument != NULL || state->radius != NULL) &&
           (!key->is_exact || key->strategy == SCALAR_IN_RANGE) &&
           share_in_window(node, number) > WIDE_SHARE;
}

bool hilbert_keys_narrow_little(const ScanNode *node, bool counts_windows) {
    for (int i = 0; i < node->plan.key_count; i++) {
        if (!narrows_little(node, i, counts_windows))
            return false;
    }
    return hilbert_can_scan_table(node);
}
