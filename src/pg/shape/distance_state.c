#include "pg/shape/distance_state.h"

#include "utils/memutils.h"

#include "pg/settings.h"
#include "pg/types/geodesic.h"
#include "pg/types/geography.h"
#include "pg/types/geometry_distance.h"
#include "pg/types/scalar_order.h"

/* The distance from a conversion of the column is bounded by that from each converted cover. */
struct ConvertedDistance {
    Converter converter;
    DistanceState results;
};

void hilbert_distance_begin(DistanceState *state) {
    state->context = CurrentMemoryContext;
    state->scratch =
        AllocSetContextCreate(CurrentMemoryContext, "hilbert4d distance", ALLOCSET_DEFAULT_SIZES);
    state->shape = NULL;
    state->converted = NULL;
    state->arc_radius = -1;
}

static void bound_by_form(DistanceState *state, const HilbertColumn *column, const SearchKey *key) {
    const DistanceForm *form = &key->form.distance;

    if (hilbert_is_scalar_order(form))
        hilbert_bound_scalar_order(column, form, &state->bounds);
    else if (form->kind == OF_DEGREES)
        hilbert_bound_degrees(column, key->scan, form, &state->bounds);
    else
        hilbert_bound_distance(column, key->scan, &state->bounds);
    if (key->is_before_policy)
        state->bounds.at_least = NULL;
    if (form->kind == ON_SPHERE || form->kind == ON_SPHEROID)
        hilbert_bound_on_spheroid(form, &state->bounds);
    if (form->kind == OF_CHORD && state->arc_radius < 0)
        state->arc_radius = hilbert_radius_of_arcs(form->function);
    if (form->kind == OF_CHORD)
        hilbert_bound_arc(state->arc_radius, &state->bounds);
}

static void start_unconverted(DistanceState *state, const HilbertColumn *column,
                              const SearchKey *key) {
    bound_by_form(state, column, key);
    state->remembers = false;
    state->by_time = state->bounds.has_time && hilbert_shape_search;
    state->by_shape = state->bounds.has_shape && hilbert_shape_search;
    if (state->by_shape) {
        MemoryContext caller = MemoryContextSwitchTo(state->context);

        if (state->shape == NULL)
            state->shape = hilbert_shape_distance_begin();
        MemoryContextSwitchTo(caller);
        state->by_shape = hilbert_shape_distance_start(state->shape, key->scan->sk_argument,
                                                       hilbert_is_geography(column));
    }
    state->is_loose = state->by_shape || state->by_time || state->bounds.is_loose;
}

/* ---- Conversions ---- */

static ConvertedDistance *converted_of(const DistanceBounds *bounds) {
    return ((const DistanceState *)bounds)->converted;
}

static hc_rank converted_at_least(const DistanceBounds *bounds, const double *cover) {
    ConvertedDistance *converted = converted_of(bounds);
    const hc_target *target = &converted->results.bounds.target;
    double box[HC_MAX_COORDINATES];
    hc_rank rank;

    if (!hilbert_convert_cover(&converted->converter, cover, box))
        return 0;
    hc_box_ranks(converted->converter.to.dims, box, &(uint8){HC_ORDINARY}, 1, target, &rank);
    if (converted->results.is_loose)
        rank = Max(rank, hilbert_distance_at_least(&converted->results, box));
    return hilbert_has_step(converted->converter.conversion, WITHIN_BOX)
               ? Min(rank, target->kind_rank[HC_EMPTY])
               : rank;
}

static hc_rank converted_at_most(const DistanceBounds *bounds, const double *cover) {
    const ConvertedDistance *converted = converted_of(bounds);
    const DistanceBounds *results = &converted->results.bounds;
    double box[HC_MAX_COORDINATES];

    return hilbert_convert_cover(&converted->converter, cover, box) ? results->at_most(results, box)
                                                                    : HC_RANK_NONE;
}

static void start_converted(DistanceState *state, const HilbertColumn *column,
                            const SearchKey *key) {
    const Conversion *conversion = &key->form.conversion;
    DistanceBounds *bounds = &state->bounds;
    MemoryContext caller = MemoryContextSwitchTo(state->context);

    if (state->converted == NULL) {
        state->converted = palloc0(sizeof *state->converted);
        hilbert_distance_begin(&state->converted->results);
    }
    ConvertedDistance *converted = state->converted;
    const DistanceBounds *results = &converted->results.bounds;

    if (converted->converter.conversion != conversion)
        hilbert_converter_begin(&converted->converter, conversion, column);
    MemoryContextSwitchTo(caller);
    /* Such a row is -1 from everything, wherever its box is. */
    if (key->form.distance.kind == OF_DEGREES && hilbert_may_have_empty_members(column))
        converted->converter.has_bounds = false;
    start_unconverted(&converted->results, &converted->converter.to, key);

    hilbert_bound_nothing(column, key->scan, bounds);
    memcpy(bounds->target.kind_rank, results->target.kind_rank, sizeof bounds->target.kind_rank);
    bounds->least = results->least;
    bounds->at_least = converted_at_least;
    bounds->at_most = results->at_most != NULL ? converted_at_most : NULL;
    bounds->may_be_refused = results->may_be_refused;
    state->remembers = state->by_shape = state->by_time = false;
    state->is_loose = true;
}

void hilbert_distance_start(DistanceState *state, const HilbertColumn *column,
                            const SearchKey *key) {
    (key->form.conversion.count > 0 ? start_converted : start_unconverted)(state, column, key);
}

hc_rank hilbert_distance_at_least(DistanceState *state, const double *box) {
    const DistanceBounds *bounds = &state->bounds;
    Size size = sizeof(double) * 2 * bounds->column->dims;
    const double *time = box + (Size)2 * (bounds->column->dims - 1);

    if (bounds->column->compound && box[0] == HC_NULL_PLACE)
        return bounds->target.kind_rank[HC_NULL];
    if (state->by_time && (time[1] < bounds->time[0] || time[0] > bounds->time[1]))
        return HC_RANK_NULL;
    if (state->remembers && memcmp((const char *)box, (const char *)state->last_box, size) == 0)
        return state->last_rank;

    hc_rank rank = 0;

    if (state->by_shape && hilbert_is_geography(bounds->column))
        rank = hc_rank_of(hilbert_shape_distance(state->shape, box) * bounds->target.factor);
    else if (state->by_shape)
        rank = hc_rank_of(
            Max(hilbert_shape_distance(state->shape, box) - 2 * bounds->column->overhang, 0));
    if (bounds->at_least != NULL) {
        MemoryContext caller = MemoryContextSwitchTo(state->scratch);
        hc_rank tight = bounds->at_least(bounds, box);

        MemoryContextSwitchTo(caller);
        MemoryContextReset(state->scratch);
        rank = Max(rank, tight);
    }
    memcpy(state->last_box, box, size);
    state->remembers = true;
    return state->last_rank = rank;
}
