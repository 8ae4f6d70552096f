-- Plans that the planner is left to choose, where a wrong one would be worse than GiST's.
CALL need_extension('hilbert_rtree_postgis');
CREATE SCHEMA chosen;
SET search_path = chosen, public;
SET client_min_messages = warning;
SET jit = off;
CREATE TABLE fixes WITH (autovacuum_enabled = off) AS
SELECT id, id % 100 AS vehicle, point(x, y) AS p, ST_Point(x, y, 4326)::geometry(Point, 4326) AS g,
       ST_Point(x, y, 4326)::geography AS globe, repeat('x', 100) AS pad
FROM generate_series(1, 20000) id, LATERAL (SELECT (hashint4(id) & 1023) / 1024.0, (hashint4(-id) & 1023) / 1024.0) s (x, y);
CREATE TABLE stops AS SELECT * FROM fixes WHERE id <= 5;
ALTER TABLE fixes ADD PRIMARY KEY (id);
CREATE INDEX fixes_compound ON fixes USING hilbert4d (p, id);
CREATE INDEX ON fixes USING hilbert4d (g);
CREATE INDEX ON fixes USING hilbert4d (globe);
VACUUM ANALYZE fixes, stops;

-- An index of several columns does not displace one on the column that is searched.
SELECT scans_of('SELECT pad FROM fixes WHERE id = 777');

-- A join searches by a narrow radius, and not by one that holds much of the table.
SELECT distance, scans_of('SELECT 1 FROM stops s JOIN fixes f ON f.vehicle = s.vehicle AND ' || distance) ~ 'Search' AS searches
FROM unnest(ARRAY['f.p <-> s.p < 0.002', 'f.p <-> s.p < 0.5', 'ST_Distance(f.g, s.g) < 0.002', 'ST_Distance(f.g, s.g) < 0.5',
                  'f.globe <-> s.globe < 200', 'f.globe <-> s.globe < 50000']) distance;

-- A count of wide rows reads the index.
CREATE TABLE wide AS SELECT g, repeat(pad, 5) AS pad FROM fixes WHERE id <= 5000;
CREATE INDEX ON wide USING hilbert4d (g);
VACUUM ANALYZE wide;
SELECT * FROM versus_seqscan('SELECT count(*) FROM wide');

-- No row is at a distance from NULL. A tie-break then reads each page once.
CREATE TABLE askers AS SELECT * FROM (VALUES (NULL), (ST_Point(0.5, 0.5, 4326))) asker (g);
SELECT result.scans ~ 'Nearest' AS orders, result.same, buffers_of(query) < 1.2 * passes * relpages + 30 AS is_small
FROM (VALUES ('SELECT (SELECT min(f.g <-> a.g) FROM fixes f) FROM askers a', 0),
             ('SELECT (SELECT id FROM fixes f ORDER BY f.g <-> a.g, id LIMIT 1) FROM askers a', 1)) q (query, passes),
     versus_seqscan(query) result, pg_class
WHERE oid = 'fixes'::regclass;

-- An argument that waits for a row waits for one only, although the query wants all.
SELECT (pages_read('SELECT sum(id) FROM fixes WHERE g <-> ST_Point(0.5, 0.5, 4326) < (SELECT 0.001)')).leaf_pages < 10 AS is_small;

-- Workers that would load PostGIS are started only for much more work than others.
SET parallel_setup_cost = 100;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SET min_parallel_index_scan_size = 0;
SET max_parallel_workers_per_gather = 2;
SELECT EXISTS (SELECT FROM plan_nodes(query) node WHERE node ? 'Workers Planned') AS has_workers
FROM unnest(ARRAY[
    'SELECT sum(id) FROM fixes WHERE md5(md5(md5(pad))) > ''0''',
    'SELECT sum(id) FROM fixes WHERE md5(md5(md5(pad))) > ''0'' AND g && ST_MakeEnvelope(0, 0, 0.9, 0.9, 4326)',
    'SELECT id FROM (SELECT id, g FROM fixes WHERE vehicle = 1 UNION ALL SELECT id, g FROM fixes WHERE vehicle = 2) s
     WHERE g && ST_MakeEnvelope(0, 0, 0.2, 0.2, 4326)',
    'SELECT sum(ST_Area(ST_Buffer(g, 1))) FROM fixes WHERE g && ST_MakeEnvelope(0, 0, 0.9, 0.9, 4326)']) query;
SET max_parallel_workers_per_gather = 0;

-- An exclusion constraint fetches no row that its <> rules out, and still finds one that it does not.
CREATE TABLE cages (cage int, animal int, EXCLUDE USING hilbert4d (cage WITH =, animal WITH <>));
INSERT INTO cages SELECT n % 2, n % 2 FROM generate_series(1, 4000) n;
SELECT buffers_of('INSERT INTO cages VALUES (1, 1)') < 10 AS is_small;
\set VERBOSITY sqlstate
INSERT INTO cages VALUES (1, 0);

-- The search of a partition gives back the room for its TIDs when it ends.
CREATE TABLE parts (id int, p point) PARTITION BY HASH (id);
SELECT format('CREATE TABLE parts_%s PARTITION OF parts FOR VALUES WITH (MODULUS 4, REMAINDER %1$s)', n)
FROM generate_series(0, 3) n \gexec
INSERT INTO parts SELECT n, point(n % 300, n / 300) FROM generate_series(1, 80000) n;
CREATE INDEX ON parts USING hilbert4d (p);
CALL force_scan('Search');
SELECT n, (SELECT count(*) FILTER (WHERE total_bytes < 300000) FROM pg_backend_memory_contexts
           WHERE name = 'hilbert4d search' AND n > 0) AS small_searches
FROM (SELECT count(id) AS n FROM parts WHERE p <@ box '(0,0),(300,300)') s;
DROP SCHEMA chosen CASCADE;
