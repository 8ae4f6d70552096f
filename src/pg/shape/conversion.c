#include "pg/shape/conversion.h"

#include <float.h>

#include "pg/postgis/reference_systems.h"
#include "pg/types/geography.h"
#include "pg/types/geometry_box.h"
#include "pg/types/geometry_distance.h"

bool hilbert_can_convert(const HilbertColumn *column) {
    return hilbert_is_geography(column) ||
           (hilbert_is_planar_geometry(column) &&
            (column->checks_vertices || hilbert_only_points(column)));
}

bool hilbert_has_step(const Conversion *conversion, ConversionStep step) {
    return memchr(conversion->steps, (int)step, conversion->count) != NULL;
}

HilbertColumn hilbert_converted_column(const Conversion *conversion, const HilbertColumn *from) {
    const HilbertType *type = from->type;

    for (int i = 0; i < conversion->count; i++) {
        if (conversion->steps[i] == TO_GEOGRAPHY || conversion->steps[i] == TO_GEOMETRY)
            type = conversion->steps[i] == TO_GEOGRAPHY ? &hilbert_geography_type
                                                        : &hilbert_geometry_type;
    }
    return (HilbertColumn){.type = type,
                           .type_oid = conversion->type,
                           .typmod = conversion->typmod,
                           .length = -1,
                           .dims = type->dims,
                           .exact_entries = true,
                           /* This is how hilbert_may_have_curves comes to say the same of it. */
                           .empty_members =
                               hilbert_is_geography(from) || !hilbert_may_have_curves(from),
                           .checks_vertices = true};
}

/* A projection moves three points of an arc, and the arc through those may leave the box. */
void hilbert_converter_begin(Converter *converter, const Conversion *conversion,
                             const HilbertColumn *from) {
    *converter = (Converter){conversion, from, hilbert_converted_column(conversion, from)};
    converter->has_bounds =
        !hilbert_projects(conversion) ||
        (converter->to.empty_members && hilbert_is_epsg_srid(from->type_oid, WGS84_SRID) &&
         hilbert_is_epsg_srid(from->type_oid, MERCATOR_SRID));
}

static bool grow_in_plane(double by, double *box) {
    for (int c = 0; c < 4; c += 2) {
        box[c] -= by;
        box[c + 1] += by;
    }
    return box[X_LOW] <= box[X_HIGH] && box[Y_LOW] <= box[Y_HIGH] && farthest_side(box) < FLT_MAX;
}

static bool take_step(ConversionStep step, bool has_edges, double *box) {
    switch (step) {
    case WITHIN_BOX:
        return grow_in_plane(DISTANCE_ERROR * farthest_side(box) + FLT_MIN, box);
    case TO_GEOGRAPHY:
        return hc_degrees_to_sphere(box, has_edges, box);
    case TO_GEOMETRY:
        return hc_sphere_to_degrees(box, box);
    case TO_MERCATOR:
        return hc_degrees_to_mercator(box, box);
    case FROM_MERCATOR:
        return hc_mercator_to_degrees(box, box);
    default:
        return true;
    }
}

bool hilbert_convert_cover(const Converter *converter, const double *cover, double *box) {
    const Conversion *conversion = converter->conversion;
    const HilbertColumn *from = converter->from;
    bool is_bounded = converter->has_bounds;

    memcpy(box, cover, sizeof(double) * 2 * from->dims);
    if (!hilbert_is_geography(from))
        is_bounded &= grow_in_plane(from->overhang, box);
    for (int i = 0; i < conversion->count && is_bounded; i++)
        is_bounded = take_step(conversion->steps[i], !hilbert_only_points(from), box);
    return is_bounded;
}

bool hilbert_guess_unconverted(const Conversion *conversion, double *box) {
    static const uint8 inverse[] = {[TO_GEOGRAPHY] = TO_GEOMETRY,
                                    [TO_GEOMETRY] = TO_GEOGRAPHY,
                                    [TO_MERCATOR] = FROM_MERCATOR,
                                    [FROM_MERCATOR] = TO_MERCATOR};

    for (int i = conversion->count - 1; i >= 0; i--) {
        ConversionStep step = inverse[conversion->steps[i]];

        for (int c = 0; c < 4 && (step == TO_GEOGRAPHY || step == TO_MERCATOR); c++)
            box[c] = c < Y_LOW ? clamp(box[c], -180, 180) : clamp(box[c], -90, 90);
        if (!take_step(step, false, box))
            return false;
    }
    return true;
}

double hilbert_guess_unconverted_length(const Conversion *conversion, double length) {
    double metres_in_degree = WGS84_MEAN_RADIUS * M_PI / 180;

    for (int i = 0; i < conversion->count; i++) {
        ConversionStep step = conversion->steps[i];

        if (step == TO_GEOGRAPHY || step == TO_MERCATOR)
            length /= metres_in_degree;
        else if (step == TO_GEOMETRY || step == FROM_MERCATOR)
            length *= metres_in_degree;
    }
    return length;
}
