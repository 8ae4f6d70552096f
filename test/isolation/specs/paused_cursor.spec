# Cursors that pause after their first row return every row once, whatever happens to the pages
# that they have yet to read. No step waits, so a paused cursor blocks neither inserts nor VACUUM.
#
# With lowx and full packing, leaf n holds rows 8n + 1 to 8n + 8, under two inner pages and a root.
# Each row has a heap page of its own, so a cursor's pin keeps no dead row from VACUUM.

setup
{
    CREATE EXTENSION hilbert_rtree;
    CREATE TABLE t (x float8, p point, padding char(500) DEFAULT '')
        WITH (fillfactor = 10, autovacuum_enabled = off, vacuum_truncate = off);
    CREATE PROCEDURE add(first float8, step float8, count integer) LANGUAGE sql AS $$
        INSERT INTO t SELECT x, point(x, 0)
        FROM generate_series(0, count - 1) i, LATERAL (SELECT first + i * step) v (x)
    $$;
    CALL add(1, 1, 128);
    CREATE INDEX i ON t USING hilbert4d (p) WITH (mapping = lowx, packing = full, node_capacity = 8);

    CREATE VIEW pages AS SELECT block, level, entries FROM hilbert4d_pages('i');
    CREATE TABLE noted AS TABLE pages;
    CREATE VIEW change AS SELECT
        sign((SELECT count(*) FROM pages WHERE level = 0) -
             (SELECT count(*) FROM noted WHERE level = 0)) AS leaves,
        sign((SELECT max(level) FROM pages) - (SELECT max(level) FROM noted)) AS height,
        EXISTS (SELECT FROM pages JOIN noted USING (block, level)
                WHERE level = 0 AND pages.entries < noted.entries) AS a_leaf_lost_entries;

    -- A node that feeds a cursor directly reads the table, so unnest stands between them.
    CREATE VIEW scans (name, query) AS VALUES
        ('plain', $$SELECT x FROM t WHERE p <@ box '(0,-1),(999,1)'$$),
        ('plain_only', $$SELECT p[0] FROM t WHERE p <@ box '(0,-1),(999,1)'$$),
        ('search', $$SELECT x FROM t WHERE p <@ box '(0,-1),(999,1)'$$),
        ('search_only', $$SELECT unnest(ARRAY[p[0]]) FROM t WHERE p <-> point '(0,0)' < 999$$),
        ('nearest', $$SELECT x FROM t ORDER BY p <-> point '(0,0)'$$),
        ('nearest_only', $$SELECT unnest(ARRAY[p[0]]) FROM t ORDER BY p <-> point '(0,0)'$$);
    CREATE FUNCTION take(scan refcursor, most integer) RETURNS SETOF float8 LANGUAGE plpgsql AS $$
    DECLARE
        x float8;
    BEGIN
        FOR i IN 1..most LOOP
            FETCH scan INTO x;
            EXIT WHEN NOT FOUND;
            RETURN NEXT x;
        END LOOP;
    END $$;
    CREATE FUNCTION pause(scan refcursor, query text, OUT plan text, OUT first float8)
    LANGUAGE plpgsql SET enable_seqscan = off SET enable_bitmapscan = off AS $$
    DECLARE
        line text;
    BEGIN
        PERFORM set_config('hilbert4d.enable_search', (scan::text NOT LIKE 'plain%')::text, true);
        FOR line IN EXECUTE 'EXPLAIN (COSTS OFF) ' || query LOOP
            plan := concat_ws(', ', plan, substring(line, '(?:Custom|Index|Index Only) Scan.*|Index Only:.*'));
        END LOOP;
        plan := ltrim(plan, ', ');
        OPEN scan NO SCROLL FOR EXECUTE query;
        first := take(scan, 1);
    END $$;

    -- An autovacuum worker's snapshot may be older than our DELETE, and keep its rows from VACUUM.
    CREATE PROCEDURE outlast_autovacuum() LANGUAGE plpgsql AS $$
    BEGIN
        WHILE EXISTS (SELECT FROM pg_stat_activity WHERE backend_type = 'autovacuum worker'
                      AND coalesce(backend_xmin, backend_xid) IS NOT NULL) LOOP
            PERFORM pg_sleep(0.01), pg_stat_clear_snapshot();
        END LOOP;
    END $$;
}
setup { VACUUM t; }

teardown
{
    SET client_min_messages = warning;
    DROP TABLE t, noted CASCADE;
    DROP VIEW scans;
    DROP ROUTINE add, take, pause, outlast_autovacuum;
    DROP EXTENSION hilbert_rtree CASCADE;
}

session reader
step pause
{
    BEGIN ISOLATION LEVEL REPEATABLE READ;
    SELECT name, plan, first FROM scans, pause(name::refcursor, query);
}
step resume
{
    SELECT name, cardinality(rest) AS rest,
           CASE WHEN name LIKE 'nearest%' THEN rest ELSE sorted END =
               ARRAY(SELECT x FROM t WHERE x <> 1 ORDER BY x) AS as_seqscan
    FROM scans, LATERAL (SELECT array_agg(x) AS rest, array_agg(x ORDER BY x) AS sorted
                         FROM take(name::refcursor, 9999) x) taken;
    COMMIT;
}

session writer
step halve_odd_leaves { DELETE FROM t WHERE x::integer % 16 BETWEEN 10 AND 13; }
step thin_out { DELETE FROM t WHERE x::integer % 4 <> 1; }
step keep_three { DELETE FROM t WHERE x NOT IN (1, 30, 100); }
step cut_a_gap { DELETE FROM t WHERE x BETWEEN 12 AND 60; }
step settle { CALL outlast_autovacuum(); }
step vacuum { VACUUM (INDEX_CLEANUP ON) t; }
step note { DELETE FROM noted; INSERT INTO noted TABLE pages; }
step note_freed { DELETE FROM noted WHERE block IN (SELECT block FROM pages); }
step add_everywhere { CALL add(1.1, 0.25, 500); }
step add_to_even_leaves { CALL add(4.5, 64, 2); }
step add_far_away { CALL add(500, 1, 100); }
step change { SELECT *, hilbert4d_check('i', true) FROM change; }
step reused { SELECT count(*) > 0 AS freed, bool_and(pages IS NOT NULL) AS all_reused
              FROM noted LEFT JOIN pages USING (block); }

# Splits, of the root too: more leaves, and a higher tree.
permutation pause add_everywhere change resume
# Redistribution: as many leaves, and entries leave one though nothing is deleted.
permutation halve_odd_leaves settle vacuum note pause add_to_even_leaves change resume
# Merges: fewer leaves.
permutation thin_out settle pause vacuum change resume
# The root is lowered until it is a leaf.
permutation keep_three settle pause vacuum change resume
# The pages that the cursors were to read next are freed, and reused for another range.
permutation cut_a_gap settle pause vacuum note_freed add_far_away reused resume
