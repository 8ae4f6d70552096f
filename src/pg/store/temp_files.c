#include "pg/store/temp_files.h"

#include <fcntl.h>

#include "commands/tablespace.h"
#include "utils/wait_event.h"

void hilbert_file_write(File file, off_t *offset, const void *data, Size size) {
    errno = 0;
    if (FileWrite(file, (char *)data, (int)size, *offset, WAIT_EVENT_BUFFILE_WRITE) != (int)size) {
        errno = errno != 0 ? errno : ENOSPC;
        ereport(ERROR, errcode_for_file_access(),
                errmsg("could not write to file \"%s\": %m", FilePathName(file)));
    }
    *offset += (off_t)size;
}

void hilbert_file_read(File file, off_t *offset, void *data, Size size) {
    errno = 0;
    if (FileRead(file, data, (int)size, *offset, WAIT_EVENT_BUFFILE_READ) != (int)size) {
        errno = errno != 0 ? errno : EIO;
        ereport(ERROR, errcode_for_file_access(),
                errmsg("could not read from file \"%s\": %m", FilePathName(file)));
    }
    *offset += (off_t)size;
}

File hilbert_file_create_private(void) {
    PrepareTempTablespaces();
    return OpenTemporaryFile(false);
}

File hilbert_file_open(FileSet *files, const char *name) {
    File file = FileSetOpen(files, name, O_RDONLY);

    if (file < 0)
        ereport(ERROR, errcode_for_file_access(),
                errmsg("could not open temporary file \"%s\": %m", name));
    return file;
}
