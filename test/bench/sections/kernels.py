"""The core's kernels alone, by Google Benchmark."""

import json
import subprocess

from findings import Findings
from harness.project import BUILD, ROOT, Failure, make
from workbench import Workbench

TITLE = "Kernels"
ORDER = 150

NANOSECONDS = {"ns": 1, "us": 1e3, "ms": 1e6, "s": 1e9}


def measure(_bench: Workbench) -> Findings:
    findings = Findings()
    if not any(ROOT.glob("test/bench/*.cpp")):
        return findings
    program = BUILD / "release/microbench"
    make(str(program.relative_to(ROOT)))
    done = subprocess.run([program, "--benchmark_format=json", "--benchmark_min_time=0.1"],
                          text=True, capture_output=True)
    if done.returncode:
        raise Failure(f"the microbenchmarks failed:\n{done.stderr}")
    table = findings.table("Nanoseconds of processor time, outside the server.",
                           "kernel", "a call", "an item")
    for run in json.loads(done.stdout)["benchmarks"]:
        if not run.get("error_occurred"):
            table.add(f"{run['name']} {run.get('label', '')}".strip(),
                      float(run["cpu_time"] * NANOSECONDS[run["time_unit"]]),
                      1e9 / run["items_per_second"] if run.get("items_per_second") else None)
    return findings
