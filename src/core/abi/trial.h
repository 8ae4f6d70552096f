/* Trial packing: the leaves that a build would make of a sample, as links. */
#ifndef HILBERT_CORE_TRIAL_H
#define HILBERT_CORE_TRIAL_H

#include "core/abi/load.h"

#ifdef __cplusplus
extern "C" {
#endif

/* In a trial, the bits of a TID's offset above these hold the logarithm of the entry's weight. */
#define HC_TRIAL_OFFSET_BITS 13
#define HC_TRIAL_MOST_HALVINGS 7
#define HC_TRIAL_WEIGHT_MASK ((uint64_t)HC_TRIAL_MOST_HALVINGS << HC_TRIAL_OFFSET_BITS)

/* Every labelled entry of a trial needs this. It then stands for 2^halvings rows. */
static inline void hc_entry_weigh(hc_entry *entry, int halvings) {
    entry->position.word[2] &= ~HC_TRIAL_WEIGHT_MASK;
    entry->position.word[2] |= (uint64_t)halvings << HC_TRIAL_OFFSET_BITS;
}

typedef struct hc_trial hc_trial;

/* As a packer of leaves. With HC_FEATURE_PAYLOADS, each row has a payload of `payload_bytes`. */
size_t hc_trial_size(const hc_config *config);
hc_trial *hc_trial_begin(void *memory, const hc_config *config, const hc_packing *packing,
                         int payload_bytes);
size_t hc_trial_add_records(hc_trial *trial, const uint64_t *records, size_t count);
void hc_trial_close(hc_trial *trial);
bool hc_trial_take_link(hc_trial *trial, hc_link *link);

#ifdef __cplusplus
}
#endif

#endif
