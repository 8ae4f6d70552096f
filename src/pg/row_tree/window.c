#include "pg/row_tree/window.h"

#include "miscadmin.h"

#define ORDINARY_BIT HC_KIND_BIT(HC_ORDINARY)
/* So many open items of one node make a search wide. */
#define WIDE_ITEMS 4

void hilbert_tree_window_begin(TreeWindow *window, RowTree *tree, SearchCounters *counters) {
    hc_query_begin(tree->column.dims, &window->query);
    window->narrowing = ALL_MAYBE;
    window->by_hash = false;
    window->dropped = NULL;
    window->tree = tree;
    window->counters = counters;
}

/* An item above the rows holds the hashes from its own to the next one's. */
static uint32 items_with_hash(const TreeNode *node, int level, uint32 hash) {
    uint32 not_above = 0, not_below = 0;

    for (int i = 0; i < node->count; i++) {
        not_above |= (uint32)(node->hashes[i] <= hash) << i;
        not_below |= (uint32)(node->hashes[i] >= hash) << i;
    }
    return not_above & (level == ROW_LEVEL ? not_below : (not_below | 1U << node->count) >> 1);
}

static uint32 items_of_kinds(const TreeNode *node, uint32 kinds) {
    uint32 items = 0;

    for (int i = 0; i < node->count && (node->all_kinds & kinds) != 0; i++)
        items |= (uint32)((node->kinds[i] & kinds) != 0) << i;
    return items;
}

/* Puts these items, which have proper boxes, to the filter. */
static void ask_filter(TreeWindow *window, TreeVisit *visit, uint32 items) {
    Size coordinates = (Size)2 * window->tree->column.dims;
    bool are_rows = visit == window->path;
    double boxes[TREE_FANOUT * HC_MAX_COORDINATES];
    hc_tid tids[TREE_FANOUT];
    uint8 matches[TREE_FANOUT];
    int count = 0;

    for (uint32 left = items; left != 0; left &= left - 1, count++) {
        int i = pg_rightmost_one_pos32(left);

        for (Size c = 0; c < coordinates; c++)
            boxes[count * coordinates + c] = visit->node->boxes[i * coordinates + c];
        tids[count] = hilbert_tree_tid(window->leaf, window->first_place + i);
    }
    if (are_rows)
        window->filter->entries(window->filter, boxes, tids, count, matches);
    else
        window->filter->covers(window->filter, boxes, count, matches);
    for (const uint8 *match = matches; items != 0; items &= items - 1, match++) {
        int i = pg_rightmost_one_pos32(items);

        visit->open &= ~((uint32)(*match == MATCH_NO) << i);
        visit->yes |= (uint32)(*match == MATCH_YES) << i;
        if (are_rows) {
            window->matches[i] = *match;
            window->counters->shape_rejected += *match == MATCH_NO && window->filter->by_shape;
        }
    }
}

/* Each node above the leaves has a word. Each leaf then has one, and one for each of its groups. */
Size hilbert_tree_drops_size(const RowTree *tree) {
    return sizeof(uint16) * (tree->node_count + (Size)tree->blocks.count * (1 + TREE_FANOUT));
}

/* Of the root, or of the child that has just been taken from the level above. */
static uint16 *dropped_items(const TreeWindow *window, int level) {
    const RowTree *tree = window->tree;

    if (level == tree->root_level)
        return window->dropped + tree->node_count - 1;
    const TreeVisit *parent = &window->path[level + 1];

    if (level >= LEAF_LEVEL)
        return window->dropped + parent->node->children[parent->item];
    return window->dropped + tree->node_count + (Size)window->leaf * (1 + TREE_FANOUT) +
           (level == ROW_LEVEL ? 1 + parent->item : 0);
}

bool hilbert_tree_window_drop(TreeWindow *window) {
    for (int level = ROW_LEVEL; level <= window->tree->root_level; level++) {
        const TreeVisit *visit = &window->path[level];

        *visit->dropped |= 1U << visit->item;
        if ((items_of_kinds(visit->node, ~HC_KIND_BIT(HC_NULL)) & ~*visit->dropped) != 0)
            return false;
    }
    return true;
}

static void open_node(TreeWindow *window, int level, const TreeNode *node, bool is_yes) {
    const hc_query *query = &window->query;
    TreeVisit *visit = &window->path[level];
    bool are_rows = level == ROW_LEVEL;
    uint16 *dropped = window->dropped != NULL ? dropped_items(window, level) : NULL;
    uint32 allowed = (window->by_hash ? items_with_hash(node, level, window->hash) : UINT32_MAX) &
                     ~(dropped != NULL ? *dropped : 0U);
    uint32 odd = items_of_kinds(node, query->kinds & ~ORDINARY_BIT) & allowed;
    uint32 ordinary = 0;

    if (query->kinds & ORDINARY_BIT)
        ordinary = allowed & hc_boxes_within(window->tree->column.dims, node->boxes, node->count,
                                             are_rows ? query->low : window->cover_low,
                                             are_rows ? query->high : window->cover_high);
    *visit = (TreeVisit){node, ordinary | odd, is_yes ? ordinary : 0, .dropped = dropped};
    window->level = level;
    if (are_rows)
        memset(window->matches, MATCH_MAYBE, sizeof window->matches);
    if (is_yes || window->narrowing != ASK_FILTER || (ordinary &= ~odd) == 0)
        return;
    if (!window->is_wide && !are_rows && (ordinary & (ordinary - 1)) != 0)
        window->is_wide = pg_popcount32(ordinary) >= WIDE_ITEMS;
    if (are_rows || (window->is_wide && window->filter->covers != NULL))
        ask_filter(window, visit, ordinary);
}

void hilbert_tree_window_start(TreeWindow *window) {
    const RowTree *tree = window->tree;

    hc_cover_bounds(tree->column.dims, &window->query, window->cover_low, window->cover_high);
    window->is_wide = false;
    window->leaf = window->first_place = 0;
    open_node(window, tree->root_level, tree->nodes[tree->node_count - 1],
              window->narrowing == ALL_YES);
}

static const TreeNode *child_of(TreeWindow *window, const TreeNode *node, int item) {
    if (window->level == GROUP_LEVEL) {
        window->first_place = item * TREE_FANOUT;
        return hilbert_leaf_group(window->head, item);
    }
    if (window->level > LEAF_LEVEL)
        return window->tree->nodes[node->children[item]];
    CHECK_FOR_INTERRUPTS();
    window->leaf = node->children[item];
    window->head = hilbert_tree_leaf(window->tree, window->leaf);
    return hilbert_leaf_groups(window->head);
}

bool hilbert_tree_window_next(TreeWindow *window, TreeRow *row, Match *match) {
    for (;;) {
        TreeVisit *visit = &window->path[window->level];

        if (visit->open == 0) {
            if (window->level == window->tree->root_level)
                return false;
            window->level++;
            continue;
        }
        int item = pg_rightmost_one_pos32(visit->open);
        bool is_yes = visit->yes >> item & 1;

        visit->open &= visit->open - 1;
        visit->item = item;
        if (window->level > ROW_LEVEL) {
            open_node(window, window->level - 1, child_of(window, visit->node, item), is_yes);
            continue;
        }
        uint32 place = window->first_place + item;

        *row = (TreeRow){window->leaf, place, window->head->first_row + place,
                         visit->node->children[item],
                         pg_rightmost_one_pos32(visit->node->kinds[item])};
        *match = is_yes ? MATCH_YES : window->matches[item];
        return true;
    }
}

Match hilbert_tree_window_try(TreeWindow *window, const TreeRow *row) {
    const double *box = hilbert_tree_box(window->tree, row);
    const hc_query *query = &window->query;
    hc_tid tid = hilbert_tree_tid(row->leaf, row->place);
    uint8 match;

    Assert(window->narrowing == ASK_FILTER && row->kind == HC_ORDINARY);
    if (!hc_boxes_within(window->tree->column.dims, box, 1, query->low, query->high))
        return MATCH_NO;
    window->filter->entries(window->filter, box, &tid, 1, &match);
    window->counters->shape_rejected += match == MATCH_NO && window->filter->by_shape;
    return match;
}
