/* Changing pages, and checking them. */
#ifndef HILBERT_CORE_CHANGE_H
#define HILBERT_CORE_CHANGE_H

#include "core/abi/entries.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Changing pages ---- */

/* A change to a page, as the block data of a generic WAL record: (offset, length, bytes)... */
typedef struct {
    uint32_t size;
    uint8_t bytes[HC_PAGE_SIZE + 4];
} hc_patch;

typedef enum {
    HC_APPENDED,
    HC_UNCOVERED, /* the leaf's cover or silhouette must be widened first */
    HC_MISFIT,    /* the leaf's layout cannot express the entry: try hc_leaf_rewrite */
    HC_FULL
} hc_append;

/* Adjacent siblings, and the parent that links to them from slot `first` on. */
typedef struct {
    const void *parent; /* NULL when the only member is the root */
    const void *member[HC_MAX_FAMILY];
    int32_t first, count;
    int32_t focus; /* the member that is full or underfull */
} hc_family;

typedef struct {
    int32_t first, members; /* the members that it rewrites */
    int32_t pages;          /* that they become; 0 if there is no plan */
    bool placed;            /* they hold the new entry; if not, insert it again */
    hc_fault fault;         /* of member `first`, or of the parent if that is -1 */
} hc_plan;

/* Scratch memory for the functions that take a `workspace`, for any number of dimensions. */
size_t hc_workspace_size(void);

void hc_patch_apply(const hc_patch *patch, void *page);
void hc_patch_between(const void *before, const void *after, hc_patch *patch);

bool hc_page_covers(const hc_config *config, const void *page, const hc_entry *entry);
bool hc_inner_is_full(const hc_config *config, const void *page);
bool hc_page_is_underfull(const hc_config *config, const void *page);
hc_append hc_leaf_append(const hc_config *config, const void *page, const hc_entry *entry,
                         hc_patch *patch);
/* Writes the leaf anew with the entry, which it must cover, if the result says it is placed. */
hc_plan hc_leaf_rewrite(const hc_config *config, const void *page, const hc_entry *entry,
                        void *image, void *workspace);
/* Writes the leaf anew, in order, without the entries whose slots are `dead`. */
hc_fault hc_leaf_remove(const hc_config *config, const void *page, const bool *dead, void *image,
                        void *workspace);
/* The same, but it changes few bytes, at the price of the entries' order. */
void hc_leaf_pluck(const hc_config *config, const void *page, const bool *dead, void *image);
/* Keeps them, and adds them to the entries that hc_leaf_marked counts. */
void hc_leaf_mark(const hc_config *config, const void *page, const bool *dead, void *image);
/* Change the cover and silhouette of the family's one member, and of the link to it. Widening needs
 * a parent that covers the entry. Tightening marks the parent as shrunk, and the member as
 * compacted unless it is `still_shrunk`. It returns true if the silhouette may now hold a place
 * that it did not. */
void hc_widen(const hc_config *config, const hc_family *family, const hc_entry *entry,
              hc_patch *parent_patch, hc_patch *patch);
bool hc_tighten(const hc_config *config, const hc_family *family, bool still_shrunk,
                hc_patch *parent_patch, hc_patch *patch);

/* Plans room for an entry (leaves) or for one more link (inner pages). Gains at most one page. */
hc_plan hc_plan_split(const hc_config *config, const hc_family *family, const hc_entry *entry,
                      int fillfactor, void *workspace);
/* Plans to split the family's one inner page, if its parent has plenty of room, and if it is full
 * or two pages would have much smaller boxes. */
hc_plan hc_plan_inner_split(const hc_config *config, const hc_family *family, void *workspace);
/* Plans to merge a family into fewer pages or, failing that, to even it out. */
hc_plan hc_plan_merge(const hc_config *config, const hc_family *family, void *workspace);
/* Carries out the last plan. Image i replaces old[i] in blocks[i]: the plan's members come first,
 * of which it frees the last, and then its new pages. A split root moves to two new blocks and
 * becomes its own parent. */
void hc_plan_write(const hc_config *config, const hc_family *family, const uint32_t *blocks,
                   const void *const *old, void *const *images, void *parent_image,
                   void *workspace);
/* With HC_FEATURE_BARE_LINKS. The first makes room in an inner page by leaving out the silhouettes
 * that say least. The second writes the family's parent with the silhouette of its one member.
 * Each returns false if it has nothing to write. */
bool hc_drop_silhouettes(const hc_config *config, const void *inner, void *image, void *workspace);
bool hc_restore_silhouette(const hc_config *config, const hc_family *family, void *parent_image,
                           void *workspace);
/* Moves the only child of the root into the root. */
void hc_lower_root(const void *root, const void *child, void *root_image, void *child_image);

/* ---- Checking ---- */

/* The invariants that one page can break, and those between a link and its child. */
hc_fault hc_check_page(const hc_config *config, const void *page, void *workspace);
hc_fault hc_check_link(const hc_config *config, const void *parent, int slot, const void *child);

#ifdef __cplusplus
}
#endif

#endif
