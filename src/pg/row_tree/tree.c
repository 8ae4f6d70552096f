#include "pg/row_tree/tree.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "pg/postgis/serialized.h"
#include "pg/types/columns.h"
#include "pg/types/geography.h"

/* Of the tuples in a leaf, and of one that is kept there. */
#define LEAF_BYTES 24576
#define LARGE_ROW 4096
/* What the leaves may take while the rows are still being sorted. */
#define LEAVES_SHARE 8

struct TreeBuild {
    MemoryContext context;
    RowSorter *sorter; /* NULL if rows are packed as they come */
    Size memory;
    int type; /* the typmod's that holds for all rows so far, or -1 before the first */
    uint32 node_capacity;

    /* The leaf that is being filled. Until it is, its rows' children are offsets in `tuples`. */
    int rows;
    char *groups, *tuples;
    Size tuple_bytes;
    TreeNode *open[TREE_MAX_LEVELS]; /* the last node of each level from LEAF_LEVEL up, or NULL */
};

RowTree *hilbert_tree_begin(const HilbertColumn *column, bool has_hashes, bool is_sorted,
                            Size memory) {
    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "hilbert4d row tree", ALLOCSET_SMALL_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(context);
    RowTree *tree = palloc0(sizeof *tree);

    tree->context = context;
    tree->column = *column;
    tree->has_hashes = has_hashes;
    tree->node_size = offsetof(TreeNode, boxes) + sizeof(double) * 2 * column->dims * TREE_FANOUT;
    tree->nodes = palloc(sizeof(TreeNode *));
    hilbert_blocks_begin(&tree->blocks, memory);

    MemoryContextSwitchTo(AllocSetContextCreate(context, "hilbert4d build", ALLOCSET_SMALL_SIZES));
    tree->build = palloc(sizeof(TreeBuild));
    *tree->build = (TreeBuild){.context = CurrentMemoryContext,
                               .memory = memory,
                               .type = -1,
                               .node_capacity = 1,
                               .groups = palloc0(TREE_FANOUT * tree->node_size),
                               .tuples = palloc(LEAF_BYTES)};
    if (is_sorted)
        tree->build->sorter =
            hilbert_sorter_begin(column->dims, has_hashes, memory - memory / LEAVES_SHARE);
    MemoryContextSwitchTo(caller);
    return tree;
}

/* ---- Packing ---- */

static inline double *next_box(const RowTree *tree, TreeNode *node) {
    return node->boxes + (Size)2 * tree->column.dims * node->count;
}

/* The item's box has been written. */
static inline void add_item(TreeNode *node, uint32 kinds, uint32 hash, uint32 child) {
    node->all_kinds |= kinds;
    node->kinds[node->count] = (uint8)kinds;
    node->hashes[node->count] = hash;
    node->children[node->count++] = child;
}

static void add_link(const RowTree *tree, TreeNode *parent, const TreeNode *node, uint32 child) {
    hc_boxes_cover(tree->column.dims, node->boxes, node->count, next_box(tree, parent));
    add_item(parent, node->all_kinds, node->hashes[0], child);
}

static uint32 number_node(RowTree *tree, TreeNode *node) {
    if (tree->node_count == tree->build->node_capacity) {
        tree->build->node_capacity *= 2;
        tree->nodes = repalloc_huge(tree->nodes, tree->build->node_capacity * sizeof(TreeNode *));
    }
    tree->nodes[tree->node_count] = node;
    return tree->node_count++;
}

/* Gives the last node of a level a link. One that is full is first linked to the level above. */
static void link_to_level(RowTree *tree, int level, const TreeNode *node, uint32 child) {
    TreeNode **open = &tree->build->open[level];

    Assert(level + 1 < TREE_MAX_LEVELS);
    if (*open != NULL && (*open)->count == TREE_FANOUT) {
        link_to_level(tree, level + 1, *open, number_node(tree, *open));
        *open = NULL;
    }
    if (*open == NULL)
        *open = MemoryContextAllocZero(tree->context, tree->node_size);
    add_link(tree, *open, node, child);
}

static inline TreeNode *open_group(const RowTree *tree, int group) {
    return (TreeNode *)(tree->build->groups + group * tree->node_size);
}

static void write_leaf(RowTree *tree) {
    TreeBuild *build = tree->build;
    int count = (build->rows + TREE_FANOUT - 1) / TREE_FANOUT;
    Size first_group = sizeof(LeafHead) + tree->node_size;
    Size first_tuple = first_group + count * tree->node_size;
    uint32 number;
    char *leaf = hilbert_blocks_add(&tree->blocks, first_tuple + build->tuple_bytes, &number);
    TreeNode *groups = memset(leaf + sizeof(LeafHead), 0, tree->node_size);

    ((LeafHead *)leaf)->first_row = tree->row_count;
    for (int i = 0; i < count; i++) {
        TreeNode *group = open_group(tree, i);

        for (int row = 0; row < group->count; row++)
            group->children[row] += (group->children[row] & LARGE_ROW_BIT) ? 0 : first_tuple;
        add_link(tree, groups, group, (uint32)(first_group + i * tree->node_size));
    }
    memcpy(leaf + first_group, build->groups, count * tree->node_size);
    memcpy(leaf + first_tuple, build->tuples, build->tuple_bytes);
    link_to_level(tree, LEAF_LEVEL, groups, number);
    tree->row_count += build->rows;
    build->rows = 0;
    build->tuple_bytes = 0;
}

/* A large tuple has a block of its own, so that a search need not read it to see its box. */
static uint32 store_tuple(RowTree *tree, MinimalTuple tuple) {
    TreeBuild *build = tree->build;
    Size size = MAXALIGN(tuple->t_len);
    uint32 number;

    if (build->rows == LEAF_ROWS || (size < LARGE_ROW && build->tuple_bytes + size > LEAF_BYTES))
        write_leaf(tree);
    if (size >= LARGE_ROW) {
        memcpy(hilbert_blocks_add(&tree->blocks, tuple->t_len, &number), tuple, tuple->t_len);
        return number | LARGE_ROW_BIT;
    }
    memset(build->tuples + build->tuple_bytes + size - MAXIMUM_ALIGNOF, 0, MAXIMUM_ALIGNOF);
    memcpy(build->tuples + build->tuple_bytes, tuple, tuple->t_len);
    build->tuple_bytes += size;
    return (uint32)(build->tuple_bytes - size);
}

static void pack_row(RowTree *tree, const BoxedRow *row) {
    uint32 child = store_tuple(tree, row->tuple);
    TreeNode *group = open_group(tree, tree->build->rows / TREE_FANOUT);

    if (tree->build->rows++ % TREE_FANOUT == 0)
        group->all_kinds = group->count = 0;
    double *box = next_box(tree, group);

    for (int c = 0; c < 2 * tree->column.dims; c++)
        box[c] = row->kind == HC_ORDINARY ? row->box[c] : NAN;
    add_item(group, HC_KIND_BIT(row->kind), row->hash, child);
}

/* ---- What the values have in common ---- */

/* A line counts as a multi of one, and a polygon too: no filter tells them apart. */
static int type_of(const HilbertColumn *column, const struct varlena *value) {
    hc_outline outline;

    if (!(hilbert_is_geography(column) ? hc_sphere_outline_peek : hc_outline_peek)(
            VARDATA_ANY(value), VARSIZE_ANY_EXHDR(value), &outline))
        return TYPMOD_ANY;
    return outline.is_point ? TYPMOD_POINT : TYPMOD_MULTIPOLYGON - HC_AREAS + (int)outline.kind;
}

static void note_type(RowTree *tree, Datum value, hc_kind kind) {
    TreeBuild *build = tree->build;
    int32 srid = hilbert_serialized_srid(value);

    if (tree->srids != MANY_SRIDS)
        tree->srids = tree->srids == NO_SRID || tree->srid == srid ? ONE_SRID : MANY_SRIDS;
    tree->srid = srid;
    if (kind != HC_EMPTY && build->type != TYPMOD_ANY) {
        int type = type_of(&tree->column, (const struct varlena *)DatumGetPointer(value));

        build->type = build->type < 0 || build->type == type ? type : TYPMOD_ANY;
    }
}

static hc_kind read_value(RowTree *tree, Datum value, double *box) {
    HilbertColumn *column = &tree->column;

    if (column->length == -1 && hilbert_is_toasted(value)) {
        value = PointerGetDatum(PG_DETOAST_DATUM_PACKED(value));
        tree->toasted_bytes += VARSIZE_ANY(DatumGetPointer(value));
    }
    hc_kind kind = hilbert_read_value(column, value, box, &column->overhang);

    for (int c = 0; c < 2 * column->dims && kind == HC_ORDINARY; c += 2)
        kind = box[c] <= box[c + 1] ? kind : HC_IRREGULAR;
    /* An index may go by such a box as GiST's does, but this tree stands in for no index. */
    if (kind == HC_ORDINARY && !tree->trusts_boxes && column->type->overhangs != NULL &&
        column->type->overhangs(value, box)) {
        memset(box, 0, sizeof *box * 2 * column->dims);
        kind = HC_IRREGULAR;
    }
    if (column->type->gist_family != NULL)
        note_type(tree, value, kind);
    return kind;
}

/* ---- The whole ---- */

void hilbert_tree_add(RowTree *tree, NullableDatum value, uint32 hash, MinimalTuple tuple) {
    double box[HC_MAX_COORDINATES] = {0};
    BoxedRow row = {value.isnull ? HC_NULL : read_value(tree, value.value, box), hash, box, tuple};

    tree->kinds |= HC_KIND_BIT(row.kind);
    if (tree->build->sorter != NULL)
        hilbert_sorter_put(tree->build->sorter, &row);
    else
        pack_row(tree, &row);
}

Size hilbert_tree_memory(const RowTree *tree) {
    return MemoryContextMemAllocated(tree->context, true);
}

static void pack_sorted_rows(RowTree *tree) {
    TreeBuild *build = tree->build;
    BoxedRow row;

    tree->peak_memory = hilbert_tree_memory(tree);
    for (uint64 packed = 0; hilbert_sorter_next(build->sorter, &row); packed++) {
        CHECK_FOR_INTERRUPTS();
        if (packed % ((uint64)LEAF_ROWS * TREE_FANOUT) == 0)
            hilbert_tree_limit(tree, build->memory);
        pack_row(tree, &row);
    }
    tree->sort_disk = hilbert_sorter_disk(build->sorter);
}

void hilbert_tree_finish(RowTree *tree) {
    TreeBuild *build = tree->build;
    int level = LEAF_LEVEL;

    if (build->sorter != NULL)
        pack_sorted_rows(tree);
    if (build->rows > 0)
        write_leaf(tree);
    for (; build->open[level + 1] != NULL; level++)
        link_to_level(tree, level + 1, build->open[level], number_node(tree, build->open[level]));
    number_node(tree, build->open[level] != NULL
                          ? build->open[level]
                          : MemoryContextAllocZero(tree->context, tree->node_size));
    tree->root_level = level;
    if (tree->srids != NO_SRID)
        tree->column.typmod = hilbert_make_typmod(Max(build->type, TYPMOD_ANY),
                                                  tree->srids == ONE_SRID ? tree->srid : 0);
    tree->peak_memory = Max(tree->peak_memory, hilbert_tree_memory(tree));
    if (build->sorter != NULL)
        hilbert_sorter_end(build->sorter);
    Size memory = build->memory;

    MemoryContextDelete(build->context);
    tree->build = NULL;
    hilbert_tree_limit(tree, memory);
}

void hilbert_tree_limit(RowTree *tree, Size memory) {
    Size taken = hilbert_tree_memory(tree) - tree->blocks.memory;

    hilbert_blocks_limit(&tree->blocks, memory - Min(taken, memory - memory / LEAVES_SHARE));
}

void hilbert_tree_end(RowTree *tree) {
    if (tree->build != NULL && tree->build->sorter != NULL)
        hilbert_sorter_end(tree->build->sorter);
    hilbert_blocks_end(&tree->blocks);
    MemoryContextDelete(tree->context);
}
