#include "pg/search/page_cache.h"

#include "miscadmin.h"

#include "pg/settings.h"

/* Chunks are filled again and not freed, since fresh memory takes longer than what it saves. */
#define CHUNK_SIZE ((Size)32 * 1024)

struct CacheChunk {
    CacheChunk *next;
    Size size;
    double room[FLEXIBLE_ARRAY_MEMBER];
};

/* Of all the caches in this backend, which share one work_mem * hash_mem_multiplier. */
static Size total_size;

static void forget_size(void *cache) {
    total_size -= ((const PageCache *)cache)->size;
}

static CacheChunk *add_chunk(PageCache *cache, Size size) {
    MemoryContext context = cache->reader->search->context;

    if (total_size + size > get_hash_memory_limit())
        return NULL;
    CacheChunk *chunk = MemoryContextAlloc(context, offsetof(CacheChunk, room) + size);

    *chunk = (CacheChunk){.size = size};
    if (cache->size == 0) {
        cache->on_end = (MemoryContextCallback){.func = forget_size, .arg = cache};
        MemoryContextRegisterResetCallback(context, &cache->on_end);
    }
    cache->size += size;
    total_size += size;
    return chunk;
}

/* Returns NULL if the cache is full. */
static void *allocate(PageCache *cache, Size size) {
    size = MAXALIGN(size);
    while (cache->current == NULL || cache->used + size > cache->current->size) {
        CacheChunk **next = cache->current != NULL ? &cache->current->next : &cache->chunks;

        if (*next == NULL)
            *next = add_chunk(cache, Max(size, CHUNK_SIZE));
        cache->is_full = *next == NULL;
        if (cache->is_full)
            return NULL;
        cache->current = *next;
        cache->used = 0;
    }
    cache->used += size;
    return (char *)cache->current->room + cache->used - size;
}

void hilbert_tend_cache(PageCache *cache, bool forgets) {
    if (forgets || cache->is_full) {
        cache->root = (CachedItem){0};
        cache->current = NULL;
        cache->is_full = false;
    }
}

/* Adds the covers of `count` items of a page to a set, and writes a box around them all. */
static void add_covers(const PageReader *reader, const PageCopy *copy, int first, int count,
                       BoxSet *set, double *around) {
    const hc_config *config = &reader->search->tree.config;
    double boxes[HC_GROUP_SIZE * HC_MAX_COORDINATES];

    for (int i = 0; i < count; i++) {
        double *box = boxes + (Size)i * reader->coordinates;

        hilbert_add_box(reader, set, box,
                        hc_page_item_cover(config, copy->page.data, first + i, box));
    }
    hilbert_finish_box_set(reader, set);
    hc_boxes_cover(config->order.dims, boxes, count, around);
}

/* Returns false if the cache is full. */
static bool decode_covers(PageCache *cache, CachedPage *page) {
    const PageReader *reader = cache->reader;
    Size set_room = hilbert_box_set_room(reader);
    double around[HC_MAX_COORDINATES];
    hc_page_info info;

    hc_page_describe(&reader->search->tree.config, page->copy.page.data, &info);
    int items = info.level > 0 ? info.count : (info.count + HC_GROUP_SIZE - 1) / HC_GROUP_SIZE;
    int runs = info.level > 0 ? (items + RUN_LINKS - 1) / RUN_LINKS : 0;
    char *room =
        allocate(cache, set_room + runs * (set_room + sizeof(BoxSet)) + items * sizeof(CachedItem));

    if (room == NULL)
        return false;
    page->covers = (BoxSet){.coordinates = (double *)room};
    page->runs = (BoxSet *)(room + (1 + runs) * set_room);
    page->items = memset(page->runs + runs, 0, items * sizeof(CachedItem));
    for (int run = 0; run < runs; run++) {
        BoxSet *links = &page->runs[run];

        *links = (BoxSet){.coordinates = (double *)(room + (1 + run) * set_room)};
        add_covers(reader, &page->copy, run * RUN_LINKS, Min(items - run * RUN_LINKS, RUN_LINKS),
                   links, around);
        hilbert_add_box(reader, &page->covers, around, links->all_kinds);
    }
    hilbert_finish_box_set(reader, &page->covers);
    /* Unlike a link's cover, a group's does not hold the empty entries that are placed. */
    if (info.level == 0 && info.kinds == HC_KIND_BIT(HC_ORDINARY))
        add_covers(reader, &page->copy, 0, items, &page->covers, around);
    return true;
}

CachedPage *hilbert_cached_page(PageCache *cache, CachedPage *parent, int slot) {
    CachedItem *item = parent != NULL ? &parent->items[slot] : &cache->root;

    if (item->page != NULL || cache->is_full || hilbert_cache_visits == 0 ||
        cache->reader->search->request.key_count > 0 || ++item->visits < hilbert_cache_visits)
        return item->page;
    CachedPage *page = allocate(cache, sizeof *page);

    item->visits = 0;
    if (page == NULL)
        return NULL;
    hilbert_copy_page(cache->reader, parent != NULL ? &parent->copy : NULL, slot, &page->copy);
    /* A page that has grown since its parent was read has links that are not this visit's. */
    if (page->copy.match != HC_MATCH_EXACT)
        cache->is_full = true;
    else if (decode_covers(cache, page))
        item->page = page;
    return item->page;
}

GroupCopy *hilbert_cached_group(PageCache *cache, CachedPage *leaf, int group) {
    CachedItem *item = &leaf->items[group];

    if (item->group == NULL && !cache->is_full) {
        GroupCopy *copy = allocate(cache, hilbert_group_copy_size(cache->reader));

        if (copy != NULL)
            hilbert_copy_group(cache->reader, &leaf->copy, group, copy);
        item->group = copy;
    }
    return item->group;
}
