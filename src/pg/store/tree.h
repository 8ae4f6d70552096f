/* An open index, and how to reach its pages. src/README.md gives the locking rules. */
#ifndef HILBERT_TREE_H
#define HILBERT_TREE_H

#include "pg/compat.h"

#include "hilbert_core.h"
#include "pg/types/columns.h"

typedef struct {
    Relation index;
    HilbertColumns columns;
    bool reads_keys;    /* under share locks too, so it must know the order of a lone leaf */
    BlockNumber blocks; /* the relation has at least this many */
    BufferAccessStrategy strategy; /* NULL for the default */
    uint32 overhang_raises;        /* the metapage's, when the columns' overhangs were read */
    hc_config config;              /* last, since only a part of it is copied */
} HilbertTree;

/* Reads the metapage once for each relation cache entry. */
void hilbert_open(Relation index, HilbertTree *tree);
/* For a build: drops what was cached of the old contents. The caller sets the configuration. */
void hilbert_open_unbuilt(Relation index, HilbertTree *tree);
void hilbert_set_config(HilbertTree *tree, const hc_config *config);
void hilbert_set_overhangs(HilbertTree *tree, const hc_overhangs *overhangs);
/* If the order was provisional, reads it again. It cannot change while a page of the tree is
 * locked, and the functions that lock one call this wherever the order matters. */
void hilbert_follow_order(HilbertTree *tree);
/* Reads the order's segments again. Call it after locking or copying a leaf, and before the core
 * computes the keys of its entries: another backend may have added some that need later ones. */
void hilbert_follow_segments(HilbertTree *tree);
void hilbert_read_meta(Relation index, hc_meta *meta);
/* Locks the metapage and reads it. The caller waits for no other page while it holds this one. */
Buffer hilbert_lock_meta(HilbertTree *tree, int mode, hc_meta *meta);

_Noreturn void hilbert_corrupt_because(Relation index, BlockNumber block, hc_fault fault,
                                       const char *detail);
_Noreturn void hilbert_corrupt(Relation index, BlockNumber block, hc_fault fault);

static inline void hilbert_require(const HilbertTree *tree, BlockNumber block, hc_fault fault) {
    if (unlikely(fault != HC_SOUND))
        hilbert_corrupt(tree->index, block, fault);
}

bool hilbert_has_block(HilbertTree *tree, BlockNumber block);
/* Pins and locks any block that exists. Only the metapage may be locked beside another page. */
Buffer hilbert_lock_block(HilbertTree *tree, BlockNumber block, int mode);
/* Describes a locked block that no link led to. Returns false if it is free. */
bool hilbert_describe_block(const HilbertTree *tree, Buffer buffer, hc_page_info *info);

/*
 * Locks the page of a visit; the caller holds no other. If the range has moved away, returns
 * InvalidBuffer and turns the visit into one of the root for the same range.
 */
Buffer hilbert_visit(HilbertTree *tree, hc_visit *visit, int mode, hc_match *match);
/* For a visit that will soon be made. The caller holds no page lock. */
void hilbert_expect_visit(HilbertTree *tree, const hc_visit *visit);
/* Locks the page at `level` whose range holds `position`, or the root if the tree is lower. */
Buffer hilbert_descend(HilbertTree *tree, const hc_position *position, int level, int mode);
/* Locks a child of a locked parent. `held` are the siblings that the caller has locked too. */
Buffer hilbert_lock_child(HilbertTree *tree, Buffer parent, int slot, int mode, const Buffer *held,
                          int nheld);

/* A walk over one level in key order. Each position is met in exactly one step. */
typedef struct {
    int level;
    hc_position from;  /* this step is for the page's positions from here on */
    hc_position end;   /* no step starts here, or later */
    hc_page_info page; /* as it was when it was locked */
} HilbertWalk;

static inline HilbertWalk hilbert_walk_between(int level, const hc_position *low,
                                               const hc_position *high) {
    return (HilbertWalk){.level = level, .end = *high, .page.high = *low};
}
HilbertWalk hilbert_walk_level(int level);
/* Locks the next page, or returns InvalidBuffer after the last. The caller holds no page lock. */
Buffer hilbert_walk(HilbertTree *tree, HilbertWalk *walk, int mode);
/* Describes the root. */
void hilbert_read_root(HilbertTree *tree, hc_page_info *root);
/* Finds every entry of a leaf. */
void hilbert_leaf_entries(const HilbertTree *tree, BlockNumber block, const void *page,
                          hc_matches *matches);

/* This backend's scratch memory for the core. No user-defined code may run while it is in use. */
void *hilbert_workspace(void);

#endif
