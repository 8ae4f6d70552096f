#include "pg/functions/stand_ins.h"

#include <float.h>

#include "common/hashfn.h"

#define DONORS 128

typedef struct {
    uint32 shape;
    int uses;
    double cover[HC_MAX_COORDINATES];
    /* A power of two that divides every place on the axis. It decides how many entries fit a leaf.
     */
    double step[HC_MAX_DIMS];
    int count;
    int long_count; /* the first entries are so long that they shape the cover */
    int next;       /* among the others */
    int rounds;     /* through all of those */
    hc_entry entries[FLEXIBLE_ARRAY_MEMBER];
} Donor;

struct StandIns {
    LeafReader *reader;
    int halvings, probes;
    double period;
    double allowance; /* of leaves to read */
    Donor *donors[DONORS];
    Donor *latest;
};

StandIns *hilbert_stand_ins_begin(LeafReader *reader, int halvings, double period, int probes) {
    StandIns *stand_ins = palloc(sizeof *stand_ins);

    *stand_ins = (StandIns){reader, halvings, probes, period, DONORS};
    return stand_ins;
}

/* A hash of the kinds, and of each side to within a factor of four. */
static uint32 shape_of(const LeafLink *link, int axes) {
    uint32 shape = link->kinds;

    for (int c = 0; c < 2 * axes; c += 2) {
        double side = link->box[c + 1] - link->box[c];

        shape = murmurhash32(shape ^ (side > 0 ? (uint32)ilogb(side) >> 1 << 4 : UINT_MAX));
    }
    return shape;
}

static double step_of(double place) {
    int exponent;

    if (place == 0 || !isfinite(place))
        return INFINITY;
    uint64 digits = (uint64)ldexp(frexp(fabs(place), &exponent), DBL_MANT_DIG);
    return ldexp((double)(digits & -digits), exponent - DBL_MANT_DIG);
}

/* Puts the longest entry on an axis among the first, if it stands out. */
static void find_long_entry(Donor *donor, int c) {
    hc_entry *first = &donor->entries[donor->long_count], *longest = NULL;
    double most = (donor->cover[c + 1] - donor->cover[c]) / 4, sum = 0;

    for (hc_entry *entry = first; entry < donor->entries + donor->count; entry++) {
        double side =
            entry->position.word[0] == HC_ORDINARY ? entry->box[c + 1] - entry->box[c] : 0;

        longest = side > most ? entry : longest;
        most = Max(most, side);
        sum += side;
    }
    if (longest != NULL && most > 2 * sum / (donor->count - donor->long_count)) {
        hc_entry other = *first;

        *first = *longest;
        *longest = other;
        donor->long_count++;
    }
}

static Donor *read_donor(StandIns *stand_ins, const LeafLink *link, uint32 shape) {
    LeafReader *reader = stand_ins->reader;

    hilbert_read_leaf(reader, link);
    hilbert_drop_dead_entries(reader, stand_ins->probes);

    Donor *donor = palloc(sizeof *donor + reader->count * sizeof(hc_entry));
    *donor = (Donor){.shape = shape, .count = reader->count};
    memcpy(donor->cover, link->box, sizeof donor->cover);
    for (int i = 0; i < donor->count; i++) {
        int slot = hilbert_random_below(reader, i + 1);

        donor->entries[i] = slot < i ? donor->entries[slot] : reader->entries[i];
        donor->entries[slot] = reader->entries[i];
    }
    for (int c = 0; c < 2 * reader->tree->columns.axes; c += 2) {
        double step = INFINITY;

        for (int i = 0; i < Min(donor->count, HC_GROUP_SIZE); i++) {
            if (donor->entries[i].position.word[0] == HC_ORDINARY)
                step = fmin(step, step_of(donor->entries[i].box[c]));
        }
        donor->step[c / 2] = step;
        find_long_entry(donor, c);
    }
    return donor;
}

static Donor *donor_for(StandIns *stand_ins, const LeafLink *link) {
    uint32 shape = shape_of(link, stand_ins->reader->tree->columns.axes);
    Donor **slot = &stand_ins->donors[shape % DONORS];
    bool is_alike = *slot != NULL && (*slot)->shape == shape;

    stand_ins->allowance += 2 / stand_ins->period;
    if ((!is_alike || (*slot)->uses >= stand_ins->period) && stand_ins->allowance >= 1) {
        stand_ins->allowance--;
        if (*slot != NULL)
            pfree(*slot);
        stand_ins->latest = *slot = read_donor(stand_ins, link, shape);
    } else if (is_alike) {
        stand_ins->latest = *slot;
    }
    stand_ins->latest->uses++;
    return stand_ins->latest;
}

static bool is_bounded(const HilbertColumns *columns, const double *cover, int c) {
    return isfinite(cover[c + 1] - cover[c]) &&
           !hilbert_box_side_is_unbounded(columns, c, cover[c]) &&
           !hilbert_box_side_is_unbounded(columns, c + 1, cover[c + 1]);
}

/* On one axis, from the donor's cover into another. */
static void move_entries(LeafReader *reader, const Donor *donor, const double *cover, int c) {
    double from = donor->cover[c + 1] - donor->cover[c];
    double to = cover[c + 1] - cover[c];
    double step = donor->step[c / 2];

    for (hc_entry *entry = reader->entries; entry < reader->entries + reader->count; entry++) {
        double anywhere = from > 0 ? 0 : pg_prng_double(&reader->random);

        for (int side = c; side <= c + 1 && entry->position.word[0] == HC_ORDINARY; side++) {
            double share = from > 0 ? (entry->box[side] - donor->cover[c]) / from : anywhere;
            double place = cover[c] + share * to;
            double rounded = rint(place / step) * step;

            entry->box[side] =
                fmin(fmax(isfinite(rounded) ? rounded : place, cover[c]), cover[c + 1]);
        }
    }
}

/* Each turn has TIDs of its own, or a trial would take equal boxes for one entry. */
static void copy_entry(LeafReader *reader, const hc_entry *given, int turn, int halvings) {
    hc_entry *entry = &reader->entries[reader->count++];
    uint64 tid = given->position.word[2];

    *entry = *given;
    hc_entry_label(entry, given->position.word[0], (uint32)(tid >> 16) + turn, (uint16)tid);
    hc_entry_weigh(entry, halvings);
}

void hilbert_stand_in_for(StandIns *stand_ins, const LeafLink *link) {
    LeafReader *reader = stand_ins->reader;
    const HilbertColumns *columns = &reader->tree->columns;
    Donor *donor = donor_for(stand_ins, link);
    int halvings = stand_ins->halvings;
    int others = donor->count - donor->long_count;

    reader->count = 0;
    for (int i = 0; i < donor->long_count; i++)
        copy_entry(reader, &donor->entries[i], donor->uses, 0);
    for (int left = (others + hilbert_random_below(reader, 1 << halvings)) >> halvings; left > 0;
         left--) {
        copy_entry(reader, &donor->entries[donor->long_count + donor->next], donor->rounds,
                   halvings);
        donor->next = donor->next + 1 < others ? donor->next + 1 : 0;
        donor->rounds += donor->next == 0;
    }
    for (int c = 0; c < 2 * columns->axes; c += 2) {
        if (is_bounded(columns, donor->cover, c) && is_bounded(columns, link->box, c))
            move_entries(reader, donor, link->box, c);
    }
}
