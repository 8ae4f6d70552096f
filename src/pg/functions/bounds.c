/* hilbert4d_extent. It reads the root, and below it only the covers that hold something unbounded.
 */
#include "pg/functions/bounds.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"

#include "pg/types/scalar_axis.h"

int hilbert_main_plane(const HilbertColumns *columns) {
    for (int i = 0; i < columns->count; i++) {
        if (!columns->key[i].type->linear)
            return columns->key[i].first;
    }
    return 0;
}

static bool has_only_nulls(const HilbertColumns *columns, const double *sides) {
    return columns->compound && (sides[X_LOW] == HC_NULL_PLACE || sides[Y_LOW] == HC_NULL_PLACE);
}

bool hilbert_page_sides(const HilbertColumns *columns, const hc_page_info *page, double *sides) {
    const double *stored = page->box + hilbert_main_plane(columns);

    for (int c = 0; c < 4; c++)
        sides[c] = columns->compound && stored[c] == HC_NULL_PLACE ? INFINITY : stored[c];
    return (page->kinds & HC_KIND_BIT(HC_ORDINARY)) && !has_only_nulls(columns, stored);
}

BOX *hilbert_box_of(const double *sides) {
    BOX *box = palloc(sizeof *box);

    *box = (BOX){.high = {sides[X_HIGH], sides[Y_HIGH]}, .low = {sides[X_LOW], sides[Y_LOW]}};
    return box;
}

typedef struct {
    HilbertTree *tree;
    int plane;
    bool is_of_scalars;
    hc_query candidates; /* has the kinds of entry that may be somewhere */
    double sides[4];
} Extent;

/* Takes a cover or an entry. Returns false, and adds nothing, if only its parts can tell. */
static bool add_box(Extent *extent, const double *box, uint32 kinds) {
    const HilbertColumns *columns = &extent->tree->columns;
    const double *sides = box + extent->plane;

    kinds &= extent->candidates.kinds;
    if (kinds != HC_KIND_BIT(HC_ORDINARY))
        return kinds == 0;
    if (has_only_nulls(columns, sides))
        return true;
    for (int c = 0; c < 4; c++) {
        if (isnan(sides[c]) ||
            hilbert_box_side_is_unbounded(columns, extent->plane + c, sides[c]) ||
            (extent->is_of_scalars && fabs(sides[c]) >= FARTHEST_PLACE))
            return false;
    }
    for (int c = 0; c < 4; c += 2) {
        extent->sides[c] = Min(extent->sides[c], sides[c]);
        extent->sides[c + 1] = Max(extent->sides[c + 1], sides[c + 1]);
    }
    return true;
}

static void add_entries(Extent *extent, BlockNumber block, const void *leaf) {
    const hc_config *config = &extent->tree->config;
    Size coordinates = (Size)2 * config->order.dims;
    double *boxes = palloc(sizeof(double) * coordinates * HC_MAX_ENTRIES);
    uint8 kinds[HC_MAX_ENTRIES];
    hc_matches matches;

    hilbert_leaf_entries(extent->tree, block, leaf, &matches);
    hc_leaf_boxes(config, leaf, &matches, boxes, kinds);
    for (int i = 0; i < matches.count; i++) {
        if (extent->candidates.kinds & HC_KIND_BIT(kinds[i]))
            add_box(extent, boxes + i * coordinates, HC_KIND_BIT(HC_ORDINARY));
    }
    pfree(boxes);
}

static void add_page(Extent *extent, hc_visit visit) {
    const hc_config *config = &extent->tree->config;
    hc_visit children[HC_MAX_LINKS];
    double boxes[HC_MAX_LINKS * HC_MAX_COORDINATES];
    uint8 kinds[HC_MAX_LINKS];
    hc_page_info info;
    hc_match match;
    Buffer buffer;
    int count = 0;

    check_stack_depth();
    do {
        CHECK_FOR_INTERRUPTS();
        buffer = hilbert_visit(extent->tree, &visit, BUFFER_LOCK_SHARE, &match);
    } while (!BufferIsValid(buffer));
    Page page = BufferGetPage(buffer);

    hc_page_describe(config, page, &info);
    if (!add_box(extent, info.box, info.kinds)) {
        if (info.level == 0)
            add_entries(extent, visit.block, page);
        else
            count = hc_inner_search_covers(config, page, &visit, &extent->candidates, children,
                                           boxes, kinds);
    }
    UnlockReleaseBuffer(buffer);
    for (int i = 0; i < count; i++) {
        if (!add_box(extent, boxes + (Size)i * 2 * config->order.dims, kinds[i]))
            add_page(extent, children[i]);
    }
}

BOX *hilbert_tree_bounds(HilbertTree *tree, int plane) {
    const HilbertColumns *columns = &tree->columns;
    Extent extent = {tree, plane, plane == 0 && columns->key[0].type->linear,
                     .sides = {INFINITY, -INFINITY, INFINITY, -INFINITY}};
    hc_visit root;

    hc_query_begin(tree->config.order.dims, &extent.candidates);
    extent.candidates.kinds = HC_KIND_BIT(HC_ORDINARY);
    /* An entry that another column makes odd counts in no cover, but has its place. */
    for (int i = 0; i < columns->count; i++) {
        if (columns->key[i].first != plane && hilbert_may_be_odd(&columns->key[i]))
            extent.candidates.kinds = HC_ALL_KINDS;
    }
    hc_query_finish(tree->config.order.dims, &extent.candidates);
    hc_visit_root(NULL, &root);
    add_page(&extent, root);
    return extent.sides[X_LOW] <= extent.sides[X_HIGH] ? hilbert_box_of(extent.sides) : NULL;
}

static bool is_number(Oid type) {
    return type == INT2OID || type == INT4OID || type == INT8OID || type == FLOAT4OID ||
           type == FLOAT8OID || type == NUMERICOID;
}

static bool has_coordinates(const HilbertColumns *columns) {
    const HilbertColumn *key = columns->key;

    return hilbert_main_plane(columns) > 0 || !key[0].type->linear ||
           (columns->count > 1 && is_number(key[0].type_oid) && is_number(key[1].type_oid));
}

PG_FUNCTION_INFO_V1(hilbert4d_extent);
Datum hilbert4d_extent(PG_FUNCTION_ARGS) {
    Inspection inspection;

    hilbert_begin_inspection(PG_GETARG_OID(0), &inspection);
    if (!has_coordinates(&inspection.tree.columns))
        ereport(
            ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
            errmsg("index \"%s\" has no extent", RelationGetRelationName(inspection.tree.index)),
            errdetail("It has no spatial key column, and does not start with two numbers."));
    BOX *bounds =
        hilbert_tree_bounds(&inspection.tree, hilbert_main_plane(&inspection.tree.columns));
    hilbert_end_inspection(&inspection);

    if (bounds == NULL)
        PG_RETURN_NULL();
    PG_RETURN_BOX_P(bounds);
}
