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
SELECT hilbert4d_stats('zones_idx');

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
