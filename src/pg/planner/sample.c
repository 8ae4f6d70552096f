/*
 * Each level's pages are drawn from the links of the level above, with chances in proportion to how
 * much of each cover the query holds. A page then stands for as many as the inverse of its chance,
 * so a wrong guess at those shares makes the estimate less steady, but not biased.
 */
#include "pg/planner/sample.h"

#define INNER_PAGES 10
#define LEAVES 12
#define MOST_PAGES Max(INNER_PAGES, LEAVES)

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

double hilbert_sample_matches(Relation index, const hc_query *query) {
    Drawn pages = {1, {HC_ROOT_BLOCK}, {1}};
    HilbertTree tree;
    double matches = 0;

    hilbert_open(index, &tree);
    for (int level = -1; pages.count > 0 && query->kinds != 0; level--) {
        Drawn parents = pages;
        Links links;

        links.count = 0;
        for (int i = 0; i < parents.count; i++) {
            Buffer buffer = lock_page(&tree, parents.blocks[i], level);

            if (BufferIsValid(buffer)) {
                Page page = BufferGetPage(buffer);

                level = hc_page_level(page);
                if (level == 0)
                    matches += parents.weights[i] * hc_leaf_count(&tree.config, page, query);
                else
                    links.count +=
                        hc_inner_shares(&tree.config, page, query, links.blocks + links.count,
                                        links.shares + links.count);
                UnlockReleaseBuffer(buffer);
            }
            links.ends[i] = links.count;
        }
        draw(&links, &parents, level == 1 ? LEAVES : INNER_PAGES, &pages);
    }
    return matches;
}
