#include "pg/search/filter.h"

#include "pg/search/visit.h"

/* The part of some boxes that is on a column's axes. */
static const double *own_boxes(Search *search, const HilbertColumn *column, const double *boxes,
                               int count) {
    Size whole = (Size)2 * search->tree.config.order.dims;
    Size own = (Size)2 * column->dims;

    if (own == whole)
        return boxes;
    if (search->own_boxes == NULL)
        search->own_boxes =
            MemoryContextAlloc(search->context, sizeof(double) * whole * HC_MAX_ENTRIES);
    for (Size i = 0; i < (Size)count; i++) {
        for (Size c = 0; c < own; c++)
            search->own_boxes[i * own + c] = boxes[i * whole + column->first + c];
    }
    return search->own_boxes;
}

/* Sets `open` for the covers that no filter rules out. */
static void filter_covers(Search *search, const double *boxes, int count, bool *open) {
    memset(open, true, count);
    for (const KeyState *key = search->keys; key < search->keys + search->request.key_count;
         key++) {
        uint8 matches[HC_MAX_LINKS];

        if (!key->is_filter_active || key->chosen.filter->covers == NULL)
            continue;
        key->chosen.filter->covers(key->chosen.filter, own_boxes(search, key->column, boxes, count),
                                   count, matches);
        for (int i = 0; i < count; i++)
            open[i] &= matches[i] != MATCH_NO;
    }
}

static bool has_unfiltered_kind(const Search *search, uint32 kinds) {
    return (kinds & search->query.kinds & ~HC_KIND_BIT(HC_ORDINARY)) != 0;
}

bool hilbert_filter_cover(Search *search, const double *box, uint32 kinds) {
    bool open = true;

    if (!has_unfiltered_kind(search, kinds))
        filter_covers(search, box, 1, &open);
    return open;
}

int hilbert_filter_links(Search *search, hc_visit *children, const double *boxes,
                         const uint8 *kinds, int count) {
    Size coordinates = (Size)2 * search->tree.config.order.dims;
    bool open[HC_MAX_LINKS];
    int kept = 0;

    /* Filters are shown only proper boxes, so each run of links without other kinds goes alone. */
    for (int first = 0; first < count; first++) {
        int end = first;

        while (end < count && !has_unfiltered_kind(search, kinds[end]))
            end++;
        if (end > first)
            filter_covers(search, boxes + first * coordinates, end - first, open + first);
        if (end < count)
            open[end] = true;
        first = end;
    }
    for (int i = 0; i < count; i++) {
        if (open[i])
            children[kept++] = children[i];
    }
    return kept;
}

static void bound_boxes(const double *boxes, int count, Size coordinates, double *cover) {
    for (Size c = 0; c < coordinates; c += 2) {
        double low = boxes[c];
        double high = boxes[c + 1];

        for (const double *box = boxes + c; box < boxes + count * coordinates; box += coordinates) {
            low = Min(low, box[0]);
            high = Max(high, box[1]);
        }
        cover[c] = low;
        cover[c + 1] = high;
    }
}

/* Entries that follow each other lie close together, so many are decided a group at a time. */
static void filter_entries(Search *search, const KeyState *key, uint8 *matches) {
    KeyFilter *filter = key->chosen.filter;
    const hc_matches *entries = &search->found->entries;
    Size coordinates = (Size)2 * key->column->dims;
    int count = entries->ordinary;
    const double *all = own_boxes(search, key->column, search->found->boxes, count);

    if (filter->covers == NULL || count < HC_GROUP_SIZE) {
        filter->entries(filter, all, entries->tid, count, matches);
        return;
    }
    for (int first = 0; first < count; first += HC_GROUP_SIZE) {
        const double *boxes = all + first * coordinates;
        int size = Min(HC_GROUP_SIZE, count - first);
        double cover[HC_MAX_COORDINATES];
        uint8 match;

        bound_boxes(boxes, size, coordinates, cover);
        filter->covers(filter, cover, 1, &match);
        if (match == MATCH_MAYBE)
            filter->entries(filter, boxes, entries->tid + first, size, matches + first);
        else
            memset(matches + first, match, size);
    }
}

/* Marks an entry that a key rules out, until it is dropped. */
#define RULED_OUT NEVER_SET_BIT

static void filter_ordinary_entries(Search *search, const KeyState *key) {
    const KeyMatches bits[] = {
        [MATCH_NO] = RULED_OUT, [MATCH_NEEDS_ROW] = key->needs_row, [MATCH_YES] = key->yes};
    Found *found = search->found;
    int count = found->entries.ordinary;
    uint8 matches[HC_MAX_ENTRIES];
    int accepted = 0;
    int rejected = 0;

    filter_entries(search, key, matches);
    for (int i = 0; i < count; i++) {
        found->matches[i] |= bits[matches[i]];
        accepted += matches[i] == MATCH_YES;
        rejected += matches[i] == MATCH_NO;
    }
    if (key->chosen.filter->by_shape) {
        search->counters.shape_accepted += accepted;
        search->counters.shape_rejected += rejected;
    }
}

/* Holds each column of a compound entry that is not ordinary to what the query asks of it. */
static bool odd_entry_may_match(const Search *search, int place) {
    const HilbertColumns *columns = &search->tree.columns;
    const double *box = hilbert_found_box(search, place);

    for (int i = 0; i < columns->count; i++) {
        const HilbertColumn *column = &columns->key[i];
        hc_kind kind = hilbert_kind_of(column, box, HC_IRREGULAR);

        if (!(search->column_kinds[i] & HC_KIND_BIT(kind)))
            return false;
        for (int c = column->first; c < column->first + 2 * column->dims && kind == HC_ORDINARY;
             c++) {
            if (box[c] < search->query.low[c] || box[c] > search->query.high[c])
                return false;
        }
    }
    for (const KeyState *key = search->keys; key < search->keys + search->request.key_count;
         key++) {
        uint8 match = MATCH_MAYBE;

        if (key->is_filter_active && key->column->type->linear &&
            hilbert_kind_of(&columns->key[key->column->number], box, HC_IRREGULAR) == HC_ORDINARY)
            key->chosen.filter->entries(key->chosen.filter, box + key->column->first,
                                        &search->found->entries.tid[place], 1, &match);
        if (match == MATCH_NO)
            return false;
    }
    return true;
}

static void drop_ruled_out(Search *search) {
    Found *found = search->found;
    hc_matches *entries = &found->entries;
    struct {
        hc_tid tid;
        uint16 place;
        KeyMatches matches;
    } others[HC_MAX_ENTRIES];
    int sure = 0;
    int other_count = 0;

    for (int i = 0; i < entries->count; i++) {
        KeyMatches matches = found->matches[i];

        if (matches & RULED_OUT)
            continue;
        if (hilbert_satisfies_keys(search, matches)) {
            entries->tid[sure] = entries->tid[i];
            entries->slot[sure] = (uint16)i;
            found->matches[sure++] = matches;
        } else {
            others[other_count].tid = entries->tid[i];
            others[other_count].place = (uint16)i;
            others[other_count++].matches = matches;
        }
    }
    for (int i = 0; i < other_count; i++) {
        entries->tid[sure + i] = others[i].tid;
        entries->slot[sure + i] = others[i].place;
        found->matches[sure + i] = others[i].matches;
    }
    entries->count = sure + other_count;
    found->sure = sure;
}

void hilbert_filter_found(Search *search) {
    Found *found = search->found;
    const hc_matches *entries = &found->entries;

    for (int i = 0; i < search->request.key_count && entries->ordinary > 0; i++) {
        if (search->keys[i].is_filter_active)
            filter_ordinary_entries(search, &search->keys[i]);
    }
    for (int i = entries->ordinary; i < entries->count && search->tree.columns.compound; i++)
        found->matches[i] = odd_entry_may_match(search, i) ? 0 : RULED_OUT;
    drop_ruled_out(search);
}

bool hilbert_accept_found(Search *search, const double *cover) {
    Found *found = search->found;
    int count = found->entries.count;
    int by_shape = 0;

    Assert(count == found->entries.ordinary);
    for (const KeyState *key = search->keys; key < search->keys + search->request.key_count;
         key++) {
        KeyFilter *filter = key->chosen.filter;
        uint8 match = MATCH_MAYBE;

        if (!key->is_filter_active)
            continue;
        if (filter->covers != NULL)
            filter->covers(filter, own_boxes(search, key->column, cover, 1), 1, &match);
        if (match != MATCH_YES)
            return false;
        by_shape += filter->by_shape;
    }
    memset(found->matches, (search->all_yes & ~NEVER_SET_BIT) | IS_ORDINARY_BIT, count);
    found->sure = (search->all_yes & NEVER_SET_BIT) == 0 ? count : 0;
    search->counters.shape_accepted += (uint64)by_shape * count;
    return true;
}

Match hilbert_row_match(Search *search, int key, const FetchedRow *row) {
    KeyFilter *filter = search->keys[key].chosen.filter;
    Match match = filter->row(filter, row);

    Assert(match != MATCH_NEEDS_ROW);
    search->counters.shape_accepted += match == MATCH_YES;
    search->counters.shape_rejected += match == MATCH_NO;
    return match;
}
