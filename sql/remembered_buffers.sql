-- A backend pins much-used pages by the buffer that it remembers. That must change no answer, and no
-- count of buffers.
CALL force_scan('Search');
CREATE TABLE remembered WITH (autovacuum_enabled = off, fillfactor = 70) AS
SELECT i AS id, 0 AS version, point(i * 37 % 100, i * 91 % 101) AS p FROM generate_series(1, 5000) i;
CREATE INDEX remembered_idx ON remembered USING hilbert4d (p);
CREATE FUNCTION pg_temp.costs(query text, OUT buffers bigint, OUT fetched bigint, OUT hit bigint)
LANGUAGE plpgsql AS $$
DECLARE
    relations regclass[] := '{remembered, remembered_idx}';
BEGIN
    SELECT sum(pg_stat_get_xact_blocks_fetched(r)), sum(pg_stat_get_xact_blocks_hit(r))
    INTO fetched, hit FROM unnest(relations) r;
    buffers := buffers_of(query);
    SELECT sum(pg_stat_get_xact_blocks_fetched(r)) - fetched, sum(pg_stat_get_xact_blocks_hit(r)) - hit
    INTO fetched, hit FROM unnest(relations) r;
END $$;
\set windows 'SELECT id, version FROM generate_series(0, 90, 10) x, LATERAL (SELECT * FROM remembered WHERE p <@ box(point(x, x), point(x + 9, x + 9)) OFFSET 0) found'
SELECT * FROM versus_seqscan(:'windows');

-- A new index starts unused, and takes several runs to become much used.
REINDEX INDEX remembered_idx;
SELECT count(*) FROM (:windows) loading;
BEGIN;
SELECT count(DISTINCT costs) AS different_costs, bool_and(fetched = hit AND least(buffers, hit) > 300) AS counted
FROM generate_series(1, 10) run, pg_temp.costs(:'windows' || repeat(' ', run)) costs;
COMMIT;

-- Scans prune the pages that they read, so updates that touch no index stay on them. No other
-- session's snapshot holds back a temporary table.
CREATE TEMP TABLE pruned WITH (fillfactor = 70) AS TABLE remembered;
CREATE INDEX ON pruned USING hilbert4d (p);
SELECT pg_relation_size('pruned') AS size \gset
DO $$
BEGIN
    FOR i IN 1..60 LOOP
        UPDATE pruned SET version = version + 1 WHERE p <@ box '(0,0),(20,20)';
        COMMIT;
    END LOOP;
END $$;
SELECT pg_relation_size('pruned') = :size AS same_size, max(version) FROM pruned;

-- The same blocks of new files, while the old ones are still in their buffers.
BEGIN;
TRUNCATE remembered;
INSERT INTO remembered SELECT -i, 0, point(i % 100, i % 97) FROM generate_series(1, 5000) i;
SELECT * FROM versus_seqscan(:'windows');
ROLLBACK;
SELECT * FROM versus_seqscan(:'windows');
DROP TABLE remembered;
