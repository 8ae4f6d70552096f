#include "pg/plan/order.h"

#include "access/htup_details.h"
#include "catalog/pg_amop.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/paths.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "pg/plan/distance.h"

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

static Expr *relabel(Expr *value, Oid type) {
    return (Expr *)applyRelabelType((Node *)value, type, -1, InvalidOid, COERCE_IMPLICIT_CAST, -1,
                                    false);
}

typedef struct {
    Expr *distance; /* as `column OPERATOR argument` */
    int column;
    bool is_rewritten; /* in a way that the planner would not */
} Match;

static bool match_distance(PlannerInfo *root, const IndexNotes *notes, const PathKey *key,
                           const OpExpr *written, Match *match) {
    for (int i = 0; i < notes->columns.count; i++) {
        const HilbertColumn *column = &notes->columns.key[i];
        Expr *arguments[2];
        bool swapped;
        Oid left, right;

        if (!hilbert_sort_arguments(root, notes, i, written->args, arguments, &swapped))
            continue;
        Oid opno = column->type->linear
                       ? own_scalar_distance(notes->families[i], column, written->opno)
                   : swapped ? get_commutator(written->opno)
                             : written->opno;

        if (!OidIsValid(opno) ||
            get_op_opfamily_sortfamily(opno, notes->families[i]) != key->pk_opfamily)
            continue;
        op_input_types(opno, &left, &right);
        for (int side = 0; side < 2 && column->type->linear; side++)
            arguments[side] = relabel(arguments[side], side == 0 ? left : right);
        *match = (Match){make_opclause(opno, written->opresulttype, false, arguments[0],
                                       arguments[1], InvalidOid, written->inputcollid),
                         i, column->type->linear && (swapped || opno != written->opno)};
        return true;
    }
    return false;
}

static bool match_sort_key(PlannerInfo *root, const IndexNotes *notes, const PathKey *key,
                           Match *match) {
    Relids relids = notes->info->rel->relids;
    ListCell *cell;

    if (!sorts_upwards(key) || key->pk_nulls_first || key->pk_eclass->ec_has_volatile)
        return false;
    foreach (cell, members_for_relation(key->pk_eclass, notes->info->rel)) {
        const EquivalenceMember *member = lfirst(cell);

        if (bms_equal(member->em_relids, relids) && is_opclause(member->em_expr) &&
            match_distance(root, notes, key, (const OpExpr *)member->em_expr, match))
            return true;
    }
    return false;
}

List *hilbert_leading_distances(PlannerInfo *root, const IndexNotes *notes, List **columns) {
    List *distances = NIL;
    bool is_news = false;
    ListCell *cell;

    *columns = NIL;
    foreach (cell, root->query_pathkeys) {
        Match match;

        if (!match_sort_key(root, notes, lfirst(cell), &match)) {
            is_news |= !PLANNER_ORDERS_BY_PREFIX;
            break;
        }
        distances = lappend(distances, match.distance);
        *columns = lappend_int(*columns, match.column);
        is_news |= match.is_rewritten;
    }
    return is_news ? distances : NIL;
}
