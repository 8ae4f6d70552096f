-- Collections of empty members, and arguments that are not finite, are right and cheap.
CALL need_extension('hilbert_rtree_postgis');
SET max_parallel_workers_per_gather = 0;
SET jit = off;
SET client_min_messages = warning;
CREATE SCHEMA empty_and_nan;
SET search_path = empty_and_nan, public;

CREATE TABLE empties AS SELECT g::geometry FROM unnest(ARRAY[
    'POINT EMPTY', 'MULTIPOLYGON(EMPTY,EMPTY)', 'MULTIPOINT(EMPTY)', 'MULTILINESTRING ZM (EMPTY)',
    'GEOMETRYCOLLECTION(POINT EMPTY,GEOMETRYCOLLECTION(MULTIPOLYGON(EMPTY),LINESTRING EMPTY))',
    'MULTIPOLYGON(' || repeat('EMPTY,', 2000) || 'EMPTY)']) g;
CREATE TABLE odd_points AS
SELECT ST_Point(x, y) g FROM unnest('{NaN,Infinity,-Infinity,3}'::float8[]) x, unnest('{NaN,Infinity,3}'::float8[]) y
WHERE (x, y) <> (3, 3);
CREATE TABLE q AS SELECT row_number() OVER () id, g FROM (
    TABLE empties UNION ALL TABLE odd_points
    UNION ALL SELECT ST_MakeLine(g, ST_Point(4, 4)) FROM odd_points WHERE 'NaN' IN (ST_X(g), ST_Y(g))
    UNION ALL SELECT ST_MakeLine(ST_Point(4, 4), g) FROM odd_points WHERE 'NaN' IN (ST_X(g), ST_Y(g))
    UNION ALL SELECT ST_MakeLine(ARRAY[ST_Point(0, 0), ST_Point(4, 4), g]) FROM odd_points WHERE 'NaN' IN (ST_X(g), ST_Y(g))
    UNION ALL SELECT ST_MakeEnvelope(1, 1, 5, 5)) s;

-- Keys are stored in users' tables, so these keep the kinds that they have in an index of 1.1.
SELECT left(ST_AsText(g), 30), substr(hilbert4d_key(g), 1, 2) FROM empties;

---- The rows

CREATE TABLE t (id serial, g geometry);
INSERT INTO t (g) SELECT unnest(ARRAY[ST_Point(x, y), ST_MakeLine(ST_Point(x, y), ST_Point(x + 2, y - 1)),
                                      ST_MakeEnvelope(x, y, x + 1, y + 2), ST_Buffer(ST_Point(x, y), 1, 1)])
FROM generate_series(0, 6, 2) x, generate_series(0, 6, 2) y;
INSERT INTO t (g) TABLE empties;
INSERT INTO t (g) VALUES (NULL);

-- PostGIS prepares an argument that comes again, and with a NaN that can change its answer for a row.
CREATE FUNCTION is_steady(condition text, id integer, argument geometry, OUT steady boolean)
LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format($q$
        SELECT EXISTS (SELECT FROM (SELECT g FROM t WHERE id = $2 OFFSET 0) s WHERE %s) =
               EXISTS (SELECT FROM (SELECT * FROM (SELECT * FROM t, generate_series(1, 2) n ORDER BY n, id OFFSET 0) s
                                    WHERE %1$s OFFSET 0) s WHERE id = $2 AND n = 2)$q$, condition)
    INTO steady USING argument, id;
END $$;
-- The conditions on which some scan differs from a sequential one. GEOS refuses some arguments,
-- depending on which row it meets first, and those are left out.
CREATE FUNCTION faults(conditions text[], scans text[] DEFAULT '{Search,Bitmap Index Scan}')
RETURNS TABLE (condition text, scan text, id bigint) LANGUAGE plpgsql AS $$
DECLARE
    query text;
    argument geometry;
    truth integer[];
    answer integer[];
BEGIN
    FOREACH condition IN ARRAY conditions LOOP
        query := format('SELECT array_agg(id ORDER BY id) FROM t WHERE %s', condition);
        FOR id, argument IN TABLE q LOOP
            BEGIN
                CALL force_scan('Seq Scan');
                EXECUTE query INTO truth USING argument;
                FOREACH scan IN ARRAY scans LOOP
                    CALL force_scan(scan);
                    EXECUTE query INTO answer USING argument;
                    IF EXISTS (SELECT FROM unnest(answer || truth) n GROUP BY n
                               HAVING CASE count(*) WHEN 1 THEN is_steady(condition, n, argument) END) THEN
                        RETURN NEXT;
                    END IF;
                END LOOP;
            EXCEPTION WHEN internal_error THEN
                ASSERT condition ~ '^ST_', SQLERRM;
            END;
        END LOOP;
    END LOOP;
END $$;
CREATE VIEW planar_faults AS
SELECT * FROM faults(ARRAY(SELECT format('g %s $1', unnest('{&&,~,@,~=,<<,&<,&>,>>,<<|,&<|,|&>,|>>}'::text[]))))
UNION ALL
SELECT * FROM faults(ARRAY['ST_Intersects(g, $1)', 'ST_Contains(g, $1)', 'ST_Within(g, $1)', 'ST_Covers(g, $1)',
                           'ST_Touches($1, g)', 'ST_Crosses(g, $1)', 'ST_Overlaps(g, $1)', 'ST_Equals(g, $1)',
                           'ST_CoveredBy(g, $1)', $$ST_3DIntersects(g, $1) AND ST_AsText($1) ~ 'NaN'$$,
                           'ST_DWithin(g, $1, 1)', 'ST_DWithin($1, g, 1)',
                           'ST_DFullyWithin(g, $1, 3)', 'ST_DFullyWithin($1, g, 3)', 'g <-> $1 < 2'], '{Search}');

CREATE INDEX planar ON t USING hilbert4d (g) WITH (node_capacity = 5);
TABLE planar_faults;
-- PostGIS finds a point that is not finite on a straight arc.
INSERT INTO t (g) VALUES ('CURVEPOLYGON(CIRCULARSTRING(10 3,11 3,12 3,11 4,10 3))');
TABLE planar_faults;
SELECT hilbert4d_check('planar', true);
DELETE FROM t WHERE ST_HasArc(g);
DROP INDEX planar;

CREATE INDEX compound ON t USING hilbert4d (id, g) WITH (node_capacity = 5);
INSERT INTO t (g) SELECT ST_MakeLine(ST_Point(0, 0), g) FROM odd_points;
TABLE planar_faults;
DROP INDEX compound;

DELETE FROM t WHERE ST_AsText(g) ~ 'NaN|Inf';
CREATE INDEX nd ON t USING hilbert4d (g hilbert4d_geometry_ops_nd) WITH (node_capacity = 5);
CREATE INDEX sphere ON t USING hilbert4d ((g::geography)) WITH (node_capacity = 5);
INSERT INTO t (g) VALUES (('MULTIPOINT(' || repeat('EMPTY,', 2000) || '3 3)')::geometry);
DELETE FROM q WHERE ST_AsText(g) ~ 'NaN|Inf';
SELECT * FROM faults(ARRAY['g &&& $1', 'g ~~= $1', 'g ~~ $1', 'g @@ $1', 'g::geography && $1::geography',
                           'ST_DWithin(g::geography, $1::geography, 1000)']);
SELECT hilbert4d_check('nd', true), hilbert4d_check('sphere', true);

---- The pages

CREATE TABLE many AS SELECT g, g::geography sphere, g nd FROM (
    SELECT ST_Point(i % 100 * 0.5, i / 100 * 0.5) g FROM generate_series(0, 9999) i
    UNION ALL SELECT g FROM empties, generate_series(1, 500) WHERE ST_MemSize(g) < 1000) s;
CREATE INDEX ON many USING hilbert4d (g) WITH (node_capacity = 50);
CREATE INDEX ON many USING hilbert4d (sphere) WITH (node_capacity = 50);
CREATE INDEX ON many USING hilbert4d (nd hilbert4d_geometry_ops_nd) WITH (node_capacity = 50);
ANALYZE many;
CALL force_scan('Search');
SELECT condition, bool_and(leaf_pages < 10) AS few_pages
FROM unnest(ARRAY['g && %L::geometry', 'ST_Intersects(g, %L::geometry)', 'ST_DWithin(g, %L::geometry, 0.1)',
                  'nd &&& %L::geometry', 'sphere && %L::geometry::geography',
                  'ST_DWithin(sphere, %L::geometry::geography, 10)']) condition,
     (TABLE empties UNION ALL SELECT ST_Point(7, 7)) arguments,
     pages_read(format('SELECT * FROM many WHERE ' || condition, g))
GROUP BY 1 ORDER BY 1;
-- A finite coordinate beside a NaN leaves a strip, of the index's 250 leaves.
SELECT condition, bool_and(leaf_pages < CASE WHEN 3 IN (ST_X(g), ST_Y(g)) THEN 50 ELSE 10 END) AS few_pages
FROM unnest(ARRAY['g && %s', 'ST_Intersects(g, %s)', 'ST_DWithin(g, %s, 0.1)']) condition, odd_points,
     pages_read(format('SELECT * FROM many WHERE ' || condition, format('ST_Point(%L, %L)', ST_X(g), ST_Y(g))))
GROUP BY 1 ORDER BY 1;

-- A window that is open on one side is still closed on the others.
CALL force_scan('Bitmap Index Scan');
SELECT compared.scans, compared.rows > 0 AS has_rows, compared.same, leaf_pages < 50 AS few_pages
FROM (VALUES ($$SELECT 1 FROM many WHERE g && ST_MakeEnvelope(3, 3, 'Infinity', 4)$$)) q (query),
     versus_seqscan(query) compared, pages_read(query);
CALL force_scan('Search');

CREATE INDEX ON many USING hilbert4d (point(ST_XMin(g), ST_YMin(g))) WITH (node_capacity = 50);
SELECT circle, compared.*, leaf_pages
FROM unnest('{"<(NaN,1),2>","<(1,-Infinity),2>","<(1,1),NaN>"}'::circle[]) circle,
     format('SELECT 1 FROM many WHERE point(ST_XMin(g), ST_YMin(g)) <@ %L::circle', circle) query,
     versus_seqscan(query) compared, pages_read(query);

DROP SCHEMA empty_and_nan CASCADE;
