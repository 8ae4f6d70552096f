#include "pg/build/auto_mapping.h"

#include "common/hashfn.h"

#include "pg/build/windows.h"

/* Of each kind: anywhere on the data, to count inner pages, and inside regions, to count leaves. */
#define WINDOWS 1024
/* Another mapping must save this share of the default's pages. */
#define LEAST_GAIN 0.01
/* No float box of a point has a longer side, as a share of its coordinate. */
#define POINT_SIDE 0x1p-23

enum { ANYWHERE, IN_REGIONS, KINDS };

typedef struct {
    uint64 hash; /* of the entry's TID */
    Centre centre;
} Candidate;

/* Keeps the WINDOWS least hashes, so it does not matter which process scanned which rows. */
typedef struct {
    Candidate candidates[2 * WINDOWS];
    int count;
    uint64 seen;
    uint64 cutoff; /* 0, or a hash that is too great */
} Reservoir;

bool hilbert_mappings_differ(const HilbertColumns *columns) {
    return !columns->compound && columns->dims == 2 && columns->storage != HC_AS_POINT;
}

void hilbert_keep_for_trial(const AutoPlan *plan, const HilbertTree *tree, const hc_entry *entries,
                            int count, Spool *kept) {
    Assert(count <= RUN_BATCH);

    hc_entry chosen[RUN_BATCH];

    count = hilbert_thin(&plan->thinning, entries, count, chosen);
    hc_records_store_keyless(tree->columns.dims, tree->columns.storage, chosen, count,
                             hilbert_spool_add(kept, count));
}

static int compare_candidates(const void *a, const void *b) {
    uint64 first = ((const Candidate *)a)->hash, second = ((const Candidate *)b)->hash;

    return (first > second) - (first < second);
}

static void keep_least(Reservoir *reservoir) {
    qsort(reservoir->candidates, reservoir->count, sizeof(Candidate), compare_candidates);
    if (reservoir->count > WINDOWS) {
        reservoir->cutoff = reservoir->candidates[WINDOWS].hash;
        reservoir->count = WINDOWS;
    }
}

static void offer(Reservoir *reservoir, const HilbertColumns *columns, const hc_entry *entry) {
    Candidate *candidate = &reservoir->candidates[reservoir->count];
    uint64 tid = entry->position.word[2];

    reservoir->seen++;
    candidate->hash = hash_bytes_uint32_extended((uint32)tid, tid >> 32);
    if (reservoir->cutoff != 0 && candidate->hash >= reservoir->cutoff)
        return;
    hilbert_centre_of(columns, entry->box, &candidate->centre);
    if (++reservoir->count == lengthof(reservoir->candidates))
        keep_least(reservoir);
}

static void draw_centres(const Thinning *thinning, const HilbertColumns *columns, Spool *spool,
                         Reservoir *reservoirs) {
    const uint64 *record;

    for (uint64 i = 0; hilbert_spool_read(spool, i, 1, &record) > 0; i++) {
        hc_entry entry;

        hc_record_load(columns->dims, columns->storage, record, &entry);
        if (entry.position.word[0] != HC_ORDINARY)
            continue;
        if (hilbert_is_always_kept(thinning, &entry))
            offer(&reservoirs[ANYWHERE], columns, &entry);
        if (hilbert_is_inside_region(thinning, &entry))
            offer(&reservoirs[IN_REGIONS], columns, &entry);
    }
}

/* Window i is of kind i % KINDS. Every process of a build draws the same ones. */
static void place_windows(const Thinning *thinning, const HilbertColumns *columns, List *spools,
                          TrialPlan *trial) {
    Reservoir *reservoirs = palloc0(KINDS * sizeof *reservoirs);
    ListCell *cell;

    foreach (cell, spools)
        draw_centres(thinning, columns, lfirst(cell), reservoirs);
    for (int kind = 0; kind < KINDS; kind++)
        keep_least(&reservoirs[kind]);
    if (reservoirs[IN_REGIONS].count == 0)
        reservoirs[IN_REGIONS] = reservoirs[ANYWHERE];

    int count = reservoirs[ANYWHERE].count;
    double rows = ldexp((double)reservoirs[ANYWHERE].seen, thinning->halvings);
    Centre *centres = palloc(count * sizeof *centres);
    for (int i = 0; i < count; i++)
        centres[i] = reservoirs[ANYWHERE].candidates[i].centre;

    WindowSize size = hilbert_window_size(columns, centres, count, rows);
    hc_query *windows = palloc((Size)KINDS * count * sizeof *windows);
    for (int i = 0; i < KINDS * count; i++) {
        const Reservoir *own = &reservoirs[i % KINDS];

        hilbert_place_window(columns, &own->candidates[i / KINDS % own->count].centre, size.side,
                             &windows[i]);
    }
    trial->windows = windows;
    trial->window_count = KINDS * count;
    trial->patience = Max(rows / 8, 64.0 * WINDOWS);
}

/* Large boxes are the likeliest to have been kept. */
static bool has_only_points(const HilbertColumns *columns, List *spools) {
    double side = columns->storage == HC_AS_FLOATS ? POINT_SIDE : 0;
    const uint64 *record;
    ListCell *cell;

    foreach (cell, spools) {
        for (uint64 i = 0; hilbert_spool_read(lfirst(cell), i, 1, &record) > 0; i++) {
            hc_entry entry;

            hc_record_load(columns->dims, columns->storage, record, &entry);
            for (int c = 0; c < 2 * columns->dims && entry.position.word[0] == HC_ORDINARY;
                 c += 2) {
                if (entry.box[c + 1] - entry.box[c] > side * fabs(entry.box[c]))
                    return false;
            }
        }
    }
    return true;
}

static double try_mapping(const TrialPlan *trial, List *spools) {
    TrialResult result = hilbert_trial(trial, spools);
    double pages = 0;

    for (int i = 0; i < result.window_count; i++)
        pages += i % KINDS == ANYWHERE ? result.reads[i].inner : result.reads[i].leaves;
    return pages * KINDS / result.window_count;
}

void hilbert_try_mappings(const AutoPlan *plan, const HilbertTree *tree, const hc_packing *packing,
                          List *spools, int first, int step, double *pages) {
    TrialPlan trial = {tree->config, *packing, plan->payload_bytes, .memory = plan->memory};

    if (first >= AUTO_MAPPINGS)
        return;
    if (!has_only_points(&tree->columns, spools))
        place_windows(&plan->thinning, &tree->columns, spools, &trial);
    for (int mapping = first; mapping < AUTO_MAPPINGS; mapping += step) {
        trial.config.order.mapping = mapping;
        pages[mapping] = trial.window_count > 0 ? try_mapping(&trial, spools) : 0;
    }
}

hc_mapping hilbert_best_mapping(const double *pages) {
    hc_mapping other = pages[HC_H4XY] < pages[HC_H2] ? HC_H4XY : HC_H2;

    return pages[other] < pages[HC_H4CD] * (1 - LEAST_GAIN) ? other : HC_H4CD;
}
