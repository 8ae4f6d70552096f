#include "pg/nodes/clause_order.h"

#include "optimizer/cost.h"
#include "optimizer/optimizer.h"

#include "pg/planner/call_cost.h"

/* A leakproof clause that costs less than so many operators may run before a policy. */
#define CHEAP_OPERATORS 10

static Index level_of(const RestrictInfo *clause, Cost cost) {
    return clause->leakproof && cost < CHEAP_OPERATORS * cpu_operator_cost ? 0
                                                                           : clause->security_level;
}

static bool must_precede(PlannerInfo *root, RestrictInfo *a, RestrictInfo *b) {
    Cost a_cost = hilbert_call_cost(root, a), b_cost = hilbert_call_cost(root, b);

    return level_of(a, a_cost) != level_of(b, b_cost) ? level_of(a, a_cost) < level_of(b, b_cost)
                                                      : a_cost < b_cost;
}

List *hilbert_order_clauses(PlannerInfo *root, List *clauses) {
    List *ordered = NIL;
    ListCell *cell;

    foreach (cell, clauses) {
        RestrictInfo *clause = lfirst(cell);
        int place = list_length(ordered);

        if (clause->pseudoconstant)
            continue;
        while (place > 0 && must_precede(root, clause, list_nth(ordered, place - 1)))
            place--;
        ordered = list_insert_nth(ordered, place, clause);
    }
    return ordered;
}
