#include "pg/functions/leaf_reader.h"

#include "miscadmin.h"

static void visit_links(const HilbertTree *tree, BlockNumber block, const void *page,
                        const HilbertWalk *walk, LinkVisitor visit, void *state) {
    hc_visit from = {walk->page.low, walk->page.high, block};

    for (int slot = 0; slot < walk->page.count; slot++) {
        LeafLink link;

        hc_inner_follow(&tree->config, page, &from, slot, &link.visit);
        link.kinds = hc_page_item_cover(&tree->config, page, slot, link.box);
        if (hc_position_compare(&link.visit.high, &walk->from) > 0)
            visit(&link, state);
    }
}

void hilbert_for_each_leaf(HilbertTree *tree, LinkVisitor visit, void *state) {
    HilbertWalk walk = hilbert_walk_level(1);
    hc_page_info root;
    Buffer buffer;

    hilbert_read_root(tree, &root);
    if (root.level == 0) {
        LeafLink link = {.kinds = root.kinds};

        hc_visit_root(NULL, &link.visit);
        memcpy(link.box, root.box, sizeof link.box);
        visit(&link, state);
        return;
    }
    while ((buffer = hilbert_walk(tree, &walk, BUFFER_LOCK_SHARE)) != InvalidBuffer) {
        BlockNumber block = BufferGetBlockNumber(buffer);
        PGAlignedBlock page;

        memcpy(page.data, BufferGetPage(buffer), BLCKSZ);
        UnlockReleaseBuffer(buffer);
        visit_links(tree, block, page.data, &walk, visit, state);
    }
}

LeafReader *hilbert_leaf_reader_begin(Inspection *inspection) {
    LeafReader *reader = palloc0(sizeof *reader);

    reader->tree = &inspection->tree;
    reader->probe = hilbert_probe_begin(inspection->heap);
    pg_prng_seed(&reader->random, 0);
    return reader;
}

void hilbert_leaf_reader_end(LeafReader *reader) {
    hilbert_probe_end(&reader->probe);
    pfree(reader);
}

static double payload_bytes(const HilbertTree *tree, BlockNumber block, const void *page,
                            const hc_matches *matches) {
    uint8 bytes[BLCKSZ];
    uint16 starts[HC_MAX_ENTRIES];
    double sum = 0;

    hilbert_require(tree, block, hc_leaf_payloads(&tree->config, page, matches, bytes, starts));
    for (int i = 0; i < matches->count; i++)
        sum += (double)hc_payload_length(bytes + starts[i]);
    return sum;
}

static void read_entries(LeafReader *reader, BlockNumber block, const void *page) {
    const HilbertTree *tree = reader->tree;
    Size coordinates = (Size)2 * tree->columns.dims;
    uint8 kinds[HC_MAX_ENTRIES];
    hc_matches matches;

    hilbert_leaf_entries(tree, block, page, &matches);
    hc_leaf_boxes(&tree->config, page, &matches, reader->boxes, kinds);
    if (tree->columns.in_payload != 0)
        reader->payload_bytes = payload_bytes(tree, block, page, &matches);
    for (int i = 0; i < matches.count; i++) {
        const hc_tid *tid = &matches.tid[i];
        hc_entry *entry = &reader->entries[reader->count++];

        hc_entry_label(entry, kinds[i], (uint32)tid->block_high << 16 | tid->block_low,
                       tid->offset);
        memcpy(entry->box, reader->boxes + i * coordinates, coordinates * sizeof(double));
    }
}

void hilbert_read_leaf(LeafReader *reader, const LeafLink *link) {
    hc_visit visit = link->visit;
    hc_match match;

    CHECK_FOR_INTERRUPTS();
    reader->count = 0;
    reader->payload_bytes = 0;

    Buffer buffer = hilbert_visit(reader->tree, &visit, BUFFER_LOCK_SHARE, &match);
    if (!BufferIsValid(buffer))
        return;
    if (hc_page_level(BufferGetPage(buffer)) == 0)
        read_entries(reader, visit.block, BufferGetPage(buffer));
    UnlockReleaseBuffer(buffer);
}

bool hilbert_is_dead_entry(LeafReader *reader, const hc_entry *entry) {
    uint64 tid = entry->position.word[2];

    return hilbert_probe_row(&reader->probe,
                             &(hc_tid){(uint16)(tid >> 32), (uint16)(tid >> 16), (uint16)tid});
}

/*
 * The share of a leaf that is live, given that `live` of its `probes` were. So few count for as
 * much as the entries of one leaf have been found to die together, and the other leaves give the
 * rest. Else rows that died at random would seem to leave holes, which make searches cheap.
 */
static double likely_live_share(LeafReader *reader, int probes, int live) {
    reader->probed.all += probes;
    reader->probed.live += live;
    reader->pairs.all += probes * (probes - 1);
    reader->pairs.live += live * (live - 1);

    double mean = reader->probed.live / reader->probed.all;
    if (mean == 0 || mean == 1 || reader->pairs.all == 0)
        return (double)live / probes;
    double both = reader->pairs.live / reader->pairs.all;
    double correlation = Min(Max((both - mean * mean) / (mean * (1 - mean)), 0), 1);
    return (correlation * live + (1 - correlation) * mean) /
           (correlation * probes + 1 - correlation);
}

void hilbert_drop_dead_entries(LeafReader *reader, int probes) {
    hc_entry *entries = reader->entries;
    int kept = 0;

    probes = Min(probes, reader->count);
    if (probes == 0)
        return;
    for (int i = 0; i < probes; i++) {
        int pick = i + hilbert_random_below(reader, reader->count - i);
        hc_entry picked = entries[pick];

        entries[pick] = entries[i];
        if (!hilbert_is_dead_entry(reader, &picked))
            entries[kept++] = picked;
    }

    double share = likely_live_share(reader, probes, kept);
    for (int i = probes; i < reader->count; i++) {
        if (pg_prng_double(&reader->random) < share)
            entries[kept++] = entries[i];
    }
    reader->count = kept;
}
