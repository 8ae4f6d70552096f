/*
 * Each level's pages are drawn from the links of the level above, with chances in proportion to how
 * much of each cover the query holds. A page then stands for as many as the inverse of its chance,
 * so a wrong guess at those shares makes the estimate less steady, but not biased.
 */
#include "pg/planner/sample.h"

#include "pg/store/heap_prefetch.h"

#define INNER_PAGES 10
#define MOST_PAGES Max(INNER_PAGES, SAMPLED_LEAVES)

typedef struct {
    int count;
    BlockNumber blocks[MOST_PAGES];
    double weights[MOST_PAGES]; /* how many pages each stands for */
} Drawn;

typedef struct {
    int count;
    int ends[MOST_PAGES]; /* of each drawn page's links */
    uint32 blocks[INNER_PAGES * HC_MAX_LINKS];
    double shares[INNER_PAGES * HC_MAX_LINKS];
} Links;

typedef struct {
    HilbertTree tree;
    const hc_query *query;
    /* What is found. */
    double matches;
    MatchSpread *spread;
    SampledBoxes *boxes;
} Sampling;

/* Takes the links at evenly spaced points of their summed shares, or all of them if they are few.
 */
static void draw(const Links *links, const Drawn *parents, int wanted, Drawn *drawn) {
    double total = 0;
    double sum = 0;

    for (int parent = 0, i = 0; parent < parents->count; parent++) {
        for (; i < links->ends[parent]; i++)
            total += links->shares[i] * parents->weights[parent];
    }
    double step = total / wanted;
    double next = step / 2;

    drawn->count = 0;
    for (int parent = 0, i = 0; parent < parents->count; parent++) {
        for (; i < links->ends[parent] && drawn->count < wanted; i++) {
            double weight = links->count <= wanted ? parents->weights[parent] : 0;

            sum += links->shares[i] * parents->weights[parent];
            for (int n = 0; links->count > wanted && next < sum && n < wanted; n++) {
                weight += step / links->shares[i];
                next += step;
            }
            if (weight > 0) {
                drawn->blocks[drawn->count] = links->blocks[i];
                drawn->weights[drawn->count++] = weight;
            }
        }
    }
}

/* Returns InvalidBuffer if the block is no page of that level, as may be beside writers. */
static Buffer lock_page(HilbertTree *tree, BlockNumber block, int level) {
    hc_visit anywhere;

    if (block < HC_ROOT_BLOCK || !hilbert_has_block(tree, block))
        return InvalidBuffer;
    Buffer buffer = hilbert_lock_block(tree, block, BUFFER_LOCK_SHARE);
    Page page = BufferGetPage(buffer);

    hc_visit_root(NULL, &anywhere);
    anywhere.level = level;
    if (!hc_page_is_free(page) &&
        hc_page_match(&tree->config, page, &anywhere) != HC_MATCH_DAMAGED &&
        (level < 0 || hc_page_level(page) == level))
        return buffer;
    UnlockReleaseBuffer(buffer);
    return InvalidBuffer;
}

/* Is given a locked leaf, and the number of leaves that it stands for. */
typedef void LeafVisitor(Sampling *sampling, Buffer leaf, double weight);

static void visit_leaves(Sampling *sampling, LeafVisitor *visit) {
    HilbertTree *tree = &sampling->tree;
    Drawn pages = {1, {HC_ROOT_BLOCK}, {1}};

    for (int level = -1; pages.count > 0 && sampling->query->kinds != 0; level--) {
        Drawn parents = pages;
        Links links;

        links.count = 0;
        for (int i = 0; i < parents.count; i++) {
            Buffer buffer = lock_page(tree, parents.blocks[i], level);

            if (BufferIsValid(buffer)) {
                Page page = BufferGetPage(buffer);

                level = hc_page_level(page);
                if (level == 0)
                    visit(sampling, buffer, parents.weights[i]);
                else
                    links.count +=
                        hc_inner_shares(&tree->config, page, sampling->query,
                                        links.blocks + links.count, links.shares + links.count);
                UnlockReleaseBuffer(buffer);
            }
            links.ends[i] = links.count;
        }
        draw(&links, &parents, level == 1 ? SAMPLED_LEAVES : INNER_PAGES, &pages);
    }
}

static void count_matches(Sampling *sampling, Buffer leaf, double weight) {
    sampling->matches +=
        weight * hc_leaf_count(&sampling->tree.config, BufferGetPage(leaf), sampling->query);
}

static void locate_matches(Sampling *sampling, Buffer leaf, double weight) {
    MatchSpread *spread = sampling->spread;
    hc_matches found;

    hilbert_require(&sampling->tree, BufferGetBlockNumber(leaf),
                    hc_leaf_search(&sampling->tree.config, BufferGetPage(leaf), sampling->query,
                                   HC_ALL_GROUPS, &found));
    for (int i = 0; i < found.count; i++) {
        uint64 part = (uint64)hilbert_block_of(&found.tid[i]) * TABLE_PARTS / spread->blocks;

        spread->matches[Min(part, TABLE_PARTS - 1)] += weight;
    }
    sampling->matches += weight * found.count;
}

double hilbert_sample_matches(Relation index, const hc_query *query, MatchSpread *spread) {
    Sampling sampling = {.query = query, .spread = spread};

    hilbert_open(index, &sampling.tree);
    visit_leaves(&sampling, spread != NULL ? locate_matches : count_matches);
    return sampling.matches;
}

static void add_box(Sampling *sampling, const double *box, double weight) {
    SampledBoxes *boxes = sampling->boxes;

    Assert(boxes->count < SAMPLED_LEAVES);
    memcpy(boxes->boxes[boxes->count], box, sizeof(double) * 2 * sampling->tree.columns.dims);
    boxes->weights[boxes->count++] = weight;
}

static void add_cover(Sampling *sampling, Buffer leaf, double weight) {
    hc_page_info info;

    hc_page_describe(&sampling->tree.config, BufferGetPage(leaf), &info);
    if (info.kinds & HC_KIND_BIT(HC_ORDINARY))
        add_box(sampling, info.box, weight);
}

static void add_entry(Sampling *sampling, Buffer leaf, double weight) {
    const hc_config *config = &sampling->tree.config;
    double box[HC_MAX_COORDINATES];
    hc_matches found;
    uint8 kind;

    hilbert_require(
        &sampling->tree, BufferGetBlockNumber(leaf),
        hc_leaf_search(config, BufferGetPage(leaf), sampling->query, HC_ALL_GROUPS, &found));
    if (found.count == 0)
        return;
    weight *= found.count;
    found.slot[0] = found.slot[found.count / 2];
    found.count = found.ordinary = 1;
    hc_leaf_boxes(config, BufferGetPage(leaf), &found, box, &kind);
    add_box(sampling, box, weight);
}

static void sample_boxes(Relation index, LeafVisitor *visit, SampledBoxes *boxes) {
    hc_query all;
    Sampling sampling = {.query = &all, .boxes = boxes};

    hilbert_open(index, &sampling.tree);
    hc_query_begin(sampling.tree.columns.dims, &all);
    all.kinds = HC_KIND_BIT(HC_ORDINARY);
    hc_query_finish(sampling.tree.columns.dims, &all);
    boxes->count = 0;
    visit_leaves(&sampling, visit);
}

void hilbert_sample_covers(Relation index, SampledBoxes *covers) {
    sample_boxes(index, add_cover, covers);
}

void hilbert_sample_entries(Relation index, SampledBoxes *entries) {
    sample_boxes(index, add_entry, entries);
}
