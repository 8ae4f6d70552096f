/*
 * Matches rows to one of PostGIS's predicates on geography, from the cheapest evidence that is
 * enough:
 *
 * 1. The zone of the entry's box in the key's shape. Outside is a no. Inside is a yes if the row's
 *    SRID and type are known.
 * 2. The row itself, once the clause's turn has come. If the argument is a point and the row is
 *    not, the point is placed in the row. Otherwise the row's first vertex is placed in the
 * argument.
 *
 * Whatever is left, or looks odd, goes to the user's clause, which also raises the errors.
 */
#include "pg/shape/geography_filter.h"

#include "miscadmin.h"

#include "pg/postgis/serialized.h"
#include "pg/settings.h"
#include "pg/shape/block_types.h"
#include "pg/shape/predicates.h"
#include "pg/shape/row_shapes.h"
#include "pg/types/axis.h"
#include "pg/types/geography.h"

#define COORDINATES 6
/* No float box of a point has sides that add up to more. */
#define POINT_SIZE 0x1p-22

/* Each stage is reached only when it is needed. */
typedef enum { UNKNOWN, READY, UNFIT } Stage;

typedef struct {
    KeyFilter filter;
    const HilbertColumn *column;
    const Predicate *predicate;
    /* Whether it is true of a point inside the argument, and of one inside the row. */
    bool argument_may_hold, row_may_hold;
    BlockTypes types;
    RowShapes rows;
    bool is_rescanned, is_started;
    PlainBytes row_bytes;

    /* The body of the latest SRID, and the distance that the probe's radius stands for. */
    Stage as_spheroid;
    int32 spheroid_srid;
    Spheroid spheroid;
    double metres;

    /* The argument. The probe has its radius, and its place if it is a point. */
    PlainBytes bytes;
    bool has_outline;
    Probe probe;
    Prepared prepared;
    Stage as_shape;
    RowClass class;                /* of every row, if it has the argument's SRID */
    hc_sphere_radius entry_radius; /* allows for the edges that such rows may have */
} GeographyFilter;

/* ---- The argument ---- */

static inline const hc_outline *argument_of(const GeographyFilter *self) {
    return &self->prepared.outline;
}

static inline bool is_by_point(const GeographyFilter *self) {
    return self->has_outline && argument_of(self)->is_point;
}

static bool has_shape(GeographyFilter *self) {
    if (self->as_shape == UNKNOWN)
        self->as_shape =
            hilbert_prepare_anew(&self->prepared, hilbert_work_mem() / 4 * 3) ? READY : UNFIT;
    return self->as_shape == READY;
}

static void read_argument(GeographyFilter *self, Datum geography) {
    if (hilbert_plain_retake(&self->bytes, geography, self->prepared.context))
        return;
    self->as_shape = UNKNOWN;
    self->has_outline = hilbert_read_outline(&self->bytes, true, &self->prepared.outline) &&
                        hc_sphere_first_vertex(argument_of(self), self->probe.extent);
}

/* Sets the probe's radius. Returns false if that serves only to narrow the query. */
static bool find_radius(GeographyFilter *self, const SearchKey *key) {
    const Spheroid *body = &self->spheroid;
    double metres = key->radius >= 0 ? key->radius : 0;
    int32 srid = self->has_outline ? argument_of(self)->srid
                                   : hilbert_serialized_srid(key->scan->sk_argument);

    if (self->as_spheroid == UNKNOWN || self->spheroid_srid != srid) {
        self->as_spheroid =
            hilbert_find_spheroid(self->column, key->scan->sk_argument, &self->spheroid) ? READY
                                                                                         : UNFIT;
        self->spheroid_srid = srid;
        self->metres = -1;
    }
    if (self->as_spheroid == UNFIT)
        self->probe.sphere_radius = (hc_sphere_radius){.outer = INFINITY};
    else if (metres != self->metres)
        self->probe.sphere_radius = self->predicate->on_spheroid
                                        ? hc_sphere_radius_of(metres, body->major, body->minor)
                                        : hc_sphere_radius_of(metres, body->mean, body->mean);
    self->metres = metres;
    /* Nothing is within a negative or NaN distance, not even what lies inside. */
    return self->as_spheroid == READY && key->radius >= 0;
}

/* The predicates compare no boxes, and hold for values that && finds a hair apart. */
static void narrow_by_box(const GeographyFilter *self, ScanKey key, hc_query *query) {
    double by = self->probe.sphere_radius.outer + HC_SPHERE_EDGE_MARGIN;
    const double *place = self->probe.extent;
    hc_query own;

    exclude_kind(query, HC_EMPTY);
    if (is_by_point(self)) {
        for (int c = 0; c < COORDINATES; c += 2)
            axis_overlaps(query, c, place[c] - by, place[c] + by);
        return;
    }
    hc_query_begin(self->column->dims, &own);
    self->column->type->narrow(self->column, key, &own);
    query->kinds &= own.kinds;
    for (int c = 0; c < COORDINATES; c += 2)
        axis_overlaps(query, c, own.low[c + 1] - by, own.high[c] + by);
}

static Narrowing start(KeyFilter *filter, const SearchKey *key, hc_query *query) {
    GeographyFilter *self = (GeographyFilter *)filter;
    bool has_radius = self->predicate->radius > 0;

    self->is_rescanned = self->is_started;
    self->is_started = true;
    read_argument(self, key->scan->sk_argument);
    bool can_decide = (!has_radius || find_radius(self, key)) && self->has_outline;
    int32 srid = argument_of(self)->srid;

    narrow_by_box(self, key->scan, query);
    if (!can_decide || !hilbert_shape_search ||
        (self->types.column_srid != 0 && self->types.column_srid != srid))
        return ALL_MAYBE;
    self->class = hilbert_column_class(&self->types, srid);
    self->entry_radius = self->probe.sphere_radius;
    if (self->class != POINT_ROWS)
        self->entry_radius.outer += HC_SPHERE_EDGE_MARGIN;
    /* Between two points the box has said nearly all. */
    return is_by_point(self) && self->class == POINT_ROWS && !has_radius ? ALL_MAYBE : ASK_FILTER;
}

/* ---- Covers and entries ---- */

static void find_zones(GeographyFilter *self, const double *boxes, int count, uint8 *zones) {
    if (is_by_point(self))
        hc_cap_classify(self->probe.extent, &self->entry_radius, self->class == POINT_ROWS, boxes,
                        count, zones);
    else if (count > 0 && has_shape(self))
        hilbert_classify_on_sphere(&self->prepared, &self->entry_radius, boxes, count, zones);
    else
        memset(zones, HC_UNDECIDED, count);
}

/* The match on any row of a class whose box is in this zone of the argument. */
static inline Match match_by_class(const GeographyFilter *self, RowClass class, hc_zone zone) {
    if (zone != HC_INSIDE)
        return zone == HC_OUTSIDE ? MATCH_NO : MATCH_MAYBE;
    /* ST_Covers can be false for anything but a single point, however far inside. */
    return (class == POINT_ROWS ? self->argument_may_hold
                                : class == OUTLINE_ROWS && self->predicate->nesting == TRUE_INSIDE)
               ? MATCH_YES
               : MATCH_MAYBE;
}

static void match_covers(KeyFilter *filter, const double *boxes, int count, uint8 *matches) {
    GeographyFilter *self = (GeographyFilter *)filter;

    /* A search that goes down a single path has little to skip. */
    if (count <= 2 && !is_by_point(self) && self->as_shape != READY) {
        memset(matches, MATCH_MAYBE, count);
        return;
    }
    find_zones(self, boxes, count, matches);
    for (int i = 0; i < count; i++)
        matches[i] = match_by_class(self, self->class, matches[i]);
}

static inline bool is_like_a_point(const double *box) {
    return box[1] - box[0] + box[3] - box[2] + box[5] - box[4] <= POINT_SIZE;
}

static inline Match match_in_row(hc_zone zone) {
    return zone == HC_INSIDE ? MATCH_YES : zone == HC_OUTSIDE ? MATCH_NO : MATCH_MAYBE;
}

/* For an entry that its zone and the column's type leave open. */
static Match look_closer(GeographyFilter *self, const hc_tid *tid, const double *box,
                         hc_zone zone) {
    bool needs_one_vertex = self->predicate->nesting == TRUE_INSIDE;

    if (zone == HC_INSIDE) {
        RowClass class = hilbert_row_class(&self->types, tid, argument_of(self)->srid);

        if (match_by_class(self, class, zone) == MATCH_YES)
            return MATCH_YES;
        return needs_one_vertex || (self->argument_may_hold && is_like_a_point(box))
                   ? MATCH_NEEDS_ROW
                   : MATCH_MAYBE;
    }
    if (!is_by_point(self))
        return self->as_shape == READY && (needs_one_vertex || is_like_a_point(box))
                   ? MATCH_NEEDS_ROW
                   : MATCH_MAYBE;
    if (is_like_a_point(box))
        return self->predicate->radius > 0 ? MATCH_NEEDS_ROW : MATCH_MAYBE;
    if (!self->row_may_hold)
        return MATCH_MAYBE;

    CHECK_FOR_INTERRUPTS();
    if (hilbert_recall_in_row(&self->rows, tid, &self->probe, &zone))
        return match_in_row(zone);
    return MATCH_NEEDS_ROW;
}

static void match_entries(KeyFilter *filter, const double *boxes, const hc_tid *tids, int count,
                          uint8 *matches) {
    GeographyFilter *self = (GeographyFilter *)filter;

    find_zones(self, boxes, count, matches);
    for (int i = 0; i < count; i++) {
        Match match = match_by_class(self, self->class, matches[i]);

        matches[i] = match != MATCH_MAYBE
                         ? match
                         : look_closer(self, &tids[i], boxes + COORDINATES * i, matches[i]);
    }
}

/* ---- Rows ---- */

static Match place_argument(GeographyFilter *self, const FetchedRow *row) {
    Size taken = self->prepared.shape_size + self->prepared.map_size + self->types.block_count;

    return match_in_row(
        hilbert_place_in_row(&self->rows, row, &self->probe, self->is_rescanned, taken));
}

/* A vertex has no edges to allow for, so the map of the entries' zones is not for it. */
static Match place_first_vertex(GeographyFilter *self, const hc_outline *row) {
    const hc_sphere_radius *radius = &self->probe.sphere_radius;
    double box[COORDINATES];
    uint8 zone = HC_UNDECIDED;

    if (row->srid != argument_of(self)->srid || !hc_sphere_first_vertex(row, box))
        return MATCH_MAYBE;
    if (is_by_point(self))
        hc_cap_classify(self->probe.extent, radius, row->is_point, box, 1, &zone);
    else if (has_shape(self))
        hc_sphere_classify(self->prepared.shape, NULL, radius, box, 1, &zone);
    if (zone == HC_OUTSIDE && !row->is_point)
        return MATCH_MAYBE;
    return match_by_class(self, row->is_point ? POINT_ROWS : OUTLINE_ROWS, zone);
}

static bool is_plain_point(Datum value) {
    const struct varlena *stored = (const struct varlena *)DatumGetPointer(value);
    hc_outline head;

    return !VARATT_IS_EXTERNAL(stored) && !VARATT_IS_COMPRESSED(stored) &&
           hc_sphere_outline_peek(VARDATA_ANY(stored), VARSIZE_ANY_EXHDR(stored), &head) &&
           head.is_point;
}

static Match match_row(KeyFilter *filter, const FetchedRow *row) {
    GeographyFilter *self = (GeographyFilter *)filter;
    Match match = MATCH_MAYBE;
    hc_outline outline;

    if (is_by_point(self) && self->row_may_hold && !is_plain_point(row->value)) {
        match = place_argument(self, row);
    } else {
        hilbert_plain_take(&self->row_bytes, row->value, self->prepared.context);
        if (hilbert_read_outline(&self->row_bytes, true, &outline))
            match = place_first_vertex(self, &outline);
        hilbert_plain_free(&self->row_bytes);
    }
    if (match == MATCH_YES && self->class == ANY_ROWS)
        hilbert_block_types_note(&self->types, row, argument_of(self)->srid);
    return match;
}

KeyFilter *hilbert_geography_filter(const HilbertColumn *column, const SearchKey *key,
                                    const RowSource *source) {
    const Predicate *predicate = &hilbert_predicates[key->predicate];
    Nesting row_holds = key->is_swapped ? SECOND_HOLDS : FIRST_HOLDS;
    GeographyFilter *self = palloc0(sizeof *self);

    Assert(predicate->is_geodetic);
    self->filter = (KeyFilter){.start = start,
                               .covers = match_covers,
                               .entries = match_entries,
                               .row = match_row,
                               .by_shape = true};
    self->column = column;
    self->predicate = predicate;
    self->argument_may_hold = predicate->nesting != row_holds;
    self->row_may_hold = predicate->nesting == row_holds || predicate->nesting == TRUE_INSIDE;
    self->prepared.context = self->rows.context = CurrentMemoryContext;
    self->probe.outline = argument_of(self);
    hilbert_block_types_begin(&self->types, column, key, source);
    return &self->filter;
}
