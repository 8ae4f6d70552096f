#include "pg/store/inner_pages.h"

#include "pg/settings.h"
#include "pg/store/locks.h"
#include "pg/store/siblings.h"

/* A page is looked at again when it has gained this many links. */
#define LINKS_BETWEEN_LOOKS 4

bool hilbert_early_split_pays(const HilbertTree *tree, Buffer parent) {
    Assert(hilbert_is_locked(parent));

    hc_family alone = {.member = {BufferGetPage(parent)}, .count = 1};
    hc_page_info info;

    hc_page_describe(&tree->config, BufferGetPage(parent), &info);
    return hilbert_follow_data && BufferGetBlockNumber(parent) != HC_ROOT_BLOCK &&
           info.count % LINKS_BETWEEN_LOOKS == 0 &&
           hc_plan_inner_split(&tree->config, &alone, hilbert_workspace()).pages > 0;
}

void hilbert_split_early(HilbertTree *tree, const hc_position *position) {
    Assert(hilbert_no_page_is_locked());

    Family family;

    if (!hilbert_lock_family(tree, position, 1, false, &family))
        return;
    if (family.pages.parent != NULL) {
        hc_plan plan = hc_plan_inner_split(&tree->config, &family.pages, hilbert_workspace());

        hilbert_check_plan(tree, &family, plan);
        if (plan.pages > 0)
            hilbert_write_plan(tree, &family, plan);
    }
    hilbert_unlock_family(&family);
}

bool hilbert_drop_silhouettes(const HilbertTree *tree, Buffer root) {
    Assert(hilbert_is_locked_exclusively(root));

    PGAlignedBlock image;

    if (!hc_drop_silhouettes(&tree->config, BufferGetPage(root), image.data, hilbert_workspace()))
        return false;
    hilbert_change_pages(tree->index, &(PageChange){root, image.data, NULL}, 1);
    return true;
}

void hilbert_restore_silhouettes(HilbertTree *tree) {
    Assert(hilbert_no_page_is_locked());

    const hc_config *config = &tree->config;
    const uint32 both = HC_FEATURE_BARE_LINKS | HC_FEATURE_SILHOUETTES;
    hc_position from = {{0}};
    PGAlignedBlock image;
    Family family;

    if ((config->features & both) != both)
        return;
    /* Other backends may be adding leaves as fast. */
    for (int count = 0; count < 2 * HC_MAX_LINKS && !hc_position_is_end(&from) &&
                        hilbert_lock_family(tree, &from, 0, false, &family);
         count++) {
        bool has_parent = family.pages.parent != NULL;
        hc_page_info leaf;

        if (has_parent &&
            hc_restore_silhouette(config, &family.pages, image.data, hilbert_workspace()))
            hilbert_change_pages(tree->index, &(PageChange){family.parent, image.data, NULL}, 1);
        bool is_full = has_parent && hc_inner_is_full(config, family.pages.parent);

        hc_page_describe(config, family.pages.member[0], &leaf);
        hilbert_unlock_family(&family);
        /* The root could not split early, so its halves may have several such splits due. */
        if (is_full || (hilbert_follow_data && count % LINKS_BETWEEN_LOOKS == 0))
            hilbert_split_early(tree, &from);
        from = leaf.high;
    }
}
