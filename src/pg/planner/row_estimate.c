#include "pg/planner/row_estimate.h"

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/restrictinfo.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"

#include "pg/planner/guards.h"
#include "pg/planner/match.h"
#include "pg/planner/sample.h"
#include "pg/privileges.h"
#include "pg/shape/predicates.h"
#include "pg/types/conditions.h"
#include "pg/types/distance.h"

/* For a distance whose radius is not known, as for PostGIS's ST_DWithin in a join. */
#define RADIUS_SELECTIVITY 0.001
/* About the share of its box that a ball fills. */
#define BALL_SHARE 0.75
#define FEW_PREPARED_ROWS 500

/*
 * A row count tells where rows are, and EXPLAIN shows it. So this asks about the user, not about
 * the owner of a view that the table may be read through.
 */
static bool may_read_rows(PlannerInfo *root, const IndexOptInfo *info, int column) {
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

static bool read_constant(PlannerInfo *root, Expr *expression, Datum *value) {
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
    if (key->argument == NULL || !read_constant(root, key->argument, &argument) ||
        (key->radius != NULL && !read_constant(root, key->radius, &radius)))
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
                       double *rows) {
    const HilbertColumn *column = &index->columns.key[key->is.column];
    hc_query own, query;
    double share;

    /* PostgreSQL's statistics serve scalars and ranges well. */
    if (!is_built(index->info) || index->info->tuples < 1 || column->type->linear ||
        bms_membership(key->clause->clause_relids) != BMS_SINGLETON)
        return false;
    hc_query_begin(column->dims, &own);
    if (!narrow_by_key(root, index, key, &own, &share) ||
        !may_read_rows(root, index->info, column->number))
        return false;
    query = own;
    if (column->compound) {
        hc_query_begin(index->columns.dims, &query);
        hilbert_embed_query(column, &own, &query);
    }
    query.kinds &= HC_KIND_BIT(HC_ORDINARY);
    hc_query_finish(index->columns.dims, &query);

    Relation relation = index_open(index->info->indexoid, NoLock);
    *rows = share * hilbert_sample_matches(relation, &query);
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

/* For a radius round a centre that is not known: the share that it would hold of rows spread evenly
 * over the two longest sides of their extent. Real rows lie closer together. */
static Selectivity least_share_within(PlannerInfo *root, const PlannedIndex *index,
                                      const PlannedKey *key) {
    const HilbertColumn *column = &index->columns.key[key->is.column];
    double longest = 0, second = 0;
    HilbertTree tree;
    hc_page_info top;
    Datum radius;

    if (!is_built(index->info) || hilbert_may_raise(root, key->radius) ||
        !read_constant(root, key->radius, &radius) ||
        !may_read_rows(root, index->info, column->number))
        return 0;
    Relation relation = index_open(index->info->indexoid, NoLock);

    hilbert_open(relation, &tree);
    hilbert_read_root(&tree, &top);
    index_close(relation, NoLock);
    for (int c = column->first; c < column->first + 2 * column->dims; c += 2) {
        double side = top.box[c + 1] - top.box[c];

        second = fmax(second, fmin(longest, side));
        longest = fmax(longest, side);
    }
    double diameter = 2 * fmax(DatumGetFloat8(radius), 0) /
                      (column->type->unit_length > 0 ? column->type->unit_length : 1);

    return longest > 0 && diameter > 0
               ? BALL_SHARE * fmin(diameter / longest, 1) * fmin(diameter / second, 1)
               : 0;
}

static Selectivity estimate_clause(PlannerInfo *root, const PlannedIndex *index,
                                   RestrictInfo *clause) {
    const PlannedKey *key = hilbert_match_clause(root, index, clause);
    double rows;

    if (key == NULL)
        return NO_ESTIMATE;
    if (count_rows(root, index, key, &rows) && is_worth_reporting(root, rows))
        return Min(Max(rows, 1) / index->info->tuples, 1);
    /* The planner takes a third of the rows to satisfy any inequality. */
    return key->is.kind == KEY_RADIUS
               ? fmax(RADIUS_SELECTIVITY, least_share_within(root, index, key))
               : NO_ESTIMATE;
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
