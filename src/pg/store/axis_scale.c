#include "pg/store/axis_scale.h"

#include "pg/settings.h"
#include "pg/store/change.h"
#include "pg/store/locks.h"
#include "pg/types/unit.h"

uint32 hilbert_growth_features(const HilbertTree *tree) {
    const HilbertColumns *columns = &tree->columns;

    if (!hilbert_follow_data)
        return 0;
    if (!columns->compound)
        return columns->dims == 2 && columns->in_payload == 0 ? HC_FEATURE_BARE_LINKS : 0;
    return HC_FEATURE_SEGMENTS | (columns->count > 1 ? HC_FEATURE_PLACED_EMPTIES : 0);
}

void hilbert_describe_axes(const HilbertTree *tree, hc_axis *axes) {
    const HilbertColumns *columns = &tree->columns;

    for (int i = 0; i < columns->count; i++) {
        const HilbertColumn *column = &columns->key[i];
        hc_axis axis = {i, column->identifies,
                        columns->compound ? hilbert_unit(tree->index, column) : 0};

        for (int own = 0; own < column->dims; own++)
            axes[column->first / 2 + own] = axis;
    }
}

static void balance(const HilbertTree *tree, hc_order *order, const hc_entry *sample, int count,
                    double *scratch) {
    hc_axis axes[HC_MAX_DIMS];

    hilbert_describe_axes(tree, axes);
    order->axes = (uint8)tree->columns.axes;
    hc_order_balance(order, axes, sample, count, scratch);
}

static void note_fitting(hc_config *config) {
    if (config->order.fitting != HC_PLAIN)
        config->features |= HC_FEATURE_FITTED_ORDER;
    /* An earlier release may read such an index, and knows neither of these refinements. */
    if (!(config->features & HC_FEATURE_SEGMENTS)) {
        config->order.leading = config->order.leading != 0;
        memset(config->order.sixteenths, 0, sizeof config->order.sixteenths);
    }
}

void hilbert_fit_order(HilbertTree *tree, const hc_entry *sample, int count) {
    double *scratch = palloc(count * sizeof *scratch);

    if (tree->columns.compound) {
        balance(tree, &tree->config.order, sample, count, scratch);
    } else {
        /* A column on its own needs no unit, but a bad one is still an error. */
        hilbert_unit(tree->index, tree->columns.key);
        hc_order_fit(&tree->config.order, sample, count, scratch);
    }
    note_fitting(&tree->config);
    pfree(scratch);
}

/* Floats are too coarse for a clock's readings. */
static bool may_refit(const HilbertTree *tree) {
    return tree->columns.compound ||
           (tree->columns.dims == 2 && tree->columns.storage != HC_AS_FLOATS);
}

void hilbert_finish_order(const HilbertTree *tree, uint32 height, const hc_spans *spans,
                          hc_config *config) {
    config->order.provisional = height == 1 && may_refit(tree);
    if (config->order.provisional && hilbert_follow_data)
        config->features |= HC_FEATURE_SEGMENTS;
    if (hc_needs_segments(config))
        hc_segments_begin(&config->order, spans);
}

static hc_entry *read_sample(const HilbertTree *tree, Page leaf, int *count) {
    Size coordinates = (Size)2 * tree->config.order.dims;
    hc_entry *sample = palloc(HC_MAX_ENTRIES * sizeof *sample);
    double *boxes = palloc(HC_MAX_ENTRIES * coordinates * sizeof *boxes);
    uint8 kinds[HC_MAX_ENTRIES];
    hc_matches entries;

    hilbert_leaf_entries(tree, HC_ROOT_BLOCK, leaf, &entries);
    hc_leaf_boxes(&tree->config, leaf, &entries, boxes, kinds);
    for (*count = 0; *count < entries.count; ++*count) {
        hc_entry_label(&sample[*count], kinds[*count], 0, 0);
        memcpy(sample[*count].box, boxes + *count * coordinates, coordinates * sizeof *boxes);
    }
    pfree(boxes);
    return sample;
}

static void fit_to_leaf(const HilbertTree *tree, Page root, hc_config *config) {
    double scratch[HC_MAX_ENTRIES];
    int count;
    hc_entry *sample = read_sample(tree, root, &count);

    if (tree->columns.compound)
        balance(tree, &config->order, sample, count, scratch);
    else
        hc_order_foresee(&config->order, sample, count, scratch);
    note_fitting(config);
    if (config->order.fitting == HC_PLAIN)
        config->features &= ~HC_FEATURE_SEGMENTS;
    if (config->features & HC_FEATURE_SEGMENTS) {
        hc_spans spans = {0};

        hc_spans_add(&config->order, sample, count, &spans);
        hc_segments_begin(&config->order, &spans);
    }
    pfree(sample);
}

void hilbert_refit_order(HilbertTree *tree, Buffer leaf) {
    Assert(tree->config.order.provisional);
    Assert(hilbert_is_locked_exclusively(leaf));
    Assert(hc_page_level(BufferGetPage(leaf)) == 0);

    hc_config config = tree->config;
    PGAlignedBlock image;
    hc_patch unsorted;
    hc_meta meta;

    fit_to_leaf(tree, BufferGetPage(leaf), &config);
    hc_leaf_unsort(BufferGetPage(leaf), &unsorted);
    config.order.provisional = false;

    /* The rest of the metapage is read under its lock, since others change it without the leaf's.
     */
    Buffer metapage = hilbert_lock_meta(tree, BUFFER_LOCK_EXCLUSIVE, &meta);
    hc_config_copy(&config, &meta.config);
    hc_meta_write(&meta, image.data);
    hilbert_change_pages(tree->index,
                         (PageChange[]){{leaf, NULL, &unsorted}, {metapage, image.data, NULL}}, 2);
    UnlockReleaseBuffer(metapage);
    hilbert_follow_order(tree);
}
