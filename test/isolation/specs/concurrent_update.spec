# A statement waits for a row that another has changed, and the node then checks the new version by
# all of its clauses, in their order. Stops 1 to 4 lie in the zone, and stop 2 is the one changed.

setup
{
    SET client_min_messages = warning;
    CREATE EXTENSION hilbert_rtree_postgis CASCADE;
    CREATE TABLE zones AS SELECT 'SRID=4326;POLYGON((0 0,10 0,0 10,0 0))'::geometry AS g;
    CREATE TABLE stops AS
        SELECT i AS id, true AS in_degrees, 0 AS visits, ST_Point(i, i + 0.5, 4326) AS g
        FROM generate_series(1, 9) i;
    CREATE INDEX ON stops USING hilbert4d (g);
    ANALYZE zones, stops;

    CREATE VIEW statements (name, statement) AS
    SELECT name, format(statement, g) FROM zones, (VALUES
        ('update', $$UPDATE stops SET visits = visits + 1
                     WHERE in_degrees AND ST_Intersects(g, %L::geometry) RETURNING id, visits$$),
        ('lock', $$SELECT id, visits FROM stops
                   WHERE in_degrees AND ST_Intersects(g, %L::geometry) FOR UPDATE$$),
        ('lock radius', $$SELECT id, visits FROM stops
                          WHERE in_degrees AND g <-> ST_Point(0, 0, 4326) < 7 FOR UPDATE$$),
        ('lock nearest', $$SELECT id, visits FROM stops WHERE in_degrees AND ST_Intersects(g, %L::geometry)
                           ORDER BY g <-> ST_Point(0, 0, 4326) LIMIT 3 FOR UPDATE$$),
        ('update nearest', $$UPDATE stops SET visits = visits + 1 WHERE id = ANY (ARRAY(
                                 SELECT id FROM stops WHERE in_degrees
                                 ORDER BY g <-> ST_Point(0, 0, 4326) LIMIT 3 FOR UPDATE))
                             RETURNING id, visits$$),
        ('update join', $$UPDATE stops s SET visits = visits + 1 FROM zones z
                          WHERE in_degrees AND ST_Intersects(z.g, s.g) RETURNING id, visits$$),
        ('lock join', $$SELECT id, visits FROM zones z JOIN stops s ON ST_Intersects(z.g, s.g)
                        WHERE in_degrees FOR UPDATE OF s$$),
        ('lock nearest join', $$SELECT id, visits FROM zones z, LATERAL (
                                    SELECT * FROM stops s WHERE in_degrees AND ST_Intersects(z.g, s.g)
                                    ORDER BY s.g <-> ST_PointN(ST_ExteriorRing(z.g), 1) LIMIT 3
                                    FOR UPDATE) nearest$$),
        ('lock zone', $$SELECT id, visits FROM zones z JOIN stops s ON ST_Intersects(z.g, s.g)
                        FOR UPDATE OF z$$)) v (name, statement);

    -- Gives the joins and our nodes in the plan, and each stop found as (id,visits).
    CREATE FUNCTION run(wanted text, OUT nodes text, OUT stops text) LANGUAGE plpgsql
    SET enable_seqscan = off SET enable_bitmapscan = off SET enable_sort = off SET jit = off AS $$
    DECLARE
        query text := (SELECT statement FROM statements WHERE name = wanted);
        line text;
    BEGIN
        FOR line IN EXECUTE 'EXPLAIN (COSTS OFF) ' || query LOOP
            nodes := nullif(concat_ws(', ', nodes, substring(line, 'Nested Loop|hilbert4d \w+')), '');
        END LOOP;
        EXECUTE format($query$WITH found AS (%s) SELECT string_agg(found::text, ' ' ORDER BY id)
                              FROM found$query$, query) INTO stops;
    END $$;
}

# PostGIS stays, because a session remembers the numbers of its types.
teardown
{
    DROP VIEW statements;
    DROP TABLE stops, zones;
    DROP FUNCTION run;
    DROP EXTENSION hilbert_rtree_postgis, hilbert_rtree;
}

session mover
setup { BEGIN; }
# The stop leaves the shape, but not its box.
step move_out { UPDATE stops SET visits = 10, g = ST_Point(6, 6, 4326) WHERE id = 2; }
# PostGIS raises an error if it is given this version.
step change_srid { UPDATE stops SET in_degrees = false, g = ST_SetSRID(g, 3857) WHERE id = 2; }
step stay { UPDATE stops SET visits = 10 WHERE id = 2; }
step shrink_zone { UPDATE zones SET g = 'SRID=4326;POLYGON((0 0,5 0,0 5,0 0))'; }
step commit { COMMIT; }

session waiter
step update { SELECT * FROM run('update'); }
step lock { SELECT * FROM run('lock'); }
step lock_radius { SELECT * FROM run('lock radius'); }
step lock_nearest { SELECT * FROM run('lock nearest'); }
step update_nearest { SELECT * FROM run('update nearest'); }
step update_join { SELECT * FROM run('update join'); }
step lock_join { SELECT * FROM run('lock join'); }
step lock_nearest_join { SELECT * FROM run('lock nearest join'); }
step lock_zone { SELECT * FROM run('lock zone'); }

permutation move_out update commit
permutation move_out lock commit
permutation move_out lock_radius commit
permutation move_out lock_nearest commit
permutation move_out update_nearest commit
permutation move_out update_join commit
permutation move_out lock_join commit
permutation move_out lock_nearest_join commit

permutation change_srid update commit
permutation change_srid lock commit
permutation change_srid lock_radius commit
permutation change_srid lock_nearest commit
permutation change_srid update_nearest commit
permutation change_srid update_join commit
permutation change_srid lock_join commit
permutation change_srid lock_nearest_join commit

permutation stay update commit
permutation stay lock commit
permutation stay lock_radius commit
permutation stay lock_nearest commit
permutation stay update_nearest commit
permutation stay update_join commit
permutation stay lock_join commit
permutation stay lock_nearest_join commit

# The outer row changes, and the node checks its own unchanged rows against it.
permutation shrink_zone lock_zone commit
