"""The benchmark of A. V. Toader's report "Space Filling Curve Index" (2015), against GiST.

An array of 2 to 6 dimensions is cut into equal tiles, which are inserted in row order into an
empty index. That index is then searched. The report's Hilbert R-tree lost each test to an R-tree.
"""

from findings import Findings
from harness.contest import GIST, Contender, Contest, Scan, require_same_answers, time_statement
from workbench import Workbench, join_query

TITLE = "Array tiles"
ORDER = 161

TILES = 100_000
CELLS = 10  # along each side of a tile
BATCHES = 4
MOST_CUBES = 8
MOST_POINTS = 2000
SCANS = (Scan.INDEX, Scan.BITMAP)


def cube(low: list[str], high: list[str]) -> str:
    """The cells of the tiles from `low` to `high`."""
    return (f"cube(ARRAY[{', '.join(f'{CELLS} * ({each})' for each in low)}], "
            f"ARRAY[{', '.join(f'{CELLS} * ({each}) + {CELLS - 1}' for each in high)}])")


def fill(bench: Workbench, dims: int, side: int,
         tables: dict[Contender, Contest]) -> dict[Contender, float]:
    """Inserts the tiles, batch by batch in turns. Returns the seconds that each table took."""
    count = side ** dims
    place = [f"id / {side ** (dims - 1 - axis)} % {side}" for axis in range(dims)]
    seconds = dict.fromkeys(tables, 0.0)
    for each, contest in tables.items():
        contest.index(each)
    for batch in range(BATCHES):
        bench.session.run(f"""
            CREATE UNLOGGED TABLE tile_batch AS SELECT id, {cube(place, place)} AS g
            FROM generate_series({count * batch // BATCHES},
                                 {count * (batch + 1) // BATCHES - 1}) id""")
        bench.settle("tile_batch")
        for each in list(tables)[::-1 if batch % 2 else 1]:
            seconds[each] += time_statement(
                bench.session, f"INSERT INTO {tables[each].table} SELECT * FROM tile_batch")
        bench.session.run("DROP TABLE tile_batch")
    bench.settle(*(contest.table for contest in tables.values()))
    return seconds


def searches(dims: int, side: int) -> dict[str, tuple[int, str]]:
    """For each test, its number of windows and window n, from 1."""
    cubes, points = min(side, MOST_CUBES), min(side ** dims, MOST_POINTS)
    tile = f"(n - 1)::bigint * {side ** dims} / {points}"
    centre = [f"{CELLS} * ({tile} / {side ** (dims - 1 - axis)} % {side}) + {CELLS // 2}"
              for axis in range(dims)]
    return {
        "sequential slices": (side, cube(["n - 1"] + ["0"] * (dims - 1),
                                         ["n - 1"] + [str(side - 1)] * (dims - 1))),
        "growing cubes": (cubes, cube(["0"] * dims, [f"n * {side} / {cubes} - 1"] * dims)),
        "point queries": (points, f"cube(ARRAY[{', '.join(centre)}])")}


def search(bench: Workbench, tables: dict[Contender, Contest], count: int,
           window: str) -> dict[Contender, float]:
    bench.session.run(f"CREATE TABLE tile_windows AS SELECT n, {window} AS g "
                      f"FROM generate_series(1, {count}) n")
    bench.settle("tile_windows")
    queries = {each: join_query(contest.table, "tile_windows", count)
               for each, contest in tables.items()}
    require_same_answers({f"{each.name}'s {scan.value}": tables[each].once(each, query, scan).answer
                          for each, query in queries.items() for scan in SCANS}, queries[GIST])
    seconds = tables[GIST].medians(list(tables), lambda each: min(
        tables[each].once(each, queries[each], scan).seconds for scan in SCANS))
    bench.session.run("DROP TABLE tile_windows")
    return seconds


def measure(bench: Workbench) -> Findings:
    findings = Findings()
    if bench.options.data or bench.options.types:
        return findings
    pair = (bench.ours, GIST)
    table = findings.table(
        "Microseconds for each tile inserted, or for each query with its rows fetched. A slice is "
        "one tile thick, and the cubes grow from a corner to the whole array. Each index has the "
        "faster of its index scan and its bitmap scan.",
        "dimensions", "tiles", "test", *(each.name for each in pair), "faster by", "target")
    bench.session.run("CREATE EXTENSION IF NOT EXISTS hilbert_rtree_cube CASCADE")
    for dims in range(2, 7):
        side = int(min(TILES, bench.options.rows or TILES) ** (1 / dims) + 1)
        tables = {each: bench.new_table(f"tiles_{number}", "cube")
                  for number, each in enumerate(pair)}
        results = {"insertion": (side ** dims, fill(bench, dims, side, tables))}
        for name, (count, window) in searches(dims, side).items():
            results[name] = count, search(bench, tables, count, window)
        for name, (count, seconds) in results.items():
            table.add(dims, side ** dims, name, *(seconds[each] / count * 1e6 for each in pair),
                      *findings.at_least(seconds[GIST] / seconds[bench.ours], 1))
        bench.session.run(f"DROP TABLE {', '.join(each.table for each in tables.values())}")
    return findings
