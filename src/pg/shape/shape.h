/* Searching by shape: what the planner and the scans ask of it. */
#ifndef HILBERT_SHAPE_H
#define HILBERT_SHAPE_H

#include "pg/scan/judge.h"

#include "nodes/primnodes.h"

/*
 * Rewrites a call of one of PostGIS's indexed predicates, whose argument number `indexed` (0 or 1)
 * is the index's column, as `column OPERATOR argument` for an operator of `family`. Returns NULL if
 * the family has none for it. Sets `exact` if the result is true for the very rows that the call is
 * true for; otherwise it is true for at least those. No box condition is needed beside it.
 */
Expr *hilbert_shape_condition(const HilbertColumn *column, Oid family, const FuncExpr *call,
                              int indexed, bool *exact);

/*
 * The judge for a key, or NULL if it is not a search by shape. Called once for each key of a scan,
 * in a memory context that lasts as long as the scan and frees whatever is left under it.
 */
Judge *hilbert_shape_judge(const HilbertColumn *column, IndexScanDesc scan, ScanKey key,
                           RowReader *rows);

/* Lower bounds on geometry's <->, by the shape of its argument. */
typedef struct Gauge Gauge;

/* It lives in the current memory context. */
Gauge *hilbert_gauge_begin(void);
/* Takes a geometry that lasts until the next call. Returns false if its box bounds as well. */
bool hilbert_gauge_start(Gauge *gauge, Datum geometry);
/* At most the distance from the geometry to any ordinary row inside the box. No page is locked. */
double hilbert_gauge_distance(Gauge *gauge, const double *box);

#endif
