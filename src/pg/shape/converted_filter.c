/*
 * The key narrows a query, and has a filter, as it would in an index on the results. Each cover and
 * each entry is converted, and put to those as a cover of that index. So no row is lost that such
 * an index would find. Irregular rows are never ruled out, and EMPTY only if an EMPTY result is.
 */
#include "pg/shape/converted_filter.h"

#include <float.h>

#include "pg/postgis/serialized.h"
#include "pg/shape/narrow.h"
#include "pg/types/conditions.h"
#include "pg/types/geometry_distance.h"

typedef struct {
    KeyFilter filter;
    Converter converter;
    RowSource source;
    /* On the results. */
    SearchKey key;
    ChosenFilter chosen;
    hc_query query;
    Narrowing narrowing;
} ConvertedFilter;

/* A query with the wrong SRID is to meet a row, on which PostGIS raises its error. */
static bool has_wrong_srid(const HilbertColumn *column, const SearchKey *key) {
    return (key->kind == KEY_PREDICATE || key->may_be_derived) &&
           hilbert_typmod_srid(column->typmod) != 0 &&
           !hilbert_has_column_srid(column, key->scan->sk_argument);
}

/* PostGIS can find a vertex that is not finite in any curved polygon, and an index on ST_Expand
 * does not know which rows are such. */
static bool may_be_near_anything(const HilbertColumn *column, const SearchKey *key) {
    if (!key->may_be_derived || !hilbert_is_planar_geometry(column))
        return false;
    Survey survey = hilbert_serialized_survey(key->scan->sk_argument);

    return !hilbert_find_true_extent(&survey, (double[4]){0});
}

static Narrowing start(KeyFilter *filter, const SearchKey *key, hc_query *query) {
    ConvertedFilter *self = (ConvertedFilter *)filter;
    const HilbertColumn *results = &self->converter.to;

    if (!self->converter.has_bounds || has_wrong_srid(results, key) ||
        may_be_near_anything(results, key))
        return ALL_MAYBE;
    self->key = *key;
    self->key.form = (KeyForm){0};
    hc_query_begin(results->dims, &self->query);
    self->narrowing =
        hilbert_narrow_by_argument(&self->source, results, &self->key, &self->chosen, &self->query);
    filter->by_shape = self->narrowing == ASK_FILTER && self->chosen.filter->by_shape;
    if ((self->query.kinds & ~HC_KIND_BIT(HC_NULL)) == 0)
        query->kinds = 0;
    if (!(self->query.kinds & HC_KIND_BIT(HC_EMPTY)))
        exclude_kind(query, HC_EMPTY);
    else if (hilbert_has_step(self->converter.conversion, WITHIN_BOX))
        return ALL_MAYBE;
    return ASK_FILTER;
}

/* A result's own box is of floats. */
static void round_outwards(double *box, int dims) {
    for (int c = 0; c < 2 * dims; c += 2) {
        box[c] -= fabs(box[c]) * FLT_EPSILON + FLT_MIN;
        box[c + 1] += fabs(box[c + 1]) * FLT_EPSILON + FLT_MIN;
    }
}

/* For up to HC_GROUP_SIZE covers. Those that meet the query go to the filter together. */
static void match_group(ConvertedFilter *self, const double *covers, int count, uint8 *matches) {
    KeyFilter *inner = self->narrowing == ASK_FILTER ? self->chosen.filter : NULL;
    const HilbertColumn *results = &self->converter.to;
    double boxes[HC_GROUP_SIZE * HC_MAX_COORDINATES], *box = boxes;
    uint8 places[HC_GROUP_SIZE], by_key[HC_GROUP_SIZE];
    int meeting = 0;

    for (int i = 0; i < count; i++, covers += (Size)2 * self->converter.from->dims) {
        matches[i] = MATCH_MAYBE;
        if (!hilbert_convert_cover(&self->converter, covers, box))
            continue;
        round_outwards(box, results->dims);
        matches[i] = hilbert_match_of_cover(&self->query, box, results->dims);
        if (matches[i] != MATCH_NO) {
            places[meeting++] = (uint8)i;
            box += (Size)2 * results->dims;
        }
    }
    memset(by_key, self->narrowing == ALL_YES ? MATCH_YES : MATCH_MAYBE, sizeof by_key);
    if (meeting > 0 && inner != NULL && inner->covers != NULL)
        inner->covers(inner, boxes, meeting, by_key);
    for (int i = 0; i < meeting; i++) {
        if (by_key[i] != MATCH_YES || !hilbert_only_points(results))
            matches[places[i]] = by_key[i] == MATCH_NO ? MATCH_NO : MATCH_MAYBE;
    }
}

static void match_covers(KeyFilter *filter, const double *covers, int count, uint8 *matches) {
    ConvertedFilter *self = (ConvertedFilter *)filter;

    for (int first = 0; first < count; first += HC_GROUP_SIZE)
        match_group(self, covers + (Size)first * 2 * self->converter.from->dims,
                    Min(HC_GROUP_SIZE, count - first), matches + first);
}

static void match_entries(KeyFilter *filter, const double *boxes, const hc_tid *tids, int count,
                          uint8 *matches) {
    match_covers(filter, boxes, count, matches);
}

KeyFilter *hilbert_converted_filter(const HilbertColumn *column, const SearchKey *key,
                                    const RowSource *source) {
    ConvertedFilter *self = palloc0(sizeof *self);

    self->filter = (KeyFilter){.start = start, .covers = match_covers, .entries = match_entries};
    self->source = (RowSource){.context = source->context};
    hilbert_converter_begin(&self->converter, &key->form.conversion, column);
    return &self->filter;
}
