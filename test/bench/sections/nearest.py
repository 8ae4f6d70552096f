"""The ten nearest neighbours of a point, in a LATERAL join."""

from findings import Findings
from harness.contest import SPGIST
from workbench import Case, Workbench, better_peer, windows_to_time

TITLE = "Nearest neighbours"
ORDER = 30


def query(case: Case, count: int) -> str:
    """Ties may be broken either way, so the answer is the sum of the distances."""
    return f"""
        SELECT count(id), sum(distance) FROM {case.windows} w,
            LATERAL (SELECT t.id, t.g <-> w.p AS distance FROM {case.table} t
                     ORDER BY t.g <-> w.p LIMIT 10) nearest
        WHERE w.n <= {count}"""


def measure(bench: Workbench) -> Findings:
    findings = Findings()
    table = findings.table(
        "Microseconds for the 10 rows nearest to a random row's centre. SP-GiST cannot order "
        "geometry.",
        "data", *bench.names, "faster by", "target")
    for case in bench.cases():
        able = [each for each in bench.contenders if (each, case.type) != (SPGIST, "geometry")]
        count = windows_to_time(case, able, query(case, 100), 100)
        micros = {each: outcome.seconds / count * 1e6
                  for each, outcome in case.race(able, query(case, count)).items()}
        table.add(case.title, *map(micros.get, bench.contenders),
                  *findings.at_least(better_peer(micros) / micros[bench.ours], 3))
    return findings
