#include "pg/build/windows.h"

/* A small window has this share of the spread for its side, unless it would then hold more rows. */
#define SMALL_SIDE 0.0005
#define SMALL_ROWS 64
#define DENSITY_PROBES 32

static bool is_place(const HilbertColumns *columns, const double *box, int c) {
    return isfinite(box[c]) && !hilbert_box_side_is_unbounded(columns, c, box[c]);
}

bool hilbert_centre_of(const HilbertColumns *columns, const double *box, Centre *centre) {
    bool has_null = false;

    for (int c = 0; c < 2 * columns->axes; c += 2) {
        double low = is_place(columns, box, c) ? box[c] : NAN;
        double high = is_place(columns, box, c + 1) ? box[c + 1] : low;

        centre->at[c / 2] = isnan(low) || low == high ? high : low / 2 + high / 2;
        has_null |= columns->compound && box[c] == HC_NULL_PLACE;
    }
    return !has_null;
}

#define ST_SORT sort_doubles
#define ST_ELEMENT_TYPE double
#define ST_COMPARE(a, b) ((*(a) > *(b)) - (*(a) < *(b)))
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

/* The outer twentieths count as if they were as dense as the rest. */
static double spread_of(const Centre *centres, int count, int axis) {
    double *places = palloc(count * sizeof *places);
    int size = 0;

    for (int i = 0; i < count; i++) {
        if (!isnan(centres[i].at[axis]))
            places[size++] = centres[i].at[axis];
    }
    sort_doubles(places, size);
    double spread = size > 0 ? (places[size - 1 - size / 20] - places[size / 20]) / 0.9 : 0;
    pfree(places);
    return isfinite(spread) ? spread : 0;
}

/* The usual distance from a centre to the nearest other, as a share of the spreads. */
static double usual_gap(const Centre *centres, int count, int axes, const double *spread) {
    double gaps[DENSITY_PROBES];

    for (int probe = 0; probe < DENSITY_PROBES; probe++) {
        const Centre *from = &centres[probe * count / DENSITY_PROBES];

        gaps[probe] = 1;
        for (const Centre *to = centres; to < centres + count; to++) {
            double gap = 0;

            for (int axis = 0; axis < axes && gap < gaps[probe]; axis++) {
                double part = fabs(to->at[axis] - from->at[axis]) / spread[axis];

                gap = spread[axis] > 0 && part > gap ? part : gap;
            }
            gaps[probe] = gap > 0 ? Min(gaps[probe], gap) : gaps[probe];
        }
    }
    sort_doubles(gaps, DENSITY_PROBES);
    return gaps[DENSITY_PROBES / 2];
}

WindowSize hilbert_window_size(const HilbertColumns *columns, const Centre *centres, int count,
                               double rows) {
    WindowSize size = {0};
    int spread_axes = 0;

    for (int axis = 0; axis < columns->axes; axis++) {
        size.spread[axis] = spread_of(centres, count, axis);
        spread_axes += size.spread[axis] > 0;
    }
    if (spread_axes == 0)
        return size;

    /* A window of twice the gap holds about one centre's share of the rows. */
    double share = 2 * usual_gap(centres, count, columns->axes, size.spread) *
                   pow(SMALL_ROWS * count / Max(rows, 1), 1.0 / spread_axes);
    for (const HilbertColumn *column = columns->key; column < columns->key + columns->count;
         column++) {
        for (int axis = column->first / 2; axis < column->first / 2 + column->dims; axis++)
            size.side[axis] = column->identifies ? 0 : size.spread[axis] * Min(share, SMALL_SIDE);
    }
    return size;
}

void hilbert_place_window(const HilbertColumns *columns, const Centre *centre, const double *sides,
                          hc_query *window) {
    hc_query_begin(columns->dims, window);
    window->kinds = HC_KIND_BIT(HC_ORDINARY) | HC_KIND_BIT(HC_IRREGULAR);
    for (int c = 0; c < 2 * columns->axes; c += 2) {
        if (isnan(centre->at[c / 2]))
            continue;
        window->high[c] = centre->at[c / 2] + sides[c / 2] / 2;
        window->low[c + 1] = centre->at[c / 2] - sides[c / 2] / 2;
    }
    hc_query_finish(columns->dims, window);
}
