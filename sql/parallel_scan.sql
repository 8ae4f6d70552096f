-- Large scans, which return rows in the table's order, and parallel ones, which share their visits.
SELECT setseed(0.13);
CREATE TABLE spread WITH (autovacuum_enabled = off, parallel_workers = 2) AS
SELECT id, CASE WHEN id % 97 > 0 THEN point(random(), random()) END AS p
FROM generate_series(1, 30000) id;
CREATE INDEX spread_idx ON spread USING hilbert4d (p) WITH (node_capacity = 12);
VACUUM ANALYZE spread;
-- Some of the table's pages stay all-visible.
DELETE FROM spread WHERE id % 10 = 0 AND id < 20000;

-- The index nodes of a query's plan, and whether it gives the rows of a sequential scan.
CREATE FUNCTION spread_scan(query text, workers integer, OUT plan text, OUT rows bigint, OUT same boolean)
LANGUAGE plpgsql SET parallel_setup_cost = 0 SET parallel_tuple_cost = 0 SET enable_bitmapscan = off
SET min_parallel_index_scan_size = 0 SET enable_material = off SET enable_seqscan = off
SET enable_indexscan = on SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
    summed text := format('SELECT count(*), sum(hashtextextended(q::text, 0)) FROM (%s) q', query);
    found numeric;
    truth record;
BEGIN
    PERFORM set_config('max_parallel_workers_per_gather', workers::text, true);
    SELECT CASE node->'Parallel Aware' WHEN 'true' THEN 'Parallel ' ELSE '' END || kind_of(node) INTO plan
    FROM plan_nodes(summed) node WHERE node ? 'Index Name';
    EXECUTE summed INTO rows, found;
    SET LOCAL enable_indexscan = off;
    SET LOCAL enable_seqscan = on;
    SET LOCAL max_parallel_workers_per_gather = 0;
    EXECUTE summed INTO truth;
    same := (rows, found) IS NOT DISTINCT FROM (truth.count, truth.sum);
END $$;

CREATE VIEW spread_scans AS
SELECT name, workers, plan, rows > 0 AS any_rows, same
FROM (VALUES ('window', $$SELECT id FROM spread WHERE p <@ box '(0.1,0.1),(0.9,0.9)'$$),
             ('values', $$SELECT p FROM spread WHERE p <@ box '(0.1,0.1),(0.9,0.9)'$$),
             ('circle', $$SELECT p FROM spread WHERE p <@ circle '<(0.5,0.5),0.4>'$$),
             ('not null', $$SELECT id FROM spread WHERE p IS NOT NULL$$),
             ('rescans', $$SELECT n, total FROM generate_series(1, 3) n LEFT JOIN
                 (SELECT sum(id) FROM spread WHERE p <@ box '(0,0),(0.7,0.7)') s (total) ON true$$))
     queries (name, query),
     unnest('{0,2}'::integer[]) workers, spread_scan(query, workers)
ORDER BY 1, 2;
TABLE spread_scans;
SET hilbert4d.enable_search = off;
TABLE spread_scans;
RESET hilbert4d.enable_search;

SET work_mem = '64kB';
SET parallel_leader_participation = off;
SELECT bool_and(same) FROM spread_scans;
RESET work_mem;
RESET parallel_leader_participation;

-- A large scan touches each of the table's pages a few times, not once for each row.
CREATE FUNCTION spread_touches() RETURNS boolean LANGUAGE plpgsql
SET enable_seqscan = off SET enable_bitmapscan = off SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
    before bigint := pg_stat_get_xact_blocks_fetched('spread'::regclass);
BEGIN
    PERFORM sum(id) FROM spread WHERE p <@ box '(0,0),(1,1)';
    RETURN pg_stat_get_xact_blocks_fetched('spread'::regclass) - before
           BETWEEN 1 AND 3000 + 4 * pg_relation_size('spread') / 8192;
END $$;
SELECT spread_touches();
SET hilbert4d.enable_search = off;
SELECT spread_touches();
RESET hilbert4d.enable_search;

DROP VIEW spread_scans;
DROP FUNCTION spread_scan, spread_touches;
DROP TABLE spread;
