#include "pg/nodes/join/plan.h"

#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/restrictinfo.h"
#include "optimizer/tlist.h"
#include "utils/lsyscache.h"

#include "pg/nodes/join/index_path.h"
#include "pg/nodes/join/join_node.h"
#include "pg/nodes/plan_bytes.h"
#include "pg/nodes/search/search_node.h"
#include "pg/planner/jit.h"

static const CustomScanMethods methods = {.CustomName = JOIN_NODE_NAME,
                                          .CreateCustomScanState = hilbert_create_join_state};

void hilbert_register_join_node(void) {
    RegisterCustomScanMethods(&methods);
}

static List *plan_side(const JoinRecipe *recipe, const RecipeSide *side) {
    List *hashes = NIL;
    ListCell *cell;

    foreach (cell, recipe->equalities) {
        const OpExpr *equality = (const OpExpr *)lfirst_node(RestrictInfo, cell)->clause;
        int operand = hilbert_operand_of(lfirst(cell), side);
        Oid functions[2];

        if (!get_op_hash_functions(equality->opno, &functions[0], &functions[1]))
            elog(ERROR, "could not find hash function for hash operator %u", equality->opno);
        hashes =
            lappend(hashes, makeFuncExpr(functions[operand], INT4OID,
                                         list_make1(list_nth(equality->args, operand)), InvalidOid,
                                         equality->inputcollid, COERCE_EXPLICIT_CALL));
    }
    return list_make2(extract_actual_clauses(side->guards, false), hashes);
}

static void plan_tree(PlannerInfo *root, const JoinRecipe *recipe, CustomScan *scan,
                      JoinOptions *options) {
    List *key = hilbert_plan_tree_key(
        recipe->key, ((Plan *)linitial(scan->custom_plans))->targetlist,
        ((Plan *)lsecond(scan->custom_plans))->targetlist, scan, &options->key);

    /* This leaves out the pseudoconstant ones and, from PostgreSQL 16, a constant TRUE. */
    List *quals = extract_actual_clauses(recipe->quals, false);

    while (list_nth(quals, options->key_qual) != recipe->key->key.clause->clause)
        options->key_qual++;
    options->streamed_may_raise = recipe->streamed.may_raise;
    options->kept_may_raise = recipe->kept.may_raise;
    options->is_volatile = hilbert_may_be_volatile(root);
    scan->custom_exprs =
        list_make5(key, extract_actual_clauses(recipe->equalities, false), quals,
                   plan_side(recipe, &recipe->streamed), plan_side(recipe, &recipe->kept));
}

/* The scan slot has the streamed row, and then each column of the table that anything names. */
static void plan_index(PlannerInfo *root, const HilbertJoinPath *path, CustomScan *scan,
                       JoinOptions *options) {
    RelOptInfo *rel = path->recipe.kept.rel;
    const CustomScan *search = (const CustomScan *)hilbert_plan_search(
        root, rel, path->search, NIL, hilbert_join_search_clauses(root, &path->recipe), NIL);
    List *columns = list_copy(rel->reltarget->exprs);
    ListCell *cell;

    foreach (cell, pull_var_clause((Node *)search->custom_exprs, PVC_INCLUDE_PLACEHOLDERS)) {
        if (IsA(lfirst(cell), Var) && ((const Var *)lfirst(cell))->varno == (int)rel->relid)
            columns = lappend(columns, lfirst(cell));
    }
    scan->custom_scan_tlist = copyObject(((Plan *)linitial(scan->custom_plans))->targetlist);
    options->has_index = true;
    options->key.first_kept = list_length(scan->custom_scan_tlist);
    scan->custom_scan_tlist = add_to_flat_tlist(scan->custom_scan_tlist, columns);
    scan->custom_exprs = search->custom_exprs;
    scan->custom_private = search->custom_private;
}

/*
 * From PostgreSQL 16, a column is marked with the outer joins that may have set it to NULL, and the
 * marks must agree wherever it is looked up in the scan slot. Each takes those of the join's
 * target.
 */
static TargetEntry *find_column(List *tlist, const Node *node) {
    ListCell *cell;

    foreach (cell, IsA(node, Var) || IsA(node, PlaceHolderVar) ? tlist : NIL) {
        const Node *column = (const Node *)lfirst_node(TargetEntry, cell)->expr;

        if (nodeTag(column) == nodeTag(node) &&
            (IsA(node, Var)
                 ? ((const Var *)column)->varno == ((const Var *)node)->varno &&
                       ((const Var *)column)->varattno == ((const Var *)node)->varattno
                 : ((const PlaceHolderVar *)column)->phid == ((const PlaceHolderVar *)node)->phid))
            return lfirst(cell);
    }
    return NULL;
}

static bool take_marks(Node *node, void *tlist) {
    TargetEntry *column = node != NULL ? find_column(tlist, node) : NULL;

    if (column != NULL)
        column->expr = copyObject((Expr *)node);
    return column == NULL && expression_tree_walker(node, take_marks, tlist);
}

static Node *give_marks(Node *node, void *tlist) {
    const TargetEntry *column = node != NULL ? find_column(tlist, node) : NULL;

    return column != NULL ? copyObject((Node *)column->expr)
                          : expression_tree_mutator(node, give_marks, tlist);
}

Plan *hilbert_plan_join(PlannerInfo *root, RelOptInfo *rel, CustomPath *custom, List *tlist,
                        List *clauses, List *children) {
    const HilbertJoinPath *path = (const HilbertJoinPath *)custom;
    JoinOptions options = {.type = path->recipe.type, .keeps_left = path->recipe.keeps_left};
    CustomScan *scan = makeNode(CustomScan);

    scan->scan.plan.targetlist = tlist;
    scan->flags = custom->flags;
    scan->methods = &methods;
    scan->custom_plans = children;
    hilbert_mark_for_jit(root);
    if (path->search != NULL)
        plan_index(root, path, scan, &options);
    else
        plan_tree(root, &path->recipe, scan, &options);
    scan->custom_private = lcons(hilbert_as_node(&options, sizeof options), scan->custom_private);
    take_marks((Node *)path->target, scan->custom_scan_tlist);
    scan->custom_exprs = (List *)give_marks((Node *)scan->custom_exprs, scan->custom_scan_tlist);
    scan->scan.plan.qual = (List *)give_marks(
        (Node *)extract_actual_clauses(path->recipe.outer_quals, false), scan->custom_scan_tlist);
    return &scan->scan.plan;
}
