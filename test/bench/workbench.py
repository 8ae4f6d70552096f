"""The benchmark's cluster and tables. A table or an index is made once, when first asked for."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from harness.cluster import Cluster
from harness.contest import GIST, HILBERT, SPGIST, Contender, Contest, Scan
from harness.datasets import BOX, DATA_SETS, ENVELOPE, DataSet, make_windows
from harness.psql import Session
from harness.report import memory_bytes

TYPES = ("box", "geometry", "point")
PEERS = (GIST, SPGIST)
WINDOWS = 20_000
# Pages are counted over this many windows, so that the counts do not depend on the machine.
COUNTED_WINDOWS = 2000
# A timed query takes as many windows as keep the slowest contender busy for about this long.
ROUND_SECONDS = 0.15


def server_settings() -> dict[str, str]:
    """Everything cached and nothing in the background. The rest is PostgreSQL's default."""
    return {"shared_buffers": f"{min(6144, memory_bytes() // 3 >> 20)}MB", "jit": "off",
            "autovacuum": "off", "checkpoint_timeout": "1h", "max_wal_size": "32GB",
            "wal_init_zero": "off", "fsync": "off"}


@dataclass(frozen=True)
class Options:
    data: Sequence[str]
    types: Sequence[str]
    rows: int | None
    rounds: int
    index_options: str


def better_peer(values: Mapping[Contender, float]) -> float:
    return min(values[peer] for peer in PEERS if peer in values)


def join_query(table: str, windows: str, count: int, condition: str = "t.g && w.g") -> str:
    """Fetches the rows in each of the first windows."""
    return (f"SELECT count(*), sum(t.id) FROM {windows} w JOIN {table} t ON {condition} "
            f"WHERE w.n <= {count}")


class Case(Contest):
    """A data set as one type: the table (id, rank, g), with windows (n, rank, g, p, radius).

    `rank` is a row's place in a spatial order, for the B-tree floor. A window is centred on the
    row of that rank; `p` is its centre and `radius` half of its shorter side.
    """

    def __init__(self, bench: "Workbench", data: DataSet, type_name: str) -> None:
        super().__init__(bench.session, f"{data.name}_{type_name}", bench.options.rounds)
        self.data, self.type, self.source = data, type_name, bench.source(data)
        self.title = f"{data.title}, {type_name}"
        self.windows = f"{self.table}_windows"
        self.value = data.value(type_name)
        self.window_value = ENVELOPE if type_name == "geometry" else BOX
        self.overlaps = "t.g <@ w.g" if type_name == "point" else "t.g && w.g"
        point = "ST_Point" if type_name == "geometry" else "point"
        self.session.run(f"""
            CREATE TABLE {self.table} AS
            SELECT id, rank, {self.value} AS g FROM {self.source} ORDER BY id;
            CREATE TABLE {self.windows} AS
            SELECT n, rank, {self.window_value} AS g, {point}((x0 + x1) / 2, (y0 + y1) / 2) AS p,
                   least(x1 - x0, y1 - y0) / 2 AS radius
            FROM {self.source}_windows JOIN (SELECT id, rank FROM {self.source}) ranks USING (id)
            ORDER BY n;
            ALTER TABLE {self.windows} ADD PRIMARY KEY (n)""")
        bench.settle(self.table, self.windows)
        self.rows = int(self.session.value(f"SELECT count(*) FROM {self.table}"))

    def probe(self, count: int) -> str:
        return join_query(self.table, self.windows, count, self.overlaps)


def windows_to_time(contest: Contest, contenders: Sequence[Contender], pilot: str, count: int,
                    scan: Scan = Scan.INDEX) -> int:
    """How many windows fill a round, going by a pilot query over `count` of them."""
    contest.build(contenders)
    slowest = max(min(contest.once(each, pilot, scan).seconds for _ in range(2))
                  for each in contenders)
    return min(WINDOWS, max(5 * count, int(count * ROUND_SECONDS / slowest)))


class Workbench:
    """What a section is given. `ours` is hilbert4d, and `contenders` is ours, then the peers."""

    def __init__(self, cluster: Cluster, options: Options) -> None:
        self.cluster = cluster
        self.options = options
        self.ours = dataclasses.replace(HILBERT, options=options.index_options)
        self.contenders = (self.ours, *PEERS)
        self.names = [each.name for each in self.contenders]
        self.session = self.connect()
        self._sources: set[str] = set()
        self._cases: dict[tuple[str, str], Case] = {}
        self.session.run("CREATE EXTENSION hilbert_rtree; CREATE EXTENSION pg_prewarm;"
                         "CREATE EXTENSION postgis; CREATE EXTENSION hilbert_rtree_postgis")

    def __enter__(self) -> "Workbench":
        return self

    def __exit__(self, *_: object) -> None:
        self.session.close()

    def connect(self) -> Session:
        return Session(self.cluster.environment())

    def reconnect(self, settings: Mapping[str, str] | None = None) -> None:
        """Restarts the server, with these changes to its settings, and renews the session."""
        self.session.close()
        self.cluster.restart(settings)
        self.session = self.connect()
        for case in self._cases.values():
            case.session = self.session

    def versions(self) -> str:
        server, postgis = self.session.row(
            "SELECT split_part(current_setting('server_version'), ' ', 1), postgis_lib_version()")
        return f"PostgreSQL {server}, PostGIS {postgis}"

    def settle(self, *tables: str) -> None:
        """Leaves tables frozen, analyzed and cached, so that no contender pays for that."""
        self.session.run(f"VACUUM (FREEZE, ANALYZE) {', '.join(tables)}")
        for table in tables:
            self.session.run(f"SELECT pg_prewarm('{table}')")

    def data_sets(self, usual: Sequence[str] = tuple(DATA_SETS)) -> list[DataSet]:
        """Those named on the command line or, if none are, the section's usual ones."""
        return [DATA_SETS[name] for name in self.options.data or usual
                if DATA_SETS[name].available]

    def source(self, data: DataSet) -> str:
        """The name of the set's source table, with `rank` added. Its windows are NAME_windows."""
        table = f"{data.name}_source"
        if table not in self._sources:
            self.session.run("DROP TABLE IF EXISTS unranked")
            data.load(self.session, "unranked", self.options.rows)
            with self.session.settings({"work_mem": "512MB"}):
                self.session.run(f"""
                    CREATE UNLOGGED TABLE {table} AS
                    SELECT *, (row_number() OVER (ORDER BY ST_Point(x0 + x1, y0 + y1)))::int AS rank
                    FROM unranked ORDER BY id;
                    DROP TABLE unranked""")
            make_windows(self.session, table, f"{table}_windows", WINDOWS)
            self._sources.add(table)
        return table

    def pairs(self, usual: Sequence[str] = tuple(DATA_SETS),
              types: Sequence[str] = TYPES) -> list[tuple[DataSet, str]]:
        """The chosen data sets, each with those of these types that are chosen and can hold it."""
        return [(data, name) for data in self.data_sets(usual) for name in types
                if name in (self.options.types or TYPES) and (name != "point" or data.is_points)]

    def cases(self, usual: Sequence[str] = tuple(DATA_SETS),
              types: Sequence[str] = TYPES) -> Iterator[Case]:
        """Shared between sections, which must leave their rows as they are."""
        for data, name in self.pairs(usual, types):
            if (data.name, name) not in self._cases:
                self._cases[data.name, name] = Case(self, data, name)
            yield self._cases[data.name, name]

    def shuffled_sample(self, case: Case, table: str, most: int) -> int:
        """Makes (n, id, g): at most so many of the case's rows, in random order. Says how many."""
        self.session.run(f"""
            DROP TABLE IF EXISTS {table};
            CREATE UNLOGGED TABLE {table} AS
            SELECT (row_number() OVER ())::int AS n, id, g
            FROM (SELECT id, g FROM {case.table} ORDER BY hashint4(id), id LIMIT {most}) sample""")
        self.session.run(f"VACUUM (FREEZE) {table}")
        return min(most, case.rows)

    def new_table(self, table: str, type_name: str, rows: str = "") -> Contest:
        """Makes (id, g) anew, holding the rows of that query, if there is one."""
        self.session.run(f"DROP TABLE IF EXISTS {table};"
                         f"CREATE TABLE {table} (id int, g {type_name})")
        if rows:
            self.session.run(f"INSERT INTO {table} {rows}")
            self.settle(table)
        return Contest(self.session, table, self.options.rounds)
