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
