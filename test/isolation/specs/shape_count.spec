# A count by shape skips the table. It is right across VACUUM, and takes its predicate locks.
#
# Stops 1 to 10 lie in the zone. Each row has a heap page of its own, and each leaf has four rows.

setup
{
    SET client_min_messages = warning;
    CREATE EXTENSION hilbert_rtree_postgis CASCADE;
    CREATE TABLE stops (id integer, g geometry(Point, 4326), padding char(500) DEFAULT '')
        WITH (fillfactor = 10, autovacuum_enabled = off, vacuum_truncate = off);
    INSERT INTO stops SELECT x, ST_Point(x, 1, 4326) FROM generate_series(1, 32) x;
    CREATE INDEX i ON stops USING hilbert4d (g) WITH (mapping = lowx, packing = full, node_capacity = 4);
    CREATE TABLE marks ();
    CREATE VIEW in_zone AS
        SELECT FROM stops WHERE ST_Intersects(g, 'SRID=4326;POLYGON((0 0,21 0,0 2,0 0))');

    -- An autovacuum worker's snapshot may be older than our changes, and hold VACUUM back.
    CREATE PROCEDURE outlast_autovacuum() LANGUAGE plpgsql AS $$
    BEGIN
        WHILE EXISTS (SELECT FROM pg_stat_activity WHERE backend_type = 'autovacuum worker'
                      AND coalesce(backend_xmin, backend_xid) IS NOT NULL) LOOP
            PERFORM pg_sleep(0.01), pg_stat_clear_snapshot();
        END LOOP;
    END $$;
}
setup { CALL outlast_autovacuum(); }
setup { VACUUM stops; }

# PostGIS stays, because a session remembers the numbers of its types.
teardown
{
    DROP VIEW in_zone;
    DROP TABLE stops, marks;
    DROP PROCEDURE outlast_autovacuum;
    DROP EXTENSION hilbert_rtree_postgis, hilbert_rtree;
}

session reader
setup { SET enable_seqscan = off; SET enable_bitmapscan = off; SET jit = off; }
step explain { EXPLAIN (COSTS OFF) SELECT count(*) FROM in_zone; }
step open { BEGIN; DECLARE c CURSOR FOR SELECT row_number() OVER () AS count FROM in_zone; FETCH c; }
step rest { FETCH ALL c; }
step count
{
    BEGIN ISOLATION LEVEL SERIALIZABLE;
    INSERT INTO marks DEFAULT VALUES;
    SELECT count(*) FROM in_zone;
}
step fetched { SELECT pg_stat_get_xact_tuples_fetched('i'::regclass) AS fetched; }
step commit_reader { COMMIT; }

session writer
step keep_three { DELETE FROM stops WHERE id NOT IN (1, 4, 9); }
step settle { CALL outlast_autovacuum(); }
step vacuum { VACUUM (INDEX_CLEANUP ON) stops; }
step removed
{
    SELECT entries, relallvisible >= 29 AS emptied_pages_are_all_visible
    FROM hilbert4d_stats('i'), pg_class WHERE oid = 'stops'::regclass;
}
step reuse_tids
{
    WITH added AS (
        INSERT INTO stops SELECT x, ST_Point(x, 0.5, 4326) FROM generate_series(1, 10) x RETURNING ctid)
    SELECT bool_or(ctid < '(10,0)') AS reused FROM added;
}
step miss_mark { BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT count(*) AS marks FROM marks; }
step insert_inside { INSERT INTO stops VALUES (0, ST_Point(5.5, 1, 4326)); }
step delete_inside { DELETE FROM stops WHERE id = 5; }
step insert_outside { INSERT INTO stops VALUES (0, ST_Point(30.5, 1, 4326)); }
step delete_outside { DELETE FROM stops WHERE id = 30; }
step commit_writer { COMMIT; }

# Rows that were deleted before the cursor began stay uncounted, and those deleted since still count.
permutation explain keep_three settle open vacuum removed rest fetched commit_reader
permutation keep_three settle open vacuum reuse_tids rest fetched commit_reader
permutation open keep_three vacuum rest commit_reader
# The writer misses the reader's mark, so it must fail if it changes the count. An insert meets the
# lock on a leaf, and a delete the lock on a heap page that the reader never read.
permutation count fetched miss_mark commit_reader insert_inside commit_writer
permutation count fetched miss_mark commit_reader delete_inside commit_writer
permutation count miss_mark commit_reader delete_outside commit_writer
permutation count miss_mark commit_reader insert_outside commit_writer
