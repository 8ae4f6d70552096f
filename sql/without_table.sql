-- Scans that leave the table alone: cubes from their entries, and counts that need no value.
CALL need_extension('hilbert_rtree_postgis');
CALL need_extension('hilbert_rtree_cube');
SELECT FROM setseed(0.6);

-- Every cube comes back byte for byte, whether its entry can tell it or not.
CREATE TABLE forms (c cube) WITH (autovacuum_enabled = off);
INSERT INTO forms
SELECT CASE WHEN i % 3 = 0 THEN cube(a) ELSE cube(a, b) END
FROM generate_series(1, 1500) i,
     LATERAL (SELECT array_agg(awkward_number(0.03)), array_agg(awkward_number(0.03))
              FROM generate_series(0, i % 10)) s (a, b);
INSERT INTO forms VALUES (NULL), ('()'), ('(0),(-0)'), ('(-0,1),(0,2)'),
    ('(1,-3.4028234663852886e38),(2,3.4028234663852886e38)'),
    ('(0,0,0,0,0,0,0,-3.4028234663852886e38),(1,1,1,1,1,1,1,3.4028234663852886e38)');
CREATE INDEX forms_idx ON forms USING hilbert4d (c);
VACUUM ANALYZE forms;
CALL force_scan('Index Only Scan');
SELECT search, result.scans, result.rows > 100 AS found, result.same
FROM unnest(ARRAY['', $$WHERE c && '(-3,-3,-3),(3,3,3)'$$, $$WHERE c <@ '(-9,-9,-9,-9),(9,9,9,9)'$$]) search,
     versus_seqscan(format('SELECT cube_send(c) FROM forms %s', search)) result;
SELECT hilbert4d_check('forms_idx', true);
CALL force_scan('any');

CREATE TABLE spots WITH (autovacuum_enabled = off) AS
SELECT id, p, p::geometry AS g, cube(ARRAY[p[0] + 1, p[1]], ARRAY[p[0], p[1] + 1]) AS c, repeat('x', 200) AS pad
FROM (SELECT id, point(random() * 100, random() * 100) FROM generate_series(1, 12000) id) s (id, p);
UPDATE spots SET g = one_of(ARRAY['POINT EMPTY', ST_Point('NaN', 1), NULL]::geometry[]) WHERE id <= 6;
CREATE INDEX ON spots USING hilbert4d (p);
CREATE INDEX ON spots USING hilbert4d (g);
CREATE INDEX ON spots USING hilbert4d (c);
CREATE TABLE areas AS SELECT id, ST_Expand(g, 9) AS g FROM spots WHERE id BETWEEN 11 AND 20;
VACUUM (FREEZE, ANALYZE) spots, areas;

SELECT query, result.scans ~ 'Index Only \w+ on spots' AS index_only, result.same, buffers_of(query) < 120 AS few_buffers
FROM unnest(ARRAY[
    $$SELECT c FROM spots WHERE c <@ '(20,20),(60,60)'$$,
    'SELECT c FROM spots ORDER BY c <-> cube(ARRAY[50, 50]) LIMIT 500',
    'SELECT p FROM spots ORDER BY p <-> point(50, 50) LIMIT 2000',
    'SELECT count(*) FROM spots WHERE g && ST_MakeEnvelope(20, 20, 60, 60)',
    'SELECT count(*) FROM spots WHERE g @ ST_MakeEnvelope(20, 20, 60, 60)',
    'SELECT id, (SELECT count(*) FROM spots s WHERE s.g && a.g) FROM areas a']) query,
     versus_seqscan(query) result;

-- Wherever the value is read after all, it must be there.
SELECT query, result.same
FROM unnest(ARRAY[
    'SELECT a.id, count(*) FROM areas a JOIN spots s ON s.g && a.g GROUP BY a.id',
    'SELECT a.id, count(s.g) FROM areas a JOIN spots s ON s.g && a.g GROUP BY a.id',
    'SELECT count(*) FROM areas a JOIN spots s ON s.g && a.g AND ST_X(s.g) > a.id',
    'SELECT count(*) FROM areas a JOIN spots s ON s.g && a.g WHERE ST_X(s.g) > 50',
    'SELECT count(*) FROM areas a JOIN spots s ON s.g && a.g JOIN areas b ON ST_X(s.g) < ST_XMin(b.g)',
    'SELECT count(*) FROM areas a JOIN spots s ON s.g && a.g JOIN areas b ON round(ST_X(s.g)) = b.id',
    'SELECT count(*) FROM areas a JOIN spots s ON s.g && a.g LEFT JOIN areas b ON s.g && b.g',
    'SELECT count(*) FROM areas a LEFT JOIN spots s ON s.g && a.g WHERE s.g IS NULL',
    'SELECT count(x) FROM areas a LEFT JOIN (SELECT g, coalesce(ST_X(g), 0) x FROM spots) s ON s.g && a.g WHERE x > 0',
    'SELECT count(*) FROM areas a JOIN spots s ON s.g && a.g, LATERAL ST_DumpPoints(s.g)',
    'SELECT count(*) FROM areas a JOIN (SELECT g FROM spots UNION ALL SELECT g FROM spots) s ON s.g && a.g AND ST_X(s.g) > a.id']) query,
     versus_seqscan(query) result;

-- Once the pages are no longer all-visible, such a scan would fetch rows one by one.
DELETE FROM spots WHERE id % 20 = 0;
SELECT buffers_of('SELECT count(*) FROM spots WHERE g && ST_MakeEnvelope(5, 5, 95, 95)')
       < 1.5 * pg_relation_size('spots') / 8192 AS no_more_than_the_table;

-- An entry that decides a match saves the recheck, and with it the index's expression.
CREATE SEQUENCE calls;
CREATE FUNCTION counted(p point) RETURNS cube IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
    PERFORM pg_catalog.nextval('public.calls');
    RETURN public.cube(ARRAY[p[0], p[1], 0]);
END $$;
CREATE INDEX ON spots USING hilbert4d (counted(p));
SELECT setval('calls', 1) \gset
SELECT count(id) > 50 AS found FROM spots WHERE cube '(20,20,-1),(30,30,1)' @> counted(p);
SELECT last_value FROM calls;
DROP TABLE forms, spots, areas;
DROP FUNCTION counted;
DROP SEQUENCE calls;
