"""The settings under which a statement runs."""

from clauses import Builder

# The oracle gets these too, since they decide which expressions have their privileges checked.
SHARED = ("plan_cache_mode", "enable_partition_pruning")
# The oracle runs without the extension's nodes, which may need no index.
NO_NODES = {f"hilbert4d.enable_{node}": "off" for node in ("search", "nearest", "join")}

# Each setting, the probability that it is set, and its values. A server skips those that it lacks.
SETTINGS = [
    ("enable_seqscan", 0.8, "off"),
    ("enable_bitmapscan", 0.5, "off"),
    ("enable_indexscan", 0.1, "off"),
    ("enable_indexonlyscan", 0.1, "off"),
    ("enable_sort", 0.3, "off"),
    ("enable_incremental_sort", 0.1, "off"),
    ("geqo_threshold", 0.05, "2"),
    ("enable_nestloop", 0.15, "off"),
    ("enable_hashjoin", 0.4, "off"),
    ("enable_mergejoin", 0.4, "off"),
    ("enable_material", 0.3, "off"),
    ("enable_memoize", 0.3, "off"),
    ("enable_hashagg", 0.2, "off"),
    ("enable_partitionwise_join", 0.7, "on"),
    ("enable_partitionwise_aggregate", 0.5, "on"),
    ("enable_partition_pruning", 0.05, "off"),
    ("join_collapse_limit", 0.1, "1"),
    ("from_collapse_limit", 0.05, "1"),
    ("random_page_cost", 0.5, "0.01 1.1"),
    ("cursor_tuple_fraction", 0.2, "0.001 1"),
    ("effective_io_concurrency", 0.1, "0"),
    ("work_mem", 0.25, "64kB"),
    ("plan_cache_mode", 0.7, "force_generic_plan"),
    ("auto_explain.log_analyze", 0.1, "on"),
    ("auto_explain.log_verbose", 0.05, "on"),
    ("hilbert4d.shape_search", 0.1, "off"),
    ("hilbert4d.fallback_fetches", 0.6, "0 1 1 1 2 5"),
    ("hilbert4d.cache_visits", 0.6, "0 1 1 2"),
    ("hilbert4d.implied_keys", 0.1, "off"),
    ("hilbert4d.leakproof", 0.5, "on"),
    ("hilbert4d.simd", 0.2, "off"),
    ("hilbert4d.curve_pruning", 0.2, "on"),
    ("hilbert4d.enable_search", 0.15, "off"),
    ("hilbert4d.enable_nearest", 0.08, "off"),
    ("hilbert4d.enable_join", 0.3, "off"),
]
CHEAP_WORKERS = {"parallel_setup_cost": "0.1", "parallel_tuple_cost": "0",
                 "min_parallel_table_scan_size": "0", "min_parallel_index_scan_size": "0"}


def draw_settings(b: Builder) -> dict[str, str]:
    settings = {name: b.pick(*values.split()) for name, probability, values in SETTINGS
                if b.chance(probability)}
    if b.chance(0.1):
        settings |= CHEAP_WORKERS | {"max_parallel_workers_per_gather": b.pick("1", "2"),
                                     "parallel_leader_participation": b.pick("on", "on", "off")}
        # Or else a nested loop may start its workers anew for each of thousands of rows.
        settings.pop("enable_material", None)
        if b.chance(0.1):
            settings |= {"force_parallel_mode": "on", "debug_parallel_query": "on"}
    elif b.chance(0.001):
        settings |= {"jit": "on", "jit_above_cost": "0", "jit_optimize_above_cost": "-1",
                     "jit_inline_above_cost": "-1"}
    return settings
