/* Index options, and the settings that stand in for them. */
#ifndef HILBERT_OPTIONS_H
#define HILBERT_OPTIONS_H

#include "pg/compat.h"

#include "hilbert_core.h"

typedef enum { PACKING_ADAPTIVE, PACKING_FULL } HilbertPacking;

typedef struct {
    int32 vl_len_;
    int mapping, curve; /* -1 leaves the choice to the setting */
    int fillfactor, node_capacity, packing, split_siblings;
    int buffering; /* never read: a build always sorts */
} HilbertOptions;

void hilbert_define_options(void);
bytea *hilbert_parse_options(Datum options, bool validate);
HilbertOptions hilbert_options(Relation index);
/* What a build of this index would freeze now, before it has seen any data. Returns true for
 * mapping = auto, which gives the default mapping here. */
bool hilbert_choose_config(Relation index, int dims, hc_config *config);

const char *hilbert_mapping_name(hc_mapping mapping);
const char *hilbert_curve_name(hc_curve curve);
/* These raise an error that lists the good names. "auto" is not one. */
hc_mapping hilbert_mapping_named(const char *name);
hc_curve hilbert_curve_named(const char *name);

#endif
