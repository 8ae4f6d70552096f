/* Built-in points in a polygon or a circle. Those near its edge are left to the operator. */
#include "pg/shape/judges.h"

#include "pg/am/options.h"
#include "pg/shape/prepared.h"
#include "pg/types/builtin.h"

typedef struct {
    Judge judge;
    const HilbertColumn *column;
    Datum argument;
    bool is_circle;
    enum { UNPREPARED, PREPARED, UNFIT } stage;
    Plain bytes;
    Prepared polygon;
} PointJudge;

static Narrowing start(Judge *judge, ScanKey key, hc_query *query) {
    PointJudge *self = (PointJudge *)judge;

    self->column->type->narrow(self->column, key, query);
    self->argument = key->sk_argument;
    if (!self->is_circle &&
        !hilbert_plain_retake(&self->bytes, self->argument, self->polygon.context))
        self->stage = UNPREPARED;
    return hilbert_shape_search ? ASK_JUDGE : ALL_UNSURE;
}

static bool prepare_polygon(PointJudge *self) {
    const Size head = offsetof(POLYGON, p) - VARHDRSZ;

    return self->bytes.size > head &&
           hc_outline_of_polygon(self->bytes.data + head, (self->bytes.size - head) / sizeof(Point),
                                 &self->polygon.outline) &&
           hilbert_prepare_anew(&self->polygon, hilbert_work_mem() / 4 * 3);
}

static void judge_boxes(Judge *judge, const double *boxes, int count, uint8 *verdicts) {
    /* The operator for polygons goes by the winding rule. */
    static const uint8 verdict_of[HC_ZONES] = {[HC_OUTSIDE] = VERDICT_MISS,
                                               [HC_POINTS_OUTSIDE] = VERDICT_MISS,
                                               [HC_UNDECIDED] = VERDICT_UNSURE,
                                               [HC_INSIDE] = VERDICT_HIT,
                                               [HC_POINTS_INSIDE] = VERDICT_HIT};
    PointJudge *self = (PointJudge *)judge;

    if (self->is_circle) {
        const CIRCLE *circle = DatumGetCircleP(self->argument);

        hc_disc_classify(circle->center.x, circle->center.y, circle->radius, FUZZ, boxes, count,
                         verdicts);
    } else {
        if (self->stage == UNPREPARED && count > 0)
            self->stage = prepare_polygon(self) ? PREPARED : UNFIT;
        if (self->stage == PREPARED)
            hilbert_classify(&self->polygon, HC_NO_REACH, boxes, count, verdicts);
        else
            memset(verdicts, HC_UNDECIDED, count);
    }
    for (int i = 0; i < count; i++)
        verdicts[i] = verdict_of[verdicts[i]];
}

/* A search that goes down a single path has little to skip. */
static void judge_covers(Judge *judge, const double *boxes, int count, uint8 *verdicts) {
    if (count > 2 || ((PointJudge *)judge)->stage == PREPARED)
        judge_boxes(judge, boxes, count, verdicts);
    else
        memset(verdicts, VERDICT_UNSURE, count);
}

static void judge_entries(Judge *judge, const double *boxes, const hc_tid *tids, int count,
                          uint8 *verdicts) {
    judge_boxes(judge, boxes, count, verdicts);
}

Judge *hilbert_point_judge(const HilbertColumn *column, ScanKey key) {
    if (column->type_oid != POINTOID ||
        (key->sk_subtype != POLYGONOID && key->sk_subtype != CIRCLEOID))
        return NULL;

    PointJudge *self = palloc0(sizeof *self);
    self->judge =
        (Judge){.start = start, .covers = judge_covers, .entries = judge_entries, .by_shape = true};
    self->column = column;
    self->is_circle = key->sk_subtype == CIRCLEOID;
    self->polygon.context = CurrentMemoryContext;
    return &self->judge;
}
