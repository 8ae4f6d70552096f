#include "pg/scan/parallel.h"

#include "storage/condition_variable.h"
#include "storage/spin.h"
#include "utils/wait_event.h"

#include "pg/am/callbacks.h"

#define SHARED_VISITS (4 * HC_MAX_LINKS)

typedef struct {
    slock_t mutex;
    ConditionVariable given;
    int opening; /* processes that have taken an inner page, and may yet give its children */
    int depth;
    hc_visit stack[SHARED_VISITS];
} SharedVisits;

static SharedVisits *shared_visits(IndexScanDesc scan) {
    return (SharedVisits *)((char *)scan->parallel_scan + parallel_scan_offset(scan));
}

static void start_at_root(SharedVisits *shared) {
    shared->opening = 0;
    shared->depth = 1;
    hc_visit_root(NULL, &shared->stack[0]);
}

Size hilbert_estimate_parallel_scan(PARALLEL_ESTIMATE_PARAMETERS) {
    return sizeof(SharedVisits);
}

void hilbert_init_parallel_scan(void *memory) {
    SharedVisits *shared = memory;

    SpinLockInit(&shared->mutex);
    ConditionVariableInit(&shared->given);
    start_at_root(shared);
}

/* No worker is running. */
void hilbert_parallel_rescan(IndexScanDesc scan) {
    start_at_root(shared_visits(scan));
}

bool hilbert_parallel_take(IndexScanDesc scan, hc_visit *visit) {
    SharedVisits *shared = shared_visits(scan);

    for (;;) {
        SpinLockAcquire(&shared->mutex);
        bool taken = shared->depth > 0;
        bool must_wait = !taken && shared->opening > 0;
        if (taken) {
            *visit = shared->stack[--shared->depth];
            shared->opening += visit->level != 0;
        }
        SpinLockRelease(&shared->mutex);

        if (!must_wait) {
            ConditionVariableCancelSleep();
            return taken;
        }
        ConditionVariableSleep(&shared->given, PG_WAIT_EXTENSION);
    }
}

void hilbert_parallel_give(IndexScanDesc scan, bool was_taken) {
    HilbertScan *state = scan->opaque;
    SharedVisits *shared = shared_visits(scan);

    if (state->depth == 0 && !was_taken)
        return;
    SpinLockAcquire(&shared->mutex);
    int count = Min(state->depth, SHARED_VISITS - shared->depth);
    state->depth -= count;
    memcpy(shared->stack + shared->depth, state->stack + state->depth, count * sizeof(hc_visit));
    shared->depth += count;
    shared->opening -= was_taken;
    SpinLockRelease(&shared->mutex);
    ConditionVariableBroadcast(&shared->given);
}

bool hilbert_parallel_claim(IndexScanDesc scan) {
    SharedVisits *shared = shared_visits(scan);

    SpinLockAcquire(&shared->mutex);
    bool is_first = shared->depth > 0;
    shared->depth = 0;
    SpinLockRelease(&shared->mutex);
    return is_first;
}
