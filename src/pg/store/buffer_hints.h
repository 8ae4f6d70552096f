/*
 * Reading blocks with less waiting.
 *
 * A cached read waits for memory four times in a row: twice in the buffer table, for the buffer's
 * descriptor, and for the page. So a backend remembers in which buffer it last found a block. That
 * saves the look-up, and lets the other two be fetched together and ahead of time. It is only a
 * hint: the buffer manager checks it as it pins the buffer.
 */
#ifndef HILBERT_BUFFER_HINTS_H
#define HILBERT_BUFFER_HINTS_H

#include "pg/compat.h"

#define CACHE_LINE 64

/* Does what ReadBuffer does, and is counted alike. */
Buffer hilbert_read_block(Relation relation, BlockNumber block);

/*
 * For a block that will soon be read. Returns the page where it may be, of which anything read may
 * only become a prefetch, or NULL. While storage is slow, it starts the read of one that is
 * missing.
 */
const char *hilbert_expect_block(Relation relation, BlockNumber block);
/* The same, but it looks up a block that it does not remember, and starts no read. */
const char *hilbert_find_block(Relation relation, BlockNumber block);

/* How many blocks to expect ahead of the one being read. */
int hilbert_blocks_ahead(void);

#endif
