/* Finding pages, and searching them by window or by distance. */
#ifndef HILBERT_CORE_SEARCH_H
#define HILBERT_CORE_SEARCH_H

#include "core/abi/entries.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Finding pages ---- */

/* A promise to read the entries of [low, high), which `block` held when `parent` was read. */
typedef struct {
    hc_position low, high;
    uint32_t block, parent, parent_stamp;
    int32_t level; /* -1 for the root, whose level may be any */
} hc_visit;

typedef enum {
    HC_MATCH_EXACT,
    HC_MATCH_WIDER, /* holds the range and more */
    HC_MATCH_MOVED, /* is free, or does not hold the range at that level */
    HC_MATCH_DAMAGED
} hc_match;

typedef struct {
    hc_position low, high;
    double
        box[HC_MAX_COORDINATES]; /* the cover; low is above high when there is no ordinary entry */
    uint32_t kinds;              /* HC_KIND_BITs at or below this page */
    int32_t level, count;

    double fill; /* 0 to 1, of the page or of node_capacity, whichever is fuller */
    bool shrunk; /* has lost entries since it was last compacted */
} hc_page_info;

/* A visit of the root for the whole order, or for one position. */
void hc_visit_root(const hc_position *only, hc_visit *visit);
hc_match hc_page_match(const hc_config *config, const void *page, const hc_visit *visit);
/* These three accept any bytes. The stamp changes whenever entries or links leave a block. */
uint32_t hc_page_stamp(const void *page);
int hc_page_level(const void *page);
bool hc_page_is_free(const void *page);
void hc_page_describe(const hc_config *config, const void *page, hc_page_info *info);

/* The slot of the link whose range holds `position`. */
int hc_inner_find(const hc_config *config, const void *page, const hc_position *position);
/* The visit for a link, cut to the range of `from`, the visit that led to this page. */
void hc_inner_follow(const hc_config *config, const void *page, const hc_visit *from, int slot,
                     hc_visit *child);

/* ---- Searching ---- */

/* Ordinary entries match when every coordinate lies in [low, high]; other kinds match by `kinds`.
 */
typedef struct {
    double low[HC_MAX_COORDINATES], high[HC_MAX_COORDINATES];
    uint32_t kinds;
    /* A bit for each axis on which empty entries must match too. They must all be placed. */
    uint32_t axes_of_empties;
    uint64_t low_ordinal[HC_MAX_COORDINATES], high_ordinal[HC_MAX_COORDINATES]; /* the core's own */
} hc_query;

typedef struct {
    int32_t count;
    int32_t ordinary; /* the ordinary entries come first */
    hc_tid tid[HC_MAX_ENTRIES];
    uint16_t slot[HC_MAX_ENTRIES];
} hc_matches;

#define HC_ALL_GROUPS UINT32_MAX

/* Chooses the fastest kernels of this processor, or the portable ones. Returns their name. */
const char *hc_select_kernels(bool fastest);

/* Begin with a query that matches everything, narrow it (never to a NaN), then finish it. */
void hc_query_begin(int dims, hc_query *query);
void hc_query_finish(int dims, hc_query *query);

/* Writes the visits of the links that may lead to a match, last first. Returns their number. */
int hc_inner_search(const hc_config *config, const void *page, const hc_visit *from,
                    const hc_query *query, hc_visit *children);
/* The same, and writes each child's cover and kinds too. */
int hc_inner_search_covers(const hc_config *config, const void *page, const hc_visit *from,
                           const hc_query *query, hc_visit *children, double *boxes,
                           uint8_t *kinds);
/* Writes a box around the ordinary entries of a link, or of a leaf's group. Returns their kinds. */
uint32_t hc_page_item_cover(const hc_config *config, const void *page, int item, double *box);
hc_fault hc_leaf_search(const hc_config *config, const void *page, const hc_query *query,
                        uint32_t groups, hc_matches *matches);
/* The entries in the slots below this are marked dead. Moving entries drops the marks. */
int hc_leaf_marked(const void *page);
/* For estimates. The first counts a leaf's ordinary matches. The second writes the blocks of the
 * links that may lead to any, and a guess above 0 at the share of each that does match. */
int hc_leaf_count(const hc_config *config, const void *page, const hc_query *query);
int hc_inner_shares(const hc_config *config, const void *page, const hc_query *query,
                    uint32_t *blocks, double *shares);
/* Drops the matches outside the range of `visit` and puts the rest in order. */
void hc_leaf_refine(const hc_config *config, const void *page, const hc_visit *visit,
                    hc_matches *matches, void *workspace);
/* Writes the box and the kind of each match. */
void hc_leaf_boxes(const hc_config *config, const void *page, const hc_matches *matches,
                   double *boxes, uint8_t *kinds);
/* Copies the payload of each match into `bytes`, a page's worth, and writes where each starts. */
hc_fault hc_leaf_payloads(const hc_config *config, const void *page, const hc_matches *matches,
                          uint8_t *bytes, uint16_t *starts);
/* `spare` has room for `count` TIDs too. */
void hc_sort_by_block(hc_tid *tids, hc_tid *spare, int count);

/* A TID, and what its caller wants to know of it after sorting. */
typedef struct {
    hc_tid tid;
    uint16_t leaf;
    uint32_t detail;
} hc_waiting;

void hc_sort_waiting(hc_waiting *items, hc_waiting *spare, int count);

/* ---- Nearest neighbours ---- */

/* A distance as an integer that sorts as ORDER BY does: numbers, then NaN, then NULL. */
typedef uint64_t hc_rank;
#define HC_RANK_NULL (UINT64_MAX - 1)
#define HC_RANK_NONE UINT64_MAX /* nothing there */

typedef enum {
    HC_EUCLIDEAN,
    HC_TAXICAB,
    HC_CHEBYSHEV,
    HC_ARC,                /* the angle between places on the unit sphere */
    HC_COORDINATE,         /* the box's low side on `axis` */
    HC_NEGATED_COORDINATE, /* minus its high side */
} hc_metric;

/* The lower bound for a box is (metric(box, target) - its sides * side_slack) * factor - slack. */
typedef struct {
    double box[HC_MAX_COORDINATES]; /* an axis from -Infinity to Infinity, or of NaNs, is ignored */
    int32_t first_axis, axes;       /* of a box, that this one's stand for; 0 axes means all */
    hc_metric metric;
    int32_t axis;
    double factor, slack, side_slack;
    double most_side_slack, most;   /* limits on what a finite side takes off, and on the metric */
    hc_rank kind_rank[HC_NULL + 1]; /* the lower bounds for kinds other than ordinary */
    /* If so, an empty entry is placed, and lies no nearer than its box or than `empty_rank`. */
    bool places_empties;
    hc_rank empty_rank;
} hc_target;

hc_rank hc_rank_of(double distance);
double hc_rank_distance(hc_rank rank);
/* The index of the least of `count` ranks. */
int hc_least_rank(const hc_rank *ranks, int count);
/* A lower bound for each link of an inner page, or each group of a leaf. Returns their number. */
int hc_page_ranks(const hc_config *config, const void *page, const hc_visit *from,
                  const hc_query *query, const hc_target *target, hc_rank *ranks);
/* A lower bound for one link, by its silhouette. It takes longer, and is 0 if there is none. */
hc_rank hc_link_rank(const hc_config *config, const void *page, int slot, const hc_query *query,
                     const hc_target *target);
void hc_box_ranks(int dims, const double *boxes, const uint8_t *kinds, int count,
                  const hc_target *target, hc_rank *ranks);
/* The same for up to HC_GROUP_SIZE covers, with an array of that length for each coordinate. The
 * arrays are read up to a multiple of HC_BOXES_AT_A_TIME. `kinds` has their HC_KIND_BITs, or is
 * NULL if all are ordinary. */
#define HC_BOXES_AT_A_TIME 4
void hc_array_ranks(int dims, const double *coordinates, const uint8_t *kinds, int count,
                    const hc_target *target, hc_rank *ranks);

#ifdef __cplusplus
}
#endif

#endif
