-- PostGIS 3.5 quantizes more coarsely than 3.3, which expected/overhang_1.out is for.
-- Geometry whose vertices lie outside its stored box: which rows stay ordinary, what the metapage
-- records of them, and that searches by distance allow for it.
CALL need_extension('hilbert_rtree_postgis');
CREATE EXTENSION pageinspect;

-- The bound of a key column, which is 0 or a power of two, and how often a bound was raised.
CREATE FUNCTION pg_temp.recorded(index text, key integer DEFAULT 1,
                                 OUT overhang float8, OUT raises integer) LANGUAGE sql AS $$
    SELECT CASE exponent WHEN 0 THEN 0 ELSE 2::float8 ^ (exponent - 1023) END, get_byte(page, 376)
    FROM get_raw_page(index, 0) page,
         LATERAL (VALUES (get_byte(page, 311 + 8 * key) * 16 + get_byte(page, 310 + 8 * key) / 16))
             bits (exponent)
$$;

-- What becomes of a value, which must be the same whether it is built or inserted.
CREATE FUNCTION pg_temp.indexed(value geometry) RETURNS TABLE (kind text, overhang float8)
LANGUAGE plpgsql AS $$
BEGIN
    CREATE TABLE lone (g geometry);
    CREATE INDEX inserted ON lone USING hilbert4d (g);
    INSERT INTO lone VALUES (value);
    CREATE INDEX built ON lone USING hilbert4d (g);
    RETURN QUERY
        SELECT DISTINCT CASE get_byte(get_raw_page(name, 1), 36)
                            WHEN 1 THEN 'ordinary' WHEN 2 THEN 'irregular' WHEN 4 THEN 'empty' END,
               r.overhang
        FROM unnest('{inserted,built}'::text[]) name, pg_temp.recorded(name) r,
             hilbert4d_check(name::regclass, true);
    DROP TABLE lone;
END $$;

CREATE TEMP TABLE parts AS
SELECT 'LINESTRING(1000.9 1000.9,1003 1001,1005 1004)'::geometry AS line,
       'LINESTRING(1000.9 1000.9,1009 1000.9,1009 1009,1000.9 1000.9)'::geometry AS shell,
       'LINESTRING(1000.9 1000.9,1005 1002,1005 1003,1000.9 1000.9)'::geometry AS hole,
       'LINESTRING(1020 1020,1021 1020,1021 1021,1020 1020)'::geometry AS stray,
       ST_MakePoint('NaN', 1001) AS nan;

SELECT name, kind, overhang
FROM parts, LATERAL (VALUES
    ('line', line),
    ('empty', 'POLYGON EMPTY'),
    ('quantized line', ST_QuantizeCoordinates(line, 0)),
    ('finely quantized line', ST_QuantizeCoordinates(line, 2)),
    ('coarsely quantized line', ST_QuantizeCoordinates(line, -3)),
    ('negative line', ST_QuantizeCoordinates(ST_Scale(line, -1, -1), 0)),
    ('long line', ST_QuantizeCoordinates(ST_Segmentize(line, 0.0005), 0)),
    ('line with Z and M', ST_QuantizeCoordinates(ST_Force4D(line, 'NaN', 7.7), 0)),
    ('line of two points', ST_QuantizeCoordinates(ST_RemovePoint(line, 1), 0)),
    ('point with a box', ST_QuantizeCoordinates(postgis_addbbox(ST_StartPoint(line)), 0)),
    ('nested collection', ST_QuantizeCoordinates(ST_Collect('POINT EMPTY', ST_Multi(line)), 0)),
    ('triangle', ST_QuantizeCoordinates('TRIANGLE((1000.9 1000,1009 1000,1009 1009,1000.9 1000))', 0)),
    ('arc', 'CIRCULARSTRING(0 5,3 4,4 -3)'),
    ('circle', 'CURVEPOLYGON(CIRCULARSTRING(0.1 0.7,2.3 0.2,0.1 0.7))'),
    ('arc that bulges farther', ST_QuantizeCoordinates(
        'CIRCULARSTRING(1000 1000,1001.03 1001,1010 1000)', 0)),
    ('hole on its shell', ST_QuantizeCoordinates(ST_MakePolygon(shell, ARRAY[hole]), 0)),
    ('stray hole', ST_MakePolygon(shell, ARRAY[stray])),
    ('stray hole, long', ST_MakePolygon(ST_Segmentize(shell, 0.002), ARRAY[stray])),
    ('stray hole, collection', ST_Collect(line, ST_MakePolygon(shell, ARRAY[stray]))),
    ('stray hole, no box', postgis_dropbbox(ST_MakePolygon(shell, ARRAY[stray]))),
    ('NaN', ST_SetPoint(line, 1, nan)),
    ('NaN, long', ST_SetPoint(ST_Segmentize(line, 0.0005), 9, nan)),
    ('NaN, two points', ST_MakeLine(ST_StartPoint(line), nan)),
    ('beyond floats', 'LINESTRING(0 0,1e39 1,2 2)')) v (name, g),
    pg_temp.indexed(g);

-- A tile's rows stay ordinary, near its origin too. A PostGIS without protobuf makes no tiles.
SELECT setseed(0.5);
CREATE TABLE tile AS
SELECT id, CASE WHEN postgis_libprotobuf_version() IS NULL THEN ST_SnapToGrid(line, 1)
                ELSE ST_AsMVTGeom(line, ST_MakeEnvelope(0, 0, 4096, 4096), clip_geom => false) END AS g
FROM (SELECT id, random() * 200, 4096 - random() * 200 FROM generate_series(1, 500) id) r (id, x, y),
     ST_MakeLine(ARRAY[ST_Point(x, y), ST_Point(x + 5, y - 9), ST_Point(x + 9, y - 2)]) line;
CREATE INDEX tile_g ON tile USING hilbert4d (g);
SELECT get_byte(get_raw_page('tile_g', 1), 36) AS kinds, overhang <= 1 AS small
FROM pg_temp.recorded('tile_g');

-- Rows that are smaller than their overhang and about as far apart, so that boxes misorder them.
CREATE TABLE exact AS
SELECT id, ST_MakeLine(ARRAY[ST_Point(x, y), ST_Point(x + 0.004, y), ST_Point(x, y + 0.004)]) AS line,
       postgis_addbbox(ST_Point(x, y)) AS point
FROM (SELECT id, 1000 + random(), 1000 + random() FROM generate_series(1, 2000) id) r (id, x, y);
CREATE TABLE probes AS
SELECT ST_Point(1000 + random(), 1000 + random()) AS g FROM generate_series(1, 20)
UNION ALL SELECT ST_QuantizeCoordinates(line, 0) FROM exact WHERE id <= 20;

CREATE FUNCTION pg_temp.nearest(name text, key text, operator text DEFAULT '<->',
                                OUT by_index boolean, OUT same boolean) LANGUAGE sql AS $$
    SELECT scans LIKE '% on ' || name || '\_%', same
    FROM versus_seqscan(format(
        'SELECT ARRAY(SELECT t.%I %s p.g FROM %I t ORDER BY t.%1$I %2$s p.g LIMIT 5) FROM probes p',
        key, operator, name))
$$;
CALL force_scan('Index Scan');

-- Only the arguments overhang.
CREATE INDEX exact_line ON exact USING hilbert4d (line) WITH (node_capacity = 8);
CREATE INDEX exact_nd ON exact USING hilbert4d (line hilbert4d_geometry_ops_nd) WITH (node_capacity = 8);
SELECT * FROM pg_temp.recorded('exact_line'), pg_temp.nearest('exact', 'line');
SELECT * FROM pg_temp.nearest('exact', 'line', '<<->>');

-- Inserts raise each column's bound, which outlives a change of order and VACUUM.
CREATE TABLE moved (id integer, line geometry, point geometry(Point)) WITH (autovacuum_enabled = off);
CREATE INDEX moved_all ON moved USING hilbert4d (id, line, point) WITH (node_capacity = 8);
INSERT INTO moved SELECT 0, ST_QuantizeCoordinates(line, 2) FROM parts;
SELECT key, r.* FROM generate_series(1, 3) key, pg_temp.recorded('moved_all', key) r;
INSERT INTO moved SELECT * FROM exact;
VACUUM moved;
SELECT key, r.* FROM generate_series(1, 3) key, pg_temp.recorded('moved_all', key) r;
UPDATE moved SET line = ST_QuantizeCoordinates(line, 0), point = ST_QuantizeCoordinates(point, 0);
SELECT key, overhang FROM generate_series(1, 3) key, pg_temp.recorded('moved_all', key);
SELECT * FROM pg_temp.nearest('moved', 'line'), hilbert4d_check('moved_all', true);
SELECT * FROM pg_temp.nearest('moved', 'point');
DROP INDEX moved_all;

-- So does a build.
CREATE INDEX moved_line ON moved USING hilbert4d (line) WITH (node_capacity = 8);
CREATE INDEX moved_point ON moved USING hilbert4d (point) WITH (node_capacity = 8);
SELECT * FROM pg_temp.recorded('moved_line'), pg_temp.nearest('moved', 'line');
SELECT * FROM pg_temp.recorded('moved_point'), pg_temp.nearest('moved', 'point');
SELECT * FROM pg_temp.nearest('moved', 'line', '<#>');

-- Searches by shape and by radius find every row, and so does a bitmap scan by ST_DWithin's box.
-- PostGIS has no one answer for a line that has lost its length.
CREATE FUNCTION pg_temp.search(condition text, OUT by_index boolean, OUT found boolean, OUT same boolean)
LANGUAGE sql AS $$
    SELECT bool_and(scans ~ 'on moved_'), bool_and(rows > 0), bool_and(same)
    FROM unnest('{line,point}'::text[]) key, versus_seqscan(format(
        'SELECT unnest(ARRAY(SELECT id FROM moved WHERE ST_Length(line) > 0 AND %s)) FROM probes p',
        format(condition, key)))
$$;
CALL force_scan('Search');
SET client_min_messages = warning;
SELECT * FROM unnest(ARRAY['ST_Intersects(%s, ST_Buffer(p.g, 0.05, 1))', 'ST_Contains(ST_Buffer(p.g, 0.1, 1), %s)',
                           'ST_DWithin(%s, p.g, 0.02)', 'ST_3DDWithin(%s, p.g, 0.02)',
                           'ST_Distance(p.g, %s) < 0.02']) condition, pg_temp.search(condition);
CALL force_scan('Bitmap Index Scan');
SELECT * FROM pg_temp.search('ST_DWithin(%s, p.g, 0.02)');

-- An argument can reach outside its box too, whatever it is made of.
CREATE TABLE dense AS SELECT id, ST_Point(100.3 + id % 50 * 0.01, 100.3 + id / 50 * 0.01) AS g FROM generate_series(0, 2499) id;
CREATE INDEX ON dense USING hilbert4d (g);
SET client_min_messages = warning;
CREATE VIEW by_argument AS
SELECT split_part(condition, '(', 1) AS function, min(rows) > 0 AS finds, bool_and(same) AS same, min(scans) AS scans
FROM unnest(ARRAY['POLYGON((%s,100.49 100.49))', 'GEOMETRYCOLLECTION(POLYGON((%s,100.49 100.49)))']) form,
     unnest(ARRAY['ST_DWithin(g, %s, 0.02)', 'ST_3DIntersects(g, %s)']) condition,
     versus_seqscan(format('SELECT id FROM dense WHERE ' || condition,
         format('ST_QuantizeCoordinates(%L::geometry, 0)', format(form, '100.49 100.49,100.74 100.49,100.74 100.74'))))
GROUP BY 1 ORDER BY 1;
TABLE by_argument;
CALL force_scan('Search');
TABLE by_argument;
DROP VIEW by_argument;

-- Only a rebuild lowers it.
DELETE FROM moved;
VACUUM moved;
SELECT * FROM pg_temp.recorded('moved_line');
REINDEX INDEX moved_line;
SELECT * FROM pg_temp.recorded('moved_line');

-- Whichever process of a parallel build reads a column's one odd row, it is recorded.
CREATE TABLE wide WITH (parallel_workers = 2) AS
SELECT CASE n WHEN 30000 THEN ST_QuantizeCoordinates(line, 0) ELSE line END AS a,
       CASE n WHEN 45000 THEN ST_QuantizeCoordinates(line, 0) ELSE line END AS b,
       CASE n WHEN 60000 THEN ST_QuantizeCoordinates(line, 2) ELSE line END AS c
FROM parts, generate_series(1, 60000) n;
SET maintenance_work_mem = '128MB';
CREATE INDEX wide_all ON wide USING hilbert4d (a, b, c);
SELECT key, r.* FROM generate_series(1, 3) key, pg_temp.recorded('wide_all', key) r;

DROP TABLE tile, exact, probes, moved, wide, dense;
DROP EXTENSION pageinspect;
