/* box. Entries are exact, and so is every operator but ~=. A box with a NaN counts as empty. */
#include "pg/types/builtin.h"

/* box @> point, which unlike the others has no tolerance. */
#define CONTAINS_POINT RTContainsElemStrategyNumber

static hc_kind read_box(const HilbertColumn *column, Datum value, double *box) {
    columns_of_box(DatumGetBoxP(value), box);
    return has_nan(box) ? HC_EMPTY : HC_ORDINARY;
}

static bool narrow_box(const HilbertColumn *column, ScanKey key, hc_query *query) {
    const Conditions *conditions = hilbert_box_conditions(key->sk_strategy);
    double box[4];

    if (key->sk_strategy == CONTAINS_POINT) {
        columns_of_point(DatumGetPointP(key->sk_argument), box);
        hilbert_narrow_exactly(query, hilbert_box_conditions(RTContainsStrategyNumber), box);
        exclude_kind(query, HC_EMPTY);
        return true;
    }
    if (conditions == NULL)
        hilbert_unknown_strategy(column, key);
    columns_of_box(DatumGetBoxP(key->sk_argument), box);
    /* ~= takes a NaN to equal a NaN, and a positional operator may not look at it. */
    bool is_same = key->sk_strategy == RTSameStrategyNumber;
    if (is_same ? !has_nan(box) : !is_positional(key->sk_strategy))
        exclude_kind(query, HC_EMPTY);
    if (is_same)
        hilbert_narrow_loosely(query, conditions, box, FUZZ);
    else
        hilbert_narrow_fuzzily(query, conditions, box);
    return !is_same;
}

/* A very long edge spoils only the gap along itself: see bound_box. */
static hc_rank box_at_least(const DistanceBounds *bounds, const double *box) {
    const hc_target *target = &bounds->target;
    double gap = 0;

    if (is_one_place(box))
        return distance_to_box(bounds, box);
    for (int c = 0; c < 4; c += 2)
        gap =
            fmax(gap, fmax(box[c] - target->box[c], target->box[c] - box[c + 1]) * target->factor -
                          target->side_slack * (box[c + 1] - box[c]) - target->slack);
    return hc_rank_of(gap);
}

/* With a single number among its sides, the operator may find any distance. */
static hc_rank odd_box_at_least(const DistanceBounds *bounds, const double *box) {
    return isnan(box[X_LOW]) && isnan(box[X_HIGH]) && isnan(box[Y_LOW]) && isnan(box[Y_HIGH])
               ? hc_rank_of(NAN)
               : 0;
}

/* The operator is slow. While rounding stays well under EPSILON, it is within FUZZ of the truth. */
static hc_rank box_at_most(const DistanceBounds *bounds, const double *box) {
    const Point *point = DatumGetPointP(bounds->key->sk_argument);
    double x = Max(0, Max(box[X_LOW] - point->x, point->x - box[X_HIGH]));
    double y = Max(0, Max(box[Y_LOW] - point->y, point->y - box[Y_HIGH]));

    if (!(magnitude_of(box) < 0x1p27 && fabs(point->x) < 0x1p27 && fabs(point->y) < 0x1p27))
        return HC_RANK_NONE;
    return hc_rank_of(x == 0 && y == 0 ? 0 : sqrt(x * x + y * y) + FUZZ);
}

static void bound_box(DistanceBounds *bounds) {
    bound_from_point(bounds, FUZZ);
    /* The operator takes a point just past the end of an edge, for its length, to be on it. */
    bounds->target.side_slack = ROUNDING;
    bounds->at_least = box_at_least;
    bounds->odd_at_least = odd_box_at_least;
    bounds->at_most = box_at_most;
}

static bool restore_box(const HilbertColumn *column, const double *box, hc_kind kind,
                        Restored *value) {
    BOX restored = {.high = {box[X_HIGH], box[Y_HIGH]}, .low = {box[X_LOW], box[Y_LOW]}};

    memcpy(value, &restored, sizeof restored);
    return true;
}

static const HilbertStrategy strategies[] = {BOX_STRATEGIES("@>", "<@"),
                                             {CONTAINS_POINT, "@>", POINTOID},
                                             {RTKNNSearchStrategyNumber, "<->", POINTOID, true},
                                             {0}};

static const HilbertType box_type = {.name = "box",
                                     .dims = 2,
                                     .storage = HC_AS_DOUBLES,
                                     .strategies = strategies,
                                     .read = read_box,
                                     .narrow = narrow_box,
                                     .bound_distance = bound_box,
                                     .distance_errors = arithmetic_errors,
                                     .restore = restore_box};

HILBERT_TYPE_FUNCTION(hilbert4d_box_type, box_type)
