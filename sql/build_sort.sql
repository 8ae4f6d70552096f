-- A build gives the same tree in memory, through temporary files and in parallel.
SELECT FROM setseed(0.5);
CREATE TABLE sorted WITH (autovacuum_enabled = off, parallel_workers = 2) AS
SELECT CASE WHEN i % 1000 = 0 THEN NULL
            WHEN i % 10 = 0 THEN box '(5,5),(6,6)'
            ELSE box(point(0, 0), point(random(), random())) +
                 point(random() * 200 - 100, awkward_number(0.01) * 10) END AS b
FROM generate_series(1, 100000) i;

-- Builds and checks an index, and returns a hash of its pages' contents in key order.
CREATE FUNCTION pg_temp.tree(packing text, memory text, workers integer) RETURNS text
LANGUAGE plpgsql AS $$
DECLARE
    hash text;
BEGIN
    PERFORM set_config('maintenance_work_mem', memory, true),
            set_config('max_parallel_maintenance_workers', workers::text, true);
    EXECUTE format('CREATE INDEX sorted_idx ON sorted USING hilbert4d (b) WITH (packing = %L)',
                   packing);
    PERFORM hilbert4d_check('sorted_idx', heapallindexed => true);
    SELECT md5(array_agg((level, entries, bounds))::text) INTO hash
    FROM hilbert4d_pages('sorted_idx');
    DROP INDEX sorted_idx;
    RETURN hash;
END $$;

-- These rows fit in 64MB and not in 1MB.
SET temp_file_limit = '1MB';
SELECT pg_temp.tree('full', '64MB', 0) AS full, pg_temp.tree('adaptive', '64MB', 0) AS adaptive \gset
\set VERBOSITY sqlstate
SELECT pg_temp.tree('full', '1MB', 0);
\set VERBOSITY default
RESET temp_file_limit;

SELECT pg_temp.tree('full', '1MB', 0) = :'full' AS spilled_full,
       pg_temp.tree('adaptive', '1MB', 0) = :'adaptive' AS spilled_adaptive;
SELECT pg_temp.tree('full', '64MB', 2) = :'full' AS parallel,
       pg_temp.tree('full', '1MB', 2) = :'full' AS parallel_spilled;

-- With adaptive packing each process packs a stretch of the curve, so pages end elsewhere.
SELECT pg_temp.tree('adaptive', '64MB', 2) AS parallel \gset
SELECT :'parallel' <> :'adaptive' AS shared_out,
       pg_temp.tree('adaptive', '1MB', 2) = :'parallel' AS repeatable;

-- Workers that are planned but cannot start.
SET max_parallel_workers = 0;
SELECT pg_temp.tree('full', '64MB', 2) = :'full' AS without_workers;
RESET max_parallel_workers;

CREATE INDEX CONCURRENTLY sorted_idx ON sorted USING hilbert4d (b);
CALL force_scan('Index Scan');
SELECT * FROM versus_seqscan($$SELECT ctid, b FROM sorted WHERE b && '(0,0),(20,20)'$$);

-- Fewer rows than processes, and one key for all.
TRUNCATE sorted;
INSERT INTO sorted VALUES ('(1,1),(2,2)');
REINDEX INDEX sorted_idx;
SELECT height, entries, hilbert4d_check('sorted_idx', true) FROM hilbert4d_stats('sorted_idx');
INSERT INTO sorted SELECT '(1,1),(2,2)' FROM generate_series(2, 5000);
REINDEX INDEX sorted_idx;
SELECT entries, hilbert4d_check('sorted_idx', true) FROM hilbert4d_stats('sorted_idx');
DROP TABLE sorted;
