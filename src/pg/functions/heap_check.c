/* Entries and rows go through one sort by TID, so the comparison is exact in bounded memory. */
#include "pg/functions/heap_check.h"

#include "access/htup_details.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/index.h"
#include "utils/snapmgr.h"

#include "pg/build/runs.h"
#include "pg/store/dead.h"
#include "pg/types/payload.h"

/* Sorts by its first three words: the entries for a TID, and then its row. */
typedef struct {
    uint64 tid;
    uint64 block; /* the entry's leaf, or FROM_TABLE */
    uint64 kind;
    uint64 digest; /* of the payload values, or 0 if the entry leaves them to the table */
    double box[FLEXIBLE_ARRAY_MEMBER];
} Record;

#define FROM_TABLE InvalidBlockNumber

struct HeapCheck {
    Inspection *inspection;
    Snapshot snapshot;
    hc_overhangs overhangs; /* as they were after the snapshot was taken */
    Runs *runs;
    Size box_bytes;
    hc_matches matches;
    uint8 kinds[HC_MAX_ENTRIES];
    uint8 payloads[BLCKSZ];
    uint16 starts[HC_MAX_ENTRIES];
    double boxes[HC_MAX_ENTRIES * HC_MAX_COORDINATES];
};

HeapCheck *hilbert_heap_check_begin(Inspection *inspection) {
    HeapCheck *check = palloc(sizeof *check);
    Relation index = inspection->tree.index;
    hc_meta meta;

    check->inspection = inspection;
    check->snapshot = RegisterSnapshot(GetTransactionSnapshot());
    /* The planner would not use the index for this snapshot either. */
    if (IsolationUsesXactSnapshot() && index->rd_index->indcheckxmin &&
        !TransactionIdPrecedes(HeapTupleHeaderGetXmin(index->rd_indextuple->t_data),
                               check->snapshot->xmin))
        ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
                errmsg("index \"%s\" is newer than this transaction's snapshot",
                       RelationGetRelationName(index)));

    hilbert_read_meta(index, &meta);
    check->overhangs = meta.overhangs;
    check->box_bytes = sizeof(double) * 2 * inspection->tree.config.order.dims;
    SortPlan plan =
        hilbert_sort_plan((int)((sizeof(Record) + check->box_bytes) / sizeof(uint64)),
                          2.0 * RelationGetNumberOfBlocks(inspection->heap) * MaxHeapTuplesPerPage);
    check->runs = hilbert_runs_begin(&plan, NULL, 0);
    return check;
}

static inline uint64 tid_number(ItemPointer tid) {
    return (uint64)ItemPointerGetBlockNumber(tid) << 16 | ItemPointerGetOffsetNumber(tid);
}

static void add_record(HeapCheck *check, ItemPointer tid, BlockNumber block, hc_kind kind,
                       const double *box, uint64 digest) {
    Record *record = (Record *)hilbert_runs_add(check->runs, 1);

    record->tid = tid_number(tid);
    record->block = block;
    record->kind = kind;
    record->digest = digest;
    memcpy(record->box, box, check->box_bytes);
}

static uint64 digest_values(const HilbertTree *tree, const Datum *values, const bool *isnull) {
    return hilbert_digest_payload(tree->index, &tree->columns, values, isnull) | 1;
}

static uint64 digest_payload(const HilbertTree *tree, BlockNumber block, hc_payload payload) {
    Datum values[INDEX_MAX_KEYS];
    bool isnull[INDEX_MAX_KEYS];
    Unpacked room;

    if (hc_payload_length(payload) == 0)
        return 0;
    if (!hilbert_unpack_payload(tree->index, &tree->columns, payload, values, isnull, &room))
        hilbert_corrupt(tree->index, block, HC_BAD_ENTRY);
    return digest_values(tree, values, isnull);
}

void hilbert_heap_check_leaf(HeapCheck *check, BlockNumber block, const void *leaf,
                             const hc_position *from) {
    const HilbertTree *tree = &check->inspection->tree;
    hc_matches *matches = &check->matches;
    hc_visit rest;

    hc_visit_root(NULL, &rest);
    rest.low = *from;
    hilbert_leaf_entries(tree, block, leaf, matches);
    if (hilbert_marks_hold_for(check->snapshot))
        hilbert_drop_marked(matches, hc_leaf_marked(leaf));
    hc_leaf_refine(&tree->config, leaf, &rest, matches, hilbert_workspace());
    hc_leaf_boxes(&tree->config, leaf, matches, check->boxes, check->kinds);
    if (tree->columns.in_payload != 0)
        hilbert_require(
            tree, block,
            hc_leaf_payloads(&tree->config, leaf, matches, check->payloads, check->starts));
    for (int i = 0; i < matches->count; i++)
        add_record(check, (ItemPointer)&matches->tid[i], block, check->kinds[i],
                   check->boxes + i * check->box_bytes / sizeof(double),
                   tree->columns.in_payload != 0
                       ? digest_payload(tree, block, check->payloads + check->starts[i])
                       : 0);
}

static void report(const HeapCheck *check, uint64 tid, hc_kind kind, const double *box,
                   const char *problem) {
    const HilbertTree *tree = &check->inspection->tree;
    hc_entry entry;

    /* Name the leaf in which the row's entry belongs. */
    memcpy(entry.box, box, check->box_bytes);
    hc_entry_label(&entry, kind, tid >> 16, (uint16)tid);
    hc_entry_place(&tree->config.order, &entry);
    Buffer leaf = hilbert_descend(&check->inspection->tree, &entry.position, 0, BUFFER_LOCK_SHARE);
    hilbert_corrupt_because(
        tree->index, BufferGetBlockNumber(leaf), HC_BAD_HEAP,
        psprintf("Row (%u,%u) of the table %s.", (uint32)(tid >> 16), (uint16)tid, problem));
}

static void add_row(Relation index, ItemPointer tid, Datum *values, bool *isnull, bool alive,
                    void *state) {
    HeapCheck *check = state;
    const HilbertTree *tree = &check->inspection->tree;
    double overhangs[HC_MAX_DIMS] = {0};
    hc_entry entry;

    hilbert_read_entry(&tree->columns, values, isnull, tid, &entry, overhangs);
    hc_entry_place(&tree->config.order, &entry);
    for (int i = 0; i < tree->columns.count; i++) {
        if (overhangs[i] > check->overhangs.bound[i])
            report(check, tid_number(tid), hc_position_kind(&entry.position), entry.box,
                   "lies farther outside its box than the metapage allows");
    }
    add_record(check, tid, FROM_TABLE, hc_position_kind(&entry.position), entry.box,
               digest_values(tree, values, isnull));
}

static void add_rows(HeapCheck *check) {
    Relation heap = check->inspection->heap;
    Relation index = check->inspection->tree.index;
    Caller caller = hilbert_begin_expressions(heap);
    IndexInfo *info = BuildIndexInfo(index);

    /* This makes the scan use our snapshot, and wait for no one. */
    info->ii_Concurrent = true;
    info->ii_ExclusionOps = NULL;
    table_index_build_scan(heap, index, info, true, false, add_row, check,
                           table_beginscan_strat(heap, check->snapshot, 0, NULL, true, true));
    hilbert_end_expressions(&caller);
}

void hilbert_heap_check_finish(HeapCheck *check) {
    Size size = sizeof(Record) + check->box_bytes;
    Record *entry = palloc0(size); /* the last one seen */
    int entries = 0;               /* with its TID */
    const uint64 *records;
    Size count;

    add_rows(check);
    hilbert_runs_finish(check->runs);
    Merge *merge = hilbert_merge_begin(check->runs, 0, 1);
    while ((count = hilbert_merge_next(merge, &records)) > 0) {
        for (Size i = 0; i < count; i++) {
            const Record *record = (const Record *)((const char *)records + i * size);

            entries = record->tid == entry->tid ? entries : 0;
            if (record->block != FROM_TABLE) {
                memcpy(entry, record, size);
                entries++;
            } else if (entries != 1) {
                report(check, record->tid, record->kind, record->box,
                       entries == 0 ? "has no entry" : "has several entries");
            } else if (record->kind != entry->kind ||
                       (entry->digest != 0 && record->digest != entry->digest) ||
                       (record->kind != HC_NULL &&
                        memcmp(record->box, entry->box, check->box_bytes) != 0)) {
                report(check, record->tid, record->kind, record->box, "differs from its entry");
            }
        }
    }
    hilbert_merge_end(merge);
    hilbert_runs_end(check->runs);
    UnregisterSnapshot(check->snapshot);
}
