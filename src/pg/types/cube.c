/*
 * cube. An entry holds the first axes exactly: 8 of them, or fewer beside other columns.
 *
 * Most operators take an axis that a row lacks to be at 0, but <@ ignores it. Such an axis is
 * stored as [-ABSENT, ABSENT], which holds 0 and meets every window. Stored as 0, it would force
 * each <@ to search all the way from its window to the origin.
 *
 * In an exact entry with an axis to spare, the last is a little wider than that, by the cube's
 * form: what else it takes to restore the value. Other entries leave every match to be rechecked.
 */
#include "pg/types/axis.h"

#include <float.h>

#include "catalog/pg_type.h"

#include "pg/types/distance.h"

enum { COORDINATE = 15, TAXICAB = 16, EUCLIDEAN = 17, CHEBYSHEV = 18 };

#define AXES HC_MAX_DIMS
#define ABSENT ((double)FLT_MAX)

/* After the length: this header, one corner and, unless it is a point, the opposite corner. */
#define IS_POINT 0x80000000U

#define LAST_LOW(column) (2 * (column)->dims - 2)
#define LAST_HIGH(column) (2 * (column)->dims - 1)
/* Below these, a form has a bit for each axis on which the first corner is the higher. */
enum { FORM_OF_POINT = 1 << (AXES - 1), FORM_UNKNOWN, FORMS };
#define FORM_STEP 0x1p119

static uint32 header_of(const struct varlena *cube) {
    uint32 header;

    memcpy(&header, VARDATA_ANY(cube), sizeof header);
    return header;
}

/* Fills the axes that the cube has, and returns their number. A NaN fills both sides of its axis.
 */
static int read_plain_axes(const HilbertColumn *column, const struct varlena *cube, double *box,
                           int *form) {
    const char *corner = VARDATA_ANY(cube) + sizeof(uint32);
    uint32 header = header_of(cube);
    Size dims = header & ~IS_POINT;
    const char *opposite = header & IS_POINT ? corner : corner + dims * sizeof(double);
    Size axes = Min(dims, (Size)column->dims);

    *form = header & IS_POINT ? FORM_OF_POINT : 0;
    for (Size axis = 0; axis < axes; axis++) {
        double a, b;

        memcpy(&a, corner + axis * sizeof a, sizeof a);
        memcpy(&b, opposite + axis * sizeof b, sizeof b);
        if (isunordered(a, b))
            a = b = NAN;
        box[2 * axis] = Min(a, b);
        box[2 * axis + 1] = Max(a, b);
        *form |= (a > b) << axis;
    }
    return (int)axes;
}

static int read_axes(const HilbertColumn *column, Datum value, double *box) {
    struct varlena *plain = PG_DETOAST_DATUM_PACKED(value);
    int axes = read_plain_axes(column, plain, box, &(int){0});

    if ((Pointer)plain != DatumGetPointer(value))
        pfree(plain);
    return axes;
}

static void write_cube(const double *box, int axes, int form, Restored *value) {
    uint32 header = axes | (form == FORM_OF_POINT ? IS_POINT : 0);

    SET_VARSIZE(value, sizeof(double) * (1 + (form == FORM_OF_POINT ? axes : 2 * axes)));
    memcpy(VARDATA(value), &header, sizeof header);
    for (int axis = 0; axis < axes; axis++) {
        int higher_first = form != FORM_OF_POINT && (form >> axis & 1);

        value->words[1 + axis] = box[2 * axis + higher_first];
        value->words[1 + axes + axis] = box[2 * axis + 1 - higher_first];
    }
}

/* Negative unless the last axis stands for one. */
static int form_of(const HilbertColumn *column, const double *box) {
    double steps = (box[LAST_HIGH(column)] - ABSENT) / FORM_STEP;

    return steps >= 0 && steps < FORMS && box[LAST_LOW(column)] == -box[LAST_HIGH(column)]
               ? (int)steps
               : -1;
}

static bool restore_cube(const HilbertColumn *column, const double *box, hc_kind kind,
                         Restored *value) {
    int form = kind == HC_ORDINARY ? form_of(column, box) : -1;
    int coordinates = LAST_LOW(column);

    if (form < 0 || form == FORM_UNKNOWN)
        return false;
    while (coordinates > 0 && box[coordinates - 2] == -ABSENT && box[coordinates - 1] == ABSENT)
        coordinates -= 2;
    write_cube(box, coordinates / 2, form, value);
    return true;
}

static bool may_restore_cube(const HilbertColumn *column, const double *cover) {
    return cover[LAST_HIGH(column)] >= ABSENT || cover[LAST_LOW(column)] > cover[LAST_HIGH(column)];
}

static void set_form(const HilbertColumn *column, double *box, int form) {
    box[LAST_HIGH(column)] = ABSENT + form * FORM_STEP;
    box[LAST_LOW(column)] = -box[LAST_HIGH(column)];
}

/* A zero's sign may be lost, and an axis may look absent, so the form is tried out. */
static void tell_form(const HilbertColumn *column, const struct varlena *cube, double *box,
                      int form) {
    Restored restored;

    set_form(column, box, form);
    if (!restore_cube(column, box, HC_ORDINARY, &restored) ||
        VARSIZE(&restored) - VARHDRSZ != VARSIZE_ANY_EXHDR(cube) ||
        memcmp(VARDATA(&restored), VARDATA_ANY(cube), VARSIZE_ANY_EXHDR(cube)) != 0)
        set_form(column, box, FORM_UNKNOWN);
}

static hc_kind read_cube(const HilbertColumn *column, Datum value, double *box) {
    struct varlena *plain = PG_DETOAST_DATUM_PACKED(value);
    int form;
    int axes = read_plain_axes(column, plain, box, &form);
    bool regular =
        axes > 0 && !(column->exact_entries && axes == column->dims && form_of(column, box) >= 0);

    for (int c = 0; c < 2 * axes; c += 2)
        regular &= !isnan(box[c]);
    for (int c = regular ? 2 * axes : 0; c < 2 * column->dims; c += 2) {
        box[c] = -ABSENT;
        box[c + 1] = ABSENT;
    }
    if (regular && column->exact_entries && axes < column->dims)
        tell_form(column, plain, box, form);
    if ((Pointer)plain != DatumGetPointer(value))
        pfree(plain);
    return regular ? HC_ORDINARY : HC_IRREGULAR;
}

/* `c` is the coordinate of an axis's low side, which the argument may lack. */
static void narrow_axis(hc_query *query, StrategyNumber strategy, int c, const double *sides) {
    double low = sides != NULL ? sides[0] : 0;
    double high = sides != NULL ? sides[1] : 0;

    if (strategy == RTOverlapStrategyNumber) {
        axis_overlaps(query, c, low, high);
    } else if (strategy == RTSameStrategyNumber) {
        if (sides != NULL)
            axis_equals(query, c, low, high);
        else
            axis_contains(query, c, -ABSENT, ABSENT);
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
    int axes = read_axes(column, key->sk_argument, box);
    for (int c = 0; c < 2 * column->dims; c += 2) {
        /* The operators look for a reason to say no, and a NaN never gives one. */
        if (c >= 2 * axes || !isnan(box[c]))
            narrow_axis(query, key->sk_strategy, c, c < 2 * axes ? box + c : NULL);
    }
    return false;
}

/* ~> numbers the sides from 1, low before high, and negates a side whose number is negative. */
static void bound_from_side(int64 side, int dims, hc_target *target) {
    int64 axis = ((side < 0 ? -side : side) - 1) / 2;

    target->metric = side < 0 ? HC_NEGATED_COORDINATE : HC_COORDINATE;
    target->kind_rank[HC_IRREGULAR] = hc_rank_of(-INFINITY);
    if (axis < dims)
        target->axis = (int32)axis;
    else
        target->slack = INFINITY;
}

/* Each step of a distance grows with the gaps, rounding included, so a cover's own is a bound. */
static hc_rank cube_at_least(const DistanceBounds *bounds, const double *box) {
    Restored cover;

    write_cube(box, bounds->column->dims, 0, &cover);
    return hilbert_distance_to(bounds, PointerGetDatum(&cover));
}

static void bound_cube(DistanceBounds *bounds) {
    hc_target *target = &bounds->target;
    ScanKey key = bounds->key;
    uint32 header;

    if (key->sk_strategy == COORDINATE) {
        bound_from_side(DatumGetInt32(key->sk_argument), bounds->column->dims, target);
        return;
    }
    hilbert_read_prefix(key->sk_argument, &header, sizeof header);
    if ((header & ~IS_POINT) <= (uint32)bounds->column->dims)
        bounds->at_least = cube_at_least;
    memset(target->box, 0, sizeof target->box);
    read_axes(bounds->column, key->sk_argument, target->box);
    if (key->sk_strategy == CHEBYSHEV) {
        target->metric = HC_CHEBYSHEV;
    } else {
        target->metric = key->sk_strategy == TAXICAB ? HC_TAXICAB : HC_EUCLIDEAN;
        target->factor = 1 - 4 * AXES * DBL_EPSILON; /* for the rounding of a sum */
    }
}

static DistanceErrors distance_errors(const HilbertColumn *column, StrategyNumber strategy) {
    return strategy == COORDINATE ? ERRORS_UNKNOWN : ERRORS_NONE;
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
                                      .features = HC_FEATURE_EXACT_ENTRIES,
                                      .strategies = strategies,
                                      .read = read_cube,
                                      .narrow = narrow_cube,
                                      .bound_distance = bound_cube,
                                      .distance_errors = distance_errors,
                                      .restore = restore_cube,
                                      .may_restore = may_restore_cube};

HILBERT_TYPE_FUNCTION(hilbert4d_cube_type, cube_type)
