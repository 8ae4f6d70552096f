// Small changes to a page, in the form that generic WAL replays.
#pragma once

#include "core/page/head.h"

namespace hilbert {

class PatchWriter {
public:
    PatchWriter(const void *page, hc_patch &patch)
        : page_(static_cast<const uint8_t *>(page)), patch_(patch) {
        patch_.size = 0;
    }

    // `field` points into the page.
    void set_bytes(const void *field, const void *bytes, size_t length) {
        const uint16_t fragment[2] = {
            static_cast<uint16_t>(static_cast<const uint8_t *>(field) - page_),
            static_cast<uint16_t>(length)};
        std::memcpy(patch_.bytes + patch_.size, fragment, sizeof fragment);
        std::memcpy(patch_.bytes + patch_.size + sizeof fragment, bytes, length);
        patch_.size += static_cast<uint32_t>(sizeof fragment + length);
    }

    // The same, but for equal bytes at either end.
    void set_changed(const uint8_t *field, const uint8_t *bytes, size_t length) {
        while (length > 0 && field[length - 1] == bytes[length - 1])
            length--;
        const size_t first = std::mismatch(field, field + length, bytes).first - field;
        if (first < length)
            set_bytes(field + first, bytes + first, length - first);
    }

    template <class Field>
    void set(const Field &field, std::type_identity_t<Field> value) {
        if (field != value)
            set_bytes(&field, &value, sizeof value);
    }

private:
    const uint8_t *page_;
    hc_patch &patch_;
};

// Like replay, it clears what falls between the envelope's `lower` and `upper`.
inline void apply_patch(const hc_patch &patch, void *page) {
    auto *const bytes = static_cast<uint8_t *>(page);
    const Envelope old = view<Envelope>(page);
    for (uint32_t at = 0; at < patch.size;) {
        uint16_t fragment[2];
        std::memcpy(fragment, patch.bytes + at, sizeof fragment);
        at += sizeof fragment;
        std::memcpy(bytes + fragment[0], patch.bytes + at, fragment[1]);
        at += fragment[1];
    }
    const int lower = view<Envelope>(page).lower;
    const int upper = std::min<int>(view<Envelope>(page).upper, kPageSize);
    if (lower < upper && (lower < old.lower || upper > old.upper))
        std::memset(bytes + lower, 0, upper - lower);
}

// Compares by words, and trims the equal bytes off each run of words that differ. A fragment's 4
// bytes of header are paid for by the equal word that ends it.
inline void diff_words(const uint8_t *from, const uint8_t *to, size_t at, size_t limit,
                       PatchWriter &writer) {
    const auto differs = [&](size_t word) { return std::memcmp(from + word, to + word, 8) != 0; };
    for (; at < limit; at += 8) {
        if (!differs(at))
            continue;
        size_t first = at;
        while (at < limit && differs(at))
            at += 8;
        size_t end = at;
        while (from[first] == to[first])
            first++;
        while (from[end - 1] == to[end - 1])
            end--;
        writer.set_bytes(from + first, to + first, end - first);
    }
}

inline void diff_pages(const void *old, const void *image, hc_patch &patch) {
    const auto *from = static_cast<const uint8_t *>(old);
    const auto *to = static_cast<const uint8_t *>(image);
    const Envelope &envelope = view<Envelope>(image);
    const size_t lower = (std::min<size_t>(envelope.lower, kPageSize) + 7) / 8 * 8;
    PatchWriter writer(old, patch);
    writer.set(view<Envelope>(old).lower, envelope.lower);
    writer.set(view<Envelope>(old).upper, envelope.upper);
    writer.set(view<Envelope>(old).marks, envelope.marks);
    diff_words(from, to, sizeof(Envelope), lower, writer);
    diff_words(from, to, std::max(lower, size_t{envelope.upper} / 8 * 8), kPageSize, writer);
}

} // namespace hilbert
