#include "pg/nodes/quals.h"

#include "access/htup_details.h"
#include "miscadmin.h"
#include "optimizer/optimizer.h"

#include "pg/nodes/heap_fetch.h"
#include "pg/search/filter.h"

void hilbert_init_quals(ScanNode *node) {
    const ScanPlan *plan = &node->plan;

    node->qual_count = list_length(plan->quals);
    node->quals = palloc(node->qual_count * sizeof(NodeQual));
    for (int i = 0; i < node->qual_count; i++) {
        Node *clause = list_nth(plan->quals, i);

        node->quals[i] = (NodeQual){.clause = ExecInitQual(list_make1(clause), &node->css.ss.ps),
                                    .key = -1,
                                    .needs_row = true,
                                    .is_guard = !contain_var_clause(clause) &&
                                                !contain_volatile_functions(clause)};
    }
    for (int i = 0; i < plan->key_count; i++) {
        if (plan->keys[i].is.is_exact)
            node->quals[plan->keys[i].qual].key = i;
    }
}

static Match match_by_row(ScanNode *node, int key, const Candidate *candidate) {
    bool isnull;
    FetchedRow row = {candidate->tid, hilbert_indexed_value(node, key, &isnull), node->buffer};

    Assert(node->holds_row);
    if (BufferIsValid(node->buffer))
        row.xmin = HeapTupleHeaderGetRawXmin(
            ((HeapTupleTableSlot *)node->css.ss.ss_ScanTupleSlot)->tuple->t_data);
    return isnull ? MATCH_MAYBE : hilbert_row_match(node->search, key, &row);
}

bool hilbert_passes_quals(ScanNode *node, const Candidate *candidate, int count) {
    ExprContext *context = node->css.ss.ps.ps_ExprContext;

    CHECK_FOR_INTERRUPTS();
    ResetExprContext(context);
    if (!hilbert_load_row(node, candidate))
        return false;
    context->ecxt_scantuple = node->css.ss.ss_ScanTupleSlot;
    for (const NodeQual *qual = node->quals; qual < node->quals + count; qual++) {
        Match match = qual->key >= 0
                          ? hilbert_entry_match(node->search, qual->key, candidate->matches)
                          : MATCH_MAYBE;

        if (match == MATCH_YES)
            continue;
        if (!node->holds_row && (qual->needs_row || match == MATCH_NEEDS_ROW) &&
            !hilbert_fetch_row(node, candidate))
            return false;
        if (match == MATCH_NEEDS_ROW)
            match = match_by_row(node, qual->key, candidate);
        if (match == MATCH_NO)
            return false;
        if (match == MATCH_MAYBE && !ExecQual(qual->clause, context)) {
            InstrCountFiltered1(node, 1);
            node->is_empty |= qual->is_guard;
            return false;
        }
    }
    return true;
}

bool hilbert_row_passes_quals(ScanNode *node, TupleTableSlot *row, int count) {
    ExprContext *context = node->css.ss.ps.ps_ExprContext;

    ResetExprContext(context);
    context->ecxt_scantuple = row;
    for (int i = 0; i < count; i++) {
        if (!ExecQual(node->quals[i].clause, context))
            return false;
    }
    return true;
}
