#include "pg/planner/row_estimate.h"

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/restrictinfo.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"

#include "pg/planner/guards.h"
#include "pg/planner/match.h"
#include "pg/planner/radius_share.h"
#include "pg/privileges.h"
#include "pg/shape/predicates.h"
#include "pg/types/conditions.h"
#include "pg/types/distance.h"

/* For a distance whose radius is not known, as for PostGIS's ST_DWithin in a join. */
#define RADIUS_SELECTIVITY 0.001
#define FEW_PREPARED_ROWS 500

/*
 * A row count tells where rows are, and EXPLAIN shows it. So this asks about the user, not about
 * the owner of a view that the table may be read through.
 */
bool hilbert_may_estimate(PlannerInfo *root, const IndexOptInfo *info, int column) {
    Index relid = info->rel->relid;
    Oid own = planner_rt_fetch(relid, root)->relid;
    Oid named = own;

    for (;;) {
        const RangeTblEntry *entry = planner_rt_fetch(relid, root);

        if (entry->securityQuals != NIL)
            return false;
        if (entry->rtekind == RTE_RELATION)
            named = entry->relid;
        if (root->append_rel_array == NULL || root->append_rel_array[relid] == NULL)
            break;
        relid = root->append_rel_array[relid]->parent_relid;
    }
    AttrNumber attribute = (AttrNumber)(info->indpred == NIL ? info->indexkeys[column] : 0);

    if (attribute > 0 && named != own)
        attribute = get_attnum(named, get_attname(own, attribute, false));
    return hilbert_may_read_rows(named, attribute, GetUserId());
}

bool hilbert_read_constant(PlannerInfo *root, Expr *expression, Datum *value) {
    const Const *constant =
        (const Const *)(IsA(expression, Const)
                            ? (Node *)expression
                            : estimate_expression_value(root, (Node *)expression));

    if (!IsA(constant, Const) || constant->constisnull)
        return false;
    *value = constant->constvalue;
    return true;
}

static void narrow_to_ball(const HilbertColumn *column, ScanKey distance, double radius,
                           hc_query *query) {
    DistanceBounds bounds;

    hilbert_bound_distance(column, distance, &bounds);
    double gap = radius / bounds.target.factor;
    for (int c = 0; c < 2 * column->dims && !isnan(gap); c += 2) {
        if (!isnan(bounds.target.box[c])) {
            at_most(query, c, bounds.target.box[c + 1] + gap);
            at_least(query, c + 1, bounds.target.box[c] - gap);
        }
    }
    if (bounds.least > hc_rank_of(radius))
        query->kinds = 0;
}

/* Narrows to the box around what a key selects, and sets the share of it that is likely to match.
 * Returns false unless the arguments are known. */
static bool narrow_by_key(PlannerInfo *root, const PlannedIndex *index, const PlannedKey *key,
                          hc_query *query, double *share) {
    const HilbertColumn *column = &index->columns.key[key->is.column];
    StrategyNumber strategy = key->is.strategy;
    Oid opno = key->is.opno;
    Datum argument, radius = Float8GetDatum(0);
    ScanKeyData scan;

    /* An estimate runs stable functions, and a guard may be there to keep these from running. */
    if (key->is.is_beyond_gist && hilbert_may_raise(root, key->argument))
        return false;
    if (key->argument == NULL || !hilbert_read_constant(root, key->argument, &argument) ||
        (key->radius != NULL && !hilbert_read_constant(root, key->radius, &radius)))
        return false;
    if (key->is.kind == KEY_PREDICATE) {
        strategy = hilbert_box_strategy(&hilbert_predicates[key->is.predicate], key->is.is_swapped);
        opno = get_opfamily_member(index->families[column->number], column->type_oid,
                                   column->type_oid, (int16)strategy);
    }
    if (!OidIsValid(opno))
        return false;
    ScanKeyEntryInitialize(&scan, 0, 1, strategy, key->is.argument_type, InvalidOid,
                           get_opcode(opno), argument);
    if (key->is.kind == KEY_RADIUS) {
        narrow_to_ball(column, &scan, DatumGetFloat8(radius), query);
        *share = BALL_SHARE;
        return true;
    }
    column->type->narrow(column, &scan, query);
    double gap =
        DatumGetFloat8(radius) / (column->type->unit_length > 0 ? column->type->unit_length : 1);

    for (int c = 0; c < 2 * column->dims && isfinite(gap); c++) {
        query->low[c] -= gap;
        query->high[c] += gap;
    }
    *share = column->type->share_of_box != NULL ? column->type->share_of_box(&scan) : 1;
    return isfinite(DatumGetFloat8(radius));
}

static bool count_rows(PlannerInfo *root, const PlannedIndex *index, const PlannedKey *key,
                       double *rows, MatchSpread *spread) {
    const HilbertColumn *column = &index->columns.key[key->is.column];
    hc_query own, query;
    double share;

    /* PostgreSQL's statistics serve scalars and ranges well. */
    if (!is_built(index->info) || index->info->tuples < 1 || column->type->linear ||
        bms_membership(key->clause->clause_relids) != BMS_SINGLETON)
        return false;
    hc_query_begin(column->dims, &own);
    if (!narrow_by_key(root, index, key, &own, &share) ||
        !hilbert_may_estimate(root, index->info, column->number))
        return false;
    query = own;
    if (column->compound) {
        hc_query_begin(index->columns.dims, &query);
        hilbert_embed_query(column, &own, &query);
    }
    query.kinds &= HC_KIND_BIT(HC_ORDINARY);
    hc_query_finish(index->columns.dims, &query);

    Relation relation = index_open(index->info->indexoid, NoLock);
    *rows = share * hilbert_sample_matches(relation, &query, spread);
    index_close(relation, NoLock);
    return true;
}

/*
 * A prepared statement is planned anew for as long as that seems to give a cheaper plan than the
 * generic one. For a small window it always would, and planning takes longer than the search.
 */
static bool is_worth_reporting(const PlannerInfo *root, double rows) {
    const ParamListInfoData *parameters = root->glob->boundParams;

    return parameters == NULL || parameters->numParams == 0 || rows >= FEW_PREPARED_ROWS;
}

/* Whether GiST's plan would have something better than trying every row, or every pair. */
static bool has_other_access(const RelOptInfo *rel, const RestrictInfo *clause) {
    bool is_join = bms_membership(clause->clause_relids) == BMS_MULTIPLE;
    ListCell *cell;

    foreach (cell, is_join ? rel->joininfo : NIL) {
        if (lfirst_node(RestrictInfo, cell)->mergeopfamilies != NIL)
            return true;
    }
    foreach (cell, is_join ? NIL : rel->pathlist) {
        const Path *path = lfirst(cell);

        if (IsA(path, BitmapHeapPath) ||
            (IsA(path, IndexPath) && ((const IndexPath *)path)->indexclauses != NIL))
            return true;
    }
    return is_join && rel->has_eclass_joins;
}

/* Round a centre that is not known. The planner takes a third of the rows to satisfy any
 * inequality. That stands for a radius that is not known either, if a wrong guess could displace a
 * good plan. */
static Selectivity estimate_radius(PlannerInfo *root, const PlannedIndex *index,
                                   const PlannedKey *key) {
    const HilbertColumn *column = &index->columns.key[key->is.column];
    Datum given;

    if (hilbert_may_raise(root, key->radius) || !hilbert_read_constant(root, key->radius, &given))
        return has_other_access(index->info->rel, key->clause) ? DEFAULT_INEQ_SEL
                                                               : RADIUS_SELECTIVITY;
    double radius =
        DatumGetFloat8(given) / (column->type->unit_length > 0 ? column->type->unit_length : 1);

    if (!is_built(index->info) || !(radius > 0) ||
        !hilbert_may_estimate(root, index->info, column->number))
        return RADIUS_SELECTIVITY;
    Relation relation = index_open(index->info->indexoid, NoLock);
    Selectivity share = hilbert_share_within(relation, column, radius);

    index_close(relation, NoLock);
    return fmax(share, RADIUS_SELECTIVITY);
}

static Selectivity estimate_clause(PlannerInfo *root, const PlannedIndex *index,
                                   RestrictInfo *clause) {
    const PlannedKey *key = hilbert_match_clause(root, index, clause);
    double rows;

    if (key == NULL)
        return NO_ESTIMATE;
    if (!count_rows(root, index, key, &rows, NULL))
        return key->is.kind == KEY_RADIUS ? estimate_radius(root, index, key) : NO_ESTIMATE;
    if (is_worth_reporting(root, rows))
        return Min(Max(rows, 1) / index->info->tuples, 1);
    return key->is.kind == KEY_RADIUS ? RADIUS_SELECTIVITY : NO_ESTIMATE;
}

Selectivity hilbert_clause_selectivity(PlannerInfo *root, PlannedIndex *index,
                                       RestrictInfo *clause) {
    ListCell *cell;

    foreach (cell, index->estimates) {
        if (((const ClauseEstimate *)lfirst(cell))->clause == clause)
            return ((const ClauseEstimate *)lfirst(cell))->selectivity;
    }
    Selectivity selectivity = estimate_clause(root, index, clause);
    /* A join search may price a path in a context that does not last. */
    MemoryContext caller = MemoryContextSwitchTo(GetMemoryChunkContext(index->info));
    ClauseEstimate *estimate = palloc(sizeof *estimate);

    *estimate = (ClauseEstimate){clause, selectivity};
    index->estimates = lappend(index->estimates, estimate);
    MemoryContextSwitchTo(caller);
    return selectivity;
}

bool hilbert_locate_matches(PlannerInfo *root, const PlannedIndex *index, RestrictInfo *clause,
                            MatchSpread *spread) {
    const PlannedKey *key = hilbert_match_clause(root, index, clause);
    double rows;

    *spread = (MatchSpread){.blocks = Max(index->info->rel->pages, 1)};
    return key != NULL && count_rows(root, index, key, &rows, spread);
}

/* genericcostestimate takes a selectivity only from a condition's cache. */
List *hilbert_conditions_like(PlannerInfo *root, const PlannedIndex *index, int column,
                              Selectivity selectivity) {
    NullTest *test = makeNode(NullTest);

    test->arg = list_nth_node(TargetEntry, index->info->indextlist, column)->expr;
    test->nulltesttype = IS_NOT_NULL;
    test->location = -1;
    RestrictInfo *condition = make_simple_restrictinfo(root, (Expr *)test);

    condition->norm_selec = selectivity;
    return list_make1(condition);
}
