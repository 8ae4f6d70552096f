-- What a later PostGIS may bring: more operators in its GiST family, and more types of geometry.
CALL need_extension('hilbert_rtree_postgis');
CREATE TABLE future AS
SELECT id, ST_Point(id % 100, id / 100) AS g FROM generate_series(0, 9999) id;
CREATE INDEX future_idx ON future USING hilbert4d (g);
ANALYZE future;

BEGIN;
CREATE FUNCTION is_level(a geometry, b geometry) RETURNS boolean IMMUTABLE STRICT LANGUAGE plpgsql
    AS 'BEGIN RETURN ST_Y(a) = ST_Y(b); END';
CREATE FUNCTION height_gap(a geometry, b geometry) RETURNS float8 IMMUTABLE STRICT LANGUAGE plpgsql
    AS 'BEGIN RETURN abs(ST_Y(a) - ST_Y(b)); END';
CREATE OPERATOR === (LEFTARG = geometry, RIGHTARG = geometry, FUNCTION = is_level, RESTRICT = contsel);
CREATE OPERATOR <^> (LEFTARG = geometry, RIGHTARG = geometry, FUNCTION = height_gap);
ALTER OPERATOR FAMILY gist_geometry_ops_2d USING gist
    ADD OPERATOR 40 === (geometry, geometry), OPERATOR 41 <^> (geometry, geometry) FOR ORDER BY float_ops;
SELECT search, result.scans ~ 'future_idx' AS by_index, result.rows, result.same
FROM unnest(ARRAY['WHERE ST_Intersects(g, ST_MakeEnvelope(1, 1, 3, 3))',
                  'WHERE ST_Intersects(g, ST_MakeEnvelope(1, 1, 3, 3)) AND g === ST_Point(0, 2)',
                  'WHERE g === ST_Point(0, 2)', 'WHERE g === ST_Point(0, 2) OR g && ST_Point(5, 5)',
                  'ORDER BY g <^> ST_Point(0, 2) LIMIT 100']) search,
     versus_seqscan(format('SELECT id FROM future %s', search)) result;
ROLLBACK;

-- Values of type 99 are made from bytes. The first has a stored box. The second has none, and what
-- would be its count of points is 0.
BEGIN;
SET LOCAL client_min_messages = warning;
CREATE TYPE raw;
CREATE FUNCTION raw_in(cstring) RETURNS raw IMMUTABLE STRICT LANGUAGE internal AS 'byteain';
CREATE FUNCTION raw_out(raw) RETURNS cstring IMMUTABLE STRICT LANGUAGE internal AS 'byteaout';
CREATE TYPE raw (INPUT = raw_in, OUTPUT = raw_out, ALIGNMENT = double, STORAGE = main);
CREATE CAST (raw AS geometry) WITHOUT FUNCTION;
INSERT INTO future VALUES
    (-1, raw '\x00000044 00004843 00004943 00004843 00004943 63000000 00000000 0000000000000000'::geometry);
SELECT * FROM versus_seqscan('SELECT id FROM future WHERE g && ST_Point(200.5, 200.5) AND id < 0');
SELECT hilbert4d_check('future_idx', true);
-- It is not taken for EMPTY: PostGIS is asked for its box, and does not know the type.
SET LOCAL client_min_messages = notice;
DO $$
BEGIN
    INSERT INTO future VALUES (-2, raw '\x00000040 63000000 00000000'::geometry);
EXCEPTION WHEN internal_error THEN
    RAISE NOTICE 'left to PostGIS';
END $$;
ROLLBACK;
DROP TABLE future;
