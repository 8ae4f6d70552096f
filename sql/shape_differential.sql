-- Searching by shape finds the rows that a sequential scan finds, for things aimed at edges.
CALL need_extension('hilbert_rtree_postgis');
CREATE SCHEMA aimed;
SET search_path = aimed, public;
SET client_min_messages = error;
SELECT setseed(0.11);

-- A ring that does not cross itself. On a grid, its edges have points exactly on them.
CREATE FUNCTION star(x float8, y float8, radius float8, vertices int, grid float8) RETURNS geometry
LANGUAGE sql AS $$
    SELECT ST_AddPoint(line, ST_StartPoint(line))
    FROM (SELECT ST_MakeLine(ST_SnapToGrid(ST_Point(x + r * cos(a), y + r * sin(a)), grid) ORDER BY a)
          FROM (SELECT 2 * pi() * i / vertices, radius * (0.6 + 0.4 * random())
                FROM generate_series(1, vertices) i) polar (a, r)) open (line)
$$;
CREATE FUNCTION scribble(vertices int) RETURNS geometry LANGUAGE sql AS $$
    SELECT ST_AddPoint(line, ST_StartPoint(line))
    FROM (SELECT ST_MakeLine(ST_Point(round(random() * 100), round(random() * 100)))
          FROM generate_series(1, vertices)) open (line)
$$;

CREATE TABLE shapes (id serial, g geometry);
INSERT INTO shapes (g) VALUES
    (ST_MakePolygon(star(30, 30, 28, 12, 1))),
    (ST_MakePolygon(star(60, 60, 38, 400, 0), ARRAY[star(55, 60, 8, 9, 1), star(70, 60, 5, 30, 0)])),
    (ST_Force4D(ST_Collect(ST_MakePolygon(star(15, 85, 12, 40, 0)), ST_MakePolygon(star(85, 15, 12, 7, 1))))),
    (ST_MakeEnvelope(20, 40, 45.1, 70)),
    ('POLYGON((0 0,100 100,100 100.0000001,0 0))'),
    ('MULTIPOLYGON(((5 5,95 5,95 95,5 95,5 5),(20 20,20 80,80 80,80 20,20 20)),((40 40,60 40,50 60,40 40)))'),
    (star(50, 50, 45, 60, 0)),
    (ST_Force3D('MULTILINESTRING((0 50,50 50,50 100),(10 10,90 30))')),
    ('MULTIPOINT(30 30,50 50,80 20.1)'),
    ('POINT(45.1 70)'),
    ('CURVEPOLYGON(CIRCULARSTRING(40 20,50 30,60 20,50 10,40 20))'),
    ('POLYGON EMPTY'),
    (NULL);
CREATE TABLE invalid (id serial, g geometry);
INSERT INTO invalid (g) VALUES
    (ST_MakePolygon(scribble(9))),
    (ST_MakePolygon(scribble(40), ARRAY[scribble(4), scribble(5)])),
    (ST_Collect(ST_MakePolygon(star(50, 50, 45, 300, 0)), ST_MakePolygon(star(50, 50, 15, 8, 1)))),
    ('POLYGON((10 10,60 10,60 60,10 60,10 10,60 10,60 60,10 60,10 10))'),
    ('POLYGON((10 10,90 10,10 90,10 10),(70 70,85 70,85 85,70 70),(5 20,30 20,30 30,5 20))'),
    ('POLYGON((20 20,70 70,70 70,20 20))');

-- Vertices, places along edges and places at the distance searched, exactly or nearly.
CREATE TABLE spots AS
SELECT x + nudge * (random() - 0.5) AS x, y + nudge * (random() - 0.5) AS y
FROM (SELECT ST_X(a) + share * (ST_X(b) - ST_X(a)) + one_of('{0,0,0,2}'::int[]) AS x,
             ST_Y(a) + share * (ST_Y(b) - ST_Y(a)) AS y,
             one_of('{0,0,0,1e-13,1e-9,1e-5,0.01,3,20}'::float8[]) AS nudge
      FROM (SELECT ST_StartPoint(geom) AS a, ST_EndPoint(geom) AS b,
                   one_of('{0,0.5,0.25,0.3}'::float8[]) AS share
            FROM (TABLE shapes UNION ALL TABLE invalid) s, ST_DumpSegments(ST_CurveToLine(g)),
                 generate_series(1, 1 + 60 / greatest(ST_NPoints(ST_CurveToLine(g)), 1))
            OFFSET 0) edges OFFSET 0) places
UNION ALL VALUES (45.1, 70), (47.1, 70), (30, 30), (80, 20.1);
CREATE TABLE points (id serial, g geometry(Point, 3857));
INSERT INTO points (g) SELECT ST_Point(x, y, 3857) FROM spots UNION ALL VALUES ('SRID=3857;POINT EMPTY'::geometry), (NULL);
CREATE TABLE things (id serial, g geometry);
INSERT INTO things (g)
SELECT CASE (random() * 9)::int
    WHEN 0 THEN ST_MakePointM(x, y, 'NaN')
    WHEN 1 THEN ST_Collect(ST_Point(x, y), ST_Point(x + w, y + h))
    WHEN 2 THEN ST_MakeLine(ST_Point(x, y), ST_Point(x + w, y + h))
    WHEN 3 THEN ST_Force3D(ST_MakeLine(ARRAY[ST_Point(x, y), ST_Point(x + w, y), ST_Point(x + w, y + h)]))
    WHEN 4 THEN ST_MakeEnvelope(x, y, x + w, y + h)
    WHEN 5 THEN ST_Multi(ST_MakePolygon(star(x, y, abs(w), 20, 0)))
    WHEN 6 THEN ST_MakePolygon(star(x, y, abs(w), 8, 0), ARRAY[star(x, y, abs(w) / 2, 5, 0)])
    WHEN 7 THEN ST_Collect(ST_MakeLine(ST_Point(x, y), ST_Point(x, y + h)),
                           ST_MakeLine(ST_Point(x + w, y), ST_Point(x + w, y + h)))
    ELSE ST_Point(x, y) END
FROM (SELECT x, y, one_of('{-4,0.001,1,2,30}'::float8[]) AS w, one_of('{-1,0.001,2,9}'::float8[]) AS h
      FROM spots WHERE random() < 0.3) sized;
INSERT INTO things (g) SELECT g FROM shapes WHERE NOT ST_HasArc(g);
UPDATE things SET g = ST_SetSRID(g, 3857);
UPDATE shapes SET g = ST_SetSRID(g, 3857);
UPDATE invalid SET g = ST_SetSRID(g, 3857);
CREATE TABLE untyped_points AS SELECT id, g::geometry(Geometry) FROM points;
CREATE TABLE lines AS
SELECT id, ST_Multi(ST_Force2D(g))::geometry(MultiLineString, 3857) AS g FROM things WHERE ST_Dimension(g) = 1;

-- Rows on which PostGIS has an answer that their boxes do not suggest.
CREATE TABLE oddities (id serial, g geometry);
INSERT INTO oddities (g) SELECT ST_SetSRID(g, 3857) FROM unnest(ARRAY[
    'POLYGON((25 50,30 50,30 55,25 50),(60 90,61 90,61 91,60 90))'::geometry,
    'POLYGON((25 50,30 55,30 50,25 55,25 50))',
    'POLYGON((45.8 68,47 68,47 69,45.8 68),(30 60,31 60,31 61,30 60))',
    'GEOMETRYCOLLECTION(POINT(25 50),LINESTRING(26 51,27 53))',
    'CIRCULARSTRING(25 50,26 51,27 50)',
    'TRIANGLE((25 50,30 50,30 55,25 50))',
    'MULTILINESTRING((25 50,26 51),EMPTY)',
    'GEOMETRYCOLLECTION EMPTY',
    ST_Point('Infinity', 50),
    ST_Point(1e300, 1e300),
    postgis_dropbbox(ST_MakeEnvelope(25, 50, 26, 51)),
    'POINT(25 50)']) g;
CREATE VIEW pentagon AS SELECT 1 AS id, 'SRID=3857;POLYGON((20 40,45 40,46 60,45 70,20 70,20 40))'::geometry AS g;

CREATE INDEX ON shapes USING hilbert4d (g);
CREATE INDEX ON invalid USING hilbert4d (g);
CREATE INDEX ON points USING hilbert4d (g) WITH (node_capacity = 40);
CREATE INDEX ON untyped_points USING hilbert4d (g);
CREATE INDEX ON things USING hilbert4d (g) WITH (node_capacity = 8);
CREATE INDEX ON lines USING hilbert4d (g);
CREATE INDEX ON oddities USING hilbert4d (g);
VACUUM ANALYZE shapes, invalid, points, untyped_points, things, lines, oddities;

-- Joins two tables through the index of each, with the predicates' arguments in both orders.
-- Gives the conditions that went wrong, and whether the shapes were of any use.
CREATE FUNCTION compare(a regclass, b regclass, predicates text[], OUT wrong text[],
                        OUT matched boolean, OUT accepted boolean, OUT rejected boolean)
LANGUAGE plpgsql AS $$
DECLARE
    pairs text := 'SELECT array_agg(a.id * 100000 + b.id ORDER BY a.id, b.id) FROM ';
    probe text := '%s %I, LATERAL (SELECT id FROM %s %I WHERE %s OFFSET 0) %4$I';
    condition text;
    query text;
    scan text;
    truth int[];
    other_truth int[];
    answer int[];
BEGIN
    FOR condition IN
        SELECT format('ST_%s(%s%s)', split_part(predicate, ' ', 1), arguments, substring(predicate, ' .*'))
        FROM unnest(predicates) predicate, unnest(ARRAY['a.g, b.g', 'b.g, a.g']) arguments
    LOOP
        CALL force_scan('Seq Scan');
        EXECUTE pairs || format(probe, a, 'a', b, 'b', condition) INTO truth;
        matched := matched OR truth IS NOT NULL;
        FOR query, scan IN VALUES (format(probe, a, 'a', b, 'b', condition), 'Search'),
                                  (format(probe, a, 'a', b, 'b', condition), 'Bitmap Index Scan'),
                                  (format(probe, b, 'b', a, 'a', condition), 'Search')
        LOOP
            CALL force_scan(scan);
            EXECUTE pairs || query INTO answer;
            -- Within rounding of an edge, GEOS's answer can depend on which side PostGIS has cached.
            IF answer IS DISTINCT FROM truth THEN
                CALL force_scan('Seq Scan');
                EXECUTE pairs || format(probe, b, 'b', a, 'a', condition) INTO other_truth;
                IF (answer <@ (truth || other_truth) AND answer @> ARRAY(
                        SELECT unnest(truth) INTERSECT SELECT unnest(other_truth))) IS NOT TRUE THEN
                    wrong := wrong || (scan || ': ' || query);
                END IF;
            END IF;
            CONTINUE WHEN accepted AND rejected;
            CALL force_scan(scan);
            SELECT accepted OR bool_or((node->'Rows Accepted by Shape')::float8 > 0),
                   rejected OR bool_or((node->'Rows Rejected by Shape')::float8 > 0)
            INTO accepted, rejected FROM plan_nodes(pairs || query, 'ANALYZE, TIMING OFF') node;
        END LOOP;
    END LOOP;
END $$;

\set by_winding '{Intersects,Contains,Within,Covers,CoveredBy,"DWithin , 0","DWithin , 2"}'
\set by_geos '{ContainsProperly,Touches,Crosses,Overlaps}'
SELECT * FROM compare('shapes', 'points', :'by_winding');
SELECT * FROM compare('shapes', 'untyped_points', '{Intersects,Within,ContainsProperly,"DWithin , 2"}');
SELECT * FROM compare('invalid', 'points', :'by_winding');
SELECT * FROM compare('invalid', 'untyped_points', '{Intersects,Covers}');
SELECT * FROM compare('invalid', 'things', '{"DWithin , 0","DWithin , 2"}');
SELECT * FROM compare('shapes', 'things', :'by_winding');
SELECT * FROM compare('shapes', 'things', :'by_geos');
SELECT * FROM compare('shapes', 'lines', '{Intersects,Contains,"DWithin , 2"}');
SELECT * FROM compare('lines', 'things', '{Intersects,"DWithin , 0.5"}');
SELECT wrong, matched FROM compare('pentagon', 'oddities', '{Intersects,Contains,Covers,"DWithin , 2"}');

-- With little memory, the kept rows lose their bodies and then their maps.
CREATE TABLE big AS
SELECT i AS id, ST_SetSRID(ST_Buffer(ST_Point(random() * 100, random() * 100), 15, i * i * 2), 3857) AS g
FROM generate_series(1, 24) i;
CREATE INDEX ON big USING hilbert4d (g);
ANALYZE big;
SET work_mem = '64kB';
SELECT * FROM compare('big', 'points', '{Intersects}');
RESET work_mem;

-- The radius may change from row to row.
CALL force_scan('Search');
SELECT same, rows > 0 AS found FROM versus_seqscan($$
    SELECT p.id, s.id FROM points p, LATERAL (
        SELECT id FROM shapes WHERE ST_DWithin(g, p.g, nullif(p.id / 100 % 4, 3)) OFFSET 0) s$$);

-- PostgreSQL's own polygons and circles, with their tolerance.
CREATE TABLE builtin AS SELECT point(x, y) AS p FROM spots
UNION ALL SELECT point(x + 1e-6 * (random() * 4 - 2), y + 1e-6 * (random() * 4 - 2)) FROM spots
UNION ALL SELECT point(50 + random() / 500, 50 + random() / 500) FROM generate_series(1, 300)
UNION ALL VALUES (point('NaN', 30)), (point('Infinity', 30)), (NULL);
CREATE INDEX ON builtin USING hilbert4d (p) WITH (node_capacity = 40);
CREATE TABLE polygons AS
SELECT polygon(pclose(ST_RemovePoint(ring, 0)::path)) AS polygon
FROM (TABLE shapes UNION ALL TABLE invalid) s, ST_DumpRings(g), ST_ExteriorRing(geom) ring
WHERE id IN (SELECT id FROM shapes) AND GeometryType(g) = 'POLYGON'
UNION ALL VALUES (polygon '(50,50),(50.001,50.001),(50,50.002)'), ('(30,30)'), ('(0,0),(100,100)');
VACUUM ANALYZE builtin, polygons;
SELECT same, rows > 0 AS found,
       (SELECT bool_or((node->'Rows Accepted by Shape')::float8 > 0 AND (node->'Rows Rejected by Shape')::float8 > 0)
        FROM plan_nodes(query, 'ANALYZE') node) AS by_shape
FROM (SELECT format('SELECT * FROM %s, LATERAL (SELECT p FROM builtin WHERE p <@ a AND p[0] < 1e9 OFFSET 0) b', argument)
      FROM unnest(ARRAY['polygons a (a)', '(SELECT circle(point(30, 30), r) FROM unnest(ARRAY[0, 2, 20, 25]) r) a (a)'])
           argument) queries (query), versus_seqscan(query);

-- Nearest to each shape.
SELECT rows_of, same, rows > 0 AS found
FROM unnest('{points,things}'::text[]) rows_of, versus_seqscan(format($$
    SELECT id, distance FROM (TABLE shapes UNION ALL TABLE invalid) s, LATERAL (
        SELECT r.g <-> s.g AS distance FROM %I r ORDER BY 1 LIMIT 400) nearest
    WHERE NOT ST_IsEmpty(g) AND NOT ST_HasArc(g)$$, rows_of));

DROP SCHEMA aimed CASCADE;
