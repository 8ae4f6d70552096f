#include "pg/store/ranges.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#define FIRST_SIZE 64

static int compare_lows(const void *a, const void *b, void *unused) {
    return hc_position_compare(&((const PositionRange *)a)->low, &((const PositionRange *)b)->low);
}

/* Extends `range` by one that starts in it, or at its end. Returns false for any other. */
static bool absorb(PositionRange *range, const PositionRange *other) {
    if (hc_position_compare(&other->low, &range->low) < 0 ||
        hc_position_compare(&other->low, &range->high) > 0)
        return false;
    if (hc_position_compare(&other->high, &range->high) > 0)
        range->high = other->high;
    return true;
}

static void coalesce(RangeSet *set) {
    size_t last = 0;

    if (set->count == 0)
        return;
    qsort_interruptible(set->ranges, set->count, sizeof *set->ranges, compare_lows, NULL);
    for (size_t i = 1; i < set->count; i++) {
        if (!absorb(&set->ranges[last], &set->ranges[i]))
            set->ranges[++last] = set->ranges[i];
    }
    set->count = last + 1;
}

/* VACUUM keeps two sets, so each may take half of its memory. */
static void make_room(RangeSet *set) {
    size_t most = Min((size_t)maintenance_work_mem * 1024 / 2, MaxAllocSize) / sizeof *set->ranges;

    if (set->size == 0) {
        set->size = FIRST_SIZE;
        set->ranges = palloc(set->size * sizeof *set->ranges);
    } else if (set->size < most) {
        set->size = Min(2 * set->size, most);
        set->ranges = repalloc(set->ranges, set->size * sizeof *set->ranges);
    } else {
        coalesce(set);
        set->is_full = set->count > set->size / 8 * 7;
    }
}

void hilbert_ranges_add(RangeSet *set, const hc_position *low, const hc_position *high) {
    Assert(set->next_gap == 0);

    PositionRange range = {*low, *high};

    if (set->count > 0 && absorb(&set->ranges[set->count - 1], &range))
        return;
    if (set->count == set->size && !set->is_full)
        make_room(set);
    if (set->count < set->size)
        set->ranges[set->count++] = range;
}

bool hilbert_ranges_next_gap(RangeSet *set, PositionRange *gap) {
    hc_visit whole;

    hc_visit_root(NULL, &whole);
    if (set->next_gap == 0)
        coalesce(set);
    while (set->next_gap <= set->count) {
        size_t next = set->next_gap++;

        gap->low = next > 0 ? set->ranges[next - 1].high : whole.low;
        gap->high = next < set->count ? set->ranges[next].low : whole.high;
        if (hc_position_compare(&gap->low, &gap->high) < 0)
            return true;
    }
    hilbert_ranges_clear(set);
    return false;
}

void hilbert_ranges_clear(RangeSet *set) {
    if (set->ranges != NULL)
        pfree(set->ranges);
    *set = (RangeSet){0};
}
