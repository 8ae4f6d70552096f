"""Windows that hold a given share of a table's rows."""

from workbench import Case

SAMPLE_ROWS = 20_000


def make_large_windows(case: Case, share: float, count: int) -> str:
    """Makes (n, g): squares around random rows, each meeting that share of a sample. Names it."""
    table = f"{case.windows}_{count}_of_{round(share * 1000)}"
    case.session.run(f"""
        CREATE TABLE IF NOT EXISTS {table} AS
        WITH sample AS MATERIALIZED (
            SELECT x0, y0, x1, y1 FROM {case.source}
            TABLESAMPLE BERNOULLI ({min(100, 100 * SAMPLE_ROWS / case.rows)}) REPEATABLE (1))
        SELECT n, {case.window_value} AS g
        FROM (SELECT n, (x0 + x1) / 2 AS x, (y0 + y1) / 2 AS y FROM {case.source}_windows
              WHERE n <= {count}) centres,
             LATERAL (SELECT percentile_cont({share}) WITHIN GROUP (
                          ORDER BY greatest(0, x0 - x, x - x1, y0 - y, y - y1)) AS r
                      FROM sample) reach,
             LATERAL (SELECT x - r AS x0, y - r AS y0, x + r AS x1, y + r AS y1) bounds;
        CREATE UNIQUE INDEX IF NOT EXISTS {table}_n ON {table} (n)""")
    case.session.run(f"VACUUM (ANALYZE) {table}")
    return table


def count_query(case: Case, windows: str, counted: str = "*", limit: str = "ALL") -> str:
    """Counts the rows in each window. Counting `id` fetches them; `*` need not."""
    return f"""
        SELECT sum(found) FROM {windows} w,
            LATERAL (SELECT count({counted}) AS found
                     FROM (SELECT t.id FROM {case.table} t WHERE {case.overlaps} LIMIT {limit}) hits
                    ) counts
        WHERE w.n > 0"""
