// Sort records: rows with their boxes in as few words as the indexed type allows.
#pragma once

#include <cstring>

#include "core/page/row.h"

namespace hilbert {

constexpr int kPositionWords = 3;

inline int record_words(int dims, hc_storage storage) {
    return kPositionWords + (storage == HC_AS_DOUBLES ? 2 * dims : dims);
}

// Turns a labelled entry into a row without its key.
template <int D>
void read_labelled(const hc_entry &entry, Row<D> &row) {
    auto kind = static_cast<hc_kind>(entry.position.word[0]);
    if (kind == HC_NULL) {
        std::fill_n(row.box, 2 * D, 0.0);
    } else {
        std::copy_n(entry.box, 2 * D, row.box);
        kind = kind != HC_ORDINARY || is_regular<D>(row.box) ? kind : HC_IRREGULAR;
    }
    row.position = keyless_position(kind, entry.position.word[2]);
    row.payload = nullptr;
}

template <int D>
void store_record(const Row<D> &row, hc_storage storage, uint64_t *record) {
    std::memcpy(record, &row.position, sizeof row.position);
    uint64_t *box = record + kPositionWords;
    if (storage == HC_AS_DOUBLES) {
        std::memcpy(box, row.box, sizeof row.box);
    } else if (storage == HC_AS_FLOATS) {
        float floats[2 * D];
        std::copy_n(row.box, 2 * D, floats);
        std::memcpy(box, floats, sizeof floats);
    } else {
        for (int c = 0; c < 2 * D; c += 2)
            box[c / 2] = std::bit_cast<uint64_t>(row.box[c]);
    }
}

template <int D>
void load_record(const uint64_t *record, hc_storage storage, Row<D> &row) {
    std::memcpy(&row.position, record, sizeof row.position);
    row.payload = nullptr;
    const uint64_t *box = record + kPositionWords;
    if (storage == HC_AS_DOUBLES) {
        std::memcpy(row.box, box, sizeof row.box);
    } else if (storage == HC_AS_FLOATS) {
        float floats[2 * D];
        std::memcpy(floats, box, sizeof floats);
        std::copy_n(floats, 2 * D, row.box);
    } else {
        for (int c = 0; c < 2 * D; c++)
            row.box[c] = std::bit_cast<double>(box[c / 2]);
    }
}

template <int D>
void store_records(const hc_order &order, hc_storage storage, const hc_entry *labelled, int count,
                   uint64_t *records) {
    constexpr int kBatch = 64;
    const int words = record_words(D, storage);
    Row<D> rows[kBatch];
    for (int first = 0; first < count; first += kBatch) {
        const int size = std::min(kBatch, count - first);
        for (int i = 0; i < size; i++) {
            __builtin_prefetch(records + ptrdiff_t{i} * words, 1);
            read_labelled(labelled[first + i], rows[i]);
        }
        give_keys(order, rows, size);
        for (int i = 0; i < size; i++, records += words)
            store_record(rows[i], storage, records);
    }
}

// Gives records of any length, with or without keys, those of this order.
template <int D>
void rekey_records(const hc_order &order, hc_storage storage, uint64_t *records, ptrdiff_t words,
                   int count) {
    constexpr int kBatch = 64;
    Row<D> rows[kBatch];
    for (int first = 0; first < count; first += kBatch) {
        const int size = std::min(kBatch, count - first);
        for (int i = 0; i < size; i++) {
            hc_position &position = rows[i].position;
            load_record(records + i * words, storage, rows[i]);
            position = keyless_position(kind_of(position), tid_of(position));
        }
        give_keys(order, rows, size);
        for (int i = 0; i < size; i++, records += words)
            std::memcpy(records, &rows[i].position, sizeof(hc_position));
    }
}

// Copies a record of any length; the common lengths are unrolled.
inline void copy_record(const uint64_t *from, int words, uint64_t *to) {
    if (words == 5)
        std::memcpy(to, from, 5 * sizeof *to);
    else if (words == 7)
        std::memcpy(to, from, 7 * sizeof *to);
    else
        std::memcpy(to, from, words * sizeof *to);
}

inline const hc_position &position_of(const uint64_t *record) {
    return *reinterpret_cast<const hc_position *>(record);
}

} // namespace hilbert
