/*
 * `WHERE ST_DWithin(...) ORDER BY made DESC LIMIT 20`: the planner takes the matches to be spread
 * evenly along the B-tree, so that its scan ends early. They may all be old. Where the B-tree's
 * order follows the table's, the TIDs of our entries tell how far the scan has to go. So they do
 * for a sequential scan under a LIMIT.
 */
#include "pg/planner/ordered_walk.h"

#include <math.h>

#include "access/stratnum.h"
#include "catalog/pg_am.h"
#include "catalog/pg_statistic.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "pg/planner/row_estimate.h"
#include "pg/settings.h"

/* Below this, a row's place in the table says too little of its place in the order. */
#define LEAST_CORRELATION 0.5

typedef struct {
    Path *path;
    double correlation; /* of the scan's order with the table's */
    double from, to;    /* the stretch of that order that it covers, within 0 to 1 */
} Walk;

static double correlation_of(PlannerInfo *root, const IndexOptInfo *info, int column) {
    HeapTuple statistics = SearchSysCache3(
        STATRELATTINH, ObjectIdGetDatum(planner_rt_fetch(info->rel->relid, root)->relid),
        Int16GetDatum((int16)info->indexkeys[column]), BoolGetDatum(false));
    double correlation = 0;
    AttStatsSlot slot;

    if (!HeapTupleIsValid(statistics))
        return 0;
    if (get_attstatsslot(&slot, statistics, STATISTIC_KIND_CORRELATION, InvalidOid,
                         ATTSTATSSLOT_NUMBERS)) {
        correlation = slot.nnumbers == 1 ? slot.numbers[0] : 0;
        free_attstatsslot(&slot);
    }
    ReleaseSysCache(statistics);
    return correlation;
}

/* The column that gives the query's first sort key, or -1. */
static int leading_column(PlannerInfo *root, const IndexOptInfo *info) {
    const EquivalenceClass *order = linitial_node(PathKey, root->query_pathkeys)->pk_eclass;
    ListCell *cell;

    for (int column = 0; column < info->nkeycolumns; column++) {
        foreach (cell, members_for_relation(order, info->rel)) {
            if (match_index_to_operand((Node *)((EquivalenceMember *)lfirst(cell))->em_expr, column,
                                       (IndexOptInfo *)info))
                return column;
        }
    }
    return -1;
}

/* By the scan's inequalities on the column. */
static void bound_walk(PlannerInfo *root, const IndexPath *path, int column, bool ascends,
                       Walk *walk) {
    ListCell *cell;

    foreach (cell, path->indexclauses) {
        const IndexClause *clause = lfirst(cell);
        const Expr *condition = linitial_node(RestrictInfo, clause->indexquals)->clause;
        int strategy = clause->indexcol == column && IsA(condition, OpExpr)
                           ? get_op_opfamily_strategy(((const OpExpr *)condition)->opno,
                                                      path->indexinfo->opfamily[column])
                           : InvalidStrategy;

        if (strategy == InvalidStrategy || strategy == BTEqualStrategyNumber)
            continue;
        Selectivity kept = clause_selectivity(root, (Node *)clause->rinfo, 0, JOIN_INNER, NULL);

        if ((strategy < BTEqualStrategyNumber) == ascends)
            walk->to = Min(walk->to, kept);
        else
            walk->from = Max(walk->from, 1 - kept);
    }
}

static bool describe_walk(PlannerInfo *root, Path *path, Walk *walk) {
    *walk = (Walk){path, 1, 0, 1};
    if (is_disabled(path) || path->parent->rows <= Max(root->limit_tuples, 1))
        return false;
    if (root->query_pathkeys == NIL)
        return path->pathtype == T_SeqScan;
    if (!IsA(path, IndexPath) || path->pathkeys == NIL ||
        linitial(path->pathkeys) != linitial(root->query_pathkeys))
        return false;
    const IndexOptInfo *info = ((IndexPath *)path)->indexinfo;
    int column = info->relam == BTREE_AM_OID ? leading_column(root, info) : -1;
    bool ascends = sorts_upwards(linitial_node(PathKey, path->pathkeys));

    if (column < 0 || info->indexkeys[column] <= 0)
        return false;
    walk->correlation = correlation_of(root, info, column) * (ascends ? 1 : -1);
    bound_walk(root, (IndexPath *)path, column, ascends, walk);
    return fabs(walk->correlation) >= LEAST_CORRELATION && walk->from < walk->to;
}

/* The share of the walk that goes by before it has met so large a share of all matches. */
static double share_walked(const Walk *walk, const MatchSpread *spread, double wanted) {
    double all = 0, met = 0;

    for (int i = 0; i < TABLE_PARTS; i++)
        all += spread->matches[i];
    for (int i = 0; i < TABLE_PARTS; i++) {
        double start = Max((double)i / TABLE_PARTS, walk->from);
        double end = Min((double)(i + 1) / TABLE_PARTS, walk->to);
        double here = spread->matches[walk->correlation > 0 ? i : TABLE_PARTS - 1 - i] *
                      Max(end - start, 0) * TABLE_PARTS;

        if (here > 0 && met + here >= wanted * all)
            return (start - walk->from + (end - start) * (wanted * all - met) / here) /
                   (walk->to - walk->from);
        met += here;
    }
    return 1;
}

/* The planner will charge the share that even matches would take. The rest moves to the start. */
static void price_walk(PlannerInfo *root, const Walk *walk, const MatchSpread *spread) {
    Path *path = walk->path;
    double wanted = Max(root->limit_tuples, 1) / path->parent->rows;
    double walked = share_walked(walk, spread, wanted * (walk->to - walk->from));

    if (walked > wanted)
        path->startup_cost += walk->correlation * walk->correlation * (walked - wanted) /
                              (1 - wanted) * (path->total_cost - path->startup_cost);
}

/* By the first clause whose matches an index can locate. */
static bool locate_matches(PlannerInfo *root, List *indexes, MatchSpread *spread) {
    ListCell *each_index, *each_clause;

    foreach (each_index, indexes) {
        const PlannedIndex *index = lfirst(each_index);

        foreach (each_clause, index->info->indrestrictinfo) {
            if (hilbert_locate_matches(root, index, lfirst(each_clause), spread))
                return true;
        }
    }
    return false;
}

void hilbert_price_ordered_walks(PlannerInfo *root, RelOptInfo *rel, List *indexes) {
    bool is_located = false;
    MatchSpread spread;
    ListCell *cell;
    Walk walk;

    if (!hilbert_enable_search || root->tuple_fraction <= 0)
        return;
    foreach (cell, list_concat_copy(rel->pathlist, rel->partial_pathlist)) {
        if (!describe_walk(root, lfirst(cell), &walk))
            continue;
        if (!is_located && !locate_matches(root, indexes, &spread))
            return;
        is_located = true;
        price_walk(root, &walk, &spread);
    }
}
