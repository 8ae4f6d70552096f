-- A nearest-neighbour subquery over rows that have no index builds a tree of them once.
CALL need_extension('hilbert_rtree_postgis');
LOAD 'hilbert_rtree';
CREATE SCHEMA unindexed;
SET search_path = unindexed, public;
SET client_min_messages = warning;
SET jit = off;
SELECT FROM setseed(0.2);
CREATE TABLE houses AS
SELECT id, point(x, y) AS p, CASE id % 2 WHEN 0 THEN ST_Point(x, y) ELSE ST_Expand(ST_Point(x, y), random()) END AS g
FROM (SELECT id, random() * 100 AS x, random() * 100 AS y FROM generate_series(1, 3000) id) places;
INSERT INTO houses VALUES (0, NULL, NULL), (-1, '(NaN,1)', 'POINT EMPTY');
CREATE TABLE callers AS SELECT * FROM houses WHERE id % 200 = 0;
ANALYZE houses, callers;

CREATE FUNCTION compare(query text, OUT by_tree boolean, OUT reads integer, OUT spills boolean, OUT rows bigint,
                        OUT same boolean) LANGUAGE sql AS $$
    SELECT bool_or(kind_of(node) = 'Nearest'),
           max((node->'Actual Loops')::int) FILTER (WHERE node->>'Relation Name' = 'houses'),
           bool_or((node->'Disk Usage')::int > 0), rows, same
    FROM plan_nodes(query, 'ANALYZE, TIMING OFF') node, versus_seqscan(query) GROUP BY rows, same
$$;
\set each 'SELECT c.id, h.* FROM callers c, LATERAL '
EXPLAIN (COSTS OFF) :each (SELECT id FROM houses WHERE id <> c.id AND id > 9 ORDER BY g <-> c.g LIMIT 3) h;

-- The last one's rows change with the caller, so its tree is built again each time.
SELECT result.* FROM unnest(ARRAY[
        'SELECT g <-> c.g FROM houses ORDER BY 1 LIMIT 3',
        'SELECT p <-> c.p FROM houses ORDER BY 1 LIMIT 3',
        'SELECT g <-> c.g FROM houses WHERE id <> c.id AND id % 3 = 0 ORDER BY 1 LIMIT 3',
        'SELECT g <-> c.g FROM houses WHERE id > 2990 - c.id / 200 OR id < 1 ORDER BY 1 LIMIT 20',
        'SELECT ST_Centroid(g) <-> c.g FROM houses ORDER BY 1 LIMIT 3',
        'SELECT g <-> c.g FROM (SELECT * FROM houses OFFSET 0) s ORDER BY 1 LIMIT 3',
        'SELECT g <-> c.g FROM (SELECT * FROM houses WHERE id > c.id OFFSET 0) s ORDER BY 1 LIMIT 3']) subquery,
    compare(format('%s (%s) h', :'each', subquery)) result;
SELECT * FROM compare($$WITH odd AS MATERIALIZED (SELECT * FROM houses WHERE id % 2 = 1)
                        SELECT (SELECT g <-> c.g FROM odd ORDER BY 1 LIMIT 1) FROM callers c$$);

-- A clause that passes few rows or none, and ones that keep the expression from an error.
SELECT result.* FROM unnest(ARRAY[
        'SELECT g <-> c.g FROM houses WHERE id BETWEEN c.id * 2 AND c.id * 2 + 2 ORDER BY 1 LIMIT 2',
        'SELECT ST_Expand(g, 1 / id) <-> c.g FROM houses WHERE id > (SELECT 0) ORDER BY 1 LIMIT 2',
        'SELECT ST_Expand(g, 1 / id) <-> c.g FROM houses WHERE id > c.id ORDER BY 1 LIMIT 2']) subquery,
    compare(format('%s (%s) h', :'each', subquery)) result;

-- A subquery that runs once builds no tree.
SELECT * FROM compare('SELECT * FROM (SELECT id FROM houses ORDER BY g <-> (SELECT g FROM callers WHERE id = 200) LIMIT 1) q');

-- Partitions share the memory.
CREATE TABLE streets (LIKE houses) PARTITION BY HASH (id);
SELECT format('CREATE TABLE streets_%s PARTITION OF streets FOR VALUES WITH (MODULUS 4, REMAINDER %1$s)', n)
FROM generate_series(0, 3) n \gexec
INSERT INTO streets TABLE houses;
ANALYZE streets;
SET work_mem = '256kB';
\set parted '(SELECT g <-> c.g FROM streets ORDER BY 1 LIMIT 3) h'
SELECT by_tree, spills, rows, same FROM compare(:'each' || :'parted');
RESET work_mem;

\set plain '(SELECT g <-> c.g FROM houses ORDER BY 1 LIMIT 300) h'
SET work_mem = '64kB';
SELECT * FROM compare(:'each' || :'plain');
RESET work_mem;
SET hilbert4d.enable_join = off;
SELECT * FROM compare(:'each' || :'plain');
RESET hilbert4d.enable_join;
SET hilbert4d.enable_nearest = off;
SELECT * FROM compare(:'each' || :'plain');

-- An n-dimensional index goes by a stored box that misses vertices. A tree in memory does not, in a
-- join either.
RESET hilbert4d.enable_nearest;
CREATE TABLE moved AS
SELECT id, ST_QuantizeCoordinates(ST_Translate(line, 1000 + random() / 4, 1000 + random() / 4), 0) AS flat,
       ST_QuantizeCoordinates(ST_Translate(line, 0, 0, 1000 + random() * 9), 9, 9, 0) AS high
FROM generate_series(1, 200) id, (VALUES ('LINESTRING(0 0 0,0.004 0 0,0 0.004 0.004)'::geometry)) v (line);
ANALYZE moved;
SELECT key, kind, EXISTS (SELECT FROM plan_nodes(query) node WHERE kind_of(node) = kind) AS by_tree, same
FROM unnest('{flat,high}'::text[]) key,
     (VALUES ('Nearest', 'SELECT ARRAY(SELECT a.%1$s <<->> b.%1$s FROM moved b ORDER BY 1 LIMIT 5) FROM moved a'),
             ('Join', 'SELECT a.id, b.id FROM moved a JOIN moved b ON a.%1$s <<->> b.%1$s < 0.002')) v (kind, form),
     format(form, key) query, versus_seqscan(query)
ORDER BY 1, 2;

DROP SCHEMA unindexed CASCADE;
