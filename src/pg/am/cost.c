/*
 * The planner's estimate of a scan.
 *
 * Where the rows were counted in the tree, a scan is priced by what it does. Elsewhere their number
 * is a guess, often far too low, and a cheap scan would win plans that GiST is saved from by its
 * price. So there it costs only a little less than GiST's would.
 *
 * The nodes price their searches here too. Nothing that is given is changed.
 */
#include "pg/am/callbacks.h"

#include <math.h>

#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"
#include "utils/spccache.h"

#include "pg/planner/key.h"
#include "pg/planner/row_estimate.h"
#include "pg/planner/visibility.h"
#include "pg/shape/predicates.h"

/* Searching a page takes about as long as this many calls of a simple operator. */
#define OPERATORS_PER_PAGE 2
/* The same with finding its buffer, which no row then pays for, and reading nearly all of it. */
#define OPERATORS_PER_SLICE_PAGE 200
/* What GiST charges for each level, and the most rows that its pages hold. */
#define OPERATORS_PER_LEVEL 50
#define GIST_ROWS_PER_PAGE 220
/* The share of GiST's descent that is always charged. The rest grows with the pages read. */
#define DESCENT_SHARE 0.9
/* PostGIS's histogram leaves out the fringe of the data, so this much may well be every row. */
#define NEARLY_ALL 0.9
/* From this many rows on it matters whether an index-only scan has to visit the table. */
#define MANY_ROWS 200

static double gist_pages(const IndexOptInfo *info) {
    return ceil(Max(info->tuples, 1) / GIST_ROWS_PER_PAGE);
}

/* `pages` are those that matches do not fill. They rank our own trees, within GiST's price, since
 * the same data would make GiST's pages overlap too. */
static Cost descent_cost(const IndexOptInfo *info, double pages) {
    double levels = 1 + floor(log(gist_pages(info)) / log(100));
    double gist = ceil(log(Max(info->tuples, 1))) + levels * OPERATORS_PER_LEVEL;
    double reading = OPERATORS_PER_PAGE * pages;

    return cpu_operator_cost * gist *
           (DESCENT_SHARE + (1 - DESCENT_SHARE) * reading / (reading + gist));
}

/* The pages that a square window over this share of the extent reads. */
static double expected_pages(const PlannedIndex *index, double share) {
    const hc_summary *summary = &index->summary;
    double side = sqrt(share);
    /* The sums are of two axes. With more, they would overstate the overlap. */
    double pages = index->columns.dims > 2 || index->columns.compound
                       ? summary->height
                       : hc_expected_leaves(summary, side, side) +
                             hc_expected_inner_pages(summary, side, side);

    /* The index may have grown since the sums were taken, and damaged sums may be anything. */
    return fmin(fmax(pages, 1), Max(index->info->pages, 1));
}

/* Conditions that leave some of the axes free cut through the tree, and read a slice of its pages.
 * GiST's price leaves that out, but an index on those columns alone has to win. */
static Cost slice_cost(const PlannedIndex *index, List *clauses) {
    uint32 named = 0;
    int free_axes = 0;
    ListCell *cell;

    foreach (cell, clauses)
        named |= 1U << lfirst_node(IndexClause, cell)->indexcol;
    for (int i = 0; i < index->columns.count && named != 0; i++)
        free_axes += named >> i & 1 ? 0 : index->columns.key[i].dims;
    return cpu_operator_cost * OPERATORS_PER_SLICE_PAGE *
           (pow(Max(index->info->pages, 1), (double)free_axes / index->columns.dims) - 1);
}

/* Reading the table in the curve's order gains nothing over reading it from end to end. */
static Cost aimless_cost(const IndexPath *path) {
    const RelOptInfo *rel = path->indexinfo->rel;
    double page_cost;

    if (path->indexclauses != NIL || path->indexorderbys != NIL || path->indexinfo->indpred != NIL)
        return 0;
    get_tablespace_page_costs(rel->reltablespace, NULL, &page_cost);
    double fetched = path->path.pathtype == T_IndexOnlyScan ? 1 - rel->allvisfrac : 1;

    return 2 * fetched * (page_cost * rel->pages + cpu_tuple_cost * rel->tuples);
}

/* An index-only scan is priced by the all-visible share at the last VACUUM. This is for the pages
 * that have lost their bit since. */
static Cost lost_visibility_cost(PlannerInfo *root, PlannedIndex *index, double rows,
                                 double loop_count) {
    const RelOptInfo *rel = index->info->rel;
    double page_cost;

    if (rows * loop_count < MANY_ROWS)
        return 0;
    get_tablespace_page_costs(rel->reltablespace, &page_cost, NULL);
    return (rel->allvisfrac - hilbert_all_visible_share(root, index)) * page_cost / loop_count *
           index_pages_fetched(rows * loop_count, rel->pages, index->info->pages, root);
}

/* The strategy of a clause's first condition, in the index's own family. 0 if it has no operator.
 */
static int strategy_of(const PlannedIndex *index, const IndexClause *clause) {
    const Expr *condition = linitial_node(RestrictInfo, clause->indexquals)->clause;
    Oid opno = IsA(condition, OpExpr)              ? ((const OpExpr *)condition)->opno
               : IsA(condition, ScalarArrayOpExpr) ? ((const ScalarArrayOpExpr *)condition)->opno
                                                   : InvalidOid;

    return OidIsValid(opno) ? get_op_opfamily_strategy(opno, index->families[clause->indexcol]) : 0;
}

/*
 * A scan cannot refuse a condition, but by its price: see planner/hooks.c too. One whose argument
 * may go stale loses rows in the recheck. And from PostGIS 3.5, ST_DFullyWithin offers a condition
 * of containment, which loses rows in one order of its arguments or the other.
 */
static bool may_lose_rows(const PlannerInfo *root, const PlannedIndex *index, List *clauses) {
    ListCell *cell;

    foreach (cell, clauses) {
        const IndexClause *clause = lfirst(cell);
        const FuncExpr *call = (const FuncExpr *)clause->rinfo->clause;

        if (hilbert_may_go_stale(root, clause->rinfo->clause))
            return true;
        if (IsA(call, FuncExpr) && list_length(call->args) == 3 &&
            (strategy_of(index, clause) == RTContainsStrategyNumber ||
             strategy_of(index, clause) == RTContainedByStrategyNumber) &&
            hilbert_predicate_called(call->funcid, index->columns.key[clause->indexcol].type_oid) ==
                PREDICATE_dfullywithin)
            return true;
    }
    return false;
}

/* The clauses to estimate by. Sets `is_counted` if we have a selectivity of our own for each. */
static List *priced_clauses(PlannerInfo *root, PlannedIndex *index, List *given, bool *is_counted) {
    List *priced = NIL;
    ListCell *cell;

    *is_counted = given != NIL;
    foreach (cell, given) {
        IndexClause *clause = lfirst(cell);
        Selectivity selectivity = hilbert_clause_selectivity(root, index, clause->rinfo);

        *is_counted &= selectivity != NO_ESTIMATE;
        if (selectivity != NO_ESTIMATE) {
            clause = memcpy(palloc(sizeof *clause), clause, sizeof *clause);
            clause->indexquals =
                hilbert_conditions_like(root, index, clause->indexcol, selectivity);
        }
        if (strategy_of(index, clause) <= LAST_STRATEGY)
            priced = lappend(priced, clause);
    }
    return priced;
}

void hilbert_cost_estimate(PlannerInfo *root, IndexPath *path, double loop_count,
                           Cost *startup_cost, Cost *total_cost, Selectivity *selectivity,
                           double *correlation, double *pages) {
    IndexOptInfo priced_info = *path->indexinfo;
    PlannedIndex *index = priced_info.hypothetical ? NULL : hilbert_planned_index(path->indexinfo);
    bool is_counted = false;
    GenericCosts costs = {0};
    IndexPath priced = *path;
    priced.indexinfo = &priced_info;
    if (index != NULL)
        priced.indexclauses = priced_clauses(root, index, path->indexclauses, &is_counted);
    if (!is_counted)
        priced_info.pages = Max(priced_info.pages, (BlockNumber)gist_pages(&priced_info));
    genericcostestimate(root, &priced, loop_count, &costs);

    double rows = costs.numIndexTuples * costs.num_sa_scans;
    double filled = fmax(costs.numIndexPages - 1, 0);
    double first_pages = index != NULL ? expected_pages(index, 0) : 1;
    double all_pages = index != NULL ? expected_pages(index, costs.indexSelectivity) : 1;
    Cost search = descent_cost(&priced_info, fmax(all_pages - filled, first_pages));

    /* No operator is called for an entry. */
    if (is_counted)
        search += cpu_operator_cost * (filled * OPERATORS_PER_PAGE -
                                       costs.numIndexTuples * list_length(priced.indexclauses));

    *startup_cost =
        costs.indexStartupCost + descent_cost(&priced_info, first_pages) + aimless_cost(&priced);
    *total_cost = fmax(costs.indexTotalCost + costs.num_sa_scans * search + aimless_cost(&priced),
                       *startup_cost);
    if (index != NULL && path->indexorderbys == NIL) {
        Cost slice = slice_cost(index, priced.indexclauses);

        *startup_cost += slice / Max(costs.numIndexTuples, 1);
        *total_cost += slice * costs.num_sa_scans;
    }
    if (index != NULL && path->path.pathtype == T_IndexOnlyScan)
        *total_cost += lost_visibility_cost(root, index, rows, loop_count);
    if (index != NULL && may_lose_rows(root, index, path->indexclauses)) {
        *startup_cost += 2 * disable_cost;
        *total_cost += 2 * disable_cost;
    }
    *selectivity = is_counted || costs.indexSelectivity < NEARLY_ALL ? costs.indexSelectivity : 1;
    *correlation = costs.indexCorrelation;
    /* This sets the number of workers. Pages that hold more rows should not get fewer. */
    *pages = Max(costs.numIndexPages, rows / GIST_ROWS_PER_PAGE);
}
