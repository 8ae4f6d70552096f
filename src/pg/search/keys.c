#include "pg/search/keys.h"

#include "utils/snapmgr.h"

#include "pg/shape/converted_filter.h"
#include "pg/shape/negated_filter.h"
#include "pg/types/axis.h"
#include "pg/types/comparison.h"

#define ODD_KINDS (HC_KIND_BIT(HC_IRREGULAR) | HC_KIND_BIT(HC_EMPTY))

/* These filters go round the one that the key would have by itself. A radius converts for itself.
 */
static void choose_outer_filter(Search *search, const SearchKey *key, KeyState *state) {
    bool converts = key->form.conversion.count > 0 && key->kind != KEY_RADIUS;

    if (state->chosen.is_chosen || !(converts || key->form.is_negated))
        return;
    MemoryContext caller = MemoryContextSwitchTo(search->context);

    state->chosen.filter = converts ? hilbert_converted_filter(state->column, key, &search->source)
                                    : hilbert_negated_filter(state->column, &search->source);
    state->chosen.is_chosen = state->chosen.is_outer = true;
    MemoryContextSwitchTo(caller);
}

/* `query` is on the axes of the key's column. */
static Narrowing narrow(Search *search, const SearchKey *key, KeyState *state, hc_query *query) {
    int flags = key->scan->sk_flags;

    query->kinds &= flags & SK_SEARCHNULL ? HC_KIND_BIT(HC_NULL) : ~HC_KIND_BIT(HC_NULL);
    if (!(flags & SK_ISNULL)) {
        choose_outer_filter(search, key, state);
        return state->chosen.is_outer
                   ? state->chosen.filter->start(state->chosen.filter, key, query)
                   : hilbert_narrow_by_argument(&search->source, state->column, key, &state->chosen,
                                                query);
    }
    if (!(flags & (SK_SEARCHNULL | SK_SEARCHNOTNULL)))
        query->kinds = 0;
    return ALL_YES;
}

/* Sets `is_exact` to false if the whole query has to leave in entries that the key's own does not.
 */
static Narrowing narrow_compound(Search *search, const SearchKey *key, KeyState *state,
                                 bool *is_exact) {
    const HilbertColumn *column = state->column;
    hc_query own;

    hc_query_begin(Max(column->dims, 2), &own);
    Narrowing narrowing = narrow(search, key, state, &own);

    search->column_kinds[column->number] &= own.kinds;
    if (key->scan->sk_flags & SK_SEARCHNULL)
        axis_equals(&search->query, column->first, HC_NULL_PLACE, HC_NULL_PLACE);
    else
        *is_exact &= hilbert_embed_query(column, &own, &search->query);
    return narrowing;
}

/* A compound entry is of an odd kind only by a column that is. */
static void narrow_compound_kinds(Search *search) {
    const HilbertColumns *columns = &search->tree.columns;
    uint32 possible = HC_KIND_BIT(HC_ORDINARY);

    for (int i = 0; i < columns->count; i++) {
        const HilbertColumn *column = &columns->key[i];
        uint32 odd = hilbert_may_be_odd(column) ? search->column_kinds[i] & ODD_KINDS : 0;

        possible |= odd;
        if (column->placed_empties && !(odd & HC_KIND_BIT(HC_EMPTY)))
            search->query.axes_of_empties |= ((1U << column->dims) - 1) << column->first / 2;
        if (search->column_kinds[i] == 0)
            search->query.kinds = 0;
    }
    search->query.kinds &= possible;
}

/* Only the check of an exclusion constraint goes by digests. */
static const HilbertColumn *column_of(const Search *search, ScanKey key) {
    const HilbertColumns *columns = &search->tree.columns;

    for (int i = 0; i < columns->digest_count; i++) {
        if (columns->digest[i].number == key->sk_attno - 1 && key->sk_strategy == NOT_EQUAL &&
            search->request.snapshot->snapshot_type == SNAPSHOT_DIRTY)
            return &columns->digest[i];
    }
    return &columns->key[key->sk_attno - 1];
}

/* `next_bit` is the first that no filter has. A filter that finds none left can only say no. */
static void start_key(Search *search, const SearchKey *key, KeyState *state, unsigned *next_bit) {
    /* Without a pin, a TID may be reused before it is fetched. Only MVCC hides the new row. */
    bool is_exact = IsMVCCSnapshot(search->request.snapshot);
    Narrowing narrowing = ALL_MAYBE;

    state->column = column_of(search, key->scan);
    if (!key->narrows_nothing)
        narrowing = state->column->compound ? narrow_compound(search, key, state, &is_exact)
                                            : narrow(search, key, state, &search->query);
    state->is_filter_active = narrowing == ASK_FILTER;
    state->yes = is_exact && narrowing == ALL_YES ? IS_ORDINARY_BIT : 0;
    state->needs_row = 0;
    if (state->is_filter_active && is_exact && *next_bit < NEVER_SET_BIT) {
        state->yes = *next_bit;
        state->needs_row = *next_bit << 1;
        *next_bit <<= 2;
    }
    search->all_yes |= state->yes != 0 ? state->yes : NEVER_SET_BIT;
    search->is_filtered |= state->is_filter_active;
    search->counters.used_shape |= state->is_filter_active && state->chosen.filter->by_shape;
}

void hilbert_start_keys(Search *search) {
    const SearchRequest *request = &search->request;
    int dims = search->tree.config.order.dims;
    unsigned next_bit = IS_ORDINARY_BIT << 1;

    search->all_yes = 0;
    search->is_filtered = false;
    hc_query_begin(dims, &search->query);
    for (int i = 0; i < search->tree.columns.count; i++)
        search->column_kinds[i] = HC_ALL_KINDS;
    for (int i = 0; i < request->key_count; i++)
        start_key(search, &request->keys[i], &search->keys[i], &next_bit);
    if (search->tree.columns.compound && request->key_count > 0)
        narrow_compound_kinds(search);
    hc_query_finish(dims, &search->query);
}
