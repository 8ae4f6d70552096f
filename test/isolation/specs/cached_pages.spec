# A nearest search that is rescanned goes on from the pages that it has kept, while the tree changes.
#
# Its first runs keep the root, one inner page and a leaf. The later ones go everywhere.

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

    CREATE VIEW from_rows AS
    SELECT n, ARRAY(SELECT x FROM t ORDER BY p <-> point(n % 130 + 0.3, 0) LIMIT 3) AS xs
    FROM generate_series(0, 389) n;
    CREATE VIEW from_entries AS
    SELECT n, ARRAY(SELECT p[0] FROM t ORDER BY p <-> point(n % 130 + 0.3, 0) LIMIT 3) AS xs
    FROM generate_series(0, 389) n;
    CREATE FUNCTION right_answers(scan refcursor) RETURNS integer LANGUAGE plpgsql AS $$
    DECLARE
        got record;
        total integer := 0;
    BEGIN
        LOOP
            FETCH scan INTO got;
            EXIT WHEN NOT FOUND;
            total := total + (got.xs = ARRAY(SELECT x FROM t ORDER BY abs(x - got.n % 130 - 0.3) LIMIT 3))::int;
        END LOOP;
        RETURN total;
    END $$;
}
setup { VACUUM t; }

teardown
{
    SET client_min_messages = warning;
    DROP TABLE t CASCADE;
    DROP ROUTINE add, right_answers;
    DROP EXTENSION hilbert_rtree CASCADE;
}

session reader
step pause
{
    BEGIN ISOLATION LEVEL REPEATABLE READ;
    SET LOCAL enable_seqscan = off;
    SET LOCAL hilbert4d.cache_visits = 1;
    DECLARE of_rows NO SCROLL CURSOR FOR TABLE from_rows;
    DECLARE of_entries NO SCROLL CURSOR FOR TABLE from_entries;
    MOVE 2 of_rows;
    MOVE 2 of_entries;
    SELECT pg_stat_get_xact_numscans('i'::regclass) AS searches;
}
step resume { SELECT right_answers('of_rows') AS rows, right_answers('of_entries') AS entries; COMMIT; }

session writer
step thin_out { DELETE FROM t WHERE x::integer % 4 <> 1; }
step cut_a_gap { DELETE FROM t WHERE x BETWEEN 4 AND 60; }
step vacuum { VACUUM (INDEX_CLEANUP ON) t; }
step add_everywhere { CALL add(1.1, 0.25, 500); }
step add_far_away { CALL add(500, 1, 100); }

# Splits, merges, pages and TIDs that are reused, and deletes that the reader must not see.
permutation pause add_everywhere resume
permutation thin_out pause vacuum resume
permutation cut_a_gap pause vacuum add_far_away vacuum resume
permutation pause thin_out vacuum resume
