#include "pg/planner/visibility.h"

#include "access/table.h"
#include "access/visibilitymap.h"
#include "parser/parsetree.h"

#define SAMPLES 64

double hilbert_all_visible_share(PlannerInfo *root, PlannedIndex *index) {
    const RelOptInfo *rel = index->info->rel;
    Buffer map = InvalidBuffer;
    int visible = 0;

    if (rel->allvisfrac <= 0 || rel->pages < SAMPLES)
        return rel->allvisfrac;
    if (index->all_visible != NO_ESTIMATE)
        return index->all_visible;

    Relation heap = table_open(planner_rt_fetch(rel->relid, root)->relid, NoLock);
    for (uint64 i = 0; i < SAMPLES; i++)
        visible += VM_ALL_VISIBLE(heap, (2 * i + 1) * rel->pages / 2 / SAMPLES, &map);
    if (BufferIsValid(map))
        ReleaseBuffer(map);
    table_close(heap, NoLock);
    return index->all_visible = Min(rel->allvisfrac, (double)visible / SAMPLES);
}
