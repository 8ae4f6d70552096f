#include "pg/store/buffer_hints.h"

#include "executor/instrument.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "port/pg_bitutils.h"
#include "storage/buf_internals.h"

/* Enough for a gigabyte of blocks. Only the parts that are used take memory. */
#define SLOT_BITS 17

#define AHEAD_IN_MEMORY 8
#define AHEAD_ON_STORAGE 32
#define SHORT_STEP 16 /* blocks: Linux reads this far ahead by default */
#define LEAST_RUN 4

/*
 * A read that takes longer did not come from the operating system's cache. Advice on one that does
 * is a system call for nothing, and on a block in shared buffers a look-up. So advice is given only
 * while slow reads outweigh those two.
 */
#define SLOW_MICROSECONDS 40
#define SLOW_READ 256
#define FAST_READ (-16)
#define NO_READ (-1)
#define MOST_SLOWNESS 4096

/* The low bits are a buffer, or 0. Those that it leaves tell most other blocks from its own. */
static uint32 slots[1 << SLOT_BITS];
static int slowness;

typedef struct {
    uint32 *slot;
    uint32 mark, buffer_mask;
} Hint;

/* A relation's blocks take adjacent slots. */
static inline Hint hint_for(Relation relation, BlockNumber block) {
    uint32 key = RelationGetRelid(relation) * 0x9E3779B1U + block;
    uint32 buffer_mask = (2U << pg_leftmost_one_pos32(NBuffers)) - 1;

    return (Hint){&slots[key % lengthof(slots)], (key >> SLOT_BITS) * (buffer_mask + 1),
                  buffer_mask};
}

static inline Buffer recall(Hint hint) {
    return (*hint.slot & ~hint.buffer_mask) == hint.mark ? (Buffer)(*hint.slot & hint.buffer_mask)
                                                         : InvalidBuffer;
}

static inline void remember(Hint hint, Buffer buffer) {
    *hint.slot = hint.mark | buffer;
}

static void weigh(int weight) {
    slowness = Max(0, Min(slowness + weight, MOST_SLOWNESS));
}

static Buffer read_and_time(Relation relation, BlockNumber block) {
    int64 reads = pgBufferUsage.shared_blks_read;
    instr_time start, taken;

    INSTR_TIME_SET_CURRENT(start);
    Buffer buffer = ReadBuffer(relation, block);

    if (pgBufferUsage.shared_blks_read != reads) {
        INSTR_TIME_SET_CURRENT(taken);
        INSTR_TIME_SUBTRACT(taken, start);
        weigh(INSTR_TIME_GET_MICROSEC(taken) > SLOW_MICROSECONDS ? SLOW_READ : FAST_READ);
    }
    return buffer;
}

/* ReadRecentBuffer does not raise a buffer's usage count, so it is for those at the limit. */
static inline bool is_much_used(Buffer buffer) {
    uint32 state = pg_atomic_read_u32(&GetBufferDescriptor(buffer - 1)->state);

    return BUF_STATE_GET_USAGECOUNT(state) == BM_MAX_USAGE_COUNT;
}

Buffer hilbert_read_block(Relation relation, BlockNumber block) {
    if (RelationUsesLocalBuffers(relation))
        return ReadBuffer(relation, block);
    Hint hint = hint_for(relation, block);
    Buffer buffer = recall(hint);

    if (buffer != InvalidBuffer) {
        __builtin_prefetch(BufferGetPage(buffer));
        if (is_much_used(buffer) &&
            ReadRecentBuffer(*RELATION_LOCATOR(relation), MAIN_FORKNUM, block, buffer)) {
            pgstat_count_buffer_read(relation);
            pgstat_count_buffer_hit(relation);
            count_buffer_hit_as_io();
            return buffer;
        }
    }
    buffer = read_and_time(relation, block);
    remember(hint, buffer);
    return buffer;
}

static bool reads_ahead(void) {
    return slowness > 0 && effective_io_concurrency > 0;
}

int hilbert_blocks_ahead(void) {
    return reads_ahead() ? AHEAD_ON_STORAGE : AHEAD_IN_MEMORY;
}

/* Whether blocks are asked for in short steps forwards. The kernel then reads ahead in large
 * pieces, which advice on single blocks would only break up. */
static bool is_in_run(Relation relation, BlockNumber block) {
    static Oid last_relation;
    static BlockNumber last_block;
    static int steps;

    if (RelationGetRelid(relation) == last_relation && block - last_block <= SHORT_STEP)
        steps = Min(steps + 1, 2 * LEAST_RUN);
    else
        steps = Max(steps - 2, 0);
    last_relation = RelationGetRelid(relation);
    last_block = block;
    return steps > LEAST_RUN;
}

static inline const char *warm(Buffer buffer) {
    if (buffer == InvalidBuffer)
        return NULL;
    __builtin_prefetch(GetBufferDescriptor(buffer - 1), 1);
    __builtin_prefetch(BufferGetPage(buffer));
    return BufferGetPage(buffer);
}

const char *hilbert_expect_block(Relation relation, BlockNumber block) {
    if (RelationUsesLocalBuffers(relation))
        return NULL;
    Hint hint = hint_for(relation, block);

    if (reads_ahead() && !is_in_run(relation, block)) {
        Buffer buffer = PrefetchBuffer(relation, MAIN_FORKNUM, block).recent_buffer;

        remember(hint, buffer);
        weigh(buffer != InvalidBuffer ? NO_READ : 0);
    }
    return warm(recall(hint));
}

const char *hilbert_find_block(Relation relation, BlockNumber block) {
    if (RelationUsesLocalBuffers(relation))
        return NULL;
    Hint hint = hint_for(relation, block);

    if (recall(hint) == InvalidBuffer) {
        BufferTag tag;

        init_buffer_tag(&tag, relation, block);
        uint32 hash = BufTableHashCode(&tag);
        LWLock *partition = BufMappingPartitionLock(hash);

        LWLockAcquire(partition, LW_SHARED);
        remember(hint, BufTableLookup(&tag, hash) + 1);
        LWLockRelease(partition);
    }
    return warm(recall(hint));
}
