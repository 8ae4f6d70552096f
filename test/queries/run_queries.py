"""Runs random queries with hilbert4d indexes and without, and compares their rows and errors."""

import argparse
import queue
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from differential import ROUND, Comparison, Report
from harness.cluster import Cluster
from harness.installation import Installation, private_installation
from harness.process import run_main
from outcomes import SERVER_SETTINGS

PROGRESS_EVERY = 10000


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="make queries ARGS=...", description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=10000)
    parser.add_argument("--first", type=int, default=0, metavar="NUMBER",
                        help=f"start here; the tables are made anew at each multiple of {ROUND}")
    parser.add_argument("--only", type=int, metavar="NUMBER", help="run one query, on new tables")
    parser.add_argument("--jobs", type=int, default=1, help="clusters that run side by side")
    parser.add_argument("--subject", choices=("hilbert4d", "gist", "none"), default="hilbert4d",
                        help="the indexes to test; gist and none test this program")
    parser.add_argument("--show", type=int, default=10, metavar="N", help="failures to print")
    options = parser.parse_args()
    if options.only is not None:
        options.first, options.count = options.only, 1
    return options


def run_job(installation: Installation, options: argparse.Namespace, job: int,
            reports: "queue.Queue[Report]", stop: threading.Event) -> None:
    """The jobs take the rounds in turn, each in a cluster of its own."""
    numbers = (number for number in range(options.first, options.first + options.count)
               if number // ROUND % options.jobs == job)
    with Cluster(installation, SERVER_SETTINGS) as cluster:
        method = None if options.subject == "none" else options.subject
        for report in Comparison(cluster, options.seed, method).run(numbers):
            reports.put(report)
            if stop.is_set():
                return


def main() -> int:
    options, total = parse_options(), Report()
    reports, stop = queue.Queue[Report](), threading.Event()
    with private_installation() as installation, ThreadPoolExecutor(options.jobs) as pool:
        start = time.monotonic()
        jobs = [pool.submit(run_job, installation, options, job, reports, stop)
                for job in range(options.jobs)]
        try:
            while not (all(job.done() for job in jobs) and reports.empty()):
                try:
                    report = reports.get(timeout=0.2)
                except queue.Empty:
                    continue
                for mismatch in report.mismatches[:max(options.show - len(total.mismatches), 0)]:
                    print(mismatch.save(), flush=True)
                total.add(report)
                if total.kinds.total() % PROGRESS_EVERY < report.kinds.total():
                    print(f"{total.kinds.total()} queries, {len(total.mismatches)} failed",
                          file=sys.stderr)
        finally:
            stop.set()
        print(f"{total} in {time.monotonic() - start:.0f} s")
        for job in jobs:
            job.result()
    return 1 if total.mismatches else 0


if __name__ == "__main__":
    run_main(main)
