-- ST_Intersects and its kin use the index, in every shape of plan.
CALL need_extension('hilbert_rtree_postgis');
SELECT md5(array_agg(a ORDER BY oid)::text) AS catalog FROM pg_amop a \gset
CREATE TABLE parcels AS
SELECT i AS id, CASE i % 3 WHEN 0 THEN ST_MakeEnvelope(x, y, x + 2, y + 2)
                           WHEN 1 THEN ST_MakeLine(ST_Point(x, y), ST_Point(x + 3, y + 1))
                           ELSE ST_Point(x, y) END AS g
FROM generate_series(0, 2499) i, LATERAL (VALUES (i % 50, i / 50)) corner (x, y)
UNION ALL VALUES (-1, NULL::geometry), (-2, 'POINT EMPTY'), (-3, ST_MakeEnvelope(5, 5, 30, 30));
CREATE INDEX parcels_idx ON parcels USING hilbert4d (g);
CREATE TABLE sites AS
SELECT id, g FROM parcels WHERE id IN (510, 511, 512, -2)
UNION ALL VALUES (1, ST_MakeEnvelope(10.5, 10, 17, 16.5)), (2, 'LINESTRING(20 20,21 27)');
ANALYZE parcels, sites;

-- The first query of a connection.
\c
EXPLAIN (COSTS OFF) SELECT id FROM parcels WHERE ST_Intersects(g, 'POINT(40 40)');

-- Each function, with the column on each side.
CALL force_scan('Search');
SET client_min_messages = warning;
SELECT name, first.scans = second.scans AS both_orders, split_part(first.scans, ', ', 2) AS scan,
       first.same AND second.same AS same, first.rows > 0 AND second.rows > 0 AS found
FROM (VALUES ('ST_Intersects', ''), ('ST_Touches', ''), ('ST_Overlaps', ''), ('ST_Crosses', ''),
             ('ST_3DIntersects', ''), ('ST_Contains', ''), ('ST_ContainsProperly', ''),
             ('ST_Covers', ''), ('ST_Within', ''), ('ST_CoveredBy', ''), ('ST_Equals', ''),
             ('ST_OrderingEquals', ''), ('ST_DWithin', ', 2.5'), ('ST_3DDWithin', ', 2.5'),
             ('ST_3DDFullyWithin', ', 4')) functions (name, more),
     format('SELECT s.id, unnest(ARRAY(SELECT id FROM parcels p WHERE %s(%%s%s))) FROM sites s
             WHERE s.id > 0', name, more) query,
     versus_seqscan(format(query, 'p.g, s.g')) first, versus_seqscan(format(query, 's.g, p.g')) second;

-- From 3.5, PostGIS gives ST_DFullyWithin a condition that can lose rows. No plan may rely on it.
SELECT scans_of($$SELECT id FROM parcels WHERE ST_DFullyWithin(g, 'POINT(9 9)', 4)$$);
CALL force_scan('any');
SELECT bool_and(same) AS same, bool_or(rows > 1) AS found
FROM unnest('{"g, %s","%s, g"}'::text[]) arguments,
     unnest(ARRAY['ST_Point(9, 9)', 'ST_MakeEnvelope(8, 8, 10, 10)']) other,
     versus_seqscan(format('SELECT id FROM parcels WHERE ST_DFullyWithin(%s, 4) OR g IS NULL', format(arguments, other)));

-- Shapes of plan, at default settings.
\set here 'ST_MakeEnvelope(40, 40, 42, 42)'
SELECT shape, scans ~ 'parcels_idx' AND scans !~ 'Seq Scan on parcels' AS indexed, rows, same
FROM (VALUES
    ('join', 'SELECT s.id, p.id FROM sites s JOIN parcels p ON ST_Intersects(s.g, p.g)'),
    ('left join', 'SELECT s.id, p.id FROM sites s LEFT JOIN parcels p ON ST_DWithin(p.g, s.g, 1)'),
    ('anti join', 'SELECT id FROM sites s WHERE NOT EXISTS (SELECT FROM parcels p WHERE ST_Covers(s.g, p.g))'),
    ('OR', 'SELECT id FROM parcels WHERE ST_Within(g, %1$s) OR ST_Intersects(g, ST_Point(2, 1))'),
    ('two functions', 'SELECT id FROM parcels WHERE ST_Intersects(g, %1$s) AND ST_DWithin(g, ST_Point(40, 40), 1)'),
    ('nearest', 'SELECT g <-> ST_Point(0, 0) FROM parcels WHERE ST_Intersects(g, %1$s) ORDER BY 1 LIMIT 3'),
    ('box2d', 'SELECT id FROM parcels WHERE g && %1$s::box2d'),
    ('ANY', 'SELECT id FROM parcels WHERE g && ANY (ARRAY[%1$s, ST_Point(41, 41), NULL])'),
    ('IS NULL', 'SELECT id FROM parcels WHERE g IS NULL')
    ) shapes (shape, query), versus_seqscan(format(query, :'here'));
SELECT scans_of(format('UPDATE parcels SET id = 0 WHERE ST_Intersects(g, %s)', :'here')) ~ 'parcels_idx'
       AS indexed;

SET plan_cache_mode = force_generic_plan;
PREPARE near (geometry, float8) AS SELECT count(*) FROM parcels WHERE ST_DWithin(g, $1, $2);
SELECT scans_of('EXECUTE near (NULL, NULL)') ~ 'parcels_idx' AS indexed;
EXECUTE near ('POINT(41 40)', 0);
EXECUTE near ('POINT(41 40)', 1000);
EXECUTE near (NULL, 1);
RESET plan_cache_mode;

-- A partial index on an expression.
CREATE INDEX centres_idx ON parcels USING hilbert4d (ST_Centroid(g)) WHERE id % 3 = 0;
SELECT scans ~ 'centres_idx' AS indexed, rows, same FROM versus_seqscan(format(
    'SELECT id FROM parcels WHERE id %% 3 = 0 AND ST_Intersects(ST_Centroid(g), %s)', :'here'));

-- A class that lacks some of PostGIS's operators is not offered its conditions. The search node needs only &&.
BEGIN;
DROP INDEX parcels_idx;
CREATE OPERATOR CLASS overlap_ops FOR TYPE geometry USING hilbert4d AS
    OPERATOR 3 &&, FUNCTION 1 hilbert4d_geometry_type(internal);
CREATE INDEX overlap_idx ON parcels USING hilbert4d (g overlap_ops);
SELECT * FROM versus_seqscan(format('SELECT id FROM parcels WHERE ST_Within(g, %s)', :'here'));
ROLLBACK;

SELECT md5(array_agg(a ORDER BY oid)::text) = :'catalog' AS catalog_unchanged FROM pg_amop a;
DROP TABLE parcels, sites;
