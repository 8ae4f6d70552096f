#include "pg/store/change.h"

#include "access/rmgr.h"
#include "access/xloginsert.h"
#include "miscadmin.h"
#include "storage/indexfsm.h"
#include "storage/lmgr.h"

#include "pg/store/locks.h"

/* The patch that stands for a change, or NULL if the page is better logged whole. */
static const hc_patch *patch_of(const PageChange *change, bool logged, hc_patch *room) {
    Page page = BufferGetPage(change->buffer);

    if (change->image == NULL)
        return change->patch;
    /* A free page may not exist where the record is replayed. */
    if (!logged || hc_page_is_free(page))
        return NULL;
    hc_patch_between(page, change->image, room);
    const PageHeaderData *header = change->image;
    return room->size < (BLCKSZ - (header->pd_upper - header->pd_lower)) * 7U / 8 ? room : NULL;
}

#ifdef USE_ASSERT_CHECKING
/* A standby locks the pages in the order of the record, so it must be the order of all locking. */
static bool is_valid_change(const PageChange *changes, int count) {
    bool valid = count >= 1 && count <= HC_MAX_FAMILY + 1;

    for (int i = 0; i < count && valid; i++) {
        valid = hilbert_is_locked_exclusively(changes[i].buffer) &&
                (changes[i].image == NULL) != (changes[i].patch == NULL) &&
                (i == 0 || BufferGetBlockNumber(changes[i].buffer) != HC_ROOT_BLOCK) &&
                (i == count - 1 || BufferGetBlockNumber(changes[i].buffer) != HC_META_BLOCK);
    }
    return valid;
}
#endif

/*
 * Writes the record that GenericXLogFinish would, without its two copies and bytewise comparison
 * of each page, which take longer than the rest of an insert.
 */
void hilbert_change_pages(Relation index, const PageChange *changes, int count) {
    bool logged = RelationNeedsWAL(index);
    Page pages[HC_MAX_FAMILY + 1];
    hc_patch room[HC_MAX_FAMILY + 1];
    int changed = 0;

    Assert(is_valid_change(changes, count));
    START_CRIT_SECTION();
    for (const PageChange *change = changes; change < changes + count; change++) {
        Page page = BufferGetPage(change->buffer);
        const hc_patch *patch = patch_of(change, logged, &room[changed]);

        if (patch == NULL)
            memcpy(page, change->image, BLCKSZ);
        else if (patch->size > 0)
            hc_patch_apply(patch, page);
        else
            continue;
        MarkBufferDirty(change->buffer);
        if (!logged)
            continue;
        if (changed == 0)
            XLogBeginInsert();
        XLogRegisterBuffer(changed, change->buffer,
                           REGBUF_STANDARD | (patch == NULL ? REGBUF_FORCE_IMAGE : 0));
        if (patch != NULL)
            XLogRegisterBufData(changed, (char *)patch->bytes, (int)patch->size);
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
