/* The filter for a KEY_RADIUS, on any type that has a distance. */
#ifndef HILBERT_DISTANCE_FILTER_H
#define HILBERT_DISTANCE_FILTER_H

#include "pg/shape/key_filter.h"

KeyFilter *hilbert_distance_filter(const HilbertColumn *column);

#endif
