#include "pg/nodes/join/tid_set.h"

#include "common/hashfn.h"

#define RUN_LENGTH 64
#define FIRST_SIZE 64

typedef struct {
    ItemPointerData first;
    char status;
    uint64 members;
} TidRun;

#define SH_PREFIX tid_runs
#define SH_ELEMENT_TYPE TidRun
#define SH_KEY_TYPE ItemPointerData
#define SH_KEY first
#define SH_HASH_KEY(table, key)                                                                    \
    murmurhash32(ItemPointerGetBlockNumberNoCheck(&(key)) * 8 + (key).ip_posid / RUN_LENGTH)
#define SH_EQUAL(table, a, b) (memcmp(&(a), &(b), sizeof(a)) == 0)
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

/* Returns the TID's bit in its run. */
static uint64 find_run(const hc_tid *tid, ItemPointerData *first) {
    memcpy(first, tid, sizeof *first);
    int place = first->ip_posid % RUN_LENGTH;

    first->ip_posid -= place;
    return UINT64CONST(1) << place;
}

TidSet *hilbert_tid_set_begin(MemoryContext context) {
    return tid_runs_create(context, FIRST_SIZE, NULL);
}

void hilbert_tid_set_end(TidSet *set) {
    tid_runs_destroy(set);
}

bool hilbert_tid_set_has(TidSet *set, const hc_tid *tid) {
    ItemPointerData first;
    uint64 bit = find_run(tid, &first);
    const TidRun *run = tid_runs_lookup(set, first);

    return run != NULL && (run->members & bit) != 0;
}

void hilbert_tid_set_add(TidSet *set, const hc_tid *tid) {
    ItemPointerData first;
    uint64 bit = find_run(tid, &first);
    bool is_known;
    TidRun *run = tid_runs_insert(set, first, &is_known);

    run->members = is_known ? run->members | bit : bit;
}
