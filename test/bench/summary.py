"""The one summary of ratios to GiST, in docs/performance.md, and the README's quotation of it.

It is derived from the tables of docs/research/measurements.md. Run as a program (make
bench-summary), it rewrites both and redraws the chart of whole queries, and measures nothing.
"""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass

import whole_queries
from harness.process import run_main
from harness.project import ROOT, Failure
from harness.report import Table, rewrite_part
from recorded import PAGE, Rows, rounded

MANUAL = ROOT / "docs/performance.md"
README = ROOT / "README.md"


@dataclass(frozen=True)
class Line:
    label: str
    rows: Rows
    is_quoted: bool = False


@dataclass(frozen=True)
class Group:
    """One table. Its ratios are GiST's figure over ours, or for a share ours over GiST's."""

    caption: str
    heading: str
    lines: Sequence[Line]
    is_share: bool = False


GEOMETRY = r"[^|]*, geometry"
BUILT_IN = r"[^|]*, (box|point) "
TOTALS, QUERIES = "Milliseconds for all", "Milliseconds for each query"
WHOLE = "Milliseconds for the whole"

GROUPS = (
    Group("Times as fast as with GiST, at the client, under PostgreSQL's default settings.",
          "workload", (
              Line("raster map tiles (Mapnik)", Rows("workloads", TOTALS, "Mapnik"), True),
              Line("vector map tiles (Martin, pg_tileserv)",
                   Rows("workloads", TOTALS, "Martin|pg_tileserv"), True),
              Line("an application's look-ups", Rows("workloads", QUERIES, "An application"), True),
              Line("a PostGIS course's exercises", Rows("workloads", QUERIES, "A course")),
              Line("an analyst's reports", Rows("workloads", QUERIES, "An analyst"), True),
              Line("casts, distances and the like, as frameworks write them",
                   Rows("spellings", "Milliseconds on"), True))),
    Group("Times as fast as with GiST, with a large cache, and with JIT and fsync off.",
          "operation", (
              Line("joining regions and points",
                   Rows("shapes", WHOLE, r"places in|.*\bfix"), True),
              Line("the country of each place, with the countries indexed",
                   Rows("shapes", WHOLE, "the country|the same")),
              Line("searches and joins on geography", Rows("sphere", "Milliseconds for a"), True),
              Line("joins that have no index to use", Rows("joins", WHOLE, r".* \| nothing"), True),
              Line("a small window in a join, by &&", Rows("probe", "Microseconds", GEOMETRY)),
              Line("the same by ST_Intersects or ST_DWithin", Rows("postgis")),
              Line("the same with nothing cached", Rows("cold", "", ".*200 probes")),
              Line("a small window from a client", Rows("prepared", "", GEOMETRY), True),
              Line("fetching a large window",
                   Rows("windows", "Bitmap scan, the whole", GEOMETRY), True),
              Line("the ten nearest rows", Rows("nearest", "", GEOMETRY), True),
              Line("searching by place and time",
                   Rows("columns", "Microseconds for a probe", r"\([^)]*, at\)")),
              Line("searching by one of an index's columns",
                   Rows("columns", "Microseconds for the same")),
              Line("searching a range, alone or with an identifier",
                   Rows("columns", "Microseconds for a probe", r"\([^)]*during\)")),
              Line("a small window on cube", Rows("dimensions", "Microseconds", "cube")),
              Line("a whole slice of an array, on cube", Rows("tiles", "", ".*slices")),
              Line("CREATE INDEX", Rows("build", "CREATE INDEX", GEOMETRY), True),
              Line("the same on box and point", Rows("build", "CREATE INDEX", BUILT_IN)),
              Line("an insert", Rows("insert", "Microseconds", GEOMETRY), True))),
    Group("Bytes, as a multiple of GiST's.", "space", (
        Line("the index", Rows("build", "Bytes"), True),
        Line("its WAL for an insert", Rows("insert", "The index's own WAL"), True)), True),
)


def tables(page: str, groups: Sequence[Group] = GROUPS, quoted_only: bool = False) -> str:
    """The summary of a page of measurements, in Markdown."""
    written = []
    for group in groups:
        table = Table(group.caption, [group.heading, "least", "median", "most"])
        for line in group.lines:
            ratios = [ours / gist if group.is_share else gist / ours
                      for gist, ours in line.rows.figures(page)]
            if not ratios:
                raise Failure(f"the section {line.rows.section} has no figures for {line.label!r}")
            if line.is_quoted or not quoted_only:
                table.add(line.label, *map(rounded, (min(ratios), statistics.median(ratios),
                                                     max(ratios))))
        written.append(table.markdown())
    return "\n\n".join(written)


def rewrite() -> None:
    page = PAGE.read_text(encoding="utf-8")
    rewrite_part(MANUAL, "summary", "Summary", tables(page))
    rewrite_part(README, "summary", "Summary", tables(page, quoted_only=True))


def main() -> int:
    whole_queries.redraw()
    rewrite()
    return 0


if __name__ == "__main__":
    run_main(main)
