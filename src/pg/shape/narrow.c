#include "pg/shape/narrow.h"

#include "utils/snapmgr.h"

#include "pg/shape/address_filter.h"
#include "pg/shape/adjacent_filter.h"
#include "pg/shape/digest_filter.h"
#include "pg/shape/distance_filter.h"
#include "pg/shape/geography_filter.h"
#include "pg/shape/geometry_filter.h"
#include "pg/shape/multirange_filter.h"
#include "pg/shape/point_filter.h"
#include "pg/shape/restored_filter.h"
#include "pg/types/axis.h"
#include "pg/types/geography.h"
#include "pg/types/geometry_distance.h"

static KeyFilter *choose_filter(const RowSource *source, const SearchKey *key,
                                const HilbertColumn *column) {
    if (key->kind == KEY_PREDICATE)
        return (hilbert_is_geography(column) ? hilbert_geography_filter
                                             : hilbert_geometry_filter)(column, key, source);
    if (key->kind == KEY_RADIUS)
        return hilbert_distance_filter(column);
    if (column->is_digest)
        return hilbert_digest_filter(column);
    if (hilbert_searches_by_address(column, key->scan))
        return hilbert_address_filter(column);
    if (hilbert_searches_by_ends(column, key->scan))
        return hilbert_adjacent_filter(column, key->scan);
    if (hilbert_searches_by_parts(column, key->scan))
        return hilbert_multirange_filter(column, key->scan);
    if (hilbert_is_point_in_shape(column, key->scan->sk_subtype))
        return hilbert_point_filter(column, key->scan);
    return key->is_before_policy ? NULL : hilbert_restored_filter(column, key->scan);
}

/* ST_DWithin and ST_3DIntersects go by vertices that lie outside a box, and their && does not.
 * Returns false, and does nothing, if there are none. */
static bool narrow_with_overhang(const HilbertColumn *column, ScanKey key, hc_query *query) {
    double overhang = column->overhang;
    hc_query own;

    if (hilbert_is_planar_geometry(column))
        overhang += hilbert_argument_overhang(key->sk_argument);
    if (overhang == 0)
        return false;
    hc_query_begin(column->dims, &own);
    column->type->narrow(column, key, &own);
    query->kinds &= own.kinds;
    for (int c = 0; c < 2 * column->dims; c++) {
        at_least(query, c, own.low[c] - overhang);
        at_most(query, c, own.high[c] + overhang);
    }
    return true;
}

/* && is false for a box with a NaN where the function that it came from may be true. Returns false,
 * and does nothing, for any other box. */
static bool narrow_derived_nan(const HilbertColumn *column, ScanKey key, hc_query *query) {
    if (!hilbert_is_planar_geometry(column) || !hilbert_has_nan_box(key->sk_argument))
        return false;
    if (hilbert_is_nowhere(column, key->sk_argument))
        query->kinds &= HC_KIND_BIT(HC_IRREGULAR);
    return true;
}

Narrowing hilbert_narrow_by_argument(const RowSource *source, const HilbertColumn *column,
                                     const SearchKey *key, ChosenFilter *chosen, hc_query *query) {
    if (key->scan->sk_strategy > LAST_STRATEGY)
        return ALL_MAYBE;
    if (key->may_be_derived && (narrow_derived_nan(column, key->scan, query) ||
                                narrow_with_overhang(column, key->scan, query)))
        return ALL_MAYBE;
    /* The filters of a plain scan go by entries alone, so their no holds under any snapshot. */
    Assert(key->kind == KEY_OPERATOR || source->index == NULL || IsMVCCSnapshot(source->snapshot));
    if (!chosen->is_chosen) {
        MemoryContext caller = MemoryContextSwitchTo(source->context);

        chosen->filter = choose_filter(source, key, column);
        chosen->is_chosen = true;
        MemoryContextSwitchTo(caller);
    }
    if (chosen->filter != NULL)
        return chosen->filter->start(chosen->filter, key, query);
    Assert(key->kind == KEY_OPERATOR);
    return column->type->narrow(column, key->scan, query) ? ALL_YES : ALL_MAYBE;
}
