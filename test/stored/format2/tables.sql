-- How `generate` made the files beside this script, whose indexes are in format version 2.
-- Once released, neither the script nor the files may change.
--
-- Each file is the gzipped table or index of the same name. They are unlogged and frozen, so they
-- refer to no WAL and no transaction.
CREATE EXTENSION hilbert_rtree_postgis CASCADE;
CREATE EXTENSION hilbert_rtree_cube CASCADE;
SET timezone = 'UTC';

-- Rows and entries hold an enum's OIDs, so every cluster must give it the same ones.
CREATE TYPE mood AS ENUM ('low', 'even', 'high');
UPDATE pg_enum SET oid = (4000000000 + 2 * enumsortorder::integer)::oid WHERE enumtypid = 'mood'::regtype;

-- The first rows of each hundred get the odd values, and the next one NULL.
CREATE FUNCTION mix(n integer, usual anyelement, odd anyarray) RETURNS anyelement LANGUAGE sql
AS 'SELECT CASE WHEN n % 100 > cardinality(odd) THEN usual ELSE odd[n % 100 + 1] END';

CREATE VIEW source AS
SELECT id,
    mix(id + 1, (id % 9)::int2, '{-32768}') AS small,
    mix(id + 2, id * 37 % 50, '{2147483647}') AS whole,
    mix(id + 3, id * 1000::int8, '{9007199254740993,-9223372036854775807,9223372036854775807}') AS big,
    mix(id + 4, id::oid, '{4294967295}') AS object,
    mix(id + 5, id % 3 = 0, '{}') AS flag,
    mix(id + 6, (enum_range(NULL::mood))[id % 3 + 1], '{}') AS mood,
    mix(id + 7, x::float4, '{NaN,Infinity,-0}') AS single,
    mix(id + 8, y / 3, '{NaN,Infinity,-Infinity,1e305,-0,5e-324}') AS double,
    mix(id + 9, id / 10.0, '{NaN,-Infinity,1e400,1e-400}') AS decimal,
    mix(id + 10, at::date, '{infinity,-infinity}') AS day,
    mix(id + 11, at::time, '{24:00}') AS hour,
    mix(id + 12, at::timestamp, '{infinity,"9999-12-31 23:59:59.999999"}') AS local,
    mix(id + 13, at, '{-infinity}') AS at,
    mix(id + 14, id * interval '1 day 1 second', '{"-1 month","100000 years"}') AS period,
    mix(id + 15, md5((id % 9)::text)::uuid, '{ffffffff-ffff-ffff-ffff-ffffffffffff}') AS uuid,
    mix(id + 16, 'name ' || id % 9, '{""}') AS name,
    mix(id + 17, int4range(id, id + 5), '{empty,"(,7)","[7,)"}') AS span,
    mix(id + 18, tstzrange(at, at + interval '9 hours', (ARRAY['[]', '()', '[)', '(]'])[id % 4 + 1]),
        '{empty,"(,)","[2020-01-01,infinity)"}') AS during,
    mix(id + 19, numrange(id / 10.0, id), '{"(1,1e400]"}') AS band,
    mix(id + 20, int8multirange(int8range(id, id + 2), int8range(id + 5, id + 7)),
        '{"{}","{[9007199254740993,)}"}') AS spans,
    -- The first is kept compressed, and the second is too long for a leaf.
    mix(id + 21, left(md5(id::text), id % 5),
        ARRAY[repeat('long', 200), (SELECT string_agg(md5(i::text), '') FROM generate_series(1, 44) i
                                    WHERE id < 100)]) AS note,
    mix(id + 22, point(x, y), '{"(NaN,1)"}') AS point,
    mix(id + 23, box(point(1.6e9 + id * 60, y), point(1.6e9 + id * 60 + 90, y + 1)), '{}') AS clock,
    mix(id + 24, polygon(box(point(x, y), point(x + 1, y + 2))),
        '{"((3,4))","((0,0),(Infinity,1),(1,2))","((NaN,0),(1,1))"}') AS polygon,
    mix(id + 25, circle(point(x, y), 1), '{"<(3,4),0>","<(3,4),Infinity>","<(NaN,4),1>"}') AS circle,
    mix(id + 26, ST_MakePoint(x, y),
        ARRAY['POINT EMPTY', ST_MakePoint(1e39, 1), ST_MakePoint(1, 2, 'NaN'), ST_MakePoint(1, 2, 3, 4),
              ST_MakePoint(1, 2, 1e30), ST_MakePoint(1, 2, -1e39), 'LINESTRING(0 0,1e39 1,2 2)',
              'POLYGON((0 0,1 0,0 1,0 0),(5 5,6 5,5 6,5 5))']) AS geometry,
    mix(id + 27, ST_Point(x, y)::geography,
        ARRAY['POINT EMPTY', ST_MakePoint(1, 2, 'NaN')::geography]) AS geography,
    mix(id + 28, cube(ARRAY[x, y]), '{"(1,9,3),(2,5,4)","(1,2,3,4,5,6,7,8,9)","(-0),(0)",(NaN)}') AS cube
FROM generate_series(1, 900) id,
     LATERAL (VALUES (id * 7919 % 1009 / 8::float8 - 40, id * 104729 % 997 / 16::float8 - 9,
                      timestamptz '2020-01-01' + id * interval '5 hours 0.25 seconds')) numbers (x, y, at);

-- `returned` are columns that an index-only scan gives. An `early` index is made before the rows.
CREATE TABLE stored (name text, early boolean, definition text, condition text,
                     returned text);
INSERT INTO stored VALUES
    ('wholes', false, '(small, whole, big, object, flag, mood)',
     $$small < 5 AND big > 9000 AND mood > 'low'$$, 'small, whole, big, object, flag, mood'),
    ('fractions', false, '(single, double, decimal)', 'single > 0 AND decimal > 3', 'single, double'),
    ('times', true, '(day, hour, local, at, period) WITH (node_capacity = 100)',
     $$local > '2020-01-20' AND period > '1 month'$$, 'day, hour, local, at'),
    ('labels', false, '(name, uuid)', $$name = 'name 3'$$, 'uuid'),
    ('ranges', false, '(span, during, band, spans)',
     $$during && '[2020-01-09,2020-02-01)' AND spans && int8range(0, 99)$$, 'span, during'),
    ('lone_range', false, '(span)', 'span @> 50', 'span'),
    ('tenants', false, '(small, geometry, cube)', $$small = 3 AND geometry && 'LINESTRING(0 0,50 50)'$$,
     'small'),
    ('carriers', false, '(point) INCLUDE (id, note, flag)', $$point <@ box '(-99,-99),(99,99)'$$,
     'point, id, note, flag'),
    ('carried_keys', true, '(name, decimal) INCLUDE (id) WITH (node_capacity = 100)', 'decimal > 3',
     'name, decimal, id'),
    ('clock', true, '(clock) WITH (node_capacity = 100)', $$clock && '(1.6e9,0),(1.7e9,9)'$$, 'clock'),
    ('provisional', true, '(point, at) WITH (node_capacity = 100) WHERE id NOT BETWEEN 50 AND 300',
     $$at > '2020-01-03' AND id NOT BETWEEN 50 AND 300$$, 'point, at'),
    ('polygons', false, '(polygon) WITH (node_capacity = 60)',
     $$polygon && '((0,0),(50,0),(0,50))'$$, NULL),
    ('circles', false, '(circle) WITH (node_capacity = 60, packing = full)',
     $$circle && '<(9,9),20>'$$, NULL),
    ('geometries', false, '(geometry) WITH (node_capacity = 60)',
     $$geometry && 'LINESTRING(0 0,50 50)'$$, NULL),
    ('solids', false, '(geometry hilbert4d_geometry_ops_nd)',
     $$geometry &&& 'LINESTRING(0 0 0,50 50 5)'$$, NULL),
    ('places', false, '(geography) WITH (node_capacity = 9)',
     $$geography && 'LINESTRING(0 0,50 50)'$$, NULL),
    ('cubes', false, '(cube)', $$cube && '(0,0,0),(60,60,9)'$$, 'cube');

CREATE UNLOGGED TABLE mixed AS TABLE source WITH NO DATA;
ALTER TABLE mixed SET (toast_tuple_target = 8160), ALTER note SET COMPRESSION pglz;
SELECT format('CREATE INDEX %I ON mixed USING hilbert4d %s', name, definition) FROM stored WHERE early \gexec
INSERT INTO mixed SELECT * FROM source WHERE id <= 200;
SELECT format('CREATE INDEX %I ON mixed USING hilbert4d %s', name, definition) FROM stored WHERE NOT early \gexec
INSERT INTO mixed SELECT * FROM source WHERE id BETWEEN 201 AND 250;
VACUUM (FREEZE) mixed;
