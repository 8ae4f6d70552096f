// The C ABI for bulk loading.
#include <new>

#include "core/abi/dispatch.h"
#include "core/tree/packer.h"
#include "core/tree/scale.h"
#include "core/tree/sorter.h"

using namespace hilbert;

namespace {

template <int D>
using LeafPacker = Packer<LeafLevel<D>>;
template <int D>
using InnerPacker = Packer<InnerLevel<D>>;

template <class Action>
auto with_packer(hc_packer *packer, Action &&action) {
    return with_dims(&packer->config, [&]<int D>() {
        return packer->packing.level == 0 ? action(static_cast<LeafPacker<D> &>(*packer))
                                          : action(static_cast<InnerPacker<D> &>(*packer));
    });
}

} // namespace

void hc_order_fit(hc_order *order, const hc_entry *sample, int count, double *scratch) {
    fit_scale(*order, sample, count, scratch);
}

void hc_order_foresee(hc_order *order, const hc_entry *sample, int count, double *scratch) {
    foresee_scale(*order, sample, count, scratch);
}

void hc_order_balance(hc_order *order, const hc_axis *axes, const hc_entry *sample, int count,
                      double *scratch) {
    balance_scale(*order, axes, sample, count, scratch);
}

void hc_leaf_unsort(const void *page, hc_patch *patch) {
    PatchWriter(page, *patch).set(view<Head>(page).sorted, 0);
}

int hc_record_words(int dims, hc_storage storage) {
    return record_words(dims, storage);
}

void hc_records_store(const hc_order *order, hc_storage storage, const hc_entry *labelled,
                      int count, uint64_t *records) {
    with_dims(order->dims,
              [&]<int D>() { store_records<D>(*order, storage, labelled, count, records); });
}

void hc_records_store_keyless(int dims, hc_storage storage, const hc_entry *labelled, int count,
                              uint64_t *records) {
    with_dims(dims, [&]<int D>() {
        for (int i = 0; i < count; i++, records += record_words(D, storage)) {
            Row<D> row;
            read_labelled(labelled[i], row);
            store_record(row, storage, records);
        }
    });
}

void hc_records_rekey(const hc_order *order, hc_storage storage, uint64_t *records, int words,
                      int count) {
    with_dims(order->dims,
              [&]<int D>() { rekey_records<D>(*order, storage, records, words, count); });
}

void hc_record_load(int dims, hc_storage storage, const uint64_t *record, hc_entry *labelled) {
    with_dims(dims, [&]<int D>() {
        Row<D> row;
        load_record(record, storage, row);
        const uint64_t tid = tid_of(row.position);
        hc_entry_label(labelled, kind_of(row.position), static_cast<uint32_t>(tid >> 16),
                       static_cast<uint16_t>(tid));
        std::copy_n(row.box, 2 * D, labelled->box);
    });
}

size_t hc_sorter_size(size_t count) {
    return hc_sorter::size(count);
}

hc_sorter *hc_sorter_begin(void *memory, const uint64_t *records, int words, size_t count) {
    return new (memory) hc_sorter(records, words, count);
}

bool hc_sorter_step(hc_sorter *sorter) {
    return sorter->step();
}

size_t hc_sorter_rank(const hc_sorter *sorter, const hc_position *position) {
    return sorter->rank(*position);
}

void hc_sorter_copy(const hc_sorter *sorter, size_t first, size_t count, uint64_t *out) {
    sorter->copy(first, count, out);
}

size_t hc_merge(hc_cursor *cursors, int count, int words, uint64_t *out, size_t room) {
    return merge_records(cursors, count, words, out, room);
}

size_t hc_packer_size(const hc_config *config, int level) {
    return with_dims(config, [&]<int D>() {
        return level == 0 ? sizeof(LeafPacker<D>) : sizeof(InnerPacker<D>);
    });
}

hc_packer *hc_packer_begin(void *memory, const hc_config *config, const hc_packing *packing) {
    return with_dims(config, [&]<int D>() -> hc_packer * {
        if (packing->level == 0)
            return new (memory) LeafPacker<D>(*config, *packing);
        return new (memory) InnerPacker<D>(*config, *packing);
    });
}

size_t hc_packer_add_records(hc_packer *packer, const uint64_t *records, size_t count) {
    return with_dims(&packer->config, [&]<int D>() {
        auto &leaves = static_cast<LeafPacker<D> &>(*packer);
        const hc_storage storage = packer->packing.storage;
        const size_t taken = std::min(count, leaves.room());
        for (size_t i = 0; i < taken; i++)
            load_record(records + i * record_words(D, storage), storage, leaves.append());
        return taken;
    });
}

bool hc_packer_add_with_payload(hc_packer *packer, const uint64_t *record, hc_payload payload) {
    return with_dims(&packer->config, [&]<int D>() {
        auto &leaves = static_cast<LeafPacker<D> &>(*packer);
        const hc_payload kept = leaves.keep(payload);
        if (kept == nullptr)
            return false;
        Row<D> &row = leaves.append();
        load_record(record, packer->packing.storage, row);
        row.payload = kept;
        return true;
    });
}

void hc_packer_add_link(hc_packer *packer, const hc_link *link) {
    with_dims(&packer->config, [&]<int D>() {
        Link<D> item{link->low, {{}, link->kinds}, link->block, link->silhouette, -1};
        std::copy_n(link->box, 2 * D, item.cover.box);
        static_cast<InnerPacker<D> &>(*packer).append() =
            Inner<D>::weighed(inner_tag(packer->config), item);
    });
}

void hc_packer_close(hc_packer *packer) {
    with_packer(packer, [](auto &level) { level.close(); });
}

bool hc_packer_take_page(hc_packer *packer, void *page) {
    return with_packer(packer, [&](auto &level) { return level.take_page(page); });
}

void hc_empty_root(const hc_config *config, void *page) {
    with_dims(config, [&]<int D>() {
        LeafLevel<D>::write(*config, page, {kFirstPosition, kEndPosition, 0, 1}, {}, false,
                            nullptr);
    });
}

bool hc_page_link(const hc_config *config, const void *page, hc_link *link) {
    return with_dims(config, [&]<int D>() {
        const auto &node = view<Node<D>>(page);
        *link = {node.low, 0, node.kinds, link_to<D>(page, 0).silhouette, {}};
        std::copy_n(node.box, 2 * D, link->box);
        return same(node.low, kFirstPosition) && same(node.high, kEndPosition);
    });
}
