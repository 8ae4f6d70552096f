/* A bulk load: scan the table, sort the entries, pack the pages. */
#ifndef HILBERT_BUILD_H
#define HILBERT_BUILD_H

#include "pg/build/writer.h"

#include "nodes/execnodes.h"

/* For pg_stat_progress_create_index, where 1 is "initializing". */
enum { PHASE_SCAN = 2, PHASE_SORT, PHASE_LEAVES, PHASE_INNER };

/* What the leader decides, and every process follows. */
typedef struct {
    hc_config config;
    hc_packing packing;
    SortPlan sort;
    bool by_snapshot; /* the table is read as by a concurrent build */
} BuildPlan;

/* What a process, or all of them, found in the table. */
typedef struct {
    double heap_tuples, entries;
    bool broken_hot_chain;
    hc_overhangs overhangs;
    hc_spans spans;
} BuildTotals;

typedef struct {
    hc_entry *entries; /* labelled, with no payloads */
    int count;
    double payload_bytes; /* on average */
} Sample;

/* sample.c: reads a few rows from all over the table. */
Sample hilbert_sample(Relation heap, const HilbertTree *tree, IndexInfo *info);

/* phases.c: scans the table, or this process's share if `scan` is a parallel one, into `runs`. */
BuildTotals hilbert_scan_table(Relation heap, const HilbertTree *tree, const IndexInfo *info,
                               const BuildPlan *plan, TableScanDesc scan, Runs *runs);
/* Packs the leaves of one partition. */
void hilbert_pack_partition(Writer *writer, const BuildPlan *plan, Runs *runs, int partition,
                            int processes);
/* Reports that all `entries` are sorted. */
void hilbert_report_packing(double entries);

/* parallel.c: writes every page but the metapage. Returns false if it could not start. */
bool hilbert_build_in_parallel(Relation heap, const HilbertTree *tree, IndexInfo *info,
                               const BuildPlan *plan, int workers, BuildTotals *totals);

#endif
