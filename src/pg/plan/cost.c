/* The planner's estimate of a scan. */
#include "pg/am/callbacks.h"

#include <math.h>

#include "optimizer/optimizer.h"
#include "utils/selfuncs.h"

#include "pg/store/tree.h"

/* Searching a page takes about as long as this many calls of a simple operator. */
#define OPERATORS_PER_PAGE 2
/* What GiST charges to descend two levels. It charges nothing for the pages that overlap adds. */
#define OPERATORS_PER_DESCENT 100
/* PostGIS's histogram leaves out the fringe of the data, so this much may well be every row. */
#define NEARLY_ALL 0.9

/* The cost of the pages that matches do not fill. It grows with their number, which ranks our own
 * trees, but stays below GiST's charge, since the same data would make GiST's pages overlap too. */
static Cost overhead_cost(double pages) {
    double operators = OPERATORS_PER_PAGE * pages;

    return cpu_operator_cost * operators / (1 + operators / OPERATORS_PER_DESCENT);
}

/* The pages that a square window over this share of the extent reads. */
static double expected_pages(const hc_summary *summary, double share) {
    double side = sqrt(share);

    return hc_expected_pages(summary, &summary->leaves, side, side) +
           hc_expected_pages(summary, &summary->inner, side, side);
}

/*
 * I/O is charged for the leaves that the matches fill. The formula's other pages, the inner ones
 * and those with large boxes, are the same for most windows and stay cached, so they cost CPU.
 */
void hilbert_cost_estimate(PlannerInfo *root, IndexPath *path, double loop_count,
                           Cost *startup_cost, Cost *total_cost, Selectivity *selectivity,
                           double *correlation, double *pages) {
    IndexOptInfo *info = path->indexinfo;
    GenericCosts costs = {0};
    double first_pages = 1;
    double all_pages = 1;

    genericcostestimate(root, path, loop_count, &costs);
    /* An index that is being built has no metapage yet, and its expression may plan a query. */
    if (!info->hypothetical && info->pages > 0) {
        Relation index = index_open(info->indexoid, NoLock);
        HilbertTree tree;
        hc_meta meta;

        hilbert_open(index, &tree);
        hilbert_read_meta(index, &meta);
        index_close(index, NoLock);
        /* The sums are of two axes. With more, they would overstate the overlap. */
        first_pages =
            tree.config.order.dims == 2 ? expected_pages(&meta.summary, 0) : meta.summary.height;
        all_pages = tree.config.order.dims == 2
                        ? expected_pages(&meta.summary, costs.indexSelectivity)
                        : first_pages;
    }
    /* The index may have grown since the sums were taken, and damaged sums may be anything. */
    first_pages = fmin(fmax(first_pages, 1), info->pages);
    all_pages = fmin(all_pages, info->pages);

    /* No operator is called for an entry. */
    double operators = list_length(get_quals_from_indexclauses(path->indexclauses));
    Cost saved = costs.numIndexTuples * costs.num_sa_scans * operators * cpu_operator_cost;
    double filled = fmax(costs.numIndexPages - 1, 0);
    Cost search = filled * OPERATORS_PER_PAGE * cpu_operator_cost +
                  overhead_cost(fmax(all_pages - filled, first_pages));

    *startup_cost = costs.indexStartupCost + overhead_cost(first_pages);
    *total_cost = costs.indexTotalCost - saved + costs.num_sa_scans * search;
    *selectivity = costs.indexSelectivity < NEARLY_ALL ? costs.indexSelectivity : 1;
    *correlation = costs.indexCorrelation;
    *pages = costs.numIndexPages;
}
