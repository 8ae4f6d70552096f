#include "pg/search/page_copy.h"

#include "pg/search/filter.h"
#include "pg/search/visit.h"

/* An index-only search looks up this many groups in the visibility map, and after them whole
 * leaves. Either takes a buffer, and a leaf takes much longer. */
#define SINGLE_GROUPS 4

void hilbert_finish_box_set(const PageReader *reader, BoxSet *set) {
    for (int i = set->count; i % HC_BOXES_AT_A_TIME != 0; i++) {
        for (int c = 0; c < reader->coordinates; c++)
            set->coordinates[c * HC_GROUP_SIZE + i] = 0;
    }
}

void hilbert_copy_page(const PageReader *reader, const PageCopy *parent, int slot, PageCopy *copy) {
    Search *search = reader->search;

    if (parent != NULL)
        hc_inner_follow(&search->tree.config, parent->page.data, &parent->visit, slot,
                        &copy->visit);
    else
        hc_visit_root(NULL, &copy->visit);
    Buffer buffer = hilbert_search_visit(search, &copy->visit, &copy->match);

    memcpy(copy->page.data, BufferGetPage(buffer), BLCKSZ);
    UnlockReleaseBuffer(buffer);
    copy->visit.level = hc_page_level(copy->page.data);
    copy->looked_up = 0;
}

/* The entries come from a copy. If the stamp is unchanged afterwards, they were still in the leaf.
 */
static void look_up_visibility(Search *search, PageCopy *leaf, uint32 groups) {
    const hc_matches *entries = &search->found->entries;

    hilbert_search_leaf(search, leaf->page.data, &leaf->visit, HC_MATCH_EXACT, groups, false);
    memset(leaf->all_visible, 0, sizeof leaf->all_visible);
    leaf->looked_up = groups;

    bool any = false;
    for (int i = 0; i < entries->count; i++) {
        bool visible = hilbert_is_all_visible(search, &entries->tid[i]);

        leaf->all_visible[entries->slot[i] / HC_GROUP_SIZE] |= (uint32)visible
                                                               << entries->slot[i] % HC_GROUP_SIZE;
        any |= visible;
    }
    if (any) {
        Buffer buffer = hilbert_lock_block(&search->tree, leaf->visit.block, BUFFER_LOCK_SHARE);

        if (hc_page_stamp(BufferGetPage(buffer)) != hc_page_stamp(leaf->page.data))
            memset(leaf->all_visible, 0, sizeof leaf->all_visible);
        UnlockReleaseBuffer(buffer);
    }
}

static void keep_payload(const PageReader *reader, hc_payload payload, uint8 *kept) {
    Size bytes = 2 + hc_payload_length(payload);

    if (bytes <= reader->payload_room)
        memcpy(kept, payload, bytes);
    else
        memset(kept, 0, 2);
}

void hilbert_copy_group(PageReader *reader, PageCopy *leaf, int group, GroupCopy *copy) {
    Search *search = reader->search;
    Found *found = search->found;
    const hc_matches *entries = &found->entries;
    bool is_index_only = search->request.is_index_only;

    if (is_index_only && !(leaf->looked_up >> group & 1))
        look_up_visibility(search, leaf,
                           reader->groups_read++ < SINGLE_GROUPS ? 1U << group : HC_ALL_GROUPS);
    hilbert_search_leaf(search, leaf->page.data, &leaf->visit, leaf->match, 1U << group, false);
    for (int i = 0; i < entries->count; i++)
        found->all_visible[i] =
            is_index_only && (leaf->all_visible[group] >> entries->slot[i] % HC_GROUP_SIZE & 1);
    hilbert_read_boxes(search, leaf->page.data);
    if (hilbert_needs_filtering(search))
        hilbert_filter_found(search);

    BoxSet boxes = {.coordinates = copy->room};
    uint32 all_visible = 0;

    for (int i = 0; i < entries->count; i++) {
        int place = entries->slot[i];

        hilbert_add_box(reader, &boxes, hilbert_found_box(search, place),
                        HC_KIND_BIT(found->kinds[place]));
        all_visible |= (uint32)found->all_visible[place] << i;
        if (reader->payload_room > 0)
            keep_payload(reader, hilbert_found_payload(search, place),
                         hilbert_copied_payload(reader, copy, i));
    }
    hilbert_finish_box_set(reader, &boxes);
    copy->boxes = boxes;
    copy->leaf = found->leaf;
    copy->all_visible = all_visible;
    memcpy(copy->tids, entries->tid, entries->count * sizeof(hc_tid));
    memcpy(copy->matches, found->matches, entries->count * sizeof(KeyMatches));
}
