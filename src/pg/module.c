/* Loading the library, which happens when a backend first opens a hilbert4d index. */
#include "pg/compat.h"

#include "pg/am/options.h"
#include "pg/am/partitioned.h"
#include "pg/functions/extent.h"
#include "pg/hooks.h"
#include "pg/nodes/join/join_node.h"
#include "pg/nodes/nearest/nearest_node.h"
#include "pg/nodes/search/search_node.h"
#include "pg/settings.h"

PG_MODULE_MAGIC;

void _PG_init(void) {
    hilbert_define_options();
    hilbert_define_settings();
    MarkGUCPrefixReserved("hilbert4d");
    hilbert_register_search_node();
    hilbert_register_nearest_node();
    hilbert_register_join_node();
    hilbert_hook_planner();
    hilbert_hook_jit();
    hilbert_hook_explain();
    hilbert_hook_partitioned_indexes();
    hilbert_hook_estimated_extent();
}
