# An index made on an empty table changes its order just before its first split. Each permutation
# has one session learn the first order, and then be the first to use the index after the change.
#
# The points have a clock on one axis, so their order does change. Byte 84 of the metapage says so.

setup
{
    CREATE EXTENSION hilbert_rtree;
    CREATE EXTENSION pageinspect;
    CREATE TABLE t (id integer, p point) WITH (autovacuum_enabled = off, vacuum_truncate = off);
    CREATE INDEX i ON t USING hilbert4d (p) WITH (node_capacity = 8);
    -- Every leaf covers the boxes after row 200, so that one with an outdated key would be taken.
    CREATE INDEX boxes ON t
        USING hilbert4d (box(circle(p, CASE WHEN id <= 200 THEN 500 ELSE 0 END)))
        WITH (node_capacity = 8);
    CREATE PROCEDURE add(first integer, last integer) LANGUAGE sql AS $$
        INSERT INTO t SELECT i, point(1.7e9 + i * 37 % 101, i * 13 % 17)
        FROM generate_series(first, last) i
    $$;
    CREATE VIEW shape AS
        SELECT get_byte(get_raw_page('i', 0), 84) AS order_is_fitted, height > 1 AS has_split
        FROM hilbert4d_stats('i');

    CREATE FUNCTION take(scan refcursor, most integer) RETURNS SETOF integer LANGUAGE plpgsql AS $$
    DECLARE
        id integer;
    BEGIN
        FOR i IN 1..most LOOP
            FETCH scan INTO id;
            EXIT WHEN NOT FOUND;
            RETURN NEXT id;
        END LOOP;
    END $$;

    CREATE TABLE bookings (room integer, during int8range, guest text,
        CONSTRAINT once EXCLUDE USING hilbert4d (room WITH =, during WITH &&) INCLUDE (guest)
            WITH (node_capacity = 4));
}

teardown
{
    DROP VIEW shape;
    DROP TABLE t, bookings;
    DROP ROUTINE add, take;
    DROP EXTENSION hilbert_rtree, pageinspect;
}

session stale
setup { SET enable_seqscan = off; SET enable_bitmapscan = off; SET enable_sort = off; }
step learn { CALL add(1, 6); TABLE shape; }
step insert { CALL add(201, 230); }
step check
{
    SELECT index, hilbert4d_check(index, true), entries
    FROM unnest(ARRAY['i', 'boxes']::regclass[]) index, hilbert4d_stats(index);
}
step clean { VACUUM t; }
step open
{
    BEGIN;
    DECLARE by_search CURSOR FOR SELECT id FROM t WHERE p <@ box '(0,0),(2e9,99)';
    SET LOCAL hilbert4d.enable_search = off;
    DECLARE plain CURSOR FOR SELECT id FROM t WHERE p <@ box '(0,0),(2e9,99)';
    DECLARE nearest CURSOR FOR SELECT id FROM t ORDER BY p <-> point '(1.7e9,0)';
    CREATE TEMPORARY TABLE taken ON COMMIT DROP AS
        SELECT scan, take(scan::refcursor, 1) AS id
        FROM unnest(ARRAY['by_search', 'plain', 'nearest']) scan;
}
step finish
{
    INSERT INTO taken SELECT scan, take(scan::refcursor, 999) FROM taken;
    SELECT scan, count(*), count(DISTINCT id) AS different, max(id)
    FROM taken GROUP BY scan ORDER BY scan;
    COMMIT;
}
step book { BEGIN; INSERT INTO bookings VALUES (7, '[1000,1010)', 'first'); }
step rebook { INSERT INTO bookings VALUES (3, '[1101,1102)', 'first') ON CONFLICT DO NOTHING; }
step commit { COMMIT; }
step rollback { ROLLBACK; }

session other
step fill { CALL add(7, 100); TABLE shape; }
step fill_around { CALL add(1001, 1300); }
# Rows that are rolled back are dead at once, whatever snapshots exist.
step waste_few { BEGIN; CALL add(7, 8); ROLLBACK; }
step overflow { CALL add(9, 9); TABLE shape; }
step waste_many { BEGIN; CALL add(301, 400); ROLLBACK; }
step vacuum { VACUUM t; }
step shape { TABLE shape; }
step crowd
{
    INSERT INTO bookings
    SELECT i % 10, int8range(1000 + 20 * (i / 10), 1005 + 20 * (i / 10)), 'crowd'
    FROM generate_series(10, 99) i;
}
step clash { INSERT INTO bookings VALUES (7, '[1009,1011)', 'second') ON CONFLICT DO NOTHING; }
step guests
{
    SELECT *, hilbert4d_check('once', true) FROM bookings WHERE guest <> 'crowd' ORDER BY guest;
}

permutation learn fill insert check
permutation learn fill check
permutation learn fill waste_many clean check
# The scans begin before the change, and then after it.
permutation learn open fill finish
permutation learn fill open fill_around finish
# A lone leaf can have the second order: here a dead entry makes room, and then VACUUM does.
permutation learn waste_few overflow check insert check
permutation learn waste_many vacuum shape check insert check
permutation book crowd clash commit guests
permutation book crowd clash rollback guests
permutation book crowd rebook commit guests
