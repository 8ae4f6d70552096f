-- How the files beside this script, whose indexes are in format version 1, were made. Neither the
-- script nor the files may change: every later release must open them.
--
-- Each file is the gzipped table or index of the same name, as this script left it in a new cluster
-- once all was on disk. They are unlogged and frozen, so they refer to no WAL and no transaction.
CREATE EXTENSION hilbert_rtree_postgis CASCADE;
CREATE EXTENSION hilbert_rtree_cube CASCADE;

CREATE VIEW source AS
SELECT id, x, y, w, CASE WHEN id % 97 = 0 THEN 'NaN' ELSE y + w / 3 END AS top
FROM generate_series(1, 2000) id,
     LATERAL (VALUES (id * 7919 % 1009 / 7.0::float8 - 40, id * 104729 % 997 / 13.0::float8 - 9,
                      20.0::float8 / (1 + id * 31 % 211))) numbers (x, y, w);

CREATE TABLE stored (name text, options text, class text, value text, condition text);
INSERT INTO stored VALUES
    ('boxes', 'fillfactor = 90', '', 'box(point(x, y), point(x + w, top))',
     $$g && box '(-5,-5),(30,30)'$$),
    ('points', 'mapping = h2, node_capacity = 20', '', 'point(x * 1000 + 1e12, top)',
     $$g <@ box '(1e12,0),(2e12,30)'$$),
    ('polygons', 'mapping = h4xy, curve = moore', '', 'polygon(5, circle(point(x, y), w))',
     $$g && polygon '((0,0),(50,0),(0,50))'$$),
    ('geometries', 'packing = full', '',
     $$CASE WHEN id % 89 = 0 THEN 'POINT EMPTY' ELSE ST_MakeEnvelope(x, y, x + w, y + w) END$$,
     'g && ST_MakeEnvelope(-5, -5, 30, 30)'),
    ('solids', 'fillfactor = 90', 'hilbert4d_geometry_ops_nd', 'ST_MakePoint(x, y, w)',
     $$g &&& 'LINESTRING(0 0 0,50 50 1)'$$),
    ('places', 'fillfactor = 90', '', 'ST_Point(x, y)::geography',
     $$ST_DWithin(g, 'POINT(20 20)', 2e6)$$),
    ('cubes', 'fillfactor = 90', '', 'cube((ARRAY[x, y, w, id])[1:2 + id % 3])',
     $$g <@ cube '(0,0,0,0),(60,60,9,2000)'$$);

-- The rows with these ids; some are NULL.
CREATE FUNCTION rows_of(value text, first integer, last integer) RETURNS text LANGUAGE sql
RETURN format('SELECT id, CASE WHEN id %% 101 > 0 THEN %s END AS g FROM source '
              'WHERE id BETWEEN %s AND %s ORDER BY id', value, first, last);

-- A build, then inserts, so that leaves have appended entries.
SELECT format('CREATE UNLOGGED TABLE %I AS %s', name, rows_of(value, 1, 700)),
       format('CREATE INDEX %1$s_idx ON %1$I USING hilbert4d (g %2$s) WITH (%3$s)', name, class, options),
       format('INSERT INTO %I %s', name, rows_of(value, 701, 1000)),
       format('VACUUM (FREEZE) %I', name)
FROM stored \gexec
