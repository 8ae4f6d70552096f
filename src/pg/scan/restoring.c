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

static void judge_entries(Judge *judge, const double *boxes, const hc_tid *tids, int count,
                          uint8 *verdicts) {
    Restoring *self = (Restoring *)judge;
    const HilbertType *type = self->column->type;

    if (self->scratch == NULL)
        self->scratch = AllocSetContextCreate(GetMemoryChunkContext(self), "hilbert4d operator",
                                              ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(self->scratch);
    for (int i = 0; i < count; i++) {
        Restored value;

        if (!type->restore(boxes + (Size)i * 2 * type->dims, HC_ORDINARY, &value))
            verdicts[i] = VERDICT_UNSURE;
        else if (DatumGetBool(FunctionCall2(&self->key->sk_func, PointerGetDatum(&value),
                                            self->key->sk_argument)))
            verdicts[i] = VERDICT_HIT;
        else
            verdicts[i] = VERDICT_MISS;
    }
    MemoryContextSwitchTo(caller);
    MemoryContextReset(self->scratch);
}

Judge *hilbert_restoring_judge(const HilbertColumn *column) {
    Restoring *self = palloc(sizeof *self);

    *self = (Restoring){{.start = start, .entries = judge_entries}, column};
    return &self->judge;
}
