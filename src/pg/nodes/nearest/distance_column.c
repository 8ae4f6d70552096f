#include "pg/nodes/nearest/distance_column.h"

#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"

/* A subplan must not be compiled twice. */
ProjectionInfo *hilbert_init_distance_column(ScanState *node, const Expr *distance) {
    List *planned = node->ps.plan->targetlist, *columns = NIL;
    CaseTestExpr *placeholder = makeNode(CaseTestExpr);
    bool is_found = false;
    ListCell *cell;

    if (node->ps.ps_ProjInfo == NULL || exprType((const Node *)distance) != FLOAT8OID ||
        contain_subplans((Node *)planned))
        return NULL;
    placeholder->typeId = FLOAT8OID;
    placeholder->typeMod = -1;
    foreach (cell, planned) {
        TargetEntry *column = flatCopyTargetEntry(lfirst(cell));

        if (equal(column->expr, distance)) {
            column->expr = (Expr *)placeholder;
            is_found = true;
        }
        columns = lappend(columns, column);
    }
    return is_found ? ExecBuildProjectionInfo(columns, node->ps.ps_ExprContext,
                                              node->ps.ps_ResultTupleSlot, &node->ps,
                                              node->ss_ScanTupleSlot->tts_tupleDescriptor)
                    : NULL;
}
