#include "pg/scan/visit.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "storage/predicate.h"
#include "utils/snapmgr.h"

Buffer hilbert_scan_visit(IndexScanDesc scan, hc_visit *visit, hc_match *match) {
    HilbertScan *state = scan->opaque;
    Buffer buffer;

    do {
        int level = visit->level;

        CHECK_FOR_INTERRUPTS();
        buffer = hilbert_visit(&state->tree, visit, BUFFER_LOCK_SHARE, match);
        if (BufferIsValid(buffer))
            level = hc_page_level(BufferGetPage(buffer));
        state->leaf_pages += level == 0;
        state->inner_pages += level != 0;
    } while (!BufferIsValid(buffer));
    if (IsolationIsSerializable())
        PredicateLockPage(scan->indexRelation, visit->block, scan->xs_snapshot);
    test_for_old_snapshot(scan->xs_snapshot, scan->indexRelation, BufferGetPage(buffer));
    return buffer;
}

void hilbert_search_leaf(HilbertScan *state, const void *leaf, const hc_visit *visit,
                         hc_match match, uint32 groups, bool in_order) {
    const hc_config *config = &state->tree.config;
    Found *found = state->found;

    hilbert_require(&state->tree, visit->block,
                    hc_leaf_search(config, leaf, &state->query, groups, &found->matches));
    if (match == HC_MATCH_WIDER || in_order)
        hc_leaf_refine(config, leaf, visit, &found->matches, hilbert_workspace());
    found->pending = 0;
    found->sure = state->recheck ? 0 : found->matches.ordinary;
    found->source = (Source){visit->block, hc_page_stamp(leaf)};
}

void hilbert_read_boxes(HilbertScan *state, const void *leaf) {
    const hc_config *config = &state->tree.config;
    Found *found = state->found;

    if (found->boxes == NULL)
        found->boxes = MemoryContextAlloc(state->context,
                                          sizeof(double) * 2 * config->order.dims * HC_MAX_ENTRIES);
    hc_leaf_boxes(config, leaf, &found->matches, found->boxes, found->kinds);
    if (state->returning != NULL && state->tree.columns.in_payload != 0) {
        if (found->payloads == NULL)
            found->payloads = MemoryContextAlloc(state->context, BLCKSZ);
        hilbert_require(&state->tree, found->source.block,
                        hc_leaf_payloads(config, leaf, &found->matches, found->payloads,
                                         found->payload_starts));
    }
    for (int i = 0; i < found->matches.count; i++)
        found->matches.slot[i] = (uint16)i;
}
