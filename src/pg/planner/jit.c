/*
 * PostgreSQL compiles a plan's expressions if its cost is high. But compiling speeds up neither the
 * functions that they call nor the fetching of pages, and those are nearly all of a search's cost:
 * at PostGIS's prices 4,000 rows are enough. So we put the thresholds to the rest of the cost.
 *
 * The planner decides after its last hook that a session's first query passes through. So the plan
 * gets a mark, and the decision is revised when it is run.
 */
#include "pg/planner/jit.h"

#include "access/htup_details.h"
#include "catalog/pg_class.h"
#include "executor/executor.h"
#include "jit/jit.h"
#include "miscadmin.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "utils/syscache.h"

#include "pg/hooks.h"
#include "pg/planner/match.h"
#include "pg/settings.h"

/* The mark is a dependency on an access method. The plan cache never asks about those. */
static const PlanInvalItem mark = {
    .type = T_PlanInvalItem, .cacheId = AMOID, .hashValue = 0x48344421};

static ExecutorStart_hook_type previous_start;

static bool has_mark(List *dependencies) {
    ListCell *cell;

    foreach (cell, dependencies) {
        const PlanInvalItem *item = lfirst(cell);

        if (item->cacheId == mark.cacheId && item->hashValue == mark.hashValue)
            return true;
    }
    return false;
}

/* Pricing a path has asked for an estimate of each of its clauses, of a join or an OR too. */
static bool has_key(PlannerInfo *root, const PlannedIndex *index) {
    ListCell *cell;

    foreach (cell, index->estimates) {
        const ClauseEstimate *estimate = lfirst(cell);

        if (estimate->selectivity != NO_ESTIMATE ||
            hilbert_match_clause(root, index, estimate->clause) != NULL)
            return true;
    }
    return false;
}

void hilbert_mark_for_jit(PlannerInfo *root) {
    if (!has_mark(root->glob->invalItems))
        root->glob->invalItems = lappend(root->glob->invalItems, copyObjectImpl(&mark));
}

void hilbert_mark_search_for_jit(PlannerInfo *root, List *indexes) {
    ListCell *cell;

    if (!hilbert_enable_search || has_mark(root->glob->invalItems))
        return;
    foreach (cell, indexes) {
        const PlannedIndex *index = lfirst(cell);

        if (has_key(root, index) || hilbert_match_order(root, index, root->query_pathkeys) != NIL) {
            hilbert_mark_for_jit(root);
            return;
        }
    }
}

static double rows_of_table(const PlannedStmt *statement, const Scan *scan) {
    HeapTuple tuple = SearchSysCache1(
        RELOID, ObjectIdGetDatum(rt_fetch(scan->scanrelid, statement->rtable)->relid));

    if (!HeapTupleIsValid(tuple))
        return 0;
    double rows = ((Form_pg_class)GETSTRUCT(tuple))->reltuples;

    ReleaseSysCache(tuple);
    return rows;
}

static List *children_of(const Plan *plan) {
    switch (nodeTag(plan)) {
    case T_Append:
        return ((const Append *)plan)->appendplans;
    case T_MergeAppend:
        return ((const MergeAppend *)plan)->mergeplans;
    case T_CustomScan:
        return ((const CustomScan *)plan)->custom_plans;
    case T_SubqueryScan:
        return list_make1(((const SubqueryScan *)plan)->subplan);
    default:
        return NIL;
    }
}

/* The rows that pass through a plan's nodes, each counted at every node. */
static double rows_handled(const PlannedStmt *statement, const Plan *plan) {
    ListCell *cell;

    check_stack_depth();
    if (plan == NULL)
        return 0;
    double rows = plan->plan_rows;
    double outer = rows_handled(statement, outerPlan(plan));
    double inner = rows_handled(statement, innerPlan(plan));

    if (IsA(plan, SeqScan)) {
        rows = Max(rows, rows_of_table(statement, (const Scan *)plan));
    } else if (IsA(plan, NestLoop)) {
        inner *= outerPlan(plan)->plan_rows;
        rows = Min(rows, inner);
    } else if (IsA(plan, Limit) && plan->total_cost < outerPlan(plan)->total_cost) {
        outer *= plan->total_cost / outerPlan(plan)->total_cost;
    }
    foreach (cell, children_of(plan))
        rows += rows_handled(statement, lfirst(cell));
    return rows + outer + inner;
}

/* It clears flags and sets none, so it does no harm to a cached plan that is run again. */
static void revise_flags(PlannedStmt *statement) {
    double rows = rows_handled(statement, statement->planTree);
    ListCell *cell;

    foreach (cell, statement->subplans)
        rows += rows_handled(statement, lfirst(cell));
    Cost cost = rows * (cpu_tuple_cost + cpu_operator_cost);

    if (cost < jit_above_cost)
        statement->jitFlags = PGJIT_NONE;
    if (cost < jit_optimize_above_cost)
        statement->jitFlags &= ~PGJIT_OPT3;
    if (cost < jit_inline_above_cost)
        statement->jitFlags &= ~PGJIT_INLINE;
}

static void on_executor_start(QueryDesc *query, int flags) {
    if (query->plannedstmt->jitFlags != PGJIT_NONE && has_mark(query->plannedstmt->invalItems))
        revise_flags(query->plannedstmt);
    (previous_start != NULL ? previous_start : standard_ExecutorStart)(query, flags);
}

void hilbert_hook_jit(void) {
    previous_start = ExecutorStart_hook;
    ExecutorStart_hook = on_executor_start;
}
