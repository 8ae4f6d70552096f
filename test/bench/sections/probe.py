"""One inner scan of a nested-loop join with small windows, and the chart of the main results."""

from findings import Chart, Findings, times
from harness.charts import bar_chart
from harness.contest import Contender
from harness.datasets import SMALL_WINDOW
from harness.project import Failure
from workbench import (COUNTED_WINDOWS, Case, Workbench, better_peer, join_query,
                       windows_to_time)

TITLE = "Small-window probes"
ORDER = 20

FLOOR = Contender("B-tree floor", "btree", column="rank")
MIXED_SIZES = ("inv2", "vlsi")


def floor_query(bench: Workbench, case: Case, count: int) -> str:
    """For each window, a range of as many rows as it finds, from the same place."""
    query = f"""
        SELECT n, low, low + found - 1 AS high
        FROM {case.windows} w,
             LATERAL (SELECT count(t.id)::int AS found FROM {case.table} t
                      WHERE {case.overlaps}) hits,
             LATERAL (SELECT least(greatest(1, rank - found / 2), {case.rows} - found + 1) low) s
        WHERE n <= {count}"""
    with case.using(bench.ours, query):
        bench.session.run(f"DROP TABLE IF EXISTS ranges; CREATE TABLE ranges AS {query};"
                          "ALTER TABLE ranges ADD PRIMARY KEY (n)")
    bench.settle("ranges")
    return join_query(case.table, "ranges", count, "t.rank BETWEEN w.low AND w.high")


def measure(bench: Workbench) -> Findings:
    findings = Findings()
    speed = findings.table(
        f"Microseconds a probe, rows fetched. Windows are {SMALL_WINDOW:.2%} of the extent wide, "
        "centred on random rows. The floor is a B-tree range of as many rows from the same place.",
        "data", "rows found", *bench.names, FLOOR.name, "faster by", "over floor", "target")
    reads = findings.table("Index pages a probe. The ratio is to the peer that reads fewer.",
                           "data", *bench.names, "ratio", "target")
    labels = []
    gains: dict[str, list[float]] = {"probe: faster by": [], "build: faster by": [],
                                     "size: smaller by": []}
    for case in bench.cases():
        count = windows_to_time(case, bench.contenders, case.probe(200), 200)
        outcomes = case.race([*bench.contenders, FLOOR], case.probe(count),
                             own_queries={FLOOR: floor_query(bench, case, count)})
        found, floor_found = (int(outcomes[each].answer.split(",")[0])
                              for each in (bench.ours, FLOOR))
        if found != floor_found:
            raise Failure(f"the floor fetched {floor_found} rows and the probes {found}")
        micros = {each: outcome.seconds / count * 1e6 for each, outcome in outcomes.items()}
        faster = better_peer(micros) / micros[bench.ours]
        over_floor = micros[bench.ours] / micros[FLOOR]
        speed.add(case.title, found / count, *micros.values(), times(faster), times(over_floor),
                  findings.verdict("≥ 6, or ≤ 1.25 floors", faster >= 6 or over_floor <= 1.25))

        pages = {each: case.once(each, case.probe(COUNTED_WINDOWS)).pages / COUNTED_WINDOWS
                 for each in bench.contenders}
        target = 0.52 if case.type == "geometry" and case.data.name in MIXED_SIZES else 1
        reads.add(case.title, *pages.values(),
                  *findings.at_most(pages[bench.ours] / better_peer(pages), target))

        indexes = case.build(bench.contenders)
        labels.append(case.title)
        for gain, costs in zip(gains.values(), (
                micros, {each: index.build_seconds for each, index in indexes.items()},
                {each: float(index.size) for each, index in indexes.items()})):
            gain.append(better_peer(costs) / costs[bench.ours])
    if labels:
        title = "hilbert4d against the better of GiST and SP-GiST"
        findings.charts.append(Chart("overview", title, bar_chart(title, labels, gains, 1, "×")))
    return findings
