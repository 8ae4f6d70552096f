#include "pg/build/thinning.h"

#include "port/pg_bitutils.h"

/* Rows are halved at most this often: one then stands for 64. */
#define HALVINGS 6
/* Regions hold this share of a large table, and more of a smaller one. */
#define REGION_SHARE 0.0175
#define AFFORDABLE_SHARE 0.045
#define ENOUGH_REGION_ROWS 45000
#define FEWEST_REGION_ROWS 30000
/* As many again are kept for their size, up to this share. */
#define LARGE_SHARE 0.03
/* A cell has at least this many rows, so that most of its leaves lie wholly in it. */
#define CELL_ROWS 4096
#define MARGIN 0.2 /* of a region's side */
#define FEWEST_SAMPLES 64
#define CELL_SAMPLES 4

typedef struct {
    double at[2];
} Spot;

static Spot centre_of(const hc_entry *entry) {
    const double *box = entry->box;

    return (Spot){{box[X_LOW] / 2 + box[X_HIGH] / 2, box[Y_LOW] / 2 + box[Y_HIGH] / 2}};
}

static double size_of(const Thinning *thinning, const hc_entry *entry) {
    const double *box = entry->box;

    return (box[X_HIGH] - box[X_LOW]) * thinning->unit[0] +
           (box[Y_HIGH] - box[Y_LOW]) * thinning->unit[1];
}

/* The order is the spots' places on one axis. */
#define ST_SORT sort_spots
#define ST_ELEMENT_TYPE Spot
#define ST_COMPARE_ARG_TYPE int
#define ST_COMPARE(a, b, axis)                                                                     \
    (((a)->at[*(axis)] > (b)->at[*(axis)]) - ((a)->at[*(axis)] < (b)->at[*(axis)]))
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

static int strip_of(const Thinning *thinning, int axis, double place) {
    double strip = (place - thinning->first_strip[axis]) * thinning->strips_per_length[axis];

    return strip > 0 ? (int)Min(strip, THINNING_STRIPS - 1) : 0;
}

static void lay_strips(Thinning *thinning, Spot *spots, int count) {
    for (int axis = 0; axis < 2; axis++) {
        sort_spots(spots, count, &axis);

        double low = spots[count / 64].at[axis];
        double density = THINNING_STRIPS / (spots[count - 1 - count / 64].at[axis] - low);
        thinning->first_strip[axis] = low;
        thinning->strips_per_length[axis] = isfinite(density) && density > 0 ? density : 1;
    }
}

static void mark_strips(Thinning *thinning, const double *cell, uint64 bit) {
    for (int c = 0; c < 4; c += 2) {
        int last = strip_of(thinning, c / 2, cell[c + 1]);

        for (int strip = strip_of(thinning, c / 2, cell[c]); strip <= last; strip++)
            thinning->strips[c / 2][strip] |= bit;
    }
}

/* Halves a node's spots again and again. `cell` is its box. */
static void divide(Thinning *thinning, int node, Spot *spots, int count, const double *cell) {
    double sides[2], halves[2][4];

    for (int axis = 0; axis < 2; axis++) {
        double low = INFINITY, high = -INFINITY;

        for (int i = 0; i < count; i++) {
            low = Min(low, spots[i].at[axis]);
            high = Max(high, spots[i].at[axis]);
        }
        sides[axis] = high - low;
    }
    if (node >= 1 << thinning->depth) {
        double *middle = thinning->middle[node - (1 << thinning->depth)];

        for (int c = 0; c < 4; c++)
            middle[c] = cell[c] + (c % 2 == 0 ? MARGIN : -MARGIN) * sides[c / 2];
        if (thinning->is_region[node])
            mark_strips(thinning, cell, UINT64CONST(1) << node % 61);
        return;
    }
    int axis = sides[1] * thinning->unit[1] > sides[0] * thinning->unit[0];
    int half = count / 2;

    sort_spots(spots, count, &axis);
    thinning->axis[node] = (uint8)axis;
    thinning->cut[node] = spots[half].at[axis];
    memcpy(halves[0], cell, sizeof halves[0]);
    memcpy(halves[1], cell, sizeof halves[1]);
    halves[0][axis == 0 ? X_HIGH : Y_HIGH] = halves[1][axis == 0 ? X_LOW : Y_LOW] =
        thinning->cut[node];
    divide(thinning, 2 * node, spots, half, halves[0]);
    divide(thinning, 2 * node + 1, spots + half, count - half, halves[1]);
}

/* A box is kept with the chance of its size over the result, and the chances add up to `share`. */
static double large_size(const double *sizes, int count, double share) {
    double large = INFINITY;

    for (int round = 0; round < 16; round++) {
        double sum = 0;
        int certain = 0;

        for (int i = 0; i < count; i++) {
            certain += sizes[i] >= large;
            sum += sizes[i] < large ? sizes[i] : 0;
        }
        if (sum == 0 || certain >= share * count)
            break;
        large = sum / (share * count - certain);
    }
    return isfinite(large) ? large : 0;
}

static uint64 mix(uint64 bits) {
    bits = (bits ^ bits >> 31) * UINT64CONST(0x9E3779B97F4A7C15);
    return (bits ^ bits >> 29) * UINT64CONST(0xBF58476D1CE4E5B9);
}

/* One cell out of each stretch of them, so that regions lie all over the data. */
static void choose_regions(Thinning *thinning, double share) {
    int cells = 1 << thinning->depth;
    int regions = (int)ceil(share * cells);

    for (int i = 0; i < regions; i++) {
        int first = i * cells / regions, end = (i + 1) * cells / regions;

        thinning->is_region[cells + first + (mix(i + 1) >> 32) % (end - first)] = true;
    }
}

void hilbert_plan_thinning(Thinning *thinning, const hc_config *config, const Sample *sample,
                           double entries) {
    Spot *spots = palloc(sample->count * sizeof *spots);
    double *sizes = palloc(sample->count * sizeof *sizes);
    int count = 0;

    *thinning =
        (Thinning){.unit = {ldexp(1, config->order.scale[0]), ldexp(1, config->order.scale[1])}};
    for (const hc_entry *entry = sample->entries; entry < sample->entries + sample->count;
         entry++) {
        if (entry->position.word[0] != HC_ORDINARY)
            continue;
        spots[count] = centre_of(entry);
        sizes[count] = size_of(thinning, entry);
        count += isfinite(sizes[count]);
    }
    /* A leaf must still get a few rows. */
    double leaf_rows = Min(config->node_capacity, BLCKSZ / (32 + sample->payload_bytes));
    thinning->odd_halvings = (int)Min(HALVINGS, Max(floor(log2(leaf_rows / 3)), 0));

    entries *= (double)count / Max(sample->count, 1);
    double rows = Min(Max(AFFORDABLE_SHARE * entries, FEWEST_REGION_ROWS), ENOUGH_REGION_ROWS);
    double share = Max(REGION_SHARE, rows / Max(entries, 1));
    if (count < FEWEST_SAMPLES || share >= 0.5)
        return;
    thinning->halvings = thinning->odd_halvings;
    thinning->large = large_size(sizes, count, Min(share, LARGE_SHARE));
    thinning->depth = (int)Min(floor(log2(Min(entries / CELL_ROWS, (double)count / CELL_SAMPLES))),
                               THINNING_DEPTH);
    choose_regions(thinning, share);
    lay_strips(thinning, spots, count);
    divide(thinning, 1, spots, count, (double[]){-INFINITY, INFINITY, -INFINITY, INFINITY});
}

static int cell_of(const Thinning *thinning, const Spot *spot) {
    int node = 1;

    for (int level = 0; level < thinning->depth; level++)
        node = 2 * node + (spot->at[thinning->axis[node]] >= thinning->cut[node]);
    return node;
}

static bool is_in_region(const Thinning *thinning, const Spot *spot) {
    return (thinning->strips[0][strip_of(thinning, 0, spot->at[0])] &
            thinning->strips[1][strip_of(thinning, 1, spot->at[1])]) != 0 &&
           thinning->is_region[cell_of(thinning, spot)];
}

/* How many halvings the entry survives, by a hash of its TID without any weight. */
static int luck_of(const hc_entry *entry) {
    uint64 tid = entry->position.word[2] & ~HC_TRIAL_WEIGHT_MASK;

    return 63 - pg_leftmost_one_pos64(mix(tid) | 1);
}

/* For an entry that is not kept, it may give any number above its `luck`. */
static int halvings_of(const Thinning *thinning, const hc_entry *entry, int luck) {
    if (entry->position.word[0] != HC_ORDINARY)
        return thinning->odd_halvings;

    Spot spot = centre_of(entry);
    double size = size_of(thinning, entry) * M_SQRT2;
    int halvings = 0;

    if (is_in_region(thinning, &spot))
        return 0;
    if (luck < thinning->halvings && size * (1 << luck) <= thinning->large)
        return luck + 1;
    for (int i = 0; i < thinning->halvings; i++)
        halvings += size * (1 << i) <= thinning->large;
    return halvings;
}

int hilbert_thin(const Thinning *thinning, const hc_entry *entries, int count, hc_entry *kept) {
    hc_entry *end = kept;

    for (const hc_entry *entry = entries; entry < entries + count; entry++) {
        int luck = luck_of(entry);
        int halvings = halvings_of(thinning, entry, luck);

        if (luck >= halvings) {
            *end = *entry;
            hc_entry_weigh(end++, halvings);
        }
    }
    return (int)(end - kept);
}

bool hilbert_is_always_kept(const Thinning *thinning, const hc_entry *entry) {
    return luck_of(entry) >= thinning->halvings;
}

bool hilbert_is_inside_region(const Thinning *thinning, const hc_entry *entry) {
    Spot spot = centre_of(entry);
    int node = cell_of(thinning, &spot);
    const double *middle = thinning->middle[node - (1 << thinning->depth)];

    return thinning->halvings == 0 || (thinning->is_region[node] && middle[X_LOW] <= spot.at[0] &&
                                       spot.at[0] <= middle[X_HIGH] &&
                                       middle[Y_LOW] <= spot.at[1] && spot.at[1] <= middle[Y_HIGH]);
}
