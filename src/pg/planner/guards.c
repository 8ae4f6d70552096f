#include "pg/planner/guards.h"

#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

/* What applications make a point with. Only a superuser can give a function one of these symbols.
 */
static bool makes_point(Oid function) {
    static const char *const symbols[] = {"ST_Point", "LWGEOM_makepoint", "LWGEOM_set_srid"};
    char *library, *symbol;

    fmgr_symbol(function, &library, &symbol);
    for (size_t i = 0; i < lengthof(symbols) && library != NULL; i++) {
        if (strcmp(symbol, symbols[i]) == 0)
            return true;
    }
    return function == F_POINT_FLOAT8_FLOAT8;
}

/* A leakproof function raises no error that depends on its arguments. */
static bool may_raise(Node *node, void *context) {
    switch (node != NULL ? nodeTag(node) : T_Const) {
    case T_Const:
    case T_Param:
    case T_Var:
    case T_PlaceHolderVar:
        return false;
    case T_FuncExpr:
        if (!get_func_leakproof(((FuncExpr *)node)->funcid) &&
            !makes_point(((FuncExpr *)node)->funcid))
            return true;
        break;
    case T_RelabelType:
    case T_CoalesceExpr:
    case T_List:
        break;
    default:
        return true;
    }
    return expression_tree_walker(node, may_raise, context);
}

bool hilbert_arguments_may_raise(const PlannedKey *key) {
    return may_raise((Node *)key->argument, NULL) || may_raise((Node *)key->radius, NULL);
}

/* A partition's scan may get the parameters of another partition, which the clause does not name.
 */
static bool can_run_before_scan(const RelOptInfo *rel, const RestrictInfo *guard,
                                const RestrictInfo *clause) {
    Node *test = (Node *)guard->clause;

    return !(IS_OTHER_REL(rel) && enable_partitionwise_join) &&
           bms_is_subset(guard->clause_relids, clause->clause_relids) &&
           !contain_leaked_vars(test) && !contain_mutable_functions(test) &&
           !contain_subplans(test);
}

bool hilbert_find_join_guards(const RelOptInfo *rel, const RestrictInfo *clause, List **guards) {
    ListCell *cell;

    foreach (cell, clause->is_pushed_down ? NIL : rel->joininfo) {
        RestrictInfo *other = lfirst(cell);

        if (other->is_pushed_down || !bms_equal(other->required_relids, clause->required_relids) ||
            bms_overlap(other->clause_relids, rel->relids))
            continue;
        if (!can_run_before_scan(rel, other, clause))
            return false;
        *guards = list_append_unique_ptr(*guards, other->clause);
    }
    return true;
}
