#include "pg/scan/ruler.h"

#include "utils/memutils.h"

#include "pg/am/options.h"

void hilbert_ruler_begin(Ruler *ruler) {
    ruler->context = CurrentMemoryContext;
    ruler->scratch =
        AllocSetContextCreate(CurrentMemoryContext, "hilbert4d distance", ALLOCSET_DEFAULT_SIZES);
    ruler->gauge = NULL;
}

void hilbert_ruler_start(Ruler *ruler, const HilbertColumn *column, ScanKey key) {
    hilbert_bound_distance(column, key, &ruler->bounds);
    ruler->remembers = false;
    ruler->gauged = ruler->bounds.has_shape && hilbert_shape_search;
    if (ruler->gauged) {
        MemoryContext caller = MemoryContextSwitchTo(ruler->context);

        if (ruler->gauge == NULL)
            ruler->gauge = hilbert_gauge_begin();
        MemoryContextSwitchTo(caller);
        ruler->gauged = hilbert_gauge_start(ruler->gauge, key->sk_argument);
    }
}

hc_rank hilbert_ruler_at_least(Ruler *ruler, const double *box) {
    const DistanceBounds *bounds = &ruler->bounds;
    Size size = sizeof(double) * 2 * bounds->column->dims;

    if (bounds->column->compound && box[0] == HC_NULL_PLACE)
        return HC_RANK_NULL;
    if (ruler->remembers && memcmp((const char *)box, (const char *)ruler->last_box, size) == 0)
        return ruler->last_rank;

    hc_rank rank = ruler->gauged ? hc_rank_of(hilbert_gauge_distance(ruler->gauge, box)) : 0;
    if (bounds->at_least != NULL) {
        MemoryContext caller = MemoryContextSwitchTo(ruler->scratch);
        hc_rank tight = bounds->at_least(bounds, box);

        MemoryContextSwitchTo(caller);
        MemoryContextReset(ruler->scratch);
        rank = Max(rank, tight);
    }
    memcpy(ruler->last_box, box, size);
    ruler->remembers = true;
    return ruler->last_rank = rank;
}

Distance hilbert_ruler_measure(Ruler *ruler, const HilbertColumn *column, ScanKey key,
                               Datum value) {
    MemoryContext caller = MemoryContextSwitchTo(ruler->scratch);
    Distance distance = hilbert_rank_distance(column, hilbert_call_operator(key, value));

    MemoryContextSwitchTo(caller);
    MemoryContextReset(ruler->scratch);
    return distance;
}
