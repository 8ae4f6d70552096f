/* A page with its parent and its neighbours, locked so that entries can move between them. */
#ifndef HILBERT_FAMILY_H
#define HILBERT_FAMILY_H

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

/* Copies the predicate locks of one page, if it is valid, to another (invariant 14). Both are
 * locked exclusively. */
void hilbert_pass_readers(const HilbertTree *tree, Buffer from, Buffer to);
/* Applies the patches of hc_widen or hc_tighten. */
void hilbert_patch_family(const HilbertTree *tree, const Family *family,
                          const hc_patch *parent_patch, const hc_patch *patch);
/* Raises the fault of a plan, if it has one. */
void hilbert_check_plan(const HilbertTree *tree, const Family *family, hc_plan plan);
/* Carries out a plan that has pages, adding or freeing blocks as it needs. */
void hilbert_write_plan(HilbertTree *tree, const Family *family, hc_plan plan);

#endif
