/*
 * Under a nested loop a search must return the columns of the join's clauses, which may be
 * evaluated again far above. A join knows that nothing above it wants them, and then its search
 * need not read the table. Where that gains nothing, the nested loop is the plan for an index.
 *
 * No nested loop can search the left side of a semijoin, since it would return a row once for each
 * match. The join can, and remembers the rows that it has returned.
 */
#include "pg/nodes/join/index_path.h"

#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/restrictinfo.h"
#include "utils/memutils.h"

#include "pg/am/callbacks.h"
#include "pg/nodes/clause_order.h"
#include "pg/nodes/scan_path.h"
#include "pg/nodes/search/search_node.h"
#include "pg/planner/match.h"
#include "pg/settings.h"

static const CustomPathMethods methods = {.CustomName = SEARCH_NODE_NAME};

List *hilbert_join_search_clauses(PlannerInfo *root, const JoinRecipe *recipe) {
    return list_concat(hilbert_order_clauses(root, recipe->kept.rel->baserestrictinfo),
                       hilbert_order_clauses(
                           root, list_difference_ptr(recipe->restrictlist, recipe->outer_quals)));
}

/* EvalPlanQual, a gating Result, a subplan and a placeholder each need a scan in the plan. */
static bool needs_no_scan_node(PlannerInfo *root, const JoinRecipe *recipe) {
    const RelOptInfo *rel = recipe->kept.rel;
    const RangeTblEntry *entry = root->simple_rte_array[rel->relid];
    ListCell *cell;

    foreach (cell, rel->reltarget->exprs) {
        if (!IsA(lfirst(cell), Var))
            return false;
    }
    return root->rowMarks == NIL &&
           (root->parse->commandType == CMD_SELECT || root->parse->commandType == CMD_INSERT) &&
           !entry->inh && entry->tablesample == NULL && rel->lateral_relids == NULL &&
           extract_actual_clauses(rel->baserestrictinfo, true) == NIL &&
           !contain_subplans(
               (Node *)extract_actual_clauses(hilbert_join_search_clauses(root, recipe), false));
}

/* Those of all the clauses, or NIL if one would still need every row. A key that GiST would not
 * have needs the care that only the search node's own paths take. */
static List *keys_without_table(PlannerInfo *root, const JoinRecipe *recipe, PlannedIndex *index) {
    const RelOptInfo *rel = recipe->kept.rel;
    List *proven = list_difference_ptr(rel->baserestrictinfo, index->info->indrestrictinfo);
    List *keys = NIL;
    bool is_joined = false;
    ListCell *cell;

    foreach (cell, list_difference_ptr(hilbert_join_search_clauses(root, recipe), proven)) {
        RestrictInfo *clause = lfirst(cell);
        PlannedKey *key = hilbert_match_clause(root, index, clause);
        bool is_answered = key != NULL && key->is.is_exact &&
                           index->columns.key[key->is.column].type->gist_family != NULL;

        if ((key != NULL && key->is.is_beyond_gist) ||
            (!is_answered && !hilbert_index_returns(index->info, (Node *)clause->clause)))
            return NIL;
        if (key != NULL)
            keys = lappend(keys, key);
        is_joined |= is_answered && clause == recipe->key->key.clause;
    }
    return is_joined ? keys : NIL;
}

/* The table's clauses run anew for each streamed row. */
static List *keys_of_semijoin(PlannerInfo *root, const JoinRecipe *recipe, PlannedIndex *index) {
    List *clauses = hilbert_join_search_clauses(root, recipe);
    ListCell *cell;

    foreach (cell, recipe->kept.rel->reltarget->exprs) {
        if (lfirst_node(Var, cell)->varattno <= 0)
            return NIL;
    }
    if (contain_volatile_functions((Node *)clauses) ||
        hilbert_match_clause(root, index, recipe->key->key.clause) == NULL)
        return NIL;
    return hilbert_match_clauses(
        root, index, list_concat_copy(index->info->indrestrictinfo, recipe->restrictlist));
}

static CustomPath *search_of(PlannerInfo *root, const JoinRecipe *recipe, IndexOptInfo *info) {
    List *wanted = list_concat_copy(recipe->join->reltarget->exprs,
                                    extract_actual_clauses(recipe->outer_quals, false));

    if (!is_hilbert_info(info) || (info->indpred != NIL && !info->predOK) ||
        !(recipe->keeps_left || hilbert_index_returns(info, (Node *)wanted)) ||
        !needs_no_scan_node(root, recipe))
        return NULL;
    ScanRecipe scan = {.index = hilbert_planned_index(info),
                       .outer = recipe->streamed.rel->relids,
                       .loop_count = recipe->streamed.rel->rows,
                       .is_beyond_gist = recipe->keeps_left};

    scan.keys =
        (recipe->keeps_left ? keys_of_semijoin : keys_without_table)(root, recipe, scan.index);
    if (scan.keys == NIL)
        return NULL;
    /* The path gets a ParamPathInfo. By a partition's relids that lacks the join's clauses, and a
     * nested loop between the same partitions would find it in the list and lose them. */
    RelOptInfo *rel = recipe->kept.rel;
    List *parameterizations = rel->ppilist;

    rel->ppilist = list_copy(parameterizations);
    CustomPath *path = hilbert_create_scan_path(root, &scan, &methods, false);

    rel->ppilist = parameterizations;
    hilbert_priced_path(path)->path.pathtype = T_IndexOnlyScan;
    return path;
}

/* A search of a semijoin's right side reads one row, and so has little to spare. */
CustomPath *hilbert_join_search_path(PlannerInfo *root, const JoinRecipe *recipe) {
    CustomPath *best = NULL;
    ListCell *cell;

    if (!hilbert_enable_search || !enable_indexscan || !enable_indexonlyscan ||
        (recipe->keeps_left ? recipe->type != JOIN_SEMI
                            : recipe->type != JOIN_INNER && recipe->type != JOIN_LEFT))
        return NULL;
    /* Making the path adds to our notes on the index, which would outlive GEQO's memory context. */
    if (GetMemoryChunkContext(recipe->kept.rel) != CurrentMemoryContext)
        return NULL;
    foreach (cell, recipe->kept.rel->indexlist) {
        CustomPath *path = search_of(root, recipe, lfirst(cell));

        if (path != NULL && (best == NULL || path->path.total_cost < best->path.total_cost))
            best = path;
    }
    return best;
}
