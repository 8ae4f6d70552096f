/*
 * The planner's copy of our indexes.
 *
 * PostGIS offers index conditions for ST_Intersects and its kin only to an operator family of GiST,
 * SP-GiST or BRIN. So the copy borrows PostGIS's own GiST family. The executor looks operators up
 * in the real family, and no catalog row changes.
 */
#ifndef HILBERT_OPFAMILY_H
#define HILBERT_OPFAMILY_H

#include "pg/planner/planned_index.h"

/* PostGIS's family for a column, or InvalidOid. */
Oid hilbert_gist_family(const HilbertColumn *column);
/* Called as soon as the planner has read the index. */
void hilbert_adjust_index(IndexOptInfo *info);

#endif
