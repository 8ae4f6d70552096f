"""The planner's row estimates for windows that it knows, and the time that they take."""

import statistics

from findings import Findings
from harness.contest import GIST, Contender, Scan
from harness.datasets import extent_size
from harness.psql import literal
from workbench import Case, Workbench

TITLE = "Row estimates"
ORDER = 65
COUNT = 200
LEAST_ROWS = 1000

PLANNING = """
CREATE OR REPLACE FUNCTION plan_of(query text, OUT rows float8, OUT micros float8)
LANGUAGE plpgsql AS $$
DECLARE
    plan json;
BEGIN
    FOR turn IN 1..5 LOOP
        EXECUTE 'EXPLAIN (FORMAT JSON, SUMMARY) ' || query INTO plan;
        micros := least(micros, (plan->0->>'Planning Time')::float8 * 1000);
    END LOOP;
    rows := plan->0->'Plan'->>'Plan Rows';
END $$"""


def queries(bench: Workbench, case: Case) -> list[tuple[str, int]]:
    """Windows of many sizes and shapes around random rows, each with its true number of rows."""
    width, height = extent_size(bench.session, case.source)
    windows = bench.session.rows(f"""
        SELECT {case.window_value} FROM (
            SELECT x0 - w AS x0, y0 - h AS y0, x0 + w AS x1, y0 + h AS y1
            FROM {case.source}_windows, LATERAL (SELECT 10 ^ (1.7 * n / {COUNT} - 2.6)) s (share),
                 LATERAL (SELECT {width} * share * 2 ^ (n % 5 - 2), {height} * share) sides (w, h)
            WHERE n <= {COUNT}) corners""")
    window_type = "geometry" if case.type == "geometry" else "box"
    found = [f"SELECT FROM {case.table} t WHERE "
             + case.overlaps.replace("w.g", f"{literal(window)}::{window_type}")
             for window, in windows]
    with case.using(GIST, case.probe(1), Scan.ANY):
        counted = [(query, int(bench.session.value(f"SELECT count(*) FROM ({query}) q")))
                   for query in found]
    return [each for each in counted if each[1] >= LEAST_ROWS]


def plan(case: Case, contender: Contender, counted: list[tuple[str, int]]) -> tuple[float, float]:
    """The worst factor between an estimate and the truth, and the median microseconds."""
    with case.using(contender, case.probe(1), Scan.ANY), \
            case.session.settings({"max_parallel_workers_per_gather": "0"}):
        plans = [case.session.row(f"SELECT * FROM plan_of({literal(query)})")
                 for query, _ in counted]
    ratios = [float(rows) / truth for (rows, _), (_, truth) in zip(plans, counted)]
    return (max(max(ratios), 1 / min(ratios)),
            statistics.median(float(micros) for _, micros in plans))


def measure(bench: Workbench) -> Findings:
    findings = Findings()
    table = findings.table(
        f"The worst factor between the estimated and the true rows of windows that hold at least "
        f"{LEAST_ROWS:,}, and the median microseconds to plan one.", "data", "windows",
        "GiST's worst", "worst", "target", "GiST's planning", "planning", "time target")
    bench.session.run(PLANNING)
    for case in bench.cases(("vlsi", "roads", "aachen")):
        counted = queries(bench, case)
        if counted:
            (worst, micros), (gist_worst, gist_micros) = (
                plan(case, each, counted) for each in (bench.ours, GIST))
            table.add(case.title, len(counted), f"{gist_worst:,.2f}×", *findings.at_most(worst, 2),
                      gist_micros, micros,
                      findings.verdict("≤ 20 more", micros <= gist_micros + 20))
    return findings
