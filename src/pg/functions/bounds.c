/* hilbert4d_extent. It reads the root, and below it only the covers that hold something nowhere. */
#include "pg/functions/bounds.h"

#include "miscadmin.h"

typedef struct {
    HilbertTree *tree;
    hc_query ordinary;
    hc_page_info whole;
} Extent;

/* Returns false, and adds nothing, if a side is nowhere. */
static bool add_box(Extent *extent, const double *box) {
    double *whole = extent->whole.box;

    for (int c = 0; c < 4; c++) {
        if (hilbert_box_side_is_nowhere(&extent->tree->columns, c, box[c]))
            return false;
    }
    for (int c = 0; c < 4; c += 2) {
        whole[c] = Min(whole[c], box[c]);
        whole[c + 1] = Max(whole[c + 1], box[c + 1]);
    }
    extent->whole.kinds = HC_KIND_BIT(HC_ORDINARY);
    return true;
}

static void add_entries(Extent *extent, BlockNumber block, const void *leaf) {
    const hc_config *config = &extent->tree->config;
    Size columns = (Size)2 * config->order.dims;
    double *boxes = palloc(sizeof(double) * columns * HC_MAX_ENTRIES);
    uint8 kinds[HC_MAX_ENTRIES];
    hc_matches matches;

    hilbert_leaf_entries(extent->tree, block, leaf, &matches);
    hc_leaf_boxes(config, leaf, &matches, boxes, kinds);
    for (int i = 0; i < matches.ordinary; i++)
        add_box(extent, boxes + i * columns);
    pfree(boxes);
}

static void add_page(Extent *extent, hc_visit visit) {
    const hc_config *config = &extent->tree->config;
    hc_visit children[HC_MAX_LINKS];
    double boxes[HC_MAX_LINKS * HC_MAX_COLUMNS];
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
    if ((info.kinds & HC_KIND_BIT(HC_ORDINARY)) && !add_box(extent, info.box)) {
        if (info.level == 0)
            add_entries(extent, visit.block, page);
        else
            count = hc_inner_search_covers(config, page, &visit, &extent->ordinary, children, boxes,
                                           kinds);
    }
    UnlockReleaseBuffer(buffer);
    for (int i = 0; i < count; i++) {
        if (!add_box(extent, boxes + (Size)i * 2 * config->order.dims))
            add_page(extent, children[i]);
    }
}

BOX *hilbert_tree_bounds(HilbertTree *tree) {
    Extent extent = {tree, .whole.box = {INFINITY, -INFINITY, INFINITY, -INFINITY}};
    hc_visit root;

    hc_query_begin(tree->config.order.dims, &extent.ordinary);
    extent.ordinary.kinds = HC_KIND_BIT(HC_ORDINARY);
    hc_query_finish(tree->config.order.dims, &extent.ordinary);
    hc_visit_root(NULL, &root);
    add_page(&extent, root);
    return hilbert_page_bounds(&extent.whole);
}

PG_FUNCTION_INFO_V1(hilbert4d_extent);
Datum hilbert4d_extent(PG_FUNCTION_ARGS) {
    Inspection inspection;

    hilbert_begin_inspection(PG_GETARG_OID(0), &inspection);
    BOX *bounds = hilbert_tree_bounds(&inspection.tree);
    hilbert_end_inspection(&inspection);

    if (bounds == NULL)
        PG_RETURN_NULL();
    PG_RETURN_BOX_P(bounds);
}
