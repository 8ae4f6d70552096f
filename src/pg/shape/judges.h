/* The kinds of judge that search by shape. Each returns NULL for a key that is not its own. */
#ifndef HILBERT_JUDGES_H
#define HILBERT_JUDGES_H

#include "pg/scan/judge.h"

/* PostGIS's predicates. */
Judge *hilbert_geometry_judge(const HilbertColumn *column, IndexScanDesc scan, ScanKey key,
                              RowReader *rows);
/* point <@ polygon, and point <@ circle. */
Judge *hilbert_point_judge(const HilbertColumn *column, ScanKey key);

#endif
