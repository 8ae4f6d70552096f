#include "pg/planner/relation_size.h"

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/restrictinfo.h"

#include "pg/planner/join_estimate.h"
#include "pg/planner/row_estimate.h"

/* The planner caches the selectivity of an OR beside those of its arms. */
static void forget_alternatives(Node *clause) {
    ListCell *cell;

    check_stack_depth();
    if (IsA(clause, RestrictInfo) && restriction_is_or_clause((RestrictInfo *)clause)) {
        ((RestrictInfo *)clause)->norm_selec = -1;
        clause = (Node *)((RestrictInfo *)clause)->orclause;
    }
    if (is_orclause(clause) || is_andclause(clause)) {
        foreach (cell, ((BoolExpr *)clause)->args)
            forget_alternatives(lfirst(cell));
    }
}

static void resize_paths(List *paths, double ratio) {
    ListCell *cell;

    foreach (cell, paths) {
        Path *path = lfirst(cell);

        path->rows = path->param_info != NULL ? path->param_info->ppi_rows
                                              : clamp_row_est(path->rows * ratio);
    }
}

static void resize_relation(PlannerInfo *root, RelOptInfo *rel) {
    double before = rel->rows;
    ListCell *cell;

    foreach (cell, rel->baserestrictinfo)
        forget_alternatives(lfirst(cell));
    rel->rows = clamp_row_est(
        rel->tuples * clauselist_selectivity(root, rel->baserestrictinfo, 0, JOIN_INNER, NULL));
    if (rel->rows == before)
        return;
    foreach (cell, rel->ppilist) {
        ParamPathInfo *parameters = lfirst(cell);

        parameters->ppi_rows = get_parameterized_baserel_size(root, rel, parameters->ppi_clauses);
    }
    resize_paths(rel->pathlist, rel->rows / before);
    resize_paths(rel->partial_pathlist, rel->rows / before);
    for (RelOptInfo *parent = rel; parent->reloptkind == RELOPT_OTHER_MEMBER_REL;) {
        parent = find_base_rel(root, (int)root->append_rel_array[parent->relid]->parent_relid);
        parent->rows = clamp_row_est(parent->rows + rel->rows - before);
        parent->tuples = Max(parent->tuples, parent->rows);
    }
}

/* The arms of an OR were estimated while the planner priced its bitmaps. */
static bool cache_estimates(PlannerInfo *root, PlannedIndex *index) {
    bool has_any = false;
    ListCell *cell;

    foreach (cell, index->info->indrestrictinfo)
        hilbert_clause_selectivity(root, index, lfirst(cell));
    foreach (cell, index->estimates) {
        const ClauseEstimate *estimate = lfirst(cell);

        if (estimate->selectivity != NO_ESTIMATE) {
            estimate->clause->norm_selec = estimate->selectivity;
            has_any = true;
        }
    }
    return has_any;
}

void hilbert_apply_estimates(PlannerInfo *root, RelOptInfo *rel, List *indexes) {
    bool has_any = false;
    ListCell *cell;

    foreach (cell, indexes)
        has_any |= cache_estimates(root, lfirst(cell));
    if (has_any)
        resize_relation(root, rel);
    foreach (cell, indexes)
        hilbert_estimate_joins(root, lfirst(cell));
}
