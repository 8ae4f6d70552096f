#include "pg/plan/values.h"

#include "access/sysattr.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"

static Bitmapset *columns_in(Node *expression, Index relid) {
    Bitmapset *columns = NULL;

    pull_varattnos(expression, relid, &columns);
    return columns;
}

static bool mentions(Node *expression, Index relid, int column) {
    Bitmapset *columns = columns_in(expression, relid);

    return bms_is_member(column - FirstLowInvalidHeapAttributeNumber, columns) ||
           bms_is_member(InvalidAttrNumber - FirstLowInvalidHeapAttributeNumber, columns);
}

/* The table's columns in an expression that the index cannot return. */
static Bitmapset *unreturned_in(Node *expression, const IndexOptInfo *info) {
    Bitmapset *columns = columns_in(expression, info->rel->relid);

    for (int i = 0; i < info->ncolumns; i++) {
        if (info->canreturn[i] && info->indexkeys[i] != InvalidAttrNumber)
            columns =
                bms_del_member(columns, info->indexkeys[i] - FirstLowInvalidHeapAttributeNumber);
    }
    return columns;
}

bool hilbert_returns_enough(const IndexOptInfo *info) {
    ListCell *cell;

    foreach (cell, info->indrestrictinfo) {
        if (!bms_is_empty(unreturned_in((Node *)lfirst_node(RestrictInfo, cell)->clause, info)))
            return false;
    }
    return bms_is_empty(unreturned_in((Node *)info->rel->reltarget->exprs, info));
}

static bool is_enforced(const IndexPath *path, const RestrictInfo *clause) {
    ListCell *cell;

    foreach (cell, path->indexclauses) {
        const IndexClause *own = lfirst(cell);

        if (!own->lossy && is_same_clause(own->rinfo, clause))
            return true;
    }
    return false;
}

static bool filters_need_table(const IndexPath *path, List *clauses) {
    ListCell *cell;

    foreach (cell, clauses) {
        RestrictInfo *clause = lfirst(cell);

        if (!is_redundant_with_indexclauses(clause, path->indexclauses) &&
            !bms_is_empty(unreturned_in((Node *)clause->clause, path->indexinfo)))
            return true;
    }
    return false;
}

/* Whether anything but a join clause may read a column of a relation that the query names. */
static bool is_read_above(PlannerInfo *root, const RelOptInfo *rel, int column) {
    ListCell *cell, *member;

    if (bms_is_member(0, rel->attr_needed[column - rel->min_attr]) ||
        !bms_is_empty(rel->lateral_referencers))
        return true;
    foreach (cell, root->placeholder_list) {
        if (mentions((Node *)lfirst_node(PlaceHolderInfo, cell)->ph_var->phexpr, rel->relid,
                     column))
            return true;
    }
    foreach (cell, root->eq_classes) {
        foreach (member, lfirst_node(EquivalenceClass, cell)->ec_members) {
            if (mentions((Node *)lfirst_node(EquivalenceMember, member)->em_expr, rel->relid,
                         column))
                return true;
        }
    }
    return false;
}

/* A relation gives out the columns of its join clauses, even of those that its scan enforces. */
static bool is_only_for_enforced_joins(PlannerInfo *root, const IndexPath *path, int column) {
    RelOptInfo *rel = path->path.parent;
    ListCell *cell;

    foreach (cell, rel->joininfo) {
        RestrictInfo *clause = lfirst(cell);

        if (mentions((Node *)clause->clause, rel->relid, column) && !is_enforced(path, clause))
            return false;
    }
    while (rel->reloptkind == RELOPT_OTHER_MEMBER_REL) {
        const AppendRelInfo *link = root->append_rel_array[rel->relid];

        if (!OidIsValid(link->parent_reloid) || column > link->num_child_cols)
            return false;
        column = link->parent_colnos[column - 1];
        rel = find_base_rel(root, (int)link->parent_relid);
        if (column == InvalidAttrNumber)
            return false;
    }
    return !is_read_above(root, rel, column);
}

/* The planner would take a column that is left NULL for any value that it can be matched to. */
static bool may_leave_null(const IndexNotes *notes, int column) {
    const IndexOptInfo *info = notes->info;
    Node *expression = (Node *)list_nth_node(TargetEntry, info->indextlist, column)->expr;

    /* Of the types that are not returned, only PostGIS's have entries that decide a match. */
    return notes->columns.key[column].type->gist_family != NULL &&
           bms_equal(unreturned_in(expression, info), columns_in(expression, info->rel->relid));
}

bool *hilbert_without_values(PlannerInfo *root, const IndexNotes *notes, const IndexPath *path) {
    const IndexOptInfo *info = path->indexinfo;
    ListCell *cell;

    if (path->indexclauses == NIL || filters_need_table(path, info->indrestrictinfo) ||
        (path->path.param_info != NULL &&
         filters_need_table(path, path->path.param_info->ppi_clauses)))
        return NULL;
    Bitmapset *wanted = unreturned_in((Node *)info->rel->reltarget->exprs, info);
    bool *returned = memcpy(palloc(info->ncolumns), info->canreturn, info->ncolumns);

    foreach (cell, path->indexclauses) {
        int column = lfirst_node(IndexClause, cell)->indexcol;
        int attribute = info->indexkeys[column];
        int bit = attribute - FirstLowInvalidHeapAttributeNumber;

        if (returned[column])
            continue;
        if (!may_leave_null(notes, column))
            return NULL;
        returned[column] = true;
        if (attribute != InvalidAttrNumber && bms_is_member(bit, wanted) &&
            is_only_for_enforced_joins(root, path, attribute))
            wanted = bms_del_member(wanted, bit);
    }
    return bms_is_empty(wanted) ? returned : NULL;
}
