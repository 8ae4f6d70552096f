-- The page counters of EXPLAIN ANALYZE.
CREATE TABLE explained WITH (autovacuum_enabled = off) AS
SELECT i AS id, point(i % 100, i / 100) AS p FROM generate_series(0, 9999) i;
CREATE INDEX explained_idx ON explained USING hilbert4d (p) WITH (node_capacity = 20);
VACUUM ANALYZE explained;
CREATE TABLE one_page AS SELECT 1 AS id, point(1, 1) AS p;
CREATE INDEX ON one_page USING hilbert4d (p);

-- A plan as text, less what PostgreSQL 18 adds.
CREATE FUNCTION analyzed(query text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    line text;
BEGIN
    FOR line IN
        EXECUTE 'EXPLAIN (ANALYZE, BUFFERS OFF, COSTS OFF, TIMING OFF, SUMMARY OFF) ' || query
    LOOP
        CONTINUE WHEN line ~ 'Index Searches';
        RETURN NEXT replace(line, '.00 loops', ' loops');
    END LOOP;
END $$;

-- On the query that loads the library. A node shows them itself, and a plain scan gets a child.
\c
SET enable_seqscan = off;
SELECT analyzed($$SELECT id FROM one_page WHERE p <@ box '(0,0),(2,2)'$$);
SELECT analyzed($$SELECT p FROM explained WHERE p[0] > 7 ORDER BY point(7.1, 7.2) <-> p LIMIT 2$$);
\c
SET enable_seqscan = off;
SET hilbert4d.enable_search = off;
SELECT analyzed($$SELECT id FROM one_page WHERE p <@ box '(0,0),(2,2)'$$);
RESET hilbert4d.enable_search;

CREATE FUNCTION pg_temp.explain(options text, query text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    part text;
BEGIN
    FOR part IN EXECUTE format('EXPLAIN (%s) %s', options, query) LOOP
        RETURN QUERY SELECT btrim(line) FROM string_to_table(part, E'\n') line WHERE line ~ 'Pages.Read';
    END LOOP;
END $$;
\set small 'SELECT id FROM one_page WHERE p <@ box ''(0,0),(2,2)'''
SELECT format, pg_temp.explain('ANALYZE, VERBOSE, BUFFERS, FORMAT ' || format, :'small')
FROM unnest('{text,json,yaml,xml}'::text[]) format;

-- Nothing without ANALYZE, when switched off, or for another access method.
SELECT count(*) FROM pg_temp.explain('VERBOSE', :'small');
SET hilbert4d.explain = off;
SELECT count(*) FROM pg_temp.explain('ANALYZE', :'small');
RESET hilbert4d.explain;
SELECT count(*) FROM pg_temp.explain('ANALYZE', 'SELECT relname FROM pg_class WHERE oid = 1259');

-- Totals over all loops, wherever the scan stands in the plan.
PREPARE probe (box) AS SELECT id FROM one_page WHERE p <@ $1;
SELECT place, leaf_pages, inner_pages FROM (VALUES
    ('subplan', 'SELECT (SELECT id FROM one_page WHERE p ~= point(i, i)) FROM generate_series(1, 7) i'),
    ('initplan', format('SELECT (%s)', :'small')),
    ('CTE', format('WITH c AS MATERIALIZED (%s) SELECT * FROM c, c d', :'small')),
    ('two scans', format('%s UNION ALL %1$s', :'small')),
    ('never executed', :'small' || ' LIMIT 0'),
    ('EXECUTE', 'EXECUTE probe (''(0,0),(2,2)'')'),
    ('UPDATE in a CTE', 'WITH u AS (UPDATE one_page SET id = 1 WHERE p ~= point(1, 1)) SELECT'),
    ('CREATE TABLE AS', 'CREATE TEMP TABLE copied AS ' || :'small')) places (place, query),
    pages_read(query);

-- A bitmap index scan touches no buffers but the index's.
CALL force_scan('Bitmap Index Scan');
\set probes 'SELECT (SELECT count(id) FROM explained WHERE p <@ box(point(i, i), point(2 * i, 2 * i))) FROM generate_series(1, 40) i'
SELECT (node->'Shared Hit Blocks')::bigint + (node->'Shared Read Blocks')::bigint =
       (counters->'Leaf Pages Read')::bigint + (counters->'Inner Pages Read')::bigint AS equals_buffers
FROM plan_nodes(:'probes', 'ANALYZE, BUFFERS') node, jsonb_path_query(node, '$.Plans[0]') counters
WHERE node->>'Node Type' = 'Bitmap Index Scan';

-- The other scans read the same pages, and a search reads just those whose boxes it meets.
SELECT pages_read(:'probes') AS by_bitmap \gset
CALL force_scan('Search');
SELECT pages_read(:'probes')::text = :'by_bitmap' AS search;
CALL force_scan('Index Scan');
SELECT pages_read(:'probes')::text = :'by_bitmap' AS index_scan;
CALL force_scan('Index Only Scan');
SELECT pages_read(replace(:'probes', 'count(id)', 'count(p)'))::text = :'by_bitmap' AS index_only_scan;
SELECT (pages_read('SELECT count(*) FROM explained')) = (leaf_pages, inner_pages) AS whole_index
FROM hilbert4d_stats('explained_idx');

-- The workers' counts are included, whether they share a scan or each has its own.
CREATE TABLE centres WITH (parallel_workers = 2) AS SELECT point(i % 90, i / 9) AS p FROM generate_series(1, 900) i;
ANALYZE centres;
CREATE FUNCTION pg_temp.counters(query text, workers integer, OUT plan text, OUT counts bigint[])
SET parallel_setup_cost = 0 SET parallel_tuple_cost = 0 SET min_parallel_table_scan_size = 0
SET min_parallel_index_scan_size = 0 SET parallel_leader_participation = off SET enable_material = off
SET max_parallel_workers_per_gather = 0 LANGUAGE sql AS $$
    SELECT set_config('max_parallel_workers_per_gather', workers::text, true);
    SELECT string_agg(kind_of(node), ', ') FILTER (WHERE node ? 'Index Name' OR node ? 'Workers Planned'),
           ARRAY[sum((node->'Leaf Pages Read')::bigint), sum((node->'Inner Pages Read')::bigint),
                 sum((node->'Rows Accepted by Shape')::bigint), sum((node->'Rows Rejected by Shape')::bigint)]
    FROM plan_nodes(query, 'ANALYZE') node
$$;
CREATE TEMP VIEW in_workers AS
SELECT name, shared.plan, shared.counts = alone.counts AND 0 < ALL (alone.counts) AS same
FROM (VALUES ('one scan', $$SELECT sum(id) FROM explained WHERE p <@ circle '<(50,50),40>'$$),
             ('a scan each', 'SELECT sum(id) FROM centres c LEFT JOIN explained e ON e.p <@ circle(c.p, 3)'))
     queries (name, query), pg_temp.counters(query, 0) alone, pg_temp.counters(query, 2) shared;
CALL force_scan('Search');
SET enable_seqscan = on;
SET cpu_tuple_cost = 1;
TABLE in_workers;
SET hilbert4d.enable_search = off;
TABLE in_workers;

DROP VIEW in_workers;
DROP TABLE explained, one_page, centres;
DROP FUNCTION analyzed;
