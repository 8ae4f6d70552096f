"""Moving every row to a new region, again and again, with a VACUUM after each move."""

from findings import Chart, Findings, times
from harness.charts import Axis, line_chart
from harness.contest import require_same_answers
from harness.datasets import extent_size
from workbench import COUNTED_WINDOWS, Case, Workbench, join_query

TITLE = "Rows that keep moving"
ORDER = 90

MOST_ROWS = 150_000
MOVES = 10


def churn(bench: Workbench, case: Case) -> dict[str, list[tuple[int, int]]]:
    """Each contender's size and pages read, when fresh and after each move."""
    session = bench.session
    step = 1.5 * extent_size(session, case.source)[0]
    move = (f"ST_Translate(g, {step!r}, 0)" if case.type == "geometry"
            else f"g + point({step!r}, 0)")
    tables = {each: bench.new_table(f"moving_{number}", case.type, "SELECT id, g FROM arrivals")
              for number, each in enumerate(bench.contenders)}
    session.run("DROP TABLE IF EXISTS moving_windows; CREATE TABLE moving_windows AS "
                f"SELECT n, g FROM {case.windows} WHERE n <= {COUNTED_WINDOWS};"
                "ALTER TABLE moving_windows ADD PRIMARY KEY (n)")
    history: dict[str, list[tuple[int, int]]] = {name: [] for name in bench.names}
    for turn in range(MOVES + 1):
        for table in (*(contest.table for contest in tables.values()), "moving_windows"):
            if turn:
                session.run(f"UPDATE {table} SET g = {move}")
            session.run(f"VACUUM {table}")
        answers = {}
        for each, contest in tables.items():
            outcome = contest.once(each, join_query(contest.table, "moving_windows",
                                                    COUNTED_WINDOWS, case.overlaps))
            answers[each.name] = outcome.answer
            history[each.name].append((contest.size(each), outcome.pages))
        require_same_answers(answers, f"probes after move {turn}")
    return history


def measure(bench: Workbench) -> Findings:
    findings = Findings()
    table = findings.table(
        f"The worst of {MOVES} moves of up to {MOST_ROWS:,} rows, as a ratio to the same "
        "index when fresh.", "data", "measure", *bench.names, "target")
    for case in bench.cases(["inv2"]):
        bench.shuffled_sample(case, "arrivals", MOST_ROWS)
        history = churn(bench, case)
        for column, (name, target) in enumerate((("size", 3), ("pages read", 1.25))):
            worst = [max(state[column] for state in states[1:]) / states[0][column]
                     for states in history.values()]
            table.add(case.title, name, *map(times, worst), findings.at_most(worst[0], target)[1])
        if not findings.charts:
            title = f"Index size while every row keeps moving: {case.title}"
            findings.charts.append(Chart("churn", title, line_chart(
                title, Axis("moves, each followed by VACUUM"), Axis("MB"),
                {name: [(turn, size / 2**20) for turn, (size, _) in enumerate(states)]
                 for name, states in history.items()})))
    return findings
