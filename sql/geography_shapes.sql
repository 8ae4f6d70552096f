-- What a search of geography by shape reads, and what it leaves to PostGIS.
CALL need_extension('hilbert_rtree_postgis');
CREATE SCHEMA sphere;
SET search_path = sphere, public;
SET client_min_messages = warning;

-- A grid across the date line, about 110 m apart.
CREATE TABLE planar AS
SELECT ST_Point(CASE WHEN x > 0 THEN -180 ELSE 180 END + x * 0.0013, 31 + y * 0.0011, 4326)::geometry(Point, 4326) AS geom
FROM generate_series(-30, 30) x, generate_series(-30, 30) y;
CREATE TABLE typed AS SELECT geom::geography::geography(Point) AS g FROM planar;
CREATE TABLE untyped (g geography);
INSERT INTO untyped TABLE typed;
CREATE INDEX ON planar USING hilbert4d ((geom::geography));
CREATE INDEX ON typed USING hilbert4d (g);
CREATE INDEX ON untyped USING hilbert4d (g);
VACUUM ANALYZE planar, typed, untyped;

-- How many of the rows that a count finds it fetches, and whether the shape accepts nearly all.
CREATE FUNCTION effort(query text, OUT rows bigint, OUT same boolean, OUT fetches text, OUT by_shape boolean)
LANGUAGE sql AS $$
    SELECT rows, same,
           CASE WHEN (node->'Heap Fetches')::int < rows / 50 THEN 'few'
                WHEN (node->'Heap Fetches')::int < rows / 2 THEN 'some' ELSE 'most' END,
           coalesce((node->'Rows Accepted by Shape')::int > rows * 0.98, false)
    FROM versus_seqscan('SELECT 1 ' || query), plan_nodes('SELECT count(*) ' || query, 'ANALYZE, TIMING OFF') node
    WHERE kind_of(node) LIKE '%Search'
$$;

CALL force_scan('Index Only Search');
CREATE VIEW arguments (area) AS
SELECT 'POLYGON((179.97 30.98,-179.971 30.975,-179.98 31.03,180 31.0101,179.975 31.025,179.97 30.98))'::geography;
SELECT source, name, result.*
FROM (VALUES ('typed', 'g'), ('planar', 'geom::geography'), ('untyped', 'g')) sources (source, value),
     (VALUES ('radius', $$ST_DWithin(%s, 'POINT(180 31)'::geography, 3000)$$),
             ('area', 'ST_Covers((TABLE arguments), %s)'),
             ('route', $$ST_DWithin('LINESTRING(179.97 30.98,180 31.01,-179.97 31)'::geography, %s, 900, false)$$)
     ) conditions (name, condition),
     effort(format('FROM %s WHERE %s', source, format(condition, value))) result;

-- With the switch off, or a choice of spheroid that is not a constant, the search is by box.
SET hilbert4d.shape_search = off;
SELECT * FROM effort($$FROM typed WHERE ST_DWithin(g, 'POINT(180 31)', 3000)$$);
RESET hilbert4d.shape_search;
SELECT * FROM effort($$FROM typed WHERE ST_DWithin(g, 'POINT(180 31)', 3000, (SELECT false))$$);

-- A join to the index fetches as few, and a tree of the same rows accepts as many.
CREATE TABLE zones AS SELECT area FROM arguments;
ANALYZE zones;
CREATE FUNCTION join_effort(OUT has_index boolean, OUT rows bigint, OUT same boolean, OUT by_shape boolean)
LANGUAGE sql SET hilbert4d.enable_join = on SET enable_seqscan = on SET enable_nestloop = off AS $$
    SELECT node ? 'Index Name', rows, same,
           (node->'Rows Accepted by Shape')::int > rows * 0.98 AND coalesce((node->'Heap Fetches')::int, 0) < rows / 50
    FROM concat('SELECT 1 FROM zones JOIN typed ON ST_Covers(area, g)') query, versus_seqscan(query),
         plan_nodes(query, 'ANALYZE, TIMING OFF') node
    WHERE kind_of(node) LIKE '%Join'
$$;
SELECT * FROM join_effort();
SET enable_indexscan = off;
SELECT * FROM join_effort();
RESET enable_indexscan;

-- The estimate is of a box in metres.
SELECT (node->'Plan Rows')::float8 BETWEEN 100 AND 500 AS is_near
FROM plan_nodes($$SELECT * FROM typed WHERE ST_DWithin(g, 'POINT(180 31)', 1000)$$, 'COSTS') node;

-- Odd radii and arguments.
SELECT condition, rows, same
FROM unnest(ARRAY[$$ST_DWithin(g, 'POINT(0 0)', 'Infinity')$$,
                  $$ST_DWithin(g, 'POINT(-180 31)', 0)$$,
                  $$ST_Intersects(g, 'POINT(-180 31)')$$,
                  $$ST_Covers(g, 'POINT(-180 31)')$$,
                  $$ST_DWithin(g, (TABLE arguments), -1)$$,
                  $$ST_DWithin(g, (TABLE arguments), 'NaN')$$,
                  $$ST_DWithin(g, 'POINT EMPTY', 1e8)$$,
                  $$ST_DWithin(g, ST_Point('NaN', 31)::geography, 1e8)$$]) condition,
     versus_seqscan('SELECT 1 FROM typed WHERE ' || condition);

-- Counts of whole leaves and of parts, with rescans, where some pages have deleted rows.
DELETE FROM typed WHERE (ctid::text::point)[0]::int % 5 = 0 AND (ctid::text::point)[1]::int % 7 = 0;
SELECT * FROM versus_seqscan($$
    SELECT (SELECT count(*) FROM typed WHERE ST_DWithin(g, 'POINT(179.99 31)', metres)),
           (SELECT count(*) FROM (SELECT FROM typed WHERE ST_DWithin(g, 'POINT(179.99 31)', metres) LIMIT 900) first)
    FROM generate_series(0, 7000, 700) metres$$);

-- A row of another SRID is never accepted, so PostGIS raises its error.
CREATE FUNCTION fails(query text) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE query;
    RETURN false;
EXCEPTION WHEN OTHERS THEN
    RETURN SQLERRM LIKE '%mixed SRID%';
END $$;
SELECT fails($$SELECT count(*) FROM typed WHERE ST_DWithin(g, 'SRID=4269;POINT(180 31)', 3000)$$);
INSERT INTO untyped VALUES ('SRID=4269;POINT(179.999 31)');
SELECT fails($$SELECT count(*) FROM untyped WHERE ST_DWithin(g, 'POINT(180 31)', 3000)$$),
       fails($$SELECT count(*) FROM untyped WHERE ST_Covers((TABLE arguments), g)$$);

CALL force_scan('any');

-- A few points search an index of large rows, where a tree would have to cast them all.
CREATE TABLE discs AS
SELECT i AS id, ST_Buffer(ST_Point(179.9, 31 + i * 0.01, 4326), 0.09, 150) AS geom FROM generate_series(-10, 10) i;
CREATE INDEX ON discs USING hilbert4d ((geom::geography));
CREATE TABLE sample AS SELECT g FROM typed ORDER BY g <-> 'POINT(179.98 31)' LIMIT 60;
ANALYZE discs, sample;
RESET hilbert4d.enable_join;
SELECT * FROM versus_seqscan('SELECT id FROM sample JOIN discs ON ST_Intersects(geom::geography, g)');

DROP SCHEMA sphere CASCADE;
