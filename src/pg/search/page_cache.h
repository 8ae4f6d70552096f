/*
 * The pages that a nearest-first search has met in several of its rescans, decoded.
 *
 * A copy that was made after the snapshot has every entry of its range that the snapshot sees. So
 * it serves a later rescan as well as it would serve one search that had paused. Only a search with
 * no keys has a cache, since keys decide which entries are decoded.
 */
#ifndef HILBERT_PAGE_CACHE_H
#define HILBERT_PAGE_CACHE_H

#include "pg/search/page_copy.h"

/* The links of an inner page are ranked in runs of so many, after the covers of the runs. */
#define RUN_LINKS 16

typedef struct CachedPage CachedPage;

typedef struct {
    union {
        CachedPage *page;
        GroupCopy *group;
    };
    int visits; /* while there is neither */
} CachedItem;

struct CachedPage {
    BoxSet covers;     /* of the runs, or of the groups. It is empty if a leaf has odd entries. */
    BoxSet *runs;      /* of an inner page */
    CachedItem *items; /* one for each link or group */
    PageCopy copy;
};

typedef struct CacheChunk CacheChunk;

/* Zeroed, with `reader` set, it is empty. Its memory is in the search's context. */
typedef struct {
    PageReader *reader;
    CachedItem root;
    CacheChunk *chunks, *current;
    Size used, size; /* of the current chunk, and of them all */
    bool is_full;
    MemoryContextCallback on_end;
} PageCache;

/* Call between searches. It forgets everything if it is full, or if told to. */
void hilbert_tend_cache(PageCache *cache, bool forgets);
/* These read the page or the group if it is now worth keeping, and otherwise may return NULL.
 * `parent` is NULL for the root. */
CachedPage *hilbert_cached_page(PageCache *cache, CachedPage *parent, int slot);
GroupCopy *hilbert_cached_group(PageCache *cache, CachedPage *leaf, int group);

#endif
