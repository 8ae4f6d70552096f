/*
 * A packed Hilbert R-tree of rows that have no index, built once and then only searched.
 *
 * Each row has a value, which gives it a box as an index would, and a hash of the columns that a
 * join compares for equality. Rows are in the order of the hash, and then along the curve. A leaf
 * is a block with up to TREE_FANOUT groups of as many rows, and may be in a temporary file. The
 * nodes above the leaves stay in memory, and take under a hundredth of the whole.
 */
#ifndef HILBERT_ROW_TREE_H
#define HILBERT_ROW_TREE_H

#include "pg/row_tree/blocks.h"
#include "pg/row_tree/sorter.h"

#include "access/htup_details.h"
#include "port/pg_bitutils.h"

#define TREE_FANOUT 16
#define LEAF_ROWS (TREE_FANOUT * TREE_FANOUT)
#define TREE_MAX_LEVELS 12
/* The items of a node at these levels are rows, groups and leaves. */
enum { ROW_LEVEL, GROUP_LEVEL, LEAF_LEVEL };
/* In a row's `children`: the rest is the number of a block that holds its tuple alone. */
#define LARGE_ROW_BIT 0x80000000U

typedef struct {
    int32 count;
    uint32 all_kinds;
    uint8 kinds[TREE_FANOUT];   /* HC_KIND_BITs */
    uint32 hashes[TREE_FANOUT]; /* the least below each item */
    /* Of a tuple or a group, its offset in the leaf. Of a leaf or a higher node, its number. */
    uint32 children[TREE_FANOUT];
    double boxes[FLEXIBLE_ARRAY_MEMBER]; /* around the ordinary rows, or NaNs if there is none */
} TreeNode;

/* The node of its groups follows. */
typedef struct {
    uint64 first_row;
} LeafHead;

typedef struct TreeBuild TreeBuild;

typedef struct {
    MemoryContext context;
    /* Once the tree is finished, its typmod and its overhang are those of the rows. */
    HilbertColumn column;
    bool has_hashes;
    bool trusts_boxes; /* its key's operator compares stored boxes. Set it before adding a row. */
    uint64 row_count;
    uint64 toasted_bytes; /* of the values that are toasted, once they are not */
    uint32 kinds;
    enum { NO_SRID, ONE_SRID, MANY_SRIDS } srids;
    int32 srid;

    BlockStore blocks;
    TreeNode **nodes; /* from LEAF_LEVEL up. The last is the root. */
    uint32 node_count;
    int root_level;
    Size node_size;

    Size peak_memory;
    off_t sort_disk;
    TreeBuild *build; /* NULL once it is finished */
} RowTree;

/* A row that a search has found. */
typedef struct {
    uint32 leaf;
    uint32 place;  /* in it */
    uint64 number; /* below row_count */
    uint32 child;  /* as its node has it */
    hc_kind kind;
} TreeRow;

/* It lives under the current memory context. A tree that is not sorted is quicker to build and
 * slower to search, and cannot be searched by hash. */
RowTree *hilbert_tree_begin(const HilbertColumn *column, bool has_hashes, bool is_sorted,
                            Size memory);
/* Copies the tuple. It may leave memory allocated. */
void hilbert_tree_add(RowTree *tree, NullableDatum value, uint32 hash, MinimalTuple tuple);
void hilbert_tree_finish(RowTree *tree);
/* Changes the memory that a finished tree may take. */
void hilbert_tree_limit(RowTree *tree, Size memory);
Size hilbert_tree_memory(const RowTree *tree);
void hilbert_tree_end(RowTree *tree);

/* It lasts until another leaf is read. */
static inline const LeafHead *hilbert_tree_leaf(RowTree *tree, uint32 leaf) {
    return (const LeafHead *)hilbert_blocks_read(&tree->blocks, leaf, PIN_LEAF);
}

static inline const TreeNode *hilbert_leaf_groups(const LeafHead *leaf) {
    return (const TreeNode *)(leaf + 1);
}

static inline const TreeNode *hilbert_leaf_group(const LeafHead *leaf, int group) {
    return (const TreeNode *)((const char *)leaf + hilbert_leaf_groups(leaf)->children[group]);
}

static inline TreeRow hilbert_tree_row(RowTree *tree, uint32 leaf, uint32 place) {
    const LeafHead *head = hilbert_tree_leaf(tree, leaf);
    const TreeNode *group = hilbert_leaf_group(head, (int)place / TREE_FANOUT);

    return (TreeRow){leaf, place, head->first_row + place, group->children[place % TREE_FANOUT],
                     pg_rightmost_one_pos32(group->kinds[place % TREE_FANOUT])};
}

/* It lasts until another leaf is read. */
static inline const double *hilbert_tree_box(RowTree *tree, const TreeRow *row) {
    const TreeNode *group =
        hilbert_leaf_group(hilbert_tree_leaf(tree, row->leaf), (int)row->place / TREE_FANOUT);

    return group->boxes + (Size)2 * tree->column.dims * (row->place % TREE_FANOUT);
}

/* It lasts until another leaf or tuple is read. */
static inline MinimalTuple hilbert_tree_tuple(RowTree *tree, const TreeRow *row) {
    return (
        MinimalTuple)((row->child & LARGE_ROW_BIT)
                          ? hilbert_blocks_read(&tree->blocks, row->child & ~LARGE_ROW_BIT, PIN_ROW)
                          : (const char *)hilbert_tree_leaf(tree, row->leaf) + row->child);
}

static inline bool hilbert_is_toasted(Datum value) {
    return VARATT_IS_EXTERNAL(DatumGetPointer(value)) ||
           VARATT_IS_COMPRESSED(DatumGetPointer(value));
}

/* A made-up TID, by which filters and queues know a row. */
static inline hc_tid hilbert_tree_tid(uint32 leaf, uint32 place) {
    return (hc_tid){(uint16)(leaf >> 16), (uint16)leaf, (uint16)(place + 1)};
}

static inline TreeRow hilbert_tree_row_at(RowTree *tree, const hc_tid *tid) {
    return hilbert_tree_row(tree, (uint32)tid->block_high << 16 | tid->block_low, tid->offset - 1U);
}

#endif
