"""The scripts that make the tables. Each copy of them is a schema with the same rows."""

import random
from collections.abc import Iterator

from data_types import ARGUMENTS
from tables import TABLES, Table, mixture, sometimes

SUBJECT, ORACLE, GIST = "subject", "oracle", "gist"
HIDDEN = "hidden row"  # starts `secret` in the rows that are not visible; the others have a number
SITES = 6

CLERK = "regress_clerk"  # is subject to the policies
READER = "regress_reader"  # may call PostGIS, but no function of the extension
OUTSIDER = "regress_outsider"  # may call no exact predicate and few distances

COMMON_COLUMNS = ("id int4", "layer int4", "x float8", "y float8", "secret text")
FROM_POSITION = {"x": "x", "y": "y", "s": "s"}
# An index condition may use an operator's commutator, so the two are revoked together.
REVOKED = ("st_(intersects|contains|containsproperly|within|covers|coveredby|touches|crosses"
           "|overlaps|(3d)?d(fully)?within|distance)|geometry_distance_centroid|point_distance"
           "|pt_contained_(poly|circle)|(poly|circle)_contain_pt|poly_overlap|cube_distance"
           "|range_overlaps")


def database_script(with_empty: bool) -> str:
    """What the copies share. btree_gist is off the path, so that each <-> can be named."""
    empty = "('SRID=4326;' || type || ' EMPTY')" if with_empty else "NULL"
    return f"""\
SET client_min_messages = warning;
CREATE EXTENSION hilbert_rtree_postgis CASCADE;
CREATE EXTENSION hilbert_rtree_cube CASCADE;
CREATE EXTENSION earthdistance;
CREATE SCHEMA btree_gist;
CREATE EXTENSION btree_gist SCHEMA btree_gist;
GRANT USAGE ON SCHEMA btree_gist TO PUBLIC;
CREATE FUNCTION empty_geometry(type text = 'POLYGON') RETURNS geometry IMMUTABLE PARALLEL SAFE
    RETURN {empty}::geometry;
CREATE FUNCTION band(int4) RETURNS int4 IMMUTABLE PARALLEL SAFE LANGUAGE plpgsql
    AS 'BEGIN RETURN $1 % 7; END';
CREATE FUNCTION leak(text) RETURNS bool STABLE PARALLEL SAFE COST 0.001 LANGUAGE plpgsql
    AS $$ BEGIN IF $1 ^@ '{HIDDEN}' THEN RAISE 'saw %', $1; END IF; RETURN true; END $$;
CREATE FUNCTION at_each_row(c refcursor, command text, OUT fetched int4, OUT changed int4)
    RETURNS SETOF record LANGUAGE plpgsql AS $$
BEGIN
    LOOP
        FETCH c INTO fetched;
        EXIT WHEN NOT FOUND;
        CONTINUE WHEN fetched % 4 <> 0;
        EXECUTE command INTO changed;
        RETURN NEXT;
    END LOOP;
END $$;
CREATE ROLE {CLERK};
CREATE ROLE {READER} BYPASSRLS;
CREATE ROLE {OUTSIDER} BYPASSRLS;
REVOKE EXECUTE ON FUNCTION band FROM PUBLIC;
DO $$
DECLARE f regprocedure; roles text;
BEGIN
    FOR f, roles IN
        SELECT oid, '{CLERK}, ' || CASE WHEN proname ^@ 'hilbert4d_' THEN '{OUTSIDER}'
                                        ELSE '{READER}' END
        FROM pg_proc WHERE proname ~ '^(hilbert4d_.*|{REVOKED})$'
    LOOP
        EXECUTE format('REVOKE EXECUTE ON FUNCTION %s FROM PUBLIC', f);
        EXECUTE format('GRANT EXECUTE ON FUNCTION %s TO %s', f, roles);
    END LOOP;
END $$;
"""


def copy_script(schema: str, method: str | None, seed: str) -> str:
    """One copy, with indexes of this access method or with none. The seed decides all else."""
    rng = random.Random(seed)
    commands = ["SET client_min_messages = warning", f"DROP SCHEMA IF EXISTS {schema} CASCADE",
                f"CREATE SCHEMA {schema}", f"SET search_path = {schema}, public",
                f"SELECT FROM setseed({rng.random()})", *outer_tables()]
    for table in TABLES:
        commands += indexed_table(table, method, rng)
    commands += [f"GRANT USAGE ON SCHEMA {schema} TO PUBLIC",
                 f"GRANT ALL ON ALL TABLES IN SCHEMA {schema} TO PUBLIC", vacuum_command()]
    return "".join(f"{command};\n" for command in commands)


def vacuum_command() -> str:
    """Changes that are rolled back clear the visibility map. This sets it again."""
    names = [name for table in TABLES if table.vacuumed for name in relations(table)]
    return f"VACUUM {', '.join(names)}"


def relations(table: Table) -> list[str]:
    """The relations that a command must name to reach all the rows."""
    children = (1, 2) if table.layout == "inherited" else ()
    return [table.name, *(f"{table.name}_{layer}" for layer in children)]


def positions(rows: int, extent: int, size: str) -> str:
    return (f"(SELECT id, id % 3 AS layer, floor(random() * {4 * extent}) / 4 AS x, "
            f"floor(random() * {4 * extent}) / 4 AS y, {size} AS s "
            f"FROM generate_series(1, {rows}) id) positions")


def partitions(name: str, columns: list[str]) -> Iterator[str]:
    """One partition for each layer. The last has its columns in reverse."""
    for layer in 0, 1:
        yield f"CREATE TABLE {name}_{layer} PARTITION OF {name} FOR VALUES IN ({layer})"
    yield f"CREATE TABLE {name}_2 ({', '.join(reversed(columns))})"
    yield f"ALTER TABLE {name} ATTACH PARTITION {name}_2 FOR VALUES IN (2)"


def outer_tables() -> Iterator[str]:
    """The small sides of joins. Most have a column for each kind of argument."""
    values = ", ".join(
        f"({mixture(*argument.templates, by='pick').format(**FROM_POSITION)})"
        f"::{argument.type} AS {name}" for name, argument in ARGUMENTS.items())
    for name, rows, kept in ("sites", SITES, "true"), ("moved", SITES, "id % 2 = 0"):
        yield (f"CREATE TABLE {name} AS SELECT id, layer, x, y, s, {values} FROM "
               f"{positions(rows, 16, '2 + floor(random() * 5)')}, "
               f"LATERAL (SELECT (x * 4 + y * 8)::int4 AS pick) picks WHERE {kept}")
    yield "INSERT INTO moved (id, layer) VALUES (3, 0)"
    yield "CREATE TABLE zones (LIKE sites) PARTITION BY LIST (layer)"
    yield from (f"CREATE TABLE zones_{layer} PARTITION OF zones FOR VALUES IN ({layer})"
                for layer in range(3))
    yield "INSERT INTO zones TABLE sites"
    yield f"CREATE TABLE anchors AS SELECT * FROM sites WHERE id > {SITES - 2}"
    rows = max(table.rows for table in TABLES if table.guards)
    yield f"CREATE TABLE rejected AS SELECT generate_series(2, {rows}, 3) AS id"
    yield f"CREATE TABLE accepted AS SELECT generate_series(3, {rows}, 3) AS id"
    yield "ANALYZE sites, moved, zones, anchors, rejected, accepted"


def indexed_table(table: Table, method: str | None, rng: random.Random) -> Iterator[str]:
    """A table with a past: a dropped column, an added one, HOT chains and dead rows."""
    name = table.name
    columns = [*COMMON_COLUMNS, *(f"{column.name} {column.type}" for column in table.stored)]
    create = f"CREATE TABLE {name} (dropped int8, {', '.join(columns)})"
    yield create + (" PARTITION BY LIST (layer)" if table.layout == "partitioned"
                    else " WITH (fillfactor = 70)")
    yield f"ALTER TABLE {name} DROP dropped"
    if table.layout == "partitioned":
        yield from partitions(name, columns)
    for child in relations(table)[1:]:
        yield f"CREATE TABLE {child} (extra int4, {', '.join(reversed(columns))})"
        yield f"ALTER TABLE {child} INHERIT {name}"

    indexes, loads = list(index_commands(table, method, rng)), list(load_commands(table))
    yield from indexes + loads if rng.random() < 0.3 else loads + indexes
    if rng.random() < 0.3:
        yield f"CREATE INDEX ON {name} (id)"
    yield f"ALTER TABLE {name} ADD version int4 DEFAULT 1"
    yield f"UPDATE {name} SET version = 2 WHERE id % 4 = 0"
    yield f"DELETE FROM {name} WHERE id % 19 = 7"
    yield f"ANALYZE {', '.join(relations(table))}"
    yield (f"CREATE VIEW {name}_barrier WITH (security_barrier) AS "
           f"SELECT * FROM {name} WHERE {table.visible}")
    if table.policy:
        yield f"ALTER TABLE {name} ENABLE ROW LEVEL SECURITY"
        yield f"CREATE POLICY visible ON {name} USING ({table.visible}) WITH CHECK (true)"


def load_commands(table: Table) -> Iterator[str]:
    names = ", ".join(["id, layer, x, y", *(column.name for column in table.stored)])
    values = ", ".join(["id, layer, x, y", *(
        f"({sometimes(41 + 2 * i, 'NULL', column.value.format(**FROM_POSITION))})::{column.type}"
        for i, column in enumerate(table.stored))])
    targets = relations(table)
    for i, target in enumerate(targets):
        yield (f"INSERT INTO {target} ({names}, secret) SELECT *, "
               f"CASE WHEN {table.visible} THEN '' ELSE '{HIDDEN} ' END || id FROM (SELECT {values}"
               f" FROM {positions(table.rows, 20, '(1 + floor(random() * 6)) / 4')}"
               f" WHERE id % {len(targets)} = {i} OFFSET 0) new ({names})")


def index_commands(table: Table, method: str | None, rng: random.Random) -> Iterator[str]:
    for relation in relations(table):
        for definition in table.indexes:
            capacity = rng.choice((4, 6, 10, 24, 60))
            options = (f"WITH (node_capacity = {capacity}, "
                       f"packing = {rng.choice(('adaptive', 'adaptive', 'full'))})")
            if method:
                yield (f"CREATE INDEX ON {relation} USING {method} "
                       + definition.format(options=options if method == "hilbert4d" else ""))
