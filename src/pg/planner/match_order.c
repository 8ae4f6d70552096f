/*
 * An ORDER BY that begins with distances, or with a scalar column. The key only bounds a distance:
 * the user's own expression measures it.
 */
#include "pg/planner/match.h"

#include "access/htup_details.h"
#include "catalog/pg_amop.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "pg/planner/guards.h"
#include "pg/settings.h"
#include "pg/types/scalar_order.h"

/* The name of the library of an operator's C function, or "". */
static const char *library_of(Oid opno, char **symbol) {
    char *module;

    fmgr_symbol(get_opcode(opno), &module, symbol);
    return module == NULL               ? ""
           : last_dir_separator(module) ? last_dir_separator(module) + 1
                                        : module;
}

/* Only a superuser can make a function in C, so no user's namesake is taken for ours. */
static bool is_same_distance(Oid written, Oid own, Oid type) {
    char *symbol, *own_symbol;
    const char *library = library_of(written, &symbol);
    Oid left, right;

    if (strcmp(library, library_of(own, &own_symbol)) == 0)
        return symbol != NULL && own_symbol != NULL && strcmp(symbol, own_symbol) == 0;
    op_input_types(written, &left, &right);
    return left == type && right == type && strcmp(library, "btree_gist") == 0 &&
           strcmp(get_opname(written), "<->") == 0;
}

/* A scalar's one distance is symmetric, and so are our other <-> and btree_gist's. */
static Oid own_scalar_distance(Oid family, const HilbertColumn *column, Oid written) {
    CatCList *members = SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(family));
    Oid own = InvalidOid;

    for (int i = 0; i < members->n_members; i++) {
        Form_pg_amop member = (Form_pg_amop)GETSTRUCT(&members->members[i]->tuple);

        own = member->amoppurpose == AMOP_ORDER ? member->amopopr : own;
    }
    ReleaseCatCacheList(members);
    return OidIsValid(own) && (written == own || is_same_distance(written, own, column->type_oid))
               ? own
               : InvalidOid;
}

/* Unlike a clause, an ORDER BY may hold what only a later step of the plan can compute. */
static bool can_measure_in_scan(Node *order, Node *argument) {
    return !contain_var_clause(argument) && !expression_returns_set(order) &&
           !contain_window_function(order) && !contain_agg_clause(order);
}

/* One that GiST would order by. */
static bool match_ordering_operator(PlannerInfo *root, const PlannedIndex *index, int column,
                                    Expr *order, PlannedKey *key) {
    const HilbertColumn *indexed = &index->columns.key[column];
    const OpExpr *call = (const OpExpr *)order;

    if (!IsA(call, OpExpr) || !hilbert_match_operands(root, index, column, call->args, key))
        return false;
    Oid opno = indexed->type->linear
                   ? own_scalar_distance(index->families[column], indexed, call->opno)
               : key->is.is_swapped ? get_commutator(call->opno)
                                    : call->opno;

    key->is.collation = call->inputcollid;
    return hilbert_use_operator(index, opno, true, key);
}

static bool match_converted_distance(PlannerInfo *root, const PlannedIndex *index, int column,
                                     Expr *order, PlannedKey *key) {
    return hilbert_match_converted(hilbert_match_distance, root, index, column, order, key);
}

static bool match_distance(PlannerInfo *root, const PlannedIndex *index, int column,
                           const PathKey *pathkey, Expr *order, PlannedKey *key) {
    static Matcher *const matchers[] = {match_ordering_operator, hilbert_match_distance,
                                        match_converted_distance};

    if (!sorts_upwards(pathkey) || pathkey->pk_nulls_first)
        return false;
    for (size_t i = 0; i < (hilbert_implied_keys ? lengthof(matchers) : 1); i++) {
        *key = (PlannedKey){0};
        if (!matchers[i](root, index, column, order, key))
            continue;
        if (i > 0)
            hilbert_mark_implied(key);
        /* An implied key's family may be that of a conversion, but all such distances are float8.
         */
        return can_measure_in_scan((Node *)order, (Node *)key->argument) &&
               pathkey->pk_opfamily ==
                   (i > 0 ? lookup_type_cache(FLOAT8OID, TYPECACHE_BTREE_OPFAMILY)->btree_opf
                          : get_op_opfamily_sortfamily(key->is.opno, index->families[column]));
    }
    return false;
}

/* types/scalar_order.c says where NULL, NaN and values that share a place come. */
static bool match_scalar(const PlannedIndex *index, int column, const PathKey *pathkey, Expr *order,
                         PlannedKey *key) {
    const HilbertColumn *indexed = &index->columns.key[column];

    if (!hilbert_implied_keys || !hilbert_has_ordered_axis(indexed) ||
        !match_index_to_operand((Node *)order, column, index->info))
        return false;
    const TypeCacheEntry *type = lookup_type_cache(
        indexed->type_oid, TYPECACHE_BTREE_OPFAMILY | TYPECACHE_LT_OPR | TYPECACHE_GT_OPR);

    *key = (PlannedKey){.is.column = column, .indexed = order};
    key->is.opno = sorts_upwards(pathkey) ? type->lt_opr : type->gt_opr;
    key->is.form.distance = (DistanceForm){.kind = sorts_upwards(pathkey) ? ASCENDING : DESCENDING,
                                           .nulls_first = pathkey->pk_nulls_first};
    hilbert_mark_implied(key);
    return pathkey->pk_opfamily == type->btree_opf;
}

static bool match_pathkey(PlannerInfo *root, const PlannedIndex *index, const PathKey *pathkey,
                          PlannedKey *key) {
    const RelOptInfo *rel = index->info->rel;
    ListCell *cell;

    if (pathkey->pk_eclass->ec_has_volatile)
        return false;
    foreach (cell, members_for_relation(pathkey->pk_eclass, rel)) {
        const EquivalenceMember *member = lfirst(cell);

        for (int i = 0; i < index->columns.count && bms_equal(member->em_relids, rel->relids);
             i++) {
            if (match_distance(root, index, i, pathkey, member->em_expr, key) ||
                match_scalar(index, i, pathkey, member->em_expr, key)) {
                key->written = member->em_expr;
                return true;
            }
        }
    }
    return false;
}

/* The ranks of a scalar may tie where its values do not, so it has no other key beside it. */
List *hilbert_match_order(PlannerInfo *root, const PlannedIndex *index, List *pathkeys) {
    List *keys = NIL;
    ListCell *cell;

    foreach (cell, pathkeys) {
        PlannedKey key;

        if (!match_pathkey(root, index, lfirst(cell), &key))
            break;
        bool is_scalar = hilbert_is_scalar_order(&key.is.form.distance);

        if (!is_scalar || keys == NIL)
            keys = lappend(keys, memcpy(palloc(sizeof key), &key, sizeof key));
        if (is_scalar)
            break;
    }
    int gist_keys = 0;

    while (gist_keys < list_length(keys) &&
           !((PlannedKey *)list_nth(keys, gist_keys))->is.is_implied)
        gist_keys++;
    bool is_gist_order = PLANNER_ORDERS_BY_PREFIX || gist_keys >= list_length(root->query_pathkeys);

    foreach (cell, keys) {
        PlannedKey *key = lfirst(cell);

        key->is.is_beyond_gist = !is_gist_order || foreach_current_index(cell) >= gist_keys;
        if (hilbert_has_volatile_guard(root, index->info->rel, key))
            return list_truncate(keys, foreach_current_index(cell));
    }
    return keys;
}
