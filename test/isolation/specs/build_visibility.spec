# A build reads an all-visible table under one snapshot. It must not do so while an older snapshot
# sees other rows, and it must index a row that was updated in place by the start of its chain.

setup
{
    CREATE EXTENSION hilbert_rtree;
    CREATE TABLE t WITH (autovacuum_enabled = off, fillfactor = 50) AS
        SELECT i AS id, 0 AS version, point(i, i) AS p FROM generate_series(1, 1000) i;
}

teardown
{
    DROP TABLE t;
    DROP EXTENSION hilbert_rtree;
}

session reader
setup { SET enable_seqscan = off; SET enable_bitmapscan = off; }
step snapshot { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1 AS started; }
step read
{
    SELECT count(*), sum(version), pg_stat_get_xact_numscans('i'::regclass) > 0 AS by_index
    FROM t WHERE p <@ box '(0,0),(500,500)';
}
step finish { COMMIT; }

session writer
step update { UPDATE t SET version = 1 WHERE id % 5 = 0; }
step delete { DELETE FROM t WHERE id % 2 = 0; }
step vacuum { VACUUM (DISABLE_PAGE_SKIPPING) t; }
step visible { SELECT relallvisible = relpages AS all_visible FROM pg_class WHERE relname = 't'; }
step workers { ALTER TABLE t SET (parallel_workers = 1); }
step build { CREATE INDEX i ON t USING hilbert4d (p); }
step check { SELECT entries FROM hilbert4d_stats('i'), hilbert4d_check('i', true); }

permutation update vacuum visible build check read
permutation update vacuum visible workers build check read
permutation vacuum snapshot delete vacuum visible build check read finish
