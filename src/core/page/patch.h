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

    template <class Field>
    void set(const Field &field, std::type_identity_t<Field> value) {
        if (field != value)
            set_bytes(&field, &value, sizeof value);
    }

private:
    const uint8_t *page_;
    hc_patch &patch_;
};

// Like replay, it clears what falls beyond the envelope's `lower`.
inline void apply_patch(const hc_patch &patch, void *page) {
    const int used = std::min<int>(view<Envelope>(page).lower, kPageSize);
    for (uint32_t at = 0; at < patch.size;) {
        uint16_t fragment[2];
        std::memcpy(fragment, patch.bytes + at, sizeof fragment);
        at += sizeof fragment;
        std::memcpy(static_cast<uint8_t *>(page) + fragment[0], patch.bytes + at, fragment[1]);
        at += fragment[1];
    }
    if (const int lower = view<Envelope>(page).lower; lower < used)
        std::memset(static_cast<uint8_t *>(page) + lower, 0, used - lower);
}

// Compares by words, up to the image's `lower`, and trims the equal bytes off each run of words
// that differ. A fragment's 4 bytes of header are paid for by the equal word that ends it.
inline void diff_pages(const void *old, const void *image, hc_patch &patch) {
    const auto *from = static_cast<const uint8_t *>(old);
    const auto *to = static_cast<const uint8_t *>(image);
    const auto differs = [&](size_t at) { return std::memcmp(from + at, to + at, 8) != 0; };
    const size_t used = std::min<size_t>(view<Envelope>(image).lower, kPageSize);
    PatchWriter writer(old, patch);
    writer.set(view<Envelope>(old).lower, view<Envelope>(image).lower);
    writer.set(view<Envelope>(old).upper, view<Envelope>(image).upper);
    for (size_t at = sizeof(Envelope); at < used; at += 8) {
        if (!differs(at))
            continue;
        size_t first = at;
        while (at < used && differs(at))
            at += 8;
        size_t end = at;
        while (from[first] == to[first])
            first++;
        while (from[end - 1] == to[end - 1])
            end--;
        writer.set_bytes(from + first, to + first, end - first);
    }
}

} // namespace hilbert
