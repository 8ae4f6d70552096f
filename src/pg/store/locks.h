/* What is locked, for assertions. The buffers of a temporary relation have no locks, and pass. */
#ifndef HILBERT_LOCKS_H
#define HILBERT_LOCKS_H

#include "pg/compat.h"

#ifdef USE_ASSERT_CHECKING

#include "storage/buf_internals.h"

static inline LWLock *content_lock(Buffer buffer) {
    return BufferDescriptorGetContentLock(GetBufferDescriptor(buffer - 1));
}

static inline bool hilbert_is_locked(Buffer buffer) {
    return BufferIsLocal(buffer) || (BufferIsValid(buffer) && LWLockHeldByMe(content_lock(buffer)));
}

static inline bool hilbert_is_locked_exclusively(Buffer buffer) {
    return BufferIsLocal(buffer) ||
           (BufferIsValid(buffer) && LWLockHeldByMeInMode(content_lock(buffer), LW_EXCLUSIVE));
}

/* Of any relation, since no one may wait for an index page while holding one of the table. */
static inline bool hilbert_no_page_is_locked(void) {
    return !LWLockAnyHeldByMe(content_lock(1), NBuffers, sizeof(BufferDescPadded));
}

#endif

#endif
