/* Built-in points in a polygon or a circle. Those near its edge are left to the operator. */
#ifndef HILBERT_POINT_FILTER_H
#define HILBERT_POINT_FILTER_H

#include "pg/shape/key_filter.h"

#include "catalog/pg_type.h"

static inline bool hilbert_is_point_in_shape(const HilbertColumn *column, Oid argument_type) {
    return column->type_oid == POINTOID &&
           (argument_type == POLYGONOID || argument_type == CIRCLEOID);
}

KeyFilter *hilbert_point_filter(const HilbertColumn *column, ScanKey key);

#endif
