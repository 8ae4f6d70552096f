-- Conditions other than one operator and one value.
CREATE TEMP TABLE keyed AS
SELECT i AS id, CASE WHEN i % 100 < 99 THEN box(point(i % 100, i / 100), point(i % 100 + 0.5, i / 100 + 0.5)) END AS b
FROM generate_series(0, 4999) i;
CREATE INDEX keyed_idx ON keyed USING hilbert4d (b);
ANALYZE keyed;

CREATE TEMP VIEW outcomes AS
SELECT condition, scans, rows, same FROM (VALUES
    ('b IS NULL'),
    ('b IS NOT NULL'),
    ('b IS NULL AND b && ''(0,0),(9,9)'''),
    ('b IS NOT NULL AND b && ''(0,0),(9,9)'''),
    ('b && (SELECT NULL::box)'),
    ('b << ''(5,5),(5,5)'' AND b >> ''(9,9),(9,9)'''),
    ('b && ''(0,0),(9,9)'' AND b && ''(8,8),(20,20)'' AND b @> point(9, 9)'),
    ('box ''(0,0),(9,9)'' @> b'),
    ('point(3, 3) <@ b')
    ) conditions (condition), versus_seqscan('SELECT id FROM keyed WHERE ' || condition);
CALL force_scan('Search');
TABLE outcomes;
CALL force_scan('Index Scan');
TABLE outcomes;
CALL force_scan('Bitmap Index Scan');
TABLE outcomes;

-- Arrays and OR take bitmap scans. A row that two elements match comes once.
SELECT condition, scans, rows, same FROM (VALUES
    ('b && ANY (''{(0,0),(2,2);(1,1),(3,3);NULL}'')'),
    ('b && ANY ((SELECT ''{}''::box[])::box[])'),
    ('b @> ANY (ARRAY[point(1, 1), point(2, 2)]) AND b && ANY (''{(0,0),(1,1);(7,7),(8,8)}'')'),
    ('b IS NULL OR b && ''(0,0),(1,1)''')
    ) conditions (condition), versus_seqscan('SELECT id FROM keyed WHERE ' || condition);

-- A bitmap that outgrows work_mem.
CREATE TEMP TABLE spread WITH (fillfactor = 10) AS
SELECT point(i % 173, i % 101) AS p, repeat('x', 500) AS padding FROM generate_series(1, 3000) i;
CREATE INDEX ON spread USING hilbert4d (p);
SET work_mem = '64kB';
\set wide 'SELECT ctid FROM spread WHERE p <@ box ''(0,0),(150,90)'''
SELECT * FROM versus_seqscan(:'wide');
SELECT (node->'Lossy Heap Blocks')::integer > 0 AS lossy FROM plan_nodes(:'wide', 'ANALYZE') node
WHERE node ? 'Lossy Heap Blocks';
RESET work_mem;

-- An UPDATE that moves rows ahead of its own scan changes each once.
\set move 'WITH moved AS (UPDATE keyed SET b = b + point(7, 7) WHERE b && ''(0,0),(200,200)'' RETURNING id) SELECT count(*), count(DISTINCT id) FROM moved'
BEGIN;
CALL force_scan('Index Scan');
:move;
ROLLBACK;
CALL force_scan('Search');
:move;

-- The index cannot step back, so a scrollable cursor keeps the rows.
BEGIN;
DECLARE both_ways SCROLL CURSOR FOR SELECT id FROM keyed WHERE b @> point(8, 8);
FETCH ALL FROM both_ways;
FETCH BACKWARD ALL FROM both_ways;
COMMIT;
