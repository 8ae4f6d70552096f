#include "pg/functions/window_pages.h"

#include "miscadmin.h"

typedef struct {
    HilbertTree *tree;
    const hc_query *window;
    Bitmapset **leaves;
    PageCounts pages;
} Descent;

/* A range that has moved since its link was read is left out. */
static void descend(Descent *descent, hc_visit visit) {
    hc_visit children[HC_MAX_LINKS];
    hc_match match;
    int count = 0;

    CHECK_FOR_INTERRUPTS();
    check_stack_depth();

    Buffer buffer = hilbert_visit(descent->tree, &visit, BUFFER_LOCK_SHARE, &match);
    if (!BufferIsValid(buffer))
        return;
    int level = hc_page_level(BufferGetPage(buffer));
    if (level > 0)
        count = hc_inner_search(&descent->tree->config, BufferGetPage(buffer), &visit,
                                descent->window, children);
    UnlockReleaseBuffer(buffer);

    descent->pages.inner += level > 0;
    descent->pages.leaves += level == 0 ? 1 : level == 1 ? count : 0;
    for (int i = 0; i < count; i++) {
        if (level > 1)
            descend(descent, children[i]);
        else if (descent->leaves != NULL && hilbert_has_block(descent->tree, children[i].block))
            *descent->leaves = bms_add_member(*descent->leaves, (int)(children[i].block & INT_MAX));
    }
}

PageCounts hilbert_window_pages(HilbertTree *tree, const hc_query *window, Bitmapset **leaves) {
    Descent descent = {tree, window, leaves};
    hc_visit root;

    hc_visit_root(NULL, &root);
    descend(&descent, root);
    return descent.pages;
}
