#include "core/tree/sorter.h"

#include <numeric>

namespace {

constexpr uint32_t kFew = 32;
// The tags of a bucket this large stay in the second-level cache through several passes.
constexpr uint32_t kCachedBucket = 32 * 1024;
constexpr size_t kStepWork = 1 << 20;
constexpr int kPositionBits = 192;
constexpr uint32_t kPrefetchAhead = 16;

// 64 bits of a position, from bit `first` on.
uint64_t window_at(const uint64_t *record, int first) {
    const int word = first / 64;
    const uint64_t next = word + 1 < hilbert::kPositionWords ? record[word + 1] : 0;
    return record[word] << first % 64 | next >> 1 >> (63 - first % 64);
}

} // namespace

hc_sorter::hc_sorter(const uint64_t *records, int words, size_t count)
    : records_(records), words_(words), count_(count),
      index_bits_(static_cast<int>(std::bit_width(count))),
      index_mask_((uint64_t{1} << index_bits_) - 1), tags_(reinterpret_cast<uint64_t *>(this + 1)),
      spare_(tags_ + count) {
    if (count == 0)
        return;
    // The first window starts at the first bit in which the records differ. A sample nearly
    // always shows which that is.
    const hc_position &first = hilbert::position_of(records);
    int window = kPositionBits - 1;
    for (size_t i = 1; i < count; i += count / 64 + 1)
        window = std::min(window, hilbert::shared_bits(first, hilbert::position_of(record(i))));
    for (int tried = kPositionBits; window < tried;) {
        hc_position differences{};
        for (size_t i = 0; i < count; i++, records += words) {
            for (int w = 0; w < hilbert::kPositionWords; w++)
                differences.word[w] |= records[w] ^ first.word[w];
            tags_[i] = (window_at(records, window) & ~index_mask_) | i;
        }
        records = records_;
        tried = window;
        window = std::min(window, hilbert::shared_bits(differences, {}));
    }
    sort_bucket(0, static_cast<uint32_t>(count), window);
}

void hc_sorter::load_windows(uint32_t first, uint32_t end, int window) {
    const uint64_t index_mask = index_mask_;
    for (uint32_t i = first; i < end; i++) {
        __builtin_prefetch(record(tags_[std::min(i + 2 * kPrefetchAhead, end - 1)]) + window / 64);
        tags_[i] = (window_at(record(tags_[i]), window) & ~index_mask) | (tags_[i] & index_mask);
    }
}

// Ranks each tag by counting, which has no branch to mispredict, then settles equal windows.
void hc_sorter::sort_few(uint32_t first, uint32_t end) {
    uint64_t *tags = tags_ + first;
    const uint32_t size = end - first;
    uint64_t unsorted[kFew];
    std::copy_n(tags, size, unsorted);
    for (uint32_t i = 0; i < size; i++) {
        uint32_t rank = 0;
        for (uint32_t j = 0; j < size; j++)
            rank += unsorted[j] < unsorted[i];
        tags[rank] = unsorted[i];
    }
    for (uint32_t i = 1; i < size; i++) {
        for (uint32_t j = i; j > 0 && (tags[j - 1] ^ tags[j]) <= index_mask_ &&
                             hilbert::before(hilbert::position_of(record(tags[j])),
                                             hilbert::position_of(record(tags[j - 1])));
             j--)
            std::swap(tags[j - 1], tags[j]);
    }
}

// Sorts tags by `Passes` digits of `bits` each, from bit `shift` up, least significant first.
template <int Passes>
void hc_sorter::sort_digits(uint64_t *tags, uint32_t size, int shift, int bits) {
    const uint32_t digits = uint32_t{1} << bits;
    uint32_t *const counts = counts_;
    std::fill_n(counts, Passes * digits, 0);
    for (uint32_t i = 0; i < size; i++) {
        for (int pass = 0; pass < Passes; pass++)
            counts[pass * digits + (tags[i] >> (shift + pass * bits) & (digits - 1))]++;
    }
    uint64_t *from = tags;
    uint64_t *to = spare_;
    for (size_t pass = 0; pass < Passes; pass++, shift += bits) {
        uint32_t *const starts = counts + pass * digits;
        std::exclusive_scan(starts, starts + digits, starts, 0U);
        for (uint32_t i = 0; i < size; i++)
            to[starts[from[i] >> shift & (digits - 1)]++] = from[i];
        std::swap(from, to);
    }
    if (from != tags)
        std::copy_n(from, size, tags);
}

void hc_sorter::sort_bucket(uint32_t first, uint32_t end, int window) {
    const uint32_t size = end - first;
    uint64_t *const tags = tags_ + first;
    if (size <= kFew) {
        sort_few(first, end);
        return;
    }
    // Small boxes use 4 of a level's 16 digits, so it takes twice the usual bits to part them.
    const int window_bits = 64 - index_bits_;
    const int wanted = size > kCachedBucket
                           ? kMaxDigitBits
                           : std::min(2 * static_cast<int>(std::bit_width(size)) + 6, window_bits);
    int top = 0; // the tags differ below this bit
    for (bool reloaded = false;; reloaded = true) {
        uint64_t varying = 0;
        for (uint32_t i = 0; i < size; i++)
            varying |= tags[i] ^ tags[0];
        top = std::max(static_cast<int>(std::bit_width(varying)), index_bits_);
        if (top - index_bits_ >= (reloaded ? 1 : wanted))
            break;
        window += 64 - top;
        if (window >= kPositionBits)
            return;
        load_windows(first, end, window);
    }

    const int bits = std::min(wanted, top - index_bits_);
    const int passes = size > kCachedBucket || bits < 3 ? 1 : 3;
    const int shift = top - bits / passes * passes;
    if (passes == 1)
        sort_digits<1>(tags, size, shift, bits);
    else
        sort_digits<3>(tags, size, shift, bits / passes);
    frames_[depth_++] = {first, end, shift, window};
}

bool hc_sorter::step() {
    for (size_t work = 0; depth_ > 0 && work < kStepWork;) {
        Frame &frame = frames_[depth_ - 1];
        const auto ties = [&](uint32_t i) { return (tags_[i] ^ tags_[i - 1]) >> frame.shift == 0; };
        uint32_t second = frame.next + 1;
        while (second < frame.end && !ties(second))
            second++;
        if (second >= frame.end) {
            depth_--;
            continue;
        }
        uint32_t end = second + 1;
        while (end < frame.end && ties(end))
            end++;
        work += end - frame.next;
        frame.next = end;
        sort_bucket(second - 1, end, frame.window);
    }
    return depth_ == 0;
}

size_t hc_sorter::rank(const hc_position &position) const {
    const auto is_before = [&](uint64_t tag) {
        return hilbert::before(hilbert::position_of(record(tag)), position);
    };
    return std::partition_point(tags_, tags_ + count_, is_before) - tags_;
}

void hc_sorter::copy(size_t first, size_t count, uint64_t *out) const {
    for (size_t i = first; i < first + count; i++, out += words_) {
        if (i + kPrefetchAhead < count_) {
            __builtin_prefetch(record(tags_[i + kPrefetchAhead]));
            __builtin_prefetch(record(tags_[i + kPrefetchAhead]) + words_ - 1);
        }
        hilbert::copy_record(record(tags_[i]), static_cast<int>(words_), out);
    }
}

// A tournament tree: node n holds the loser of its match, and the leaves follow the nodes.
size_t hilbert::merge_records(hc_cursor *cursors, int count, int words, uint64_t *out,
                              size_t room) {
    // The first word of each cursor's record nearly always decides, and all of them stay cached.
    uint64_t tops[HC_MAX_CURSORS] = {};
    for (int i = 0; i < count; i++)
        tops[i] = *cursors[i].next;
    const auto beats = [&](int a, int b) {
        if (tops[a] == tops[b]) [[unlikely]]
            return before(position_of(cursors[a].next), position_of(cursors[b].next));
        return tops[a] < tops[b];
    };
    int losers[HC_MAX_CURSORS] = {};
    int winners[2 * HC_MAX_CURSORS] = {};
    for (int i = 0; i < count; i++)
        winners[count + i] = i;
    for (ptrdiff_t node = count - 1; node >= 1; node--) {
        const bool right = beats(winners[2 * node + 1], winners[2 * node]);
        winners[node] = winners[2 * node + right];
        losers[node] = winners[2 * node + !right];
    }
    int winner = winners[1];
    for (size_t done = 0; done < room; out += words) {
        hc_cursor &cursor = cursors[winner];
        copy_record(cursor.next, words, out);
        cursor.next += words;
        done++;
        if (cursor.next == cursor.end)
            return done;
        tops[winner] = *cursor.next;
        __builtin_prefetch(cursor.next + ptrdiff_t{2} * words);
        for (int node = (count + winner) / 2; node >= 1; node /= 2) {
            const int swap =
                (losers[node] ^ winner) & -static_cast<int>(beats(losers[node], winner));
            losers[node] ^= swap;
            winner ^= swap;
        }
    }
    return room;
}
