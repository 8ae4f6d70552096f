#include "pg/search/parallel.h"

#include "storage/condition_variable.h"
#include "storage/spin.h"
#include "utils/wait_event.h"

#define SHARED_VISITS (4 * HC_MAX_LINKS)

struct SharedVisits {
    slock_t mutex;
    ConditionVariable given;
    int opening; /* processes that have taken an inner page, and may yet give its children */
    int depth;
    hc_visit stack[SHARED_VISITS];
};

Size hilbert_parallel_size(void) {
    return sizeof(SharedVisits);
}

void hilbert_parallel_init(SharedVisits *shared) {
    SpinLockInit(&shared->mutex);
    ConditionVariableInit(&shared->given);
    hilbert_parallel_restart(shared);
}

void hilbert_parallel_restart(SharedVisits *shared) {
    shared->opening = 0;
    shared->depth = 1;
    hc_visit_root(NULL, &shared->stack[0]);
}

bool hilbert_parallel_take(SharedVisits *shared, hc_visit *visit) {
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

void hilbert_parallel_give(Search *search, bool was_taken) {
    SharedVisits *shared = search->shared;

    if (search->depth == 0 && !was_taken)
        return;
    SpinLockAcquire(&shared->mutex);
    int count = Min(search->depth, SHARED_VISITS - shared->depth);
    search->depth -= count;
    memcpy(shared->stack + shared->depth, search->stack + search->depth, count * sizeof(hc_visit));
    shared->depth += count;
    shared->opening -= was_taken;
    SpinLockRelease(&shared->mutex);
    ConditionVariableBroadcast(&shared->given);
}
