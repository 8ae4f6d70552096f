-- Searching by shape in every kind of query, and the errors that it must not hide.
CALL need_extension('hilbert_rtree_postgis');
CREATE SCHEMA shaped;
SET search_path = shaped, public;
SET client_min_messages = warning;
CREATE TABLE stops (id int, g geometry(Point, 4326));
INSERT INTO stops SELECT i, ST_Point(i % 70 + 0.3, i / 70 + 0.1, 4326) FROM generate_series(0, 4899) i;
CREATE TABLE untyped (id int, g geometry);
INSERT INTO untyped TABLE stops;
CREATE TABLE zones AS
SELECT i AS id, ST_Buffer(ST_Point(i * 9, 70 - i * 7, 4326), 8, 20) AS g FROM generate_series(1, 10) i;
CREATE INDEX ON stops USING hilbert4d (g);
CREATE INDEX ON untyped USING hilbert4d (g);
CREATE INDEX ON zones USING hilbert4d (g);
VACUUM ANALYZE stops, untyped, zones;
\set triangle '''SRID=4326;POLYGON((5 5,60 5,5 60,5 5))''::geometry'

-- Whether a query's rows are a sequential scan's, and what its scans did by shape.
CREATE FUNCTION outcome(query text, OUT same boolean, OUT rows bigint, OUT accepted boolean, OUT rejected boolean)
LANGUAGE sql AS $$
    SELECT same, rows, counters.*
    FROM versus_seqscan(query),
         (SELECT coalesce(bool_or((node->'Rows Accepted by Shape')::float8 > 0), false),
                 coalesce(bool_or((node->'Rows Rejected by Shape')::float8 > 0), false)
          FROM plan_nodes(query, 'ANALYZE, TIMING OFF') node) counters
$$;

CREATE FUNCTION failure(query text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE query;
    RETURN 'none';
EXCEPTION WHEN OTHERS THEN
    RETURN coalesce(substring(SQLERRM, 'mixed SRID|less than zero'), SQLERRM);
END $$;

-- Each operator calls its own predicate, with the arguments in its own order.
CREATE FUNCTION operator_is_right(operator oid) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    meaning text := obj_description(operator, 'pg_operator');
    has_radius boolean := meaning LIKE 'ST_D%';
    verdict boolean;
BEGIN
    EXECUTE format($query$
        WITH samples (g) AS (SELECT unnest('{POINT(0 1):POINT(1 1):LINESTRING(0 0,0 2):LINESTRING(1 1,9 1):
            POLYGON((0 0,4 0,4 4,0 4,0 0)):POLYGON((3 3,5 3,5 5,3 3))}'::geometry[]))
        SELECT bool_and((a.g %s %s) = %s(%s%s)) FROM samples a, samples b$query$,
        (SELECT oprname FROM pg_operator WHERE oid = operator),
        CASE WHEN has_radius THEN '(b.g, 2)::hilbert4d_geometry_reach' ELSE 'b.g' END,
        split_part(meaning, ',', 1), CASE WHEN meaning LIKE '%reversed' THEN 'b.g, a.g' ELSE 'a.g, b.g' END,
        CASE WHEN has_radius THEN ', 2' END) INTO verdict;
    RETURN verdict;
END $$;
SELECT count(*), bool_and(operator_is_right(oid))
FROM pg_operator WHERE oprname ~ '^#|#$' AND obj_description(oid, 'pg_operator') LIKE 'ST\_%';

CALL force_scan('Search');
SET enable_material = off;
SELECT kind, outcome.* FROM (VALUES
    ('inner', 'SELECT z.id, s.id FROM zones z JOIN stops s ON ST_Contains(z.g, s.g)'),
    ('left', 'SELECT z.id, s.id FROM zones z LEFT JOIN untyped s ON ST_Within(s.g, z.g)'),
    ('left, points outside', 'SELECT z.id, s.id FROM stops s LEFT JOIN zones z ON ST_Covers(z.g, s.g)'),
    ('semi', 'SELECT id FROM stops s WHERE EXISTS (SELECT FROM zones z WHERE ST_Intersects(z.g, s.g))'),
    ('anti', 'SELECT id FROM stops s WHERE NOT EXISTS (SELECT FROM zones z WHERE ST_DWithin(z.g, s.g, 1))'),
    ('subquery', 'SELECT (SELECT sum(id) FROM stops s WHERE ST_CoveredBy(s.g, z.g)) FROM zones z'),
    ('two shapes', format('SELECT id FROM stops WHERE ST_Intersects(g, %L) AND ST_DWithin(g, ST_Point(30, 30, 4326), 9)', :triangle)),
    ('repeated shapes', 'SELECT (SELECT sum(id) FROM stops s WHERE ST_DWithin(s.g, z.g, n / 3))
                         FROM (SELECT g, generate_series(1, 4) AS n FROM zones) z'),
    ('expression', format('SELECT id FROM stops WHERE ST_ContainsProperly(ST_Reverse(%L), g)', :triangle)),
    ('skipping alone', format('SELECT id FROM stops WHERE ST_Touches(g, %L)', :triangle)),
    ('fully within', 'SELECT id FROM stops WHERE ST_DFullyWithin(g, ST_Point(30.3, 30.1, 4326), 9.3)')
    ) queries (kind, query), outcome(query);

SET hilbert4d.shape_search = off;
SELECT * FROM outcome(format('SELECT id FROM stops WHERE ST_Intersects(g, %L)', :triangle));
RESET hilbert4d.shape_search;

-- Partitions, one with its columns in another order, and an index on an expression.
CREATE TABLE parted (id int, g geometry) PARTITION BY RANGE (id);
CREATE TABLE part1 PARTITION OF parted FOR VALUES FROM (0) TO (2000);
CREATE TABLE part2 (g geometry, id int);
ALTER TABLE parted ATTACH PARTITION part2 DEFAULT;
INSERT INTO parted TABLE stops;
CREATE INDEX ON parted USING hilbert4d (g);
CREATE TABLE numbers AS SELECT id, ST_X(g) AS x, ST_Y(g) AS y FROM stops;
CREATE INDEX ON numbers USING hilbert4d (ST_Point(x, y, 4326));
ANALYZE parted, numbers;
SELECT * FROM outcome('SELECT z.id, s.id FROM zones z LEFT JOIN parted s ON ST_Intersects(z.g, s.g)');
SELECT * FROM outcome('SELECT z.id, s.id FROM zones z LEFT JOIN numbers s ON ST_Intersects(z.g, ST_Point(x, y, 4326))');

-- A generic plan, with odd arguments, and after the setting has changed.
SET plan_cache_mode = force_generic_plan;
PREPARE near (geometry, float8) AS SELECT count(id) FROM stops WHERE ST_DWithin(g, $1, $2);
EXECUTE near(:triangle, 1);
EXECUTE near(:triangle, NULL);
EXECUTE near(NULL, 1);
EXECUTE near(:triangle, 'NaN');
EXECUTE near(:triangle, 'Infinity');
EXECUTE near('SRID=4326;POINT EMPTY', 1);
SELECT failure(format('EXECUTE near(%L, -1)', :triangle));
SET hilbert4d.shape_search = off;
EXECUTE near(:triangle, 1);
RESET hilbert4d.shape_search;
RESET plan_cache_mode;
SELECT count(id) FROM stops WHERE ST_DWithin(g, :triangle, 1) IS TRUE;
SELECT count(id) FROM stops WHERE ST_Intersects(g, 'SRID=4326;POLYGON EMPTY');

-- A wrong SRID raises, whether the rows would be accepted or rejected.
SELECT rows, predicate, failure(format('SELECT count(*) FROM %I WHERE ST_%s', rows, predicate))
FROM unnest('{stops,untyped,zones}'::text[]) rows,
     unnest(ARRAY[$$Intersects(g, 'POLYGON((5 5,60 5,5 60,5 5))')$$,
                  $$Intersects(g, 'LINESTRING(0 0,0 70,70 70)')$$,
                  $$DWithin(g, 'POINT(9.3 63.1)', 0.1)$$]) predicate;
-- So does one row of another SRID among many, for as long as it is visible.
UPDATE untyped SET g = ST_SetSRID(g, 3857) WHERE id = 20 * 70 + 20;
SELECT failure(format('SELECT count(*) FROM untyped WHERE ST_Intersects(g, %L)', :triangle));
DELETE FROM untyped WHERE id = 20 * 70 + 20;
SELECT * FROM outcome(format('SELECT id FROM untyped WHERE ST_Intersects(g, %L)', :triangle));

-- Row-level security hides its rows, and their errors. A predicate needs its privilege, and is not
-- known by its name alone.
INSERT INTO untyped VALUES (-1, ST_Point(20, 20, 3857));
CREATE ROLE regress_shape_reader;
GRANT USAGE, CREATE ON SCHEMA shaped TO regress_shape_reader;
GRANT SELECT ON untyped, stops TO regress_shape_reader;
ALTER TABLE untyped ENABLE ROW LEVEL SECURITY;
CREATE POLICY even ON untyped USING (id % 2 = 0);
BEGIN;
REVOKE EXECUTE ON FUNCTION ST_Covers(geometry, geometry) FROM PUBLIC;
SET LOCAL ROLE regress_shape_reader;
SELECT count(*), max(id % 2) FROM untyped WHERE ST_Intersects(g, :triangle);
SELECT failure(format('SELECT count(*) FROM stops WHERE ST_Covers(%L, g)', :triangle));
SELECT failure(format('SELECT %L::geometry #@>= %1$L::geometry', :triangle));
CREATE FUNCTION shaped.st_intersects(geometry, geometry) RETURNS boolean LANGUAGE plpgsql IMMUTABLE
    AS 'BEGIN RETURN true; END';
SELECT count(*) FROM stops WHERE ST_Intersects(g, :triangle);
ROLLBACK;

-- Without the session's cache, kept rows stay within work_mem, and use it when there is more.
CREATE TABLE regions AS
SELECT i AS id, ST_Buffer(ST_Point(i % 8 * 9, i / 8 * 9, 4326), 9, 500) AS g FROM generate_series(0, 63) i;
CREATE INDEX ON regions USING hilbert4d (g);
CREATE FUNCTION kept_now() RETURNS numeric LANGUAGE sql AS $$
    SELECT sum(total_bytes) FROM pg_backend_memory_contexts WHERE name = 'hilbert4d row cache'
$$;
CREATE FUNCTION kept_bytes(setting text) RETURNS numeric
SET work_mem = '64kB' SET hilbert4d.shape_cache = 0 LANGUAGE plpgsql AS $$
BEGIN
    PERFORM set_config('work_mem', setting, true);
    RETURN max(bytes) FROM (
        SELECT (SELECT count(id) FROM regions r WHERE ST_Intersects(r.g, s.g)),
               CASE WHEN s.id % 490 = 0 THEN kept_now() END AS bytes
        FROM stops s OFFSET 0) probes WHERE count >= 0;
END $$;
SELECT kept_bytes('256kB') BETWEEN 128 * 1024 AND 280 * 1024 AS is_bounded,
       kept_bytes('64MB') > 2048 * 1024 AS keeps_all;

-- A search that would take hours can be cancelled. Every edge of this shape passes every row.
CREATE TABLE zigzag AS
SELECT ST_MakeLine(ST_Point(i % 2 * 70, i % 2 * 70 + i / 1e9, 4326)) AS g FROM generate_series(1, 100000) i;
SET statement_timeout = '200ms';
SELECT count(*) FROM zigzag z, generate_series(1, 100000) i,
    LATERAL (SELECT FROM stops s WHERE ST_DWithin(s.g, z.g, i / 1e9) OFFSET 0) near;
RESET statement_timeout;

DROP SCHEMA shaped CASCADE;
DROP ROLE regress_shape_reader;
