// The C ABI for inserts and VACUUM.
#include "core/abi/dispatch.h"
#include "core/tree/bare_links.h"
#include "core/tree/covers.h"
#include "core/tree/rebalance.h"
#include "core/tree/records.h"

using namespace hilbert;

namespace {

template <int D>
Rebalancer<D> &rebalancer(void *workspace) {
    return *static_cast<Rebalancer<D> *>(workspace);
}

} // namespace

size_t hc_workspace_size() {
    return sizeof(Rebalancer<HC_MAX_DIMS>);
}

void hc_entry_place(const hc_order *order, hc_entry *entry) {
    hc_entries_place(order, entry, 1);
}

void hc_entries_place(const hc_order *order, hc_entry *entries, int count) {
    with_dims(order->dims, [&]<int D>() {
        Row<D> rows[HC_GROUP_SIZE];
        for (int i = 0; i < count; i++)
            read_labelled(entries[i], rows[i]);
        give_keys(*order, rows, count);
        for (int i = 0; i < count; i++) {
            entries[i].position = rows[i].position;
            std::copy_n(rows[i].box, 2 * D, entries[i].box);
        }
    });
}

void hc_patch_apply(const hc_patch *patch, void *page) {
    apply_patch(*patch, page);
}

void hc_patch_between(const void *before, const void *after, hc_patch *patch) {
    diff_pages(before, after, *patch);
}

bool hc_page_covers(const hc_config *config, const void *page, const hc_entry *entry) {
    return with_dims(config, [&]<int D>() {
        const Row<D> row = row_of<D>(*entry);
        return hc_page_level(page) == 0 ? view<Leaf<D>>(page).covers(row)
                                        : view<Node<D>>(page).cover().contains(Cover<D>::of(row));
    });
}

bool hc_inner_is_full(const hc_config *config, const void *page) {
    return with_dims(config, [&]<int D>() { return view<Inner<D>>(page).is_full(*config); });
}

bool hc_page_is_underfull(const hc_config *config, const void *page) {
    return with_dims(config, [&]<int D>() { return page_fill<D>(*config, page) < kUnderfull; });
}

hc_append hc_leaf_append(const hc_config *config, const void *page, const hc_entry *entry,
                         hc_patch *patch) {
    return with_dims(config,
                     [&]<int D>() { return append_row(*config, page, row_of<D>(*entry), *patch); });
}

hc_plan hc_leaf_rewrite(const hc_config *config, const void *page, const hc_entry *entry,
                        void *image, void *workspace) {
    return with_dims(config, [&]<int D>() {
        return rebalancer<D>(workspace).rewrite_leaf(*config, page, row_of<D>(*entry), image);
    });
}

hc_fault hc_leaf_remove(const hc_config *config, const void *page, const bool *dead, void *image,
                        void *workspace) {
    return with_dims(config, [&]<int D>() {
        return rebalancer<D>(workspace).remove_from_leaf(*config, page, dead, image);
    });
}

void hc_leaf_pluck(const hc_config *config, const void *page, const bool *dead, void *image) {
    with_dims(config, [&]<int D>() { pluck_rows<D>(page, dead, image); });
}

void hc_leaf_mark(const hc_config *config, const void *page, const bool *dead, void *image) {
    with_dims(config, [&]<int D>() { mark_rows<D>(page, dead, image); });
}

void hc_widen(const hc_config *config, const hc_family *family, const hc_entry *entry,
              hc_patch *parent_patch, hc_patch *patch) {
    with_dims(config,
              [&]<int D>() { widen(*config, *family, row_of<D>(*entry), *parent_patch, *patch); });
}

bool hc_tighten(const hc_config *config, const hc_family *family, bool still_shrunk,
                hc_patch *parent_patch, hc_patch *patch) {
    return with_dims(
        config, [&]<int D>() { return tighten<D>(*family, still_shrunk, *parent_patch, *patch); });
}

hc_plan hc_plan_split(const hc_config *config, const hc_family *family, const hc_entry *entry,
                      int fillfactor, void *workspace) {
    return with_dims(config, [&]<int D>() {
        return rebalancer<D>(workspace).plan_split(*config, *family, row_of<D>(*entry), fillfactor);
    });
}

hc_plan hc_plan_inner_split(const hc_config *config, const hc_family *family, void *workspace) {
    return with_dims(config, [&]<int D>() {
        return rebalancer<D>(workspace).plan_inner_split(*config, *family);
    });
}

hc_plan hc_plan_merge(const hc_config *config, const hc_family *family, void *workspace) {
    return with_dims(
        config, [&]<int D>() { return rebalancer<D>(workspace).plan_merge(*config, *family); });
}

void hc_plan_write(const hc_config *config, const hc_family *family, const uint32_t *blocks,
                   const void *const *old, void *const *images, void *parent_image,
                   void *workspace) {
    with_dims(config, [&]<int D>() {
        rebalancer<D>(workspace).write(*config, *family, blocks, old, images, parent_image);
    });
}

bool hc_drop_silhouettes(const hc_config *config, const void *inner, void *image, void *workspace) {
    return has_bare_links(*config) && drop_silhouettes(*config, view<Inner<2>>(inner), image,
                                                       static_cast<Link<2> *>(workspace));
}

bool hc_restore_silhouette(const hc_config *config, const hc_family *family, void *parent_image,
                           void *workspace) {
    return has_bare_links(*config) &&
           restore_silhouette(*family, parent_image, static_cast<Link<2> *>(workspace));
}

void hc_lower_root(const void *root, const void *child, void *root_image, void *child_image) {
    lower_root(root, child, root_image, child_image);
}
