/* The extent of an index on geometry, for PostGIS. */
#ifndef HILBERT_EXTENT_H
#define HILBERT_EXTENT_H

/* Makes ST_EstimatedExtent read hilbert4d indexes. It calls whichever hooks it replaces. */
void hilbert_hook_estimated_extent(void);

#endif
