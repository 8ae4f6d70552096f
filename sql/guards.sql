-- Other conditions keep a function from the rows on which it would raise an error, as they do in a
-- sequential scan.
CALL need_extension('hilbert_rtree_postgis');
CREATE SCHEMA guarded;
SET search_path = guarded, public;
SET client_min_messages = warning;
\set VERBOSITY sqlstate
CREATE TABLE layers AS
SELECT id, id % 2 AS layer, ST_Point(id % 70, id / 70, CASE id % 2 WHEN 0 THEN 4326 ELSE 4269 END) AS g,
       CASE id % 2 WHEN 0 THEN point(id % 70, id / 70) ELSE point(-1.7e308, id) END AS p,
       CASE id % 2 WHEN 0 THEN id ELSE -2147483648 END AS n
FROM generate_series(0, 4899) id;
CREATE INDEX ON layers USING hilbert4d (g);
CREATE INDEX ON layers USING hilbert4d (p);
CREATE INDEX ON layers USING hilbert4d (n);
CREATE TABLE wanted AS SELECT 0 AS layer;
ANALYZE layers, wanted;
CALL force_scan('Search');
SET enable_seqscan = on;
\set triangle '''SRID=4326;POLYGON((1 1,9 1,1 9,1 1))''::geometry'

-- In a search.
SELECT guard, condition, result.*
FROM unnest(ARRAY['layer = 0', 'ST_SRID(g) = 4326', 'layer NOT IN (SELECT 1 - layer FROM wanted)']) guard,
     unnest(ARRAY['ST_Intersects(g, %L)', 'ST_Distance(%L, g) < 0.5']) condition,
     versus_seqscan(format('SELECT id FROM layers WHERE %s AND %s', format(condition, :triangle), guard)) result;
SELECT count(id) FROM layers WHERE ST_Intersects(g, :triangle) AND layer = 1;
-- A predicate is a guard too. Rows in the triangle's box and outside it are at a distance above 0.
SELECT * FROM versus_seqscan(format($$SELECT id FROM layers WHERE layer = 0 AND ST_Intersects(g, %1$L)
    AND 1 / (1 - sign(ST_Distance(ST_Buffer(g, 0.001), ST_Buffer(%1$L::geometry, 0.001)))) > 0$$, :triangle));

-- A bitmap's recheck would run the whole of an OR before its guard.
CREATE TABLE gaps AS SELECT id, layer, CASE WHEN id % 10 > 0 THEN g END AS g FROM layers;
CREATE INDEX ON gaps USING hilbert4d (g);
CALL force_scan('Bitmap Index Scan');
SELECT * FROM versus_seqscan(format('SELECT id FROM gaps WHERE layer = 0 AND (g IS NULL OR ST_Intersects(g, %L))', :triangle));
CALL force_scan('Search');

-- In an order, by a filter and by a join.
SET enable_seqscan = off;
SELECT source, distance, split_part(result.scans, ', ', 1) AS scan, result.rows, result.same
FROM unnest(ARRAY['layers WHERE layer = 0', 'layers JOIN wanted USING (layer)']) source,
     unnest(ARRAY['g <-> ST_Point(9, 9, 4326)', 'p <-> point(1e308, 0)', 'n <-> 77']) distance,
     versus_seqscan(format('SELECT id FROM %s ORDER BY %s, id LIMIT 3', source, distance)) result;
CREATE TABLE figures AS
SELECT id, layer, box(p, p) AS b, circle(p, 1) AS c, polygon(box(p, p)) AS o FROM layers;
CREATE INDEX ON figures USING hilbert4d (b);
CREATE INDEX ON figures USING hilbert4d (c);
CREATE INDEX ON figures USING hilbert4d (o);
ANALYZE figures;
SELECT split_part(result.scans, ', ', 1) AS scan, result.rows, result.same
FROM unnest(ARRAY['b', 'c', 'o']) figure, versus_seqscan(format(
    'SELECT id FROM figures JOIN wanted USING (layer) ORDER BY %s <-> point(1e308, 0), id LIMIT 3', figure)) result;
-- Such a row that does pass raises its error.
UPDATE wanted SET layer = 1;
SELECT id FROM layers JOIN wanted USING (layer) ORDER BY g <-> ST_Point(9, 9, 4326), id LIMIT 3;
SELECT id FROM layers JOIN wanted USING (layer) ORDER BY n <-> 77 LIMIT 3;
SELECT id FROM figures JOIN wanted USING (layer) ORDER BY b <-> point(1e308, 0), id LIMIT 3;
SELECT id FROM layers WHERE layer = 1 ORDER BY p <-> point(1e308, 0) LIMIT 3;

-- An argument is not evaluated unless a row reaches its clause.
CREATE TABLE askers AS SELECT * FROM (VALUES (0, 2), (7, 0), (0, 1)) asker (layer, divisor);
SELECT result.*
FROM unnest(ARRAY['WHERE layer = a.layer AND g <-> ST_Point(9, 9, 4326) < 4 / a.divisor',
                  'WHERE layer = a.layer AND g <-> ST_Point(9 / a.divisor, 9, 4326) < 2',
                  'WHERE layer = a.layer AND g <-> ST_Point(9, 9, 4326) < (SELECT 4 / a.divisor)']) search,
     versus_seqscan(format('SELECT ARRAY(SELECT id FROM layers %s ORDER BY id) FROM askers a', search)) result;
SELECT ARRAY(SELECT id FROM layers WHERE layer = 0 AND g <-> ST_Point(9, 9, 4326) < 4 / a.divisor) FROM askers a;

-- A guard in an outer join's own condition may name only the other side. A search runs it too.
CREATE TABLE even AS SELECT id, g FROM layers WHERE layer = 0;
CREATE INDEX ON even USING hilbert4d (g);
ANALYZE even;
SELECT guard, result.scans ~ 'Search' AS searches, result.rows, result.same
FROM unnest(ARRAY['(SELECT * FROM layers WHERE id < 6) l LEFT JOIN even e ON l.layer = 0 AND',
                  '(SELECT * FROM layers WHERE id < 6) l LEFT JOIN even e ON ST_SRID(l.g) = 4326 AND',
                  '(SELECT * FROM layers WHERE id < 6) l JOIN layers m USING (id) LEFT JOIN even e ON m.layer::text LIKE ''0%'' AND',
                  '(SELECT * FROM layers WHERE id < 6) l LEFT JOIN even e ON l.id <> 3 AND 6 / (l.id - 3) IN (-2, -6, 6) AND l.id < 5 AND',
                  '(SELECT * FROM layers WHERE id < 6) l LEFT JOIN even e ON l.layer < random() AND',
                  '(SELECT * FROM layers WHERE id < 6 AND layer = 0) l LEFT JOIN even e ON']) guard,
     versus_seqscan(format('SELECT l.id, e.id FROM %s ST_Distance(e.g, l.g) < 1.5', guard)) result;
-- Such a guard is not left to a scan that Memoize caches: 1 and -1 have one radius.
CREATE TABLE signs AS SELECT id, 1 - 2 * (id % 2) AS sign, id % 2 AS divisor, point(id, id) AS p FROM generate_series(1, 200) id;
CREATE TABLE grid AS SELECT id, id % 7 AS divisor, point(id % 70, id / 70) AS p FROM generate_series(0, 4899) id;
CREATE INDEX ON grid USING hilbert4d (p);
ANALYZE signs, grid;
SELECT rows, same FROM versus_seqscan(
    'SELECT s.id, g.id FROM signs s LEFT JOIN grid g ON s.sign > 0 AND g.p <-> point(5, 5) < abs(s.sign)');

-- A table's own clauses, and then a join's equalities, run before a join's radius however dear they are.
CREATE FUNCTION is_wgs84(geometry) RETURNS boolean IMMUTABLE COST 20000 LANGUAGE plpgsql
AS 'BEGIN RETURN ST_SRID($1) = 4326; END';
CREATE TABLE odd AS SELECT id FROM layers WHERE layer = 1;
CREATE TABLE few AS SELECT id, g FROM even WHERE id % 500 = 0;
ANALYZE odd, few;
SELECT result.scans ~ 'Search' AS searches, result.rows, result.same
FROM unnest(ARRAY['few a JOIN layers b ON b.g <-> a.g < 1.5 WHERE is_wgs84(b.g)',
                  'signs a JOIN grid b ON b.p <-> a.p < 2 AND a.id / b.divisor > 0 WHERE b.divisor IN (1, 2, 3, 4, 5, 6, 7, 8)',
                  'signs a JOIN grid b ON b.p <-> a.p < 20 / a.divisor AND b.id * 2 + b.divisor * 0 + 1 = (a.id + 1) * a.divisor * 2 - a.divisor
                   WHERE a.id < 5',
                  'few a JOIN layers b ON b.g <-> a.g < 1.5 WHERE NOT EXISTS (SELECT FROM odd WHERE odd.id = b.id)']) source,
     versus_seqscan('SELECT a.id, b.id FROM ' || source) result;

-- An argument waits for a volatile guard, for a join, and while the query is planned.
CREATE FUNCTION is_wanted(int) RETURNS boolean LANGUAGE plpgsql AS 'BEGIN RETURN $1 < 0; END';
SET guarded.place = 'nowhere';
SELECT result.rows, result.same
FROM unnest(ARRAY[
    'SELECT ARRAY(SELECT id FROM even WHERE is_wanted(id) AND ST_Distance(g, ST_Point(9, 9, 4326)) < 1.0 / r)
     FROM generate_series(0, 1) r',
    'SELECT id FROM even WHERE is_wanted(id) AND ST_Distance(g, ST_Point(9, 9, 4326)) < (SELECT 1.0 / min(divisor) FROM signs)',
    $$SELECT id FROM grid WHERE current_setting('guarded.place') <> 'nowhere' AND p <-> current_setting('guarded.place')::point < 5$$
    ]) query, versus_seqscan(query) result;
-- From PostgreSQL 17 GiST orders here too, and raises the error.
DO $do$ BEGIN
    IF current_setting('server_version_num')::int < 170000 THEN
        PERFORM FROM even JOIN odd USING (id) ORDER BY g <-> ST_GeomFromText(current_setting('guarded.place')), id LIMIT 3;
    END IF;
END $do$;
-- An aggregate would not measure a row that is passed up.
UPDATE wanted SET layer = 0;
SELECT n <-> 77, count(*) FROM layers JOIN wanted USING (layer) GROUP BY 1 ORDER BY 1 LIMIT 2;
-- A bitmap's recheck runs an OR before its guard, so an EMPTY row or argument must not ask for one.
CREATE TABLE with_empty (layer int, g geometry);
INSERT INTO with_empty VALUES (1, 'SRID=4326;POINT EMPTY'), (1, ST_Point(1, 1, 4326)), (2, ST_Point(1, 1, 4269));
CREATE INDEX ON with_empty USING hilbert4d (g);
CALL force_scan('Bitmap Index Scan');
SELECT scans, rows > 0 AS has_rows, same
FROM unnest(ARRAY[ST_MakeEnvelope(5, 5, 6, 6, 4326), 'SRID=4326;POLYGON EMPTY']) other, versus_seqscan(format($$
    SELECT layer FROM with_empty
    WHERE layer = 1 AND (ST_Within(g, ST_MakeEnvelope(0, 0, 2, 2, 4326)) OR g @ %L::geometry)$$, other));
CALL force_scan('any');
DROP SCHEMA guarded CASCADE;
