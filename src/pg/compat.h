/* Every difference between PostgreSQL 15, 16, 17 and 18. */
#ifndef HILBERT_COMPAT_H
#define HILBERT_COMPAT_H

#include "postgres.h"

#include "access/genam.h"
#include "access/relscan.h"
#include "commands/explain.h"
#include "commands/vacuum.h"
#include "storage/bufmgr.h"
#include "utils/guc.h"
#include "utils/rel.h"

#if PG_VERSION_NUM < 150000 || PG_VERSION_NUM >= 190000
#error "hilbert_rtree needs PostgreSQL 15 to 18"
#endif

#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#define RELATION_LOCATOR(relation) (&(relation)->rd_locator)
#define UNORDERED_SCAN_DIRECTION ForwardScanDirection
#define ask_for_heap_slot(state) ((state)->slotOps = &TTSOpsBufferHeapTuple)
#define init_buffer_tag(tag, relation, block)                                                      \
    InitBufferTag(tag, &(relation)->rd_locator, MAIN_FORKNUM, block)
#else
#define RELATION_LOCATOR(relation) (&(relation)->rd_node)
#define UNORDERED_SCAN_DIRECTION NoMovementScanDirection
#define ask_for_heap_slot(state) ((void)0)
#define init_buffer_tag(tag, relation, block)                                                      \
    INIT_BUFFERTAG(*(tag), (relation)->rd_node, MAIN_FORKNUM, block)
#define PG_IO_ALIGN_SIZE MAXIMUM_ALIGNOF
extern PGDLLEXPORT void _PG_init(void);
#endif

/* Needs access/gist_private.h. */
#if PG_VERSION_NUM >= 160000
#define log_snapshot_conflict(index, heap, block, xid) gistXLogPageReuse(index, heap, block, xid)
#else
#define log_snapshot_conflict(index, heap, block, xid) gistXLogPageReuse(index, block, xid)
#endif

/* For pg_stat_io. Needs pgstat.h. */
#if PG_VERSION_NUM >= 180000
#define count_buffer_hit_as_io()                                                                   \
    pgstat_count_io_op(IOOBJECT_RELATION, IOCONTEXT_NORMAL, IOOP_HIT, 1, 0)
#elif PG_VERSION_NUM >= 160000
#define count_buffer_hit_as_io() pgstat_count_io_op(IOOBJECT_RELATION, IOCONTEXT_NORMAL, IOOP_HIT)
#else
#define count_buffer_hit_as_io() ((void)0)
#endif

/* It tests the pseudoconstant clauses of a custom join, given the join's clauses. */
#define PLANNER_GATES_CUSTOM_JOINS (PG_VERSION_NUM >= 170000)
#define PLANNER_ORDERS_BY_PREFIX (PG_VERSION_NUM >= 170000)
/* With a bare boolean column, in an operator family that is not built in. */
#define PLANNER_MATCHES_BOOLEANS (PG_VERSION_NUM >= 160000)

#if PG_VERSION_NUM >= 170000
#define test_for_old_snapshot(snapshot, relation, page) ((void)0)
#define restrict_search_path() RestrictSearchPath()
#define set_join_clauses(path, clauses) ((path)->custom_restrictinfo = (clauses))
#else
#define test_for_old_snapshot(snapshot, relation, page) TestForOldSnapshot(snapshot, relation, page)
#define restrict_search_path() ((void)0)
#define set_join_clauses(path, clauses) ((void)0)
#endif

#if PG_VERSION_NUM >= 180000
#include "commands/explain_format.h"
#include "commands/explain_state.h"
#define vacuum_pause() vacuum_delay_point(false)
#define is_disabled(path) ((path)->disabled_nodes > 0)
#define add_disabled_nodes(path, child) ((path)->disabled_nodes += (child)->disabled_nodes)
#define sorts_upwards(key) ((key)->pk_cmptype == COMPARE_LT)
#define members_for_relation(class, rel)                                                           \
    (IS_OTHER_REL(rel) && (class)->ec_childmembers != NULL &&                                      \
             (int)(rel)->relid < (class)->ec_childmembers_size                                     \
         ? (class)->ec_childmembers[(rel)->relid]                                                  \
         : (class)->ec_members)
#define count_index_search(scan)                                                                   \
    ((scan)->instrument ? (void)(scan)->instrument->nsearches++ : (void)0)
#else
#define vacuum_pause() vacuum_delay_point()
#define is_disabled(path) ((path)->total_cost >= disable_cost)
#define add_disabled_nodes(path, child) ((void)0)
#define sorts_upwards(key) ((key)->pk_strategy == BTLessStrategyNumber)
#define members_for_relation(class, rel) ((class)->ec_members)
#define count_index_search(scan) ((void)0)
#endif

#if PG_VERSION_NUM >= 160000
#define function_aclcheck(function, role, mode)                                                    \
    object_aclcheck(ProcedureRelationId, function, role, mode)
#else
#define function_aclcheck(function, role, mode) pg_proc_aclcheck(function, role, mode)
#endif

#if PG_VERSION_NUM >= 180000
#define PARALLEL_ESTIMATE_PARAMETERS Relation index, int nkeys, int norderbys
#define parallel_scan_offset(scan) ((scan)->parallel_scan->ps_offset_am)
#else
#if PG_VERSION_NUM >= 170000
#define PARALLEL_ESTIMATE_PARAMETERS int nkeys, int norderbys
#else
#define PARALLEL_ESTIMATE_PARAMETERS void
#endif
#define parallel_scan_offset(scan) ((scan)->parallel_scan->ps_offset)
#endif

#endif
