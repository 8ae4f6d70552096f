/*
 * PostGIS geometry in two dimensions. Entries are the float boxes that its operators compare, so
 * ordinary matches are exact. What the operators make of NaN and EMPTY depends on the version.
 */
#include "pg/types/conditions.h"

#include <float.h>

#include "utils/memutils.h"

#include "pg/types/serialized.h"

enum { DISTANCE = 13, BOX_DISTANCE = 14 };

/* More than the relative error of a distance, which for <#> is worked out in floats. */
#define DISTANCE_ERROR 1e-6

/* For a value that should have a stored box and has none. PostGIS widens NaNs to FLT_MAX here. */
static bool ask_postgis(const HilbertColumn *column, Datum value, double *box) {
    MemoryContext scratch =
        AllocSetContextCreate(CurrentMemoryContext, "hilbert4d box", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(scratch);
    FmgrInfo compress;

    fmgr_info(hilbert_postgis_function(column, "geometry_gist_compress_2d"), &compress);
    const float *key = hilbert_postgis_key(&compress, value);
    bool found = key != NULL;
    for (int c = 0; c < 4 && found; c++) {
        box[c] = key[c];
        found = fabs(box[c]) < FLT_MAX;
    }
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(scratch);
    return found;
}

/* The box that the operators compare, unless it is not ordinary. */
static inline hc_kind find_box(const HilbertColumn *column, Datum value, double *box,
                               uint8 *flags) {
    BoxSearch search = hilbert_serialized_box(value, 2, box, flags);

    if ((search == BOX_FOUND || (search == BOX_UNKNOWN && ask_postgis(column, value, box))) &&
        box[X_LOW] <= box[X_HIGH] && box[Y_LOW] <= box[Y_HIGH])
        return HC_ORDINARY;
    memset(box, 0, 4 * sizeof *box);
    return search == BOX_EMPTY ? HC_EMPTY : HC_IRREGULAR;
}

/* A NaN in Z or M is common and harmless, and must not make every row irregular. */
static inline bool has_nan_vertex(Datum value, uint8 flags) {
    return !(flags & (SERIALIZED_Z | SERIALIZED_M)) && hilbert_serialized_has_nan(value);
}

/* A box does not bound <-> if it leaves out a NaN vertex, or if a side at FLT_MAX stands for a
 * coordinate on which the distance overflows. */
static hc_kind read_geometry(const HilbertColumn *column, Datum value, double *box) {
    uint8 flags;
    hc_kind kind = find_box(column, value, box, &flags);

    if (likely(Min(box[X_LOW], box[Y_LOW]) > -FLT_MAX && Max(box[X_HIGH], box[Y_HIGH]) < FLT_MAX &&
               !has_nan_vertex(value, flags)))
        return kind;
    memset(box, 0, 4 * sizeof *box);
    return HC_IRREGULAR;
}

/* Asks the operator itself about a stand-in row: POINT(0 0), or POINT EMPTY. */
static bool holds_for_point(ScanKey key, bool empty) {
    SerializedPoint point = {.flags = SERIALIZED_VERSION_2, .type = 1, .count = !empty};

    SET_VARSIZE(&point, sizeof point - (empty ? 2 * sizeof(double) : 0));
    return DatumGetBool(FunctionCall2(&key->sk_func, PointerGetDatum(&point), key->sk_argument));
}

static bool narrow_geometry(const HilbertColumn *column, ScanKey key, hc_query *query) {
    const Conditions *conditions = hilbert_box_conditions(key->sk_strategy);
    bool is_containment = key->sk_strategy == RTContainsStrategyNumber ||
                          key->sk_strategy == RTContainedByStrategyNumber;
    double box[4];

    if (conditions == NULL)
        hilbert_unknown_strategy(column, key);
    hc_kind kind = find_box(column, key->sk_argument, box, &(uint8){0});
    if (kind == HC_ORDINARY) {
        hilbert_narrow_exactly(query, conditions, box);
        if (!is_containment || !holds_for_point(key, true))
            exclude_kind(query, HC_EMPTY);
        return true;
    }
    if (kind == HC_EMPTY && !holds_for_point(key, false))
        exclude_kind(query, HC_ORDINARY);
    if (kind == HC_EMPTY && !holds_for_point(key, true))
        exclude_kind(query, HC_EMPTY);
    return false;
}

static void aim_geometry(const HilbertColumn *column, ScanKey key, hc_target *target) {
    double box[4];

    /* From an arc PostGIS may measure to a point that lies on neither shape. */
    if (read_geometry(column, key->sk_argument, box) != HC_ORDINARY ||
        (key->sk_strategy == DISTANCE && hilbert_serialized_is_curved(key->sk_argument)))
        return;
    memcpy(target->box, box, sizeof box);
    target->factor = 1 - DISTANCE_ERROR;
    target->side_slack = DISTANCE_ERROR;
    target->slack = DISTANCE_ERROR * (box[X_HIGH] - box[X_LOW] + box[Y_HIGH] - box[Y_LOW]) +
                    1e-14 * (fabs(box[X_LOW]) + fabs(box[Y_LOW])) + FLT_MIN;
    /* The distance from EMPTY is NULL or FLT_MAX. */
    target->kind_rank[HC_EMPTY] = hc_rank_of(FLT_MAX);
}

static const HilbertStrategy strategies[] = {BOX_STRATEGIES("~", "@"),
                                             {DISTANCE, "<->", InvalidOid, true},
                                             {BOX_DISTANCE, "<#>", InvalidOid, true},
                                             {0}};

static const HilbertType geometry_type = {.name = "geometry",
                                          .dims = 2,
                                          .storage = HC_AS_FLOATS,
                                          .strategies = strategies,
                                          .gist_family = "gist_geometry_ops_2d",
                                          .read = read_geometry,
                                          .narrow = narrow_geometry,
                                          .aim = aim_geometry};

HILBERT_TYPE_FUNCTION(hilbert4d_geometry_type, geometry_type)
