"""Repeats the papers' experiments through the real index, and writes docs/research/papers.md."""

import argparse
import dataclasses
import pickle
from collections.abc import Callable, Sequence
from multiprocessing.pool import ThreadPool
from pathlib import Path
from typing import TypeVar

import haverkort
import headline
import kamel
import packing
import peers
from counting import WINDOWS
from harness.process import run_main
from harness.project import BUILD, JOBS, ROOT, SHARED_DATA, Failure
from harness.psql import Session
from page import Page
from subjects import Subject, inv_subject

PARTS = ("picture", "headline", "kamel", "haverkort")
DEFAULT_ROWS = 10_000_000
LEAST_ROWS = 10_000

Result = TypeVar("Result")


def results_of(name: str, measure: Callable[[Subject], Result], subjects: Sequence[Subject],
               redraw: bool) -> dict[str, Result]:
    """Measures the subjects whose data is there, and keeps the counts for --redraw."""
    kept = BUILD / "papers" / f"{name}.pickle"
    if redraw:
        if not kept.exists():
            raise Failure("there are no counts to redraw: run once without --redraw")
        results: dict[str, Result] = pickle.loads(kept.read_bytes())
        return results

    present = [subject for subject in subjects if subject.source.available]
    for subject in subjects:
        if subject not in present:
            print(f"Skipping {subject.title}: there is no {SHARED_DATA / subject.source.file}")
    with ThreadPool(JOBS) as pool:
        results = dict(zip((subject.title for subject in present),
                           pool.map(measure, present, chunksize=1)))
    kept.parent.mkdir(parents=True, exist_ok=True)
    kept.write_bytes(pickle.dumps(results))
    return results


def main() -> int:
    parser = argparse.ArgumentParser(prog="make papers ARGS=...", description=__doc__)
    parser.add_argument("--rows", type=int, default=DEFAULT_ROWS,
                        help="rows in each INV set. Below the default, which is the paper's, "
                             "the real data is cut to this many too (default: %(default)s)")
    parser.add_argument("--only", choices=PARTS, help="run one part")
    parser.add_argument("--output", type=Path, default=ROOT / "docs/research", metavar="DIRECTORY",
                        help="where papers.md and charts/ go (default: docs/research)")
    parser.add_argument("--redraw", action="store_true",
                        help="write the page from the last run's counts")
    options = parser.parse_args()
    if options.rows < LEAST_ROWS:
        parser.error(f"--rows must be at least {LEAST_ROWS}")
    parts = [options.only] if options.only else PARTS
    page = Page(options.output)
    with Session() as session:
        session.run("CREATE EXTENSION IF NOT EXISTS hilbert_rtree")

    if "picture" in parts:
        page.picture("packing", packing.DESCRIPTION, packing.draw())
    if "headline" in parts:
        sizes = [dataclasses.replace(inv_subject(2, rows), title=f"INV(2), {rows:,} rows")
                 for rows in (options.rows, options.rows // 10)]
        headline.write(page, results_of(f"headline-{options.rows}", headline.measure, sizes,
                                        options.redraw))
    if "haverkort" in parts:
        is_cut = options.rows < DEFAULT_ROWS
        subjects = [dataclasses.replace(each, rows=options.rows) if is_cut and each.source.file
                    else each for each in haverkort.subjects(options.rows)]
        results = results_of(f"haverkort-{options.rows}", haverkort.measure, subjects,
                             options.redraw)
        page.part("run", "This run",
                  f"Each INV set has {options.rows:,} rows"
                  f"{', and the real data no more' if is_cut else ''}. "
                  f"Each figure is a mean over {WINDOWS:,} windows.")
        haverkort.write(page, results)
    if "kamel" in parts:
        if not options.redraw:
            peers.build()
        kamel.write(page, results_of("kamel", kamel.measure, kamel.SUBJECTS, options.redraw))
    print(f"The results are in {options.output}")
    return 0


if __name__ == "__main__":
    run_main(main)
