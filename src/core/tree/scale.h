// Fitting the scale and the origin of each axis, for data in very different units or far from zero.
#pragma once

#include "hilbert_core.h"

namespace hilbert {

struct Bulk {
    double median = 0;
    double spread = 0; // half of the span without the outer twentieths, if that is not 0
};

// The same of the distinct values, as if there were no gaps between their clusters. Its spread is 0
// if they are too few to tell. It takes from 1 to HC_MAX_ENTRIES sorted values.
Bulk gapless_bulk(const double *values, int count);

// NaN if the entry has no place on that axis.
double anchor_of(const hc_entry &labelled, int dims, int axis);
// The scale that makes a positive length about 1, in sixteenths of a doubling.
int fine_scale_for(double unit);
bool has_unit(const hc_order &order, const hc_axis *axes);
// Whether a value lies where hashes and the halves of uuids do, which usually fill that stretch.
bool may_be_hashed(const hc_axis &axis, double value);
bool may_lead(const hc_order &order, const hc_axis *axes, int axis);

void fit_scale(hc_order &order, const hc_entry *sample, int count, double *scratch);
void foresee_scale(hc_order &order, const hc_entry *sample, int count, double *scratch);
void balance_scale(hc_order &order, const hc_axis *axes, const hc_entry *sample, int count,
                   double *scratch);

} // namespace hilbert
