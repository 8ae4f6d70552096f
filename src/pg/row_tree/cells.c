#include "pg/row_tree/cells.h"

#include "pg/postgis/serialized.h"
#include "pg/types/axis.h"
#include "pg/types/geometry_box.h"

/* A cell is divided into SIDE by SIDE parts. The tree's box is a grid of 2^GRID_BITS a side. */
#define SIDE_BITS 2
#define SIDE (1U << SIDE_BITS)
#define PARTS (SIDE * SIDE)
#define GRID_BITS 24
/* A cell is examined at its first point, and divided once it has left so many undecided. */
#define UNDECIDED_POINTS 16
#define MOST_CANDIDATES 16
/* Of the largest coordinate. It covers a point's box of floats, and the rounding of the grid. */
#define MARGIN 0x1.1p-23

/* It takes the room of a few cells. */
typedef struct {
    hc_band band;
    uint32 item;
} RowBand;

#define CELLS_PER_BAND ((uint32)((sizeof(RowBand) + sizeof(Cell) - 1) / sizeof(Cell)))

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

static inline RowBand *band_of(const Cells *cells, const Cell *cell, int number) {
    return (RowBand *)(cells->all + cell->items[0] + (Size)number * CELLS_PER_BAND);
}

/* PostGIS compares boxes first, and a row's may leave out some of its shape. */
static inline bool is_in_row_box(const Cells *cells, const double *box, uint32 item) {
    const double *row = hilbert_tree_box(
        cells->tree, &(TreeRow){.leaf = item / LEAF_ROWS, .place = item % LEAF_ROWS});

    return box[X_LOW] >= row[X_LOW] && box[X_HIGH] <= row[X_HIGH] && box[Y_LOW] >= row[Y_LOW] &&
           box[Y_HIGH] <= row[Y_HIGH];
}

static Cell decide_by_bands(const Cells *cells, const Cell *cell, const double *box) {
    double rounding = cells->margin[0] + cells->margin[1];
    Cell found = {CELL_DECIDED};

    for (int i = 0; i < cell->row_count; i++) {
        const RowBand *row = band_of(cells, cell, i);
        double across = row->band.x * box[X_LOW] + row->band.y * box[Y_LOW];
        Match match = across + rounding < row->band.low    ? row->band.below
                      : across - rounding > row->band.high ? row->band.above
                                                           : MATCH_MAYBE;

        if (match == MATCH_NO)
            continue;
        found.items[found.row_count++] = row->item;
        if (match != MATCH_YES || !is_in_row_box(cells, box, row->item))
            found.state = CELL_LISTED;
    }
    return found;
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
    *found = cell->state == CELL_BANDED ? decide_by_bands(cells, cell, box) : *cell;
    if (found->state == CELL_DECIDED)
        return true;
    cells->last = cell;
    cells->place[0] = column;
    cells->place[1] = row;
    cells->shift = shift;
    return found->state == CELL_LISTED;
}

static void find_last_box(const Cells *cells, double *box) {
    for (int axis = 0, c = 0; axis < 2; axis++, c += 2) {
        double first = cells->place[axis] >> cells->shift << cells->shift;
        double end = first + ldexp(1, cells->shift);

        box[c] = cells->origin[axis] + first / cells->scale[axis] - cells->margin[axis];
        box[c + 1] = cells->origin[axis] + end / cells->scale[axis] + cells->margin[axis];
    }
}

/* Makes the last cell one whose first item is the number of so many new cells. Returns false, and
 * does nothing, if there is no room. */
static bool extend_last(Cells *cells, Cell cell, uint32 count) {
    if (cells->count + count > cells->most)
        return false;
    cell.items[0] = cells->count;
    *cells->last = cell;
    if (cells->count + count > cells->capacity) {
        Size last = cells->last - cells->all;

        cells->capacity = Min(2 * cells->capacity + count, cells->most);
        cells->all = repalloc(cells->all, cells->capacity * sizeof(Cell));
        cells->last = cells->all + last;
    }
    memset(cells->all + cells->count, 0, count * sizeof(Cell));
    cells->count += count;
    return true;
}

/* Returns how many rows may match in a box, or -1 if those are too many. */
static int find_bands(const Cells *cells, const double *box, RowBand *bands) {
    TreeWindow window;
    TreeRow row;
    int count = 0;

    hilbert_tree_window_begin(&window, cells->tree, NULL);
    window.query.kinds = HC_KIND_BIT(HC_ORDINARY);
    axis_overlaps(&window.query, X_LOW, box[X_LOW], box[X_HIGH]);
    axis_overlaps(&window.query, Y_LOW, box[Y_LOW], box[Y_HIGH]);
    hilbert_tree_window_start(&window);
    for (int seen = 0; hilbert_tree_window_next(&window, &row, &(Match){0}); seen++) {
        hc_tid tid = hilbert_tree_tid(row.leaf, row.place);

        if (seen == MOST_CANDIDATES)
            return -1;
        hc_band band = cells->filter->in_cell(cells->filter, box, &tid);

        if (band.low == INFINITY && band.below == MATCH_NO)
            continue;
        if (count == CELL_ROWS)
            return -1;
        bands[count++] = (RowBand){band, row.leaf * LEAF_ROWS + row.place};
    }
    return count;
}

static void examine_last(Cells *cells) {
    RowBand bands[CELL_ROWS];
    double box[4];

    find_last_box(cells, box);
    int count = find_bands(cells, box, bands);
    Cell cell = {count < 0 ? CELL_CROWDED : CELL_DECIDED, .row_count = Max(count, 0)};
    bool may_decide = true;

    for (int i = 0; i < count; i++) {
        const hc_band *band = &bands[i].band;

        cell.items[i] = bands[i].item;
        if (band->low != INFINITY || band->below != MATCH_YES ||
            !is_in_row_box(cells, box, bands[i].item))
            cell.state = CELL_LISTED;
        may_decide &= band->below != MATCH_MAYBE || band->above != MATCH_MAYBE;
    }
    *cells->last = cell;
    if (cell.state == CELL_LISTED && may_decide &&
        extend_last(cells, (Cell){CELL_BANDED, .row_count = count}, count * CELLS_PER_BAND)) {
        for (int i = 0; i < count; i++)
            *band_of(cells, cells->last, i) = bands[i];
    }
}

void hilbert_cells_learn(Cells *cells) {
    Cell *cell = cells->last;

    if (cell == NULL)
        return;
    cell->points++;
    if (cell->state == CELL_UNKNOWN)
        examine_last(cells);
    else if (cell->points == UNDECIDED_POINTS && cells->shift - SIDE_BITS >= cells->least_shift)
        extend_last(cells, (Cell){CELL_DIVIDED}, PARTS);
    cells->last = NULL;
}
