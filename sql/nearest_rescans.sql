-- A nearest search that is run for many outer rows keeps the pages that it meets again.
CALL need_extension('hilbert_rtree_postgis');
CREATE SCHEMA rescans;
SET search_path = rescans, public;
SET client_min_messages = warning;
SET jit = off;
SELECT FROM setseed(0.4);
CREATE TABLE places WITH (autovacuum_enabled = off) AS
SELECT id, point(x, y) AS p, ST_Point(x, y)::geometry(Point) AS spot, tsrange(at, at + id % 3 * interval '1 h') AS during,
       CASE id % 2 WHEN 0 THEN ST_Point(x, y) ELSE ST_Expand(ST_Point(x, y), random()) END AS g
FROM (SELECT id, random() * 100 AS x, random() * 100 AS y, timestamp '2020-01-01' + id * interval '1 h' AS at
      FROM generate_series(1, 1500) id) rows;
INSERT INTO places (id, p, spot, g) VALUES (0, NULL, NULL, NULL), (-1, '(NaN,1)', 'POINT EMPTY', 'POINT EMPTY');
CREATE INDEX ON places USING hilbert4d (p) INCLUDE (id) WITH (node_capacity = 40);
CREATE INDEX ON places USING hilbert4d (spot) WITH (node_capacity = 8);
CREATE INDEX ON places USING hilbert4d (g, during);
CREATE TABLE callers AS SELECT * FROM places WHERE id % 40 = 0 OR id < 0;
VACUUM ANALYZE places, callers;
UPDATE places SET id = id + 2000 WHERE id BETWEEN 1 AND 100;
\set each 'SELECT c.id, near.* FROM callers c, LATERAL '

-- Pages are kept at once, or never, or until the memory is full.
CREATE FUNCTION compare(query text, visits text, memory text, OUT scans text, OUT rows bigint, OUT same boolean)
LANGUAGE sql SET hilbert4d.cache_visits = 0 SET work_mem = 64 SET hash_mem_multiplier = 1
SET enable_sort = off AS $$
    SELECT set_config('hilbert4d.cache_visits', visits, true), set_config('work_mem', memory, true);
    SELECT * FROM versus_seqscan(query);
$$;
SELECT n, scans, rows, bool_and(same) AS same FROM unnest(ARRAY[
        'SELECT id, p <-> c.p FROM places WHERE c.id > 0 ORDER BY 2 LIMIT 4',
        'SELECT spot <-> c.spot FROM places ORDER BY 1 LIMIT 4',
        'SELECT spot <-> c.g FROM places WHERE id % 5 = 0 ORDER BY 1 LIMIT 4',
        'SELECT g <-> ST_Translate(c.spot, 1, 1) FROM places ORDER BY 1 LIMIT 4',
        'SELECT g <-> c.g FROM places WHERE g && ST_Expand(c.g, 5) ORDER BY 1 LIMIT 4',
        'SELECT p <-> c.p FROM places WHERE c.id % 400 = 0 ORDER BY 1 LIMIT 1502']) WITH ORDINALITY s (subquery, n),
    (VALUES ('0', '4MB'), ('1', '4MB'), ('3', '4MB'), ('1', '64kB')) settings (visits, memory),
    compare(format('%s (%s) near', :'each', subquery), visits, memory)
GROUP BY 1, 2, 3 ORDER BY 1;

-- A hundred searches of one place read its pages a few times.
\set again 'SELECT count(*) FROM generate_series(1, 100) n, LATERAL (SELECT FROM places ORDER BY spot <-> ST_Point(50, 50 + n * 1e-9) LIMIT 3) near'
SET hilbert4d.cache_visits = 0;
SELECT leaf_pages + inner_pages AS uncached FROM pages_read(:'again') \gset
RESET hilbert4d.cache_visits;
SELECT (leaf_pages + inner_pages) * 5 < :uncached AS fewer FROM pages_read(:'again');

-- The argument is evaluated once for each search, and not again for each distance that is returned.
CREATE FUNCTION counted(g geometry) RETURNS geometry LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
    PERFORM nextval('calls');
    RETURN g;
END $$;
CREATE SEQUENCE calls;
SELECT count(distance), nextval('calls') - 1 AS calls FROM callers c,
    LATERAL (SELECT g <-> counted(c.spot) AS distance FROM places ORDER BY 1 LIMIT 4) near
WHERE c.id IN (40, 80, 120);

DROP SCHEMA rescans CASCADE;
