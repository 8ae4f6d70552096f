-- Builds on each sort of table, and each sort of index.
CALL force_scan('Index Scan');
CREATE TEMP VIEW tiles AS
SELECT i AS id, box(point(i % 100, i / 100), point(i % 100 + 1.5, i / 100 + 1.5)) AS b
FROM generate_series(0, 4999) i;
\set window 'b && box ''(10,10),(19,19)'''

-- Empty, then filled, then truncated.
CREATE TABLE built (id integer, b box);
CREATE INDEX built_idx ON built USING hilbert4d (b);
SELECT height, entries, hilbert4d_extent('built_idx') FROM hilbert4d_stats('built_idx');
SELECT * FROM versus_seqscan('SELECT id FROM built WHERE ' || :'window');
SELECT * FROM versus_seqscan('SELECT id FROM built ORDER BY b <-> point(0, 0) LIMIT 1');
INSERT INTO built TABLE tiles;
SELECT * FROM versus_seqscan('SELECT id FROM built WHERE ' || :'window');
BEGIN;
TRUNCATE built;
SELECT count(*) FROM built WHERE :window;
ROLLBACK;
SELECT count(*) FROM built WHERE :window;

-- Commands that build it again.
REINDEX INDEX CONCURRENTLY built_idx;
SELECT * FROM versus_seqscan('SELECT id FROM built WHERE ' || :'window');
VACUUM FULL built;
SELECT * FROM versus_seqscan('SELECT id FROM built WHERE ' || :'window');
ALTER TABLE built SET UNLOGGED;
SELECT * FROM versus_seqscan('SELECT id FROM built WHERE ' || :'window');
SELECT pg_relation_size('built_idx', 'init') > 0 AS has_init_fork;
ALTER TABLE built SET LOGGED;
ALTER TABLE built ALTER b TYPE polygon;
SELECT * FROM versus_seqscan($$SELECT id FROM built WHERE b && polygon(box '(10,10),(19,19)')$$);
DROP TABLE built;

-- Temporary tables. ON COMMIT DELETE ROWS builds again in the same file, here in another order.
CREATE TEMP TABLE fleeting (id integer, b box) ON COMMIT DELETE ROWS;
BEGIN;
INSERT INTO fleeting TABLE tiles;
CREATE INDEX fleeting_idx ON fleeting USING hilbert4d (b) WITH (node_capacity = 8);
SELECT * FROM versus_seqscan('SELECT id FROM fleeting WHERE ' || :'window');
SET hilbert4d.mapping = 'lowx';
COMMIT;
SELECT mapping, entries FROM hilbert4d_stats('fleeting_idx');
BEGIN;
INSERT INTO fleeting TABLE tiles;
SELECT hilbert4d_check('fleeting_idx', heapallindexed => true);
SELECT * FROM versus_seqscan('SELECT id FROM fleeting WHERE ' || :'window');
COMMIT;
RESET hilbert4d.mapping;

-- Partial and expression indexes. The expression fails on the rows that the predicate leaves out.
CREATE TABLE built AS TABLE tiles;
CREATE INDEX partial_idx ON built USING hilbert4d (b) WHERE id % 2 = 0;
CREATE INDEX expression_idx ON built USING hilbert4d (point(id % 100, id / 100 / (id % 2)))
WHERE id % 2 = 1;
INSERT INTO built SELECT id + 5000, b FROM tiles WHERE id < 2000;
SELECT index, entries, hilbert4d_check(index, true)
FROM unnest('{partial_idx,expression_idx}'::regclass[]) index, hilbert4d_stats(index);
SELECT * FROM versus_seqscan('SELECT id FROM built WHERE id % 2 = 0 AND ' || :'window');
SELECT * FROM versus_seqscan($$SELECT id FROM built WHERE id % 2 = 1
                               AND point(id % 100, id / 100 / (id % 2)) <@ box '(0,0),(9,9)'$$);
DROP INDEX partial_idx, expression_idx;

-- Rows that this transaction has changed, and chains of heap-only tuples.
UPDATE built SET id = -id WHERE id % 7 = 0;
BEGIN;
UPDATE built SET b = b + point(3, 3) WHERE id % 3 = 0;
DELETE FROM built WHERE id % 5 = 0;
CREATE INDEX built_idx ON built USING hilbert4d (b);
COMMIT;
SELECT hilbert4d_check('built_idx', heapallindexed => true);
SELECT * FROM versus_seqscan('SELECT id FROM built WHERE ' || :'window');
DROP TABLE built;

-- A domain, in a materialized view.
CREATE DOMAIN plot AS box;
CREATE MATERIALIZED VIEW plots AS SELECT i AS id, box(point(i, i))::plot AS b
FROM generate_series(1, 100) i;
CREATE INDEX ON plots USING hilbert4d (b);
REFRESH MATERIALIZED VIEW plots;
SELECT * FROM versus_seqscan('SELECT id FROM plots WHERE ' || :'window');
DROP MATERIALIZED VIEW plots;
DROP DOMAIN plot;

-- An index comes back as it was when a TRUNCATE or a REINDEX under another mapping is rolled back.
CREATE TABLE undone AS SELECT i AS id, point(i % 50, i / 50) AS p FROM generate_series(1, 2500) i;
CREATE INDEX undone_idx ON undone USING hilbert4d (p) WITH (node_capacity = 10);
BEGIN;
SET LOCAL hilbert4d.mapping = 'lowx';
SAVEPOINT whole;
TRUNCATE undone;
INSERT INTO undone VALUES (0, point(0, 0));
ROLLBACK TO whole;
REINDEX INDEX undone_idx;
INSERT INTO undone VALUES (0, point(0, 0));
ROLLBACK;
INSERT INTO undone SELECT id, p + point(0.5, 0.5) FROM undone;
SELECT mapping, entries, hilbert4d_check('undone_idx', true) FROM hilbert4d_stats('undone_idx');
DROP TABLE undone;
