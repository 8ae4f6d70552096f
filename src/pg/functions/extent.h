/* Answering PostGIS's ST_EstimatedExtent from an index. */
#ifndef HILBERT_EXTENT_H
#define HILBERT_EXTENT_H

/* Makes ST_EstimatedExtent read hilbert4d indexes. It calls whichever hooks it replaces. */
void hilbert_hook_estimated_extent(void);

#endif
