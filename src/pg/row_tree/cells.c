#include "pg/row_tree/cells.h"

#include "pg/postgis/serialized.h"
#include "pg/types/axis.h"
#include "pg/types/geometry_box.h"

/* A cell is divided into SIDE by SIDE parts. The tree's box is a grid of 2^GRID_BITS a side. */
#define SIDE_BITS 2
#define SIDE (1U << SIDE_BITS)
#define PARTS (SIDE * SIDE)
#define GRID_BITS 24
/* A cell is examined at its FIRST_POINTS-th point, and divided after MORE_POINTS. */
#define FIRST_POINTS 3
#define MORE_POINTS 16
#define MOST_CANDIDATES 16
/* Of the largest coordinate. It covers a point's box of floats, and the rounding of the grid. */
#define MARGIN 0x1.1p-23

struct Cells {
    RowTree *tree;
    KeyFilter *filter;
    int32 srid;
    double origin[2], scale[2], margin[2];
    int least_shift; /* a smaller cell would be mostly margin */
    Cell *all;       /* the first is the whole grid */
    uint32 count, capacity, most;

    /* Where the last look ended, or NULL. */
    Cell *last;
    uint32 place[2];
    int shift; /* the cell is 2^shift a side */
};

Cells *hilbert_cells_begin(RowTree *tree, KeyFilter *filter, int32 srid, Size memory) {
    const TreeNode *root = tree->nodes[tree->node_count - 1];
    Cells cells = {tree,          filter,
                   srid,          .count = 1,
                   .capacity = 1, .most = (uint32)(Min(memory, MaxAllocSize) / sizeof(Cell))};
    double box[4];

    Assert(tree->column.dims == 2 && filter->in_cell != NULL);
    if ((tree->kinds & HC_KIND_BIT(HC_IRREGULAR)) || tree->blocks.count > UINT32_MAX / LEAF_ROWS)
        return NULL;
    hc_boxes_cover(2, root->boxes, root->count, box);
    for (int axis = 0, c = 0; axis < 2; axis++, c += 2) {
        double largest = fmax(fabs(box[c]), fabs(box[c + 1]));

        if (!(box[c + 1] - box[c] > 1 / HC_SHAPE_LIMIT && largest < HC_SHAPE_LIMIT))
            return NULL;
        cells.origin[axis] = box[c];
        cells.scale[axis] = ldexp(1, GRID_BITS) / (box[c + 1] - box[c]);
        cells.margin[axis] = largest * MARGIN;
        while (ldexp(1, cells.least_shift) < cells.margin[axis] * cells.scale[axis])
            cells.least_shift++;
    }
    cells.all = palloc0(sizeof(Cell));
    return memcpy(palloc(sizeof cells), &cells, sizeof cells);
}

bool hilbert_cells_look(Cells *cells, Datum argument, Cell *found) {
    double box[4];

    cells->last = NULL;
    if (!hilbert_serialized_plain_point(argument, box) ||
        hilbert_serialized_srid(argument) != cells->srid)
        return false;
    double x = (box[X_LOW] - cells->origin[0]) * cells->scale[0];
    double y = (box[Y_LOW] - cells->origin[1]) * cells->scale[1];

    if (!(x >= 0 && x < (1 << GRID_BITS) && y >= 0 && y < (1 << GRID_BITS)))
        return false;
    uint32 column = (uint32)x, row = (uint32)y;
    Cell *cell = cells->all;
    int shift = GRID_BITS;

    while (cell->state == CELL_DIVIDED) {
        shift -= SIDE_BITS;
        cell =
            &cells->all[cell->items[0] + (row >> shift) % SIDE * SIDE + (column >> shift) % SIDE];
    }
    *found = *cell;
    if (cell->state == CELL_DECIDED)
        return true;
    cells->last = cell;
    cells->place[0] = column;
    cells->place[1] = row;
    cells->shift = shift;
    return cell->state == CELL_LISTED;
}

static void find_last_box(const Cells *cells, double *box) {
    for (int axis = 0, c = 0; axis < 2; axis++, c += 2) {
        double first = cells->place[axis] >> cells->shift << cells->shift;
        double end = first + ldexp(1, cells->shift);

        box[c] = cells->origin[axis] + first / cells->scale[axis] - cells->margin[axis];
        box[c + 1] = cells->origin[axis] + end / cells->scale[axis] + cells->margin[axis];
    }
}

static Cell examine_last(const Cells *cells) {
    Cell cell = {CELL_DECIDED};
    TreeWindow window;
    TreeRow row;
    double box[4];

    find_last_box(cells, box);
    hilbert_tree_window_begin(&window, cells->tree, NULL);
    window.query.kinds = HC_KIND_BIT(HC_ORDINARY);
    axis_overlaps(&window.query, X_LOW, box[X_LOW], box[X_HIGH]);
    axis_overlaps(&window.query, Y_LOW, box[Y_LOW], box[Y_HIGH]);
    hilbert_tree_window_start(&window);
    for (int seen = 0; hilbert_tree_window_next(&window, &row, &(Match){0}); seen++) {
        hc_tid tid = hilbert_tree_tid(row.leaf, row.place);
        Match match = seen < MOST_CANDIDATES
                          ? cells->filter->in_cell(cells->filter, box, &tid,
                                                   hilbert_tree_box(cells->tree, &row))
                          : MATCH_MAYBE;

        if (match == MATCH_NO)
            continue;
        if (cell.row_count == CELL_ROWS)
            return (Cell){CELL_CROWDED};
        cell.items[cell.row_count++] = row.leaf * LEAF_ROWS + row.place;
        if (match != MATCH_YES)
            cell.state = CELL_LISTED;
    }
    return cell;
}

static void divide_last(Cells *cells) {
    if (cells->shift - SIDE_BITS < cells->least_shift || cells->count + PARTS > cells->most)
        return;
    *cells->last = (Cell){CELL_DIVIDED, .items = {cells->count}};
    if (cells->count + PARTS > cells->capacity) {
        cells->capacity = Min(2 * cells->capacity + PARTS, cells->most);
        cells->all = repalloc(cells->all, cells->capacity * sizeof(Cell));
    }
    memset(cells->all + cells->count, 0, sizeof(Cell[PARTS]));
    cells->count += PARTS;
}

void hilbert_cells_learn(Cells *cells) {
    Cell *cell = cells->last;

    if (cell == NULL)
        return;
    cell->points++;
    if (cell->state == CELL_UNKNOWN && cell->points == FIRST_POINTS)
        *cell = examine_last(cells);
    else if (cell->points == MORE_POINTS)
        divide_last(cells);
    cells->last = NULL;
}
