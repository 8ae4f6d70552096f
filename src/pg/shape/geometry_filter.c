/*
 * Matches rows to one of PostGIS's predicates, from the cheapest evidence that is enough:
 *
 * 1. The zone of the entry's box in the key's shape. Outside is a no, unless the row may have a
 * stray hole. Inside is a yes if the row's SRID and type are known.
 * 2. The row itself, once the clause's turn has come. The smaller of row and argument is placed in
 *    the shape of the larger.
 *
 * Whatever is left, or looks odd, goes to the user's clause, which also raises the errors.
 */
#include "pg/shape/geometry_filter.h"

#include <float.h>

#include "miscadmin.h"

#include "pg/postgis/serialized.h"
#include "pg/settings.h"
#include "pg/shape/block_types.h"
#include "pg/shape/predicates.h"
#include "pg/shape/row_shapes.h"
#include "pg/types/axis.h"
#include "pg/types/geometry_box.h"
#include "pg/types/geometry_distance.h"

/* No float box of a point is larger, as a share of its coordinates. */
#define POINT_SIZE 0x1p-22
/* If other clauses turn so many rows away before one shows its SRID, the search stops trying. */
#define MOST_SRID_TRIALS 16

/* The match on a value in each zone of a shape, if it is a point and if it is another outline. */
typedef struct {
    uint8 point[HC_ZONES], other[HC_ZONES];
} Rules;

/* Each stage is reached only when it is needed. */
typedef enum { UNKNOWN, READY, UNFIT } Stage;

typedef struct {
    KeyFilter filter;
    const HilbertColumn *column;
    const Predicate *predicate;
    StrategyNumber box_strategy;
    Rules in_argument, in_row;
    BlockTypes types;
    /* A hole outside its shell is outside its box too, yet GEOS may find that it meets a shape. */
    bool minds_stray_holes;
    RowShapes rows;
    bool is_rescanned, is_started;
    /* Some row has been seen to have this SRID, so the user did not type a wrong one. */
    bool srid_confirmed;
    int32 confirmed_srid;
    int srid_trials; /* entries that were let through to find out */
    PlainBytes row_bytes;

    /* The argument. */
    PlainBytes bytes;
    double window[4]; /* holds its radius */
    Probe probe;
    Prepared prepared;
    bool has_outline;
    bool is_at_infinity; /* it is a point there, and the key has a radius */
    Stage as_probe, as_shape;
} GeometryFilter;

static Rules rules_of(const Predicate *predicate, int shape_argument) {
    Nesting holds = shape_argument == 0 ? FIRST_HOLDS : SECOND_HOLDS;
    Match inside = predicate->nesting == TRUE_INSIDE || predicate->nesting == holds ? MATCH_YES
                   : predicate->nesting == FALSE_INSIDE                             ? MATCH_NO
                                                                                    : MATCH_MAYBE;
    Rules rules;

    memset(rules.other, MATCH_MAYBE, sizeof rules.other);
    rules.other[HC_OUTSIDE] = MATCH_NO;
    rules.other[HC_INSIDE] = inside;
    if (predicate->nesting == TRUE_INSIDE)
        rules.other[HC_MEETING] = MATCH_YES;
    if (predicate->nesting == holds)
        rules.other[HC_STRADDLING] = MATCH_NO;
    memcpy(rules.point, rules.other, sizeof rules.point);
    if (predicate->by_winding) {
        rules.point[HC_POINTS_OUTSIDE] = MATCH_NO;
        rules.point[HC_POINTS_INSIDE] = inside;
    }
    return rules;
}

/* GEOS drops a collapsed line or ring, and then finds nothing inside. */
static inline Match match_on(const Rules *rules, const hc_outline *outline, hc_zone zone) {
    if (outline->is_collapsed && zone != HC_OUTSIDE)
        return MATCH_MAYBE;
    return outline->is_point ? rules->point[zone] : rules->other[zone];
}

static inline void grow_box(const double *box, double by, double *grown) {
    for (int c = 0; c < 4; c++)
        grown[c] = box[c] + (c == X_LOW || c == Y_LOW ? -by : by);
}

/* ---- The argument ---- */

static inline const hc_outline *argument_of(const GeometryFilter *self) {
    return &self->prepared.outline;
}

static bool has_probe(GeometryFilter *self) {
    if (self->as_probe == UNKNOWN)
        self->as_probe = hc_outline_extent(argument_of(self), self->probe.extent) ? READY : UNFIT;
    return self->as_probe == READY;
}

static bool has_shape(GeometryFilter *self) {
    if (self->as_shape == UNKNOWN)
        self->as_shape =
            hilbert_prepare_anew(&self->prepared, hilbert_work_mem() / 4 * 3) ? READY : UNFIT;
    return self->as_shape == READY;
}

/* PostGIS compares no boxes for a distance, and its box of `centre` may leave out vertices. */
static bool narrow_by_radius(GeometryFilter *self, Datum centre, double radius, hc_query *query) {
    double *box = self->window;

    if (!(radius < HC_SHAPE_LIMIT))
        return false;
    if (self->has_outline) {
        if (!has_probe(self))
            return false;
        memcpy(box, self->probe.extent, sizeof self->window);
    } else {
        BoxSearch search = hilbert_serialized_box(centre, 2, box, &(uint8){0});

        if (search == BOX_EMPTY)
            query->kinds = 0;
        if (search != BOX_FOUND)
            return false;
        Survey survey = hilbert_serialized_survey(centre);

        if (!hilbert_find_true_extent(&survey, box))
            return false;
    }

    double size = fabs(box[X_LOW]) + fabs(box[X_HIGH]) + fabs(box[Y_LOW]) + fabs(box[Y_HIGH]);
    if (!(size < HC_SHAPE_LIMIT))
        return false;
    radius += self->column->overhang;
    radius += DISTANCE_ERROR * (1 + radius + size);
    grow_box(box, radius, box);
    hilbert_narrow_exactly(query, hilbert_box_conditions(RTOverlapStrategyNumber), box);
    exclude_kind(query, HC_EMPTY);
    return true;
}

static bool read_argument(GeometryFilter *self, Datum geometry) {
    PlainBytes *bytes = &self->bytes;

    if (!hilbert_plain_retake(bytes, geometry, self->prepared.context)) {
        self->as_probe = self->as_shape = UNKNOWN;
        self->has_outline = hc_outline_read(bytes->data, bytes->size, &self->prepared.outline);
    }
    return self->has_outline;
}

/* Narrows to the rows that meet a box on each axis that has no NaN. */
static void narrow_by_known_axes(const double *box, hc_query *query) {
    for (int c = 0; c < 4; c += 2) {
        if (box[c] <= box[c + 1])
            axis_overlaps(query, c, box[c], box[c + 1]);
    }
    exclude_kind(query, HC_EMPTY);
}

/*
 * Returns false, and does nothing, unless `centre` is a point that is not finite. PostGIS finds one
 * with a single NaN on the edge of any polygon that spans its other coordinate. One at infinity is
 * near nothing but rows that reach infinity too, on whichever side.
 */
static bool narrow_by_odd_point(GeometryFilter *self, Datum centre, double radius,
                                hc_query *query) {
    double point[2], box[4];

    if (!hilbert_serialized_point(centre, point) || (isfinite(point[0]) && isfinite(point[1])) ||
        !(radius < HC_SHAPE_LIMIT))
        return false;
    exclude_kind(query, HC_EMPTY);
    if (hilbert_is_nowhere(self->column, centre))
        exclude_kind(query, HC_ORDINARY);
    if (hilbert_may_have_curves(self->column))
        return true;
    self->is_at_infinity = isinf(point[0]) || isinf(point[1]);
    if (!self->is_at_infinity &&
        !(fabs(point[0]) >= HC_SHAPE_LIMIT || fabs(point[1]) >= HC_SHAPE_LIMIT)) {
        grow_box((double[]){point[0], point[0], point[1], point[1]},
                 radius + self->column->overhang, box);
        narrow_by_known_axes(box, query);
    }
    return true;
}

static bool start_with_radius(GeometryFilter *self, Datum centre, double radius, hc_query *query) {
    if (isnan(radius)) {
        query->kinds = 0;
        return false;
    }
    /* PostGIS raises its error at the first row. */
    if (radius < 0 || narrow_by_odd_point(self, centre, radius, query))
        return false;
    bool has_outline = read_argument(self, centre);
    self->probe.radius = radius * self->predicate->radius;
    return narrow_by_radius(self, centre, self->probe.radius, query) && has_outline;
}

/* PostGIS compares the same float boxes before anything else, and finds nothing in EMPTY. */
static bool start_without_radius(GeometryFilter *self, ScanKey key, hc_query *query) {
    double *box = self->window;
    double point[2];
    BoxSearch search = hilbert_serialized_box(key->sk_argument, 2, box, &(uint8){0});

    if (search == BOX_EMPTY) {
        query->kinds = 0;
        return false;
    }
    if (search == BOX_FOUND && box[X_LOW] <= box[X_HIGH] && box[Y_LOW] <= box[Y_HIGH]) {
        hilbert_narrow_exactly(query, hilbert_box_conditions(self->box_strategy), box);
        exclude_kind(query, HC_EMPTY);
        return read_argument(self, key->sk_argument);
    }
    if (search != BOX_FOUND) {
        self->column->type->narrow(self->column, key, query);
        return false;
    }
    /* Unlike &&, that comparison passes over every NaN. */
    narrow_by_known_axes(box, query);
    /* GEOS finds that a point of NaNs meets nothing, and yet that a line covers it. */
    if (self->box_strategy == RTOverlapStrategyNumber &&
        hilbert_serialized_point(key->sk_argument, point) && isnan(point[0]) && isnan(point[1]))
        exclude_kind(query, HC_ORDINARY);
    return false;
}

static Narrowing start(KeyFilter *filter, const SearchKey *key, hc_query *query) {
    GeometryFilter *self = (GeometryFilter *)filter;

    self->is_rescanned = self->is_started;
    self->is_started = true;
    self->is_at_infinity = false;
    bool has_outline = self->predicate->radius > 0
                           ? start_with_radius(self, key->scan->sk_argument, key->radius, query)
                           : start_without_radius(self, key->scan, query);

    if (self->is_at_infinity && hilbert_shape_search)
        return ASK_FILTER;
    if (!has_outline || !hilbert_shape_search)
        return ALL_MAYBE;

    int32 srid = argument_of(self)->srid;
    if (self->types.column_srid != 0 && self->types.column_srid != srid)
        return ALL_MAYBE;
    /* Between two points the box has said nearly all. */
    if (self->types.column_class == POINT_ROWS && argument_of(self)->vertices == 1 &&
        self->probe.radius < 0)
        return ALL_MAYBE;
    self->srid_confirmed =
        self->types.column_srid != 0 || (self->srid_confirmed && self->confirmed_srid == srid);
    self->confirmed_srid = srid;
    return ASK_FILTER;
}

/* Returns false if the argument's shape tells no more about boxes than its own box does. */
static bool find_zones(GeometryFilter *self, const double *boxes, int count, uint8 *zones) {
    const Probe *probe = &self->probe;

    if (argument_of(self)->vertices == 1) {
        if (probe->radius < 0 || !has_probe(self))
            return false;
        hc_disc_classify(probe->extent[X_LOW], probe->extent[Y_LOW], probe->radius, 0, boxes, count,
                         zones);
        return true;
    }
    if (self->box_strategy == RTContainsStrategyNumber || !has_shape(self))
        return false;
    hilbert_classify(&self->prepared, probe->radius, boxes, count, zones);
    return true;
}

/* The same for entries and covers, whose rows' vertices may reach beyond them. */
static bool find_entry_zones(GeometryFilter *self, const double *boxes, int count, uint8 *zones) {
    double overhang = self->column->overhang;

    if (likely(overhang == 0))
        return find_zones(self, boxes, count, zones);
    for (int i = 0; i < count; i++) {
        double grown[4];

        grow_box(boxes + 4 * i, overhang, grown);
        if (!find_zones(self, grown, 1, &zones[i]))
            return false;
    }
    return true;
}

static inline bool seeks_srid(const GeometryFilter *self) {
    return !self->srid_confirmed && self->srid_trials < MOST_SRID_TRIALS;
}

/* The match on any row of a class whose box is in this zone of the argument. */
static inline Match match_by_class(const GeometryFilter *self, RowClass class, hc_zone zone) {
    if (class == POINT_ROWS)
        return self->in_argument.point[zone];
    /* ST_Intersects needs only one vertex to be inside, whatever is wrong with the rest. */
    if (zone == HC_OUTSIDE || (class == OUTLINE_ROWS && self->predicate->nesting == TRUE_INSIDE &&
                               self->predicate->radius == 0))
        return self->in_argument.other[zone];
    return MATCH_MAYBE;
}

static void match_to_infinity(const double *boxes, int count, uint8 *matches) {
    for (int i = 0; i < count; i++, boxes += 4)
        matches[i] = farthest_side(boxes) < FLT_MAX ? MATCH_NO : MATCH_MAYBE;
}

/* ---- Covers ---- */

/*
 * PostGIS raises an error if the argument's SRID differs from a row's. If we pruned every page, a
 * wrong SRID would return nothing instead. So keep one subtree until we have seen a row with that
 * SRID.
 */
static void keep_one_cover(const GeometryFilter *self, const double *boxes, int count,
                           uint8 *matches) {
    const double *window = self->window;

    for (int i = 0; i < count; i++) {
        const double *box = boxes + 4 * i;

        if (box[X_LOW] >= window[X_LOW] && box[X_HIGH] <= window[X_HIGH] &&
            box[Y_LOW] >= window[Y_LOW] && box[Y_HIGH] <= window[Y_HIGH]) {
            matches[i] = MATCH_MAYBE;
            return;
        }
    }
    memset(matches, MATCH_MAYBE, count);
}

/* A stray hole is looked for up to half a cover's size beyond it. */
static bool is_well_outside(GeometryFilter *self, const double *box) {
    double grown[4];
    uint8 zone;

    grow_box(box, Max(box[X_HIGH] - box[X_LOW], box[Y_HIGH] - box[Y_LOW]) / 2, grown);
    return find_zones(self, grown, 1, &zone) && zone == HC_OUTSIDE;
}

static void match_covers(KeyFilter *filter, const double *boxes, int count, uint8 *matches) {
    GeometryFilter *self = (GeometryFilter *)filter;
    RowClass class = hilbert_column_class(&self->types, argument_of(self)->srid);

    if (self->is_at_infinity) {
        match_to_infinity(boxes, count, matches);
        return;
    }
    /* A search that goes down a single path has little to skip. */
    if ((count <= 2 && self->as_shape != READY) || !find_entry_zones(self, boxes, count, matches)) {
        memset(matches, MATCH_MAYBE, count);
        return;
    }
    for (int i = 0; i < count; i++) {
        if (matches[i] == HC_OUTSIDE && self->minds_stray_holes &&
            !is_well_outside(self, boxes + 4 * i))
            matches[i] = MATCH_MAYBE;
        else
            matches[i] = match_by_class(self, class, matches[i]);
    }
    if (seeks_srid(self))
        keep_one_cover(self, boxes, count, matches);
}

/* ---- Entries ---- */

static inline double size_of(const double *box) {
    return box[X_HIGH] - box[X_LOW] + box[Y_HIGH] - box[Y_LOW];
}

static inline bool is_like_a_point(const double *box) {
    return size_of(box) <= POINT_SIZE * (fabs(box[X_LOW]) + fabs(box[Y_LOW]));
}

/* Whether a row with this box is to be the shape, and the argument placed in it. */
static bool is_the_larger(GeometryFilter *self, const double *box) {
    return !is_like_a_point(box) && has_probe(self) &&
           (argument_of(self)->vertices == 1 || self->box_strategy == RTContainsStrategyNumber ||
            (self->box_strategy == RTOverlapStrategyNumber &&
             size_of(box) > 2 * size_of(self->probe.extent)));
}

static Match place_row(GeometryFilter *self, const PlainBytes *bytes, const double *box) {
    hc_outline outline;
    Probe row = {.outline = &outline,
                 .radius = self->probe.radius,
                 .is_to_be_held = self->box_strategy == RTContainedByStrategyNumber};
    uint8 zone;

    if (!hc_outline_read(bytes->data, bytes->size, &outline) ||
        outline.srid != argument_of(self)->srid || !hc_outline_extent(&outline, row.extent))
        return MATCH_MAYBE;
    /* PostGIS's box leaves out a hole that lies outside its shell. */
    if (!self->column->checks_vertices &&
        (row.extent[X_LOW] < box[X_LOW] || row.extent[X_HIGH] > box[X_HIGH] ||
         row.extent[Y_LOW] < box[Y_LOW] || row.extent[Y_HIGH] > box[Y_HIGH]))
        return MATCH_MAYBE;
    if (argument_of(self)->vertices > 1 && has_shape(self))
        zone = hilbert_place(&self->prepared, &row);
    else if (!find_zones(self, row.extent, 1, &zone))
        return MATCH_MAYBE;
    return match_on(&self->in_argument, &outline, zone);
}

static Match place_argument(GeometryFilter *self, const FetchedRow *row) {
    Size taken = self->prepared.shape_size + self->prepared.map_size + self->types.block_count +
                 (self->bytes.copy != NULL ? self->bytes.size : 0);
    hc_zone zone = hilbert_place_in_row(&self->rows, row, &self->probe, self->is_rescanned, taken);

    return match_on(&self->in_row, argument_of(self), zone);
}

static Match match_row(KeyFilter *filter, const FetchedRow *row) {
    GeometryFilter *self = (GeometryFilter *)filter;
    Datum value = row->value;
    double box[4];

    /* This compares the SRIDs itself, and may not have to read the row at all. */
    if (argument_of(self)->vertices == 1 && VARATT_IS_EXTERNAL(DatumGetPointer(value))) {
        Match match = has_probe(self) ? place_argument(self, row) : MATCH_MAYBE;

        self->srid_confirmed |= match != MATCH_MAYBE;
        return match;
    }
    if (!self->srid_confirmed) {
        if (hilbert_serialized_srid(value) != argument_of(self)->srid)
            return MATCH_MAYBE;
        self->srid_confirmed = true;
    }
    if (hilbert_serialized_box(value, 2, box, &(uint8){0}) != BOX_FOUND)
        return MATCH_MAYBE;
    if (is_the_larger(self, box))
        return place_argument(self, row);

    hilbert_plain_take(&self->row_bytes, value, self->prepared.context);
    Match match = place_row(self, &self->row_bytes, box);
    hilbert_plain_free(&self->row_bytes);
    if (match == MATCH_YES)
        hilbert_block_types_note(&self->types, row, argument_of(self)->srid);
    return match;
}

/* For an entry that its zone and the column's type leave open. */
static Match look_closer(GeometryFilter *self, const hc_tid *tid, const double *box, hc_zone zone) {
    if (zone == HC_OUTSIDE)
        return is_like_a_point(box) || !self->minds_stray_holes ? MATCH_NO : MATCH_NEEDS_ROW;
    if (zone != HC_UNDECIDED) {
        if (self->in_argument.point[zone] == MATCH_MAYBE)
            return MATCH_MAYBE;
        Match match = match_by_class(
            self, hilbert_row_class(&self->types, tid, argument_of(self)->srid), zone);
        return match != MATCH_MAYBE ? match : MATCH_NEEDS_ROW;
    }
    if (!is_the_larger(self, box))
        return self->as_shape == READY ? MATCH_NEEDS_ROW : MATCH_MAYBE;

    CHECK_FOR_INTERRUPTS();
    if (hilbert_recall_in_row(&self->rows, tid, &self->probe, &zone))
        return match_on(&self->in_row, argument_of(self), zone);
    return MATCH_NEEDS_ROW;
}

static void match_entries(KeyFilter *filter, const double *boxes, const hc_tid *tids, int count,
                          uint8 *matches) {
    GeometryFilter *self = (GeometryFilter *)filter;
    RowClass class = hilbert_column_class(&self->types, argument_of(self)->srid);
    uint8 by_zone[HC_ZONES];

    if (count == 0 || self->is_at_infinity) {
        match_to_infinity(boxes, count, matches);
        return;
    }
    if (!find_entry_zones(self, boxes, count, matches))
        memset(matches, HC_UNDECIDED, count);
    for (int zone = 0; zone < HC_ZONES; zone++)
        by_zone[zone] = match_by_class(self, class, zone);
    if (self->minds_stray_holes)
        by_zone[HC_OUTSIDE] = MATCH_MAYBE;
    for (int i = 0; i < count; i++) {
        hc_zone zone = matches[i];

        matches[i] = by_zone[zone] != MATCH_MAYBE
                         ? by_zone[zone]
                         : look_closer(self, &tids[i], boxes + 4 * i, zone);
    }
    /* As in keep_one_cover. */
    if (matches[0] == MATCH_NO && seeks_srid(self)) {
        matches[0] = MATCH_NEEDS_ROW;
        self->srid_trials++;
    }
}

static hc_band match_in_cell(KeyFilter *filter, const double *cell, const hc_tid *tid) {
    GeometryFilter *self = (GeometryFilter *)filter;
    hc_band band = {1, 0, INFINITY, INFINITY, HC_UNDECIDED, HC_UNDECIDED};
    Probe probe = self->probe;
    hc_zone zone;

    Assert(argument_of(self)->is_point && argument_of(self)->vertices == 1);
    memcpy(probe.extent, cell, sizeof self->window);
    probe.band = &band;
    if (hilbert_recall_in_row(&self->rows, tid, &probe, &zone) && zone != HC_UNDECIDED)
        band.below = band.above = zone;
    band.below = match_on(&self->in_row, argument_of(self), band.below);
    band.above = match_on(&self->in_row, argument_of(self), band.above);
    return band;
}

KeyFilter *hilbert_geometry_filter(const HilbertColumn *column, const SearchKey *key,
                                   const RowSource *source) {
    const Predicate *predicate = &hilbert_predicates[key->predicate];
    int indexed = key->is_swapped;
    GeometryFilter *self = palloc0(sizeof *self);

    self->filter = (KeyFilter){.start = start,
                               .covers = match_covers,
                               .entries = match_entries,
                               .row = match_row,
                               .in_cell = predicate->radius == 0 ? match_in_cell : NULL,
                               .by_shape = true};
    self->column = column;
    self->predicate = predicate;
    self->box_strategy = hilbert_box_strategy(predicate, key->is_swapped);
    self->in_row = rules_of(predicate, indexed);
    self->in_argument = rules_of(predicate, 1 - indexed);
    self->prepared.context = self->rows.context = CurrentMemoryContext;
    self->probe = (Probe){.outline = argument_of(self),
                          .radius = HC_NO_RADIUS,
                          .is_to_be_held = self->box_strategy == RTContainsStrategyNumber};
    hilbert_block_types_begin(&self->types, column, key, source);
    self->minds_stray_holes = self->types.may_have_holes && !column->checks_vertices &&
                              predicate->radius == 0 &&
                              self->box_strategy == RTOverlapStrategyNumber;
    return &self->filter;
}
