-- Odd rows and arguments, on which a key that is only implied must give way.
\set ECHO none
CALL need_extension('hilbert_rtree_postgis');
SET client_min_messages = warning;
CREATE TABLE pairs AS
SELECT id, ST_Collect(ST_Point(id % 20, id / 20, 4326), ST_Point(id % 20 + 0.5, id / 20, 4326)) AS g
FROM generate_series(1, 400) id;
ALTER TABLE pairs ADD PRIMARY KEY (id);
CREATE INDEX ON pairs USING hilbert4d (g) WITH (node_capacity = 8);
ANALYZE pairs;
CALL force_scan('Search');
SET enable_sort = off;
\set ECHO all

-- A scan cannot compute a set, a window function or an aggregate.
SELECT part, rows, same
FROM (VALUES ('generate_series(1, 2)', ''), ('1 + (row_number() OVER ())::int % 1', ''),
             ('count(*)::int', 'WHERE id = 3 GROUP BY id')) v (part, rest),
     versus_seqscan(format('SELECT id FROM pairs %s
                            ORDER BY ST_GeometryN(g, %s) <-> ST_Point(3.1, 3.2, 4326) LIMIT 5', rest, part));

-- A further argument may be NaN or NULL.
CREATE TABLE lanes AS
SELECT id, ST_MakeLine(ST_Point(id, 0), ST_Point(id, 0)) AS g, 'NaN'::float8 AS start,
       ST_Point(id, 0)::geometry(Point, 4326) AS p, nullif(id % 2 = 0, false) AS is_even
FROM generate_series(1, 60) id;
CREATE INDEX ON lanes USING hilbert4d (g) WITH (node_capacity = 8);
CREATE INDEX ON lanes USING hilbert4d (p) WITH (node_capacity = 8);
SELECT start, scans, same
FROM unnest(ARRAY['0.2', $$'NaN'$$, 'start']) start,
     versus_seqscan(format($$SELECT id FROM lanes WHERE ST_DWithin(ST_LineSubstring(g, %s, 0.7),
                             'LINESTRING(60 5, 0 -5)', 1)$$, start));
SELECT * FROM versus_seqscan(format($$
    SELECT id FROM lanes WHERE geometry(p, %s, is_even) && ST_MakeEnvelope(0, -1, 10.5, 1, 4326)$$,
    geometry_typmod_in('{Point,4326}')));
DROP TABLE lanes;

-- A projection sends a point of infinite height to infinity.
CREATE TABLE peaks AS
SELECT id, ST_PointZ(id, 0, CASE id WHEN 3 THEN 'Infinity'::float8 ELSE 1 END, 4326)::geometry(PointZ, 4326) AS g
FROM generate_series(1, 60) id;
CREATE INDEX ON peaks USING hilbert4d (g) WITH (node_capacity = 8);
SELECT scans, same FROM versus_seqscan($$
    SELECT id FROM peaks WHERE ST_Transform(g, 3857) && ST_MakeEnvelope(0, -9, 1e6, 9, 3857)$$);
DROP TABLE peaks;

-- PostGIS can find a NaN inside a curved polygon, of which ST_Expand leaves only a box.
CREATE TABLE ponds AS
SELECT id, ST_Translate('CURVEPOLYGON(CIRCULARSTRING(3 82, 0 85, -3 88, -0.6 85, 3 82))', id, 0) AS g,
       2::float8 AS r
FROM generate_series(1, 60) id;
CREATE INDEX ON ponds USING hilbert4d (ST_Expand(g, r)) WITH (node_capacity = 8);
SELECT place, scans, same
FROM (VALUES (ST_Point(9, 81)), (ST_Point('NaN', 'NaN')),
             (ST_MakeLine(ARRAY[ST_Point(0, 0), ST_Point('NaN', 1), ST_Point(3, 3)]))) v (x),
     ST_AsText(x) place,
     versus_seqscan(format('SELECT id FROM ponds WHERE ST_DWithin(g, %L::geometry, r)', x));
DROP TABLE ponds;

-- ST_DistanceSpheroid is -1 if either value has an EMPTY member.
CREATE TABLE probes (p geometry);
INSERT INTO probes VALUES ('SRID=4326;MULTIPOINT(3 3, EMPTY)');
CREATE FUNCTION pg_temp.on_spheroid(g text, subject regclass)
RETURNS TABLE (node text, same boolean) LANGUAGE sql AS $$
    SELECT (SELECT string_agg(kind_of(node), ', ') FROM plan_nodes(query) node
            WHERE node ? 'Custom Plan Provider'), same
    FROM unnest(ARRAY['SELECT ARRAY(SELECT id FROM %2$s WHERE %1$s < 1e5 ORDER BY -id) FROM probes',
                      'SELECT ARRAY(SELECT %s FROM %s ORDER BY 1 LIMIT 3) FROM probes']) template,
         format(template, format('ST_DistanceSpheroid(%s, p)', g), subject) query, versus_seqscan(query)
$$;
SELECT * FROM pg_temp.on_spheroid('g', 'pairs');
UPDATE probes SET p = 'SRID=4326;POINT(3 3)';
INSERT INTO pairs VALUES (0, 'SRID=4326;MULTILINESTRING((50 50, 51 51), EMPTY)');
SELECT * FROM pg_temp.on_spheroid('g', 'pairs');
CREATE TABLE round_pairs AS SELECT id, g::geography FROM pairs;
CREATE INDEX ON round_pairs USING hilbert4d (g) WITH (node_capacity = 8);
SELECT * FROM pg_temp.on_spheroid('g::geometry', 'round_pairs');
DROP TABLE probes, round_pairs;

-- A join drops a ring that is not closed, from which PostGIS measures no distance to a point.
CREATE TABLE plots (id int, g geometry(Polygon, 4326));
INSERT INTO plots SELECT id, ST_Expand(g, 0.1) FROM pairs WHERE id > 0;
INSERT INTO plots
VALUES (-1, ST_GeomFromGeoJSON('{"type": "Polygon", "coordinates": [[[3, 3], [4, 3], [4, 4], [3, 4]]]}'));
CREATE INDEX ON plots USING hilbert4d (g) WITH (node_capacity = 8);
ANALYZE plots;
SELECT scans ~ 'Nearest on plots' AS is_ordered_by_index, rows, same FROM versus_seqscan($$
    SELECT id FROM plots JOIN pairs USING (id)
    ORDER BY ST_Distance(plots.g, ST_Point(3.1, 3.2, 4326)) LIMIT 3$$);
DROP TABLE plots;

CALL force_scan('any');
RESET enable_sort;
DROP TABLE pairs;
