#include "pg/shape/point_filter.h"

#include "pg/settings.h"
#include "pg/shape/prepared.h"
#include "pg/types/builtin.h"

typedef struct {
    KeyFilter filter;
    const HilbertColumn *column;
    Datum argument;
    bool is_circle;
    enum { UNPREPARED, PREPARED, UNFIT } stage;
    PlainBytes bytes;
    Prepared polygon;
} PointFilter;

static Narrowing start(KeyFilter *filter, const SearchKey *key, hc_query *query) {
    PointFilter *self = (PointFilter *)filter;

    self->column->type->narrow(self->column, key->scan, query);
    self->argument = key->scan->sk_argument;
    if (!self->is_circle &&
        !hilbert_plain_retake(&self->bytes, self->argument, self->polygon.context))
        self->stage = UNPREPARED;
    return hilbert_shape_search ? ASK_FILTER : ALL_MAYBE;
}

static bool prepare_polygon(PointFilter *self) {
    const Size head = offsetof(POLYGON, p) - VARHDRSZ;

    return self->bytes.size > head &&
           hc_outline_of_polygon(self->bytes.data + head, (self->bytes.size - head) / sizeof(Point),
                                 &self->polygon.outline) &&
           hilbert_prepare_anew(&self->polygon, hilbert_work_mem() / 4 * 3);
}

static void match_boxes(KeyFilter *filter, const double *boxes, int count, uint8 *matches) {
    /* The operator for polygons goes by the winding rule. */
    static const uint8 match_of[HC_ZONES] = {[HC_OUTSIDE] = MATCH_NO,
                                             [HC_POINTS_OUTSIDE] = MATCH_NO,
                                             [HC_UNDECIDED] = MATCH_MAYBE,
                                             [HC_INSIDE] = MATCH_YES,
                                             [HC_POINTS_INSIDE] = MATCH_YES};
    PointFilter *self = (PointFilter *)filter;

    if (self->is_circle) {
        const CIRCLE *circle = DatumGetCircleP(self->argument);

        hc_disc_classify(circle->center.x, circle->center.y, circle->radius, FUZZ, boxes, count,
                         matches);
    } else {
        if (self->stage == UNPREPARED && count > 0)
            self->stage = prepare_polygon(self) ? PREPARED : UNFIT;
        if (self->stage == PREPARED)
            hilbert_classify(&self->polygon, HC_NO_RADIUS, boxes, count, matches);
        else
            memset(matches, HC_UNDECIDED, count);
    }
    for (int i = 0; i < count; i++)
        matches[i] = match_of[matches[i]];
}

/* A search that goes down a single path has little to skip. */
static void match_covers(KeyFilter *filter, const double *boxes, int count, uint8 *matches) {
    if (count > 2 || ((PointFilter *)filter)->stage == PREPARED)
        match_boxes(filter, boxes, count, matches);
    else
        memset(matches, MATCH_MAYBE, count);
}

static void match_entries(KeyFilter *filter, const double *boxes, const hc_tid *tids, int count,
                          uint8 *matches) {
    match_boxes(filter, boxes, count, matches);
}

KeyFilter *hilbert_point_filter(const HilbertColumn *column, ScanKey key) {
    Assert(hilbert_is_point_in_shape(column, key->sk_subtype));
    PointFilter *self = palloc0(sizeof *self);
    self->filter = (KeyFilter){
        .start = start, .covers = match_covers, .entries = match_entries, .by_shape = true};
    self->column = column;
    self->is_circle = key->sk_subtype == CIRCLEOID;
    self->polygon.context = CurrentMemoryContext;
    return &self->filter;
}
