"""Single prepared queries from pgbench, with the planner left to choose the kind of scan."""

import functools
import re
import subprocess

from findings import Findings
from harness.contest import Contender, Scan, require_same_answers
from harness.project import Failure
from workbench import WINDOWS, Case, Workbench, better_peer

TITLE = "Prepared queries through pgbench"
ORDER = 60

QUERIES = 1500
# A new connection loads libraries and maps buffers; these first queries are not counted.
WARM_UP = 500


def query(case: Case, window: str) -> str:
    condition = case.overlaps.replace("w.g", f"(SELECT g FROM {case.windows} WHERE n = {window})")
    return f"SELECT count(*), sum(t.id) FROM {case.table} t WHERE {condition}"


def microseconds(bench: Workbench, case: Case, contender: Contender) -> float:
    folder = bench.cluster.installation.directory("pgbench")
    with case.using(contender, query(case, "1"), Scan.ANY):
        done = subprocess.run(
            ["pgbench", "--no-vacuum", "--protocol=prepared", f"--transactions={QUERIES}",
             "--random-seed=1", "--log", "--file=-"], cwd=folder, text=True, capture_output=True,
            input=f"\\set n random(1, {WINDOWS})\n{query(case, ':n')};\n",
            env=bench.cluster.environment())
    log = "".join(file.read_text() for file in folder.iterdir())
    latencies = [int(time) for time in re.findall(r"^\d+ \d+ (\d+) ", log, re.MULTILINE)]
    if done.returncode or len(latencies) != QUERIES:
        raise Failure(f"pgbench failed:\n{done.stderr}")
    return sum(latencies[WARM_UP:]) / (QUERIES - WARM_UP)


def measure(bench: Workbench) -> Findings:
    findings = Findings()
    table = findings.table("Microseconds a small-window query, as one client sees it.",
                           "data", *bench.names, "faster by", "target")
    for case in bench.cases():
        case.build(bench.contenders)
        for window in "123":
            require_same_answers({each.name: case.once(each, query(case, window), Scan.ANY).answer
                                  for each in bench.contenders}, query(case, window))
        micros = case.medians(bench.contenders, functools.partial(microseconds, bench, case))
        table.add(case.title, *micros.values(),
                  *findings.at_least(better_peer(micros) / micros[bench.ours], 1))
    return findings
