"""The papers' data sets and windows, scaled to the unit square as the papers have them."""

from dataclasses import dataclass

from harness.datasets import DATA_SETS, DataSet, inv
from harness.psql import Session

# The greatest double below 1. A coordinate of 1 would lie outside the curve's unit cube.
TOP = "0.9999999999999999::float8"


@dataclass(frozen=True)
class Subject:
    """Loads as the table (id, b). With `near`, only the `rows` nearest that point are kept."""

    title: str
    source: DataSet
    rows: int | None = None
    near: tuple[float, float] | None = None
    boxes_every: int = 1  # the other rows shrink to points

    def load(self, session: Session, table: str) -> None:
        source = f"{table}_source"
        self.source.load(session, source, None if self.near else self.rows)
        if self.near:
            x, y = self.near
            session.run(f"""
                DELETE FROM {source} WHERE id IN (
                    SELECT id FROM {source}
                    ORDER BY greatest(abs(x0 - ({x})), abs(y0 - ({y}))), id OFFSET {self.rows})""")
        if self.source.file:
            left, bottom, side = session.row(f"""
                SELECT min(x0), min(y0), greatest(max(x1) - min(x0), max(y1) - min(y0))
                FROM {source}""")
            corners = [f"({name} - ({origin})) / {side}" for name, origin in
                       (("x0", left), ("y0", bottom), ("x1", left), ("y1", bottom))]
        else:
            corners = [f"CASE WHEN id % {self.boxes_every} = 0 THEN {axis}{end} "
                       f"ELSE ({axis}0 + {axis}1) / 2 END" for end in "01" for axis in "xy"]
        x0, y0, x1, y1 = (f"least(greatest({corner}, 0), {TOP})" for corner in corners)
        session.run(f"""
            CREATE UNLOGGED TABLE {table} AS
            SELECT id, box(point({x0}, {y0}), point({x1}, {y1})) AS b FROM {source};
            DROP TABLE {source}""")
        session.run(f"VACUUM {table}")


def make_windows(session: Session, table: str, sides: tuple[float, ...], count: int) -> None:
    """Makes table_windows (side, n, w): squares placed uniformly inside the table's extent."""
    width, height = session.row(f"SELECT max((b[0])[0]), max((b[0])[1]) FROM {table}")
    session.run(f"""
        SELECT setseed(0.5);
        CREATE UNLOGGED TABLE {table}_windows AS
        SELECT side, n, box(corner, corner + point(side, side)) AS w
        FROM (SELECT side, n, point(random() * ({width} - side), random() * ({height} - side))
              FROM unnest(ARRAY{list(sides)}::float8[]) AS side, generate_series(1, {count}) AS n
              ORDER BY side, n) AS corners (side, n, corner)""")


def uniform_sides(longest: float) -> DataSet:
    return DataSet("uniform", "uniform", side=f"random() * {longest}")


def inv_subject(a: int, rows: int) -> Subject:
    return Subject(f"INV({a})", inv(a), rows)


ROADS = Subject("roads", DATA_SETS["roads"])
CHIP = Subject("chip", DATA_SETS["vlsi"])
# 50,000 points and 10,000 boxes. Haverkort and van Walderveen give the boxes sides of up to 0.02.
KF = Subject("KF", uniform_sides(0.02), 60_000, boxes_every=6)
# Kamel and Faloutsos give densities: 0.029 for that mix, and 1 for 100,000 boxes.
MIXED = Subject("points and boxes", uniform_sides(2 * (0.029 / 10_000)**0.5), 60_000, boxes_every=6)
BOXES = Subject("boxes", uniform_sides(2 * (1 / 100_000)**0.5), 100_000)
# As many road edges as in their Montgomery County and Long Beach.
SPRINGS = Subject("Colorado Springs", DATA_SETS["roads"], 39_717, (-104.82e6, 38.83e6))
DENVER = Subject("Denver", DATA_SETS["roads"], 53_145, (-104.99e6, 39.74e6))
