# A reader finds a place empty, the tree changes, and a writer then fills the place. The reader's
# mark closes the cycle, so the writer must fail. Only the index's page locks can tell it so.
#
# With lowx and full packing, leaf n holds rows 8n + 1 to 8n + 8, under two inner pages and a root.

setup
{
    CREATE EXTENSION hilbert_rtree;
    CREATE TABLE t (x float8, p point) WITH (autovacuum_enabled = off, vacuum_truncate = off);
    CREATE TABLE marks ();
    CREATE PROCEDURE add(first float8, step float8, count integer) LANGUAGE sql AS $$
        INSERT INTO t SELECT first + i * step, point(first + i * step, 0)
        FROM generate_series(0, count - 1) i
    $$;
    CALL add(1, 1, 128);
    CREATE INDEX i ON t USING hilbert4d (p) WITH (mapping = lowx, packing = full, node_capacity = 8);

    CREATE FUNCTION look(place point, OUT plan text, OUT count bigint) LANGUAGE plpgsql
    SET enable_seqscan = off SET enable_bitmapscan = off AS $$
    DECLARE
        query text := format('SELECT x FROM t WHERE p <@ box %L', box(place));
    BEGIN
        INSERT INTO marks DEFAULT VALUES;
        EXECUTE 'EXPLAIN (COSTS OFF) ' || query INTO plan;
        EXECUTE format('SELECT count(x) FROM (%s) found', query) INTO count;
    END $$;
    CREATE PROCEDURE fill(place point) LANGUAGE sql AS $$
        SELECT FROM marks;
        INSERT INTO t VALUES (place[0], place);
    $$;

    -- An autovacuum worker's snapshot may be older than our DELETE, and keep its rows from VACUUM.
    CREATE PROCEDURE outlast_autovacuum() LANGUAGE plpgsql AS $$
    BEGIN
        WHILE EXISTS (SELECT FROM pg_stat_activity WHERE backend_type = 'autovacuum worker'
                      AND coalesce(backend_xmin, backend_xid) IS NOT NULL) LOOP
            PERFORM pg_sleep(0.01), pg_stat_clear_snapshot();
        END LOOP;
    END $$;
}

teardown
{
    DROP TABLE t, marks;
    DROP ROUTINE add, look, fill, outlast_autovacuum;
    DROP EXTENSION hilbert_rtree;
}

session reader
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step plain { SET LOCAL hilbert4d.enable_search = off; }
step look_in_leaf { SELECT * FROM look('(23.5,0)'); }
step look_near_edge { SELECT * FROM look('(17.25,0)'); }
step look_between_leaves { SELECT * FROM look('(16.5,0)'); }
step look_in_the_void { SELECT * FROM look('(23.5,5)'); }
step commit_reader { COMMIT; }

session writer
step begin_writer { BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT 1 AS snapshot; }
step fill_in_leaf { CALL fill('(23.5,0)'); }
step fill_near_edge { CALL fill('(17.25,0)'); }
step fill_between_leaves { CALL fill('(16.5,0)'); }
step fill_the_void { CALL fill('(23.5,5)'); }
step fill_far_away { CALL fill('(100.5,0)'); }
step commit_writer { COMMIT; }
teardown { SET client_min_messages = error; ROLLBACK; }

session other
step split_alone { ALTER INDEX i SET (split_siblings = 1); }
step add_to_leaf { CALL add(17.5, 0, 1); }
step add_above { INSERT INTO t VALUES (23.4, '(23.4,9)'), (23.6, '(23.6,9)'); }
step add_far_away { CALL add(500, 1, 100); }
step thin_neighbour { DELETE FROM t WHERE x BETWEEN 11 AND 14; }
step thin_out { DELETE FROM t WHERE x::integer % 8 > 1; }
step keep_eight { DELETE FROM t WHERE x NOT BETWEEN 17 AND 24; }
step settle { CALL outlast_autovacuum(); }
step vacuum { VACUUM (INDEX_CLEANUP ON) t; }
step shape { SELECT height, leaf_pages, free_pages FROM hilbert4d_stats('i'); }

# Each case runs with the search node, and then with a plain scan.
#
# Nothing changes.
permutation look_in_leaf begin_writer commit_reader fill_in_leaf commit_writer
permutation plain look_in_leaf begin_writer commit_reader fill_in_leaf commit_writer
# The place goes to the new page of a split, of one leaf or of two.
permutation split_alone look_in_leaf add_to_leaf shape begin_writer commit_reader fill_in_leaf commit_writer
permutation plain split_alone look_in_leaf add_to_leaf shape begin_writer commit_reader fill_in_leaf commit_writer
permutation look_near_edge add_to_leaf shape begin_writer commit_reader fill_near_edge commit_writer
permutation plain look_near_edge add_to_leaf shape begin_writer commit_reader fill_near_edge commit_writer
# It goes to a neighbour, in a share.
permutation thin_neighbour settle vacuum look_near_edge add_to_leaf shape begin_writer commit_reader fill_near_edge commit_writer
permutation plain thin_neighbour settle vacuum look_near_edge add_to_leaf shape begin_writer commit_reader fill_near_edge commit_writer
# Its leaf is merged away, and the freed pages are used again.
permutation thin_out settle look_in_leaf vacuum shape begin_writer commit_reader fill_in_leaf commit_writer
permutation plain thin_out settle look_in_leaf vacuum shape begin_writer commit_reader fill_in_leaf commit_writer
permutation thin_out settle look_in_leaf vacuum add_far_away shape begin_writer commit_reader fill_in_leaf commit_writer
permutation plain thin_out settle look_in_leaf vacuum add_far_away shape begin_writer commit_reader fill_in_leaf commit_writer
# The root is lowered to a leaf; a root that is a leaf is split.
permutation keep_eight settle look_in_leaf vacuum shape begin_writer commit_reader fill_in_leaf commit_writer
permutation plain keep_eight settle look_in_leaf vacuum shape begin_writer commit_reader fill_in_leaf commit_writer
permutation keep_eight settle vacuum look_in_leaf add_to_leaf shape begin_writer commit_reader fill_in_leaf commit_writer
permutation plain keep_eight settle vacuum look_in_leaf add_to_leaf shape begin_writer commit_reader fill_in_leaf commit_writer
# The reader reached no leaf. The writer widens the covers, or someone else has.
permutation look_in_the_void begin_writer commit_reader fill_the_void commit_writer
permutation plain look_in_the_void begin_writer commit_reader fill_the_void commit_writer
permutation split_alone look_in_the_void add_above begin_writer commit_reader fill_the_void commit_writer
permutation plain split_alone look_in_the_void add_above begin_writer commit_reader fill_the_void commit_writer
# The reader fell between two leaves, and a page is then cut from both.
permutation look_between_leaves add_to_leaf shape begin_writer commit_reader fill_between_leaves commit_writer
permutation plain look_between_leaves add_to_leaf shape begin_writer commit_reader fill_between_leaves commit_writer
# Far apart, both commit.
permutation look_in_leaf begin_writer commit_reader fill_far_away commit_writer
permutation plain look_in_leaf begin_writer commit_reader fill_far_away commit_writer
