/* Loading the library, which happens when a backend first opens a hilbert4d index. */
#include "pg/compat.h"

#include "pg/am/options.h"
#include "pg/functions/extent.h"
#include "pg/hooks.h"

PG_MODULE_MAGIC;

void _PG_init(void) {
    hilbert_define_options();
    hilbert_hook_relation_info();
    hilbert_hook_paths();
    hilbert_hook_guards();
    hilbert_hook_explain();
    hilbert_hook_estimated_extent();
}
