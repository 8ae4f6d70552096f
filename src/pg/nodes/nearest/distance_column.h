/*
 * The planner has a nearest node return the distance that it orders by. The node has often just
 * computed that from the same row by the same expression, and otherwise has its argument at hand.
 */
#ifndef HILBERT_DISTANCE_COLUMN_H
#define HILBERT_DISTANCE_COLUMN_H

#include "pg/types/type.h"

#include "executor/executor.h"

/* The node's projection, with a placeholder for each column that is `distance`. NULL if none is. */
ProjectionInfo *hilbert_init_distance_column(ScanState *node, const Expr *distance);

/* Returns false if the rank of a measured distance does not tell its very value. */
static inline bool hilbert_value_of_distance(const HilbertColumn *column, Distance distance,
                                             NullableDatum *value) {
    double number = hc_rank_distance(distance.rank);

    *value = (NullableDatum){Float8GetDatum(number)};
    return column->type->rank == NULL && number > 0;
}

static inline TupleTableSlot *hilbert_project_distance(ProjectionInfo *projection,
                                                       NullableDatum distance) {
    projection->pi_exprContext->caseValue_datum = distance.value;
    projection->pi_exprContext->caseValue_isNull = distance.isnull;
    return ExecProject(projection);
}

#endif
