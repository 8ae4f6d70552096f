#include "pg/shape/shape.h"

#include "pg/shape/judges.h"

Judge *hilbert_shape_judge(const HilbertColumn *column, IndexScanDesc scan, ScanKey key,
                           RowReader *rows) {
    return key->sk_strategy >= SHAPE_STRATEGIES ? hilbert_geometry_judge(column, scan, key, rows)
                                                : hilbert_point_judge(column, key);
}
