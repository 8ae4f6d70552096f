-- |=| is NULL for trajectories that share no time, so a search by it passes over them.
CALL need_extension('hilbert_rtree_postgis');
SELECT setseed(0.32) \g /dev/null
SET max_parallel_workers_per_gather = 0;
CREATE SCHEMA trajectories;
SET search_path = trajectories, public;

CREATE FUNCTION trip(starts float8, ends float8) RETURNS geometry LANGUAGE sql AS $$
    SELECT ST_MakeLine(ST_MakePointM(random() * 900, random() * 900, m) ORDER BY n)
    FROM unnest(CASE WHEN random() < 0.5 THEN ARRAY[starts, ends]
                     ELSE ARRAY[starts, (starts + ends) / 2, ends] END) WITH ORDINALITY u (m, n)
$$;

---- The order, to the last row

CREATE TABLE t (id serial, g geometry);
INSERT INTO t (g) SELECT trip(i % 40 * 10 - 50, i % 40 * 10 - 40) FROM generate_series(1, 300) i;
INSERT INTO t (g) SELECT ST_Force4D(trip(i * 7.3, i * 7.3 + 2.1), 5) FROM generate_series(1, 40) i;
INSERT INTO t (g) SELECT ST_QuantizeCoordinates(trip(i + 0.01, i + 9), 15, 15, 15, 0) FROM generate_series(50, 90) i;
INSERT INTO t (g) VALUES (NULL), (trip(0, 1e30)), (trip(-1e39, 100)), (trip(120, 20));
CREATE TABLE q AS SELECT id, g FROM t WHERE id % 23 = 0 OR g IS NULL;
INSERT INTO q VALUES (-1, trip(1000, 2000)), (-2, trip(-500, 500)), (-3, trip(55, 60)), (-4, trip(60, 71));
CREATE VIEW orders AS
SELECT scans ~ 'Nearest' AS is_nearest, rows, same
FROM unnest(ARRAY['array_agg(d) FROM (SELECT t.g |=| q.g d FROM t ORDER BY 1)',
                  'array_agg(d) FROM (SELECT q.g |=| t.g d FROM t WHERE t.id < 200 ORDER BY 1 LIMIT 9)']) query,
     versus_seqscan(format('SELECT id, (SELECT %s s) FROM q', query));
CALL force_scan('Search');
CREATE INDEX alone ON t USING hilbert4d (g hilbert4d_geometry_ops_nd) WITH (node_capacity = 6);
TABLE orders;
DROP INDEX alone;
CREATE INDEX ON t USING hilbert4d (id, g hilbert4d_geometry_ops_nd) WITH (node_capacity = 6);
TABLE orders;

---- The pages

CREATE TABLE buses AS
SELECT i id, trip(at, at + 3000) g, repeat('x', 300) pad
FROM (SELECT i, 1.7e9::float8 + i / 20 * 3600 AS at FROM generate_series(1, 6000) i) s;
CREATE INDEX ON buses USING hilbert4d (g hilbert4d_geometry_ops_nd);
ANALYZE buses;
SELECT format('SELECT id FROM buses WHERE id <> 3010 ORDER BY g |=| %L::geometry LIMIT 3', g) AS query
FROM buses WHERE id = 3010 \gset
SELECT *, buffers_of(:'query') < 60 AS few_pages FROM versus_seqscan(:'query');
SET hilbert4d.shape_search = off;
SELECT *, buffers_of(:'query') < 60 AS few_pages FROM versus_seqscan(:'query');

SET client_min_messages = warning;
DROP SCHEMA trajectories CASCADE;
