-- The operator class for geometry in X, Y, Z and M.
CALL need_extension('hilbert_rtree_postgis');
SELECT amvalidate(oid) FROM pg_opclass WHERE opcname = 'hilbert4d_geometry_ops_nd';

---- Every operator against a sequential scan ----

-- With or without an index, <<->> crashes PostGIS on two values with M if one is a line and it
-- finds no nearest points. So a value with M is never empty and is wild only in M, and no line
-- with Z and M is measured against itself.
CREATE FUNCTION pg_temp.vertex(axes text, wild float8, m float8 DEFAULT NULL) RETURNS geometry
LANGUAGE sql AS $$
    SELECT CASE axes WHEN '' THEN ST_MakePoint(x, y) WHEN 'Z' THEN ST_MakePoint(x, y, z)
                     WHEN 'M' THEN ST_MakePointM(x, y, t) ELSE ST_MakePoint(x, y, z, t) END
    FROM (SELECT awkward_number(share), awkward_number(share), awkward_number(share),
                 coalesce(m, awkward_number(wild))
          FROM (SELECT wild * (axes NOT LIKE '%M')::integer) s (share)) c (x, y, z, t)
$$;
CREATE FUNCTION pg_temp.path(axes text, points integer, wild float8) RETURNS geometry
LANGUAGE sql AS $$
    SELECT ST_MakeLine(pg_temp.vertex(axes, wild)) FROM generate_series(1, points)
$$;
CREATE FUNCTION pg_temp.awkward_geometry(wild float8) RETURNS geometry LANGUAGE sql AS $$
    SELECT CASE floor(random() * 14)
        WHEN 0 THEN one_of('{POINT EMPTY,LINESTRING Z EMPTY,POLYGON EMPTY}'::text[])::geometry
        WHEN 1 THEN pg_temp.path(axes, 2, wild)
        WHEN 2 THEN pg_temp.path(axes, 4, wild)
        WHEN 3 THEN ST_Multi(pg_temp.vertex(axes, wild))
        WHEN 4 THEN ST_Multi(pg_temp.path(axes, 2, wild))
        WHEN 5 THEN ST_Collect(pg_temp.vertex(axes, wild), pg_temp.path(axes, 3, wild))
        WHEN 6 THEN postgis_dropbbox(pg_temp.path(axes, 3, wild))
        WHEN 7 THEN postgis_addbbox(pg_temp.vertex(axes, wild))
        WHEN 8 THEN ST_Expand(pg_temp.vertex(axes, 0), floor(random() * 5))
        WHEN 9 THEN CASE WHEN random() < 0.7 THEN pg_temp.path(axes, 9, 0) END
        ELSE pg_temp.vertex(axes, wild) END
    FROM one_of('{"",Z,Z,M,ZM}'::text[]) axes
$$;

SELECT setseed(0.2);
CREATE TEMP TABLE shapes AS
SELECT id, pg_temp.awkward_geometry(0.03) AS v FROM generate_series(1, 400) id;
-- One is compressed and one is stored out of line.
INSERT INTO shapes
SELECT 401, ST_MakeLine(ST_MakePoint(i % 2, 1, 2, 3)) FROM generate_series(1, 300) i
UNION ALL
SELECT 402, ST_MakeLine(ST_MakePointM(random(), random(), random())) FROM generate_series(1, 500);
-- PostGIS's box of this line has no NaN, and lacks the first two points.
INSERT INTO shapes
SELECT 403, ST_MakeLine(ST_MakePoint(x, 0, 0)) FROM unnest('{1,2,NaN,50,60}'::float8[]) x;
SELECT count(*) FILTER (WHERE pg_column_size(v) < ST_MemSize(v) - 4) > 0 AS compressed,
       (SELECT pg_relation_size(reltoastrelid) > 0 FROM pg_class
        WHERE oid = 'shapes'::regclass) AS out_of_line
FROM shapes;
CREATE TEMP TABLE shape_arguments AS
SELECT (row_number() OVER ())::integer AS id, v FROM (
    SELECT pg_temp.awkward_geometry(0.1) FROM generate_series(1, 12)
    UNION ALL SELECT v FROM shapes
              WHERE id = 403 OR id <= 10 AND (ST_NDims(v) < 4 OR ST_NPoints(v) = 1)
    UNION ALL VALUES (NULL::geometry), ('POINT EMPTY'), ('GEOMETRYCOLLECTION(POINT EMPTY)'),
                     ('LINESTRING ZM(-9 -9 1 1, 9 9 3 3)'), ('LINESTRING M(-9 -9 1, 9 9 3)'),
                     (ST_MakePoint(1, 1, 'Infinity')), (ST_MakePoint(1, 'NaN', 1))) a (v);

SELECT * FROM differential('shapes', 'hilbert4d_geometry_ops_nd', 'gist_geometry_ops_nd',
                           '{shape_arguments}', '{1,2,4}')
WHERE probe NOT LIKE '%|=|%';

-- |=| takes only trajectories: lines along which M grows.
CREATE FUNCTION pg_temp.trajectory() RETURNS geometry LANGUAGE sql AS $$
    SELECT ST_MakeLine(pg_temp.vertex(axes, 0, start + 3 * step) ORDER BY step)
    FROM one_of('{M,ZM}'::text[]) axes, floor(random() * 9) start,
         generate_series(0, 1 + floor(random() * 3)::integer) step
$$;
CREATE TEMP TABLE tracks AS
SELECT id, CASE WHEN id % 50 = 0 THEN NULL
                WHEN id % 70 = 0 THEN ST_Translate(pg_temp.trajectory(), 1e25, 0)
                ELSE pg_temp.trajectory() END AS v
FROM generate_series(1, 200) id;
CREATE TEMP TABLE track_arguments AS
SELECT id, ST_Translate(pg_temp.trajectory(), 0, (id = 1)::integer * 1e25) AS v
FROM generate_series(1, 10) id;

SELECT * FROM differential('tracks', 'hilbert4d_geometry_ops_nd', 'gist_geometry_ops_nd',
                           '{track_arguments}', '{1,2}')
WHERE probe LIKE 'ORDER BY%';

-- Arcs, whose distances from each other PostGIS sometimes puts below that of their boxes.
CREATE TEMP TABLE arcs AS
SELECT id, format('CIRCULARSTRING(%s)', string_agg(random() || ' ' || random(), ','))::geometry AS v
FROM generate_series(1, 150) id, generate_series(1, 3) GROUP BY id;
CREATE INDEX arcs_index ON arcs USING hilbert4d (v hilbert4d_geometry_ops_nd);
CALL force_scan('Index Scan');
SELECT scans, rows, same
FROM versus_seqscan('SELECT ARRAY(SELECT b.v <<->> a.v FROM arcs b ORDER BY 1) FROM arcs a');
SELECT scans, rows, same
FROM versus_seqscan($$
    SELECT ARRAY(SELECT b.v <<->> ST_Collect(ST_MakeEnvelope(0, 0, 0.001, 0.001), a.v)
                 FROM arcs b ORDER BY 1) FROM arcs a$$);

---- PostGIS's functions ----

CREATE TABLE lattice AS
SELECT ST_MakePoint(x, y, z) AS g
FROM generate_series(1, 20) x, generate_series(1, 20) y, generate_series(1, 20) z;
CREATE INDEX lattice_index ON lattice USING hilbert4d (g hilbert4d_geometry_ops_nd)
    WITH (node_capacity = 32);
ANALYZE lattice;

-- The first query of a connection.
\c
SELECT scans_of($$SELECT * FROM lattice WHERE ST_3DDWithin(g, 'POINT(5 5 5)', 1)$$)
       LIKE '%lattice_index' AS indexed;

SELECT condition, scans LIKE '%lattice_index' AS indexed, rows, same,
       leaf_pages < (SELECT leaf_pages FROM hilbert4d_stats('lattice_index')) / 8 AS prunes
FROM unnest(ARRAY[$$ST_3DDWithin(g, 'POINT(5 5 5)', 1)$$,
                  $$ST_3DDWithin('POINT(5 5 5)', g, 1.5)$$,
                  $$ST_3DDFullyWithin(g, 'LINESTRING(5 5 5, 5 5 6)', 1)$$,
                  $$ST_3DIntersects(g, 'LINESTRING(5 5 5, 5 5 8)')$$,
                  $$ST_3DIntersects('POINT(5 5 5)', g)$$,
                  $$g &&& 'POINT(5 5)'$$,
                  $$g @@ 'LINESTRING(15 15 15, 16 16 16)'$$,
                  $$true ORDER BY g <<->> 'POINT(5 5 5)' LIMIT 7$$]) condition,
     concat('SELECT g FROM lattice WHERE ', condition) query,
     versus_seqscan(query), pages_read(query);
DROP TABLE lattice;
