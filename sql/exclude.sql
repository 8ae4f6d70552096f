-- Exclusion constraints, within one session.
CALL need_extension('hilbert_rtree_postgis');
CREATE TEMP TABLE rooms (id integer, b box, EXCLUDE USING hilbert4d (b WITH &&) WITH (node_capacity = 5));
INSERT INTO rooms SELECT i, box(point(i % 20, i / 20), point(i % 20 + 0.5, i / 20 + 0.5))
FROM generate_series(0, 399) i;
INSERT INTO rooms VALUES (400, '(7.2,7.2),(7.7,7.7)');
-- && allows 1e-6.
INSERT INTO rooms VALUES (400, '(7.5000005,7.2),(7.7,7.7)');
INSERT INTO rooms VALUES (400, '(7.500002,7.2),(7.7,7.7)');
-- These overlap nothing, not even each other.
INSERT INTO rooms VALUES (401, NULL), (402, NULL), (403, '(NaN,0),(0,0)'), (404, '(NaN,0),(0,0)');
-- A row conflicts neither with its own old version nor with a deleted row.
UPDATE rooms SET b = b + point(0.1, 0.1) WHERE id = 21;
UPDATE rooms SET b = b + point(0.5, 0) WHERE id = 21;
DELETE FROM rooms WHERE id = 22;
UPDATE rooms SET b = b + point(0.5, 0) WHERE id = 21;
INSERT INTO rooms VALUES (405, '(0,0),(3,3)'), (406, '(50,50),(51,51)'), (407, '(51,51),(52,52)')
ON CONFLICT DO NOTHING RETURNING id;

-- Circles conflict by their shapes, not their boxes. A deferred constraint waits for the commit.
CREATE TEMP TABLE ponds (c circle, EXCLUDE USING hilbert4d (c WITH &&) DEFERRABLE INITIALLY DEFERRED);
INSERT INTO ponds VALUES ('<(0,0),1>'), ('<(1.5,1.5),1>');
BEGIN;
INSERT INTO ponds VALUES ('<(0,0),0.1>');
DELETE FROM ponds WHERE radius(c) < 1;
COMMIT;
INSERT INTO ponds VALUES ('<(-1,-1),1>');

-- Adding a constraint checks the rows that are there.
\set VERBOSITY terse
CREATE TEMP TABLE marks (g geometry);
INSERT INTO marks VALUES ('POINT(1 1)'), ('POINT(2 2)'), ('POINT EMPTY'), ('POINT EMPTY');
ALTER TABLE marks ADD EXCLUDE USING hilbert4d (g WITH &&);
INSERT INTO marks VALUES ('LINESTRING(0 3,3 0)');
CREATE TEMP TABLE pins AS SELECT point(i % 99, 0) AS p FROM generate_series(1, 100) i;
ALTER TABLE pins ADD EXCLUDE USING hilbert4d (p WITH ~=);
