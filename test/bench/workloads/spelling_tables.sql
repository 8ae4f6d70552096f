-- The tables of geodjango.sql, geoalchemy2.sql and postgrest.sql. All but sites have {rows} rows.
CREATE EXTENSION postgis;
CREATE EXTENSION btree_gist;
CREATE EXTENSION pg_prewarm;
SELECT setseed(0.25);

-- A ragged outline of so many vertices.
CREATE FUNCTION outline(x float8, y float8, radius float8, vertices integer) RETURNS geometry
RETURN (SELECT ST_SetSRID(ST_MakePolygon(ST_MakeLine(ST_Point(x + r * cos(a), y + r * sin(a)) ORDER BY i)), 4326)
        FROM generate_series(0, vertices) i,
             LATERAL (VALUES (2 * pi() * (i % vertices) / vertices)) angle (a),
             LATERAL (VALUES (radius * (1 + 0.15 * sin(7 * a) + 0.04 * sin(53 * a)))) length (r));

-- Two in five are in one city, and one in a thousand lies far outside the country.
CREATE TABLE shops (id integer PRIMARY KEY, geom geometry(Point, 4326), kind integer, reach float8);
INSERT INTO shops
SELECT id, CASE WHEN id % 1000 = 0 THEN ST_Point(40 + random(), 10 + random(), 4326)
                WHEN id % 5 < 2 THEN ST_Point(2.35 + (random() - random()) * 0.4,
                                              48.85 + (random() - random()) * 0.3, 4326)
                ELSE ST_Point(random() * 10 - 2, 44 + random() * 7, 4326) END,
       random() * 20, 0.01 + random() * 0.09
FROM generate_series(1, {rows}) id;

CREATE TABLE homes (id integer PRIMARY KEY, geog geography(Point, 4326));
INSERT INTO homes SELECT id, geom FROM shops;

CREATE TABLE plots (id integer PRIMARY KEY, geom geometry(Polygon, 3857));
INSERT INTO plots
SELECT id, ST_Expand(ST_Point(500000 + random() * 100000, 5700000 + random() * 100000, 3857), 20)
FROM generate_series(1, {rows}) id;
CREATE TABLE sites AS SELECT * FROM plots WHERE id <= 3;

CREATE TABLE cells (id integer PRIMARY KEY, shape polygon);
INSERT INTO cells SELECT id, polygon(6, circle(point(random() * 100, random() * 100), 0.2))
FROM generate_series(1, {rows}) id;

CREATE TABLE readings (id integer PRIMARY KEY, sensor integer, at timestamptz);
INSERT INTO readings SELECT id, id % 200, timestamptz '2025-01-01 UTC' + interval '30 days' * id / {rows}
FROM generate_series(1, {rows}) id;

-- What PostgREST exposes.
CREATE FUNCTION find_shops(area geometry DEFAULT NULL) RETURNS SETOF shops LANGUAGE sql STABLE
    AS 'SELECT * FROM shops WHERE area IS NULL OR ST_Intersects(area, geom)';
CREATE FUNCTION shops_in_view(west float8, south float8, east float8, north float8) RETURNS SETOF shops
    LANGUAGE sql STABLE
    AS 'SELECT * FROM shops WHERE ST_Intersects(geom, ST_MakeEnvelope(west, south, east, north, 4326))';
CREATE FUNCTION nearby_homes(lon float8, lat float8) RETURNS TABLE (id integer, metres float8)
    LANGUAGE sql STABLE AS 'SELECT id, ST_Distance(geog, ST_Point(lon, lat)::geography) FROM homes';

CREATE ROLE visitor;
GRANT SELECT ON shops TO visitor;
ALTER TABLE shops ENABLE ROW LEVEL SECURITY;
CREATE POLICY open_shops ON shops USING (kind <> 7);
