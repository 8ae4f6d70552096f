/*
 * A distance from a spatial column, under any of its names. The key is one of the family's distance
 * operators, with a form that says how the two differ. types/geodesic.h says why a bound on the one
 * gives a bound on the other. All of them are NULL if an argument is.
 */
#include "pg/planner/match.h"

#include "access/htup_details.h"
#include "catalog/dependency.h"
#include "catalog/pg_amop.h"
#include "catalog/pg_proc.h"
#include "commands/extension.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "pg/postgis/serialized.h"
#include "pg/settings.h"
#include "pg/types/geography.h"
#include "pg/types/geometry_distance.h"

/* ST_Distance and the function of <-> are two names for one piece of C. */
static bool is_same_code(Oid a, Oid b) {
    char *modules[2], *symbols[2];
    Oid *types[2];
    int counts[2];

    if (a == b)
        return true;
    if (get_func_signature(a, &types[0], &counts[0]) !=
            get_func_signature(b, &types[1], &counts[1]) ||
        counts[0] != counts[1] || memcmp(types[0], types[1], counts[0] * sizeof(Oid)) != 0)
        return false;
    fmgr_symbol(a, &modules[0], &symbols[0]);
    fmgr_symbol(b, &modules[1], &symbols[1]);
    return modules[0] != NULL && modules[1] != NULL && strcmp(modules[0], modules[1]) == 0 &&
           strcmp(symbols[0], symbols[1]) == 0;
}

/* The family's distance that a function computes, with its arguments perhaps swapped, or
 * InvalidOid. */
static Oid find_distance(Oid family, Oid function, bool is_swapped) {
    CatCList *members = SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(family));
    Oid found = InvalidOid;

    for (int i = 0; i < members->n_members && !OidIsValid(found); i++) {
        Form_pg_amop member = (Form_pg_amop)GETSTRUCT(&members->members[i]->tuple);
        Oid written = member->amoppurpose != AMOP_ORDER ? InvalidOid
                      : is_swapped                      ? get_commutator(member->amopopr)
                                                        : member->amopopr;

        if (OidIsValid(written) && is_same_code(function, get_opcode(written)))
            found = member->amopopr;
    }
    ReleaseCatCacheList(members);
    return found;
}

static bool match_operator(PlannerInfo *root, const PlannedIndex *index, int column, Expr *call,
                           PlannedKey *key) {
    List *operands = hilbert_operands_of(call);

    return list_length(operands) == 2 &&
           hilbert_match_operands(root, index, column, operands, key) &&
           hilbert_use_operator(index,
                                find_distance(index->families[column], hilbert_function_of(call),
                                              key->is.is_swapped),
                                true, key);
}

static bool is_sec_to_gc(Oid function) {
    const char *name = get_func_name(function);

    if (name == NULL || strcmp(name, "sec_to_gc") != 0)
        return false;
    Oid extension = get_extension_oid("earthdistance", true);

    return OidIsValid(extension) &&
           getExtensionOfObject(ProcedureRelationId, function) == extension;
}

/* The planner has put earth_distance's body in its place: sec_to_gc(cube_distance(a, b)). */
static bool match_chord(PlannerInfo *root, const PlannedIndex *index, int column,
                        const FuncExpr *call, PlannedKey *key) {
    if (list_length(call->args) != 1 ||
        !match_operator(root, index, column, linitial(call->args), key) ||
        strcmp(get_func_name(get_opcode(key->is.opno)), "cube_distance") != 0 ||
        !is_sec_to_gc(call->funcid))
        return false;
    key->is.form.distance = (DistanceForm){.kind = OF_CHORD, .function = call->funcid};
    return true;
}

/* NULL unless there is one, and it is a constant with a value. */
static const Const *third_argument(const FuncExpr *call) {
    const Const *third = list_length(call->args) == 3 ? lthird(call->args) : NULL;

    return third != NULL && IsA(third, Const) && !third->constisnull ? third : NULL;
}

static bool read_geography_form(const FuncExpr *call, DistanceForm *form) {
    const Const *use_spheroid = third_argument(call);

    if (use_spheroid == NULL || !hilbert_is_postgis_function(call->funcid, "geography_distance"))
        return false;
    form->kind = DatumGetBool(use_spheroid->constvalue) ? ON_SPHEROID : ON_SPHERE;
    return true;
}

/* A value of PostGIS's type `spheroid` begins with its two semi-axes. */
static bool read_degrees_form(const FuncExpr *call, DistanceForm *form) {
    const Const *body = third_argument(call);
    double axes[2] = {WGS84_MAJOR_AXIS, WGS84_MINOR_AXIS};

    if (body == NULL && list_length(call->args) != 2)
        return false;
    if (hilbert_is_postgis_function(call->funcid, "LWGEOM_distance_ellipsoid")) {
        if (body != NULL)
            memcpy(axes, DatumGetPointer(body->constvalue), sizeof axes);
    } else if (body != NULL &&
               hilbert_is_postgis_function(call->funcid, "LWGEOM_distance_sphere")) {
        axes[0] = axes[1] = DatumGetFloat8(body->constvalue);
    } else {
        return false;
    }
    *form = (DistanceForm){.kind = OF_DEGREES, .major = axes[0], .minor = axes[1]};
    return hilbert_is_likely_body(axes[0], axes[1]);
}

/* Those of PostGIS that measure along the Earth. Both types have one strategy for their <->. */
static bool match_geodesic(PlannerInfo *root, const PlannedIndex *index, int column,
                           const FuncExpr *call, PlannedKey *key) {
    const HilbertColumn *indexed = &index->columns.key[column];
    Oid type = indexed->type_oid;
    KeyForm *form = &key->is.form;

    if (!hilbert_can_convert(indexed) ||
        !hilbert_match_operands(root, index, column, call->args, key))
        return false;
    if (!(hilbert_is_geography(indexed) ? read_geography_form : read_degrees_form)(call,
                                                                                   &form->distance))
        return false;
    if (form->distance.kind == OF_DEGREES) {
        bool cannot_fail =
            hilbert_only_points(indexed) && hilbert_typmod_srid(indexed->typmod) != 0;

        form->conversion =
            (Conversion){1, {TO_GEOGRAPHY}, type, cannot_fail ? indexed->typmod : -1};
        key->is.is_exact = false;
    }
    return hilbert_use_strategy(index, DISTANCE, true, key);
}

bool hilbert_match_distance(PlannerInfo *root, const PlannedIndex *index, int column, Expr *clause,
                            PlannedKey *key) {
    const FuncExpr *call = (const FuncExpr *)clause;

    if (index->columns.key[column].type->linear)
        return false;
    if (match_operator(root, index, column, clause, key))
        return true;
    hilbert_mark_implied(key);
    return hilbert_implied_keys && IsA(call, FuncExpr) &&
           (match_geodesic(root, index, column, call, key) ||
            match_chord(root, index, column, call, key));
}
