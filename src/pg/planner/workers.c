#include "pg/planner/workers.h"

#include "miscadmin.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/tlist.h"

#include "pg/am/callbacks.h"
#include "pg/nodes/scan_path.h"
#include "pg/planner/call_cost.h"
#include "pg/planner/match.h"
#include "pg/settings.h"

/* A worker takes about this many times as long to load PostGIS as to start. */
#define LIBRARY_LOADING 15
/* A join takes about as long to find so many rows. How many it will find is a guess, often far too
 * low, so a query that joins to a larger table is not charged... */
#define ROWS_PER_LOADING 150000
/* ...if it has this many pairs to choose from. A large geometry counts as many. */
#define MANY_PAIRS 2e8
/* No path is taken to be overpriced by more than this factor. */
#define MOST_OVERPRICING 100

typedef enum { NO_SEARCH, SEARCH, LARGE_JOIN } PostgisUse;

static bool is_of_postgis(const PlannedIndex *index, const PlannedKey *key) {
    return key != NULL && index->columns.key[key->is.column].type->gist_family != NULL;
}

static bool is_large_join(PlannerInfo *root, const RelOptInfo *rel, const PlannedKey *key) {
    double outer_rows = 1;

    if (rel->tuples < ROWS_PER_LOADING)
        return false;
    for (int relid = -1; (relid = bms_next_member(key->clause->clause_relids, relid)) >= 0;) {
        const RelOptInfo *outer =
            relid < root->simple_rel_array_size ? root->simple_rel_array[relid] : NULL;

        if (outer != NULL && outer != rel)
            outer_rows = Max(outer_rows, outer->rows);
    }
    return rel->tuples * outer_rows * hilbert_geometry_weight(root, (Node *)key->argument) >=
           MANY_PAIRS;
}

static PostgisUse use_by_index(PlannerInfo *root, const PlannedIndex *index) {
    const RelOptInfo *rel = index->info->rel;
    PostgisUse use = NO_SEARCH;
    ListCell *cell;

    foreach (cell, hilbert_match_clauses(root, index, rel->joininfo)) {
        if (is_of_postgis(index, lfirst(cell)))
            use = use == LARGE_JOIN || is_large_join(root, rel, lfirst(cell)) ? LARGE_JOIN : SEARCH;
    }
    foreach (cell, use == NO_SEARCH ? rel->baserestrictinfo : NIL) {
        if (is_of_postgis(index, hilbert_match_clause(root, index, lfirst(cell))))
            return SEARCH;
    }
    /* The arms of an OR. */
    foreach (cell, use == NO_SEARCH ? index->estimates : NIL) {
        if (is_of_postgis(
                index, hilbert_match_clause(root, index, ((ClauseEstimate *)lfirst(cell))->clause)))
            return SEARCH;
    }
    return use;
}

static PostgisUse use_by_relation(PlannerInfo *root, const RelOptInfo *rel) {
    PostgisUse most = NO_SEARCH;
    ListCell *cell;

    foreach (cell, rel->indexlist) {
        PostgisUse use = is_hilbert_info(lfirst(cell))
                             ? use_by_index(root, hilbert_planned_index(lfirst(cell)))
                             : NO_SEARCH;

        most = Max(most, use);
        if (most == SEARCH && rel->joininfo == NIL)
            break;
    }
    return most;
}

static PostgisUse use_by_query(PlannerInfo *root) {
    PostgisUse most = NO_SEARCH;

    check_stack_depth();
    for (int relid = 1; relid < root->simple_rel_array_size; relid++) {
        const RelOptInfo *rel = root->simple_rel_array[relid];

        if (rel == NULL)
            continue;
        PostgisUse use =
            rel->subroot != NULL ? use_by_query(rel->subroot) : use_by_relation(root, rel);

        most = Max(most, use);
    }
    return most;
}

/* The planner may build a partitioned table's paths anew from those of its partitions. Any other
 * child is charged through its parent. */
static double share_of_charge(PlannerInfo *root, const RelOptInfo *rel) {
    double share = 1;

    while (IS_OTHER_REL(rel)) {
        rel = find_base_rel(root, (int)root->append_rel_array[rel->relid]->parent_relid);
        share = rel->part_scheme != NULL ? share / Max(bms_num_members(rel->live_parts), 1) : 0;
    }
    return share;
}

static Cost loading_cost(void) {
    return strstr(shared_preload_libraries_string, "postgis") != NULL
               ? 0
               : LIBRARY_LOADING * parallel_setup_cost;
}

typedef struct {
    Cost fair, error;
} TargetCost;

/* For each row of the joins. An aggregate's result is computed for few rows, and so are the columns
 * that a LIMIT lets the planner put off until after the sort. */
static TargetCost cost_of_target(PlannerInfo *root) {
    const Query *query = root->parse;
    bool is_grouped = query->hasAggs || query->groupClause != NIL;
    bool is_postponed = query->sortClause != NIL && query->limitCount != NULL;
    List *evaluated = NIL;
    QualCost declared;
    ListCell *cell;

    foreach (cell, root->processed_tlist) {
        const TargetEntry *entry = lfirst(cell);

        if (is_grouped
                ? get_sortgroupref_clause_noerr(entry->ressortgroupref, query->groupClause) != NULL
                : !is_postponed || entry->ressortgroupref != 0)
            evaluated = lappend(evaluated, entry->expr);
    }
    foreach (cell, query->hasAggs
                       ? pull_var_clause((Node *)root->processed_tlist,
                                         PVC_INCLUDE_AGGREGATES | PVC_RECURSE_WINDOWFUNCS |
                                             PVC_INCLUDE_PLACEHOLDERS)
                       : NIL) {
        if (IsA(lfirst(cell), Aggref))
            evaluated = list_concat(evaluated, lfirst_node(Aggref, cell)->args);
    }
    Cost error = hilbert_overpricing(root, (Node *)evaluated);

    cost_qual_eval(&declared, evaluated, root);
    return (TargetCost){Max(declared.per_tuple - error, 0), error};
}

/* The part of a partial path's cost that is PostGIS's overpricing of its scans' own clauses. */
static Cost overpricing_of_scans(PlannerInfo *root, Path *path) {
    const RelOptInfo *rel = path->parent;
    Cost cost = 0;
    ListCell *cell;

    check_stack_depth();
    foreach (cell, IsA(path, AppendPath) ? ((AppendPath *)path)->subpaths : NIL)
        cost += overpricing_of_scans(root, lfirst(cell));
    if (IsA(path, AppendPath) || rel->rtekind != RTE_RELATION || !IS_SIMPLE_REL(rel))
        return cost;
    return hilbert_overpricing(root, (Node *)hilbert_priced_calls(root, path)) *
           hilbert_share_fetched(path) * rel->tuples * Min(path->rows / Max(rel->rows, 1), 1);
}

/*
 * Workers save a share of the time, so they pay if that is longer than loading takes. The planner
 * compares costs. Where it overprices a path by some factor, loading has to be overpriced alike,
 * but never by more than workers seem to save through the error.
 */
static Cost charge_for_overpricing(PlannerInfo *root, Path *path, TargetCost target, Cost loading) {
    /* A join's path has been charged for loading, through its scans. */
    Cost charged = IS_JOIN_REL(path->parent) ? loading : 0;
    Cost of_scans = overpricing_of_scans(root, path);
    Cost error = of_scans + target.error * path->rows;
    Cost fair = Max(path->total_cost - charged - of_scans + target.fair * path->rows,
                    error / MOST_OVERPRICING);

    return error > 0 ? error * Min(loading / fair, path->parallel_workers) : 0;
}

static void charge_paths(PlannerInfo *root, RelOptInfo *rel, Cost loading, Cost flat) {
    Relids own = IS_OTHER_REL(rel) ? rel->top_parent_relids : rel->relids;
    TargetCost target =
        bms_is_subset(root->all_baserels, own) ? cost_of_target(root) : (TargetCost){0};
    ListCell *cell;

    foreach (cell, rel->partial_pathlist) {
        Path *path = lfirst(cell);
        Cost charge = flat + charge_for_overpricing(root, path, target, loading);

        path->startup_cost += charge;
        path->total_cost += charge;
    }
    list_sort(rel->partial_pathlist, hilbert_compare_total_costs);
}

/* With GiST, that cost is hidden by calls of PostGIS for every row, or by an estimate that is too
 * low for workers. Every parallel plan starts from one of these paths. */
void hilbert_charge_workers(PlannerInfo *root, RelOptInfo *rel) {
    Cost loading = rel->partial_pathlist != NIL ? loading_cost() * share_of_charge(root, rel) : 0;

    if (loading > 0 &&
        (IS_OTHER_REL(rel) ? use_by_relation(root, rel) : use_by_query(root)) == SEARCH)
        charge_paths(root, rel, loading, loading);
}

void hilbert_charge_joined_workers(PlannerInfo *root, RelOptInfo *rel) {
    if (rel->partial_pathlist != NIL && loading_cost() > 0 && use_by_query(root) == SEARCH)
        charge_paths(root, rel, loading_cost(), 0);
}

void hilbert_charge_for_postgis(Path *path, const Path *input) {
    Cost charge = Max(LIBRARY_LOADING * parallel_setup_cost - input->startup_cost, 0);

    if (strstr(shared_preload_libraries_string, "postgis") == NULL) {
        path->startup_cost += charge;
        path->total_cost += charge;
    }
}

/* Whether a function's call that joins a relation to `outer` is a key on one of its indexes. */
static bool is_searched_from(PlannerInfo *root, const RelOptInfo *rel, const RelOptInfo *outer) {
    ListCell *each_index, *each_clause;

    foreach (each_index, rel->indexlist) {
        foreach (each_clause, is_hilbert_info(lfirst(each_index)) ? rel->joininfo : NIL) {
            RestrictInfo *clause = lfirst(each_clause);

            if (IsA(clause->clause, FuncExpr) &&
                bms_overlap(clause->clause_relids, outer->relids) &&
                hilbert_match_clause(root, hilbert_planned_index(lfirst(each_index)), clause) !=
                    NULL)
                return true;
        }
    }
    return false;
}

/* The planner goes by the outer table's size alone, although the work is all on the inner side. */
void hilbert_share_small_outer(PlannerInfo *root, RelOptInfo *rel) {
    int workers = 0;

    if (!hilbert_shape_search || !hilbert_enable_search || !rel->consider_parallel ||
        rel->partial_pathlist != NIL || rel->reloptkind != RELOPT_BASEREL ||
        rel->lateral_relids != NULL || rel->joininfo == NIL || rel->pages < 2 ||
        rel->rel_parallel_workers == 0 || rel->fdwroutine != NULL)
        return;
    for (int relid = 1; relid < root->simple_rel_array_size; relid++) {
        RelOptInfo *inner = root->simple_rel_array[relid];

        if (inner != NULL && inner != rel && is_searched_from(root, inner, rel))
            workers = Max(workers, compute_parallel_worker(inner, inner->pages, -1,
                                                           max_parallel_workers_per_gather));
    }
    workers = Min(workers, (int)rel->pages - 1);
    if (workers > 0 && (loading_cost() == 0 || use_by_query(root) == LARGE_JOIN))
        add_partial_path(rel, create_seqscan_path(root, rel, NULL, workers));
}
