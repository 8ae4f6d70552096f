# An index-only scan never shows a row that was deleted before it began, although VACUUM removes
# the row and marks its heap page all-visible after the scan has read the entry.
#
# Each row has a heap page of its own, so the cursor's pin keeps no dead row from VACUUM. A node that
# feeds a cursor directly reads the table, for WHERE CURRENT OF, so unnest stands between them.

setup
{
    CREATE EXTENSION hilbert_rtree;
    CREATE TABLE t (p point, padding char(500) DEFAULT '')
        WITH (fillfactor = 10, autovacuum_enabled = off, vacuum_truncate = off);
    INSERT INTO t SELECT point(x, 0) FROM generate_series(1, 20) x;
    CREATE INDEX i ON t USING hilbert4d (p) WITH (mapping = lowx);
}
setup { VACUUM t; }

teardown
{
    DROP TABLE t;
    DROP EXTENSION hilbert_rtree;
}

session reader
setup { SET enable_seqscan = off; SET enable_bitmapscan = off; }
step open_window
{
    BEGIN;
    EXPLAIN (COSTS OFF) SELECT p FROM t WHERE p <@ box '(0,-1),(99,1)';
    DECLARE c CURSOR FOR SELECT p FROM t WHERE p <@ box '(0,-1),(99,1)';
    FETCH c;
}
step open_radius
{
    BEGIN;
    EXPLAIN (COSTS OFF) SELECT unnest(ARRAY[p]) AS p FROM t WHERE p <-> point '(0,0)' < 99;
    DECLARE c CURSOR FOR SELECT unnest(ARRAY[p]) AS p FROM t WHERE p <-> point '(0,0)' < 99;
    FETCH c;
}
step open_nearest
{
    BEGIN;
    EXPLAIN (COSTS OFF) SELECT unnest(ARRAY[p]) AS p FROM t ORDER BY t.p <-> point '(0,0)';
    DECLARE c CURSOR FOR SELECT unnest(ARRAY[p]) AS p FROM t ORDER BY t.p <-> point '(0,0)';
    FETCH c;
}
step rest { FETCH ALL c; SELECT pg_stat_get_xact_tuples_fetched('i'::regclass) AS fetched; COMMIT; }

session writer
step delete { DELETE FROM t WHERE p[0] NOT IN (1, 15); }
# An autovacuum worker's snapshot may be older than the DELETE, and keep its rows from VACUUM.
step settle
{
    DO $$ BEGIN
        WHILE EXISTS (SELECT FROM pg_stat_activity WHERE backend_type = 'autovacuum worker'
                      AND coalesce(backend_xmin, backend_xid) IS NOT NULL) LOOP
            PERFORM pg_sleep(0.01), pg_stat_clear_snapshot();
        END LOOP;
    END $$;
}
step vacuum { VACUUM (INDEX_CLEANUP ON) t; }
step removed
{
    SELECT entries, relallvisible >= 18 AS emptied_pages_are_all_visible
    FROM hilbert4d_stats('i'), pg_class WHERE oid = 't'::regclass;
}
step reuse_tids
{
    WITH added AS (INSERT INTO t SELECT point(x, 0.5) FROM generate_series(1, 10) x RETURNING ctid)
    SELECT bool_or(ctid < '(20,0)') AS reused FROM added;
}

permutation delete settle open_window vacuum removed rest
permutation delete settle open_radius vacuum removed rest
permutation delete settle open_nearest vacuum removed rest
permutation delete settle open_window vacuum reuse_tids rest
permutation delete settle open_radius vacuum reuse_tids rest
permutation delete settle open_nearest vacuum reuse_tids rest
