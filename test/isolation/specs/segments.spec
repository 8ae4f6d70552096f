# One session learns the order's segments, and another then adds more and fills them. The first must
# read them again before it computes the key of an entry that it finds in a leaf.

setup
{
    CREATE EXTENSION hilbert_rtree;
    CREATE EXTENSION pageinspect;
    CREATE TABLE t (id integer, room integer, during int8range,
                    CONSTRAINT i EXCLUDE USING hilbert4d (during WITH &&, room WITH =)
                        WITH (node_capacity = 8))
        WITH (autovacuum_enabled = off, vacuum_truncate = off);
    CREATE PROCEDURE add(first integer, last integer, start bigint) LANGUAGE sql AS $$
        INSERT INTO t SELECT i, i % 7, int8range(start + i * 37 % 1009 * 2, start + i * 37 % 1009 * 2 + 1)
        FROM generate_series(first, last) i
    $$;
    CALL add(1, 60, 0);
    -- Byte 384 of the metapage counts the segments.
    CREATE TABLE first AS SELECT get_byte(get_raw_page('i', 0), 384) AS segments;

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
}

teardown
{
    DROP TABLE t, first;
    DROP ROUTINE add, take;
    DROP EXTENSION hilbert_rtree, pageinspect;
}

session stale
setup { SET enable_seqscan = off; SET enable_bitmapscan = off; SET enable_sort = off; }
step learn { CALL add(61, 62, 0); }
# These rows need no new segment, but split the leaves that they share with the far ones.
step insert { CALL add(101, 400, 0); }
step insert_far { CALL add(701, 760, 1000000000); }
step clean { VACUUM t; }
step check { SELECT hilbert4d_check('i', true), entries FROM hilbert4d_stats('i'); }
step open
{
    BEGIN;
    DECLARE by_search CURSOR FOR SELECT id FROM t WHERE room >= 0;
    SET LOCAL hilbert4d.enable_search = off;
    DECLARE plain CURSOR FOR SELECT id FROM t WHERE room >= 0;
    DECLARE nearest CURSOR FOR SELECT id FROM t ORDER BY room <-> 3;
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
step clash { INSERT INTO t VALUES (0, 5, '[1000000000,1000009999)') ON CONFLICT DO NOTHING RETURNING id; }

session other
step few_far { CALL add(501, 502, 1000000000); CALL add(503, 504, -1000000000); }
step many_far { CALL add(505, 600, 1000000000); }
# Rows that are rolled back are dead at once, and their segments stay.
step waste_far { BEGIN; CALL add(801, 900, 1000000000); ROLLBACK; }
# A leaf that has taken over its neighbours' ranges is read by its entries' keys.
step waste_more { BEGIN; CALL add(601, 1009, 1000000000); ROLLBACK; }
step merge { VACUUM t; }
step grown { SELECT get_byte(get_raw_page('i', 0), 384) > segments AS has_more FROM first; }
step begin { BEGIN; }
step commit { COMMIT; }

permutation learn few_far grown insert check
permutation learn many_far insert_far check
permutation learn many_far check
permutation learn few_far waste_far clean check
permutation learn open few_far many_far finish
permutation learn many_far waste_more open merge finish
permutation learn begin many_far clash commit check
