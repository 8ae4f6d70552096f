#include "pg/types/geodesic.h"

#include "utils/float.h"

#include "pg/types/geography.h"
#include "pg/types/geometry_box.h"
#include "pg/types/geometry_distance.h"

/* ST_Distance rounds to this many metres, at worst. */
#define ROUNDING_METRES 1e-7
/* More than the relative error of a geodesic, or of an arc. */
#define GEODESIC_ERROR 1e-9
#define ARC_ERROR 1e-14

static double least_curvature_radius(double a, double b) {
    return Min(a, b) * Min(a, b) / Max(a, b) * (1 - GEODESIC_ERROR);
}

static double most_curvature_radius(double a, double b) {
    return Max(a, b) * Max(a, b) / Min(a, b) * (1 + GEODESIC_ERROR);
}

/* As with <->, EMPTY is at no distance, and a row with a NaN is irregular. */
void hilbert_bound_on_spheroid(const DistanceForm *form, DistanceBounds *bounds) {
    hc_target *target = &bounds->target;
    Spheroid body;

    if (target->metric != HC_ARC)
        return;
    if (!hilbert_find_spheroid(bounds->column, bounds->key->sk_argument, &body)) {
        hilbert_bound_nothing(bounds->column, bounds->key, bounds);
        return;
    }
    if (form->kind == ON_SPHERE)
        body.major = body.minor = body.mean;
    double least = least_curvature_radius(body.major, body.minor);

    /* Unlike <->, ST_Distance may find that edges meet where their boxes do not. */
    if (bounds->at_most == NULL)
        target->slack += target->factor * HC_SPHERE_EDGE_MARGIN;
    target->slack += ROUNDING_METRES;
    target->factor = least;
    bounds->excess = most_curvature_radius(body.major, body.minor) / least - 1;
    /* The margin of `at_most` is an angle, which covers the rounding only on a large body. */
    if (least < WGS84_MINOR_AXIS / 10)
        bounds->at_most = NULL;
}

/* They measure -1 from EMPTY, even as a member, and take coordinates for degrees whatever the SRID.
 */
void hilbert_bound_degrees(const HilbertColumn *column, ScanKey key, const DistanceForm *form,
                           DistanceBounds *bounds) {
    hc_target *target = &bounds->target;
    double box[HC_MAX_COORDINATES];

    hilbert_bound_nothing(column, key, bounds);
    if (hilbert_serialized_box(key->sk_argument, 2, box, &(uint8){0}) != BOX_FOUND)
        return;
    Survey survey = hilbert_serialized_survey(key->sk_argument);

    if (survey.has_empty_part || !hilbert_find_true_extent(&survey, box) ||
        !hc_degrees_to_sphere(survey.extent, !survey.one_place, target->box))
        return;
    target->metric = HC_ARC;
    target->factor = least_curvature_radius(form->major, form->minor);
    target->slack = target->factor * HC_SPHERE_POINT_MARGIN;
    target->kind_rank[HC_IRREGULAR] = target->kind_rank[HC_EMPTY] = hc_rank_of(-1);
}

static double arc_of(double chord, double radius) {
    return 2 * radius * asin(Min(chord / (2 * radius), 1));
}

/* Users may give earthdistance another radius, by replacing earth(). */
double hilbert_radius_of_arcs(Oid function) {
    double radius =
        DatumGetFloat8(OidFunctionCall1(function, Float8GetDatum(get_float8_infinity()))) / M_PI;

    if (!(radius > 0 && radius < HC_SHAPE_LIMIT))
        return 0;
    double sixth = DatumGetFloat8(OidFunctionCall1(function, Float8GetDatum(radius)));

    return fabs(sixth - arc_of(radius, radius)) <= ARC_ERROR * radius ? radius : 0;
}

static hc_rank arc_at_least(const DistanceBounds *bounds, const double *box) {
    hc_target target = bounds->target;
    hc_rank chord;

    target.first_axis = 0;
    hc_box_ranks(bounds->column->dims, box, &(uint8){HC_ORDINARY}, 1, &target, &chord);
    return hc_rank_of(arc_of(hc_rank_distance(chord) * (1 - ARC_ERROR), bounds->radius) *
                      (1 - ARC_ERROR));
}

/* No arc is shorter than its chord, or than half a circle if the chord is too long for one. A NaN
 * stays one. */
void hilbert_bound_arc(double radius, DistanceBounds *bounds) {
    if (radius == 0) {
        hilbert_bound_nothing(bounds->column, bounds->key, bounds);
        return;
    }
    bounds->target.most = M_PI * radius;
    bounds->target.factor *= 1 - ARC_ERROR;
    bounds->radius = radius;
    bounds->at_least = arc_at_least;
    bounds->is_loose = true;
}
