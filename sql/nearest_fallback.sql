-- A nearest search that fetches many rows for nothing reads the rest in the table's order.
CALL need_extension('hilbert_rtree_cube');
CREATE SCHEMA fallback;
SET search_path = fallback, public;
SET client_min_messages = warning;
SET jit = off;
SET max_parallel_workers_per_gather = 0;
SELECT setseed(0.19);
-- Kind 1 has two rows near the origin, some far from it, and one with no place.
CREATE TABLE spots WITH (autovacuum_enabled = off, fillfactor = 90) AS
SELECT id, 0 AS kind, point(random(), random()) AS p, repeat('x', 100) AS pad FROM generate_series(1, 20000) id;
INSERT INTO spots VALUES (20001, 0, '0.001,0.001'), (20002, 0, '0.001,0.001'), (20003, 0, NULL);
CREATE INDEX spots_p ON spots USING hilbert4d (p);
ANALYZE spots;
-- These updates leave rows whose TIDs are not their entries'.
UPDATE spots SET kind = 1 WHERE id > 20000 OR p[0] + p[1] > 1.95;
CALL force_scan('Search');
SET enable_sort = off;
CREATE FUNCTION passes(query text, subject regclass DEFAULT 'spots') RETURNS float8 LANGUAGE sql AS $$
    SELECT buffers_of(query)::float8 / (pg_relation_size(subject) / 8192)
$$;

-- Each row comes once and in order, and a fraction of them is fetched one by one.
SELECT label, result.scans, result.rows, result.same, buffers_of(query) < 6000 AS is_small
FROM (VALUES ('none', 'kind = 2', 'LIMIT 1'), ('tie-break', 'kind = 1 AND id <= 20000', ', id LIMIT 3'),
             ('key', 'kind = 2 AND p <@ box ''(0,0),(1,0.9)''', 'LIMIT 1')) q (label, filter, ending),
     format('SELECT id FROM spots WHERE %s ORDER BY p <-> point(0, 0) %s', filter, ending) query, versus_seqscan(query) result;
CREATE VIEW ranked AS SELECT id, p <-> point(0, 0) AS distance FROM spots WHERE kind = 1 ORDER BY 2;
SELECT result.scans, result.rows > 10 AS has_rows, result.same, buffers_of(query) < 15000 AS is_smaller
FROM (VALUES ('SELECT row_number() OVER (), distance FROM ranked'), ('TABLE ranked')) q (query), versus_seqscan(query) result;

-- A filter that rejects only the nearest rows is not rare.
SELECT (node->'Heap Fetches')::int < 5000 AS fetches_few
FROM plan_nodes('SELECT id FROM spots WHERE p[0] + p[1] > 0.4 ORDER BY p <-> point(0, 0), id LIMIT 1', 'ANALYZE') node
WHERE node ? 'Index Name';

-- It falls back with a search by a key, with a partial index, and after a rescan.
CREATE INDEX spots_odd ON spots USING hilbert4d (p) WHERE id % 2 = 1;
SELECT result.scans, result.same
FROM unnest(ARRAY['p <@ box ''(0,0),(1,0.99)''', 'id % 2 = 1']) filter,
     format('SELECT k, s.* FROM unnest(''{1,2,0,1}''::int[]) k,
             LATERAL (SELECT p <-> point(0, 0) FROM spots WHERE kind = k AND %s ORDER BY 1 LIMIT 6) s', filter) query,
     versus_seqscan(query) result;
DROP INDEX spots_odd;

-- A cursor's row is the one that is changed.
BEGIN;
DECLARE nearest CURSOR FOR SELECT id FROM spots WHERE kind = 1 ORDER BY p <-> point(0, 0) FOR UPDATE;
MOVE 4 IN nearest;
UPDATE spots SET pad = 'changed' WHERE CURRENT OF nearest;
SELECT id = (SELECT id FROM ranked OFFSET 3 LIMIT 1) AS is_fourth FROM spots WHERE pad = 'changed';
ROLLBACK;

-- min() measures no row that its filter would turn away, however many it has to pass.
CREATE TABLE readings AS SELECT n, n > 5000 AS is_valid FROM generate_series(1, 5010) n;
INSERT INTO readings VALUES (-2147483648, false);
CREATE INDEX ON readings USING hilbert4d (n);
ANALYZE readings;
SELECT * FROM versus_seqscan('SELECT min(n <-> 1) FROM readings WHERE is_valid');

-- A volatile filter meets each row once.
CREATE SEQUENCE calls;
SELECT id FROM spots WHERE nextval('calls') < 0 ORDER BY p <-> point(0, 0) LIMIT 1;
SELECT currval('calls');
SELECT id FROM spots WHERE (SELECT nextval('calls') WHERE id > 0) < 0 ORDER BY p <-> point(0, 0), id LIMIT 1;
SELECT currval('calls');

-- With the switch off, each row is fetched by its entry.
SET hilbert4d.fallback_fetches = 0;
SELECT buffers_of('SELECT id FROM spots WHERE kind = 2 ORDER BY p <-> point(0, 0) LIMIT 1') > 15000 AS is_large;
RESET hilbert4d.fallback_fetches;

-- An argument that waits for a row is not evaluated if there is none, and is for one that is rare.
SELECT result.scans, result.rows, result.same, passes(query) < 2 AS is_small
FROM (VALUES ('SELECT id FROM spots WHERE kind = 2 AND p <-> point(1, 1) < (SELECT 1.0 / count(*) WHERE false)')) q (query),
     versus_seqscan(query) result;
SELECT result.rows > 10 AS has_rows, result.same
FROM versus_seqscan('SELECT id FROM spots WHERE kind = 1 AND id <= 20000 AND p <-> point(1, 1) < (SELECT 0.5)') result;

-- Eight of 40 axes prune nothing.
CREATE TABLE vectors WITH (autovacuum_enabled = off) AS
SELECT id, cube(ARRAY(SELECT random() FROM generate_series(1, 40) WHERE id > 0)) AS c FROM generate_series(1, 5000) id;
CREATE INDEX ON vectors USING hilbert4d (c);
ANALYZE vectors;
SET work_mem = '64kB';
SELECT result.scans, result.rows, result.same, passes(query, 'vectors') < 3 + wanted / 100.0 AS is_small
FROM unnest('{5,5000}'::int[]) wanted,
     format('SELECT row_number() OVER (), id FROM (SELECT id FROM vectors ORDER BY c <-> %L::cube LIMIT %s) s',
            (SELECT c FROM vectors WHERE id = 1), wanted) query, versus_seqscan(query) result;
DROP SCHEMA fallback CASCADE;
