#include "pg/settings.h"

#include "utils/plancache.h"

#include "hilbert_core.h"

bool hilbert_enable_search = true;
bool hilbert_enable_nearest = true;
bool hilbert_enable_join = true;
bool hilbert_implied_keys = true;
bool hilbert_leakproof = false;
bool hilbert_shape_search = true;
bool hilbert_curve_pruning = false;
bool hilbert_explain = true;
bool hilbert_follow_data = true;
int hilbert_shape_cache = 16 * 1024;
int hilbert_fallback_fetches = 128;
int hilbert_cache_visits = 3;

static bool use_simd = true;

static void assign_simd(bool value, void *extra) {
    hc_select_kernels(value);
}

/* No plan that searches ahead of a policy may outlast the permission. */
static void assign_leakproof(bool value, void *extra) {
    if (value != hilbert_leakproof)
        ResetPlanCache();
}

void hilbert_define_settings(void) {
    DefineCustomBoolVariable(
        "hilbert4d.enable_search", "Enables the planner's use of hilbert4d search plans.", NULL,
        &hilbert_enable_search, hilbert_enable_search, PGC_USERSET, GUC_EXPLAIN, NULL, NULL, NULL);
    DefineCustomBoolVariable("hilbert4d.enable_nearest",
                             "Enables the planner's use of hilbert4d nearest plans.", NULL,
                             &hilbert_enable_nearest, hilbert_enable_nearest, PGC_USERSET,
                             GUC_EXPLAIN, NULL, NULL, NULL);
    DefineCustomBoolVariable(
        "hilbert4d.enable_join", "Enables the planner's use of hilbert4d join plans.", NULL,
        &hilbert_enable_join, hilbert_enable_join, PGC_USERSET, GUC_EXPLAIN, NULL, NULL, NULL);
    DefineCustomBoolVariable(
        "hilbert4d.implied_keys",
        "Searches by what a condition or an order implies, where no operator of the index says it.",
        NULL, &hilbert_implied_keys, hilbert_implied_keys, PGC_USERSET, GUC_EXPLAIN, NULL, NULL,
        NULL);
    DefineCustomBoolVariable(
        "hilbert4d.leakproof", "Lets a user's condition narrow a search ahead of a row policy.",
        "EXPLAIN ANALYZE and timing can then tell where hidden rows lie.", &hilbert_leakproof,
        hilbert_leakproof, PGC_SUSET, GUC_EXPLAIN, NULL, assign_leakproof, NULL);
    DefineCustomIntVariable(
        "hilbert4d.fallback_fetches",
        "Sets the fewest rows that a search fetches in vain before it scans the table instead.",
        "0 turns that off.", &hilbert_fallback_fetches, hilbert_fallback_fetches, 0, INT_MAX,
        PGC_USERSET, GUC_EXPLAIN, NULL, NULL, NULL);
    DefineCustomIntVariable(
        "hilbert4d.cache_visits",
        "Sets the visit at which a repeated nearest search keeps a page for its later runs.",
        "0 keeps none.", &hilbert_cache_visits, hilbert_cache_visits, 0, INT_MAX, PGC_USERSET,
        GUC_EXPLAIN, NULL, NULL, NULL);
    DefineCustomBoolVariable("hilbert4d.explain",
                             "Shows the pages that each scan read in EXPLAIN ANALYZE.", NULL,
                             &hilbert_explain, hilbert_explain, PGC_USERSET, 0, NULL, NULL, NULL);
    DefineCustomBoolVariable("hilbert4d.simd",
                             "Searches pages with AVX2 where the processor has it.", NULL,
                             &use_simd, use_simd, PGC_USERSET, 0, NULL, assign_simd, NULL);
    DefineCustomBoolVariable("hilbert4d.curve_pruning",
                             "Skips leaves of points whose stretch of the curve misses the window.",
                             NULL, &hilbert_curve_pruning, hilbert_curve_pruning, PGC_USERSET, 0,
                             NULL, NULL, NULL);
    DefineCustomBoolVariable(
        "hilbert4d.follow_data", "Builds indexes that adapt to the rows that are inserted later.",
        NULL, &hilbert_follow_data, hilbert_follow_data, PGC_USERSET, 0, NULL, NULL, NULL);
    DefineCustomBoolVariable("hilbert4d.shape_search",
                             "Searches by the shape of an argument, and not only by its box.", NULL,
                             &hilbert_shape_search, hilbert_shape_search, PGC_USERSET, GUC_EXPLAIN,
                             NULL, NULL, NULL);
    DefineCustomIntVariable(
        "hilbert4d.shape_cache",
        "Sets the memory in which a session keeps large rows prepared between statements.",
        "0 keeps none.", &hilbert_shape_cache, hilbert_shape_cache, 0, MAX_KILOBYTES, PGC_USERSET,
        GUC_UNIT_KB, NULL, NULL, NULL);
}
