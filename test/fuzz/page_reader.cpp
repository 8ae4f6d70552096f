// Hands a damaged page to every function of the C ABI that reads or rewrites one.
//
// An input picks one of the valid families of pages that are built here, and a page in it. The
// rest of the input is edits to that page, so even an empty corpus starts from valid pages.
#include <memory>

#include "../core/tree_pager.h"

namespace {

using namespace tree_test;

// Three adjacent siblings and their parent.
struct Seed {
    hc_config config;
    Page parent, member[HC_MAX_FAMILY];
    std::vector<hc_entry> entries; // placed, and in the range of the middle member
    std::vector<hc_query> queries;
    std::vector<hc_target> targets;
};

Seed seed_from(const Tree &tree, int level, Samples &samples) {
    Seed seed{tree.config, {}, {}, {}, {}, {}};
    const std::vector<uint32_t> parents = tree.level(level + 1);
    const uint32_t parent =
        *std::ranges::max_element(parents, {}, [&](auto block) { return tree.info(block).count; });
    require(tree.info(parent).count >= HC_MAX_FAMILY, "a seed's tree is too small");
    seed.parent = tree.pages[parent];
    for (int m = 0; m < HC_MAX_FAMILY; m++)
        seed.member[m] = tree.pages[tree.child(parent, m)];

    const hc_page_info middle = describe(seed.config, seed.member[1]);
    for (int tries = 0; tries < 2000 && seed.entries.size() < 4; tries++) {
        hc_entry entry = samples.entry();
        hc_entry_place(&seed.config.order, &entry);
        if (tries == 0 || (hc_position_compare(&middle.low, &entry.position) <= 0 &&
                           hc_position_compare(&entry.position, &middle.high) < 0))
            seed.entries.push_back(entry);
    }
    for (int i = 0; i < 8; i++) {
        seed.queries.push_back(samples.query(seed.entries[i % seed.entries.size()]));
        if (i == 0)
            hc_query_begin(seed.config.order.dims, &seed.queries.back());
        hc_query_finish(seed.config.order.dims, &seed.queries.back());
        seed.targets.push_back(samples.target());
    }
    return seed;
}

std::vector<Seed> make_seeds() {
    std::vector<Seed> seeds;
    for (const int dims : {2, 3, 4, 8}) {
        for (int data = 0; data < kDataCount; data++) {
            for (const int capacity : {5, dims == 2 ? HC_MAX_ENTRIES : 40}) {
                Samples samples(dims, static_cast<Data>(data), capacity);
                hc_config config = config_for(dims, capacity, data % (HC_LOWX + 1));
                samples.payloads = static_cast<Payloads>(seeds.size() % 3);
                config = seeds.size() % 5 == 4 ? in_format_1(config)
                                               : suited_to(static_cast<Data>(data), config);
                config = samples.payloads != Payloads::kNone ? with_payloads(config) : config;
                Tree tree((dims + data) % 2 == 0 ? config : samples.fitted(config));
                tree.load(samples.entries(capacity == HC_MAX_ENTRIES ? 3000 : 150), 90, false);
                for (const hc_entry &entry : samples.entries(20))
                    tree.insert(entry);
                seeds.push_back(seed_from(tree, 0, samples));
                if (capacity == 5 && data % 2 == 0)
                    seeds.push_back(seed_from(tree, 1, samples));
            }
        }
    }
    return seeds;
}

// One page with its inputs. Pages have allocations of their own, so that ASan sees an overrun.
class Trial {
public:
    Trial(const Seed &seed, uint8_t choice)
        : seed_(seed), config_(&seed.config), entry_(seed.entries[choice % seed.entries.size()]),
          query_(seed.queries[choice / 4 % 8]), target_(seed.targets[choice / 32]) {}

    bool accepts(const Page &page) const {
        const hc_visit anywhere = whole_order();
        return !hc_page_is_free(&page) &&
               hc_page_match(config_, &page, &anywhere) != HC_MATCH_DAMAGED;
    }

    void read(const Page &page) const {
        const hc_page_info info = describe(*config_, page);
        hc_visit visit, children[HC_MAX_LINKS];
        hc_rank ranks[HC_MAX_LINKS];
        hc_summary summary;
        hc_link link;
        hc_page_link(config_, &page, &link);
        hc_summary_begin(config_, &page, &summary);
        hc_page_is_underfull(config_, &page);
        hc_page_covers(config_, &page, &entry_);
        const bool sound = hc_check_page(config_, &page, workspace()) == HC_SOUND;
        for (const bool narrow : {false, true}) {
            hc_visit_root(narrow ? &entry_.position : nullptr, &visit);
            hc_select_kernels(narrow);
            hc_least_rank(ranks, hc_page_ranks(config_, &page, &visit, &query_, &target_, ranks));
            if (info.level == 0)
                read_leaf(page, visit);
            else
                require(hc_inner_search(config_, &page, &visit, &query_, children) <= info.count,
                        "more children than links");
        }
        if (info.level == 0) {
            require(!sound || entries_of(*config_, page).count == info.count,
                    "a search misses entries of a leaf that passes the check");
            return;
        }
        const int slot = hc_inner_find(config_, &page, &entry_.position);
        require(slot >= 0 && slot < info.count, "no such link");
        hc_inner_follow(config_, &page, &visit, slot, children);
        hc_inner_is_full(config_, &page);
        hc_link_rank(config_, &page, slot, &query_, &target_);
        hc_summary_add(config_, &page, &summary);
        hc_expected_leaves(&summary, 0.1, 0.1);
    }

    void change_leaf(const Page &leaf) const {
        const auto image = std::make_unique<Page>(leaf);
        hc_patch patch;
        const hc_append result = hc_leaf_append(config_, &leaf, &entry_, &patch);
        if (result == HC_APPENDED)
            hc_patch_apply(&patch, image.get());
        else if (result == HC_MISFIT)
            hc_leaf_rewrite(config_, &leaf, &entry_, image.get(), workspace());
        require(accepts(*image), "an insert writes a page that cannot be read");

        bool dead[HC_MAX_ENTRIES];
        for (int slot = 0; slot < HC_MAX_ENTRIES; slot++)
            dead[slot] = slot % 3 == 0;
        if (hc_leaf_remove(config_, &leaf, dead, image.get(), workspace()) == HC_SOUND)
            require(accepts(*image), "a removal writes a page that cannot be read");
        hc_leaf_pluck(config_, &leaf, dead, image.get());
        require(accepts(*image), "a pluck writes a page that cannot be read");
        hc_leaf_mark(config_, &leaf, dead, image.get());
        require(accepts(*image), "marking writes a page that cannot be read");
        hc_leaf_unsort(image.get(), &patch);
        hc_patch_apply(&patch, image.get());
        require(accepts(*image), "unsorting writes a page that cannot be read");
    }

    // The links to the members have passed hc_check_link, as they have in src/pg.
    void change_family(const hc_family &family) const {
        const void *focus = family.member[family.focus];
        const hc_family own{family.parent, {focus}, family.first + family.focus, 1, 0};
        const auto image = std::make_unique<Page>(), other = std::make_unique<Page>();
        hc_patch parent_patch, patch;
        hc_widen(config_, &own, &entry_, &parent_patch, &patch);
        hc_patch_apply(&patch, image.get());
        hc_tighten(config_, &own, false, &parent_patch, &patch);
        hc_patch_apply(&parent_patch, image.get());

        if (family.parent != nullptr) {
            hc_lower_root(family.parent, focus, image.get(), other.get());
            carry_out(family, hc_plan_merge(config_, &family, workspace()));
        }
        const bool is_full =
            hc_page_level(focus) > 0 ? hc_inner_is_full(config_, focus) : is_crowded(focus);
        if (!is_full || (family.parent != nullptr && hc_inner_is_full(config_, family.parent)))
            return;
        hc_family pair = family;
        pair.count = std::min(family.count, 2);
        const hc_plan plan = hc_plan_split(config_, &pair, &entry_, 90, workspace());
        require(plan.fault != HC_SOUND || plan.pages > 0, "a full page has no plan");
        carry_out(pair, plan);
    }

private:
    bool is_crowded(const void *leaf) const {
        return describe(*config_, *static_cast<const Page *>(leaf)).count >= HC_MIN_CAPACITY;
    }

    void read_leaf(const Page &page, const hc_visit &visit) const {
        const auto matches = std::make_unique<hc_matches>();
        hc_leaf_search(config_, &page, &query_, 1U << tid_of(entry_) % 32, matches.get());
        require(matches->count <= HC_GROUP_SIZE, "a group is too large");
        if (hc_leaf_search(config_, &page, &query_, HC_ALL_GROUPS, matches.get()) != HC_SOUND)
            return;
        if (visit.low.word[2] != 0)
            hc_leaf_refine(config_, &page, &visit, matches.get(), workspace());
        std::vector<double> boxes(matches->count * 2 * config_->order.dims);
        std::vector<uint8_t> kinds(matches->count);
        std::vector<hc_rank> ranks(matches->count);
        hc_leaf_boxes(config_, &page, matches.get(), boxes.data(), kinds.data());
        hc_box_ranks(config_->order.dims, boxes.data(), kinds.data(), matches->count, &target_,
                     ranks.data());

        const auto bytes = std::make_unique<Page>();
        std::vector<uint16_t> starts(matches->count);
        if (hc_leaf_payloads(config_, &page, matches.get(), bytes->bytes, starts.data()) !=
            HC_SOUND)
            return;
        for (const size_t start : starts) {
            const size_t length = hc_payload_length(bytes->bytes + start);
            require(length <= HC_MAX_PAYLOAD && start + 2 + length <= HC_PAGE_SIZE,
                    "a payload overflows");
        }
    }

    void carry_out(const hc_family &family, const hc_plan &plan) const {
        if (plan.fault != HC_SOUND || plan.pages == 0)
            return;
        const uint32_t blocks[HC_MAX_FAMILY] = {2, 3, 4};
        const void *old[HC_MAX_FAMILY] = {&seed_.member[0], &seed_.member[1], &seed_.member[2]};
        std::unique_ptr<Page> images[HC_MAX_FAMILY + 1];
        std::ranges::generate(images, [] { return std::make_unique<Page>(); });
        void *fresh[HC_MAX_FAMILY] = {images[1].get(), images[2].get(), images[3].get()};
        hc_plan_write(config_, &family, blocks, old, fresh, images[0].get(), workspace());
        hc_patch patch;
        hc_patch_between(family.member[0], images[0].get(), &patch);
        for (int p = 1; p <= plan.pages; p++)
            require(accepts(*images[p]), "a plan writes a page that cannot be read");
    }

    const Seed &seed_;
    const hc_config *config_;
    const hc_entry &entry_;
    const hc_query &query_;
    const hc_target &target_;
};

// An edit is two bytes of place and one of value. Half of the places are near the page's start,
// where the counts and the layout are, or near its end, where records are. Half of the edits flip
// bits instead of setting them.
void damage(Page &page, const uint8_t *edits, size_t size) {
    for (; size >= 3; edits += 3, size -= 3) {
        const unsigned place = edits[0] | edits[1] << 8;
        const unsigned near = (place & 0x3000) == 0 ? HC_PAGE_SIZE - 1 - place % 256 : place % 512;
        uint8_t &byte = page.bytes[(place & 0x8000) != 0 ? place % HC_PAGE_SIZE : near];
        byte = (place & 0x4000) != 0 ? edits[2] : byte ^ edits[2];
    }
}

void try_metapage(const Seed &seed, const uint8_t *edits, size_t size) {
    const auto page = std::make_unique<Page>();
    hc_meta meta{.config = seed.config};
    hc_meta_write(&meta, page.get());
    damage(*page, edits, size);
    if (hc_meta_read(page.get(), &meta) != HC_META_READ)
        return;
    hc_expected_leaves(&meta.summary, 0.1, 0.1);
    hc_entry entry = seed.entries[0];
    hc_entry_label(&entry, HC_ORDINARY, 0, 1);
    hc_entry_place(&meta.config.order, &entry);
}

const std::vector<Seed> &seeds() {
    static const std::vector<Seed> all = make_seeds();
    return all;
}

} // namespace

extern "C" int LLVMFuzzerInitialize(int * /*argc*/, char *** /*argv*/) {
    return seeds().empty();
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    constexpr size_t kChoices = 3;
    if (size < kChoices)
        return 0;
    const Seed &seed = seeds()[data[0] % seeds().size()];
    const Trial trial(seed, data[1]);
    const bool hits_parent = data[2] % 4 == 0;
    // Long inputs would leave no header valid, so the input says how many of its edits count.
    const size_t edits = std::min(size - kChoices, size_t{3} << data[2] / 4 % 8);
    try_metapage(seed, data + kChoices, edits);

    const auto parent = std::make_unique<Page>(seed.parent);
    const auto middle = std::make_unique<Page>(seed.member[1]);
    Page &page = hits_parent ? *parent : *middle;
    damage(page, data + kChoices, edits);
    if (!trial.accepts(page))
        return 0;
    trial.read(page);
    if (hc_page_level(&page) == 0)
        trial.change_leaf(page);
    trial.change_family({nullptr, {&page}, 0, 1, 0});

    const hc_family family{parent.get(), {&seed.member[0], middle.get(), &seed.member[2]}, 0, 3, 1};
    bool linked = hc_page_level(parent.get()) > 0 && describe(seed.config, *parent).count >= 3;
    for (int m = 0; m < HC_MAX_FAMILY && linked; m++)
        linked = hc_check_link(&seed.config, parent.get(), m, family.member[m]) == HC_SOUND;
    if (linked)
        trial.change_family(family);
    return 0;
}
