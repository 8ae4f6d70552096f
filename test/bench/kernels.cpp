// The core's hot loops, without a server: keys, the sort, packing, and searching pages.
#include <benchmark/benchmark.h>

#include "../core/tree_pager.h"

namespace tree_test {
namespace {

constexpr int kRows = 200'000;
constexpr int kWindows = 1024;
const hc_config kConfig = config_for(2, HC_MAX_ENTRIES);

const std::vector<hc_entry> &entries() {
    static const std::vector<hc_entry> rows = Samples(2, Data::kUniform, 1).entries(kRows);
    return rows;
}

const Tree &tree() {
    static const Tree loaded = [] {
        Tree result(kConfig);
        result.load(entries());
        return result;
    }();
    return loaded;
}

void count_items(benchmark::State &state, int64_t each) {
    state.SetItemsProcessed(state.iterations() * each);
}

void keys(benchmark::State &state, hc_mapping mapping) {
    constexpr int kBatch = 128;
    const hc_order order = config_for(2, HC_MAX_ENTRIES, mapping).order;
    std::vector<uint64_t> records(size_t{kBatch} * hc_record_words(2, HC_AS_DOUBLES));
    int first = 0;
    for ([[maybe_unused]] auto _ : state) {
        hc_records_store(&order, HC_AS_DOUBLES, &entries()[first], kBatch, records.data());
        first = (first + kBatch) % (16 * kBatch);
    }
    count_items(state, kBatch);
}
BENCHMARK_CAPTURE(keys, h4cd, HC_H4CD);
BENCHMARK_CAPTURE(keys, h2, HC_H2);

// With `radix` false, the same records go through std::sort.
void sort(benchmark::State &state, bool radix) {
    struct Record {
        hc_position position;
        double box[4];
    };
    constexpr int kWords = sizeof(Record) / 8;
    std::vector<Record> records(kRows), sorted(kRows);
    std::vector<uint64_t> memory(hc_sorter_size(kRows) / 8 + 1);
    hc_records_store(&kConfig.order, HC_AS_DOUBLES, entries().data(), kRows,
                     records[0].position.word);
    for ([[maybe_unused]] auto _ : state) {
        if (radix) {
            hc_sorter *sorter =
                hc_sorter_begin(memory.data(), records[0].position.word, kWords, kRows);
            while (!hc_sorter_step(sorter)) {
            }
            hc_sorter_copy(sorter, 0, kRows, sorted[0].position.word);
        } else {
            sorted = records;
            std::sort(sorted.begin(), sorted.end(), [](const Record &a, const Record &b) {
                return std::lexicographical_compare(a.position.word, a.position.word + 3,
                                                    b.position.word, b.position.word + 3);
            });
        }
    }
    count_items(state, kRows);
}
BENCHMARK_CAPTURE(sort, radix, true);
BENCHMARK_CAPTURE(sort, std_sort, false);

void pack(benchmark::State &state, bool adaptive) {
    const std::vector<uint64_t> records = sorted_records(kConfig.order, HC_AS_DOUBLES, entries());
    const size_t words = hc_record_words(2, HC_AS_DOUBLES);
    const hc_packing packing{0, 90, adaptive, HC_AS_DOUBLES, whole_order().low, whole_order().high};
    std::vector<uint64_t> memory(hc_packer_size(&kConfig, 0) / 8 + 1);
    Page page;
    for ([[maybe_unused]] auto _ : state) {
        hc_packer *packer = hc_packer_begin(memory.data(), &kConfig, &packing);
        for (size_t done = 0; done < kRows;) {
            done += hc_packer_add_records(packer, &records[done * words], kRows - done);
            if (done == kRows)
                hc_packer_close(packer);
            while (hc_packer_take_page(packer, &page)) {
            }
        }
    }
    count_items(state, kRows);
}
BENCHMARK_CAPTURE(pack, adaptive, true);
BENCHMARK_CAPTURE(pack, full, false);

// Searches one page of a level, in the cache, for points spread over its cover.
void search(benchmark::State &state, int level, bool fastest) {
    const std::vector<uint32_t> blocks = tree().level(level);
    const Page &page = tree().pages[blocks[blocks.size() / 2]];
    const hc_page_info info = describe(kConfig, page);
    const hc_visit visit{info.low, info.high};
    Samples samples(2, Data::kUniform, 2);
    std::vector<hc_query> queries(kWindows);
    for (hc_query &query : queries) {
        hc_query_begin(2, &query);
        for (int c = 0; c < 4; c += 2)
            query.high[c] = query.low[c + 1] =
                std::lerp(info.box[c], info.box[c + 1], samples.unit());
        hc_query_finish(2, &query);
    }
    state.SetLabel(hc_select_kernels(fastest));
    hc_matches matches;
    hc_visit children[HC_MAX_LINKS];
    size_t next = 0;
    for ([[maybe_unused]] auto _ : state) {
        const hc_query &query = queries[next++ % kWindows];
        if (level == 0)
            hc_leaf_search(&kConfig, &page, &query, HC_ALL_GROUPS, &matches);
        else
            hc_inner_search(&kConfig, &page, &visit, &query, children);
    }
    count_items(state, info.count);
}
BENCHMARK_CAPTURE(search, leaf, 0, true);
BENCHMARK_CAPTURE(search, leaf, 0, false);
BENCHMARK_CAPTURE(search, inner, 1, true);
BENCHMARK_CAPTURE(search, inner, 1, false);

} // namespace
} // namespace tree_test
