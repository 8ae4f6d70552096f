#include "pg/search/visit.h"

#include "access/visibilitymap.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "storage/predicate.h"
#include "utils/snapmgr.h"

#include "pg/store/dead.h"

Buffer hilbert_search_visit(Search *search, hc_visit *visit, hc_match *match) {
    Buffer buffer;

    do {
        int level = visit->level;

        CHECK_FOR_INTERRUPTS();
        buffer = hilbert_visit(&search->tree, visit, BUFFER_LOCK_SHARE, match);
        if (BufferIsValid(buffer))
            level = hc_page_level(BufferGetPage(buffer));
        search->counters.leaf_pages += level == 0;
        search->counters.inner_pages += level != 0;
    } while (!BufferIsValid(buffer));
    if (IsolationIsSerializable())
        PredicateLockPage(search->tree.index, visit->block, search->request.snapshot);
    test_for_old_snapshot(search->request.snapshot, search->tree.index, BufferGetPage(buffer));
    return buffer;
}

void hilbert_search_leaf(Search *search, const void *leaf, const hc_visit *visit, hc_match match,
                         uint32 groups, bool in_order) {
    const hc_config *config = &search->tree.config;
    Found *found = search->found;
    int marked = hc_leaf_marked(leaf);

    if (marked > 0 && !hilbert_marks_hold_for(search->request.snapshot))
        marked = 0;
    groups &= (uint32)((uint64)HC_ALL_GROUPS << marked / HC_GROUP_SIZE);
    hilbert_require(&search->tree, visit->block,
                    hc_leaf_search(config, leaf, &search->query, groups, &found->entries));
    if (marked > 0)
        hilbert_drop_marked(&found->entries, marked);
    if (match == HC_MATCH_WIDER || in_order) {
        hilbert_follow_segments(&search->tree);
        hc_leaf_refine(config, leaf, visit, &found->entries, hilbert_workspace());
    }
    int count = found->entries.count;
    int ordinary = found->entries.ordinary;

    memset(found->matches, IS_ORDINARY_BIT, ordinary);
    if (count > ordinary)
        memset(found->matches + ordinary, 0, count - ordinary);
    found->sure = search->all_yes == 0 ? count : search->all_yes == IS_ORDINARY_BIT ? ordinary : 0;
    found->leaf = (LeafVersion){visit->block, hc_page_stamp(leaf)};
    if (search->wants_kinds && count > ordinary)
        hilbert_read_boxes(search, leaf);
}

void hilbert_read_boxes(Search *search, const void *leaf) {
    const hc_config *config = &search->tree.config;
    Found *found = search->found;

    if (found->boxes == NULL)
        found->boxes = MemoryContextAlloc(search->context,
                                          sizeof(double) * 2 * config->order.dims * HC_MAX_ENTRIES);
    hc_leaf_boxes(config, leaf, &found->entries, found->boxes, found->kinds);
    if (search->request.wants_values && search->tree.columns.in_payload != 0) {
        if (found->payloads == NULL)
            found->payloads = MemoryContextAlloc(search->context, BLCKSZ);
        hilbert_require(&search->tree, found->leaf.block,
                        hc_leaf_payloads(config, leaf, &found->entries, found->payloads,
                                         found->payload_starts));
    }
    for (int i = 0; i < found->entries.count; i++)
        found->entries.slot[i] = (uint16)i;
}

bool hilbert_is_all_visible(Search *search, const hc_tid *tid) {
    return VM_ALL_VISIBLE(search->request.heap, hilbert_block_of(tid), &search->map_buffer);
}
