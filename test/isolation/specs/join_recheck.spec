# A statement whose plan has the join node waits for a row that another has changed, and the node
# then checks the new version by all of its clauses. Stops 1 to 4 lie in zone 1, and 2 is changed.

setup
{
    SET client_min_messages = warning;
    CREATE EXTENSION hilbert_rtree_postgis CASCADE;
    CREATE TABLE zones AS
        SELECT i AS id, ST_Translate('POLYGON((0 0,10 0,0 10,0 0))', 100 * (i - 1), 0) AS g
        FROM generate_series(1, 20) i;
    CREATE TABLE stops AS
        SELECT i AS id, 0 AS visits, ST_Point(i, i + 0.5) AS g FROM generate_series(1, 99) i;
    ANALYZE zones, stops;

    -- Gives the type of our join, and each stop found as (id,zone,visits).
    CREATE FUNCTION run(query text, OUT type text, OUT stops text) LANGUAGE plpgsql
    SET enable_nestloop = off SET jit = off AS $$
    DECLARE
        plan jsonb;
    BEGIN
        EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
        type := jsonb_path_query_first(
            plan, 'strict $.** ? (@."Custom Plan Provider" == "hilbert4d join")')->>'Join Type';
        EXECUTE format($query$WITH found (id) AS (%s)
                              SELECT string_agg(found::text, ' ' ORDER BY found) FROM found$query$,
                       query) INTO stops;
    END $$;
}

# PostGIS stays, because a session remembers the numbers of its types.
teardown
{
    DROP TABLE stops, zones;
    DROP FUNCTION run;
    DROP EXTENSION hilbert_rtree_postgis, hilbert_rtree;
}

session mover
setup { BEGIN; }
# The stop leaves the shape, but not its box.
step move_out { UPDATE stops SET visits = 10, g = ST_Point(6, 6) WHERE id = 2; }
step stay { UPDATE stops SET visits = 10 WHERE id = 2; }
step shrink_zone { UPDATE zones SET g = 'POLYGON((0 0,5 0,0 5,0 0))' WHERE id = 1; }
step commit { COMMIT; }

session waiter
setup { LOAD 'hilbert_rtree'; }
step update {
    SELECT * FROM run('UPDATE stops s SET visits = visits + 1 FROM zones z
                       WHERE ST_Intersects(z.g, s.g) RETURNING s.id, z.id, visits');
}
step lock_left {
    SELECT * FROM run('SELECT s.id, z.id, visits FROM stops s LEFT JOIN zones z
                       ON ST_Intersects(z.g, s.g) WHERE s.id < 7 FOR UPDATE OF s');
}
step delete_semi {
    SELECT * FROM run('DELETE FROM stops s WHERE EXISTS (
                       SELECT FROM zones z WHERE ST_Intersects(z.g, s.g)) RETURNING id, visits');
}
step lock_zone {
    SELECT * FROM run('SELECT s.id, z.id, visits FROM zones z JOIN stops s
                       ON ST_Intersects(z.g, s.g) FOR UPDATE OF z');
}

permutation move_out update commit
permutation move_out lock_left commit
permutation move_out delete_semi commit
permutation stay update commit
permutation stay lock_left commit
permutation stay delete_semi commit
permutation shrink_zone lock_zone commit
