-- Index-only scans, and count(*) for types that cannot be returned.
CALL need_extension('hilbert_rtree_postgis');
SELECT FROM setseed(0.5);
-- No other session can hold back the vacuuming of a temporary table.
CREATE TEMP TABLE covered AS
SELECT id, p, box(p, q) AS b, circle(q, 1) AS c, polygon(box(q, q)) AS y, q::geometry AS g
FROM (SELECT id, point(awkward_number(0.2, true), awkward_number(0.2, true)),
             point(awkward_number(), awkward_number()) FROM generate_series(1, 3000) id) s (id, p, q);
INSERT INTO covered (id, g) VALUES (0, NULL), (-1, 'POINT EMPTY');
CREATE INDEX p_idx ON covered USING hilbert4d (p);
CREATE INDEX b_idx ON covered USING hilbert4d (b);
VACUUM covered;
CALL force_scan('Index Only Scan');

-- Values come back bit for bit, the sign of a zero or a NaN included.
CREATE TEMP VIEW outcomes AS
SELECT query, scans, same, (node->'Heap Fetches')::integer > 0 AS reads_heap
FROM (VALUES ('SELECT point_send(p) FROM covered'),
             ('SELECT box_send(b) FROM covered'),
             ('SELECT b FROM covered WHERE b && ''(0,0),(2,2)'''),
             ('SELECT p FROM covered WHERE p <@ polygon ''((0,0),(3,0),(0,3))'' AND p <@ box ''(1,1),(9,9)'''),
             ('SELECT p FROM covered WHERE p IS NULL'),
             ('SELECT p FROM covered WHERE p <@ box ''(1,1),(3,3)'' ORDER BY p <-> point(0, 0)')
     ) queries (query), versus_seqscan(query), plan_nodes(query, 'ANALYZE') node
WHERE node ? 'Heap Fetches';
TABLE outcomes;
CALL force_scan('Index Only Search');
SELECT * FROM outcomes WHERE scans ~ 'Search';
CALL force_scan('Index Only Scan');

-- Deleted rows stay away, before VACUUM and after their places are reused.
DELETE FROM covered WHERE id % 2 = 1;
SELECT bool_and(same) AS same, bool_or(reads_heap) AS reads_heap FROM outcomes;
VACUUM covered;
INSERT INTO covered (id, p, b) SELECT -id, point(-9, -9), '(-9,-9),(-8,-8)' FROM generate_series(2, 999) id;
UPDATE covered SET id = id + 10000 WHERE id % 10 = 0;
SELECT bool_and(same) AS same FROM outcomes;
DROP INDEX p_idx, b_idx;

-- Every class can count.
CREATE FUNCTION pg_temp.count_by(name text, OUT returnable boolean, OUT scans text, OUT count bigint)
LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('CREATE INDEX counting_idx ON covered USING hilbert4d (%I)', name);
    returnable := pg_index_column_has_property('counting_idx', 1, 'returnable');
    scans := scans_of('SELECT count(*) FROM covered');
    SELECT count(*) INTO count FROM covered;
    DROP INDEX counting_idx;
END $$;
SELECT count(*) FROM covered;
SELECT * FROM unnest('{p,b,c,y,g}'::text[]) name, pg_temp.count_by(name);
VACUUM covered;
SELECT * FROM unnest('{p,b,c,y,g}'::text[]) name, pg_temp.count_by(name);

-- A partial index counts its own rows, even when the predicate is on the column.
CREATE INDEX partial_idx ON covered USING hilbert4d (g) WHERE g IS NOT NULL;
SELECT * FROM versus_seqscan('SELECT FROM covered WHERE g IS NOT NULL');
