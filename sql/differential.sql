-- Every operator of every 2D class, on awkward rows and arguments, against a sequential scan.
-- For a longer hunt: PGOPTIONS='-c differential.seed=0.7 -c differential.scale=5' psql -f ...
CALL need_extension('hilbert_rtree_postgis');
SELECT coalesce(current_setting('differential.seed', true), '0.25') AS seed,
       coalesce(current_setting('differential.scale', true), '1') AS scale \gset
SELECT FROM setseed(:seed);

CREATE FUNCTION pg_temp.a_point(wild float8, extreme boolean DEFAULT false) RETURNS point
LANGUAGE sql AS 'SELECT point(awkward_number(wild, extreme), awkward_number(wild, extreme))';

CREATE FUNCTION pg_temp.a_box(wild float8, extreme boolean DEFAULT false) RETURNS box
LANGUAGE sql AS $$
    SELECT CASE WHEN random() < 0.1 THEN box(pg_temp.a_point(wild, extreme))
                -- # keeps a gap of up to 1e-6 as a box whose low side is above its high side.
                WHEN random() < 0.05 THEN box(point(-3, y), point(x, 4)) #
                                          box(point(x + 5e-7, -4), point(5, y - 5e-7))
                ELSE box(pg_temp.a_point(wild, extreme), pg_temp.a_point(wild, extreme)) END
    FROM (SELECT floor(random() * 4), floor(random() * 4)) corner (x, y)
$$;

CREATE FUNCTION pg_temp.a_circle(wild float8, extreme boolean DEFAULT false) RETURNS circle
LANGUAGE sql AS $$
    -- Unlike the input function, circle() takes a negative radius.
    SELECT circle(pg_temp.a_point(wild, extreme), abs(awkward_number(wild)) * sign(random() - 0.05))
$$;

CREATE FUNCTION pg_temp.a_polygon(wild float8) RETURNS polygon LANGUAGE sql AS $$
    SELECT CASE WHEN random() < 0.01 THEN polygon(150, circle(pg_temp.a_point(0), 1))
                WHEN random() < 0.3 THEN polygon(pg_temp.a_box(wild))
                ELSE (SELECT string_agg(pg_temp.a_point(wild / 2)::text, ',')::polygon
                      FROM generate_series(0, floor(random() * 4)::integer)) END
$$;

CREATE FUNCTION pg_temp.a_vertex(wild float8) RETURNS geometry LANGUAGE sql
AS 'SELECT ST_MakePoint(awkward_number(wild, true), awkward_number(wild, true))';

CREATE FUNCTION pg_temp.a_geometry(wild float8) RETURNS geometry LANGUAGE plpgsql AS $$
DECLARE
    a geometry := pg_temp.a_vertex(wild);
    b geometry := pg_temp.a_vertex(wild);
    c geometry := pg_temp.a_vertex(wild);
    x float8 := awkward_number(0);
    y float8 := awkward_number(0);
    shape geometry := CASE floor(random() * 12)
        WHEN 0 THEN ST_MakeLine(a, b)
        WHEN 1 THEN ST_MakeLine(ARRAY[a, b, c])
        WHEN 2 THEN ST_Multi(a)
        WHEN 3 THEN ST_Multi(ST_MakeLine(a, b))
        WHEN 4 THEN ST_Collect(a, b)
        WHEN 5 THEN ST_Collect(one_of('{POINT EMPTY:LINESTRING EMPTY}'::geometry[]), a)
        WHEN 6 THEN ST_MakeEnvelope(ST_X(a), ST_Y(a), ST_X(b), ST_Y(b))
        WHEN 7 THEN ST_Translate(one_of(ARRAY[
            'CIRCULARSTRING(0 0,1 1,2 0)', 'CURVEPOLYGON(CIRCULARSTRING(0 0,2 0,0 0))',
            'COMPOUNDCURVE((0 0,1 0),CIRCULARSTRING(1 0,2 1,1 2))', 'TRIANGLE((0 0,1 0,0 1,0 0))'
            ]::geometry[]), x, y)
        WHEN 8 THEN CASE WHEN random() < 0.1 THEN ST_Buffer(ST_Point(x, y), 1, 40) ELSE one_of(ARRAY[
            'POINT EMPTY', 'POLYGON EMPTY', 'MULTIPOINT(EMPTY)', 'MULTILINESTRING(EMPTY)',
            'GEOMETRYCOLLECTION EMPTY', 'GEOMETRYCOLLECTION(POINT EMPTY,MULTIPOINT(EMPTY))'
            ]::geometry[]) END
        ELSE a END;
BEGIN
    -- A NaN in a ring makes most distances raise an error. PostGIS can leave another NaN vertex
    -- out of the box, and the index finds those only in two dimensions.
    IF ST_AsText(shape) ~ 'NaN' AND GeometryType(shape) = 'POLYGON' THEN
        shape := a;
    ELSIF ST_AsText(shape) ~ 'NaN' AND
          'NaN' NOT IN (ST_XMin(shape), ST_XMax(shape), ST_YMin(shape), ST_YMax(shape)) THEN
        RETURN shape;
    END IF;
    shape := CASE floor(random() * 10) WHEN 0 THEN ST_Force3DZ(shape, 7) WHEN 1 THEN
        ST_Force3DM(shape, 8) WHEN 2 THEN ST_Force4D(shape, 7, 8) ELSE shape END;
    RETURN CASE floor(random() * 8) WHEN 0 THEN postgis_dropbbox(shape) WHEN 1 THEN
        postgis_addbbox(shape) ELSE shape END;
END $$;

-- Makes NAME_rows and NAME_arguments. A few of each are NULL, and a third of the arguments are
-- also rows. Long values are stored out of line.
CREATE PROCEDURE pg_temp.make(name text, type regtype, value text, row_count integer,
                              argument_count integer) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format($script$
        CREATE TEMP TABLE %s_rows (id integer, v %s);
        %s;
        CREATE TEMP TABLE %1$s_arguments (LIKE %1$s_rows INCLUDING STORAGE);
        INSERT INTO %1$s_rows SELECT id, CASE WHEN id %% 29 > 0 THEN %4$s END
        FROM generate_series(1, %5$s) id, (VALUES (0.06)) share (wild);
        INSERT INTO %1$s_arguments
        SELECT id, CASE WHEN id %% 3 = 0 THEN v WHEN id %% 29 > 0 THEN %4$s END
        FROM %1$s_rows, (VALUES (0.15)) share (wild) WHERE id <= %6$s$script$,
        name, type, (SELECT format('ALTER TABLE %s_rows ALTER v SET STORAGE EXTERNAL', name)
                     FROM pg_type WHERE oid = type AND typlen < 0),
        value, row_count, argument_count);
END $$;

CALL pg_temp.make('box', 'box', 'pg_temp.a_box(wild)', 700 * :scale, 30 * :scale);
CALL pg_temp.make('point', 'point', 'pg_temp.a_point(wild)', 1200 * :scale, 30 * :scale);
CALL pg_temp.make('polygon', 'polygon', 'pg_temp.a_polygon(wild)', 400 * :scale, 30 * :scale);
CALL pg_temp.make('circle', 'circle', 'pg_temp.a_circle(wild)', 600 * :scale, 30 * :scale);
CALL pg_temp.make('geometry', 'geometry', 'pg_temp.a_geometry(wild)', 700 * :scale, 30 * :scale);

SELECT * FROM differential('box_rows', 'hilbert4d_box_ops', 'box_ops',
                           '{box_arguments,point_arguments}');
SELECT * FROM differential('point_rows', 'hilbert4d_point_ops', 'point_ops',
                           '{point_arguments,box_arguments,polygon_arguments,circle_arguments}');
SELECT * FROM differential('polygon_rows', 'hilbert4d_polygon_ops', 'poly_ops',
                           '{polygon_arguments,point_arguments}');
SELECT * FROM differential('circle_rows', 'hilbert4d_circle_ops', 'circle_ops',
                           '{circle_arguments,point_arguments}');
SELECT * FROM differential('geometry_rows', 'hilbert4d_geometry_ops_2d', 'gist_geometry_ops_2d',
                           '{geometry_arguments}');

-- Denormals and the largest doubles, for the operators that do not overflow on them.
CALL pg_temp.make('far_box', 'box', 'pg_temp.a_box(wild * 3, true)', 500 * :scale, 30 * :scale);
CALL pg_temp.make('far_point', 'point', 'pg_temp.a_point(wild * 3, true)', 500 * :scale, 30 * :scale);
CALL pg_temp.make('far_circle', 'circle', 'pg_temp.a_circle(wild * 3, true)', 200, 30 * :scale);
SELECT type, count(*) FILTER (WHERE verdict = 'ok') >= 12 AS enough_compared,
       array_agg(probe || ': ' || verdict) FILTER (WHERE verdict LIKE 'tree%') AS failures
FROM unnest('{box,point,circle}'::text[]) type,
     differential(('far_' || type || '_rows')::regclass, 'hilbert4d_' || type || '_ops', type || '_ops',
                  '{far_box_arguments,far_point_arguments,polygon_arguments,far_circle_arguments}',
                  trees => '{1,2}')
GROUP BY type ORDER BY type;

-- Whole numbers and short decimals with nothing wild among them, which pack into fewer bits.
CALL pg_temp.make('whole_box', 'box', 'box(point(floor(random() * 30) - 9, floor(random() * 30)),
                                           point(floor(random() * 30) - 9, floor(random() * 30)))',
                  1500 * :scale, 15 * :scale);
CALL pg_temp.make('decimal_point', 'point', 'point(floor(random() * 600 - 300) / 100,
                                                   floor(random() * 300) / 100)',
                  1500 * :scale, 15 * :scale);
SELECT * FROM differential('whole_box_rows', 'hilbert4d_box_ops', 'box_ops',
                           '{whole_box_arguments,decimal_point_arguments}', trees => '{1,4}')
WHERE verdict <> 'ok';
SELECT * FROM differential('decimal_point_rows', 'hilbert4d_point_ops', 'point_ops',
                           '{decimal_point_arguments,box_arguments,polygon_arguments,circle_arguments}',
                           trees => '{1,4}')
WHERE verdict <> 'ok';

-- The test can fail. This class lacks operators, and has << and >> the wrong way round.
BEGIN;
CREATE OPERATOR CLASS swapped_ops FOR TYPE point USING hilbert4d AS
    OPERATOR 1 >>, OPERATOR 5 <<, OPERATOR 6 ~=, FUNCTION 1 hilbert4d_point_type(internal);
SELECT DISTINCT probe, regexp_replace(verdict, 'argument.*', 'wrong rows') AS verdict
FROM differential('point_rows', 'swapped_ops', 'point_ops',
                  '{point_arguments,box_arguments,polygon_arguments,circle_arguments}', '{1}')
WHERE probe IN ('<< point', '>> point', '~= point', '<@ box', 'ORDER BY <-> point') ORDER BY 1;
ROLLBACK;
