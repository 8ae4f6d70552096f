/* The planner's hooks. They add paths and correct estimates, and edit no condition of any path. */
#include "pg/hooks.h"

#include "pg/am/callbacks.h"

#include "optimizer/cost.h"
#include "optimizer/geqo.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/plancat.h"

#include "pg/nodes/join/join_node.h"
#include "pg/nodes/nearest/nearest_node.h"
#include "pg/nodes/search/search_node.h"
#include "pg/nodes/tree_nearest/tree_nearest_node.h"
#include "pg/planner/jit.h"
#include "pg/planner/opfamily.h"
#include "pg/planner/ordered_walk.h"
#include "pg/planner/relation_size.h"
#include "pg/planner/workers.h"
#include "pg/settings.h"

static get_relation_info_hook_type previous_relation_info;
static set_rel_pathlist_hook_type previous_pathlist;
static set_join_pathlist_hook_type previous_join_pathlist;
static join_search_hook_type previous_join_search;

static void on_relation_info(PlannerInfo *root, Oid relation, bool inhparent, RelOptInfo *rel) {
    ListCell *cell;

    if (previous_relation_info != NULL)
        previous_relation_info(root, relation, inhparent, rel);
    foreach (cell, rel->indexlist) {
        if (is_hilbert_info(lfirst(cell)))
            hilbert_adjust_index(lfirst(cell));
    }
}

/* Those of our indexes that hold every row that the query needs of the relation, as PlannedIndexes.
 */
static List *usable_indexes(const RelOptInfo *rel) {
    List *indexes = NIL;
    ListCell *cell;

    foreach (cell, rel->indexlist) {
        IndexOptInfo *info = lfirst(cell);

        if (is_hilbert_info(info) && (info->indpred == NIL || info->predOK))
            indexes = lappend(indexes, hilbert_planned_index(info));
    }
    return indexes;
}

/* Only a TID scan can run WHERE CURRENT OF. */
static bool has_current_of(const RelOptInfo *rel) {
    ListCell *cell;

    foreach (cell, rel->baserestrictinfo) {
        if (IsA(lfirst_node(RestrictInfo, cell)->clause, CurrentOfExpr))
            return true;
    }
    return false;
}

/* A nearest path is weighed against all others, so those come first. */
static void add_node_paths(PlannerInfo *root, List *indexes) {
    ListCell *cell;

    foreach (cell, hilbert_enable_search ? indexes : NIL)
        hilbert_add_search_paths(root, lfirst(cell));
    foreach (cell, hilbert_enable_nearest ? indexes : NIL)
        hilbert_add_nearest_path(root, lfirst(cell));
}

/* The whole cost would not tell: a clause's subquery can have disabled scans. */
static bool is_refused(Path *path) {
    Cost of_indexes = 0;

    if (IsA(path, IndexPath) || IsA(path, BitmapHeapPath))
        cost_bitmap_tree_node(IsA(path, IndexPath) ? path : ((BitmapHeapPath *)path)->bitmapqual,
                              &of_indexes, &(Selectivity){0});
    return of_indexes >= 2 * disable_cost;
}

static List *without_refused(List *paths) {
    ListCell *cell;

    foreach (cell, paths) {
        if (is_refused(lfirst(cell)))
            paths = foreach_delete_current(paths, cell);
    }
    return paths;
}

/* A scan that amcostestimate has priced out may lose rows, and may have displaced the sequential
 * one. */
static void drop_refused_paths(PlannerInfo *root, RelOptInfo *rel) {
    int count = list_length(rel->pathlist);

    rel->pathlist = without_refused(rel->pathlist);
    rel->partial_pathlist = without_refused(rel->partial_pathlist);
    if (list_length(rel->pathlist) < count)
        add_path(rel, create_seqscan_path(root, rel, rel->lateral_relids, 0));
}

static void add_table_paths(PlannerInfo *root, RelOptInfo *rel) {
    List *indexes = usable_indexes(rel);

    if (indexes != NIL) {
        bool takes_any_scan = !has_current_of(rel);

        if (takes_any_scan)
            drop_refused_paths(root, rel);
        hilbert_apply_estimates(root, rel, indexes);
        hilbert_price_ordered_walks(root, rel, indexes);
        if (enable_indexscan && takes_any_scan)
            add_node_paths(root, indexes);
        hilbert_mark_search_for_jit(root, indexes);
    }
    hilbert_share_small_outer(root, rel);
}

static void on_pathlist(PlannerInfo *root, RelOptInfo *rel, Index relid, RangeTblEntry *entry) {
    if (previous_pathlist != NULL)
        previous_pathlist(root, rel, relid, entry);
    if (IS_DUMMY_REL(rel))
        return;
    if (entry->rtekind == RTE_RELATION && !entry->inh && entry->tablesample == NULL)
        add_table_paths(root, rel);
    if (hilbert_enable_nearest && hilbert_enable_join)
        hilbert_add_tree_nearest_path(root, rel, entry);
    hilbert_charge_workers(root, rel);
}

static void on_join_pathlist(PlannerInfo *root, RelOptInfo *join, RelOptInfo *outer,
                             RelOptInfo *inner, JoinType type, JoinPathExtraData *extra) {
    if (previous_join_pathlist != NULL)
        previous_join_pathlist(root, join, outer, inner, type, extra);
    if (hilbert_enable_join)
        hilbert_add_join_paths(root, join, outer, inner, type, extra);
}

static RelOptInfo *on_join_search(PlannerInfo *root, int levels, List *rels) {
    RelOptInfo *joined = previous_join_search != NULL ? previous_join_search(root, levels, rels)
                         : enable_geqo && levels >= geqo_threshold
                             ? geqo(root, levels, rels)
                             : standard_join_search(root, levels, rels);

    hilbert_charge_joined_workers(root, joined);
    return joined;
}

void hilbert_hook_planner(void) {
    previous_join_pathlist = set_join_pathlist_hook;
    set_join_pathlist_hook = on_join_pathlist;
    previous_join_search = join_search_hook;
    join_search_hook = on_join_search;
    previous_relation_info = get_relation_info_hook;
    get_relation_info_hook = on_relation_info;
    previous_pathlist = set_rel_pathlist_hook;
    set_rel_pathlist_hook = on_pathlist;
}
