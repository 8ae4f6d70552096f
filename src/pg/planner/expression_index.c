#include "pg/planner/expression_index.h"

#include "access/htup_details.h"
#include "catalog/pg_am.h"
#include "catalog/pg_opclass.h"
#include "catalog/pg_type.h"
#include "commands/defrem.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "pg/am/callbacks.h"
#include "pg/planner/match.h"

/* The library may be loaded in a database that has no such access method, or another's. */
static Oid own_access_method(void) {
    Oid method = get_index_am_oid("hilbert4d", true);

    return OidIsValid(method) && GetIndexAmRoutineByAmId(method, false)->ambuild == hilbert_build
               ? method
               : InvalidOid;
}

/* One of each family, and the default first. */
static List *classes_for(Oid value_type) {
    Oid type = getBaseType(value_type);
    char sort = get_typtype(type);
    Oid input = sort == TYPTYPE_RANGE        ? ANYRANGEOID
                : sort == TYPTYPE_MULTIRANGE ? ANYMULTIRANGEOID
                                             : type;
    CatCList *members = SearchSysCacheList1(CLAAMNAMENSP, ObjectIdGetDatum(own_access_method()));
    List *classes = NIL, *families = NIL;

    for (int wants_default = 1; wants_default >= 0; wants_default--) {
        for (int i = 0; i < members->n_members; i++) {
            Form_pg_opclass class = (Form_pg_opclass)GETSTRUCT(&members->members[i]->tuple);

            if (class->opcintype == input && class->opcdefault == wants_default &&
                !list_member_oid(families, class->opcfamily)) {
                classes = lappend_oid(classes, class->oid);
                families = lappend_oid(families, class->opcfamily);
            }
        }
    }
    ReleaseCatCacheList(members);
    return classes;
}

/* Scalars are left to PostgreSQL's own joins, and ranges without places would all be alike. */
static PlannedIndex *index_on(RelOptInfo *rel, Expr *expression, Oid class) {
    HilbertColumn column;

    if (!hilbert_class_column(class, exprType((Node *)expression),
                              exprCollation((Node *)expression), &column) ||
        (column.type->linear && (column.range == NULL || !OidIsValid(column.element))))
        return NULL;
    PlannedIndex *index = palloc0(sizeof *index);

    index->families[0] = get_opclass_family(class);
    index->columns = (HilbertColumns){.count = 1, .axes = column.dims, .key = {column}};
    index->info = makeNode(IndexOptInfo);
    index->info->rel = rel;
    index->info->ncolumns = index->info->nkeycolumns = 1;
    index->info->indexkeys = palloc0(sizeof(int));
    index->info->indexcollations = &index->columns.key[0].collation;
    index->info->opfamily = index->families;
    index->info->opcintype = &index->columns.key[0].type_oid;
    index->info->indexprs = list_make1(expression);
    index->info->hypothetical = true;
    return index;
}

static List *operands_of(Node *node) {
    return IsA(node, FuncExpr) ? ((FuncExpr *)node)->args
           : IsA(node, OpExpr) ? ((OpExpr *)node)->args
                               : NIL;
}

static bool has_spatial_operand(Node *call, int depth) {
    ListCell *cell;

    foreach (cell, operands_of(call)) {
        char category;

        get_type_category_preferred(exprType(lfirst(cell)), &category, &(bool){false});
        if (category == TYPCATEGORY_GEOMETRIC || category == TYPCATEGORY_RANGE ||
            category == TYPCATEGORY_USER ||
            (depth > 0 && has_spatial_operand(lfirst(cell), depth - 1)))
            return true;
    }
    return false;
}

bool hilbert_may_match_expression(const RestrictInfo *clause) {
    return has_spatial_operand((Node *)clause->clause, 1);
}

static bool is_of_relation(PlannerInfo *root, const RelOptInfo *rel, Node *operand) {
    Relids relids = pull_varnos(root, operand);

    return !bms_is_empty(relids) && bms_is_subset(relids, rel->relids) &&
           !contain_volatile_functions(operand) && !expression_returns_set(operand);
}

/* `subject` is a RestrictInfo or a PathKey. */
static const PlannedKey *match(PlannerInfo *root, const PlannedIndex *index, Node *subject) {
    if (IsA(subject, RestrictInfo))
        return hilbert_match_clause(root, index, (RestrictInfo *)subject);
    List *keys = hilbert_match_order(root, index, list_make1(subject));

    return keys != NIL ? linitial(keys) : NULL;
}

/* Tries an index on each operand of a call, and with `depth` on those of the calls among them. */
static ExpressionKey *match_operands(PlannerInfo *root, RelOptInfo *rel, Node *subject, Node *call,
                                     int depth) {
    ListCell *each_operand, *each_class;

    foreach (each_operand, operands_of(call)) {
        Node *operand = lfirst(each_operand);

        if (!is_of_relation(root, rel, operand)) {
            ExpressionKey *found =
                depth > 0 ? match_operands(root, rel, subject, operand, depth - 1) : NULL;

            if (found != NULL)
                return found;
            continue;
        }
        foreach (each_class, classes_for(exprType(operand))) {
            const PlannedIndex *index = index_on(rel, (Expr *)operand, lfirst_oid(each_class));
            const PlannedKey *key = index != NULL ? match(root, index, subject) : NULL;

            if (key != NULL && key->argument != NULL) {
                ExpressionKey found = {*key, lfirst_oid(each_class), index->columns.key[0]};

                return memcpy(palloc(sizeof found), &found, sizeof found);
            }
        }
    }
    return NULL;
}

/* The relation's own clauses are a child plan's affair, so the matchers are shown none. A
 * subquery's plan cannot be shared between a key and its clause. */
static ExpressionKey *match_call(PlannerInfo *root, const RelOptInfo *rel, Node *subject,
                                 Node *call, Index security_level) {
    RelOptInfo bare = *rel;

    bare.baserestrictinfo = bare.joininfo = NIL;
    bare.baserestrict_min_security = security_level;
    ExpressionKey *key = match_operands(root, &bare, subject, call, 1);

    return key != NULL && !contain_subplans(call) ? key : NULL;
}

ExpressionKey *hilbert_match_expression_clause(PlannerInfo *root, const RelOptInfo *rel,
                                               RestrictInfo *clause, Index security_level) {
    return match_call(root, rel, (Node *)clause, (Node *)clause->clause, security_level);
}

ExpressionKey *hilbert_match_expression_order(PlannerInfo *root, const RelOptInfo *rel,
                                              PathKey *pathkey) {
    ListCell *cell;

    foreach (cell, members_for_relation(pathkey->pk_eclass, rel)) {
        const EquivalenceMember *member = lfirst(cell);

        if (bms_equal(member->em_relids, rel->relids))
            return match_call(root, rel, (Node *)pathkey, (Node *)member->em_expr, 0);
    }
    return NULL;
}
