#include "pg/plan/distance.h"

#include "access/htup_details.h"
#include "catalog/pg_amop.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "utils/catcache.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "pg/plan/clauses.h"

bool hilbert_is_argument(PlannerInfo *root, const IndexNotes *notes, Node *expression) {
    return !bms_is_member((int)notes->info->rel->relid, pull_varnos(root, expression)) &&
           !contain_volatile_functions(expression);
}

bool hilbert_sort_arguments(PlannerInfo *root, const IndexNotes *notes, int column, List *given,
                            Expr **sorted, bool *swapped) {
    if (list_length(given) != 2)
        return false;
    *swapped = !match_index_to_operand(linitial(given), column, notes->info);
    sorted[0] = list_nth(given, *swapped);
    sorted[1] = list_nth(given, !*swapped);
    return (!*swapped || match_index_to_operand((Node *)sorted[0], column, notes->info)) &&
           hilbert_is_argument(root, notes, (Node *)sorted[1]);
}

/* ST_Distance and the function of <-> are two names for one piece of C. */
static bool is_same_code(Oid a, Oid b) {
    char *modules[2], *symbols[2];
    Oid *types[2];
    int counts[2];

    if (a == b)
        return true;
    if (get_func_signature(a, &types[0], &counts[0]) !=
            get_func_signature(b, &types[1], &counts[1]) ||
        counts[0] != counts[1] || memcmp(types[0], types[1], counts[0] * sizeof(Oid)) != 0)
        return false;
    fmgr_symbol(a, &modules[0], &symbols[0]);
    fmgr_symbol(b, &modules[1], &symbols[1]);
    return modules[0] != NULL && modules[1] != NULL && strcmp(modules[0], modules[1]) == 0 &&
           strcmp(symbols[0], symbols[1]) == 0;
}

/* The family's "within this distance" for a function of the column and a centre, or InvalidOid. */
static Oid find_reach_operator(Oid family, Oid function, bool swapped, Oid *row_type) {
    CatCList *members = SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(family));
    int strategy = 0;
    Oid result = InvalidOid;

    for (int i = 0; i < members->n_members && strategy == 0; i++) {
        Form_pg_amop member = (Form_pg_amop)GETSTRUCT(&members->members[i]->tuple);
        Oid written = member->amoppurpose != AMOP_ORDER ? InvalidOid
                      : swapped                         ? get_commutator(member->amopopr)
                                                        : member->amopopr;

        if (OidIsValid(written) && is_same_code(function, get_opcode(written)))
            strategy = REACH_STRATEGIES + member->amopstrategy;
    }
    for (int i = 0; i < members->n_members; i++) {
        Form_pg_amop member = (Form_pg_amop)GETSTRUCT(&members->members[i]->tuple);

        if (member->amopstrategy == strategy) {
            result = member->amopopr;
            *row_type = member->amoprighttype;
        }
    }
    ReleaseCatCacheList(members);
    return result;
}

/* Whether a clause says that one float8 is below, or at most, another number. */
static bool read_comparison(Expr *clause, Expr **lesser, Expr **greater) {
    if (!is_opclause(clause) || list_length(((OpExpr *)clause)->args) != 2)
        return false;
    OpExpr *comparison = (OpExpr *)clause;
    bool reversed = false;

    set_opfuncid(comparison);
    switch (comparison->opfuncid) {
    case F_FLOAT8GT:
    case F_FLOAT8GE:
    case F_FLOAT48GT:
    case F_FLOAT48GE:
        reversed = true;
        break;
    case F_FLOAT8LT:
    case F_FLOAT8LE:
    case F_FLOAT84LT:
    case F_FLOAT84LE:
        break;
    default:
        return false;
    }
    *lesser = list_nth(comparison->args, reversed);
    *greater = list_nth(comparison->args, !reversed);
    if (getBaseType(exprType((Node *)*greater)) == FLOAT4OID)
        *greater = (Expr *)makeFuncExpr(F_FLOAT8_FLOAT4, FLOAT8OID, list_make1(*greater),
                                        InvalidOid, InvalidOid, COERCE_IMPLICIT_CAST);
    return true;
}

IndexClause *hilbert_match_reach(PlannerInfo *root, const IndexNotes *notes, RestrictInfo *clause) {
    Expr *distance, *radius, *arguments[2];
    bool swapped;
    Oid row_type;

    if (clause->pseudoconstant || !read_comparison(clause->clause, &distance, &radius) ||
        !(is_opclause(distance) || is_funcclause(distance)) ||
        !restriction_is_securely_promotable(clause, notes->info->rel))
        return NULL;
    bool is_operator = is_opclause(distance);
    List *given = is_operator ? ((OpExpr *)distance)->args : ((FuncExpr *)distance)->args;
    int column = 0;

    while (column < notes->columns.count &&
           !hilbert_sort_arguments(root, notes, column, given, arguments, &swapped))
        column++;
    if (column >= notes->columns.count || !hilbert_is_argument(root, notes, (Node *)radius))
        return NULL;
    Oid reach = find_reach_operator(notes->families[column],
                                    is_operator ? get_opcode(((OpExpr *)distance)->opno)
                                                : ((FuncExpr *)distance)->funcid,
                                    swapped, &row_type);
    /* Each subquery is planned for one place in the tree. */
    if (!OidIsValid(reach) || contain_subplans((Node *)clause->clause))
        return NULL;

    RowExpr *row = makeNode(RowExpr);
    row->args = list_make2(arguments[1], radius);
    row->row_typeid = row_type;
    row->row_format = COERCE_EXPLICIT_CAST;
    row->location = -1;
    Expr *condition =
        make_opclause(reach, BOOLOID, false, arguments[0], (Expr *)row, InvalidOid, InvalidOid);
    set_opfuncid((OpExpr *)condition);
    return hilbert_index_clause(root, clause, column, condition, false);
}
