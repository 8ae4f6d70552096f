/*
 * The whole C ABI of the core.
 *
 * The core takes bytes, does a bounded piece of work and returns. It allocates nothing, throws
 * nothing and calls nothing back, so the caller owns all memory and may longjmp between calls.
 *
 * Memory is aligned to 8 and need not be initialised. A page is HC_PAGE_SIZE bytes. A function that
 * reads a page needs one that hc_page_match has accepted, and that has not changed since; it is
 * then safe on any bytes. A box is 2 * dims doubles, its columns: low and high of axis 0, low and
 * high of axis 1, ...
 */
#ifndef HILBERT_CORE_H
#define HILBERT_CORE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define HC_FORMAT_VERSION 2 /* the latest */
#define HC_PAGE_SIZE 8192
#define HC_META_BLOCK 0
#define HC_ROOT_BLOCK 1
#define HC_MAX_DIMS 8
#define HC_MAX_COORDINATES (2 * HC_MAX_DIMS)
#define HC_MAX_LEVELS 64
#define HC_MAX_ENTRIES 1024 /* in a leaf */
#define HC_MAX_LINKS 256    /* in an inner page */
#define HC_MIN_CAPACITY 4
#define HC_MAX_PAYLOAD 1400 /* bytes, so that any leaf holds HC_MIN_CAPACITY entries */
#define HC_GROUP_SIZE 32    /* entries that share a summary */
#define HC_MAX_FAMILY 3     /* siblings that one change rewrites */

/* ---- Configuration and entries ---- */

/* The numbers of these enums are stored in pages. */
typedef enum { HC_H4CD, HC_H4XY, HC_H2, HC_Z2, HC_LOWX } hc_mapping;
typedef enum { HC_HAVERKORT, HC_ALBER, HC_ALBER_ROTATED, HC_MOORE } hc_curve;
/* Only ordinary entries count in covers and are tested by their boxes. */
typedef enum {
    HC_ORDINARY,
    HC_IRREGULAR, /* may match anything; so is a would-be ordinary box with a NaN or low > high */
    HC_EMPTY,     /* overlaps nothing */
    HC_NULL       /* the one kind whose box is not kept */
} hc_kind;
#define HC_KIND_BIT(kind) (1U << (kind))
#define HC_ALL_KINDS 15U

/* How the axes are brought to the curve. docs/keys.md has the arithmetic. */
typedef enum {
    HC_PLAIN,      /* as (x - origin) * 2^scale */
    HC_LOGARITHMIC /* the same up to 1, and then one unit for each doubling; with a place for NULL
                    */
} hc_fitting;

/* Where a column that is NULL lies on each of its axes, if the order is not plain. */
#define HC_NULL_PLACE 0x1.fffffp1023

/* Everything that a key depends on. */
typedef struct {
    int32_t dims;    /* 2, 3, 4 or 8 */
    int32_t mapping; /* hc_mapping; above 2 dimensions a plain key is that of the centre */
    int32_t curve;   /* hc_curve */
    int32_t scale[HC_MAX_DIMS];
    uint8_t fitting;     /* hc_fitting */
    uint8_t axes;        /* in use, unless the order is plain; the others are 0 */
    uint8_t leading;     /* the first axis weighs more */
    uint8_t provisional; /* the tree is one leaf, and the order is fitted before that splits */
    double origin[HC_MAX_DIMS];
} hc_order;

/* Format 1 has none of these. docs/format.md describes them. */
#define HC_FEATURE_EXACT_ENTRIES 1U
#define HC_FEATURE_FITTED_ORDER 2U
#define HC_FEATURE_PAYLOADS 4U
#define HC_FEATURE_PACKED_LINKS 8U
/* These two need packed links. Silhouettes also need two dimensions, and no payloads. */
#define HC_FEATURE_FLOAT_COVERS 16U /* every column of every entry is a float */
#define HC_FEATURE_SILHOUETTES 32U
#define HC_FEATURE_CHECKED_VERTICES 64U /* the metapage has hc_overhangs */
#define HC_KNOWN_FEATURES 127U

/* What a build freezes in the metapage. */
typedef struct {
    hc_order order;
    int32_t node_capacity; /* HC_MIN_CAPACITY to HC_MAX_ENTRIES */
    uint32_t features;     /* HC_FEATURE_ flags */
} hc_config;

/* A place in the total order: 144 bits of key, then 48 of heap TID. word[0] is most significant. */
typedef struct {
    uint64_t word[3];
} hc_position;

/* Laid out as PostgreSQL's ItemPointerData. */
typedef struct {
    uint16_t block_high, block_low, offset;
} hc_tid;

/* Bytes that an entry carries along: their number as two bytes, and then up to HC_MAX_PAYLOAD. */
typedef const uint8_t *hc_payload;

static inline size_t hc_payload_length(hc_payload payload) {
    return payload[0] | (size_t)payload[1] << 8;
}

typedef struct {
    hc_position position;
    double box[HC_MAX_COORDINATES];
    hc_payload payload; /* NULL unless the index has HC_FEATURE_PAYLOADS */
} hc_entry;

/* Notes the kind and TID of an entry. Its box must be set too, unless it is null, and then any
 * payload. */
static inline void hc_entry_label(hc_entry *entry, hc_kind kind, uint32_t block, uint16_t offset) {
    entry->payload = NULL;
    entry->position.word[0] = kind;
    entry->position.word[2] = (uint64_t)block << 16 | offset;
}

/* Gives a labelled entry its position. */
void hc_entry_place(const hc_order *order, hc_entry *entry);
int hc_position_compare(const hc_position *a, const hc_position *b);
bool hc_position_is_end(const hc_position *position);
hc_kind hc_position_kind(const hc_position *position);

/* ---- Faults ---- */

/* The invariant of src/README.md that a page breaks, by its number. */
typedef enum {
    HC_SOUND,
    HC_BAD_META,
    HC_BAD_HEADER,
    HC_BAD_RANGE,
    HC_BAD_FENCES,
    HC_BAD_LINK,
    HC_BAD_LINK_COVER,
    HC_BAD_COVER,
    HC_BAD_ENTRY,
    HC_BAD_KEY,
    HC_BAD_ORDER,
    HC_BAD_SKETCH,
    HC_BAD_REACH,
    HC_BAD_HEAP
} hc_fault;

const char *hc_fault_text(hc_fault fault);

/* ---- The metapage and the cost model ---- */

/* Sums over the pages of one or more levels, on the first two axes. */
typedef struct {
    double pages;     /* with a finite cover */
    double unbounded; /* pages with an infinite cover, and the root: every window reads them */
    double area, width, height;
} hc_sums;

/* The notches in the leaves' silhouettes that a window bridges as it grows along one axis. */
typedef struct {
    double area;
    double depth; /* the area that a window's first unit of length takes from them */
} hc_notches;

typedef struct {
    hc_sums leaves, inner;
    double extent[4]; /* of the finite leaf covers */
    uint32_t height;  /* levels */
    uint32_t blocks;  /* in the relation when the sums were taken */
    hc_notches notches[2];
} hc_summary;

/* A bound is 0 or a power of two, so it can be raised only so often. */
#define HC_MAX_RAISES (HC_MAX_DIMS * 2100)

typedef struct {
    /* For each key column, how far a vertex of an ordinary row may lie outside its entry's box. */
    double bound[HC_MAX_DIMS];
    uint32_t raises; /* since the build */
    uint32_t unused;
} hc_overhangs;

typedef struct {
    uint32_t version, features;
    hc_config config;
    hc_summary summary;
    hc_overhangs overhangs; /* zeros without HC_FEATURE_CHECKED_VERTICES */
} hc_meta;

typedef enum { HC_META_READ, HC_META_DAMAGED, HC_META_UNKNOWN_FORMAT } hc_meta_status;

hc_meta_status hc_meta_read(const void *page, hc_meta *meta);
/* The version and the features follow from the configuration. */
void hc_meta_write(const hc_meta *meta, void *page);

/* Starts from the root. Then add every inner page, the root too. */
void hc_summary_begin(const hc_config *config, const void *root, hc_summary *summary);
void hc_summary_add(const hc_config *config, const void *inner, hc_summary *summary);
/* The pages that a window reads, when its sides are these fractions of the extent's. */
double hc_expected_leaves(const hc_summary *summary, double width, double height);
double hc_expected_inner_pages(const hc_summary *summary, double width, double height);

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
    bool shrunk; /* has lost entries since it was last tidied */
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

/* Ordinary entries match when every column lies in [low, high]; other kinds match by `kinds`. */
typedef struct {
    double low[HC_MAX_COORDINATES], high[HC_MAX_COORDINATES];
    uint32_t kinds;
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
/* Writes the leaf anew, in order, without the entries whose slots are marked. */
hc_fault hc_leaf_remove(const hc_config *config, const void *page, const bool *dead, void *image,
                        void *workspace);
/* The same, but it changes few bytes, at the price of the entries' order. */
void hc_leaf_pluck(const hc_config *config, const void *page, const bool *dead, void *image);
/* Change the cover and silhouette of the family's one member, and of the link to it. Widening needs
 * a parent that covers the entry. Tightening marks the parent as shrunk, and the member as tidied
 * unless it is `still_shrunk`. It returns true if the silhouette may now hold a place that it did
 * not. */
void hc_widen(const hc_config *config, const hc_family *family, const hc_entry *entry,
              hc_patch *parent_patch, hc_patch *patch);
bool hc_tighten(const hc_config *config, const hc_family *family, bool still_shrunk,
                hc_patch *parent_patch, hc_patch *patch);

/* Plans room for an entry (leaves) or for one more link (inner pages). Gains at most one page. */
hc_plan hc_plan_split(const hc_config *config, const hc_family *family, const hc_entry *entry,
                      int fillfactor, void *workspace);
/* Plans to merge a family into fewer pages or, failing that, to even it out. */
hc_plan hc_plan_merge(const hc_config *config, const hc_family *family, void *workspace);
/* Carries out the last plan. Image i replaces old[i] in blocks[i]: the plan's members come first,
 * of which it frees the last, and then its new pages. A split root moves to two new blocks and
 * becomes its own parent. */
void hc_plan_write(const hc_config *config, const hc_family *family, const uint32_t *blocks,
                   const void *const *old, void *const *images, void *parent_image,
                   void *workspace);
/* Moves the only child of the root into the root. */
void hc_lower_root(const void *root, const void *child, void *root_image, void *child_image);

/* ---- Checking ---- */

/* The invariants that one page can break, and those between a link and its child. */
hc_fault hc_check_page(const hc_config *config, const void *page, void *workspace);
hc_fault hc_check_link(const hc_config *config, const void *parent, int slot, const void *child);

/* ---- Bulk loading ---- */

/* How a sort record holds its box. Each must be without loss for the indexed type. */
typedef enum { HC_AS_DOUBLES, HC_AS_FLOATS, HC_AS_POINT } hc_storage;

/* The part of a leaf's cover that its entries touch. Only the core reads it. */
typedef struct {
    uint8_t form;
    uint8_t strips[16];
} hc_silhouette;

/* What a parent needs to know of a page. */
typedef struct {
    hc_position low;
    uint32_t block, kinds;
    hc_silhouette silhouette;
    double box[HC_MAX_COORDINATES];
} hc_link;

/* The rest of a sorted run, or of the part of it that is in memory. */
typedef struct {
    const uint64_t *next, *end;
} hc_cursor;

typedef struct {
    int32_t level, fillfactor;
    bool adaptive;
    hc_storage storage;
    hc_position low, high; /* the range that the pages share out */
} hc_packing;

typedef struct hc_sorter hc_sorter;
typedef struct hc_packer hc_packer;

/* What the type of a column says of one of its axes. */
typedef struct {
    int32_t column;  /* the axes of one column share a unit */
    bool identifies; /* it is searched for equal values, more than for near ones */
    double unit;     /* how much of it weighs as 1 of the others, or 0 if no one has said */
} hc_axis;

/*
 * These set the scale and the origin of each axis from labelled entries. `scratch` holds `count`
 * doubles. The first makes a plain order. The second is for the first entries of a plain order, and
 * makes it logarithmic if one axis looks like a clock. The third is for order->axes unlike axes.
 */
void hc_order_fit(hc_order *order, const hc_entry *sample, int count, double *scratch);
void hc_order_foresee(hc_order *order, const hc_entry *sample, int count, double *scratch);
void hc_order_balance(hc_order *order, const hc_axis *axes, const hc_entry *sample, int count,
                      double *scratch);
/* For a leaf whose order has changed: notes that none of its entries is sorted. */
void hc_leaf_unsort(const void *page, hc_patch *patch);

/* A record is hc_record_words 64-bit words, and starts with its position. */
int hc_record_words(int dims, hc_storage storage);
void hc_records_store(const hc_order *order, hc_storage storage, const hc_entry *labelled,
                      int count, uint64_t *records);

/* Sorts records that start with a position, leaving them in place. Step until that is true. */
size_t hc_sorter_size(size_t count);
hc_sorter *hc_sorter_begin(void *memory, const uint64_t *records, int words, size_t count);
bool hc_sorter_step(hc_sorter *sorter);
/* The number of records before `position`. */
size_t hc_sorter_rank(const hc_sorter *sorter, const hc_position *position);
void hc_sorter_copy(const hc_sorter *sorter, size_t first, size_t count, uint64_t *out);

#define HC_MAX_CURSORS 256
/* Merges non-empty cursors until one is empty or `room` records are out. Returns how many are. */
size_t hc_merge(hc_cursor *cursors, int count, int words, uint64_t *out, size_t room);

/* Packs one level. Feed it in order; take pages until there is none before feeding it more. */
size_t hc_packer_size(const hc_config *config, int level);
hc_packer *hc_packer_begin(void *memory, const hc_config *config, const hc_packing *packing);
/* Returns how many records it took. */
size_t hc_packer_add_records(hc_packer *packer, const uint64_t *records, size_t count);
/* Returns false if it has no room until a page is taken. */
bool hc_packer_add_carrier(hc_packer *packer, const uint64_t *record, hc_payload payload);
void hc_packer_add_link(hc_packer *packer, const hc_link *link);
void hc_packer_close(hc_packer *packer);
bool hc_packer_take_page(hc_packer *packer, void *page);
void hc_empty_root(const hc_config *config, void *page);
/* Describes a packed page. Returns true if it is the root: its range is the whole order. */
bool hc_page_link(const hc_config *config, const void *page, hc_link *link);

/* ---- Keys and windows. A window is xlow, xhigh, ylow, yhigh; it is closed and may be infinite. */

#define HC_MAX_KEY_RANGES 10000

/* Both ends are included: the TID bits of `first` are all zero and those of `last` all one. */
typedef struct {
    hc_position first;
    hc_position last;
} hc_key_range;

size_t hc_key_ranges_workspace(int32_t max_ranges);

/*
 * Writes at most max_ranges (1 to HC_MAX_KEY_RANGES) sorted, disjoint ranges and returns their
 * number. They hold the key of every box that shares a point with the window and whose width and
 * height are at most max_size[0] and max_size[1]. Pass infinity for no limit. order->dims must
 * be 2, and its origin 0.
 */
int32_t hc_key_ranges(const hc_order *order, const double window[4], const double max_size[2],
                      int32_t max_ranges, void *workspace, hc_key_range *ranges);

/* False only if no point of the window has a position in [low, high). Says nothing about boxes. */
bool hc_stretch_meets_window(const hc_order *order, const hc_position *low, const hc_position *high,
                             const double window[4]);

/* ---- The grid. Callers check that dims, bits, coordinates and keys are in range. */

#define HC_GRID_MAX_DIMS 16
#define HC_GRID_MAX_BITS 32
#define HC_GRID_MAX_RANGES 100000
#define HC_GRID_KEY_TEXT 156 /* the digits of the largest key, and a terminator */

typedef struct {
    int32_t dims;                   /* 1 to HC_GRID_MAX_DIMS */
    int32_t bits[HC_GRID_MAX_DIMS]; /* 1 to HC_GRID_MAX_BITS */
} hc_grid;

/* The compact Hilbert index: a cell's rank among the grid's cells. word[0] is least significant. */
typedef struct {
    uint64_t word[HC_GRID_MAX_DIMS * HC_GRID_MAX_BITS / 64];
} hc_grid_key;

/* Both ends are included, and low <= high. */
typedef struct {
    uint32_t low[HC_GRID_MAX_DIMS];
    uint32_t high[HC_GRID_MAX_DIMS];
} hc_grid_region;

typedef enum {
    HC_GRID_KEY_OK,
    HC_GRID_KEY_END, /* the number of cells: one more than the last key */
    HC_GRID_KEY_OUT_OF_RANGE,
    HC_GRID_KEY_NOT_INTEGER
} hc_grid_key_status;

/* Reads a decimal number, which may have a minus sign and a fraction. */
hc_grid_key_status hc_grid_key_parse(const hc_grid *grid, const char *text, hc_grid_key *key);
void hc_grid_key_format(const hc_grid_key *key, char text[HC_GRID_KEY_TEXT]);

void hc_grid_encode(const hc_grid *grid, const uint32_t *coordinates, hc_grid_key *key);
void hc_grid_decode(const hc_grid *grid, const hc_grid_key *key, uint32_t *coordinates);

/* Advances *key to the least key at or after it in the region. Returns false if there is none. */
bool hc_grid_next_match(const hc_grid *grid, const hc_grid_region *region, hc_grid_key *key);

/*
 * The region's runs of keys, joined across the smallest gaps until at most max_ranges (1 to
 * HC_GRID_MAX_RANGES) remain. Call begin, then search until it returns true, then next until it
 * returns false. Each call takes a few milliseconds at most.
 */
size_t hc_grid_ranges_workspace(const hc_grid *grid, const hc_grid_region *region,
                                int32_t max_ranges);
void hc_grid_ranges_begin(void *workspace, const hc_grid *grid, const hc_grid_region *region,
                          int32_t max_ranges);
bool hc_grid_ranges_search(void *workspace);
bool hc_grid_ranges_next(void *workspace, hc_grid_key *first, hc_grid_key *last);

/* ---- Outlines: points, lines or polygons, where they are stored ---- */

/* From here on a box has two dimensions. core/shape/README.md says why the answers are PostGIS's.
 */

typedef enum { HC_NO_OUTLINE, HC_POINTS, HC_LINES, HC_AREAS } hc_outline_kind;

/* It refers to the bytes that it was read from, which need no alignment. */
typedef struct {
    const char *data;
    uint32_t size, start; /* in bytes; the first part begins at `start` */
    uint32_t stride;      /* bytes in a vertex */
    uint32_t parts, paths, vertices;
    int32_t srid;
    hc_outline_kind kind;
    bool is_point;   /* a POINT, and no multi */
    bool is_builtin; /* PostgreSQL's polygon */
    bool has_holes;
    bool is_collapsed; /* some line or ring has too few distinct vertices */
} hc_outline;

/*
 * These take any bytes as a PostGIS value, less its length word. The first reads only the head:
 * it sets `srid`, `kind`, `parts` and `is_point`. The second reads the whole structure. Both return
 * false for EMPTY and for other types; the second also for an empty member, an open ring or damage.
 */
bool hc_outline_peek(const void *bytes, size_t size, hc_outline *outline);
bool hc_outline_read(const void *bytes, size_t size, hc_outline *outline);
/* Takes the x and y of each vertex of PostgreSQL's polygon. */
bool hc_outline_of_polygon(const void *points, size_t count, hc_outline *outline);
/* The box of all vertices. Returns false if one is NaN, or too large to reason about. */
bool hc_outline_extent(const hc_outline *outline, double *box);

/* What a pass over all parts of a PostGIS value finds. */
typedef struct {
    /* The least and greatest of each ordinate that vertices have, NaNs aside. It holds the arcs. */
    double extent[8];
    double without_holes[4]; /* the same for X and Y, leaving out the holes of polygons */
    bool curved;             /* a part is made of arcs, or cannot be read */
    bool one_place;          /* every vertex has the same X and Y */
    uint8_t nans;            /* a bit for each ordinate that may be NaN somewhere */
} hc_survey;

/* Takes any bytes as a value of any type, less its length word. */
void hc_survey_value(const void *bytes, size_t size, hc_survey *survey);

/* ---- Prepared shapes ---- */

/* Where something lies. With a reach, the shape includes everything within that distance. */
typedef enum {
    HC_OUTSIDE,
    HC_UNDECIDED,
    HC_INSIDE,
    /* By the winding rule, which is PostGIS's for a point. The shape is invalid, and GEOS may
     * think otherwise. */
    HC_POINTS_OUTSIDE,
    HC_POINTS_INSIDE,
    /* Only hc_shape_trace says these. */
    HC_MEETING,    /* has a point in the shape */
    HC_STRADDLING, /* has one outside it too */
    HC_ZONES
} hc_zone;

#define HC_NO_REACH (-1.0)
/* No coordinate or reach from here up is reasoned about. */
#define HC_SHAPE_LIMIT 1e30

/* It refers to its outline's bytes, may not be moved, and changes as it is asked. */
typedef struct hc_shape hc_shape;
/* What has been learnt about the squares of a shape. It may be moved, and outlive the shape. */
typedef struct hc_map hc_map;

typedef enum { HC_SHAPE_UNFINISHED, HC_SHAPE_READY, HC_SHAPE_UNFIT } hc_shape_status;

/* The bytes that a shape takes: at most `budget`, or 0 if that is too little. */
size_t hc_shape_size(const hc_outline *outline, size_t budget);
void hc_shape_begin(hc_shape *shape, const hc_outline *outline, size_t budget);
/* Call it while the shape is unfinished. Only a ready shape may be asked anything. */
hc_shape_status hc_shape_prepare(hc_shape *shape);

/* Gives each box an hc_zone. A map, if there is one, must have been begun with this reach. */
void hc_shape_classify(hc_shape *shape, hc_map *map, double reach, const double *boxes, int count,
                       uint8_t *zones);
/* Follows the edges of an outline with this extent, which was found undecided. It goes on from
 * HC_MEETING to HC_STRADDLING only if `thorough`, and without a reach. */
hc_zone hc_shape_trace(hc_shape *shape, double reach, const hc_outline *other, const double *extent,
                       bool thorough);
/* At most the distance from the shape to anything in the box. */
double hc_shape_distance(hc_shape *shape, const double *box);

/* Classifies boxes by their distance from a point. Within `slack` of the rim is undecided. */
void hc_disc_classify(double x, double y, double radius, double slack, const double *boxes,
                      int count, uint8_t *zones);

/* ---- Maps ---- */

#define HC_MAP_MIN_SIZE 256
#define HC_MAP_MAX_SIZE 262144

void hc_map_begin(hc_map *map, size_t size, const hc_shape *shape, double reach);
bool hc_map_is_full(const hc_map *map);
/* After the map was moved to more memory. */
void hc_map_grow(hc_map *map, size_t size);
/* Settles squares, largest first, in up to half the free room. Call it while it returns true. */
bool hc_map_survey(hc_map *map, hc_shape *shape);
/* Settles the squares around a box, as far as there is room. */
void hc_map_learn(hc_map *map, hc_shape *shape, const double *box);
/* What the map alone knows. */
hc_zone hc_map_look(const hc_map *map, const double *box);

#ifdef __cplusplus
}
#endif

#endif
