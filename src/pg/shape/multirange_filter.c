/*
 * A row that overlaps a multirange, or lies in it, meets one of its parts. The parts are in
 * order, so a binary search finds the one to compare.
 *
 * A part is placed only when a search reaches it, so a rescan does not pay for every part.
 */
#include "pg/shape/multirange_filter.h"

#include "catalog/pg_type.h"

#include "pg/settings.h"
#include "pg/shape/restored_filter.h"
#include "pg/types/range.h"

/* A prime, so that the parts that every binary search starts with seldom share a slot. */
#define MOST_SLOTS 4093

typedef struct {
    int number; /* of the part, or -1 */
    PartPlaces places;
} Slot;

typedef struct {
    KeyFilter filter; /* `by_shape` says whether this argument is searched by its parts */
    const HilbertColumn *column;
    KeyFilter *restored; /* settles what the parts leave open. May be NULL. */
    MemoryContext context;

    ScanKeyData scan; /* the key, with an argument that is not toasted */
    MultirangeType *multirange;
    bool is_copy;
    int count; /* of parts */
    Slot *slots;
    int slot_count;
} MultirangeFilter;

static PartPlaces part_at(MultirangeFilter *self, int number) {
    Slot *slot = &self->slots[number % MOST_SLOTS];

    if (slot->number != number) {
        slot->places = hilbert_place_part(self->column, self->multirange, number);
        slot->number = number;
    }
    return slot->places;
}

/* Finds the first part that ends at or after `from`. Returns false unless it starts by `to`. */
static bool find_part(MultirangeFilter *self, double from, double to, PartPlaces *part) {
    int first = 0;

    for (int end = self->count; first < end;) {
        int middle = first + (end - first) / 2;

        if (part_at(self, middle).high.at < from)
            first = middle + 1;
        else
            end = middle;
    }
    if (first == self->count)
        return false;
    *part = part_at(self, first);
    /* An entry that starts above the last place has been moved there. */
    return Min(part->low.at, LAST_PLACE) <= to;
}

/* Where a place is not exact, bounds that share it may be in either order. */
static inline bool surely_starts_by(const PartPlaces *part, double side) {
    return part->low.at < side || (part->low.at == side && part->low.exact);
}

static inline bool surely_reaches(const PartPlaces *part, double side) {
    return part->high.at > side || (part->high.at == side && part->high.exact);
}

/* The entry of a multirange has gaps of its own, so only its two ends are sure to be in it. */
static Match match_entry(MultirangeFilter *self, double low, double high) {
    StrategyNumber strategy = self->scan.sk_strategy;
    bool has_gaps = self->column->type_oid == ANYMULTIRANGEOID;
    PartPlaces part;

    if (!find_part(self, low, high, &part))
        return MATCH_NO;
    if (low >= LAST_PLACE)
        return MATCH_MAYBE;
    if (surely_starts_by(&part, low) && surely_reaches(&part, high))
        return MATCH_YES;
    if (strategy == RANGESTRAT_OVERLAPS)
        return !has_gaps && surely_starts_by(&part, high) && surely_reaches(&part, low)
                   ? MATCH_YES
                   : MATCH_MAYBE;
    return part.low.at <= low && find_part(self, high, has_gaps ? high : low, &part) ? MATCH_MAYBE
                                                                                     : MATCH_NO;
}

static void match_covers(KeyFilter *filter, const double *boxes, int count, uint8 *matches) {
    MultirangeFilter *self = (MultirangeFilter *)filter;
    PartPlaces part;

    for (int i = 0; i < count; i++, boxes += 2)
        matches[i] = !filter->by_shape || find_part(self, boxes[0], boxes[1], &part) ? MATCH_MAYBE
                                                                                     : MATCH_NO;
}

static void match_entries(KeyFilter *filter, const double *boxes, const hc_tid *tids, int count,
                          uint8 *matches) {
    MultirangeFilter *self = (MultirangeFilter *)filter;
    KeyFilter *restored = self->restored;

    if (!filter->by_shape) {
        restored->entries(restored, boxes, tids, count, matches);
        return;
    }
    for (int i = 0; i < count; i++, boxes += 2) {
        matches[i] = match_entry(self, boxes[0], boxes[1]);
        if (matches[i] == MATCH_MAYBE && restored != NULL)
            restored->entries(restored, boxes, &tids[i], 1, &matches[i]);
    }
}

static void take_argument(MultirangeFilter *self, ScanKey key) {
    MemoryContext caller = MemoryContextSwitchTo(self->context);

    if (self->is_copy)
        pfree(self->multirange);
    self->is_copy = false;
    self->multirange = DatumGetMultirangeTypeP(key->sk_argument);
    self->is_copy = PointerGetDatum(self->multirange) != key->sk_argument;
    self->scan = *key;
    self->scan.sk_argument = PointerGetDatum(self->multirange);
    MemoryContextSwitchTo(caller);
}

static void clear_slots(MultirangeFilter *self) {
    int needed = Min(self->count, MOST_SLOTS);

    if (needed > self->slot_count) {
        self->slots = repalloc(self->slots, needed * sizeof(Slot));
        self->slot_count = needed;
    }
    for (int i = 0; i < needed; i++)
        self->slots[i].number = -1;
}

static Narrowing start(KeyFilter *filter, const SearchKey *key, hc_query *query) {
    MultirangeFilter *self = (MultirangeFilter *)filter;
    SearchKey plain = *key;
    Narrowing narrowing;

    take_argument(self, key->scan);
    plain.scan = &self->scan;
    if (self->restored != NULL)
        narrowing = self->restored->start(self->restored, &plain, query);
    else
        narrowing =
            self->column->type->narrow(self->column, plain.scan, query) ? ALL_YES : ALL_MAYBE;
    filter->by_shape = hilbert_shape_search && self->multirange->rangeCount > 1;
    if (!filter->by_shape)
        return narrowing;
    self->count = (int)self->multirange->rangeCount;
    clear_slots(self);
    return ASK_FILTER;
}

bool hilbert_searches_by_parts(const HilbertColumn *column, ScanKey key) {
    Oid argument_type = OidIsValid(key->sk_subtype) ? key->sk_subtype : column->type_oid;

    return column->range != NULL && OidIsValid(column->element) &&
           argument_type == ANYMULTIRANGEOID &&
           (key->sk_strategy == RANGESTRAT_OVERLAPS || key->sk_strategy == RANGESTRAT_CONTAINED_BY);
}

KeyFilter *hilbert_multirange_filter(const HilbertColumn *column, ScanKey key) {
    Assert(hilbert_searches_by_parts(column, key));
    MultirangeFilter *self = palloc(sizeof *self);

    *self = (MultirangeFilter){
        .filter = {.start = start, .covers = match_covers, .entries = match_entries},
        .column = column,
        .restored = hilbert_restored_filter(column, key),
        .context = CurrentMemoryContext,
        .slots = palloc(sizeof(Slot)),
        .slot_count = 1};
    return &self->filter;
}
