#include "pg/scan/restoring.h"

#include "utils/memutils.h"

typedef struct {
    Judge judge;
    const HilbertColumn *column;
    MemoryContext scratch; /* made when first needed */
    ScanKey key;
} Restoring;

static Narrowing start(Judge *judge, ScanKey key, hc_query *query) {
    Restoring *self = (Restoring *)judge;

    self->key = key;
    return self->column->type->narrow(self->column, key, query) ? ALL_HIT : ASK_JUDGE;
}

/* The entries of a cover that is one place are all alike. */
static void judge_boxes(Restoring *self, const double *boxes, int count, bool are_covers,
                        uint8 *verdicts) {
    const HilbertColumn *column = self->column;

    if (self->scratch == NULL)
        self->scratch = AllocSetContextCreate(GetMemoryChunkContext(self), "hilbert4d operator",
                                              ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(self->scratch);
    for (int i = 0; i < count; i++, boxes += (Size)2 * column->dims) {
        Restored room;
        Datum value;

        if ((are_covers && boxes[0] != boxes[1]) ||
            !hilbert_restore(column, boxes, HC_ORDINARY, &room, &value))
            verdicts[i] = VERDICT_UNSURE;
        else
            verdicts[i] = DatumGetBool(hilbert_call_operator(self->key, value).value)
                              ? VERDICT_HIT
                              : VERDICT_MISS;
    }
    MemoryContextSwitchTo(caller);
    MemoryContextReset(self->scratch);
}

static void judge_covers(Judge *judge, const double *boxes, int count, uint8 *verdicts) {
    judge_boxes((Restoring *)judge, boxes, count, true, verdicts);
}

static void judge_entries(Judge *judge, const double *boxes, const hc_tid *tids, int count,
                          uint8 *verdicts) {
    judge_boxes((Restoring *)judge, boxes, count, false, verdicts);
}

Judge *hilbert_restoring_judge(const HilbertColumn *column) {
    Restoring *self = palloc(sizeof *self);

    *self = (Restoring){{.start = start,
                         .covers = column->dims == 1 ? judge_covers : NULL,
                         .entries = judge_entries},
                        column};
    return &self->judge;
}
