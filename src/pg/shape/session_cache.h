/* The rows that a session keeps prepared from one statement to the next. */
#ifndef HILBERT_SESSION_CACHE_H
#define HILBERT_SESSION_CACHE_H

#include "pg/shape/key_filter.h"
#include "pg/shape/row_cache.h"

/* hilbert4d.shape_cache in bytes. A cache that was filled under another setting is dropped. */
Size hilbert_session_budget(void);
/* Returns false unless the row's value is in a TOAST table. */
bool hilbert_session_key(const FetchedRow *row, bool is_geodetic, RowKey *key);

/* As those of row_cache.h. The key must be that of a row that the caller's snapshot has seen. */
bool hilbert_session_recall(RowKey key, const Probe *probe, hc_zone *zone);
hc_zone hilbert_session_place(RowKey key, Datum value, const Probe *probe);

#endif
