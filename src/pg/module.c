/* Loading the library, which happens when a backend first opens a hilbert4d index. */
#include "pg/compat.h"

#include "pg/am/options.h"
#include "pg/hooks.h"

PG_MODULE_MAGIC;

void _PG_init(void) {
    hilbert_define_options();
    hilbert_hook_planner();
    hilbert_hook_explain();
}
