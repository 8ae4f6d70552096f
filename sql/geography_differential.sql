-- Searching geography by shape finds the rows that a sequential scan finds, for things aimed at
-- edges, rims, the poles and the date line.
CALL need_extension('hilbert_rtree_postgis');
CREATE SCHEMA globe;
SET search_path = globe, public;
SET client_min_messages = error;
SELECT setseed(0.21);

-- So many metres from a place, on the spheroid.
CREATE FUNCTION away(place geometry, metres float8, azimuth float8 DEFAULT 2 * pi() * random())
RETURNS geometry LANGUAGE sql AS $$
    SELECT ST_Project(place::geography, metres, azimuth)::geometry
$$;
-- A ring that does not cross itself.
CREATE FUNCTION star(centre geometry, metres float8, vertices int) RETURNS geometry
LANGUAGE sql AS $$
    SELECT ST_AddPoint(line, ST_StartPoint(line))
    FROM (SELECT ST_MakeLine(away(centre, metres * (0.6 + 0.4 * random()), 2 * pi() * (i - 0.7) / vertices)
                             ORDER BY i)
          FROM generate_series(1, vertices) i) open (line)
$$;
-- Every kind of value, by number.
CREATE FUNCTION figure(kind int, centre geometry, metres float8) RETURNS geometry LANGUAGE sql AS $$
    SELECT CASE kind % 8
        WHEN 0 THEN ST_MakePolygon(star(centre, metres, 5))
        WHEN 1 THEN ST_MakePolygon(star(centre, metres, 24), ARRAY[star(centre, metres / 3, 5)])
        WHEN 2 THEN centre
        WHEN 3 THEN ST_Force3D(ST_RemovePoint(star(centre, metres, 11), 0))
        WHEN 4 THEN ST_Collect(ST_Reverse(ST_MakePolygon(star(centre, metres, 7))),
                               ST_MakePolygon(star(away(centre, 2.1 * metres), metres, 4)))
        WHEN 5 THEN ST_Collect(centre, away(centre, metres))
        WHEN 6 THEN ST_MakeLine(centre, away(centre, metres))
        ELSE ST_Collect(star(centre, metres, 3), star(centre, metres / 2, 4)) END
$$;

CREATE TABLE shapes (id serial, g geography, metres float8);
INSERT INTO shapes (g, metres)
SELECT figure(kind, ST_SetSRID(centre, 4326), size), size * one_of('{0.02,0.3,2}'::float8[])
FROM (SELECT kind, one_of('{2,70,3000,90000,1500000}'::float8[]) AS size,
             one_of('{POINT(17 89.99999),POINT(-60 -89.99999),POINT(180 0.001),POINT(-180 63),
                      POINT(0.0013 0.0007),POINT(45 35.26),POINT(-97.7 30.3)}'::text[])::geometry AS centre
      FROM generate_series(1, 16) kind OFFSET 0) drawn;
INSERT INTO shapes (g, metres) VALUES
    ('POLYGON((1 80,121 80,-119 80,1 80))', 50000),
    ('POLYGON((-180 -90,-180 -71,-61 -72,59 -70,180 -71,180 -90,-180 -90))', 1000),
    ('POLYGON((171 -11,-172 -10,-170 13,173 10,171 -11))', 0),
    ('POINT(-180 90)', 300000),
    ('POINT(180 12)', 15000000),
    -- An enclave that is written as a shell, and parts all over the globe.
    ('MULTIPOLYGON(((10 41,20 40,21 50,11 51,10 41)),((14 44,16 44.1,15 46,14 44)))', 9000),
    ('MULTIPOLYGON(((1 44,6 43,4 50,1 44)),((164 -20,167 -23,166 -19,164 -20)),((-54 2,-51 4,-53 6,-54 2)))', 200),
    -- These are searched by their boxes.
    ('GEOMETRYCOLLECTION(POINT(10 45),LINESTRING(12 42,19 48))', 70000),
    ('LINESTRING(3 5,170 -4)', 100000),
    ('POLYGON EMPTY', 1),
    (NULL, 1);
INSERT INTO shapes (g, metres) SELECT g, unnest('{-1,NaN,NULL}'::float8[]) FROM shapes WHERE id = 19;

-- Vertices and the middles of edges, and places at the distance searched: exactly or nearly.
CREATE TABLE spots AS
SELECT CASE WHEN gap = 0 THEN place ELSE away(place, gap) END AS p, metres
FROM (SELECT place, metres,
             one_of('{0,0,1}'::int[]) * metres * one_of('{1,1,0.9955,1.0045,0.9,1.1}'::float8[])
             + one_of('{0,0.001,0.02,0.1,0.5,3}'::float8[]) + one_of('{0,0,1,5}'::int[]) * random() * metres AS gap
      FROM (SELECT g, (ST_DumpPoints(ST_Segmentize(g, greatest(ST_Length(g), ST_Perimeter(g), 1) / 12)::geometry)).geom,
                   least(greatest(metres, 10), 3e6)
            FROM shapes WHERE metres < 'NaN' AND metres >= 0) vertices (g, place, metres),
           generate_series(1, CASE WHEN ST_Dimension(g::geometry) = 0 THEN 15 ELSE 1 END)
      OFFSET 0) aimed;
UPDATE spots SET p = ST_Force2D(p);
INSERT INTO spots
SELECT ST_Point(x, y, 4326), 100
FROM (VALUES (0, 90), (77, -90), (180, 12), (-180, 12), (180, 1), (15, 44.7), (165.7, -20.6)) marks (x, y);

CREATE TABLE points (id serial, g geography(Point));
INSERT INTO points (g) SELECT p FROM spots UNION ALL VALUES ('SRID=4326;POINT EMPTY'::geometry), (NULL);
CREATE TABLE things (id serial, g geography);
INSERT INTO things (g)
SELECT figure(one_of('{0,2,2,2,3,4,5,6,7}'::int[]), p, least(metres, 3e5) * one_of('{0.1,1}'::float8[]) + 5)
FROM spots WHERE random() < 0.2;
CREATE TABLE lines (id serial, g geography(LineString));
INSERT INTO lines (g) SELECT figure(6, p, metres / 5 + 5) FROM spots WHERE random() < 0.2;
CREATE TABLE planar (id int, g geometry(Point, 4326));
INSERT INTO planar SELECT id, g::geometry FROM points WHERE id % 3 = 0;
CREATE VIEW cast_points AS SELECT id, g::geography AS g FROM planar;
-- The cast gives these their SRID, and folds the longitudes of some.
CREATE TABLE planar_shapes AS
SELECT id, ST_Translate(ST_SetSRID(g::geometry, 0), 360 * (id % 3 = 0)::int, 0) AS g FROM shapes;
CREATE VIEW cast_shapes AS SELECT id, g::geography AS g FROM planar_shapes;
CREATE TABLE probes AS SELECT id, g, one_of('{0,10,5000}'::float8[]) AS metres FROM points WHERE id % 3 = 1;

CREATE INDEX ON points USING hilbert4d (g) WITH (node_capacity = 40);
CREATE INDEX ON things USING hilbert4d (g) WITH (node_capacity = 8);
CREATE INDEX ON lines USING hilbert4d (g) WITH (node_capacity = 8);
CREATE INDEX ON planar USING hilbert4d ((g::geography)) WITH (node_capacity = 8);
CREATE INDEX ON planar_shapes USING hilbert4d ((g::geography));
CREATE INDEX ON shapes USING hilbert4d (g) WITH (node_capacity = 4);
VACUUM ANALYZE points, things, lines, planar, planar_shapes, probes, shapes;

-- Whether PostGIS's first call and its later ones, which use another algorithm, differ for a pair.
CREATE FUNCTION wavers(condition text, arguments regclass, a int, stored regclass, r int) RETURNS boolean
LANGUAGE plpgsql AS $$
DECLARE
    differs boolean;
BEGIN
    EXECUTE format('SELECT count(DISTINCT %s) > 1 FROM %s a, (SELECT g FROM %s, generate_series(1, 3)
                    WHERE id = $2 OFFSET 0) r WHERE a.id = $1', condition, arguments, stored)
    INTO differs USING a, r;
    RETURN differs;
END $$;

-- The pairs that a search or a join's tree gets wrong, and whether shapes settled any in the search.
CREATE FUNCTION compare(condition text, arguments regclass, stored regclass,
                        OUT finds boolean, OUT accepts boolean, OUT rejects boolean, OUT wrong text)
LANGUAGE plpgsql AS $$
DECLARE
    query text := format('SELECT array_agg(point(a.id, r.id)::text) FROM %s a,
                          LATERAL (SELECT id FROM %s r WHERE %s OFFSET 0) r', arguments, stored, condition);
    joining text := format('SELECT array_agg(point(a.id, r.id)::text) FROM %s a JOIN %s r ON %s',
                           arguments, stored, condition);
    answer text[];
    joined text[];
    truth text[];
BEGIN
    CALL force_scan('Search');
    SELECT (node->'Rows Accepted by Shape')::int > 0, (node->'Rows Rejected by Shape')::int > 0
    INTO STRICT accepts, rejects
    FROM plan_nodes(query, 'ANALYZE, TIMING OFF') node WHERE kind_of(node) = 'Search';
    EXECUTE query INTO answer;
    CALL force_scan('Seq Scan');
    SET LOCAL hilbert4d.enable_join = on;
    ASSERT EXISTS (SELECT FROM plan_nodes(joining) node WHERE node ? 'Tree Cond');
    EXECUTE joining INTO joined;
    SET LOCAL hilbert4d.enable_join = off;
    ASSERT NOT EXISTS (SELECT FROM plan_nodes(query) node WHERE node ? 'Custom Plan Provider');
    EXECUTE query INTO truth;
    finds := truth IS NOT NULL;
    SELECT string_agg(pair, ' ') INTO wrong
    FROM (SELECT pair FROM unnest(answer || joined || truth) pair GROUP BY 1 HAVING count(*) <> 3 OFFSET 0) odd
    WHERE NOT wavers(condition, arguments, (pair::point)[0]::int, stored, (pair::point)[1]::int);
END $$;

SELECT stored, condition, (result).*
FROM (VALUES ('shapes', 'points', 'ST_Intersects(a.g, r.g)'),
             ('shapes', 'points', 'ST_Covers(a.g, r.g)'),
             ('shapes', 'points', 'ST_DWithin(r.g, a.g, a.metres)'),
             ('shapes', 'cast_points', 'ST_DWithin(a.g, r.g, a.metres, false)'),
             ('shapes', 'cast_points', 'ST_CoveredBy(r.g, a.g)'),
             ('shapes', 'things', 'ST_Intersects(r.g, a.g)'),
             ('shapes', 'things', 'ST_DWithin(a.g, r.g, a.metres)'),
             ('shapes', 'things', 'ST_CoveredBy(r.g, a.g)'),
             ('shapes', 'things', 'ST_Covers(r.g, a.g)'),
             ('shapes', 'lines', 'ST_DWithin(r.g, a.g, a.metres, false)'),
             ('probes', 'shapes', 'ST_Intersects(r.g, a.g)'),
             ('probes', 'cast_shapes', 'ST_Intersects(a.g, r.g)'),
             ('probes', 'shapes', 'ST_CoveredBy(a.g, r.g)'),
             ('probes', 'shapes', 'ST_DWithin(r.g, a.g, a.metres)')) cases (arguments, stored, condition),
     compare(condition, arguments::regclass, stored::regclass) result;

---- Nearest to a shape ----

CALL force_scan('Search');
SELECT bool_and(scans LIKE 'Nearest%') AS nearest, bool_and(same) AS same
FROM shapes, versus_seqscan(format('SELECT g <-> %L FROM points ORDER BY 1 LIMIT 25', g))
WHERE id <= 23 AND id % 2 = 1;

---- Other bodies: a small sphere, another figure of the Earth, and one as flat as Saturn ----

INSERT INTO spatial_ref_sys (srid, proj4text) VALUES
    (990011, '+proj=longlat +R=1737400 +no_defs'),
    (990012, '+proj=longlat +a=6378249.145 +rf=293.465 +no_defs'),
    (990013, '+proj=longlat +a=60268000 +b=54364000 +no_defs');
CREATE FUNCTION on_body(srid int, condition text) RETURNS TABLE (finds boolean, accepts boolean, rejects boolean, wrong text)
LANGUAGE plpgsql AS $$
BEGIN
    DROP TABLE IF EXISTS body_points, body_shapes;
    EXECUTE format($script$
        CREATE TABLE body_points AS
        SELECT id, ST_SetSRID(g::geometry, %s)::geography::geography(Point, %1$s) AS g FROM points WHERE id %% 3 = 2;
        CREATE TABLE body_shapes AS
        SELECT id, ST_SetSRID(g::geometry, %1$s)::geography AS g, metres FROM shapes WHERE id %% 4 = 2 OR id = 20;
        CREATE INDEX ON body_points USING hilbert4d (g) WITH (node_capacity = 8)$script$, srid);
    RETURN QUERY SELECT * FROM compare(condition, 'body_shapes', 'body_points');
END $$;
SELECT srid, result.*
FROM generate_series(990011, 990013) srid, on_body(srid, 'ST_DWithin(r.g, a.g, a.metres)') result;
SELECT * FROM on_body(990013, 'ST_DWithin(r.g, a.g, a.metres, false)');
DELETE FROM spatial_ref_sys WHERE srid BETWEEN 990011 AND 990013;

CALL force_scan('any');
DROP SCHEMA globe CASCADE;
