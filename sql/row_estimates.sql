-- The planner counts a known window's rows in the tree, for those who may read them.
CALL need_extension('hilbert_rtree_postgis');
SELECT FROM setseed(0.4);
CREATE TABLE towns (id integer, kind integer, p point, b box, g geometry) PARTITION BY HASH (id);
CREATE TABLE towns_0 PARTITION OF towns FOR VALUES WITH (MODULUS 2, REMAINDER 0) WITH (autovacuum_enabled = off);
CREATE TABLE towns_1 PARTITION OF towns FOR VALUES WITH (MODULUS 2, REMAINDER 1) WITH (autovacuum_enabled = off);
INSERT INTO towns
SELECT id, id % 1000, p, box(p, p + point(random() ^ 20 * 10, 0.01)), p::geometry
FROM (SELECT id, point(random() ^ 4 * 100, random() ^ 4 * 100) FROM generate_series(1, 60000) id) s (id, p);
CREATE INDEX ON towns USING hilbert4d (p);
CREATE INDEX ON towns USING hilbert4d (b) WITH (node_capacity = 50);
CREATE INDEX ON towns USING hilbert4d (g);
VACUUM ANALYZE towns;

CREATE FUNCTION expected_rows(query text) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
    plan json;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
    RETURN plan->0->'Plan'->>'Plan Rows';
END $$;
SET max_parallel_workers_per_gather = 0;
SELECT source, condition, expected_rows(query) / greatest((versus_seqscan(query)).rows, 2) BETWEEN 0.5 AND 2 AS near
FROM unnest('{towns_0,towns}'::text[]) source,
     unnest(ARRAY[$$p <@ box '(0,0),(0.1,0.1)'$$, $$p <@ box '(0,0),(90,90)'$$, $$b && '(20,0),(40,30)'$$,
                  $$b && '(200,0),(400,30)'$$, $$p >> '(50,0)'$$, $$p <@ circle '<(50,50),30>'$$,
                  'ST_Intersects(g, ST_MakeEnvelope(0, 0, 0.1, 0.1))', 'ST_DWithin(g, ST_Point(0, 0), 1)',
                  'p <-> point(0, 0) < 1', $$p <@ box '(0,0),(0.01,0.01)' OR b && '(20,0),(40,30)'$$]) condition,
     format('SELECT id FROM %s WHERE %s', source, condition) query;

-- For anyone else a crowded window and an empty one look the same.
CREATE ROLE regress_estimator;
CREATE VIEW some_towns AS SELECT id, p FROM towns WHERE kind < 900;
GRANT SELECT ON some_towns TO regress_estimator;
CREATE FUNCTION tells(source text) RETURNS boolean LANGUAGE sql AS $$
    SELECT expected_rows(format('SELECT 1 FROM %s WHERE p <@ box ''(0,0),(1,1)''', source)) <>
           expected_rows(format('SELECT 1 FROM %s WHERE p <@ box ''(200,200),(201,201)''', source))
$$;
SET ROLE regress_estimator;
SELECT tells('some_towns');
RESET ROLE;
GRANT SELECT (p) ON towns TO regress_estimator;
SET ROLE regress_estimator;
SELECT tells('some_towns'), tells('towns');
RESET ROLE;
ALTER TABLE towns ENABLE ROW LEVEL SECURITY;
CREATE POLICY few ON towns USING (kind < 900);
SET ROLE regress_estimator;
SELECT tells('some_towns'), tells('towns');
RESET ROLE;

-- A prepared statement with small windows settles on its generic plan.
PREPARE few (box) AS SELECT count(id) >= 0 AS ran FROM towns_0 WHERE p <@ $1;
DO $$ BEGIN FOR i IN 1..8 LOOP EXECUTE 'EXECUTE few (''(5,5),(5.001,5.001)'')'; END LOOP; END $$;
SELECT custom_plans, generic_plans FROM pg_prepared_statements WHERE name = 'few';
DEALLOCATE few;

-- A bare count reads the table, and a rare kind is found by its B-tree.
CREATE INDEX ON towns (kind);
SELECT query, regexp_replace(scans_of(query), '^Bitmap ', '') AS scans
FROM unnest(ARRAY['SELECT count(p) FROM towns_0',
                  'SELECT id FROM towns_0 WHERE kind = 5 ORDER BY p <-> point(5, 5) LIMIT 10',
                  'SELECT id FROM towns_0 WHERE kind < 500 ORDER BY p <-> point(5, 5) LIMIT 10']) query;
DROP INDEX towns_kind_idx;
SELECT scans_of('SELECT count(*) FROM towns_0');
RESET max_parallel_workers_per_gather;
DROP TABLE towns CASCADE;
DROP FUNCTION tells, expected_rows;
DROP ROLE regress_estimator;
