#include "pg/shape/distance_state.h"

#include "utils/memutils.h"

#include "pg/settings.h"
#include "pg/types/geography.h"

void hilbert_distance_begin(DistanceState *state) {
    state->context = CurrentMemoryContext;
    state->scratch =
        AllocSetContextCreate(CurrentMemoryContext, "hilbert4d distance", ALLOCSET_DEFAULT_SIZES);
    state->shape = NULL;
}

void hilbert_distance_start(DistanceState *state, const HilbertColumn *column, ScanKey key) {
    hilbert_bound_distance(column, key, &state->bounds);
    state->remembers = false;
    state->by_time = state->bounds.has_time && hilbert_shape_search;
    state->by_shape = state->bounds.has_shape && hilbert_shape_search;
    if (state->by_shape) {
        MemoryContext caller = MemoryContextSwitchTo(state->context);

        if (state->shape == NULL)
            state->shape = hilbert_shape_distance_begin();
        MemoryContextSwitchTo(caller);
        state->by_shape = hilbert_shape_distance_start(state->shape, key->sk_argument,
                                                       hilbert_is_geography(column));
    }
}

hc_rank hilbert_distance_at_least(DistanceState *state, const double *box) {
    const DistanceBounds *bounds = &state->bounds;
    Size size = sizeof(double) * 2 * bounds->column->dims;
    const double *time = box + (Size)2 * (bounds->column->dims - 1);

    if (bounds->column->compound && box[0] == HC_NULL_PLACE)
        return HC_RANK_NULL;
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
