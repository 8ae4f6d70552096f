// The C ABI for trial packing.
#include <new>
#include <utility>

#include "core/abi/dispatch.h"
#include "core/tree/records.h"
#include "core/tree/trial.h"

using namespace hilbert;

struct hc_trial {
    int dims;
    uint8_t payload[2]; // only its length is ever read
    hc_position last;
};

namespace {

template <int D>
struct Trial : hc_trial {
    Trial(const hc_config &config, const hc_packing &packing, int bytes)
        : hc_trial{D, {static_cast<uint8_t>(bytes), static_cast<uint8_t>(bytes >> 8)}, {{0, 0, 0}}},
          packer(config, packing) {}

    Packer<TrialLevel<D>> packer;
};

template <class Action>
auto with_packer(hc_trial *trial, Action &&action) {
    return with_dims(trial->dims,
                     [&]<int D>() { return action(static_cast<Trial<D> *>(trial)->packer); });
}

} // namespace

size_t hc_trial_size(const hc_config *config) {
    return with_dims(config, []<int D>() { return sizeof(Trial<D>); });
}

hc_trial *hc_trial_begin(void *memory, const hc_config *config, const hc_packing *packing,
                         int payload_bytes) {
    return with_dims(config, [&]<int D>() -> hc_trial * {
        return new (memory)
            Trial<D>(*config, *packing, std::clamp(payload_bytes, 0, HC_MAX_PAYLOAD));
    });
}

size_t hc_trial_add_records(hc_trial *trial, const uint64_t *records, size_t count) {
    return with_packer(trial, [&](auto &leaves) {
        const hc_storage storage = leaves.packing.storage;
        const bool has_payloads = (leaves.config.features & HC_FEATURE_PAYLOADS) != 0;
        const size_t taken = std::min(count, leaves.room());
        for (size_t i = 0; i < taken; i++, records += record_words(trial->dims, storage)) {
            hc_position position;
            std::memcpy(&position, records, sizeof position);
            if (same(position, std::exchange(trial->last, position)))
                continue;
            auto &row = leaves.append();
            load_record(records, storage, row);
            row.payload = has_payloads ? trial->payload : nullptr;
        }
        return taken;
    });
}

void hc_trial_close(hc_trial *trial) {
    with_packer(trial, [](auto &leaves) { leaves.close(); });
}

bool hc_trial_take_link(hc_trial *trial, hc_link *link) {
    return with_packer(trial, [&](auto &leaves) { return leaves.take_page(link); });
}
