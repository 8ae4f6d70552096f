/* PostGIS geometry in X, Y, Z and M. */
#include "pg/types/gidx.h"

#include <float.h>
#include <math.h>

#include "access/stratnum.h"

#include "pg/types/serialized.h"

enum { DISTANCE = 13, CLOSEST_APPROACH = 20 };

/* More than the error of a distance, relative to itself and to the coordinates. */
#define DISTANCE_ERROR 1e-12

static void aim_geometry_nd(const HilbertColumn *column, ScanKey key, hc_target *target) {
    /* To |=|, M is time and no part of the distance. */
    int columns = key->sk_strategy == CLOSEST_APPROACH ? 6 : 8;
    double box[8];

    /* Between two arcs PostGIS may measure from a point that lies on neither. */
    if (hilbert_read_gidx(column, key->sk_argument, box) != HC_ORDINARY ||
        hilbert_serialized_is_curved(key->sk_argument))
        return;
    memcpy(target->box, box, columns * sizeof *box);
    target->factor = 1 - DISTANCE_ERROR;
    target->slack = FLT_MIN;
    for (int c = 0; c < columns; c++)
        target->slack += fabs(box[c]) < FLT_MAX ? DISTANCE_ERROR * fabs(box[c]) : 0;
}

static const HilbertStrategy strategies[] = {{RTOverlapStrategyNumber, "&&&"},
                                             {RTSameStrategyNumber, "~~="},
                                             {RTContainsStrategyNumber, "~~"},
                                             {RTContainedByStrategyNumber, "@@"},
                                             {DISTANCE, "<<->>", InvalidOid, true},
                                             {CLOSEST_APPROACH, "|=|", InvalidOid, true},
                                             {0}};

static const HilbertType geometry_nd_type = {.name = "geometry",
                                             .dims = 4,
                                             .storage = HC_AS_FLOATS,
                                             .strategies = strategies,
                                             .gist_family = "gist_geometry_ops_nd",
                                             .read = hilbert_read_gidx,
                                             .narrow = hilbert_narrow_gidx,
                                             .aim = aim_geometry_nd};

HILBERT_TYPE_FUNCTION(hilbert4d_geometry_nd_type, geometry_nd_type)
