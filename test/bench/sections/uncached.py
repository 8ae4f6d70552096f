"""Probes of an index several times larger than shared_buffers."""

from findings import Findings, times
from workbench import Workbench, better_peer, windows_to_time

TITLE = "An index larger than shared_buffers"
ORDER = 1000  # last, since it restarts the server and so empties the cache

TIMES_LARGER = 4
FEWEST_KB = 512


def measure(bench: Workbench) -> Findings:
    findings = Findings()
    table = findings.table(
        "Microseconds a small-window probe. Pages that miss shared_buffers come from the "
        "operating system's cache, not from a disk.",
        "data", "shared_buffers, MB", "hilbert4d index, MB", *bench.names, "faster by")
    cases = list(bench.cases(("inv2", "inv4096", "vlsi"), ("box", "geometry")))
    if not cases:
        return findings
    smallest = min(case.build(bench.contenders)[bench.ours].size for case in cases)
    kilobytes = max(FEWEST_KB, smallest // TIMES_LARGER // 8192 * 8)
    bench.reconnect({"shared_buffers": f"{kilobytes}kB"})
    for case in cases:
        count = windows_to_time(case, bench.contenders, case.probe(200), 200)
        micros = {each: outcome.seconds / count * 1e6
                  for each, outcome in case.race(bench.contenders, case.probe(count)).items()}
        table.add(case.title, kilobytes / 1024, case.size(bench.ours) / 2**20, *micros.values(),
                  times(better_peer(micros) / micros[bench.ours]))
    bench.reconnect()
    return findings
