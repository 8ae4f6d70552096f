/* A page with its parent and its neighbours, locked so that entries can move between them. */
#ifndef HILBERT_SIBLINGS_H
#define HILBERT_SIBLINGS_H

#include "pg/store/change.h"

/* All are locked exclusively. */
typedef struct {
    Buffer parent; /* InvalidBuffer when the only member is the root */
    Buffer member[HC_MAX_FAMILY];
    hc_family pages;
} Family;

/*
 * Locks the page at `level` that holds `position`, and its neighbours under the same parent if
 * asked. Returns false, with nothing locked, if the tree has no such level.
 */
bool hilbert_lock_family(HilbertTree *tree, const hc_position *position, int level, bool neighbours,
                         Family *family);
void hilbert_unlock_family(Family *family);
/* Unlocks all but `count` members from `first` on. The focus must be among them. */
void hilbert_narrow_family(Family *family, int first, int count);

static inline Buffer hilbert_focus(const Family *family) {
    return family->member[family->pages.focus];
}

/* Carry out hc_widen and hc_tighten for a family of one. */
void hilbert_widen(const HilbertTree *tree, const Family *family, const hc_entry *entry);
void hilbert_tighten(const HilbertTree *tree, const Family *family, bool still_shrunk);
/* Raises the fault of a plan, if it has one. */
void hilbert_check_plan(const HilbertTree *tree, const Family *family, hc_plan plan);
/* Carries out a plan that has pages, adding or freeing blocks as it needs. */
void hilbert_write_plan(HilbertTree *tree, const Family *family, hc_plan plan);

#endif
