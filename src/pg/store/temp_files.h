/* Temporary files, read and written in chunks larger than BufFile's 8 kB. Failures are errors. */
#ifndef HILBERT_TEMP_FILES_H
#define HILBERT_TEMP_FILES_H

#include "pg/compat.h"

#include "storage/fd.h"
#include "storage/fileset.h"

File hilbert_file_create_private(void);
/* Opens a file that another process of the build wrote. */
File hilbert_file_open(FileSet *files, const char *name);
/* These advance `offset`. */
void hilbert_file_write(File file, off_t *offset, const void *data, Size size);
void hilbert_file_read(File file, off_t *offset, void *data, Size size);

#endif
