"""Measures hilbert4d beside GiST, SP-GiST and a B-tree, and writes docs/research/measurements.md.

A section is a module in sections/ with a TITLE, an ORDER and `measure(bench) -> Findings`. Each
rewrites only its own marked part of the page. Targets are printed and stay out of the page. A
missed one is no error; wrong answers and wrong plans are.
"""

import argparse
import importlib
import shlex
import sys
import time
from collections.abc import Callable, Collection
from pathlib import Path
from types import ModuleType

import summary
import whole_queries
from findings import Findings, without_verdicts
from harness.cluster import throwaway_cluster
from harness.datasets import DATA_SETS
from harness.process import run_main
from harness.project import SHARED_DATA, Failure
from harness.report import Table, hardware, rewrite_part
from recorded import PAGE
from workbench import TYPES, Options, Workbench, server_settings


def find_sections() -> dict[str, ModuleType]:
    modules = {file.stem: importlib.import_module(f"sections.{file.stem}")
               for file in sorted(Path(__file__).with_name("sections").glob("[a-z]*.py"))}
    return dict(sorted(modules.items(), key=lambda item: int(item[1].ORDER)))


def some_of(choices: Collection[str]) -> Callable[[str], list[str]]:
    def parse(text: str) -> list[str]:
        for name in text.split(","):
            if name not in choices:
                raise argparse.ArgumentTypeError(f"{name!r} is not one of {', '.join(choices)}")
        return text.split(",")
    return parse


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def setting(text: str) -> tuple[str, str]:
    name, value = text.split("=", 1)
    return name, value


def parse_arguments(sections: dict[str, ModuleType]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog="sections:\n" + "\n".join(f"  {name:<10} {module.TITLE}"
                                         for name, module in sections.items()))
    add = parser.add_argument
    usual = [name for name, module in sections.items() if not hasattr(module, "ON_REQUEST")]
    add("--only", type=some_of(sections), default=usual, metavar="SECTION,...",
        help=f"all but {', '.join(name for name in sections if name not in usual)}")
    add("--skip", type=some_of(sections), default=[], metavar="SECTION,...")
    add("--data", type=some_of(DATA_SETS), default=[], metavar="SET,...", help=", ".join(DATA_SETS))
    add("--types", type=some_of(TYPES), default=[], metavar="TYPE,...", help=", ".join(TYPES))
    add("--rows", type=positive, help="rows to generate (1,000,000), and to read at most (all)")
    add("--rounds", type=positive, default=3, help="timed rounds, of which the median counts (3)")
    add("--with", dest="index_options", default="", metavar="OPTIONS",
        help="index options for hilbert4d, such as packing=full")
    add("-c", dest="settings", type=setting, action="append", default=[], metavar="NAME=VALUE",
        help="a server setting, for every contender")
    add("--page", type=Path, default=PAGE, help="the page to write")
    add("--no-write", action="store_true", help="only print")
    return parser.parse_args()


def write(page: Path, name: str, title: str, findings: Findings, provenance: str) -> None:
    parts = []
    for chart in findings.charts:
        file = page.parent / "charts" / f"{chart.name}.svg"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(chart.svg, encoding="utf-8")
        parts.append(f"![{chart.description}](charts/{file.name})")
    parts += [without_verdicts(table).markdown() for table in findings.tables]
    rewrite_part(page, name, title, "\n\n".join([*parts, provenance]))
    whole_queries.redraw(page)


def main() -> int:
    sections = find_sections()
    arguments = parse_arguments(sections)
    options = Options(arguments.data, arguments.types, arguments.rows, arguments.rounds,
                      arguments.index_options)
    for data in DATA_SETS.values():
        if not data.available and data.name in (options.data or DATA_SETS):
            print(f"Skipping {data.title}: there is no {SHARED_DATA / data.file}.")
    command = "make bench" + (f" BENCH={shlex.quote(shlex.join(sys.argv[1:]))}"
                              if sys.argv[1:] else "")

    outcomes = Table("Summary", ["section", "seconds", "targets met", "missed", "error"])
    failed = False
    with throwaway_cluster(server_settings() | dict(arguments.settings)) as cluster, \
            Workbench(cluster, options) as bench:
        provenance = f"`{command}` on {hardware()}; {bench.versions()}."
        print(provenance)
        for name, section in sections.items():
            if name not in arguments.only or name in arguments.skip:
                continue
            print(f"\n== {name}: {section.TITLE}", flush=True)
            start = time.monotonic()
            try:
                findings: Findings = section.measure(bench)
            except Failure as failure:
                print(f"error: {failure}", flush=True)
                outcomes.add(name, time.monotonic() - start, None, None,
                             str(failure).split("\n")[0])
                failed = True
                bench.reconnect()
                continue
            findings.tables = [table for table in findings.tables if table.rows]
            print("\n\n".join(table.text() for table in findings.tables)
                  or "Nothing to measure on the chosen data.", flush=True)
            outcomes.add(name, time.monotonic() - start, findings.met, findings.missed, "")
            if findings.tables and not arguments.no_write:
                write(arguments.page, name, section.TITLE, findings, provenance)
    print(f"\n{outcomes.text()}")
    if arguments.page.resolve() == PAGE and not arguments.no_write:
        try:
            summary.rewrite()
        except Failure as failure:
            print(f"The summary is left as it was: {failure}")
    return int(failed)


if __name__ == "__main__":
    run_main(main)
