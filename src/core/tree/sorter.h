// A radix sort of fixed-size records, in steps that can be cancelled
// between.
#pragma once

#include "core/tree/records.h"

// Records stay in place. What moves is a tag for each: its index in the low bits, under a window
// of its position. A bucket whose windows have too few bits left loads later ones from its records.
struct hc_sorter {
public:
    static size_t size(size_t count) { return sizeof(hc_sorter) + 2 * count * sizeof(uint64_t); }

    // `count` is below 2^32, and size(count) bytes are available at `this`.
    hc_sorter(const uint64_t *records, int words, size_t count);

    // Returns true when the order is complete.
    bool step();
    size_t rank(const hc_position &position) const;
    void copy(size_t first, size_t count, uint64_t *out) const;

private:
    static constexpr int kMaxDigitBits = 16;
    // A bucket pushes at most one frame, and uses up at least one bit.
    static constexpr int kMaxFrames = 192 + 1;

    // Tags [next, end) are in order by their bits from `shift` up, and not yet by the lower ones.
    struct Frame {
        uint32_t next, end;
        int shift;
        int window; // the bit of the position at which the tags' window starts
    };

    const uint64_t *record(uint64_t tag) const { return records_ + (tag & index_mask_) * words_; }
    void load_windows(uint32_t first, uint32_t end, int window);
    template <int Passes>
    void sort_digits(uint64_t *tags, uint32_t size, int shift, int bits);
    void sort_bucket(uint32_t first, uint32_t end, int window);
    void sort_few(uint32_t first, uint32_t end);

    const uint64_t *const records_;
    const size_t words_, count_;
    const int index_bits_;
    const uint64_t index_mask_;
    uint64_t *const tags_, *const spare_;
    int depth_ = 0;
    Frame frames_[kMaxFrames];
    uint32_t counts_[1 << kMaxDigitBits];
};

namespace hilbert {

size_t merge_records(hc_cursor *cursors, int count, int words, uint64_t *out, size_t room);

} // namespace hilbert
