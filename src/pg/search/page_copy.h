/* What a nearest-first search keeps of the pages that it has read, so that it holds no lock. */
#ifndef HILBERT_PAGE_COPY_H
#define HILBERT_PAGE_COPY_H

#include "pg/search/state.h"

#define MAX_GROUPS (HC_MAX_ENTRIES / HC_GROUP_SIZE)

/* Up to HC_GROUP_SIZE boxes, in the form that is quickest to rank. */
typedef struct {
    int count;
    uint32 all_kinds;
    uint8 kinds[HC_GROUP_SIZE]; /* HC_KIND_BITs */
    double *coordinates;        /* HC_GROUP_SIZE of the first, then of the second, and so on */
} BoxSet;

typedef struct {
    hc_visit visit; /* with the page's level */
    hc_match match;
    uint32 looked_up;               /* the groups that `all_visible` is known for */
    uint32 all_visible[MAX_GROUPS]; /* a bit for each entry */
    PGAlignedBlock page;
} PageCopy;

/* The entries of a leaf's group that no key rules out. */
typedef struct {
    BoxSet boxes;
    LeafVersion leaf;
    uint32 all_visible; /* a bit for each */
    hc_tid tids[HC_GROUP_SIZE];
    KeyMatches matches[HC_GROUP_SIZE];
    double room[FLEXIBLE_ARRAY_MEMBER]; /* for the coordinates, and then the payloads */
} GroupCopy;

typedef struct {
    Search *search;
    int coordinates;   /* of a box */
    Size payload_room; /* a payload is kept if it fits in so many bytes */
    int groups_read;   /* since the search started */
} PageReader;

static inline Size hilbert_box_set_room(const PageReader *reader) {
    return sizeof(double) * reader->coordinates * HC_GROUP_SIZE;
}

static inline Size hilbert_group_copy_size(const PageReader *reader) {
    return sizeof(GroupCopy) + hilbert_box_set_room(reader) + reader->payload_room * HC_GROUP_SIZE;
}

static inline uint8 *hilbert_copied_payload(const PageReader *reader, GroupCopy *group, int entry) {
    return (uint8 *)group->room + hilbert_box_set_room(reader) + entry * reader->payload_room;
}

static inline void hilbert_add_box(const PageReader *reader, BoxSet *set, const double *box,
                                   uint32 kinds) {
    for (int c = 0; c < reader->coordinates; c++)
        set->coordinates[c * HC_GROUP_SIZE + set->count] = box[c];
    set->kinds[set->count++] = (uint8)kinds;
    set->all_kinds |= kinds;
}

/* Returns its kinds. */
static inline uint32 hilbert_get_box(const PageReader *reader, const BoxSet *set, int item,
                                     double *box) {
    for (int c = 0; c < reader->coordinates; c++)
        box[c] = set->coordinates[c * HC_GROUP_SIZE + item];
    return set->kinds[item];
}

/* Follows the last call of hilbert_add_box. */
void hilbert_finish_box_set(const PageReader *reader, BoxSet *set);

/* Reads the child at a slot of an inner page, or the root if `parent` is NULL. */
void hilbert_copy_page(const PageReader *reader, const PageCopy *parent, int slot, PageCopy *copy);
void hilbert_copy_group(PageReader *reader, PageCopy *leaf, int group, GroupCopy *copy);

#endif
