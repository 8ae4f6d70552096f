"""Compares hilbert4d's mappings with GiST in a throwaway cluster, then shows one EXPLAIN.

Where PostGIS is there, it also joins the rows with polygons.
"""

import argparse
import re
import subprocess
from array import array
from collections.abc import Iterator
from pathlib import Path

from harness.cluster import throwaway_cluster
from harness.contest import GIST, Contender, Contest, Scan
from harness.datasets import BOX, DATA_SETS, ENVELOPE, SMALL_WINDOW, make_windows
from harness.process import run_main
from harness.project import ROOT, Failure
from harness.psql import Session, SqlError, copy_field, literal
from harness.report import Table
from shape_file import ShapeFile
from shape_join import has_postgis, join_by_shape

WINDOWS = 2000
MAPPINGS = ("h2", "h4xy", "h4cd")
PAPERS = [Contender(f"{name}, full leaves", "hilbert4d",
                    f"mapping = {name}, packing = full, fillfactor = 100") for name in MAPPINGS]
OURS = {name: Contender(f"{name}, our packing", "hilbert4d", f"mapping = {name}")
        for name in (*MAPPINGS, "auto")}
EXPLANATION = """\
With full leaves, as in the papers, a long box stretches its leaf; h4cd keeps such boxes together.
Our packing skips a leaf's empty parts, which helps h2 most. So the data decides, and auto tries."""
QUERY = "SELECT count(*), sum(s.id) FROM windows w JOIN shapes s ON s.g && w.g"


def load_file(session: Session, file: ShapeFile) -> None:
    """Makes the source table. For geometries it holds the rows that have a finite box."""
    line_numbers = array("Q")

    def rows() -> Iterator[bytes]:
        for line, fields in file:
            line_numbers.append(line)
            yield ("\t".join(map(copy_field, fields)) + "\n").encode()

    if not file.is_geometry:
        session.run("CREATE UNLOGGED TABLE source "
                    "(id serial, x0 float8, y0 float8, x1 float8, y1 float8)")
        session.copy("source (x0, y0, x1, y1)", rows())
        return
    session.run("CREATE EXTENSION hilbert_rtree_postgis CASCADE;"
                "CREATE TABLE shapes (id serial, g geometry)")
    try:
        session.copy("shapes (g)", rows())
    except SqlError as error:
        row = re.search(r"^CONTEXT: +COPY shapes, line (\d+)", str(error), re.MULTILINE)
        if not row:
            raise
        problem = "; ".join(re.findall(r"^(?:ERROR|HINT): +(.*)", str(error), re.MULTILINE))
        raise file.error(line_numbers[int(row[1]) - 1], problem) from error
    session.run("""
        CREATE UNLOGGED TABLE source AS
        SELECT row_number() OVER () AS id, *
        FROM (SELECT ST_XMin(g) x0, ST_YMin(g) y0, ST_XMax(g) x1, ST_YMax(g) y1 FROM shapes) boxes
        WHERE abs(x0) + abs(y0) + abs(x1) + abs(y1) < 'Infinity'""")
    if not session.number("SELECT count(*) FROM source"):
        raise Failure(f"{file.path} has only empty geometries, so there is nothing to search for")


def compare(contest: Contest) -> Table:
    contenders = [*PAPERS, *OURS.values(), GIST]
    indexes = contest.build(contenders)
    outcomes = contest.race(contenders, QUERY)
    found = int(outcomes[GIST].answer.split(",")[0]) / WINDOWS
    table = Table(f"Means over {WINDOWS:,} windows, {SMALL_WINDOW:.2%} of the extent wide, that "
                  f"find {found:,.1f} rows each. All give the same answer.\n",
                  ["index", "build, s", "size, MB", "leaves read", "index pages read", "query, µs"])
    for each, outcome in outcomes.items():
        choice = f" (chose {contest.mapping(each, QUERY)})" if each == OURS["auto"] else ""
        table.add(each.name + choice, indexes[each].build_seconds, indexes[each].size / 2**20,
                  contest.leaves(each, QUERY) / WINDOWS if each != GIST else None,
                  outcome.pages / WINDOWS, outcome.seconds / WINDOWS * 1e6)
    return table


def explain_one(contest: Contest, is_geometry: bool) -> str:
    session = contest.session
    text = "ST_AsText(g)" if is_geometry else "g"
    window = session.value(f"SELECT {text} FROM windows WHERE n = 1")
    query = ("SELECT * FROM shapes WHERE g && "
             f"{'geometry' if is_geometry else 'box'} {literal(window).removeprefix('E')}")
    statement = f"EXPLAIN (ANALYZE, COSTS OFF) {query}"
    with contest.using(OURS["h4cd"], query, Scan.INDEX):
        return "\n".join([f"{statement};\n", *(line for line, in session.rows(statement))])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=lambda name: Path(name).expanduser(),
                        help="CSV, WKT, GeoJSON, Shapefile or GeoPackage; see docs/demo.md")
    parser.add_argument("--rows", type=int, default=1_000_000, help="to generate, without a file")
    options = parser.parse_args()
    if options.rows < 1:
        parser.error("--rows must be at least 1")
    file = ShapeFile(options.file) if options.file else None
    is_geometry = bool(file and file.is_geometry)
    install = [str(ROOT / "test/support/install-packages"), "postgis"]
    if is_geometry and subprocess.run(install).returncode:
        return 1

    print("Building, and starting a throwaway server.", flush=True)
    settings = {"shared_buffers": "512MB", "jit": "off", "autovacuum": "off", "max_wal_size": "4GB"}
    with throwaway_cluster(settings) as cluster, Session(cluster.environment()) as session:
        session.run("CREATE EXTENSION hilbert_rtree")
        print(f"Loading {file.path if file else 'many small boxes and a few long ones'}.",
              flush=True)
        if file:
            load_file(session, file)
            for note in file.notes():
                print(note)
        else:
            DATA_SETS["inv2"].load(session, "source", options.rows)
        if not is_geometry:
            session.run(f"CREATE TABLE shapes AS SELECT id, {BOX} AS g FROM source")
        make_windows(session, "source", "bounds", WINDOWS)
        session.run(f"CREATE TABLE windows AS SELECT n, {ENVELOPE if is_geometry else BOX} AS g "
                    "FROM bounds")
        session.run("VACUUM (FREEZE, ANALYZE) shapes, windows")
        print(f"Indexing {int(session.value('SELECT count(*) FROM shapes')):,} rows eight ways.\n",
              flush=True)
        contest = Contest(session, "shapes")
        print(compare(contest).text())
        print(f"\n{EXPLANATION}\n")
        print("GiST does not count its leaves. With the defaults, h4cd and our packing:\n")
        print(explain_one(contest, is_geometry), flush=True)
        if has_postgis(session):
            print(f"\n{join_by_shape(session, is_geometry)}")
    return 0


if __name__ == "__main__":
    run_main(main)
