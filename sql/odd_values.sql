-- Odd but common values cost only the searches that can match them.
CALL need_extension('hilbert_rtree_postgis');
SELECT FROM setseed(0.2);
CREATE TABLE odd WITH (autovacuum_enabled = off) AS
SELECT id, ST_Point(x, y) AS g, ST_MakeLine(ARRAY[ST_Point(x, y), ST_Point(x, y), ST_Point(x + 0.1, y)]) AS line,
       circle(point(x, y), 0.1) AS c, polygon(box(point(x, y), point(x + 0.1, y + 0.1))) AS y,
       ST_MakePoint(plain_x, plain_y, 'NaN') AS with_z,
       ST_MakePoint(plain_x, plain_y, CASE WHEN id % 10 = 0 THEN -1e39 ELSE 1 END, 'NaN') AS n,
       ST_MakePoint(plain_x / 10, plain_y / 10, 'NaN', 'NaN')::geography AS e
FROM (SELECT id, random() * 100, random() * 100 FROM generate_series(1, 8000) id) s (id, plain_x, plain_y),
     LATERAL (SELECT CASE id % 10 WHEN 0 THEN 'Infinity' WHEN 1 THEN -1e39 ELSE plain_x END,
                     CASE id % 10 WHEN 0 THEN 'Infinity' WHEN 1 THEN 1e39 ELSE plain_y END) t (x, y);
SELECT format('CREATE INDEX odd_%s ON odd USING hilbert4d (%s)', split_part(name, ' ', 1), name)
FROM unnest('{g,line,c,y,with_z,n hilbert4d_geometry_ops_nd,e}'::text[]) name \gexec
ANALYZE odd;

SELECT search, result.rows > 0 AS found, result.same, buffers_of(query) < 40 AS few_buffers
FROM unnest(ARRAY[
    'WHERE g && ST_MakeEnvelope(50, 50, 53, 53)', 'ORDER BY g <-> ST_Point(50, 50) LIMIT 5',
    'WHERE g @ ST_MakeEnvelope(50, 50, 53, 53)', 'ORDER BY g <#> ST_Point(50, 50) LIMIT 5',
    'WHERE line && ST_MakeEnvelope(50, 50, 53, 53)', 'ORDER BY line <-> ST_Point(50, 50) LIMIT 5',
    $$WHERE c && '<(50,50),2>'$$, 'ORDER BY c <-> point(50, 50) LIMIT 5',
    $$WHERE y && '((50,50),(53,50),(50,53))'$$,
    'WHERE with_z && ST_MakeEnvelope(50, 50, 53, 53)',
    'WHERE n &&& ST_MakeLine(ST_MakePoint(50, 50, 0, 0), ST_MakePoint(53, 53, 2, 0))',
    'WHERE ST_DWithin(e, ST_Point(5, 5)::geography, 20000)',
    'ORDER BY e <-> ST_Point(5, 5)::geography LIMIT 5']) search,
     format('SELECT id FROM odd %s', search) query, versus_seqscan(query) result;

-- Those that can match them still do.
CALL force_scan('Search');
SELECT search, result.rows, result.same
FROM unnest(ARRAY[
    $$g && ST_Point('Infinity', 'Infinity')$$, 'g ~= ST_Point(-1e300, 1e300)', 'g >> ST_Point(1e30, 0)',
    $$line @ ST_MakeEnvelope(200, 200, 'Infinity', 'Infinity')$$, $$line &< ST_Point(-1e39, 0)$$,
    $$c >> '<(1e30,0),1>'$$, $$y |>> '((0,1e30))'$$,
    'n @@ ST_MakeLine(ST_MakePoint(0, 0, -1e39), ST_MakePoint(100, 100, 0))']) search,
     versus_seqscan(format('SELECT id FROM odd WHERE %s', search)) result;
CALL force_scan('any');

-- They are no part of the extent, and the checker knows their entries.
SELECT name, hilbert4d_extent(name) <@ box '(-1,-1),(101,101)' AND area(hilbert4d_extent(name)) > 9000 AS near,
       hilbert4d_check(name, true)
FROM unnest('{odd_g,odd_line,odd_n}'::regclass[]) name;
DROP TABLE odd;

-- A hole far outside its shell is outside its box too, yet it meets a line.
CREATE TABLE strays AS
SELECT ST_MakeEnvelope(i % 100, i / 100, i % 100 + 0.5, i / 100 + 0.5)::geometry(Polygon) AS g
FROM generate_series(0, 9999) i
UNION ALL VALUES ('POLYGON((5 90,6 90,6 91,5 90),(49.6 49.7,49.9 49.7,49.9 49.8,49.6 49.7))'::geometry(Polygon));
CREATE INDEX ON strays USING hilbert4d (g);
CALL force_scan('Search');
SELECT * FROM versus_seqscan($$SELECT * FROM strays WHERE ST_Intersects('LINESTRING(0 0,99 99)', g)$$);
CALL force_scan('any');
DROP TABLE strays;
