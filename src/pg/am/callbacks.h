/* The callbacks of the access method. */
#ifndef HILBERT_CALLBACKS_H
#define HILBERT_CALLBACKS_H

#include "pg/compat.h"

#include "access/amapi.h"
#include "nodes/execnodes.h"
#include "nodes/pathnodes.h"

IndexBuildResult *hilbert_build(Relation heap, Relation index, IndexInfo *info);
void hilbert_build_empty(Relation index);
char *hilbert_build_phase_name(int64 phase);

bool hilbert_insert(Relation index, Datum *values, bool *isnull, ItemPointer tid, Relation heap,
                    IndexUniqueCheck unique, bool unchanged, IndexInfo *info);

IndexBulkDeleteResult *hilbert_bulk_delete(IndexVacuumInfo *info, IndexBulkDeleteResult *stats,
                                           IndexBulkDeleteCallback is_dead, void *state);
IndexBulkDeleteResult *hilbert_vacuum_cleanup(IndexVacuumInfo *info, IndexBulkDeleteResult *stats);

IndexScanDesc hilbert_begin_scan(Relation index, int nkeys, int norderbys);
void hilbert_rescan(IndexScanDesc scan, ScanKey keys, int nkeys, ScanKey orderbys, int norderbys);
bool hilbert_get_tuple(IndexScanDesc scan, ScanDirection direction);
int64 hilbert_get_bitmap(IndexScanDesc scan, TIDBitmap *bitmap);
void hilbert_end_scan(IndexScanDesc scan);
bool hilbert_can_return(Relation index, int attno);
Size hilbert_estimate_parallel_scan(PARALLEL_ESTIMATE_PARAMETERS);
void hilbert_init_parallel_scan(void *memory);
void hilbert_parallel_rescan(IndexScanDesc scan);

void hilbert_cost_estimate(PlannerInfo *root, IndexPath *path, double loop_count,
                           Cost *startup_cost, Cost *total_cost, Selectivity *selectivity,
                           double *correlation, double *pages);
bool hilbert_validate(Oid opclass);

static inline bool is_hilbert_info(const IndexOptInfo *info) {
    return info->amcostestimate == hilbert_cost_estimate && !info->hypothetical;
}

static inline bool is_hilbert_index(Relation index) {
    return index->rd_indam != NULL && index->rd_indam->ambuild == hilbert_build;
}

#endif
