#include "pg/nodes/scan_plan.h"

#include "utils/lsyscache.h"

#include "pg/nodes/plan_bytes.h"
#include "pg/nodes/scan_path.h"
#include "pg/planner/guards.h"
#include "pg/planner/match.h"

/*
 * custom_private is the options, then each key less its expressions. custom_exprs is the list of
 * clauses, then five expressions for each key.
 */
#define KEY_BYTES offsetof(PlanKey, indexed)

static void add_key(PlannerInfo *root, CustomScan *scan, const PlannedKey *key, int qual) {
    PlanKey stored = {.is = key->is, .qual = qual, .is_deferred = hilbert_must_defer(root, key)};

    scan->custom_private = lappend(scan->custom_private, hilbert_as_node(&stored, KEY_BYTES));
    scan->custom_exprs =
        lappend(scan->custom_exprs, copyObject(list_make5(key->indexed, key->argument, key->radius,
                                                          key->unless, (Expr *)key->written)));
}

/*
 * The planner also says so of a subquery that it cannot tell about, and a semijoin stops early on
 * its right side. The nearest node asks only if all rows tie, and then a tie-break needs them all.
 */
static bool wants_all_rows(const PlannerInfo *root, const CustomPath *path, List *distances) {
    if (distances != NIL)
        return list_length(distances) < list_length(root->query_pathkeys);
    return list_length(root->join_info_list) == (hilbert_is_path_beyond_gist(path) ? 1 : 0) &&
           (root->parse->hasAggs || (root->query_level == 1 && root->tuple_fraction <= 0));
}

/* That test of a scalar column is a key, and raises no error. */
static bool rejects_null(List *clauses, const PlannedKey *distance) {
    ListCell *cell;

    foreach (cell, hilbert_is_scalar_order(&distance->is.form.distance) ? NIL : clauses) {
        const NullTest *test = (const NullTest *)lfirst_node(RestrictInfo, cell)->clause;

        if (IsA(test, NullTest) && test->nulltesttype == IS_NOT_NULL &&
            equal(test->arg, distance->written))
            return true;
    }
    return false;
}

/* Where a join's clauses are in the scan only for keys that GiST would not have, they keep the
 * order of the join. */
static List *guarded_clauses(PlannerInfo *root, const PlannedIndex *index, const Path *path,
                             List *clauses) {
    List *guards = NIL;
    ListCell *cell;

    if (bms_is_subset(PATH_REQ_OUTER(path), path->parent->lateral_relids))
        return clauses;
    foreach (cell, hilbert_match_clauses(root, index, path->param_info->ppi_clauses)) {
        const PlannedKey *key = lfirst(cell);

        if (!key->is.is_beyond_gist)
            return clauses;
        hilbert_find_join_guards(root, path->parent, key->clause, &guards);
    }
    foreach (cell, guards) {
        if (!bms_is_subset(lfirst_node(RestrictInfo, cell)->clause_relids, PATH_REQ_OUTER(path)))
            guards = foreach_delete_current(guards, cell);
    }
    return hilbert_order_as_in_join(root, path->parent, clauses, guards);
}

/* The clauses are matched again: for a partitionwise join, the planner has since rewritten them. */
Plan *hilbert_create_scan_plan(PlannerInfo *root, CustomPath *path, List *tlist, List *clauses,
                               List *distances, bool passes_failing_rows,
                               const CustomScanMethods *methods) {
    const IndexPath *priced = hilbert_priced_path(path);
    const PlannedIndex *index = hilbert_planned_index(priced->indexinfo);
    /* For min(), the planner tests the distance for NULL ahead of the clauses that may guard it, so
     * that test must not run on every row. */
    bool needs_distance = distances != NIL && rejects_null(clauses, linitial(distances));
    PlanOptions options = {index->info->indexoid,
                           priced->path.pathtype == T_IndexOnlyScan,
                           wants_all_rows(root, path, distances),
                           passes_failing_rows,
                           needs_distance,
                           !needs_distance && hilbert_may_fall_back(root, path, distances),
                           hilbert_sorts_ties(index, distances)};
    CustomScan *scan = makeNode(CustomScan);
    List *quals = NIL;
    ListCell *cell;

    scan->scan.plan.targetlist = tlist;
    scan->scan.scanrelid = path->path.parent->relid;
    scan->flags = path->flags;
    scan->methods = methods;
    scan->custom_private = list_make1(hilbert_as_node(&options, sizeof options));
    clauses = hilbert_is_path_beyond_gist(path)
                  ? hilbert_order_as_in_join(root, path->path.parent, clauses, NIL)
                  : guarded_clauses(root, index, &path->path, clauses);
    foreach (cell, clauses) {
        RestrictInfo *clause = lfirst(cell);

        /* A Result above the scan tests the pseudoconstant ones. */
        if (clause->pseudoconstant || list_member_ptr(hilbert_proven_clauses(path), clause))
            continue;
        PlannedKey *key = hilbert_match_clause(root, index, clause);

        if (key != NULL) {
            key->is.is_beyond_gist |= hilbert_is_path_beyond_gist(path);
            add_key(root, scan, key, list_length(quals));
        }
        quals = lappend(quals, clause->clause);
    }
    foreach (cell, distances)
        add_key(root, scan, lfirst(cell), list_length(quals));
    scan->custom_exprs = lcons(quals, scan->custom_exprs);
    return &scan->scan.plan;
}

void hilbert_read_scan_plan(const CustomScan *scan, ScanPlan *plan) {
    int count = list_length(scan->custom_private) - 1;

    *plan =
        (ScanPlan){.quals = linitial(scan->custom_exprs), .keys = palloc(count * sizeof(PlanKey))};
    hilbert_from_node(linitial(scan->custom_private), &plan->options, sizeof plan->options);
    for (int i = 0; i < count; i++) {
        List *expressions = list_nth(scan->custom_exprs, 1 + i);
        PlanKey *key = &plan->keys[i];

        hilbert_from_node(list_nth(scan->custom_private, 1 + i), key, KEY_BYTES);
        key->indexed = linitial(expressions);
        key->argument = lsecond(expressions);
        key->radius = lthird(expressions);
        key->unless = lfourth(expressions);
        key->written = llast(expressions);
        plan->key_count += key->qual < list_length(plan->quals);
    }
    plan->distance_count = count - plan->key_count;
}

void hilbert_init_search_key(const KeyDescription *key, ScanKey scan, SearchKey *search) {
    ScanKeyEntryInitialize(scan, key->flags, (AttrNumber)(key->column + 1), key->strategy,
                           key->argument_type, key->collation,
                           OidIsValid(key->opno) ? get_opcode(key->opno) : InvalidOid, (Datum)0);
    *search = (SearchKey){.kind = key->kind,
                          .scan = scan,
                          .form = key->form,
                          .predicate = key->predicate,
                          .is_swapped = key->is_swapped,
                          .may_be_derived = key->may_be_derived,
                          .is_before_policy = key->is_before_policy};
}
