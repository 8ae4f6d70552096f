/*
 * A clause or a distance about a cast, a projection or a part of the column.
 *
 * The other matchers find the key that an index on that expression would have, and the key then
 * carries the conversion from the column to it. shape/conversion.h says why no row is lost.
 */
#include "pg/planner/match.h"

#include <math.h>

#include "access/stratnum.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"

#include "pg/planner/hypothetical_index.h"
#include "pg/postgis/reference_systems.h"
#include "pg/postgis/serialized.h"
#include "pg/types/geometry_distance.h"

/* PostGIS changes any other that it is asked to set. */
#define MOST_SRID 998999
/* The bits of a typmod that are not its SRID. */
#define TYPE_AND_DIMENSIONS 0xFF

/* Every vertex of the result lies in the convex hull of the argument, or is a corner of its box. */
static const char *const within_box[] = {"LWGEOM_endpoint_linestring",
                                         "LWGEOM_envelope",
                                         "LWGEOM_exteriorring_polygon",
                                         "LWGEOM_force_2d",
                                         "LWGEOM_force_clockwise_poly",
                                         "LWGEOM_force_multi",
                                         "LWGEOM_geometryn_collection",
                                         "LWGEOM_line_interpolate_point",
                                         "LWGEOM_pointn_linestring",
                                         "LWGEOM_reverse",
                                         "LWGEOM_simplify2d",
                                         "LWGEOM_startpoint_linestring",
                                         "ST_CollectionExtract",
                                         "ST_MakeValid",
                                         "ST_RemoveRepeatedPoints",
                                         "boundary",
                                         "convexhull",
                                         "linemerge",
                                         "pointonsurface",
                                         "topologypreservesimplify"};

/* The steps so far, and what is known of their results. */
typedef struct {
    Conversion conversion;
    int32 srid;      /* 0 if it may be any */
    int32 shape;     /* as a typmod that has no SRID */
    bool is_own_row; /* the row's own vertices, by steps that fail on no row for its type or SRID */
} Results;

static bool add_step(Results *results, ConversionStep step) {
    Conversion *conversion = &results->conversion;

    if (conversion->count == MOST_CONVERSION_STEPS)
        return false;
    conversion->steps[conversion->count++] = (uint8)step;
    return true;
}

/* -1 unless it is a constant. */
static int32 second_argument(const FuncExpr *call) {
    const Const *second = lsecond(call->args);

    return IsA(second, Const) && !second->constisnull ? DatumGetInt32(second->constvalue) : -1;
}

/* Whether the arguments after the first are known to be neither NULL nor NaN. */
static bool has_known_options(const FuncExpr *call) {
    ListCell *cell;

    for_each_from(cell, call->args, 1) {
        const Const *option = lfirst(cell);

        if (!IsA(option, Const) || option->constisnull ||
            (option->consttype == FLOAT8OID && isnan(DatumGetFloat8(option->constvalue))))
            return false;
    }
    return true;
}

static bool add_cast_to_type(Results *results, int32 typmod) {
    int32 srid = hilbert_typmod_srid(typmod);

    results->is_own_row &= typmod >= 0 && (typmod & TYPE_AND_DIMENSIONS) == results->shape &&
                           (srid == 0 || srid == results->srid);
    if (srid != 0)
        results->srid = srid;
    return add_step(results, SAME_VERTICES);
}

/* PROJ makes X and Y infinite if Z is. */
static bool add_transform(Results *results, int32 to) {
    int32 from = results->srid;

    results->is_own_row &= from == to || !hilbert_typmod_has_z(results->shape);
    results->srid = to;
    if (from == WGS84_SRID && to == MERCATOR_SRID)
        return add_step(results, TO_MERCATOR);
    if (from == MERCATOR_SRID && to == WGS84_SRID)
        return add_step(results, FROM_MERCATOR);
    return from != 0 && from == to && add_step(results, SAME_VERTICES);
}

/* The centroid of a polygon that crosses itself may lie anywhere. A substring from NaN has a vertex
 * of NaNs, which PostGIS can find near anything. */
static bool stays_within_box(const Results *results, const FuncExpr *call, const char *symbol) {
    for (size_t i = 0; i < lengthof(within_box); i++) {
        if (strcmp(symbol, within_box[i]) == 0)
            return true;
    }
    if (strcmp(symbol, "LWGEOM_line_substring") == 0)
        return has_known_options(call);
    return strcmp(symbol, "centroid") == 0 && hilbert_typmod_has_no_rings(results->shape);
}

static bool add_call(Results *results, const FuncExpr *call) {
    const char *symbol = hilbert_postgis_symbol(call->funcid);

    results->is_own_row &= has_known_options(call);
    if (strcmp(symbol, "geography_from_geometry") == 0) {
        results->is_own_row &= results->srid == WGS84_SRID;
        return add_step(results, TO_GEOGRAPHY);
    }
    if (strcmp(symbol, "geometry_from_geography") == 0)
        return add_step(results, TO_GEOMETRY);
    if (strcmp(symbol, "geometry_enforce_typmod") == 0 ||
        strcmp(symbol, "geography_enforce_typmod") == 0)
        return add_cast_to_type(results, second_argument(call));
    if (strcmp(symbol, "LWGEOM_set_srid") == 0) {
        int32 srid = second_argument(call);

        results->srid = srid > 0 && srid <= MOST_SRID ? srid : 0;
        results->is_own_row &= results->srid != 0;
        return add_step(results, SAME_VERTICES);
    }
    if (strcmp(symbol, "transform") == 0)
        return add_transform(results, second_argument(call));
    if (!stays_within_box(results, call, symbol))
        return false;
    results->shape = hilbert_make_typmod(TYPMOD_ANY, 0);
    results->is_own_row = false;
    return add_step(results, WITHIN_BOX);
}

/* Follows first arguments down to the column, and looks at no function before it has got there. */
static bool read_steps(const PlannedIndex *index, int column, Expr *expression, int depth,
                       Results *results) {
    const FuncExpr *call = (const FuncExpr *)expression;
    int32 typmod = index->columns.key[column].typmod;

    if (match_index_to_operand((Node *)expression, column, index->info)) {
        *results = (Results){.srid = hilbert_typmod_srid(typmod),
                             .shape = Max(typmod, 0) & TYPE_AND_DIMENSIONS,
                             .is_own_row = true};
        return true;
    }
    return depth < MOST_CONVERSION_STEPS && IsA(call, FuncExpr) && call->args != NIL &&
           read_steps(index, column, linitial(call->args), depth + 1, results) &&
           add_call(results, call);
}

/* The operand of a call, or of a call among its operands, that is a conversion of the column. */
static Expr *find_conversion(const PlannedIndex *index, int column, const Expr *call, int depth,
                             Results *results) {
    ListCell *cell;

    foreach (cell, hilbert_operands_of(call)) {
        Expr *operand = lfirst(cell);

        if (!read_steps(index, column, operand, 0, results))
            operand =
                depth > 0 ? find_conversion(index, column, operand, depth - 1, results) : NULL;
        if (operand != NULL && results->conversion.count > 0)
            return operand;
    }
    return NULL;
}

/*
 * A part of a row may be EMPTY, which lies within every box and is -1 from everything in degrees,
 * so those keys would rule out no row. And <#> is of rounded boxes, which a conversion does not
 * bound.
 */
static bool suits_key(const Conversion *conversion, const KeyDescription *key) {
    bool holds_for_empty =
        key->form.distance.kind == OF_DEGREES ||
        (key->kind == KEY_OPERATOR && key->strategy == RTContainedByStrategyNumber);

    return !hilbert_is_one_sided(key) && key->strategy != BOX_DISTANCE &&
           !(holds_for_empty && hilbert_has_step(conversion, WITHIN_BOX));
}

bool hilbert_match_converted(Matcher *match, PlannerInfo *root, const PlannedIndex *index,
                             int column, Expr *call, PlannedKey *key) {
    Results results;
    Expr *converted = !index->info->hypothetical && hilbert_can_convert(&index->columns.key[column])
                          ? find_conversion(index, column, call, 1, &results)
                          : NULL;

    if (converted == NULL || contain_volatile_functions((Node *)converted) ||
        contain_subplans((Node *)converted))
        return false;
    Oid type = exprType((Node *)converted);
    List *classes = hilbert_classes_for(type);
    const PlannedIndex *other =
        classes != NIL
            ? hilbert_hypothetical_index(index->info->rel, converted, linitial_oid(classes))
            : NULL;

    if (other == NULL || !match(root, other, 0, call, key) ||
        !suits_key(&results.conversion, &key->is) ||
        (key->is.form.distance.kind == OF_DEGREES && !add_step(&results, TO_GEOGRAPHY)))
        return false;
    bool is_point = results.is_own_row && results.srid != 0 &&
                    hilbert_typmod_type(results.shape) == TYPMOD_POINT;

    results.conversion.type = type;
    results.conversion.typmod =
        hilbert_make_typmod(is_point ? TYPMOD_POINT : TYPMOD_ANY, results.srid);
    key->is.form.conversion = results.conversion;
    key->is.column = column;
    key->is.is_exact &= is_point;
    key->indexed = list_nth_node(TargetEntry, index->info->indextlist, column)->expr;
    return true;
}
