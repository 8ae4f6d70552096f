/* An ORDER BY that begins with distances. The key only bounds one: the user's operator measures it.
 */
#include "pg/planner/match.h"

#include "access/htup_details.h"
#include "catalog/pg_amop.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "pg/planner/guards.h"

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
static bool is_known_before_scan(Node *argument) {
    return !contain_var_clause(argument) && !expression_returns_set(argument) &&
           !contain_window_function(argument) && !contain_agg_clause(argument);
}

static bool match_distance(PlannerInfo *root, const PlannedIndex *index, const PathKey *pathkey,
                           const OpExpr *written, PlannedKey *key) {
    for (int i = 0; i < index->columns.count; i++) {
        const HilbertColumn *column = &index->columns.key[i];

        if (!hilbert_match_operands(root, index, i, written->args, key) ||
            !is_known_before_scan((Node *)key->argument))
            continue;
        Oid opno = column->type->linear
                       ? own_scalar_distance(index->families[i], column, written->opno)
                   : key->is.is_swapped ? get_commutator(written->opno)
                                        : written->opno;

        key->written = (const Expr *)written;
        key->is.written_opno = written->opno;
        key->is.collation = written->inputcollid;
        if (hilbert_use_operator(index, opno, true, key) &&
            get_op_opfamily_sortfamily(opno, index->families[i]) == pathkey->pk_opfamily)
            return true;
    }
    return false;
}

static bool match_pathkey(PlannerInfo *root, const PlannedIndex *index, const PathKey *pathkey,
                          PlannedKey *key) {
    const RelOptInfo *rel = index->info->rel;
    ListCell *cell;

    if (!sorts_upwards(pathkey) || pathkey->pk_nulls_first || pathkey->pk_eclass->ec_has_volatile)
        return false;
    foreach (cell, members_for_relation(pathkey->pk_eclass, rel)) {
        const EquivalenceMember *member = lfirst(cell);

        if (bms_equal(member->em_relids, rel->relids) && is_opclause(member->em_expr) &&
            match_distance(root, index, pathkey, (const OpExpr *)member->em_expr, key))
            return true;
    }
    return false;
}

List *hilbert_match_order(PlannerInfo *root, const PlannedIndex *index, List *pathkeys) {
    List *keys = NIL;
    ListCell *cell;

    foreach (cell, pathkeys) {
        PlannedKey key = {0};

        if (!match_pathkey(root, index, lfirst(cell), &key))
            break;
        keys = lappend(keys, memcpy(palloc(sizeof key), &key, sizeof key));
    }
    bool is_beyond_gist =
        !PLANNER_ORDERS_BY_PREFIX && list_length(keys) < list_length(root->query_pathkeys);

    foreach (cell, keys) {
        PlannedKey *key = lfirst(cell);

        key->is.is_beyond_gist = is_beyond_gist;
        if (hilbert_has_volatile_guard(root, index->info->rel, key))
            return list_truncate(keys, foreach_current_index(cell));
    }
    return keys;
}
