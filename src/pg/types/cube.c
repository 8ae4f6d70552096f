/*
 * cube. An entry holds the first 8 axes exactly. It does not say whether there are more, so every
 * match is rechecked.
 *
 * Most operators take an axis that a row lacks to be at 0, but <@ ignores it. Such an axis is
 * stored as [-ABSENT, ABSENT], which holds 0 and meets every window. Stored as 0, it would force
 * each <@ to search all the way from its window to the origin.
 */
#include "pg/types/axis.h"

#include <float.h>

#include "catalog/pg_type.h"

enum { COORDINATE = 15, TAXICAB = 16, EUCLIDEAN = 17, CHEBYSHEV = 18 };

#define AXES HC_MAX_DIMS
#define ABSENT ((double)FLT_MAX)

/* After the length: this header, one corner and, unless it is a point, the opposite corner. */
#define IS_POINT 0x80000000U

/* Fills the axes that the cube has, and returns their number. A NaN fills both sides of its axis.
 */
static int read_axes(Datum value, double *box) {
    struct varlena *plain = PG_DETOAST_DATUM_PACKED(value);
    const char *corner = VARDATA_ANY(plain) + sizeof(uint32);
    uint32 header;

    memcpy(&header, VARDATA_ANY(plain), sizeof header);
    Size dims = header & ~IS_POINT;
    const char *opposite = header & IS_POINT ? corner : corner + dims * sizeof(double);
    Size axes = Min(dims, AXES);

    for (Size axis = 0; axis < axes; axis++) {
        double a, b;

        memcpy(&a, corner + axis * sizeof a, sizeof a);
        memcpy(&b, opposite + axis * sizeof b, sizeof b);
        if (isunordered(a, b))
            a = b = NAN;
        box[2 * axis] = Min(a, b);
        box[2 * axis + 1] = Max(a, b);
    }
    if ((Pointer)plain != DatumGetPointer(value))
        pfree(plain);
    return (int)axes;
}

static hc_kind read_cube(const HilbertColumn *column, Datum value, double *box) {
    int axes = read_axes(value, box);
    bool regular = axes > 0;

    for (int c = 0; c < 2 * axes; c += 2)
        regular &= !isnan(box[c]);
    for (int c = regular ? 2 * axes : 0; c < 2 * AXES; c += 2) {
        box[c] = -ABSENT;
        box[c + 1] = ABSENT;
    }
    return regular ? HC_ORDINARY : HC_IRREGULAR;
}

/* `c` is the column of an axis's low side, which the argument may lack. */
static void narrow_axis(hc_query *query, StrategyNumber strategy, int c, const double *sides) {
    double low = sides != NULL ? sides[0] : 0;
    double high = sides != NULL ? sides[1] : 0;

    if (strategy == RTOverlapStrategyNumber) {
        axis_overlaps(query, c, low, high);
    } else if (strategy == RTSameStrategyNumber) {
        axis_equals(query, c, sides != NULL ? low : -ABSENT, sides != NULL ? high : ABSENT);
    } else if (strategy == RTContainsStrategyNumber) {
        if (sides != NULL)
            axis_contains(query, c, low, high);
    } else if (c == 0) {
        /* Every ordinary entry has the first axis. */
        axis_is_within(query, c, low, high);
    } else {
        axis_overlaps(query, c, Min(low, ABSENT), Max(high, -ABSENT));
    }
}

static bool narrow_cube(const HilbertColumn *column, ScanKey key, hc_query *query) {
    double box[2 * AXES];

    if (is_positional(key->sk_strategy))
        hilbert_unknown_strategy(column, key);
    int axes = read_axes(key->sk_argument, box);
    for (int c = 0; c < 2 * AXES; c += 2) {
        /* The operators look for a reason to say no, and a NaN never gives one. */
        if (c >= 2 * axes || !isnan(box[c]))
            narrow_axis(query, key->sk_strategy, c, c < 2 * axes ? box + c : NULL);
    }
    return false;
}

/* ~> numbers the sides from 1, low before high, and negates a side whose number is negative. */
static void aim_at_side(int64 side, hc_target *target) {
    int64 axis = ((side < 0 ? -side : side) - 1) / 2;

    target->metric = side < 0 ? HC_NEGATED_COORDINATE : HC_COORDINATE;
    target->kind_rank[HC_IRREGULAR] = hc_rank_of(-INFINITY);
    if (axis < AXES)
        target->axis = (int32)axis;
    else
        target->slack = INFINITY;
}

static void aim_cube(const HilbertColumn *column, ScanKey key, hc_target *target) {
    if (key->sk_strategy == COORDINATE) {
        aim_at_side(DatumGetInt32(key->sk_argument), target);
        return;
    }
    memset(target->box, 0, sizeof target->box);
    read_axes(key->sk_argument, target->box);
    if (key->sk_strategy == CHEBYSHEV) {
        target->metric = HC_CHEBYSHEV;
    } else {
        target->metric = key->sk_strategy == TAXICAB ? HC_TAXICAB : HC_EUCLIDEAN;
        target->factor = 1 - 4 * AXES * DBL_EPSILON; /* for the rounding of a sum */
    }
}

static const HilbertStrategy strategies[] = {{RTOverlapStrategyNumber, "&&"},
                                             {RTSameStrategyNumber, "="},
                                             {RTContainsStrategyNumber, "@>"},
                                             {RTContainedByStrategyNumber, "<@"},
                                             {COORDINATE, "~>", INT4OID, true},
                                             {TAXICAB, "<#>", InvalidOid, true},
                                             {EUCLIDEAN, "<->", InvalidOid, true},
                                             {CHEBYSHEV, "<=>", InvalidOid, true},
                                             {0}};

static const HilbertType cube_type = {.name = "cube",
                                      .dims = AXES,
                                      .storage = HC_AS_DOUBLES,
                                      .strategies = strategies,
                                      .read = read_cube,
                                      .narrow = narrow_cube,
                                      .aim = aim_cube};

HILBERT_TYPE_FUNCTION(hilbert4d_cube_type, cube_type)
