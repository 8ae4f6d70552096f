-- The search and nearest nodes as parts of a plan: their switches, and what the nodes above may ask.
CALL need_extension('hilbert_rtree_postgis');
CREATE SCHEMA noded;
SET search_path = noded, public;
SET client_min_messages = warning;
SET hilbert4d.enable_join = off;
CREATE TABLE spots WITH (fillfactor = 50, autovacuum_enabled = off) AS
SELECT id, id % 2 AS town, 0 AS visits, ST_Point(id % 60 + 0.2, id / 60 + 0.3, 4326)::geometry(Point, 4326) AS g
FROM generate_series(0, 3599) id;
CREATE INDEX spots_idx ON spots USING hilbert4d (g) INCLUDE (id, town);
UPDATE spots SET visits = 1 WHERE id % 3 = 0;
CREATE TABLE stops AS SELECT id, g FROM spots WHERE id % 401 = 200;
VACUUM ANALYZE spots, stops;
\set near 'ST_DWithin(g, ST_Point(30, 30, 4326), 9)'
\set by_distance 'ORDER BY g <-> ST_Point(30, 30, 4326)'

-- Each switch, and PostgreSQL's own. With none of the nodes, no scan orders.
CREATE FUNCTION without(setting text, query text, OUT scans text, OUT same boolean) LANGUAGE plpgsql AS $$
BEGIN
    PERFORM set_config(setting, 'off', true);
    SELECT result.scans, result.same INTO scans, same FROM versus_seqscan(query) result;
    PERFORM set_config(setting, 'on', true);
END $$;
SET enable_bitmapscan = off;
SELECT setting, search.*, nearest.*
FROM unnest(ARRAY['enable_tidscan', 'hilbert4d.enable_search', 'hilbert4d.enable_nearest', 'hilbert4d.shape_search',
                  'enable_indexonlyscan', 'enable_indexscan']) setting,
     without(setting, format('SELECT id FROM spots WHERE %s', :'near')) search,
     without(setting, format('SELECT id FROM spots %s LIMIT 5', :'by_distance')) nearest;
RESET enable_bitmapscan;

-- A count reads the table only near the edge, and says how often.
SELECT (node->'Actual Rows')::float8 > 200 AS found, (node->'Heap Fetches')::float8 < 50 AS few_fetches,
       (node->'Heap Fetches')::float8 > 0 AS any_fetches
FROM unnest(ARRAY[:'near', 'ST_Intersects(g, ST_Envelope(ST_Collect(ST_Point(9.2, 9, 4326), ST_Point(30, 30, 4326))))']) condition,
     plan_nodes('SELECT count(*) FROM spots WHERE ' || condition, 'ANALYZE') node
WHERE node ? 'Index Name';

-- System columns and whole rows are the table's.
SELECT result.* FROM unnest(ARRAY['ctid, tableoid, xmin', 'spots', '*']) target,
    unnest(ARRAY['WHERE ' || :'near', :'by_distance' || ' LIMIT 9']) search,
    versus_seqscan(format('SELECT %s FROM spots %s', target, search)) result;

-- A cursor's row is found after a HOT update, although the entry has its older ctid.
BEGIN;
DECLARE found CURSOR FOR SELECT id FROM spots WHERE ST_DWithin(g, ST_Point(9.2, 9.3, 4326), 0.5);
DECLARE nearest CURSOR FOR SELECT id FROM spots ORDER BY g <-> ST_Point(12, 12, 4326) LIMIT 2;
SELECT scans_of(statement) FROM pg_cursors WHERE name <> '' ORDER BY name;
FETCH found;
DELETE FROM spots WHERE CURRENT OF found RETURNING id, visits;
FETCH nearest;
DELETE FROM spots WHERE CURRENT OF nearest RETURNING id, visits;
ROLLBACK;
VACUUM spots;

-- A join's clause may be evaluated again above the scan, under an outer join or between partitions.
SELECT result.scans ~ 'Search on spots' AS searches, result.rows, result.same FROM versus_seqscan($$
    SELECT r, s.id FROM unnest('{1,2}'::float8[]) r
        LEFT JOIN (stops s LEFT JOIN stops next ON next.id = s.id + 401 CROSS JOIN spots)
        ON ST_DWithin(spots.g, coalesce(next.g, s.g), r)$$) result;
CREATE TABLE parks (town integer, g geometry) PARTITION BY LIST (town);
CREATE TABLE parks_0 PARTITION OF parks FOR VALUES IN (0);
CREATE TABLE parks_1 PARTITION OF parks FOR VALUES IN (1);
CREATE TABLE trees (town integer, g geometry(Point, 4326)) PARTITION BY LIST (town);
CREATE TABLE trees_0 PARTITION OF trees FOR VALUES IN (0);
CREATE TABLE trees_1 (g geometry(Point, 4326), town integer);
ALTER TABLE trees ATTACH PARTITION trees_1 FOR VALUES IN (1);
INSERT INTO parks SELECT id % 2, ST_Buffer(g, 3) FROM stops;
INSERT INTO trees SELECT town, g FROM spots;
CREATE INDEX ON trees USING hilbert4d (g) INCLUDE (town);
VACUUM ANALYZE parks, trees;
SET enable_partitionwise_join = on;
SELECT result.* FROM unnest(ARRAY['ST_Contains(p.g, t.g)', 'p.g && t.g', 'ST_Distance(p.g, t.g) < 1']) condition,
    versus_seqscan('SELECT FROM parks p JOIN trees t ON p.town = t.town AND ' || condition) result;
RESET enable_partitionwise_join;

-- A distance is computed with its arguments in the user's order, on which PostGIS's can depend.
CREATE TABLE tracks AS SELECT 'MULTILINESTRING((50 50,51 51),(2 0,2 4))'::geometry AS g
UNION ALL SELECT 'LINESTRING(9 9,9 8)';
CREATE INDEX ON tracks USING hilbert4d (g);
CALL force_scan('Search');
SELECT result.scans, result.same FROM unnest(ARRAY['%L::geometry <-> g', 'g <-> %L::geometry']) distance,
    unnest(ARRAY['WHERE %s < 1', 'ORDER BY %s LIMIT 1']) search,
    versus_seqscan('SELECT g FROM tracks ' || format(search, format(distance, 'MULTILINESTRING((0 2,4 2),EMPTY)'))) result;
CALL force_scan('any');

-- Only a join that searches an index of ours gives workers to a small outer table.
CREATE TABLE names AS SELECT i * 3 AS id, md5(i::text) AS name FROM generate_series(1, 1000) i;
CREATE INDEX ON spots (id);
ALTER TABLE spots SET (parallel_workers = 2);
ANALYZE names;
SET parallel_setup_cost = 0;
SELECT condition, bool_or(node->>'Relation Name' = 'names' AND node->'Parallel Aware' = 'true') AS is_shared
FROM unnest(ARRAY['starts_with(s.id::text, n.name) AND s.id BETWEEN n.id AND n.id + 3',
                  'ST_DWithin(s.g, ST_Point(n.id % 60, 9, 4326), 9)']) condition,
     plan_nodes('SELECT count(*) FROM names n LEFT JOIN spots s ON ' || condition) node
GROUP BY 1 ORDER BY 1;
-- Arguments that only a later step of the plan can compute.
CALL force_scan('Search');
SELECT result.rows, result.same
FROM unnest(ARRAY['unnest(ARRAY[ST_Point(1, 1, 4326), ST_Point(5, 5, 4326)])', 'ST_Point(count(*) OVER (), 1, 4326)']) argument,
     versus_seqscan(format('SELECT id FROM spots ORDER BY g <-> %s, id LIMIT 3', argument)) result;

-- A hashed subquery in an argument follows the outer query's row.
CREATE TABLE sizes AS SELECT * FROM (VALUES (1, 1), (2, 2), (3, 1)) size (asker, grade);
SELECT asker, (SELECT count(*) FROM spots WHERE ST_DWithin(g, ST_Point(30.2, 30.3, 4326),
               CASE WHEN 1 NOT IN (SELECT grade FROM sizes WHERE sizes.asker = a.asker) THEN 2.1 ELSE 1.1 END))
FROM generate_series(1, 3) a (asker);

-- WHERE CURRENT OF keeps its TID scan beside a policy that the index could search by.
BEGIN;
RESET enable_tidscan;
CREATE ROLE regress_local;
GRANT USAGE ON SCHEMA noded TO regress_local;
GRANT ALL ON spots TO regress_local;
ALTER TABLE spots ENABLE ROW LEVEL SECURITY;
CREATE POLICY own_corner ON spots USING (ST_DWithin(g, ST_Point(1.2, 1.3, 4326), 0.5));
SET ROLE regress_local;
DECLARE corner CURSOR FOR SELECT id FROM spots FOR UPDATE;
FETCH corner;
UPDATE spots SET visits = 9 WHERE CURRENT OF corner RETURNING id, visits;
ROLLBACK;

-- Boxes that are all NaN come last, and need not be fetched to find that out.
CREATE TABLE blanks AS
SELECT id, CASE WHEN id % 20 = 0 THEN box '(NaN,NaN),(NaN,NaN)' ELSE box(point(id, 0), point(id, 1)) END AS b
FROM generate_series(1, 2000) id;
CREATE INDEX ON blanks USING hilbert4d (b);
SELECT (node->'Heap Fetches')::float8 < 5 AS few_fetches
FROM plan_nodes('SELECT id FROM blanks ORDER BY b <-> point(7, 7) LIMIT 1', 'ANALYZE') node WHERE node ? 'Index Name';
SELECT result.* FROM unnest(ARRAY['(7,7)', '(Infinity,0)', '(NaN,0)']) place,
    versus_seqscan(format('SELECT id FROM blanks ORDER BY b <-> point %L, id LIMIT 1950', place)) result;
DROP SCHEMA noded CASCADE;
