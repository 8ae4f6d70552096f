/* The paths that the planner does not make by itself, added once it has made its own. */
#include "pg/plan/clauses.h"

#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"

#include "pg/hooks.h"
#include "pg/plan/distance.h"
#include "pg/plan/estimate.h"
#include "pg/plan/order.h"
#include "pg/plan/rivals.h"
#include "pg/plan/values.h"

static set_rel_pathlist_hook_type previous_hook;

/* What a path is made from. */
typedef struct {
    IndexOptInfo *info;
    List *clauses, *distances, *distance_columns, *pathkeys;
    Relids outer;
    double loop_count;
    bool index_only;
} Recipe;

static IndexPath *make_path(PlannerInfo *root, const Recipe *recipe, bool partial) {
    return create_index_path(root, recipe->info, recipe->clauses, recipe->distances,
                             recipe->distance_columns, recipe->pathkeys, UNORDERED_SCAN_DIRECTION,
                             recipe->index_only, recipe->outer, recipe->loop_count, partial);
}

static IndexPath *add_paths(PlannerInfo *root, const Recipe *recipe) {
    RelOptInfo *rel = recipe->info->rel;
    IndexPath *path = make_path(root, recipe, false);

    /* The planner frees no index path, so it can still be read. */
    add_path(rel, &path->path);
    if (recipe->info->amcanparallel && rel->consider_parallel && recipe->outer == NULL &&
        recipe->distances == NIL) {
        IndexPath *partial = make_path(root, recipe, true);

        if (partial->path.parallel_workers > 0)
            add_partial_path(rel, &partial->path);
    }
    return path;
}

static Recipe recipe_of(const IndexPath *path, double loop_count) {
    return (Recipe){path->indexinfo,     path->indexclauses,
                    path->indexorderbys, path->indexorderbycols,
                    path->path.pathkeys, PATH_REQ_OUTER(&path->path),
                    loop_count,          path->path.pathtype == T_IndexOnlyScan};
}

/* The scan gives NULL for some columns, or their values where the executor must recheck. */
static void add_without_values(PlannerInfo *root, const IndexNotes *notes, const PathNote *note) {
    Recipe recipe = recipe_of(note->path, note->loop_count);

    if (!enable_indexonlyscan || recipe.index_only)
        return;
    bool *returned = hilbert_without_values(root, notes, note->path);

    if (returned == NULL)
        return;
    recipe.info = memcpy(palloc(sizeof *recipe.info), recipe.info, sizeof *recipe.info);
    recipe.info->indextlist = copyObject(recipe.info->indextlist);
    recipe.info->canreturn = returned;
    recipe.index_only = true;
    add_paths(root, &recipe);
}

/* The planner priced its own path with the filters that exact shapes have since replaced. */
static void add_without_filters(PlannerInfo *root, const PathNote *note) {
    ListCell *cell;

    foreach (cell, note->path->indexclauses) {
        const IndexClause *clause = lfirst(cell);

        if (!clause->lossy && IsA(clause->rinfo->clause, FuncExpr)) {
            Recipe recipe = recipe_of(note->path, note->loop_count);

            add_paths(root, &recipe);
            return;
        }
    }
}

/* A path with all of the relation's own clauses, and no order. */
static Recipe plain_recipe(const IndexNotes *notes) {
    Recipe recipe = {.info = notes->info,
                     .outer = notes->info->rel->lateral_relids,
                     .loop_count = 1,
                     .index_only = enable_indexonlyscan && hilbert_returns_enough(notes->info)};
    ListCell *cell;

    foreach (cell, notes->paths) {
        const IndexPath *path = ((const PathNote *)lfirst(cell))->path;

        if (bms_equal(PATH_REQ_OUTER(&path->path), recipe.outer) &&
            list_length(path->indexclauses) > list_length(recipe.clauses))
            recipe.clauses = path->indexclauses;
    }
    return recipe;
}

static void add_unmatched(PlannerInfo *root, const IndexNotes *notes) {
    RelOptInfo *rel = notes->info->rel;
    Recipe recipe = plain_recipe(notes);
    Path *path = &add_paths(root, &recipe)->path;

    add_path(rel, &create_bitmap_heap_path(root, rel, path, recipe.outer, 1, 0)->path);
}

/* As the planner does, takes the smallest outer relation to drive the loop. */
static double loops_for(PlannerInfo *root, Relids outer) {
    double loops = 0;

    for (int relid = -1; (relid = bms_next_member(outer, relid)) >= 0;) {
        const RelOptInfo *rel =
            relid < root->simple_rel_array_size ? root->simple_rel_array[relid] : NULL;

        if (rel != NULL && rel->rows > 0 && (loops == 0 || rel->rows < loops))
            loops = rel->rows;
    }
    return Max(loops, 1);
}

static void add_join_reaches(PlannerInfo *root, IndexNotes *notes) {
    RelOptInfo *rel = notes->info->rel;
    ListCell *cell;

    foreach (cell, rel->joininfo) {
        RestrictInfo *clause = lfirst(cell);
        IndexClause *reach = hilbert_match_reach(root, notes, clause);

        if (reach == NULL || !join_clause_is_movable_to(clause, rel))
            continue;
        Recipe recipe = plain_recipe(notes);

        recipe.clauses = lappend(list_copy(recipe.clauses), reach);
        recipe.outer =
            bms_del_member(bms_union(clause->clause_relids, recipe.outer), (int)rel->relid);
        if (bms_is_empty(recipe.outer))
            continue;
        recipe.loop_count = loops_for(root, recipe.outer);

        /* The planner takes a third of the rows to satisfy any inequality. */
        ParamPathInfo *parameters = get_baserel_parampathinfo(root, rel, recipe.outer);
        double rows = make_path(root, &recipe, false)->indexselectivity * rel->tuples;

        parameters->ppi_rows = Min(parameters->ppi_rows, clamp_row_est(rows));
        add_paths(root, &recipe);
    }
}

/* An incremental sort then orders the rows that tie. */
static void add_leading_distances(PlannerInfo *root, const IndexNotes *notes) {
    List *columns;
    List *distances = hilbert_leading_distances(root, notes, &columns);

    if (distances == NIL)
        return;
    Recipe recipe = plain_recipe(notes);

    recipe.distances = distances;
    recipe.distance_columns = columns;
    recipe.pathkeys = list_truncate(list_copy(root->query_pathkeys), list_length(distances));
    add_paths(root, &recipe);
}

static bool has_estimates(const IndexNotes *notes) {
    ListCell *cell;

    foreach (cell, notes->clauses) {
        if (((const ClauseNote *)lfirst(cell))->estimated)
            return true;
    }
    return false;
}

static void add_index_paths(PlannerInfo *root, IndexNotes *notes) {
    ListCell *cell;

    notes->adding_paths = true;
    if (hilbert_unmatched_clauses(root, notes) != NIL)
        add_unmatched(root, notes);
    if (has_estimates(notes))
        hilbert_resize_relation(root, notes->info->rel);
    foreach (cell, notes->paths) {
        add_without_filters(root, lfirst(cell));
        add_without_values(root, notes, lfirst(cell));
    }
    add_join_reaches(root, notes);
    add_leading_distances(root, notes);
}

static void on_paths(PlannerInfo *root, RelOptInfo *rel, Index relid, RangeTblEntry *entry) {
    ListCell *cell;

    if (entry->rtekind == RTE_RELATION && !entry->inh && entry->tablesample == NULL &&
        !IS_DUMMY_REL(rel)) {
        bool has_ours = false;

        foreach (cell, rel->indexlist) {
            IndexOptInfo *info = lfirst(cell);

            if (is_hilbert_info(info) && (info->indpred == NIL || info->predOK))
                add_index_paths(root, hilbert_notes(info));
            has_ours |= is_hilbert_info(info);
        }
        if (has_ours) {
            hilbert_weigh_orders(root, rel);
            hilbert_charge_workers(rel);
        }
        hilbert_share_small_outer(root, rel);
    }
    if (previous_hook != NULL)
        previous_hook(root, rel, relid, entry);
}

void hilbert_hook_paths(void) {
    previous_hook = set_rel_pathlist_hook;
    set_rel_pathlist_hook = on_paths;
}
