#include "core/tree/sorter.h"

namespace {

constexpr uint32_t kFew = 24;
constexpr size_t kStepWork = 1 << 20;
constexpr int kPositionBits = 192;
constexpr int kPrefetchAhead = 16;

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
    // The first window starts at the first bit in which a sample of the records differs.
    int window = kPositionBits - 1;
    for (size_t i = 1; i < count; i += count / 64 + 1)
        window = std::min(window, hilbert::shared_bits(hilbert::position_of(records),
                                                       hilbert::position_of(record(i))));
    for (bool holds = false; !holds;) {
        int shared = window;
        for (size_t i = 0; i < count; i++) {
            shared = std::min(shared, hilbert::shared_bits(hilbert::position_of(records),
                                                           hilbert::position_of(record(i))));
            tags_[i] = (window_at(record(i), window) & ~index_mask_) | i;
        }
        holds = shared == window;
        window = shared;
    }
    sort_bucket(0, static_cast<uint32_t>(count), window);
}

void hc_sorter::load_windows(uint32_t first, uint32_t end, int window) {
    for (uint32_t i = first; i < end; i++)
        tags_[i] = (window_at(record(tags_[i]), window) & ~index_mask_) | (tags_[i] & index_mask_);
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

void hc_sorter::sort_bucket(uint32_t first, uint32_t end, int window) {
    if (end - first <= kFew) {
        sort_few(first, end);
        return;
    }
    uint64_t varying = 0;
    while (true) {
        for (uint32_t i = first; i < end; i++)
            varying |= (tags_[i] ^ tags_[first]) & ~index_mask_;
        if (varying != 0)
            break;
        window += 64 - index_bits_;
        if (window >= kPositionBits)
            return;
        load_windows(first, end, window);
    }

    // Small boxes use 4 of a level's 16 digits, so even a wide digit fills few buckets.
    const int top = static_cast<int>(std::bit_width(varying));
    const int bits = std::min(
        {static_cast<int>(std::bit_width(end - first)) + 1, kMaxDigitBits, top - index_bits_});
    const int shift = top - bits;
    const uint32_t digits = uint32_t{1} << bits;
    const auto digit = [=](uint64_t tag) { return tag >> shift & (digits - 1); };
    uint64_t *const tags = tags_ + first;
    const uint32_t size = end - first;
    std::fill_n(counts_, digits, 0);
    for (uint32_t i = 0; i < size; i++) {
        spare_[i] = tags[i];
        counts_[digit(tags[i])]++;
    }
    for (uint32_t d = 0, start = 0; d < digits; d++) {
        const uint32_t bucket = counts_[d];
        counts_[d] = start;
        start += bucket;
    }
    for (uint32_t i = 0; i < size; i++)
        tags[counts_[digit(spare_[i])]++] = spare_[i];
    frames_[depth_++] = {first, end, shift, window};
}

bool hc_sorter::step() {
    for (size_t work = 0; depth_ > 0 && work < kStepWork;) {
        Frame &frame = frames_[depth_ - 1];
        if (frame.next == frame.end) {
            depth_--;
            continue;
        }
        const uint32_t first = frame.next;
        const uint64_t digit = tags_[first] >> frame.shift;
        uint32_t end = first + 1;
        while (end < frame.end && tags_[end] >> frame.shift == digit)
            end++;
        frame.next = end;
        work += end - first;
        if (end - first > 1)
            sort_bucket(first, end, frame.window);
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
    const auto beats = [&](int a, int b) {
        return before(position_of(cursors[a].next), position_of(cursors[b].next));
    };
    int losers[HC_MAX_CURSORS];
    int winners[2 * HC_MAX_CURSORS];
    winners[1] = 0;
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
        for (int node = (count + winner) / 2; node >= 1; node /= 2) {
            const int swap =
                (losers[node] ^ winner) & -static_cast<int>(beats(losers[node], winner));
            losers[node] ^= swap;
            winner ^= swap;
        }
    }
    return room;
}
