#include "pg/store/change.h"

#include "access/rmgr.h"
#include "access/xloginsert.h"
#include "miscadmin.h"
#include "storage/indexfsm.h"
#include "storage/lmgr.h"

/*
 * Writes the record that GenericXLogFinish would, without its two copies and bytewise comparison
 * of each page, which take longer than the rest of an insert.
 */
void hilbert_change_pages(Relation index, const PageChange *changes, int count) {
    bool logged = RelationNeedsWAL(index);
    Page pages[HC_MAX_FAMILY + 1];
    int changed = 0;

    START_CRIT_SECTION();
    for (const PageChange *change = changes; change < changes + count; change++) {
        Page page = BufferGetPage(change->buffer);

        if (change->image != NULL)
            memcpy(page, change->image, BLCKSZ);
        else if (change->patch->size > 0)
            hc_patch_apply(change->patch, page);
        else
            continue;
        MarkBufferDirty(change->buffer);
        if (!logged)
            continue;
        if (changed == 0)
            XLogBeginInsert();
        XLogRegisterBuffer(changed, change->buffer,
                           REGBUF_STANDARD | (change->image != NULL ? REGBUF_FORCE_IMAGE : 0));
        if (change->image == NULL)
            XLogRegisterBufData(changed, (char *)change->patch->bytes, (int)change->patch->size);
        pages[changed++] = page;
    }
    if (changed > 0) {
        XLogRecPtr lsn = XLogInsert(RM_GENERIC_ID, 0);

        for (int i = 0; i < changed; i++)
            PageSetLSN(pages[i], lsn);
    }
    END_CRIT_SECTION();
}

static Buffer extend(Relation index) {
    bool shared = !RELATION_IS_LOCAL(index);

    if (shared)
        LockRelationForExtension(index, ExclusiveLock);
    Buffer buffer = ReadBuffer(index, P_NEW);
    if (shared)
        UnlockRelationForExtension(index, ExclusiveLock);
    return buffer;
}

/*
 * The free space map is only a hint, and VACUUM may enter even a page that we have just added. So
 * a page is ours only if it is free under our lock. One that we pass over waits for VACUUM.
 */
Buffer hilbert_new_page(HilbertTree *tree) {
    for (;;) {
        BlockNumber block = GetFreeIndexPage(tree->index);
        bool reuse =
            block > HC_ROOT_BLOCK && block != InvalidBlockNumber && hilbert_has_block(tree, block);
        Buffer buffer = reuse ? ReadBuffer(tree->index, block) : extend(tree->index);

        if (ConditionalLockBuffer(buffer)) {
            if (hc_page_is_free(BufferGetPage(buffer)))
                return buffer;
            LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
        }
        ReleaseBuffer(buffer);
    }
}
