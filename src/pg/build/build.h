/* A bulk load: scan the table, sort the entries, pack the pages. */
#ifndef HILBERT_BUILD_H
#define HILBERT_BUILD_H

#include "pg/build/auto_mapping.h"
#include "pg/build/writer.h"

/* For pg_stat_progress_create_index, where 1 is "initializing". */
enum { PHASE_SCAN = 2, PHASE_SORT, PHASE_LEAVES, PHASE_INNER };

/* What the leader decides, and every process follows. */
typedef struct {
    hc_config config;
    hc_packing packing;
    SortPlan sort;
    bool by_snapshot; /* the table is read as by a concurrent build */
    /* For mapping = auto. Until it is chosen, the mapping and the sort's bounds mean nothing. */
    bool chooses_mapping;
    AutoPlan choice;
    hc_position bounds[AUTO_MAPPINGS][MAX_PARTITIONS + 1];
} BuildPlan;

/* What a process, or all of them, found in the table. */
typedef struct {
    double heap_tuples, entries;
    bool broken_hot_chain;
    hc_overhangs overhangs;
    hc_spans spans;
} BuildTotals;

/* build.c: what a build would freeze now, before it has seen any data. Returns true if it would
 * go on to choose the mapping. */
bool hilbert_configure(HilbertTree *tree, hc_packing *packing);

/* phases.c: scans the table, or this process's share if `scan` is a parallel one, into `runs`. If
 * the plan chooses a mapping, `kept` gets the entries for its trials. */
BuildTotals hilbert_scan_table(Relation heap, const HilbertTree *tree, const IndexInfo *info,
                               const BuildPlan *plan, TableScanDesc scan, Runs *runs, Spool *kept);
/* Takes the mapping whose trial read the fewest `pages`, for the plan, the tree and the runs. */
void hilbert_adopt_mapping(const double *pages, BuildPlan *plan, HilbertTree *tree, Runs *runs);
/* Packs the leaves of one partition. */
void hilbert_pack_partition(Writer *writer, const BuildPlan *plan, Runs *runs, int partition,
                            int processes);
/* Reports that all `entries` are sorted. */
void hilbert_report_packing(double entries);

/* parallel.c: writes every page but the metapage. Returns false if it could not start. */
bool hilbert_build_in_parallel(Relation heap, HilbertTree *tree, IndexInfo *info,
                               const BuildPlan *plan, int workers, BuildTotals *totals);

#endif
