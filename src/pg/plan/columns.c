#include "pg/plan/columns.h"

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

static bool is_at_most_indexed(Node *expression, const IndexOptInfo *info) {
    Bitmapset *columns = columns_in(expression, info->rel->relid);

    if (info->indexkeys[0] != InvalidAttrNumber)
        columns = bms_del_member(columns, info->indexkeys[0] - FirstLowInvalidHeapAttributeNumber);
    return bms_is_empty(columns);
}

bool hilbert_returns_enough(const IndexOptInfo *info) {
    ListCell *cell;

    foreach (cell, info->indrestrictinfo) {
        if (!is_at_most_indexed((Node *)lfirst_node(RestrictInfo, cell)->clause, info))
            return false;
    }
    return info->canreturn[0] && is_at_most_indexed((Node *)info->rel->reltarget->exprs, info);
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

static bool filters_on_columns(const IndexPath *path, List *clauses) {
    ListCell *cell;

    foreach (cell, clauses) {
        RestrictInfo *clause = lfirst(cell);

        if (!is_redundant_with_indexclauses(clause, path->indexclauses) &&
            !bms_is_empty(columns_in((Node *)clause->clause, path->path.parent->relid)))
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

bool hilbert_needs_no_value(PlannerInfo *root, const IndexPath *path) {
    const IndexOptInfo *info = path->indexinfo;
    Node *output = (Node *)info->rel->reltarget->exprs;

    if (path->indexclauses == NIL || path->indexorderbys != NIL ||
        !is_at_most_indexed(output, info) || filters_on_columns(path, info->indrestrictinfo) ||
        (path->path.param_info != NULL &&
         filters_on_columns(path, path->path.param_info->ppi_clauses)))
        return false;
    return bms_is_empty(columns_in(output, info->rel->relid)) ||
           is_only_for_enforced_joins(root, path, info->indexkeys[0]);
}
