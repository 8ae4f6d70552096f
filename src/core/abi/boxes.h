/* Arrays of boxes in plain memory. Here a box has 1 to HC_MAX_DIMS dimensions. */
#ifndef HILBERT_CORE_BOXES_H
#define HILBERT_CORE_BOXES_H

#include "core/abi/search.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A bit for each of up to 32 boxes whose every coordinate lies in [low, high]. A NaN lies nowhere.
 */
uint32_t hc_boxes_within(int dims, const double *boxes, int count, const double *low,
                         const double *high);
/* Writes the bounds within which a cover lies if a box inside it may match the query. */
void hc_cover_bounds(int dims, const hc_query *query, double *low, double *high);
/* Boxes of NaNs are passed over. The cover is one if all are. */
void hc_boxes_cover(int dims, const double *boxes, int count, double *cover);

#ifdef __cplusplus
}
#endif

#endif
