#include "pg/plan/estimate.h"

#include "access/table.h"
#include "access/visibilitymap.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/restrictinfo.h"
#include "parser/parsetree.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"

#include "pg/plan/sample.h"
#include "pg/types/conditions.h"
#include "pg/types/distance.h"

/* For a distance whose radius cannot be judged, as for PostGIS's ST_DWithin in a join. */
#define REACH_SELECTIVITY 0.001
/* About the share of its box that a ball fills. */
#define BALL_SHARE 0.75
#define VISIBILITY_SAMPLES 64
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
    if (check_enable_rls(named, InvalidOid, true) == RLS_ENABLED)
        return false;
    return pg_class_aclcheck(named, GetUserId(), ACL_SELECT) == ACLCHECK_OK ||
           (info->indexkeys[column] > 0 && info->indpred == NIL &&
            pg_attribute_aclcheck(
                named,
                get_attnum(named, get_attname(own, (AttrNumber)info->indexkeys[column], false)),
                GetUserId(), ACL_SELECT) == ACLCHECK_OK);
}

static bool read_constant(PlannerInfo *root, Node *expression, Datum *value) {
    const Const *constant =
        (const Const *)(IsA(expression, Const) ? expression
                                               : estimate_expression_value(root, expression));

    if (!IsA(constant, Const) || constant->constisnull)
        return false;
    *value = constant->constvalue;
    return true;
}

static void begin_key(ScanKey key, Oid opno, int strategy, Oid argument_type, Datum argument) {
    ScanKeyEntryInitialize(key, 0, 1, (StrategyNumber)strategy, argument_type, InvalidOid,
                           get_opcode(opno), argument);
}

/* Narrows to the box around a ball. */
static bool narrow_by_reach(PlannerInfo *root, Oid family, const HilbertColumn *column,
                            int strategy, RowExpr *row, hc_query *query) {
    Datum centre, radius;
    ScanKeyData key;
    DistanceBounds bounds;

    if (!IsA(row, RowExpr) || !read_constant(root, linitial(row->args), &centre) ||
        !read_constant(root, lsecond(row->args), &radius))
        return false;
    Oid centre_type = getBaseType(exprType(linitial(row->args)));
    Oid distance = get_opfamily_member(family, column->type_oid, centre_type, (int16)strategy);

    if (!OidIsValid(distance))
        return false;
    begin_key(&key, distance, strategy, centre_type, centre);
    hilbert_bound_distance(column, &key, &bounds);
    double gap = DatumGetFloat8(radius) / bounds.target.factor;
    for (int c = 0; c < 2 * column->dims && !isnan(gap); c += 2) {
        if (!isnan(bounds.target.box[c])) {
            at_most(query, c, bounds.target.box[c + 1] + gap);
            at_least(query, c + 1, bounds.target.box[c] - gap);
        }
    }
    if (bounds.least > hc_rank_of(DatumGetFloat8(radius)))
        query->kinds = 0;
    return true;
}

/* Returns false unless the argument is known. `share` of what the query holds is likely to match.
 */
static bool narrow_by_condition(PlannerInfo *root, Oid family, const HilbertColumn *column,
                                Expr *condition, hc_query *query, double *share) {
    ScanKeyData key;
    Datum argument;
    Oid left, right;
    int strategy;

    if (!is_opclause(condition))
        return false;
    Oid opno = ((OpExpr *)condition)->opno;

    get_op_opfamily_properties(opno, family, false, &strategy, &left, &right);
    if (strategy >= SHAPE_STRATEGIES)
        return false;
    if (strategy > REACH_STRATEGIES) {
        *share *= BALL_SHARE;
        return narrow_by_reach(root, family, column, strategy - REACH_STRATEGIES,
                               (RowExpr *)get_rightop(condition), query);
    }
    if (!read_constant(root, get_rightop(condition), &argument))
        return false;
    begin_key(&key, opno, strategy, right, argument);
    column->type->narrow(column, &key, query);
    if (column->type->share_of_box != NULL)
        *share *= column->type->share_of_box(&key);
    return true;
}

static bool estimate_rows(PlannerInfo *root, const IndexNotes *notes, const IndexClause *clause,
                          double *rows) {
    const HilbertColumn *column = &notes->columns.key[clause->indexcol];
    double share = 1;
    hc_query own, query;
    ListCell *cell;

    /* PostgreSQL's statistics serve scalars and ranges well. */
    if (!is_built(notes->info) || notes->info->tuples < 1 || column->type->linear)
        return false;
    hc_query_begin(column->dims, &own);
    foreach (cell, clause->indexquals) {
        if (!narrow_by_condition(root, notes->families[column->number], column,
                                 lfirst_node(RestrictInfo, cell)->clause, &own, &share))
            return false;
    }
    if (!may_read_rows(root, notes->info, column->number))
        return false;
    query = own;
    if (column->compound) {
        hc_query_begin(notes->columns.dims, &query);
        hilbert_embed_query(column, &own, &query);
    }
    query.kinds &= HC_KIND_BIT(HC_ORDINARY);
    hc_query_finish(notes->columns.dims, &query);

    Relation index = index_open(notes->info->indexoid, NoLock);
    *rows = share * hilbert_sample_matches(index, &query);
    index_close(index, NoLock);
    return true;
}

/*
 * A prepared statement is planned anew for as long as that seems to give a cheaper plan than the
 * generic one. For a small window it always would, and planning takes longer than the search.
 */
static bool is_worth_telling(const PlannerInfo *root, double rows) {
    const ParamListInfoData *parameters = root->glob->boundParams;

    return parameters == NULL || parameters->numParams == 0 || rows >= FEW_PREPARED_ROWS;
}

bool hilbert_estimate_clause(PlannerInfo *root, const IndexNotes *notes, IndexClause *clause) {
    double rows;
    bool is_own = bms_membership(clause->rinfo->clause_relids) == BMS_SINGLETON;
    bool known =
        is_own && estimate_rows(root, notes, clause, &rows) && is_worth_telling(root, rows);
    ListCell *cell;

    if (known)
        clause->rinfo->norm_selec = Min(Max(rows, 1) / notes->info->tuples, 1);
    else if (clause->lossy && is_opclause(clause->rinfo->clause) &&
             !notes->columns.key[clause->indexcol].type->linear)
        clause->rinfo->norm_selec = REACH_SELECTIVITY;
    else
        return false;
    foreach (cell, clause->indexquals) {
        lfirst_node(RestrictInfo, cell)->norm_selec =
            foreach_current_index(cell) == 0 ? clause->rinfo->norm_selec : 1;
    }
    return true;
}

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

void hilbert_resize_relation(PlannerInfo *root, RelOptInfo *rel) {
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

void hilbert_sample_visibility(PlannerInfo *root, IndexNotes *notes) {
    RelOptInfo *rel = notes->info->rel;
    Buffer map = InvalidBuffer;
    int visible = 0;

    if (notes->sampled_visibility || rel->allvisfrac <= 0 || rel->pages < VISIBILITY_SAMPLES)
        return;
    notes->sampled_visibility = true;

    Relation heap = table_open(planner_rt_fetch(rel->relid, root)->relid, NoLock);
    for (uint64 i = 0; i < VISIBILITY_SAMPLES; i++)
        visible += VM_ALL_VISIBLE(heap, (2 * i + 1) * rel->pages / 2 / VISIBILITY_SAMPLES, &map);
    if (BufferIsValid(map))
        ReleaseBuffer(map);
    table_close(heap, NoLock);
    rel->allvisfrac = Min(rel->allvisfrac, (double)visible / VISIBILITY_SAMPLES);
}
