/* A partitioned index is never built, so its definition is checked when it is created. */
#ifndef HILBERT_PARTITIONED_H
#define HILBERT_PARTITIONED_H

void hilbert_hook_partitioned_indexes(void);

#endif
