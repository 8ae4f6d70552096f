#include "pg/shape/restored_filter.h"

#include "utils/memutils.h"

typedef struct {
    KeyFilter filter;
    const HilbertColumn *column;
    MemoryContext scratch; /* made when first needed */
    ScanKey key;
} RestoredFilter;

static Narrowing start(KeyFilter *filter, const SearchKey *key, hc_query *query) {
    RestoredFilter *self = (RestoredFilter *)filter;

    self->key = key->scan;
    return self->column->type->narrow(self->column, key->scan, query) ? ALL_YES : ASK_FILTER;
}

/* The entries of a cover that is one place are all alike. */
static void match_boxes(RestoredFilter *self, const double *boxes, int count, bool are_covers,
                        uint8 *matches) {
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
            matches[i] = MATCH_MAYBE;
        else
            matches[i] =
                DatumGetBool(hilbert_call_operator(self->key, value).value) ? MATCH_YES : MATCH_NO;
    }
    MemoryContextSwitchTo(caller);
    MemoryContextReset(self->scratch);
}

static void match_covers(KeyFilter *filter, const double *boxes, int count, uint8 *matches) {
    match_boxes((RestoredFilter *)filter, boxes, count, true, matches);
}

static void match_entries(KeyFilter *filter, const double *boxes, const hc_tid *tids, int count,
                          uint8 *matches) {
    match_boxes((RestoredFilter *)filter, boxes, count, false, matches);
}

KeyFilter *hilbert_restored_filter(const HilbertColumn *column, ScanKey key) {
    if (!hilbert_can_restore(column) ||
        (column->type->operator_may_fail != NULL && column->type->operator_may_fail(column, key)))
        return NULL;
    RestoredFilter *self = palloc(sizeof *self);

    *self = (RestoredFilter){{.start = start,
                              .covers = column->dims == 1 ? match_covers : NULL,
                              .entries = match_entries},
                             column};
    return &self->filter;
}
