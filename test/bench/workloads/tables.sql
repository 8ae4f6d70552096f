-- The tables of the workloads, made from those that osm2pgsql has written to the schema `city`.

-- Three towns far apart. On such a map a histogram has only a few cells for each.
CREATE SCHEMA towns;
DO $$
DECLARE name text;
BEGIN
    FOREACH name IN ARRAY '{planet_osm_point,planet_osm_line,planet_osm_polygon,planet_osm_roads}'::text[] LOOP
        EXECUTE format('DROP INDEX city.%I; CREATE TABLE towns.%I (LIKE city.%2$I)', name || '_way_idx', name);
        FOR town IN 0..2 LOOP
            EXECUTE format('CREATE TEMP TABLE moved AS TABLE city.%I;
                UPDATE moved SET way = ST_Translate(way, %s, %s), osm_id = osm_id + %s * 1e11;
                INSERT INTO towns.%1$I TABLE moved; DROP TABLE moved', name, town * 4e5, town % 2 * 5e5, town);
        END LOOP;
    END LOOP;
END $$;

-- A course's layers, in metres, as a shapefile loader types them.
CREATE TABLE buildings AS
SELECT (row_number() OVER ())::int AS gid, building AS kind, name, 1 + abs(hashint8(osm_id)) % 40 AS residents,
       ST_Multi(ST_Transform(way, 25832))::geometry(MultiPolygon, 25832) AS geom
FROM city.planet_osm_polygon WHERE building IS NOT NULL;

CREATE TABLE streets AS
SELECT (row_number() OVER ())::int AS gid, highway AS kind, name,
       ST_Multi(ST_Transform(way, 25832))::geometry(MultiLineString, 25832) AS geom
FROM city.planet_osm_line WHERE highway IS NOT NULL;

CREATE TABLE stops AS
SELECT (row_number() OVER ())::int AS gid, name, ST_Transform(way, 25832)::geometry(Point, 25832) AS geom
FROM city.planet_osm_point WHERE highway = 'bus_stop';

CREATE TABLE districts AS
SELECT (row_number() OVER ())::int AS gid, 'District ' || row_number() OVER () AS name,
       ST_Multi(ST_Segmentize(geom, 20))::geometry(MultiPolygon, 25832) AS geom
FROM (SELECT (ST_Dump(ST_VoronoiPolygons(ST_Collect(geom)))).geom FROM stops WHERE gid % 4 = 0) cells;

-- An application's tables. `geom` is untyped, as CREATE TABLE AS leaves it.
CREATE TABLE venues AS
SELECT (row_number() OVER ())::int AS id, name, coalesce(amenity, shop, highway, "natural", 'other') AS kind, tags,
       ST_Transform(way, 4326) AS geom, ST_Transform(way, 4326)::geography(Point) AS geog
FROM towns.planet_osm_point;

CREATE TABLE positions AS
SELECT i AS id, i % 500 AS vehicle, timestamptz '2025-01-01 UTC' + i * interval '10 s' AS at,
       ST_Point(ST_X(geom) + hashint4(i) / 2^31 * 0.002, ST_Y(geom) + hashint4(-i) / 2^31 * 0.002, 4326)::geometry(Point, 4326) AS geom
FROM generate_series(1, 600000) i JOIN venues ON id = 1 + abs(hashint4(i + 7)) % (SELECT count(*) FROM venues)
ORDER BY i;

-- An analyst's, untyped too.
CREATE TABLE parcels AS
SELECT (row_number() OVER ())::int AS id, coalesce(landuse, leisure) AS use, ST_Transform(way, 4326) AS geom
FROM towns.planet_osm_polygon WHERE coalesce(landuse, leisure) IS NOT NULL AND ST_IsValid(way);

ALTER TABLE buildings ADD PRIMARY KEY (gid);
ALTER TABLE streets ADD PRIMARY KEY (gid);
ALTER TABLE venues ADD PRIMARY KEY (id);
ALTER TABLE positions ADD PRIMARY KEY (id);
CREATE INDEX ON positions (at);
CREATE INDEX ON positions (vehicle);
