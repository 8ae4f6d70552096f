# A row that was accepted by shape, and is then changed by another, is put to the predicate again.
# A cursor's kept rows are those of its snapshot.

setup
{
    SET client_min_messages = warning;
    CREATE EXTENSION hilbert_rtree_postgis CASCADE;
    CREATE TABLE stops (id int, g geometry(Point, 4326), seen boolean DEFAULT false);
    INSERT INTO stops SELECT i, ST_Point(i, i, 4326) FROM generate_series(1, 4) i;
    CREATE INDEX ON stops USING hilbert4d (g);
    CREATE TABLE zones AS SELECT 1 AS id, ST_Buffer(ST_Point(0, 0, 4326), 9) AS g;
    CREATE INDEX ON zones USING hilbert4d (g);
}

# PostGIS stays, because a session remembers the numbers of its types.
teardown
{
    DROP TABLE stops, zones;
    DROP EXTENSION hilbert_rtree_postgis, hilbert_rtree;
}

session mover
setup { BEGIN; }
# The first leaves the shape but not its box, and the second stays inside.
step move_stops { UPDATE stops SET g = ST_Translate(g, 9 - 4 * id, 9 - 4 * id) WHERE id <= 2; }
step shrink_zone { UPDATE zones SET g = ST_Buffer(ST_Point(0, 0, 4326), 4.1); }
step commit { COMMIT; }

session reader
setup { SET enable_seqscan = off; SET enable_bitmapscan = off; SET jit = off; }
step mark
{
    WITH marked AS (
        UPDATE stops SET seen = true
        WHERE ST_Intersects(g, 'SRID=4326;POLYGON((0 0,10 0,0 10,0 0))') RETURNING id)
    SELECT id FROM marked ORDER BY id;
}
step lock_stops
{
    SELECT id FROM stops WHERE ST_DWithin(g, ST_Point(0, 0, 4326), 7) ORDER BY id FOR UPDATE;
}
step lock_zone { SELECT id FROM zones WHERE ST_Contains(g, ST_Point(4, 4, 4326)) FOR UPDATE; }
step open
{
    BEGIN;
    DECLARE zoned CURSOR FOR
    SELECT id, (SELECT z.id FROM zones z WHERE ST_Intersects(z.g, s.g)) AS zone FROM stops s;
    FETCH 2 FROM zoned;
}
step fetch { FETCH ALL FROM zoned; COMMIT; }

permutation move_stops mark commit
permutation move_stops lock_stops commit
permutation shrink_zone lock_zone commit
permutation open shrink_zone commit fetch
