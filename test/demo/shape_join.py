"""The demo's join by ST_Intersects: the rows, as geometries, with polygons of many vertices."""

import re

from harness.contest import GIST, HILBERT, Contender, Contest, Scan, require_same_answers
from harness.psql import Session, SqlError
from harness.report import Table

REGIONS, VERTICES = 20, 2000
BY_BOX = Contender("hilbert4d, shape_search off", "hilbert4d",
                   settings={"hilbert4d.shape_search": "off"})
NO_INDEX = Contender("none, by the join node", "")
QUERY = "SELECT count(*), sum(s.id) FROM regions r JOIN geometries s ON ST_Intersects(r.g, s.g)"


def has_postgis(session: Session) -> bool:
    return bool(session.rows("SELECT 1 FROM pg_available_extensions WHERE name = 'postgis'"))


def _make_tables(session: Session, is_geometry: bool) -> None:
    """Each region is a ragged star on a row, and reaches 1% of the rows however they crowd."""
    rows = ("ST_SetSRID(g, 0) AS g FROM shapes" if is_geometry else
            "ST_Envelope(ST_MakeLine(ST_Point(x0, y0), ST_Point(x1, y1))) AS g FROM source")
    session.run(f"""
        CREATE EXTENSION IF NOT EXISTS hilbert_rtree_postgis CASCADE;
        CREATE TABLE geometries AS SELECT id, {rows};
        CREATE TABLE regions AS
        WITH centres AS MATERIALIZED (
            SELECT n, point(x0 / 2 + x1 / 2, y0 / 2 + y1 / 2) AS p FROM bounds)
        SELECT ST_MakePolygon(ST_AddPoint(ring, ST_StartPoint(ring))) AS g
        FROM centres c,
             LATERAL (SELECT coalesce(percentile_disc(0.01) WITHIN GROUP (ORDER BY p <-> c.p), 1)
                      FROM centres WHERE p <-> c.p > 0) reach (radius),
             LATERAL (SELECT ST_MakeLine(ST_Point(p[0] + r * cos(a), p[1] + r * sin(a)) ORDER BY a)
                      FROM generate_series(1, {VERTICES}) i,
                           LATERAL (SELECT 2 * pi() * i / {VERTICES}) angle (a),
                           LATERAL (SELECT radius * (0.7 + sin(5 * a + n) / 4 + sin(97 * a) / 20))
                               arm (r)) outline (ring)
        WHERE n <= {REGIONS}""")
    session.run("VACUUM (FREEZE, ANALYZE) geometries, regions")


def join_by_shape(session: Session, is_geometry: bool) -> str:
    try:
        _make_tables(session, is_geometry)
        contest = Contest(session, "geometries")
        with session.settings({"enable_seqscan": "off"}):
            outcomes = contest.race([HILBERT, BY_BOX, GIST], QUERY, Scan.ANY)
        outcomes[NO_INDEX] = contest.without_index(QUERY)
    except SqlError as error:
        # ST_Intersects refuses some geometries that an index takes, such as a polyhedral surface.
        problem = re.sub(r"^.*?ERROR: +", "", str(error).splitlines()[0])
        return f"There is no join by shape, because ST_Intersects fails on this data: {problem}"
    require_same_answers({each.name: outcome.answer for each, outcome in outcomes.items()}, QUERY)
    found = int(outcomes[GIST].answer.split(",")[0])
    table = Table(f"A join by shape: ST_Intersects with {REGIONS} polygons of {VERTICES:,} "
                  f"vertices finds {found:,} rows. All give the same answer.\n",
                  ["index", "whole query, ms", "times as fast as GiST"])
    for each, outcome in outcomes.items():
        table.add(each.name, outcome.seconds * 1e3, outcomes[GIST].seconds / outcome.seconds)
    return table.text()
