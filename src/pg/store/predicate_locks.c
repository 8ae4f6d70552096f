#include "pg/store/predicate_locks.h"

#include "access/xact.h"
#include "storage/lwlock.h"
#include "storage/predicate.h"
#include "storage/procarray.h"

#include "pg/store/locks.h"

/* A block number far beyond the file. One that is also a page's can only add a failure. */
static BlockNumber subtree_target(Buffer page) {
    return BufferGetBlockNumber(page) % (1U << 30) + (1U << 31);
}

/*
 * PredicateLockPageSplit does nothing if it sees no SERIALIZABLE transaction, and it looks with no
 * lock. One that is ending clears that sign for an instant, under SerializableXactHashLock, which
 * the order of locks forbids holding here. Under load about one call in 10,000 is lost so. We wait
 * for that lock and call again, several times.
 */
#define COPYING_ATTEMPTS 4

static void copy_locks(const HilbertTree *tree, BlockNumber from, BlockNumber to) {
    if (from == to || !PageIsPredicateLocked(tree->index, from))
        return;
    for (int attempt = 0; attempt < COPYING_ATTEMPTS; attempt++) {
        LWLockAcquire(SerializableXactHashLock, LW_SHARED);
        LWLockRelease(SerializableXactHashLock);
        PredicateLockPageSplit(tree->index, from, to);
    }
}

void hilbert_pass_readers(const HilbertTree *tree, Buffer from, Buffer to) {
    Assert(hilbert_is_locked_exclusively(from) && hilbert_is_locked_exclusively(to));
    copy_locks(tree, BufferGetBlockNumber(from), BufferGetBlockNumber(to));
}

/* Each change locks up to three leaves for a reader. PostgreSQL promotes its own locks at 32. */
#define MOST_EXACT_CHANGES 8

/*
 * Whether the same readers may have been given many leaves already. They cannot be counted, so this
 * counts the changes that the backend has made since the oldest snapshot last gave way. Either
 * answer is safe.
 */
static bool readers_have_lingered(void) {
    static TransactionId horizon;
    static int changes;
    TransactionId oldest = GetOldestNonRemovableTransactionId(NULL);

    changes = oldest == horizon ? Min(changes, MOST_EXACT_CHANGES) + 1 : 1;
    horizon = oldest;
    return changes > MOST_EXACT_CHANGES;
}

bool hilbert_promote_readers(const HilbertTree *tree, Buffer parent) {
    Assert(hilbert_is_locked_exclusively(parent));
    if (!PageIsPredicateLocked(tree->index, BufferGetBlockNumber(parent)))
        return true;
    if (!readers_have_lingered())
        return false;
    copy_locks(tree, BufferGetBlockNumber(parent), subtree_target(parent));
    return true;
}

/*
 * The source is the page's own lock. A copy that runs out of shared memory drops the locks of its
 * destination, and locks the relation only for its source's readers.
 */
void hilbert_pass_subtree_readers(const HilbertTree *tree, Buffer from, Buffer to) {
    Assert(hilbert_is_locked_exclusively(from) && hilbert_is_locked_exclusively(to));
    if (from != to && PageIsPredicateLocked(tree->index, subtree_target(from)))
        copy_locks(tree, BufferGetBlockNumber(to), subtree_target(to));
}

void hilbert_check_subtree_readers(HilbertTree *tree, const hc_position *position) {
    Assert(hilbert_no_page_is_locked());
    if (!IsolationIsSerializable())
        return;
    Buffer parent = hilbert_descend(tree, position, 1, BUFFER_LOCK_SHARE);

    CheckForSerializableConflictIn(tree->index, NULL, subtree_target(parent));
    UnlockReleaseBuffer(parent);
}
