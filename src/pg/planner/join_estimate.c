/*
 * PostGIS takes all rows in one cell of its histograms to overlap, which for small shapes is
 * thousands of times too many. The planner then avoids sorting the join's rows at any price: it
 * reads the larger table in order, and searches the smaller for each row. GiST is saved from that
 * plan by the price of the predicate, which we do not pay. So we search each tree for a few entries
 * of the other.
 */
#include "pg/planner/join_estimate.h"

#include <math.h>

#include "optimizer/optimizer.h"

#include "pg/am/callbacks.h"
#include "pg/planner/match.h"
#include "pg/planner/row_estimate.h"
#include "pg/settings.h"
#include "pg/types/conditions.h"

/* A spatial join seldom has many more pairs than its larger table has rows. */
#define PAIRS_PER_ROW 2
/* An estimate below this changes no plan by as much as sampling takes. */
#define FEW_PAIRS 10000
/* So few entries miss the crowded places, and too low an estimate does more harm than too high. */
#define SAFETY_FACTOR 3

static double largest_table(PlannerInfo *root, Relids relids, const RelOptInfo *side) {
    double tuples = 1;

    for (int relid = -1; (relid = bms_next_member(relids, relid)) >= 0;) {
        if (bms_is_member(relid, side->relids) && root->simple_rel_array[relid] != NULL)
            tuples = Max(tuples, root->simple_rel_array[relid]->tuples);
    }
    return tuples;
}

Selectivity hilbert_most_join_selectivity(PlannerInfo *root, const RestrictInfo *clause,
                                          const RelOptInfo *a, const RelOptInfo *b) {
    return PAIRS_PER_ROW / Min(largest_table(root, clause->clause_relids, a),
                               largest_table(root, clause->clause_relids, b));
}

static bool can_sample(PlannerInfo *root, const PlannedIndex *index) {
    return is_built(index->info) && index->info->indpred == NIL && index->info->tuples >= 1 &&
           index->columns.count == 1 && index->info->rel->reloptkind == RELOPT_BASEREL &&
           hilbert_may_estimate(root, index->info, 0);
}

static bool is_sampled(const PlannedKey *key) {
    return key->is.kind == KEY_PREDICATE && !key->is.is_implied;
}

/* An index for which the clause is a key too, on the other side of it. Each pair is met once. */
static const PlannedIndex *other_index(PlannerInfo *root, const PlannedIndex *index,
                                       const PlannedKey *key) {
    const Var *column = (const Var *)key->argument;
    ListCell *cell;

    if (!IsA(column, Var) || column->varno < (int)index->info->rel->relid)
        return NULL;
    foreach (cell, root->simple_rel_array[column->varno]->indexlist) {
        const PlannedIndex *other =
            is_hilbert_info(lfirst(cell)) ? hilbert_planned_index(lfirst(cell)) : NULL;
        const PlannedKey *reverse =
            other != NULL ? hilbert_match_clause(root, other, key->clause) : NULL;

        if (reverse != NULL && is_sampled(reverse) && can_sample(root, other))
            return other;
    }
    return NULL;
}

/* The entries of one index that lie within a radius of an entry of another, on average. */
static double matches_for_each(Relation from, Relation searched, double radius) {
    double matches = 0, weights = 0;
    SampledBoxes entries;

    hilbert_sample_entries(from, &entries);
    for (int i = 0; i < entries.count; i++) {
        hc_query query;

        hc_query_begin(2, &query);
        for (int c = 0; c < 4; c += 2) {
            at_most(&query, c, entries.boxes[i][c + 1] + radius);
            at_least(&query, c + 1, entries.boxes[i][c] - radius);
        }
        query.kinds = HC_KIND_BIT(HC_ORDINARY);
        hc_query_finish(2, &query);
        matches += entries.weights[i] * hilbert_sample_matches(searched, &query, NULL);
        weights += entries.weights[i];
    }
    return weights > 0 ? matches / weights : 0;
}

/* A sample from one side misses its few large rows, which one from the other side runs into. */
static Selectivity sampled_selectivity(const IndexOptInfo *a, const IndexOptInfo *b,
                                       double radius) {
    Relation first = index_open(a->indexoid, NoLock);
    Relation second = index_open(b->indexoid, NoLock);
    double pairs = fmax(a->tuples * matches_for_each(first, second, radius),
                        b->tuples * matches_for_each(second, first, radius));

    index_close(first, NoLock);
    index_close(second, NoLock);
    return SAFETY_FACTOR * fmax(pairs, fmin(a->tuples, b->tuples)) / a->tuples / b->tuples;
}

Selectivity hilbert_inner_selectivity(PlannerInfo *root, List *clauses, const RelOptInfo *a,
                                      const RelOptInfo *b) {
    SpecialJoinInfo *join = makeNode(SpecialJoinInfo);

    join->min_lefthand = join->syn_lefthand = a->relids;
    join->min_righthand = join->syn_righthand = b->relids;
    join->jointype = JOIN_INNER;
    return clauselist_selectivity(root, clauses, 0, JOIN_INNER, join);
}

static void estimate_join(PlannerInfo *root, const PlannedIndex *index, const PlannedKey *key) {
    const PlannedIndex *other = other_index(root, index, key);
    Datum radius = Float8GetDatum(0);

    if (other == NULL || !can_sample(root, index) ||
        (key->radius != NULL && !hilbert_read_constant(root, key->radius, &radius)) ||
        !isfinite(DatumGetFloat8(radius)))
        return;
    const RelOptInfo *a = index->info->rel, *b = other->info->rel;
    Selectivity given = hilbert_inner_selectivity(root, list_make1(key->clause), a, b);

    if (given * a->rows * b->rows >= FEW_PAIRS)
        key->clause->norm_selec = fmin(
            given, sampled_selectivity(index->info, other->info, fmax(DatumGetFloat8(radius), 0)));
}

void hilbert_estimate_joins(PlannerInfo *root, const PlannedIndex *index) {
    ListCell *cell;

    if (!hilbert_enable_search)
        return;
    foreach (cell, hilbert_match_clauses(root, index, index->info->rel->joininfo)) {
        if (is_sampled(lfirst(cell)))
            estimate_join(root, index, lfirst(cell));
    }
}
