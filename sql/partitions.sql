-- Partitioned tables.
CALL need_extension('hilbert_rtree_postgis');
CREATE TABLE zones (id integer, g geometry) PARTITION BY RANGE (id);
CREATE TABLE zones_1 PARTITION OF zones FOR VALUES FROM (0) TO (2000);
CREATE INDEX zones_idx ON zones USING hilbert4d (g) WITH (mapping = h2);
CREATE TABLE zones_2 PARTITION OF zones FOR VALUES FROM (2000) TO (4000);
CREATE TABLE zones_3 AS SELECT i AS id, ST_Point(i % 71, i % 73) AS g FROM generate_series(4000, 4999) i;
CREATE INDEX ON zones_3 USING hilbert4d (g);
ALTER TABLE zones ATTACH PARTITION zones_3 DEFAULT;
INSERT INTO zones SELECT i, ST_Point(i % 71, i % 73) FROM generate_series(0, 3999) i;
ANALYZE zones;

SELECT relid, mapping, entries FROM pg_partition_tree('zones_idx'), hilbert4d_stats(relid) WHERE isleaf;
SELECT format_version, mapping, curve, entries, hilbert4d_check('zones_idx', true),
       (pages, leaf_pages, free_pages, height) = (
           SELECT sum(pages), sum(leaf_pages), sum(free_pages), max(height)
           FROM pg_partition_tree('zones_idx'), hilbert4d_stats(relid) WHERE isleaf) AS adds_up
FROM hilbert4d_stats('zones_idx');
SELECT hilbert4d_pages('zones_idx');

-- The check reaches the last partition, whose expression no longer gives what was indexed.
CREATE FUNCTION zone_spot(id integer) RETURNS point IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN point(id, 0); END';
CREATE INDEX zones_spot ON zones USING hilbert4d (zone_spot(id));
CREATE OR REPLACE FUNCTION zone_spot(id integer) RETURNS point IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN point(id, id / 4999); END';
\set VERBOSITY sqlstate
SELECT hilbert4d_check('zones_spot', true);
\set VERBOSITY default
DROP INDEX zones_spot;
DROP FUNCTION zone_spot;

-- With no partition yet, a definition is checked all the same, and alike in every session.
CREATE TABLE unsplit (n integer, at timestamptz, p point) PARTITION BY RANGE (n);
CREATE INDEX ON unsplit USING hilbert4d (p, n hilbert4d_int4_ops (unit = '1 hour'));
CREATE INDEX ON unsplit USING hilbert4d (p, at hilbert4d_timestamptz_ops (unit = '0'));
CREATE INDEX ON unsplit USING hilbert4d (p, p, p, p, at);
SET IntervalStyle = sql_standard;
CREATE INDEX unsplit_idx ON unsplit USING hilbert4d (p, at hilbert4d_timestamptz_ops (unit = '-1 25:00:00'));
SELECT interval '-1 25:00:00' < '0' AS style_is_kept;
RESET IntervalStyle;
SELECT mapping, pages, entries, fill, hilbert4d_check('unsplit_idx') FROM hilbert4d_stats('unsplit_idx');
CREATE INDEX unsplit_gist ON unsplit USING gist (p);
SELECT hilbert4d_check('unsplit_gist');
DROP TABLE unsplit;

-- On a connection's first query.
\c
EXPLAIN (COSTS OFF) SELECT id FROM zones WHERE ST_Intersects(g, 'POINT(5 5)');

CALL force_scan('Search');
\x on
SELECT * FROM versus_seqscan('SELECT id FROM zones WHERE ST_DWithin(g, ST_Point(30, 30), 5)');
SELECT * FROM versus_seqscan('SELECT id FROM zones WHERE ST_DWithin(g, ST_Point(30, 30), 5) AND id < 2000');
SELECT * FROM versus_seqscan('SELECT g <-> ST_Point(30.1, 30.3) FROM zones ORDER BY 1 LIMIT 9');
\x off

-- Rows move between partitions, and the whole is rebuilt and clustered.
UPDATE zones SET id = id + 2000 WHERE g && ST_MakeEnvelope(0, 0, 30, 30);
SELECT relid, hilbert4d_check(relid, true) FROM pg_partition_tree('zones_idx') WHERE isleaf;
REINDEX INDEX zones_idx;
CLUSTER zones USING zones_idx;
SELECT rows, same FROM versus_seqscan('SELECT id FROM zones WHERE ST_DWithin(g, ST_Point(30, 30), 5)');
DROP TABLE zones;
