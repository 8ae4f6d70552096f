/* Changing pages: each change is one generic WAL record, and leaves a valid tree. */
#ifndef HILBERT_CHANGE_H
#define HILBERT_CHANGE_H

#include "pg/store/tree.h"

/* An exclusively locked page, and either its new contents or a patch. New contents are logged as a
 * patch too, where that is shorter. */
typedef struct {
    Buffer buffer;
    const void *image;
    const hc_patch *patch;
} PageChange;

/* Up to four pages, a parent before its children: a standby locks them in this order. */
void hilbert_change_pages(Relation index, const PageChange *changes, int count);

/* A free or new page, exclusively locked. Waits for no page lock. */
Buffer hilbert_new_page(HilbertTree *tree);

#endif
