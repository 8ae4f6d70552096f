/*
 * Judges rows by one of PostGIS's predicates, from the cheapest evidence that is enough:
 *
 * 1. The zone of the entry's box in the key's shape. Outside is a miss, unless the row may have a
 * stray hole. Inside is a hit if the census vouches for the row's SRID and type.
 * 2. The row itself, once the scan is about to return it. The smaller of row and argument is placed
 * in the shape of the larger.
 *
 * Whatever is left, or looks odd, goes to PostGIS, which also raises the errors.
 */
#include "pg/shape/judges.h"

#include "miscadmin.h"

#include "pg/am/options.h"
#include "pg/postgis/serialized.h"
#include "pg/shape/census.h"
#include "pg/shape/kept.h"
#include "pg/shape/predicates.h"
#include "pg/types/conditions.h"

/* No float box of a point is larger, as a share of its coordinates. */
#define POINT_SIZE 0x1p-22

/* The verdict on a value in each zone of a shape, if it is a point and if it is another outline. */
typedef struct {
    uint8 point[HC_ZONES], other[HC_ZONES];
} Rules;

/* Each stage is reached only when it is needed. */
typedef enum { UNKNOWN, READY, UNFIT } Stage;

typedef struct {
    Judge judge;
    const HilbertColumn *column;
    RowReader *rows;
    const Predicate *predicate;
    StrategyNumber box_strategy;
    Rules in_argument, in_row;
    Census census;
    /* A hole outside its shell is outside its box too, yet GEOS may find that it meets a shape. */
    bool minds_stray_holes;
    KeptRows *kept;
    bool is_rescanned, is_started;
    /* Some row has been seen to have this SRID, so the user did not type a wrong one. */
    bool has_witness;
    int32 witness_srid;
    Plain row_bytes;

    /* The argument. */
    Plain composite, bytes;
    double window[4]; /* holds its reach */
    Probe probe;
    Prepared prepared;
    bool has_outline;
    Stage as_probe, as_shape;
} GeometryJudge;

static Rules rules_of(const Predicate *predicate, int shape_argument) {
    Nesting holds = shape_argument == 0 ? FIRST_HOLDS : SECOND_HOLDS;
    Verdict inside = predicate->nesting == TRUE_INSIDE || predicate->nesting == holds ? VERDICT_HIT
                     : predicate->nesting == FALSE_INSIDE                             ? VERDICT_MISS
                                                          : VERDICT_UNSURE;
    Rules rules;

    memset(rules.other, VERDICT_UNSURE, sizeof rules.other);
    rules.other[HC_OUTSIDE] = VERDICT_MISS;
    rules.other[HC_INSIDE] = inside;
    if (predicate->nesting == TRUE_INSIDE)
        rules.other[HC_MEETING] = VERDICT_HIT;
    if (predicate->nesting == holds)
        rules.other[HC_STRADDLING] = VERDICT_MISS;
    memcpy(rules.point, rules.other, sizeof rules.point);
    if (predicate->by_winding) {
        rules.point[HC_POINTS_OUTSIDE] = VERDICT_MISS;
        rules.point[HC_POINTS_INSIDE] = inside;
    }
    return rules;
}

/* GEOS drops a collapsed line or ring, and then finds nothing inside. */
static inline Verdict verdict_on(const Rules *rules, const hc_outline *outline, hc_zone zone) {
    if (outline->is_collapsed && zone != HC_OUTSIDE)
        return VERDICT_UNSURE;
    return outline->is_point ? rules->point[zone] : rules->other[zone];
}

/* ---- The argument ---- */

static inline const hc_outline *argument_of(const GeometryJudge *self) {
    return &self->prepared.outline;
}

static bool has_probe(GeometryJudge *self) {
    if (self->as_probe == UNKNOWN)
        self->as_probe = hc_outline_extent(argument_of(self), self->probe.extent) ? READY : UNFIT;
    return self->as_probe == READY;
}

static bool has_shape(GeometryJudge *self) {
    if (self->as_shape == UNKNOWN)
        self->as_shape =
            hilbert_prepare_anew(&self->prepared, hilbert_work_mem() / 4 * 3) ? READY : UNFIT;
    return self->as_shape == READY;
}

/* PostGIS compares no boxes for a distance, and its box of `centre` may leave out a NaN. */
static bool narrow_by_reach(GeometryJudge *self, Datum centre, double reach, hc_query *query) {
    double *box = self->window;

    if (!(reach < HC_SHAPE_LIMIT))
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
    }

    double size = fabs(box[X_LOW]) + fabs(box[X_HIGH]) + fabs(box[Y_LOW]) + fabs(box[Y_HIGH]);
    if (!(size < HC_SHAPE_LIMIT))
        return false;
    reach += DISTANCE_ERROR * (1 + reach + size);
    for (int c = 0; c < 4; c++)
        box[c] += c == X_LOW || c == Y_LOW ? -reach : reach;
    hilbert_narrow_exactly(query, hilbert_box_conditions(RTOverlapStrategyNumber), box);
    exclude_kind(query, HC_EMPTY);
    return true;
}

static bool read_argument(GeometryJudge *self, Datum geometry) {
    Plain *bytes = &self->bytes;

    if (!hilbert_plain_retake(bytes, geometry, self->prepared.context)) {
        self->as_probe = self->as_shape = UNKNOWN;
        self->has_outline = hc_outline_read(bytes->data, bytes->size, &self->prepared.outline);
    }
    return self->has_outline;
}

static bool start_with_reach(GeometryJudge *self, ScanKey key, hc_query *query) {
    MemoryContext caller = MemoryContextSwitchTo(self->prepared.context);
    Datum centre;
    double radius;

    hilbert_plain_free(&self->composite);
    HeapTupleHeader reach = DatumGetHeapTupleHeader(key->sk_argument);
    if ((Pointer)reach != DatumGetPointer(key->sk_argument))
        self->composite.copy = (struct varlena *)reach;
    MemoryContextSwitchTo(caller);

    if (!hilbert_read_reach(reach, &centre, &radius) || isnan(radius)) {
        query->kinds = 0;
        return false;
    }
    /* PostGIS raises its error at the first row. */
    if (radius < 0)
        return false;
    bool has_outline = read_argument(self, centre);
    self->probe.reach = radius * self->predicate->reach;
    return narrow_by_reach(self, centre, self->probe.reach, query) && has_outline;
}

/* PostGIS compares the same float boxes before anything else, and finds nothing in EMPTY. */
static bool start_without_reach(GeometryJudge *self, ScanKey key, hc_query *query) {
    double *box = self->window;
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

    ScanKeyData box_key = *key;
    box_key.sk_strategy = RTOverlapStrategyNumber;
    self->column->type->narrow(self->column, &box_key, query);
    return false;
}

static Narrowing start(Judge *judge, ScanKey key, hc_query *query) {
    GeometryJudge *self = (GeometryJudge *)judge;

    self->is_rescanned = self->is_started;
    self->is_started = true;
    if (!(self->predicate->reach > 0 ? start_with_reach : start_without_reach)(self, key, query) ||
        !hilbert_shape_search)
        return ALL_UNSURE;

    int32 srid = argument_of(self)->srid;
    if (self->census.column_srid != 0 && self->census.column_srid != srid)
        return ALL_UNSURE;
    /* Between two points the box has said nearly all. */
    if (self->census.column_class == POINT_ROWS && argument_of(self)->vertices == 1 &&
        self->probe.reach < 0)
        return ALL_UNSURE;
    self->has_witness =
        self->census.column_srid != 0 || (self->has_witness && self->witness_srid == srid);
    self->witness_srid = srid;
    return ASK_JUDGE;
}

/* Returns false if the argument's shape tells no more about boxes than its own box does. */
static bool find_zones(GeometryJudge *self, const double *boxes, int count, uint8 *zones) {
    const Probe *probe = &self->probe;

    if (argument_of(self)->vertices == 1) {
        if (probe->reach < 0 || !has_probe(self))
            return false;
        hc_disc_classify(probe->extent[X_LOW], probe->extent[Y_LOW], probe->reach, 0, boxes, count,
                         zones);
        return true;
    }
    if (self->box_strategy == RTContainsStrategyNumber || !has_shape(self))
        return false;
    hilbert_classify(&self->prepared, probe->reach, boxes, count, zones);
    return true;
}

/* The verdict on any row of a class whose box is in this zone of the argument. */
static inline Verdict verdict_by_class(const GeometryJudge *self, RowClass class, hc_zone zone) {
    if (class == POINT_ROWS)
        return self->in_argument.point[zone];
    /* ST_Intersects needs only one vertex to be inside, whatever is wrong with the rest. */
    if (zone == HC_OUTSIDE || (class == OUTLINE_ROWS && self->predicate->nesting == TRUE_INSIDE &&
                               self->predicate->reach == 0))
        return self->in_argument.other[zone];
    return VERDICT_UNSURE;
}

/* ---- Covers ---- */

/* Lets the search reach some row, whose SRID will show whether the argument's is wrong. */
static void spare_a_witness(const GeometryJudge *self, const double *boxes, int count,
                            uint8 *verdicts) {
    const double *window = self->window;

    for (int i = 0; i < count; i++) {
        const double *box = boxes + 4 * i;

        if (box[X_LOW] >= window[X_LOW] && box[X_HIGH] <= window[X_HIGH] &&
            box[Y_LOW] >= window[Y_LOW] && box[Y_HIGH] <= window[Y_HIGH]) {
            verdicts[i] = VERDICT_UNSURE;
            return;
        }
    }
    memset(verdicts, VERDICT_UNSURE, count);
}

/* A stray hole is looked for up to half a cover's size beyond it. */
static bool is_well_outside(GeometryJudge *self, const double *box) {
    double by = Max(box[X_HIGH] - box[X_LOW], box[Y_HIGH] - box[Y_LOW]) / 2;
    double grown[] = {box[X_LOW] - by, box[X_HIGH] + by, box[Y_LOW] - by, box[Y_HIGH] + by};
    uint8 zone;

    return find_zones(self, grown, 1, &zone) && zone == HC_OUTSIDE;
}

static void judge_covers(Judge *judge, const double *boxes, int count, uint8 *verdicts) {
    GeometryJudge *self = (GeometryJudge *)judge;
    RowClass class = hilbert_column_class(&self->census, argument_of(self)->srid);

    /* A search that goes down a single path has little to skip. */
    if ((count <= 2 && self->as_shape != READY) || !find_zones(self, boxes, count, verdicts)) {
        memset(verdicts, VERDICT_UNSURE, count);
        return;
    }
    for (int i = 0; i < count; i++) {
        if (verdicts[i] == HC_OUTSIDE && self->minds_stray_holes &&
            !is_well_outside(self, boxes + 4 * i))
            verdicts[i] = VERDICT_UNSURE;
        else
            verdicts[i] = verdict_by_class(self, class, verdicts[i]);
    }
    if (!self->has_witness)
        spare_a_witness(self, boxes, count, verdicts);
}

/* ---- Entries ---- */

static inline double size_of(const double *box) {
    return box[X_HIGH] - box[X_LOW] + box[Y_HIGH] - box[Y_LOW];
}

static inline bool is_like_a_point(const double *box) {
    return size_of(box) <= POINT_SIZE * (fabs(box[X_LOW]) + fabs(box[Y_LOW]));
}

/* Whether a row with this box is to be the shape, and the argument placed in it. */
static bool is_the_larger(GeometryJudge *self, const double *box) {
    return !is_like_a_point(box) && has_probe(self) &&
           (argument_of(self)->vertices == 1 || self->box_strategy == RTContainsStrategyNumber ||
            (self->box_strategy == RTOverlapStrategyNumber &&
             size_of(box) > 2 * size_of(self->probe.extent)));
}

static bool fetch_value(GeometryJudge *self, const hc_tid *tid, Datum *value) {
    bool isnull = true;

    if (hilbert_rows_fetch(self->rows, tid) == ROW_VISIBLE)
        *value = hilbert_rows_value(self->rows, &isnull);
    return !isnull;
}

static void seek_witness(GeometryJudge *self, const hc_tid *tid) {
    char prefix[sizeof(uint32)];
    hc_outline head;
    Datum value = 0;

    if (fetch_value(self, tid, &value)) {
        hc_outline_peek(prefix, hilbert_read_prefix(value, prefix, sizeof prefix), &head);
        self->has_witness = head.srid == argument_of(self)->srid;
    }
}

static Verdict place_row(GeometryJudge *self, const Plain *bytes, const double *box) {
    hc_outline outline;
    Probe row = {.outline = &outline,
                 .reach = self->probe.reach,
                 .is_to_be_held = self->box_strategy == RTContainedByStrategyNumber};
    uint8 zone;

    if (!hc_outline_read(bytes->data, bytes->size, &outline) ||
        outline.srid != argument_of(self)->srid || !hc_outline_extent(&outline, row.extent))
        return VERDICT_UNSURE;
    self->has_witness = true;
    /* PostGIS's box leaves out a hole that lies outside its shell. */
    if (row.extent[X_LOW] < box[X_LOW] || row.extent[X_HIGH] > box[X_HIGH] ||
        row.extent[Y_LOW] < box[Y_LOW] || row.extent[Y_HIGH] > box[Y_HIGH])
        return VERDICT_UNSURE;
    if (argument_of(self)->vertices > 1 && has_shape(self))
        zone = hilbert_place(&self->prepared, &row);
    else if (!find_zones(self, row.extent, 1, &zone))
        return VERDICT_UNSURE;
    return verdict_on(&self->in_argument, &outline, zone);
}

static Verdict place_argument(GeometryJudge *self, const hc_tid *tid, Datum value) {
    if (self->kept == NULL) {
        MemoryContext caller = MemoryContextSwitchTo(self->prepared.context);

        self->kept = hilbert_kept_begin();
        MemoryContextSwitchTo(caller);
    }
    Size taken = self->prepared.shape_size + self->prepared.map_size + self->census.block_count +
                 (self->bytes.copy != NULL ? self->bytes.size : 0);
    Size budget = hilbert_work_mem();
    hc_zone zone = hilbert_kept_place(self->kept, tid, value, &self->probe, self->is_rescanned,
                                      budget - Min(taken, budget / 8 * 7));
    return verdict_on(&self->in_row, argument_of(self), zone);
}

static Verdict confirm(Judge *judge, const hc_tid *tid) {
    GeometryJudge *self = (GeometryJudge *)judge;
    double box[4];
    Datum value = 0;

    CHECK_FOR_INTERRUPTS();
    if (!fetch_value(self, tid, &value))
        return VERDICT_UNSURE;
    if (argument_of(self)->vertices == 1 && VARATT_IS_EXTERNAL(DatumGetPointer(value)))
        return has_probe(self) ? place_argument(self, tid, value) : VERDICT_UNSURE;
    if (hilbert_serialized_box(value, 2, box, &(uint8){0}) != BOX_FOUND)
        return VERDICT_UNSURE;
    if (is_the_larger(self, box))
        return place_argument(self, tid, value);

    hilbert_plain_take(&self->row_bytes, value, self->prepared.context);
    Verdict verdict = place_row(self, &self->row_bytes, box);
    hilbert_plain_free(&self->row_bytes);
    if (verdict == VERDICT_HIT)
        hilbert_census_note(&self->census, tid, argument_of(self)->srid);
    return verdict;
}

/* For an entry that its zone and the column's type leave unsure. */
static Verdict look_closer(GeometryJudge *self, const hc_tid *tid, const double *box,
                           hc_zone zone) {
    if (zone == HC_OUTSIDE)
        return self->has_witness && (is_like_a_point(box) || !self->minds_stray_holes)
                   ? VERDICT_MISS
                   : VERDICT_PENDING;
    if (zone != HC_UNDECIDED) {
        if (self->in_argument.point[zone] == VERDICT_UNSURE)
            return VERDICT_UNSURE;
        Verdict verdict = verdict_by_class(
            self, hilbert_row_class(&self->census, tid, argument_of(self)->srid), zone);
        return verdict != VERDICT_UNSURE ? verdict : VERDICT_PENDING;
    }
    if (!is_the_larger(self, box))
        return self->as_shape == READY ? VERDICT_PENDING : VERDICT_UNSURE;

    CHECK_FOR_INTERRUPTS();
    if (self->kept != NULL && hilbert_kept_recall(self->kept, tid, &self->probe, &zone))
        return verdict_on(&self->in_row, argument_of(self), zone);
    /* Points that keep probing gain too much for a scan to forgo it, though it cannot defer. */
    if (!self->judge.may_defer && self->is_rescanned && argument_of(self)->vertices == 1)
        return confirm(&self->judge, tid);
    return VERDICT_PENDING;
}

static void judge_entries(Judge *judge, const double *boxes, const hc_tid *tids, int count,
                          uint8 *verdicts) {
    GeometryJudge *self = (GeometryJudge *)judge;
    RowClass class = hilbert_column_class(&self->census, argument_of(self)->srid);
    uint8 by_zone[HC_ZONES];

    if (count == 0 || !find_zones(self, boxes, count, verdicts))
        memset(verdicts, HC_UNDECIDED, count);
    else if (!self->has_witness)
        seek_witness(self, &tids[0]);
    for (int zone = 0; zone < HC_ZONES; zone++)
        by_zone[zone] = self->has_witness ? verdict_by_class(self, class, zone) : VERDICT_UNSURE;
    if (self->minds_stray_holes)
        by_zone[HC_OUTSIDE] = VERDICT_UNSURE;
    for (int i = 0; i < count; i++) {
        hc_zone zone = verdicts[i];

        verdicts[i] = by_zone[zone] != VERDICT_UNSURE
                          ? by_zone[zone]
                          : look_closer(self, &tids[i], boxes + 4 * i, zone);
    }
}

Judge *hilbert_geometry_judge(const HilbertColumn *column, IndexScanDesc scan, ScanKey key,
                              RowReader *rows) {
    int indexed;
    const Predicate *predicate = hilbert_predicate_of(key->sk_strategy, &indexed);

    if (predicate == NULL || column->type->storage != HC_AS_FLOATS || column->type->dims != 2)
        return NULL;

    GeometryJudge *self = palloc0(sizeof *self);
    Nesting row_holds = indexed == 0 ? FIRST_HOLDS : SECOND_HOLDS;
    Nesting argument_holds = indexed == 0 ? SECOND_HOLDS : FIRST_HOLDS;

    self->judge = (Judge){.start = start,
                          .covers = judge_covers,
                          .entries = judge_entries,
                          .confirm = confirm,
                          .by_shape = true};
    self->column = column;
    self->rows = rows;
    self->predicate = predicate;
    self->box_strategy = predicate->nesting == row_holds        ? RTContainsStrategyNumber
                         : predicate->nesting == argument_holds ? RTContainedByStrategyNumber
                                                                : RTOverlapStrategyNumber;
    self->in_row = rules_of(predicate, indexed);
    self->in_argument = rules_of(predicate, 1 - indexed);
    self->prepared.context = CurrentMemoryContext;
    self->probe = (Probe){.outline = argument_of(self),
                          .reach = HC_NO_REACH,
                          .is_to_be_held = predicate->nesting == row_holds};
    hilbert_census_begin(&self->census, scan, key->sk_attno);
    self->minds_stray_holes = self->census.may_have_holes && predicate->reach == 0 &&
                              self->box_strategy == RTOverlapStrategyNumber;
    return &self->judge;
}
