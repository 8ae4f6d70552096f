/*
 * The planner's estimate of a scan.
 *
 * Where the rows were counted in the tree, a scan is priced by what it does. Elsewhere their number
 * is a guess, often far too low, and a cheap scan would win plans that GiST is saved from by its
 * price. So there it costs only a little less than GiST's would.
 */
#include "pg/plan/clauses.h"

#include <math.h>

#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "utils/selfuncs.h"
#include "utils/spccache.h"

#include "pg/plan/estimate.h"

/* Searching a page takes about as long as this many calls of a simple operator. */
#define OPERATORS_PER_PAGE 2
/* What GiST charges for each level, and the most rows that its pages hold. */
#define OPERATORS_PER_LEVEL 50
#define GIST_ROWS_PER_PAGE 220
/* The share of GiST's descent that is always charged. The rest grows with the pages read. */
#define DESCENT_SHARE 0.9
/* PostGIS's histogram leaves out the fringe of the data, so this much may well be every row. */
#define NEARLY_ALL 0.9
/* The share of a search by shape that is left to the predicate itself, with the shape's own work.
 */
#define UNSURE_SHARE 0.002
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
static double expected_pages(const IndexNotes *notes, double share) {
    const hc_summary *summary = &notes->summary;
    double side = sqrt(share);
    /* The sums are of two axes. With more, they would overstate the overlap. */
    double pages = notes->columns.dims > 2 || notes->columns.compound
                       ? summary->height
                       : hc_expected_leaves(summary, side, side) +
                             hc_expected_inner_pages(summary, side, side);

    /* The index may have grown since the sums were taken, and damaged sums may be anything. */
    return fmin(fmax(pages, 1), Max(notes->info->pages, 1));
}

/* An arm of an OR has clauses that do not hold for every row, and an array needs a bitmap. */
static bool stands_alone(const IndexPath *path) {
    const IndexOptInfo *info = path->indexinfo;
    ListCell *cell;

    foreach (cell, path->indexclauses) {
        RestrictInfo *clause = lfirst_node(IndexClause, cell)->rinfo;

        if (IsA(clause->clause, ScalarArrayOpExpr) ||
            !(list_member_ptr(info->indrestrictinfo, clause) ||
              list_member_ptr(info->rel->joininfo, clause)))
            return false;
    }
    return info->indpred == NIL || info->predOK;
}

static void note_path(IndexNotes *notes, IndexPath *path, double loop_count) {
    const PathNote *last = notes->paths != NIL ? llast(notes->paths) : NULL;

    /* The planner follows a path with its parallel twin, which it may free. */
    if (notes->adding_paths || !stands_alone(path) ||
        (last != NULL && last->path->path.param_info == path->path.param_info &&
         equal(last->path->indexorderbys, path->indexorderbys) &&
         list_length(last->path->indexclauses) == list_length(path->indexclauses) &&
         list_difference_ptr(last->path->indexclauses, path->indexclauses) == NIL))
        return;
    PathNote *note = palloc(sizeof *note);

    *note = (PathNote){memcpy(palloc(sizeof *path), path, sizeof *path), loop_count};
    notes->paths = lappend(notes->paths, note);
}

/* Reading the table in the curve's order gains nothing over reading it from end to end. */
static Cost aimless_cost(const IndexPath *path) {
    const RelOptInfo *rel = path->indexinfo->rel;
    double page_cost;

    if (path->indexclauses != NIL || path->indexorderbys != NIL || path->indexinfo->indpred != NIL)
        return 0;
    get_tablespace_page_costs(rel->reltablespace, NULL, &page_cost);
    return 2 * (page_cost * rel->pages + cpu_tuple_cost * rel->tuples);
}

typedef struct {
    List *matched; /* the clauses to estimate by */
    bool counted;  /* they were all estimated from the tree */
    Cost per_row;  /* of their shapes */
} Pricing;

/*
 * Another index may give the first rows in the query's order, with the predicate as a filter. That
 * is priced at PostGIS's figure, many times the true cost, so a fair price here would beat it
 * unduly.
 */
static bool has_ordered_rival(PlannerInfo *root, const IndexPath *path) {
    ListCell *cell;

    if (root->limit_tuples <= 0 || root->query_pathkeys == NIL || path->indexorderbys != NIL)
        return false;
    foreach (cell, path->indexinfo->rel->indexlist) {
        List *order = build_index_pathkeys(root, lfirst(cell), ForwardScanDirection);

        if (order != NIL && linitial_node(PathKey, order)->pk_eclass ==
                                linitial_node(PathKey, root->query_pathkeys)->pk_eclass)
            return true;
    }
    return false;
}

static Pricing read_conditions(PlannerInfo *root, List *clause_notes, double unsure_share) {
    Pricing conditions = {.counted = clause_notes != NIL};
    ListCell *cell;

    foreach (cell, clause_notes) {
        const ClauseNote *note = lfirst(cell);
        QualCost call;

        cost_qual_eval_node(&call, (Node *)note->matched->rinfo, root);
        conditions.counted &= note->estimated;
        if (note->refined != NULL)
            conditions.matched = lappend(conditions.matched, note->matched);
        /* A clause that was dropped has become a filter since the planner priced the filters. */
        if (note->refined != note->matched)
            conditions.per_row += (note->refined != NULL ? unsure_share : 1) * call.per_tuple;
    }
    return conditions;
}

void hilbert_cost_estimate(PlannerInfo *root, IndexPath *path, double loop_count,
                           Cost *startup_cost, Cost *total_cost, Selectivity *selectivity,
                           double *correlation, double *pages) {
    IndexOptInfo priced_info = *path->indexinfo;
    IndexNotes *notes = priced_info.hypothetical ? NULL : hilbert_notes(path->indexinfo);
    Pricing conditions = {.matched = path->indexclauses};
    GenericCosts costs = {0};

    if (notes != NULL) {
        conditions = read_conditions(root, hilbert_refine_path(root, notes, path),
                                     has_ordered_rival(root, path) ? 1 : UNSURE_SHARE);
        note_path(notes, path, loop_count);
    }
    IndexPath priced = *path;
    priced.indexinfo = &priced_info;
    priced.indexclauses = conditions.matched;
    if (!conditions.counted)
        priced_info.pages = Max(priced_info.pages, (BlockNumber)gist_pages(&priced_info));
    genericcostestimate(root, &priced, loop_count, &costs);

    double rows = costs.numIndexTuples * costs.num_sa_scans;
    double filled = fmax(costs.numIndexPages - 1, 0);
    double first_pages = notes != NULL ? expected_pages(notes, 0) : 1;
    double all_pages = notes != NULL ? expected_pages(notes, costs.indexSelectivity) : 1;
    Cost search = descent_cost(&priced_info, fmax(all_pages - filled, first_pages));

    /* No operator is called for an entry. */
    if (conditions.counted)
        search += cpu_operator_cost * (filled * OPERATORS_PER_PAGE -
                                       costs.numIndexTuples * list_length(conditions.matched));
    if (notes != NULL && path->path.pathtype == T_IndexOnlyScan && rows * loop_count >= MANY_ROWS)
        hilbert_sample_visibility(root, notes);

    *startup_cost =
        costs.indexStartupCost + descent_cost(&priced_info, first_pages) + aimless_cost(path);
    *total_cost = fmax(costs.indexTotalCost + costs.num_sa_scans * search +
                           rows * conditions.per_row + aimless_cost(path),
                       *startup_cost);
    *selectivity =
        conditions.counted || costs.indexSelectivity < NEARLY_ALL ? costs.indexSelectivity : 1;
    *correlation = costs.indexCorrelation;
    /* This sets the number of workers. Pages that hold more rows should not get fewer. */
    *pages = Max(costs.numIndexPages, rows / GIST_ROWS_PER_PAGE);
}
