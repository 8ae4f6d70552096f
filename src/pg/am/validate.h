#ifndef HILBERT_VALIDATE_H
#define HILBERT_VALIDATE_H

#include "pg/compat.h"

#include "nodes/pg_list.h"

/* amadjustmembers. Refuses a support function that it would not be safe to call. */
void hilbert_check_members(Oid family, Oid opclass, List *operators, List *functions);
bool hilbert_has_distance(Oid family);

#endif
