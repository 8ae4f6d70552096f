-- hilbert4d_box2d and ST_EstimatedExtent. One row lies far from the rest, where statistics lose it.
CALL need_extension('hilbert_rtree_postgis');
CREATE TABLE "Spread.Out" AS
SELECT i, ST_Point(i % 50, i / 50) AS "G", ST_Point(-i, -i) AS other, box(point(i, i)) AS b
FROM generate_series(0, 2499) i;
INSERT INTO "Spread.Out" VALUES (-1, 'POINT(4096 -512)'), (-2, 'POINT EMPTY'), (-3, NULL);
ANALYZE "Spread.Out";
CREATE VIEW reaches AS
SELECT ST_XMax(ST_EstimatedExtent('public', 'Spread.Out', 'G')) = 4096 AS outlier;
TABLE reaches;

-- These do not hold every row of the column.
CREATE INDEX ON "Spread.Out" USING hilbert4d (other);
CREATE INDEX ON "Spread.Out" USING hilbert4d ("G") WHERE i < 0;
CREATE INDEX spread_b ON "Spread.Out" USING hilbert4d (b);
TABLE reaches;

CREATE INDEX spread_idx ON "Spread.Out" USING hilbert4d ("G");
SELECT hilbert4d_box2d('spread_idx'), pg_typeof(hilbert4d_box2d('spread_idx'));
SELECT ST_EstimatedExtent('Spread.Out', 'G')
UNION ALL SELECT ST_EstimatedExtent('public', 'Spread.Out', 'G')
UNION ALL SELECT ST_EstimatedExtent('public', 'Spread.Out', 'G', true);
SELECT c, ST_EstimatedExtent('Spread.Out', c) FROM unnest('{G,other,NULL,G}'::text[]) c;
SELECT hilbert4d_box2d('spread_b');
SELECT hilbert4d_box2d('"Spread.Out"');

-- What is wrong is PostGIS's to report, in words that vary.
DO $$ BEGIN
    PERFORM ST_EstimatedExtent('public', 'no such table', 'G');
    RAISE WARNING 'no error';
EXCEPTION WHEN OTHERS THEN RAISE NOTICE 'refused';
END $$;

-- The index tells nothing to a user who may not see every row.
CREATE ROLE regress_extent_reader;
GRANT SELECT ON "Spread.Out", reaches TO regress_extent_reader;
SET ROLE regress_extent_reader;
TABLE reaches;
RESET ROLE;
ALTER TABLE "Spread.Out" ENABLE ROW LEVEL SECURITY;
SET ROLE regress_extent_reader;
TABLE reaches;
SELECT hilbert4d_box2d('spread_idx');
RESET ROLE;
DROP VIEW reaches;
DROP TABLE "Spread.Out";
DROP ROLE regress_extent_reader;

-- Partitions are taken together.
CREATE TABLE spread (i integer, g geometry) PARTITION BY LIST (i);
CREATE TABLE spread_1 PARTITION OF spread FOR VALUES IN (1);
CREATE TABLE spread_rest PARTITION OF spread DEFAULT PARTITION BY LIST (i);
CREATE TABLE spread_2 PARTITION OF spread_rest FOR VALUES IN (2);
CREATE TABLE spread_3 PARTITION OF spread_rest FOR VALUES IN (3);
CREATE INDEX spread_idx ON spread USING hilbert4d (g gist_geometry_ops_nd);
SELECT hilbert4d_box2d('spread_idx') IS NULL AS empty;
INSERT INTO spread VALUES (1, 'POINT(1 20 5)'), (2, 'LINESTRING(3 4, 5 6)');
SELECT hilbert4d_box2d('spread_idx'), ST_EstimatedExtent('spread', 'g');
DROP TABLE spread;

-- A geometry counts in any place of an index, whatever the columns beside it hold.
CREATE TABLE beside AS
SELECT nullif(i % 7, 0) AS tenant, CASE WHEN i % 11 > 0 THEN ST_Point(i % 50, i / 50) END AS g,
       ST_Point(-i, i) AS other, int4range(i, i + 1) AS span, i % 50 AS x, (i / 50)::float8 AS y
FROM generate_series(0, 2499) i;
INSERT INTO beside VALUES (NULL, 'POINT(4096 1)', 'POINT EMPTY', NULL, 99, 'NaN'),
    (1, 'POINT(1 -512)', NULL, 'empty', NULL, 99), (1, 'POINT EMPTY', 'POINT(7 -7)', 'empty', -3, -4);
CREATE INDEX beside_all ON beside USING hilbert4d (tenant, span, g, other) WITH (node_capacity = 9);
SELECT hilbert4d_box2d('beside_all'), hilbert4d_extent('beside_all');
SELECT ST_EstimatedExtent('beside', 'g'), ST_EstimatedExtent('beside', 'other');
CREATE INDEX beside_tenant ON beside USING hilbert4d (tenant, g) WITH (node_capacity = 9);
SELECT hilbert4d_extent('beside_tenant');
-- Pages show the geometry too. NULL lies beyond every place.
SELECT min((bounds[1])[1]) AS bottom, max((bounds[0])[0]) FILTER (WHERE (bounds[0])[0] < 'Infinity') AS right,
       bool_or(bounds IS NULL) AS some_hold_only_nulls,
       count(bounds) + 1 = regexp_count(hilbert4d_svg('beside_tenant'), '<rect') AS all_are_drawn
FROM hilbert4d_pages('beside_tenant') WHERE level = 0;
SELECT * FROM hilbert4d_estimate('beside_tenant', 1, 1);

-- Two numbers make a plane, and other scalars do not.
CREATE INDEX beside_numbers ON beside USING hilbert4d (x, y) INCLUDE (g) WITH (node_capacity = 9);
CREATE INDEX beside_span ON beside USING hilbert4d (span);
SELECT hilbert4d_extent('beside_numbers');
SELECT hilbert4d_box2d('beside_numbers');
SELECT hilbert4d_extent('beside_span');
SELECT indexrelid::regclass, entries, hilbert4d_svg(indexrelid) ~* '"-?(nan|inf)' AS is_garbled
FROM pg_index, hilbert4d_stats(indexrelid) WHERE indrelid = 'beside'::regclass ORDER BY 1;
DROP TABLE beside;
