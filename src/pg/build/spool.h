/* Records of one size, kept in the order they came: in a buffer, and beyond that in a file. */
#ifndef HILBERT_SPOOL_H
#define HILBERT_SPOOL_H

#include "pg/store/temp_files.h"

typedef struct {
    Size record_bytes;
    File file; /* -1 until one is needed */
    off_t file_size;
    uint64 *buffer;
    Size buffered; /* bytes */
} Spool;

/* `file` is -1, or an open file that the spool takes over, with any records that it has. */
Spool *hilbert_spool_begin(int words, File file);
/* Room for `count` more records, at most 64 kB, which the caller writes at once. */
uint64 *hilbert_spool_add(Spool *spool, int count);
/* After the last record: moves all to the file, where other processes can read them, and frees the
 * buffer. */
void hilbert_spool_rest(Spool *spool);
uint64 hilbert_spool_count(const Spool *spool);
/* Points at up to `most` records from number `first` on, and returns how many: 0 at the end. Read
 * them in order, from 0, and add none afterwards. */
int hilbert_spool_read(Spool *spool, uint64 first, int most, const uint64 **records);
void hilbert_spool_end(Spool *spool);

#endif
