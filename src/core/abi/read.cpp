// The C ABI for finding and searching pages.
#include "core/abi/dispatch.h"
#include "core/page/meta.h"
#include "core/tree/cost.h"
#include "core/tree/estimate.h"
#include "core/tree/invariants.h"
#include "core/tree/level.h"
#include "core/tree/nearest.h"
#include "core/tree/tid_sort.h"

using namespace hilbert;

int hc_position_compare(const hc_position *a, const hc_position *b) {
    return static_cast<int>(before(*b, *a)) - static_cast<int>(before(*a, *b));
}

bool hc_position_is_end(const hc_position *position) {
    return same(*position, kEndPosition);
}

hc_kind hc_position_kind(const hc_position *position) {
    return kind_of(*position);
}

const char *hc_fault_text(hc_fault fault) {
    return fault_text(fault);
}

hc_meta_status hc_meta_read(const void *page, hc_meta *meta) {
    return read_meta(page, *meta);
}

void hc_meta_write(const hc_meta *meta, void *page) {
    write_meta(*meta, page);
}

void hc_summary_begin(const hc_config *config, const void *root, hc_summary *summary) {
    with_dims(config, [&]<int D>() { begin_summary(view<Node<D>>(root), *summary); });
}

void hc_summary_add(const hc_config *config, const void *inner, hc_summary *summary) {
    with_dims(config, [&]<int D>() { add_to_summary(*config, view<Inner<D>>(inner), *summary); });
}

double hc_expected_leaves(const hc_summary *summary, double width, double height) {
    return expected_pages(*summary, bridged_leaves(*summary, width, height), width, height);
}

double hc_expected_inner_pages(const hc_summary *summary, double width, double height) {
    return expected_pages(*summary, summary->inner, width, height);
}

void hc_visit_root(const hc_position *only, hc_visit *visit) {
    *visit = {kFirstPosition, kEndPosition, HC_ROOT_BLOCK, HC_META_BLOCK, 0, -1};
    if (only == nullptr)
        return;
    visit->low = visit->high = *only;
    for (int w = 2; w >= 0; w--) {
        if (++visit->high.word[w] != 0)
            break;
    }
}

hc_match hc_page_match(const hc_config *config, const void *page, const hc_visit *visit) {
    return with_dims(config, [&]<int D>() { return match_page<D>(*config, page, *visit); });
}

uint32_t hc_page_stamp(const void *page) {
    return view<Head>(page).stamp;
}

int hc_page_level(const void *page) {
    return view<Head>(page).level;
}

bool hc_page_is_free(const void *page) {
    return is_free(view<Head>(page));
}

void hc_page_describe(const hc_config *config, const void *page, hc_page_info *info) {
    with_dims(config, [&]<int D>() {
        const auto &node = view<Node<D>>(page);
        *info = {node.low,
                 node.high,
                 {},
                 node.kinds,
                 node.level,
                 node.count,
                 page_fill<D>(*config, page),
                 (node.flags & kShrunk) != 0};
        std::copy_n(node.box, 2 * D, info->box);
    });
}

int hc_inner_find(const hc_config *config, const void *page, const hc_position *position) {
    return with_dims(config, [&]<int D>() { return view<Inner<D>>(page).find(*position); });
}

void hc_inner_follow(const hc_config *config, const void *page, const hc_visit *from, int slot,
                     hc_visit *child) {
    with_dims(config, [&]<int D>() { follow_link(view<Inner<D>>(page), *from, slot, *child); });
}

const char *hc_select_kernels(bool fastest) {
    active_kernels = fastest ? &fastest_kernels() : &kPortableKernels;
    return active_kernels->name;
}

void hc_query_begin(int dims, hc_query *query) {
    with_dims(dims, [&]<int D>() { begin_query(D, *query); });
}

void hc_query_finish(int dims, hc_query *query) {
    with_dims(dims, [&]<int D>() { finish_query(D, *query); });
}

int hc_inner_search(const hc_config *config, const void *page, const hc_visit *from,
                    const hc_query *query, hc_visit *children) {
    return with_dims(config, [&]<int D>() {
        return search_inner(view<Inner<D>>(page), *from, *query, children, [](int, int) {});
    });
}

int hc_inner_search_covers(const hc_config *config, const void *page, const hc_visit *from,
                           const hc_query *query, hc_visit *children, double *boxes,
                           uint8_t *kinds) {
    return with_dims(config, [&]<int D>() {
        const auto &inner = view<Inner<D>>(page);
        return search_inner(inner, *from, *query, children, [&](ptrdiff_t child, int slot) {
            const Cover<D> cover = inner.child_cover(slot);
            std::copy_n(cover.box, 2 * D, boxes + child * 2 * D);
            kinds[child] = static_cast<uint8_t>(cover.kinds);
        });
    });
}

uint32_t hc_page_item_cover(const hc_config *config, const void *page, int item, double *box) {
    return with_dims(config, [&]<int D>() {
        const Cover<D> cover = hc_page_level(page) == 0 ? group_cover(view<Leaf<D>>(page), item)
                                                        : view<Inner<D>>(page).child_cover(item);
        std::copy_n(cover.box, 2 * D, box);
        return cover.kinds;
    });
}

hc_fault hc_leaf_search(const hc_config *config, const void *page, const hc_query *query,
                        uint32_t groups, hc_matches *matches) {
    return with_dims(config,
                     [&]<int D>() { return search_leaf<D>(page, *query, groups, *matches); });
}

int hc_leaf_marked(const void *page) {
    return marked_entries(view<Head>(page));
}

int hc_leaf_count(const hc_config *config, const void *page, const hc_query *query) {
    return with_dims(config, [&]<int D>() { return count_matches<D>(page, *query); });
}

int hc_inner_shares(const hc_config *config, const void *page, const hc_query *query,
                    uint32_t *blocks, double *shares) {
    return with_dims(config, [&]<int D>() {
        return guess_shares(view<Inner<D>>(page), *query, blocks, shares);
    });
}

void hc_leaf_refine(const hc_config *config, const void *page, const hc_visit *visit,
                    hc_matches *matches, void *workspace) {
    with_dims(config, [&]<int D>() {
        refine_matches(*config, page, *visit, *matches, static_cast<Row<D> *>(workspace));
    });
}

void hc_leaf_boxes(const hc_config *config, const void *page, const hc_matches *matches,
                   double *boxes, uint8_t *kinds) {
    with_dims(config, [&]<int D>() {
        const LeafReader<D> reader(page);
        for (ptrdiff_t i = 0; i < matches->count; i++) {
            reader.box(matches->slot[i], boxes + i * 2 * D);
            kinds[i] = i < matches->ordinary ? HC_ORDINARY : reader.label(matches->slot[i]).kind;
        }
    });
}

hc_fault hc_leaf_payloads(const hc_config *config, const void *page, const hc_matches *matches,
                          uint8_t *bytes, uint16_t *starts) {
    return with_dims(config, [&]<int D>() {
        const LeafReader<D> reader(page);
        const auto *const start = static_cast<const uint8_t *>(page);
        // A copy of them all takes less time than one for each of many.
        const bool whole = matches->count > kGroupSize;
        const int upper = reader.leaf.envelope.upper;
        size_t used = 0;
        if (whole)
            std::copy(start + upper, start + kPageSize, bytes + upper);
        for (int i = 0; i < matches->count; i++) {
            const hc_payload payload = reader.payload(matches->slot[i]);
            if (payload == nullptr || payload == kEmptyPayload ||
                used + 2 + hc_payload_length(payload) > kPageSize)
                return HC_BAD_ENTRY;
            starts[i] = static_cast<uint16_t>(whole ? payload - start : used);
            if (!whole)
                used = std::copy_n(payload, 2 + hc_payload_length(payload), bytes + used) - bytes;
        }
        return HC_SOUND;
    });
}

void hc_sort_by_block(hc_tid *tids, hc_tid *spare, int count) {
    sort_by_block(tids, spare, count);
}

void hc_sort_waiting(hc_waiting *items, hc_waiting *spare, int count) {
    sort_by_block(items, spare, count);
}

hc_rank hc_rank_of(double distance) {
    return rank_of(distance);
}

double hc_rank_distance(hc_rank rank) {
    return from_ordinal(rank);
}

int hc_least_rank(const hc_rank *ranks, int count) {
    return find_least(ranks, count);
}

int hc_page_ranks(const hc_config *config, const void *page, const hc_visit *from,
                  const hc_query *query, const hc_target *target, hc_rank *ranks) {
    return with_dims(config, [&]<int D>() {
        return hc_page_level(page) == 0
                   ? rank_groups(view<Leaf<D>>(page), *query, *target, ranks)
                   : rank_links(view<Inner<D>>(page), *from, *query, *target, ranks);
    });
}

hc_rank hc_link_rank(const hc_config *config, const void *page, int slot, const hc_query *query,
                     const hc_target *target) {
    return with_dims(config, [&]<int D>() {
        return rank_silhouette(view<Inner<D>>(page), slot, *query, *target);
    });
}

void hc_box_ranks(int dims, const double *boxes, const uint8_t *kinds, int count,
                  const hc_target *target, hc_rank *ranks) {
    with_dims(dims, [&]<int D>() { rank_entries<D>(boxes, kinds, count, *target, ranks); });
}

void hc_array_ranks(int dims, const double *coordinates, const uint8_t *kinds, int count,
                    const hc_target *target, hc_rank *ranks) {
    rank_boxes<double>({coordinates, kGroupSize, count, dims}, *target, ranks);
    for (int i = 0; kinds != nullptr && i < count; i++)
        ranks[i] = rank_cover(kinds[i], ranks[i], *target);
}

hc_fault hc_check_page(const hc_config *config, const void *page, void *workspace) {
    return with_dims(config, [&]<int D>() {
        return check_page(*config, page, static_cast<Row<D> *>(workspace));
    });
}

hc_fault hc_check_link(const hc_config *config, const void *parent, int slot, const void *child) {
    return with_dims(config, [&]<int D>() {
        return check_link(*config, view<Inner<D>>(parent), slot, view<Node<D>>(child));
    });
}
