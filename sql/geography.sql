-- The operator class for geography.
CALL need_extension('hilbert_rtree_postgis');
SELECT amvalidate(oid) FROM pg_opclass WHERE opcname = 'hilbert4d_geography_ops';

---- Every operator against a sequential scan ----

-- Places crowd at the poles, the date line, and wherever a geocentric coordinate changes sign.
CREATE FUNCTION pg_temp.near(degrees float8, bound float8, reach float8) RETURNS float8
LANGUAGE sql AS $$
    SELECT least(greatest(degrees + one_of('{-1,0,1}'::float8[]) * random() * reach, -bound), bound)
$$;
CREATE FUNCTION pg_temp.places(count integer, axes text) RETURNS geometry[] LANGUAGE sql AS $$
    SELECT array_agg(CASE axes WHEN '' THEN ST_MakePoint(x, y) WHEN 'Z' THEN ST_MakePoint(x, y, 7)
                               WHEN 'M' THEN ST_MakePointM(x, y, 8) ELSE ST_MakePoint(x, y, 7, 8) END)
    FROM (SELECT pg_temp.near(longitude * CASE WHEN abs(longitude) = 180 AND random() < 0.5
                                               THEN -1 ELSE 1 END, 180, reach),
                 pg_temp.near(latitude, 90, reach)
          FROM one_of('{-180,180,0,90,13}'::float8[]) longitude,
               one_of('{-90,90,0,0,-52,52}'::float8[]) latitude,
               one_of('{1e-12,1e-6,1e-3,1,30}'::float8[]) reach, generate_series(1, count)) p (x, y)
$$;
CREATE FUNCTION pg_temp.awkward_geography() RETURNS geography LANGUAGE sql AS $$
    SELECT CASE floor(random() * 12)
        WHEN 0 THEN one_of('{NULL,POINT EMPTY,POLYGON EMPTY,GEOMETRYCOLLECTION(POINT EMPTY)}'::text[])::geometry
        WHEN 1 THEN ST_MakeLine(p[1:2])
        WHEN 2 THEN ST_MakeLine(p)
        WHEN 3 THEN ST_Collect(p[1:1])
        WHEN 4 THEN ST_Collect(p)
        WHEN 5 THEN ST_MakePolygon(ST_MakeLine(p || p[1]))
        ELSE p[1] END::geography
    FROM pg_temp.places(3, one_of('{"","","",Z,M,ZM}'::text[])) p
$$;

SELECT setseed(0.3);
CREATE TEMP TABLE features AS
SELECT id, pg_temp.awkward_geography() AS v FROM generate_series(1, 400) id;
INSERT INTO features VALUES
    (401, 'POLYGON((0 80, 120 80, -120 80, 0 80))'),
    (402, 'POLYGON((170 -10, -170 -10, -170 10, 170 10, 170 -10))'),
    (403, 'LINESTRING(10 -85, -170 -85)'),
    (404, ST_Segmentize('LINESTRING(100 40, -100 40)'::geography, 20000)),
    (405, ST_MakePoint('NaN', 0)),
    (406, ST_MakeLine(ARRAY[ST_MakePoint(50, 50), ST_MakePoint(51, 51), ST_MakePoint('NaN', 0),
                            ST_MakePoint(13, 52)]));
CREATE TEMP TABLE feature_arguments AS
SELECT (row_number() OVER ())::integer AS id, v FROM (
    SELECT pg_temp.awkward_geography() FROM generate_series(1, 8)
    UNION ALL SELECT v FROM features WHERE id <= 8 OR id IN (401, 402, 403, 405)
    -- ST_DWithin searches for these.
    UNION ALL SELECT _ST_Expand(place::geography, metres)
              FROM unnest('{POINT(180 0),POINT M(13 52 1)}'::text[]) place,
                   unnest('{-1,0,1e5}'::float8[]) metres
    UNION ALL VALUES (NULL::geography), ('POINT EMPTY'), ('LINESTRING M(13 52 1, 14 53 2, 12 51 3)')
) a (v);

SELECT * FROM differential('features', 'hilbert4d_geography_ops', 'gist_geography_ops',
                           '{feature_arguments}', '{1,2,4}');

---- PostGIS's functions ----

CREATE TABLE graticule AS
SELECT ST_MakePoint(longitude, latitude)::geography AS g
FROM generate_series(-180, 180, 3) longitude, generate_series(-90, 90, 3) latitude;
CREATE INDEX graticule_index ON graticule USING hilbert4d (g) WITH (node_capacity = 32);
ANALYZE graticule;

-- The first query of a connection.
\c
SELECT scans_of($$SELECT * FROM graticule WHERE ST_DWithin(g, 'POINT(180 0)', 1000)$$)
       LIKE '%graticule_index' AS indexed;

-- Three degrees north of the equator is 331,726 m on the spheroid, and 333,585 m on the sphere.
SELECT condition, scans LIKE '%graticule_index' AS indexed, rows, same,
       leaf_pages < (SELECT leaf_pages FROM hilbert4d_stats('graticule_index')) / 8 AS prunes
FROM unnest(ARRAY[
         $$ST_DWithin(g, 'POINT(0 0)', 332000)$$,
         $$ST_DWithin(g, 'POINT(0 0)', 332000, use_spheroid => false)$$,
         $$ST_DWithin('POINT(180 0)', g, 340000)$$,
         $$ST_DWithin(g, 'POINT(77 90)', 1)$$,
         $$ST_DWithin(g, 'POINT(0 -90)', 340000)$$,
         $$ST_Intersects(g, 'POLYGON((176 -1, -176 -1, -176 1, 176 1, 176 -1))')$$,
         $$ST_Intersects('POLYGON((1 88, 121 88, -119 88, 1 88))', g)$$,
         $$ST_Covers('POLYGON((176 -1, -176 -1, -176 1, 176 1, 176 -1))', g)$$,
         $$ST_Covers(g, 'POINT(12 12)')$$,
         $$ST_CoveredBy(g, 'POLYGON((1 -88, 121 -88, -119 -88, 1 -88))')$$,
         $$true ORDER BY g <-> 'POINT(-179 0)' LIMIT 3$$]) condition,
     concat('SELECT g FROM graticule WHERE ', condition) query,
     versus_seqscan(query), pages_read(query);

---- Distances on a smaller sphere than the Earth ----

INSERT INTO spatial_ref_sys (srid, proj4text) VALUES (990001, '+proj=longlat +R=1737400 +no_defs');
CREATE TEMP TABLE moon AS SELECT ST_SetSRID(g::geometry, 990001)::geography AS g FROM graticule;
CREATE INDEX moon_index ON moon USING hilbert4d (g) WITH (node_capacity = 32);
SELECT scans, rows, same,
       leaf_pages < (SELECT leaf_pages FROM hilbert4d_stats('moon_index')) / 8 AS prunes
FROM concat($$SELECT g <-> 'SRID=990001;POINT(1 2)' FROM moon ORDER BY 1 LIMIT 30$$) query,
     versus_seqscan(query), pages_read(query);
DELETE FROM spatial_ref_sys WHERE srid = 990001;
DROP TABLE graticule;
