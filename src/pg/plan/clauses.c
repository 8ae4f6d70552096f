#include "pg/plan/clauses.h"

#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "utils/lsyscache.h"

#include "pg/am/options.h"
#include "pg/plan/distance.h"
#include "pg/plan/estimate.h"
#include "pg/shape/shape.h"

IndexClause *hilbert_index_clause(PlannerInfo *root, RestrictInfo *clause, int column,
                                  Expr *condition, bool exact) {
    IndexClause *result = makeNode(IndexClause);

    result->rinfo = clause;
    result->indexquals = list_make1(make_simple_restrictinfo(root, condition));
    result->indexcol = (AttrNumber)column;
    result->lossy = !exact;
    return result;
}

/* The planner may have matched an operator that only the borrowed family has. */
static bool is_served(const IndexNotes *notes, const IndexClause *clause) {
    ListCell *cell;

    foreach (cell, clause->indexquals) {
        Expr *condition = lfirst_node(RestrictInfo, cell)->clause;
        Oid opno = IsA(condition, OpExpr)              ? ((OpExpr *)condition)->opno
                   : IsA(condition, ScalarArrayOpExpr) ? ((ScalarArrayOpExpr *)condition)->opno
                                                       : InvalidOid;

        if (OidIsValid(opno) && !op_in_opfamily(opno, notes->families[clause->indexcol]))
            return false;
    }
    return true;
}

static bool serves_order(const IndexNotes *notes, const IndexPath *path) {
    ListCell *cell;

    foreach (cell, path->indexorderbys) {
        int column = list_nth_int(path->indexorderbycols, foreach_current_index(cell));

        if (!OidIsValid(get_op_opfamily_sortfamily(lfirst_node(OpExpr, cell)->opno,
                                                   notes->families[column])))
            return false;
    }
    return true;
}

static IndexClause *by_shape(PlannerInfo *root, const IndexNotes *notes, IndexClause *clause) {
    FuncExpr *call = (FuncExpr *)clause->rinfo->clause;
    int column = clause->indexcol;
    bool exact;

    if (!hilbert_shape_search || !IsA(call, FuncExpr) || list_length(call->args) < 2)
        return NULL;
    for (int indexed = 0; indexed < 2; indexed++) {
        if (!match_index_to_operand(list_nth(call->args, indexed), column, notes->info))
            continue;
        for (int other = 0; other < list_length(call->args); other++) {
            if (other != indexed && !hilbert_is_argument(root, notes, list_nth(call->args, other)))
                return NULL;
        }
        Expr *condition = hilbert_shape_condition(&notes->columns.key[column],
                                                  notes->families[column], call, indexed, &exact);

        return condition != NULL
                   ? hilbert_index_clause(root, clause->rinfo, column, condition, exact)
                   : NULL;
    }
    return NULL;
}

static ClauseNote *note_clause(PlannerInfo *root, IndexNotes *notes, IndexClause *clause) {
    ListCell *cell;

    foreach (cell, notes->clauses) {
        ClauseNote *note = lfirst(cell);

        if (note->matched->rinfo == clause->rinfo)
            return note;
    }
    /* A join search may price a path in a context that does not last. */
    MemoryContext caller = MemoryContextSwitchTo(GetMemoryChunkContext(notes->info));
    ClauseNote *note = palloc0(sizeof *note);
    bool served = is_served(notes, clause);

    note->matched = clause;
    note->refined = by_shape(root, notes, clause);
    if (note->refined == NULL && served)
        note->refined = clause;
    if (!served)
        note->matched = note->refined != NULL ? note->refined : clause;
    else
        note->estimated = hilbert_estimate_clause(root, notes, clause);
    notes->clauses = lappend(notes->clauses, note);
    MemoryContextSwitchTo(caller);
    return note;
}

/* `flag`, `NOT flag`, `flag IS TRUE` or `flag IS FALSE`, as a comparison. */
static IndexClause *match_flag(PlannerInfo *root, const IndexNotes *notes, RestrictInfo *clause) {
    Expr *flag = clause->clause;
    bool value = !is_notclause(flag);

    if (!value) {
        flag = get_notclausearg(flag);
    } else if (IsA(flag, BooleanTest)) {
        BoolTestType test = ((BooleanTest *)flag)->booltesttype;

        if (test != IS_TRUE && test != IS_FALSE)
            return NULL;
        value = test == IS_TRUE;
        flag = ((BooleanTest *)flag)->arg;
    }
    for (int i = 0; i < notes->columns.count; i++) {
        if (notes->columns.key[i].type_oid != BOOLOID ||
            !match_index_to_operand((Node *)flag, i, notes->info) ||
            !op_in_opfamily(BooleanEqualOperator, notes->families[i]) ||
            !restriction_is_securely_promotable(clause, notes->info->rel))
            continue;
        Expr *equals = make_opclause(BooleanEqualOperator, BOOLOID, false, flag,
                                     (Expr *)makeBoolConst(value, false), InvalidOid, InvalidOid);

        set_opfuncid((OpExpr *)equals);
        return hilbert_index_clause(root, clause, i, equals, true);
    }
    return NULL;
}

List *hilbert_unmatched_clauses(PlannerInfo *root, IndexNotes *notes) {
    ListCell *cell;

    if (notes->sought_unmatched)
        return notes->unmatched;
    notes->sought_unmatched = true;
    foreach (cell, notes->info->indrestrictinfo) {
        IndexClause *clause = hilbert_match_reach(root, notes, lfirst(cell));

        if (clause == NULL && !PLANNER_MATCHES_BOOLEANS)
            clause = match_flag(root, notes, lfirst(cell));
        if (clause != NULL)
            notes->unmatched = lappend(notes->unmatched, clause);
    }
    return notes->unmatched;
}

List *hilbert_refine_path(PlannerInfo *root, IndexNotes *notes, IndexPath *path) {
    List *result = NIL;
    ListCell *cell;

    if (!serves_order(notes, path)) {
        path->indexorderbys = path->indexorderbycols = NIL;
        path->path.pathkeys = NIL;
    }
    List *clauses = list_concat_copy(path->indexclauses, hilbert_unmatched_clauses(root, notes));

    path->indexclauses = NIL;
    foreach (cell, clauses) {
        ClauseNote *note = note_clause(root, notes, lfirst(cell));

        if (list_member_ptr(result, note))
            continue;
        result = lappend(result, note);
        if (note->refined != NULL)
            path->indexclauses = lappend(path->indexclauses, note->refined);
    }
    return result;
}
