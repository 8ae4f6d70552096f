#include "pg/store/siblings.h"

#include "pg/store/locks.h"
#include "pg/store/predicate_locks.h"

#ifdef USE_ASSERT_CHECKING
static bool is_locked_family(const Family *family) {
    const hc_family *pages = &family->pages;
    bool locked =
        pages->focus >= 0 && pages->focus < pages->count && pages->count <= HC_MAX_FAMILY &&
        (BufferIsValid(family->parent)
             ? hilbert_is_locked_exclusively(family->parent)
             : pages->count == 1 && BufferGetBlockNumber(family->member[0]) == HC_ROOT_BLOCK);

    for (int m = 0; m < pages->count && locked; m++)
        locked = hilbert_is_locked_exclusively(family->member[m]);
    return locked;
}
#endif

bool hilbert_lock_family(HilbertTree *tree, const hc_position *position, int level, bool neighbours,
                         Family *family) {
    Buffer top = hilbert_descend(tree, position, level + 1, BUFFER_LOCK_EXCLUSIVE);
    Page page = BufferGetPage(top);
    hc_page_info info;

    hc_page_describe(&tree->config, page, &info);
    if (info.level < level) {
        UnlockReleaseBuffer(top);
        return false;
    }
    if (info.level == level) {
        *family = (Family){InvalidBuffer, {top}, {.member = {page}, .count = 1}};
        return true;
    }

    int slot = hc_inner_find(&tree->config, page, position);
    int first = neighbours ? Max(slot - 1, 0) : slot;
    int last = neighbours ? Min(slot + 1, info.count - 1) : slot;
    *family = (Family){
        top,
        {0},
        {.parent = page, .first = first, .count = last - first + 1, .focus = slot - first}};
    for (int m = 0; m < family->pages.count; m++) {
        family->member[m] =
            hilbert_lock_child(tree, top, first + m, BUFFER_LOCK_EXCLUSIVE, family->member, m);
        family->pages.member[m] = BufferGetPage(family->member[m]);
    }
    return true;
}

void hilbert_unlock_family(Family *family) {
    Assert(is_locked_family(family));
    for (int m = 0; m < family->pages.count; m++)
        UnlockReleaseBuffer(family->member[m]);
    if (BufferIsValid(family->parent))
        UnlockReleaseBuffer(family->parent);
}

void hilbert_narrow_family(Family *family, int first, int count) {
    Assert(is_locked_family(family));
    Assert(first >= 0 && first + count <= family->pages.count);
    Assert(family->pages.focus >= first && family->pages.focus < first + count);
    for (int m = 0; m < family->pages.count; m++) {
        if (m < first || m >= first + count) {
            UnlockReleaseBuffer(family->member[m]);
        } else {
            family->member[m - first] = family->member[m];
            family->pages.member[m - first] = family->pages.member[m];
        }
    }
    family->pages.first += first;
    family->pages.focus -= first;
    family->pages.count = count;
}

/* Before the link to the family's one member comes to cover more. */
static void pass_parents_readers(const HilbertTree *tree, const Family *family) {
    if (BufferIsValid(family->parent) && !(hc_page_level(family->pages.member[0]) == 0 &&
                                           hilbert_promote_readers(tree, family->parent)))
        hilbert_pass_readers(tree, family->parent, family->member[0]);
}

static void patch_family(const HilbertTree *tree, const Family *family,
                         const hc_patch *parent_patch, const hc_patch *patch) {
    PageChange changes[] = {{family->parent, NULL, parent_patch}, {family->member[0], NULL, patch}};
    int skipped = BufferIsValid(family->parent) ? 0 : 1;

    hilbert_change_pages(tree->index, changes + skipped, 2 - skipped);
}

void hilbert_widen(const HilbertTree *tree, const Family *family, const hc_entry *entry) {
    Assert(is_locked_family(family) && family->pages.count == 1);

    hc_patch parent_patch, patch;

    hc_widen(&tree->config, &family->pages, entry, &parent_patch, &patch);
    if (patch.size > 0)
        pass_parents_readers(tree, family);
    patch_family(tree, family, &parent_patch, &patch);
}

void hilbert_tighten(const HilbertTree *tree, const Family *family, bool still_shrunk) {
    Assert(is_locked_family(family) && family->pages.count == 1);

    hc_patch parent_patch, patch;

    if (hc_tighten(&tree->config, &family->pages, still_shrunk, &parent_patch, &patch))
        pass_parents_readers(tree, family);
    patch_family(tree, family, &parent_patch, &patch);
}

void hilbert_check_plan(const HilbertTree *tree, const Family *family, hc_plan plan) {
    if (plan.fault != HC_SOUND)
        hilbert_corrupt(
            tree->index,
            BufferGetBlockNumber(plan.first < 0 ? family->parent : family->member[plan.first]),
            plan.fault);
}

static void pass_plans_readers(const HilbertTree *tree, const Family *family, hc_plan plan,
                               Buffer parent, const PageChange *pages) {
    const Buffer *members = family->member + plan.first;
    int level = hc_page_level(pages[0].image);

    if (level == 0 && hilbert_promote_readers(tree, parent))
        return;
    for (int p = 0; p < plan.pages; p++) {
        for (int m = 0; m < plan.members; m++)
            hilbert_pass_readers(tree, members[m], pages[p].buffer);
        /*
         * A page cut from several, or a new silhouette, may cover places that no old one did. This
         * comes last: a copy that runs out of shared memory drops the locks of its destination and
         * locks the relation for its source's readers, and the parent's include all the others.
         */
        if (plan.members > 1 ||
            ((tree->config.features & HC_FEATURE_SILHOUETTES) != 0 && level == 0))
            hilbert_pass_readers(tree, parent, pages[p].buffer);
        for (int m = 0; m < plan.members && level == 1; m++)
            hilbert_pass_subtree_readers(tree, members[m], pages[p].buffer);
    }
}

/* Whatever can fail, a full disk included, comes before the first page changes. */
void hilbert_write_plan(HilbertTree *tree, const Family *family, hc_plan plan) {
    Assert(is_locked_family(family));
    Assert(plan.fault == HC_SOUND && plan.pages > 0 && plan.pages <= HC_MAX_FAMILY);
    Assert(plan.first >= 0 && plan.first + plan.members <= family->pages.count);

    bool splits_root = !BufferIsValid(family->parent);
    Buffer parent = splits_root ? family->member[0] : family->parent;
    int kept = splits_root ? 0 : plan.members;
    int count = Max(plan.pages, kept);
    PGAlignedBlock parent_image, images[HC_MAX_FAMILY];
    PageChange changes[HC_MAX_FAMILY + 1];
    uint32 blocks[HC_MAX_FAMILY];
    const void *old[HC_MAX_FAMILY];
    void *fresh[HC_MAX_FAMILY];

    for (int p = 0; p < count; p++) {
        Buffer buffer = p < kept ? family->member[plan.first + p] : hilbert_new_page(tree);

        blocks[p] = BufferGetBlockNumber(buffer);
        old[p] = BufferGetPage(buffer);
        fresh[p] = images[p].data;
        changes[p + 1] = (PageChange){buffer, fresh[p], NULL};
    }
    hc_plan_write(&tree->config, &family->pages, blocks, old, fresh, parent_image.data,
                  hilbert_workspace());
    changes[0] = (PageChange){parent, parent_image.data, NULL};
    pass_plans_readers(tree, family, plan, parent, changes + 1);
    hilbert_change_pages(tree->index, changes, count + 1);
    for (int p = kept; p < count; p++)
        UnlockReleaseBuffer(changes[p + 1].buffer);
}
