#include "pg/types/gidx.h"

#include <float.h>

#include "utils/memutils.h"

#include "pg/types/axis.h"
#include "pg/types/serialized.h"

enum { Z_LOW = 4, Z_HIGH, M_LOW, M_HIGH, COLUMNS };

/* Beyond this PostGIS's distances saturate, so that a box gives no lower bound for them. */
#define LARGEST_COORDINATE 1e18

typedef struct {
    double box[COLUMNS];
    int axes; /* a bit for each axis that the value has */
} Gidx;

#define HAS_AXIS(gidx, c) (((gidx)->axes >> (c) / 2 & 1) != 0)

/* For a value without a stored box that is more than a point. The key is a varlena of floats. */
static BoxSearch ask_postgis(const HilbertColumn *column, Datum value, Gidx *gidx) {
    MemoryContext scratch =
        AllocSetContextCreate(CurrentMemoryContext, "hilbert4d box", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(scratch);
    FmgrInfo compress;

    fmgr_info(hilbert_postgis_function(column, "geometry_gist_compress_nd"), &compress);
    const struct varlena *key = hilbert_postgis_key(&compress, value);
    Size columns = key != NULL ? Min(VARSIZE_ANY_EXHDR(key) / sizeof(float), COLUMNS) : 0;

    for (Size c = 0; c < columns; c++) {
        float side;

        memcpy(&side, VARDATA_ANY(key) + c * sizeof side, sizeof side);
        gidx->box[c] = side;
    }
    gidx->axes = (1 << columns / 2) - 1;
    if (columns == COLUMNS && gidx->box[Z_LOW] == -FLT_MAX && gidx->box[Z_HIGH] == FLT_MAX)
        gidx->axes &= ~(1 << Z_LOW / 2);
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(scratch);
    return columns > 0 ? BOX_FOUND : BOX_UNKNOWN;
}

static bool is_ordered(const double *box) {
    return box[X_LOW] <= box[X_HIGH] && box[Y_LOW] <= box[Y_HIGH] && box[Z_LOW] <= box[Z_HIGH];
}

static BoxSearch find_gidx(const HilbertColumn *column, Datum value, Gidx *gidx) {
    uint8 flags;
    BoxSearch search = hilbert_serialized_box(value, COLUMNS / 2, gidx->box, &flags);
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

hc_kind hilbert_read_gidx(const HilbertColumn *column, Datum value, double *box) {
    int columns = 2 * column->type->dims;
    Gidx gidx;
    BoxSearch search = find_gidx(column, value, &gidx);
    bool regular = search == BOX_FOUND && !hilbert_serialized_has_nan(value);

    for (int c = 0; c < columns && regular; c += 2) {
        bool present = HAS_AXIS(&gidx, c);

        box[c] = present ? gidx.box[c] : -FLT_MAX;
        box[c + 1] = present ? gidx.box[c + 1] : FLT_MAX;
        regular = !present || (-LARGEST_COORDINATE <= box[c] && box[c] <= box[c + 1] &&
                               box[c + 1] <= LARGEST_COORDINATE);
    }
    if (regular)
        return HC_ORDINARY;
    memset(box, 0, columns * sizeof *box);
    return search == BOX_EMPTY ? HC_EMPTY : HC_IRREGULAR;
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

    for (int c = 0; c < COLUMNS; c += 2) {
        /* An axis that reaches FLT_MAX counts as missing. */
        if (!HAS_AXIS(&gidx, c) || gidx.box[c + 1] == FLT_MAX)
            continue;
        if (c < 2 * column->type->dims && isfinite(gidx.box[c]) && isfinite(gidx.box[c + 1]))
            exact &= narrow_axis(query, key->sk_strategy, c, gidx.box[c], gidx.box[c + 1]);
        else
            exact = false;
    }
    return exact;
}
