#include "pg/postgis/gidx.h"

#include <float.h>

#include "pg/postgis/serialized.h"
#include "pg/types/axis.h"

enum { Z_LOW = 4, Z_HIGH, M_LOW, M_HIGH, COORDINATES };

/* Nearer to FLT_MAX than this, a distance may reach it, and PostGIS then gives 0. */
#define LARGEST_EXACT_COORDINATE 1e37

typedef struct {
    double box[COORDINATES];
    int axes; /* a bit for each axis that the value has */
} Gidx;

#define HAS_AXIS(gidx, c) (((gidx)->axes >> (c) / 2 & 1) != 0)

/* For a value without a stored box that is more than a point. The key is a varlena of floats. */
static BoxSearch ask_postgis(const HilbertColumn *column, Datum value, Gidx *gidx) {
    float key[COORDINATES];
    Size coordinates =
        hilbert_postgis_key(column, "geometry_gist_compress_nd", value, key, sizeof key, true) /
        sizeof *key;

    for (Size c = 0; c < coordinates; c++)
        gidx->box[c] = key[c];
    gidx->axes = (1 << coordinates / 2) - 1;
    if (coordinates == COORDINATES && gidx->box[Z_LOW] == -FLT_MAX && gidx->box[Z_HIGH] == FLT_MAX)
        gidx->axes &= ~(1 << Z_LOW / 2);
    return coordinates > 0 ? BOX_FOUND : BOX_UNKNOWN;
}

static bool is_ordered(const double *box) {
    return box[X_LOW] <= box[X_HIGH] && box[Y_LOW] <= box[Y_HIGH] && box[Z_LOW] <= box[Z_HIGH];
}

static BoxSearch find_gidx(const HilbertColumn *column, Datum value, Gidx *gidx) {
    uint8 flags;
    BoxSearch search = hilbert_serialized_box(value, COORDINATES / 2, gidx->box, &flags);
    bool has_z = flags & SERIALIZED_Z;
    bool has_m = flags & SERIALIZED_M;

    if (search != BOX_FOUND)
        return search == BOX_EMPTY ? BOX_EMPTY : ask_postgis(column, value, gidx);
    if (flags & SERIALIZED_GEODETIC) {
        gidx->axes = 7;
        /* PostGIS may take the third axis of this box for M, and it alone knows if it does. */
        if (has_m && !has_z && (flags & SERIALIZED_BOX))
            return is_ordered(gidx->box) ? ask_postgis(column, value, gidx) : BOX_UNKNOWN;
    } else {
        gidx->axes = 3 | has_z << Z_LOW / 2 | has_m << M_LOW / 2;
        if (has_m && !has_z)
            memcpy(gidx->box + M_LOW, gidx->box + Z_LOW, 2 * sizeof(double));
    }
    return BOX_FOUND;
}

/*
 * To the operators an axis of NaNs is as good as missing, and it makes no distance less. Returns
 * false if a NaN may be hidden on an axis that counts. Z and M of a geography do not.
 */
static bool drop_nan_axes(const HilbertColumn *column, Datum value, Gidx *gidx) {
    uint8 nans = hilbert_serialized_survey(value).nans;
    int ordinate = 2;

    if ((nans & 3) != 0 || column->type->dims < COORDINATES / 2)
        return (nans & 3) == 0;
    for (int c = Z_LOW; c < COORDINATES; c += 2) {
        if (!HAS_AXIS(gidx, c) || !(nans >> ordinate++ & 1))
            continue;
        if (!isnan(gidx->box[c]) || !isnan(gidx->box[c + 1]))
            return false;
        gidx->axes &= ~(1 << c / 2);
    }
    return nans >> ordinate == 0;
}

/* An exact entry's low side is infinite for -FLT_MAX, so that it bounds no distance. */
static bool is_regular_axis(double *sides, bool exact_entries) {
    double largest = exact_entries ? LARGEST_EXACT_COORDINATE : GIDX_LARGEST_DISTANCE;

    if (exact_entries && sides[0] == -FLT_MAX) {
        sides[0] = -INFINITY;
        return sides[1] <= largest;
    }
    return -largest <= sides[0] && sides[0] <= sides[1] && sides[1] <= largest;
}

hc_kind hilbert_read_gidx(const HilbertColumn *column, Datum value, double *box) {
    int coordinates = 2 * column->type->dims;
    Gidx gidx;
    BoxSearch search = find_gidx(column, value, &gidx);
    bool regular =
        search == BOX_FOUND && (!hilbert_serialized_has_nan(value) ||
                                (column->exact_entries && drop_nan_axes(column, value, &gidx)));

    for (int c = 0; c < coordinates && regular; c += 2) {
        bool present = HAS_AXIS(&gidx, c);

        box[c] = present ? gidx.box[c] : -FLT_MAX;
        box[c + 1] = present ? gidx.box[c + 1] : FLT_MAX;
        regular = !present || is_regular_axis(box + c, column->exact_entries);
    }
    if (regular)
        return HC_ORDINARY;
    memset(box, 0, coordinates * sizeof *box);
    return search == BOX_EMPTY ? hilbert_kind_of_empty(column, value) : HC_IRREGULAR;
}

/* Returns false if entries that fail on this axis are left in. Only Z and M can be missing. */
static bool narrow_axis(hc_query *query, StrategyNumber strategy, int c, double low, double high) {
    if (strategy == RTOverlapStrategyNumber) {
        axis_overlaps(query, c, low, high);
    } else if (strategy == RTContainsStrategyNumber) {
        axis_contains(query, c, low, high);
    } else if (c >= Z_LOW) {
        (strategy == RTSameStrategyNumber ? axis_contains : axis_overlaps)(query, c, low, high);
        return false;
    } else {
        (strategy == RTSameStrategyNumber ? axis_equals : axis_is_within)(query, c, low, high);
    }
    return true;
}

bool hilbert_narrow_gidx(const HilbertColumn *column, ScanKey key, hc_query *query) {
    Gidx gidx;
    bool exact = true;

    if (is_positional(key->sk_strategy))
        hilbert_unknown_strategy(column, key);
    BoxSearch search = find_gidx(column, key->sk_argument, &gidx);
    /* No operator holds for an empty value, not even ~~= for two of them. */
    exclude_kind(query, HC_EMPTY);
    if (search == BOX_EMPTY)
        query->kinds = 0;
    if (search != BOX_FOUND)
        return false;

    for (int c = 0; c < COORDINATES; c += 2) {
        /* An axis that reaches FLT_MAX counts as missing. */
        if (!HAS_AXIS(&gidx, c) || gidx.box[c + 1] == FLT_MAX)
            continue;
        if (c < 2 * column->type->dims && isfinite(gidx.box[c]) && isfinite(gidx.box[c + 1]))
            exact &= narrow_axis(query, key->sk_strategy, c, gidx.box[c], gidx.box[c + 1]);
        else
            exact = false;
    }
    reach_past_floats(query, column->type->dims);
    return exact;
}

hc_kind hilbert_read_gidx_argument(const DistanceBounds *bounds, double *box) {
    HilbertColumn exact_entries = *bounds->column;

    exact_entries.exact_entries = exact_entries.empty_members = true;
    hc_kind kind = hilbert_read_gidx(&exact_entries, bounds->key->sk_argument, box);
    for (int c = 0; c < 2 * exact_entries.type->dims; c += 2) {
        if (box[c + 1] != FLT_MAX && Max(-box[c], box[c + 1]) > GIDX_LARGEST_DISTANCE)
            return HC_IRREGULAR;
    }
    return kind;
}
