#include "pg/types/distance.h"

void hilbert_bound_nothing(const HilbertColumn *column, ScanKey key, DistanceBounds *bounds) {
    hc_rank least = hc_rank_of(-INFINITY);

    *bounds = (DistanceBounds){column,
                               key,
                               {.metric = HC_COORDINATE,
                                .factor = 1,
                                .slack = INFINITY,
                                .most = INFINITY,
                                .kind_rank = {least, least, least, HC_RANK_NULL}}};
}

/* A type starts from a Euclidean target that ignores every axis: all bounds are 0, and NULLs come
 * last. */
void hilbert_bound_distance(const HilbertColumn *column, ScanKey key, DistanceBounds *bounds) {
    hc_rank zero = hc_rank_of(0);

    *bounds = (DistanceBounds){column,
                               key,
                               {.metric = HC_EUCLIDEAN,
                                .factor = 1,
                                .most_side_slack = INFINITY,
                                .most = INFINITY,
                                .kind_rank = {zero, zero, zero, HC_RANK_NULL}}};
    for (int c = 0; c < HC_MAX_COORDINATES; c++)
        bounds->target.box[c] = NAN;
    if (column->type->bound_distance == NULL)
        hilbert_unknown_strategy(column, key);
    column->type->bound_distance(bounds);
}

Distance hilbert_rank_distance(const HilbertColumn *column, NullableDatum distance) {
    if (distance.isnull)
        return (Distance){HC_RANK_NULL};
    return column->type->rank != NULL ? column->type->rank(column, distance.value)
                                      : (Distance){hc_rank_of(DatumGetFloat8(distance.value))};
}
