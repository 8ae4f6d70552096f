#include "pg/shape/shape.h"

Expr *hilbert_shape_condition(const HilbertColumn *column, Oid family, const FuncExpr *call,
                              int indexed, bool *exact) {
    return NULL;
}

Judge *hilbert_shape_judge(const HilbertColumn *column, IndexScanDesc scan, ScanKey key,
                           RowReader *rows) {
    return NULL;
}

Gauge *hilbert_gauge_begin(void) {
    return NULL;
}

bool hilbert_gauge_start(Gauge *gauge, Datum geometry) {
    return false;
}

double hilbert_gauge_distance(Gauge *gauge, const double *box) {
    return 0;
}
