#include "pg/planner/row_estimate.h"

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/restrictinfo.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"

#include "pg/planner/guards.h"
#include "pg/planner/key_window.h"
#include "pg/planner/match.h"
#include "pg/planner/radius_share.h"
#include "pg/privileges.h"

/* For a distance whose radius is not known, as for PostGIS's ST_DWithin in a join. */
#define RADIUS_SELECTIVITY 0.001
/* Of the rows outside a shape that is not known. If that is far too few, the node scans the table.
 */
#define NEGATED_SELECTIVITY 0.1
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

/* Returns false unless the key's arguments are known. An estimate runs stable functions, and a
 * guard may be there to keep these from running. */
static bool narrow_by_key(PlannerInfo *root, const PlannedIndex *index, const PlannedKey *key,
                          hc_query *query, double *share) {
    Datum argument, radius = Float8GetDatum(0);

    return key->argument != NULL && key->unless == NULL &&
           !(key->is.is_beyond_gist && hilbert_may_raise(root, key->argument)) &&
           !(key->is.is_implied && hilbert_may_raise(root, key->radius)) &&
           hilbert_read_constant(root, key->argument, &argument) &&
           (key->radius == NULL || hilbert_read_constant(root, key->radius, &radius)) &&
           hilbert_key_window(&index->columns.key[key->is.column], &key->is, argument,
                              DatumGetFloat8(radius), query, share);
}

static bool count_rows(PlannerInfo *root, const PlannedIndex *index, const PlannedKey *key,
                       double *rows, MatchSpread *spread) {
    const HilbertColumn *column = &index->columns.key[key->is.column];
    hc_query window;
    double share;

    /* PostgreSQL's statistics serve scalars and ranges well. */
    if (!is_built(index->info) || index->info->tuples < 1 || column->type->linear ||
        bms_membership(key->clause->clause_relids) != BMS_SINGLETON ||
        !narrow_by_key(root, index, key, &window, &share) ||
        !hilbert_may_estimate(root, index->info, column->number))
        return false;
    Relation relation = index_open(index->info->indexoid, NoLock);

    *rows = share * hilbert_sample_window(relation, &index->columns, column, &window, spread);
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
static bool has_other_access(const PlannerInfo *root, const RelOptInfo *rel,
                             const RestrictInfo *clause) {
    bool is_join = bms_membership(clause->clause_relids) == BMS_MULTIPLE;
    ListCell *cell;

    foreach (cell, is_join ? rel->joininfo : NIL) {
        if (lfirst_node(RestrictInfo, cell)->mergeopfamilies != NIL)
            return true;
    }
    foreach (cell, is_join ? NIL : rel->pathlist) {
        const Path *path = lfirst(cell);

        if (IsA(path, BitmapHeapPath) ||
            (IsA(path, IndexPath) && ((const IndexPath *)path)->indexclauses != NIL) ||
            (root->tuple_fraction > 0 && IsA(path, IndexPath) && path->pathkeys != NIL &&
             root->query_pathkeys != NIL &&
             linitial(path->pathkeys) == linitial(root->query_pathkeys)))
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
        return has_other_access(root, index->info->rel, key->clause) ? DEFAULT_INEQ_SEL
                                                                     : RADIUS_SELECTIVITY;
    double radius =
        hilbert_guess_unconverted_length(&key->is.form.conversion, DatumGetFloat8(given)) /
        (column->type->unit_length > 0 ? column->type->unit_length : 1);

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

    if (key == NULL || key->unless != NULL || key->is.form.is_negated)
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
    return key != NULL && !key->is.form.is_negated && count_rows(root, index, key, &rows, spread);
}

static Selectivity guess_negation(PlannerInfo *root, const PlannedIndex *index,
                                  const PlannedKey *key) {
    double rows;

    if (!count_rows(root, index, key, &rows, NULL))
        return has_other_access(root, index->info->rel, key->clause) ? 1 : NEGATED_SELECTIVITY;
    double inside = Min(rows / index->info->tuples, 1);

    return inside < LEAST_NEGATED_SHARE ? 1 : Max(1 - inside, RADIUS_SELECTIVITY);
}

/* A wrong guess must not displace a good plan, but is better than reading the table. The planner
 * knows a scalar's share of a constant range, and takes no account of a predicate's radius. */
Selectivity hilbert_guess_key_selectivity(PlannerInfo *root, PlannedIndex *index,
                                          const PlannedKey *key, bool is_new_search) {
    if (!(key->is.is_implied || is_new_search) ||
        hilbert_clause_selectivity(root, index, key->clause) != NO_ESTIMATE ||
        (index->columns.key[key->is.column].type->linear && key->unless == NULL &&
         (key->argument == NULL || IsA(key->argument, Const))))
        return NO_ESTIMATE;
    if (key->is.form.is_negated)
        return guess_negation(root, index, key);
    Selectivity by_radius = key->radius != NULL ? estimate_radius(root, index, key) : 0;

    if (!key->is.is_implied)
        return by_radius > RADIUS_SELECTIVITY ? by_radius : NO_ESTIMATE;
    if (key->radius != NULL && key->unless == NULL)
        return by_radius;
    return has_other_access(root, index->info->rel, key->clause) ? DEFAULT_INEQ_SEL
                                                                 : RADIUS_SELECTIVITY;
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
