// The sorter, the merge and the TID sort against the standard library's sort.
#include <gtest/gtest.h>

#include "tree_samples.h"

namespace tree_test {
namespace {

using Record = std::vector<uint64_t>;

// The bits of a position that vary. Each mask makes the radix sort take another path.
constexpr uint64_t kMasks[][3] = {{UINT64_MAX, UINT64_MAX, UINT64_MAX},
                                  {0, 0, UINT64_MAX},
                                  {0x3, 0xC000000000000000, 0xFFFF},
                                  {0x8000000000000000, 0, 0xFFFFFF},
                                  {0x1111111111111111, 0x0101010101010101, 0},
                                  {0, 0, 0x7},
                                  {0, 0, 0}};

// The words after the position follow from it, so that equal positions make equal records.
std::vector<Record> random_records(Random &random, size_t count, int words, const uint64_t *mask) {
    std::vector<Record> records(count, Record(words));
    for (Record &record : records) {
        for (int w = 0; w < words; w++)
            record[w] = w < 3 ? (random() & mask[w]) ^ 0x5A5A5A5A5A5A5A5A : record[w - 3] * 3 + w;
    }
    return records;
}

Record joined(const std::vector<Record> &records) {
    Record words;
    for (const Record &record : records)
        words.insert(words.end(), record.begin(), record.end());
    return words;
}

void expect_sorted(std::vector<Record> records, int words) {
    const size_t count = records.size();
    const Record input = joined(records);
    Record memory(hc_sorter_size(count) / 8 + 1), output(input.size());
    hc_sorter *sorter = hc_sorter_begin(memory.data(), input.data(), words, count);
    while (!hc_sorter_step(sorter)) {
    }
    hc_sorter_copy(sorter, 0, count / 3, output.data());
    hc_sorter_copy(sorter, count / 3, count - count / 3, output.data() + count / 3 * words);
    std::sort(records.begin(), records.end());
    ASSERT_TRUE(output == joined(records)) << count << " records of " << words << " words";
    for (size_t i = 0; i < count; i += count / 7 + 1) {
        const hc_position position{{records[i][0], records[i][1], records[i][2]}};
        EXPECT_EQ(hc_sorter_rank(sorter, &position),
                  std::ranges::lower_bound(records, records[i]) - records.begin());
    }
}

TEST(Sorter, SortsAnyNumberOfRecordsWhicheverBitsVary) {
    Random random(1);
    for (const auto &mask : kMasks) {
        for (const size_t count : {0, 1, 2, 32, 33, 255, 256, 257, 5000}) {
            for (const int words : {5, 7, 19})
                expect_sorted(random_records(random, count, words, mask), words);
        }
        // A bucket that outgrows the cache is sorted in another way.
        expect_sorted(random_records(random, 40000, 5, mask), 5);
    }
}

TEST(Sorter, NoticesOneRecordThatDiffersInAnEarlierBit) {
    Random random(2);
    for (const size_t stray : {0, 1, 2, 1234, 2999}) {
        std::vector<Record> records = random_records(random, 3000, 5, kMasks[1]);
        records[stray][0] = stray % 2 == 0 ? 0 : UINT64_MAX;
        expect_sorted(records, 5);
    }
}

TEST(Merge, InterleavesAnyNumberOfRunsInAnyRoom) {
    Random random(3);
    for (const int count : {1, 2, 3, 7, 64, HC_MAX_CURSORS}) {
        for (const size_t room : {1, 13, 10000}) {
            constexpr int kWords = 7;
            std::vector<Record> all, runs;
            for (int run = 0; run < count; run++) {
                auto records = random_records(random, 1 + random() % 12, kWords, kMasks[run % 6]);
                std::sort(records.begin(), records.end());
                all.insert(all.end(), records.begin(), records.end());
                runs.push_back(joined(records));
            }
            std::vector<hc_cursor> cursors(count);
            std::ranges::transform(runs, cursors.begin(), [](const Record &run) {
                return hc_cursor{run.data(), run.data() + run.size()};
            });
            Record merged, chunk(room * kWords);
            while (!cursors.empty()) {
                const size_t done = hc_merge(cursors.data(), static_cast<int>(cursors.size()),
                                             kWords, chunk.data(), room);
                ASSERT_TRUE(done >= 1 && done <= room);
                merged.insert(merged.end(), chunk.data(), chunk.data() + done * kWords);
                std::erase_if(cursors, [](const hc_cursor &at) { return at.next == at.end; });
            }
            std::sort(all.begin(), all.end());
            ASSERT_TRUE(merged == joined(all)) << count << " runs, room for " << room;
        }
    }
}

TEST(TidSort, OrdersByBlockAndLosesNoTid) {
    Random random(4);
    for (const uint32_t mask : {0U, 1U, 0xFFU, 0x1FFFFU, 0x80000001U, UINT32_MAX}) {
        for (const int count : {0, 1, 2, 300, 20000}) {
            std::vector<hc_tid> tids(count), spare(count);
            std::vector<uint64_t> expected, sorted;
            for (hc_tid &tid : tids) {
                const uint32_t block = (random() & mask) ^ 0x12345678;
                tid = {static_cast<uint16_t>(block >> 16), static_cast<uint16_t>(block),
                       static_cast<uint16_t>(random())};
                expected.push_back(tid_of(tid));
            }
            hc_sort_by_block(tids.data(), spare.data(), count);
            std::ranges::transform(tids, std::back_inserter(sorted),
                                   [](const hc_tid &tid) { return tid_of(tid); });
            ASSERT_TRUE(std::ranges::is_sorted(sorted, {}, [](uint64_t tid) { return tid >> 16; }));
            std::ranges::sort(sorted);
            std::ranges::sort(expected);
            ASSERT_EQ(sorted, expected);
        }
    }
}

} // namespace
} // namespace tree_test
