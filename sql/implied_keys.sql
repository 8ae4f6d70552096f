-- Conditions and orders that no operator of the index says, all over the globe.
\set ECHO none
CALL need_extension('hilbert_rtree_postgis');
CALL need_extension('hilbert_rtree_cube');
CALL need_extension('earthdistance');
SET client_min_messages = warning;
SELECT setseed(0.22) \g /dev/null

-- Asks `SELECT what FROM subject rest` for each row `a` of spots. The verdict is "served" if the rows
-- are a sequential scan's, some are found, and a node of ours searches by a key and fetches less than
-- half of the table, on average.
CREATE FUNCTION pg_temp.verdict(subject regclass, what text, rest text) RETURNS text
LANGUAGE plpgsql AS $$
DECLARE
    query text := format('SELECT a.id, ARRAY(SELECT %s FROM %s %s) FROM spots a', what, subject, rest);
    outcome record := versus_seqscan(query);
    is_found boolean;
    share float8;
BEGIN
    EXECUTE format('SELECT bool_or(cardinality(found) > 0) FROM (%s) q (id, found)', query) INTO is_found;
    SELECT sum((node->'Heap Fetches')::float8 / (node->'Actual Loops')::float8) / min(reltuples)
    INTO share FROM plan_nodes(query, 'ANALYZE, TIMING OFF') node, pg_class
    WHERE oid = subject AND node ? 'Custom Plan Provider' AND node ?| '{Index Cond,Order By}';
    RETURN CASE WHEN NOT outcome.same THEN 'WRONG' WHEN NOT is_found THEN 'no rows'
                WHEN share IS NULL THEN 'no key' WHEN share > 0.5 THEN 'reads most rows'
                ELSE 'served' END;
END $$;
CREATE FUNCTION pg_temp.conditions(subject regclass, VARIADIC conditions text[])
RETURNS TABLE (condition text, verdict text) LANGUAGE sql AS $$
    SELECT c, pg_temp.verdict(subject, 'id', 'WHERE ' || c || ' ORDER BY id') FROM unnest(conditions) c
$$;
CREATE FUNCTION pg_temp.orders(subject regclass, VARIADIC orders text[])
RETURNS TABLE ("order" text, verdict text) LANGUAGE sql AS $$
    SELECT o, pg_temp.verdict(subject, regexp_replace(o, ' (DESC|NULLS).*', ''), 'ORDER BY ' || o || ' LIMIT 25')
    FROM unnest(orders) o
$$;

-- Most places crowd round the date line, the poles and the origin.
CREATE FUNCTION pg_temp.place() RETURNS geometry LANGUAGE sql AS $$
    SELECT ST_Point(greatest(least(x, 180), -180), greatest(least(y, 90), -90), 4326)
    FROM (SELECT one_of(ARRAY[180, -180, 0, 90, random() * 360 - 180]) + random() * 8 - 4 AS x,
                 one_of(ARRAY[88, -88, 0, 60, random() * 160 - 80]) + random() * 6 - 3 AS y) p
$$;
CREATE TABLE spots AS
SELECT id, p, ST_Expand(p, 3.1) AS area, p::geography AS pg, ST_Buffer(p::geography, 3e5, 2) AS ring,
       ST_Expand(ST_Transform(ST_Point(ST_X(p), ST_Y(p) * 0.97, 4326), 3857), 4e5) AS tile,
       ll_to_earth(ST_Y(p), ST_X(p)) AS e, point(ST_X(p), ST_Y(p)) AS pt,
       ('{T********,*T*T*****,0********}'::text[])[1 + id % 3] AS pattern
FROM (SELECT id, pg_temp.place() AS p FROM generate_series(1, 12) id) s;
INSERT INTO spots (id) VALUES (0);

CREATE TABLE dots (id int, g geometry(Point, 4326), r float8);
INSERT INTO dots SELECT id, pg_temp.place(), random() * 3 FROM generate_series(1, 1500) id;
INSERT INTO dots VALUES (-1, NULL, 1), (-2, 'SRID=4326;POINT EMPTY', 1), (-3, ST_Point(0, 0, 4326), NULL),
    (-4, ST_Point(181.5, 60, 4326), 1), (-5, ST_Point(-540, 0.5, 4326), 'Infinity'),
    (-6, ST_Point(180.00000000001, 0, 4326), 'NaN'), (-7, ST_Point(1, 90, 4326), 0);
-- A projection refuses these.
CREATE TABLE strays (LIKE dots);
INSERT INTO strays TABLE dots UNION ALL VALUES (-8, ST_Point(90, 92, 4326), 1),
    (-9, ST_Point(500000, 4000000, 4326), 1);
CREATE TABLE figures AS
SELECT id, CASE id % 4 WHEN 0 THEN g WHEN 1 THEN ST_MakeLine(g, h) WHEN 2 THEN ST_Collect(g, h)
                       ELSE ST_MakeEnvelope(ST_X(g), ST_Y(g), ST_X(h), ST_Y(h), 4326) END AS g, r
FROM dots, LATERAL (SELECT ST_Point(ST_X(g) * (1 - r / 30) + 0.1, ST_Y(g) * 0.98 + 0.1, 4326) AS h) h
WHERE id BETWEEN 1 AND 700 AND abs(ST_Y(g)) < 89.9;
INSERT INTO figures VALUES (-1, NULL, 1), (-2, 'SRID=4326;POLYGON EMPTY', 1),
    (-3, 'SRID=4326;LINESTRING(179 60, -179 61)', 1), (-4, 'SRID=4326;LINESTRING(-80 70, 80 70)', 1);
CREATE TABLE globe AS SELECT id, g::geography(Point, 4326) FROM dots;
CREATE TABLE routes AS SELECT id, g::geography FROM figures;
CREATE TABLE map AS SELECT id, ST_Transform(g, 3857)::geometry(Point, 3857) AS g FROM dots;
INSERT INTO map VALUES (-8, ST_Point(2.01e7, 10, 3857));
CREATE TABLE stations AS SELECT id, ST_Y(g) AS lat, ST_X(g) AS lon FROM dots;
CREATE TABLE outlines AS
SELECT id, polygon(5, circle(point(ST_X(g), ST_Y(g)), r + 1)) AS p, circle(point(ST_X(g), ST_Y(g)), r) AS c
FROM dots WHERE id > -5;
SELECT format('CREATE INDEX ON %s USING hilbert4d (%s) WITH (node_capacity = 20)', t, c)
FROM (VALUES ('dots', 'g'), ('strays', 'g'), ('figures', 'g'), ('globe', 'g'), ('routes', 'g'),
             ('map', 'g'), ('stations', 'll_to_earth(lat, lon)'), ('outlines', 'p'), ('outlines', 'c'),
             ('strays', 'ST_Expand(g, r)'), ('figures', 'ST_Expand(g, r)')) v (t, c) \gexec
ANALYZE spots, dots, strays, figures, globe, routes, map, stations, outlines;
CALL force_scan('Search');
SET enable_sort = off;
\set ECHO all

-- Casts to geography, and distances along the Earth.
SELECT * FROM pg_temp.conditions('strays',
    'ST_DWithin(g, a.pg, 3e5)', 'ST_DWithin(a.pg, g::geography(Point, 4326), 3e5, false)',
    'ST_Intersects(g, a.ring)', 'g::geography && a.ring', 'ST_DistanceSphere(g, a.p) <= 3e5',
    '3e5 > ST_DistanceSpheroid(a.p, g)', 'ST_DistanceSphere(g, a.p, 1e6) < 5e4');
SELECT * FROM pg_temp.conditions('figures',
    'ST_DWithin(g, a.pg, 3e5, false)', 'ST_Intersects(g, a.ring)', 'ST_DistanceSphere(g, a.p) <= 3e5',
    'ST_DistanceSpheroid(g, a.p) < 3e5');
SELECT * FROM pg_temp.orders('strays',
    'ST_Distance(g, a.p)', 'ST_DistanceSphere(g, a.p)', 'g::geography <-> a.pg',
    'ST_DistanceSpheroid(a.p, g)', $$ST_DistanceSpheroid(g, a.p, 'SPHEROID["flat", 6e6, 4]')$$);
SELECT * FROM pg_temp.orders('figures',
    'ST_Distance(g, a.area)', 'ST_DistanceSphere(g, a.p)', 'ST_DistanceSpheroid(g, a.p)',
    'ST_PointOnSurface(g) <-> a.p');
SELECT * FROM pg_temp.conditions('globe',
    'ST_Distance(g, a.pg) < 3e5', 'ST_Distance(a.pg, g, false) <= 3e5', 'g::geometry && a.area',
    'ST_Contains(a.area, g::geometry)', 'ST_Transform(g::geometry, 3857) && a.tile',
    'ST_DistanceSphere(g::geometry, a.p) < 3e5');
SELECT * FROM pg_temp.orders('globe', 'ST_Distance(g, a.pg)', 'g::geometry <-> a.p');
SELECT * FROM pg_temp.conditions('routes',
    'ST_Distance(g, a.pg, false) < 3e5', 'ST_Intersects(g::geometry, a.area)');
SELECT * FROM pg_temp.conditions('stations', 'earth_distance(ll_to_earth(lat, lon), a.e) < 3e5');
SELECT * FROM pg_temp.orders('stations', 'earth_distance(a.e, ll_to_earth(lat, lon))');

-- On the sphere, PostGIS has no one answer for a NaN, so that comes only now.
INSERT INTO strays VALUES (-10, ST_Point('NaN', 1, 4326), 1);

-- Projections. Only the SRID of the column or of a cast says where they start from.
SELECT * FROM pg_temp.conditions('dots',
    'ST_Intersects(ST_Transform(g, 3857), a.tile)', 'a.tile ~ ST_Transform(g, 3857)',
    'ST_Transform(g, 4326) && a.area', 'ST_Transform(g, 4087) && a.tile');
SELECT * FROM pg_temp.conditions('map',
    'ST_Transform(g, 4326) && a.area', 'ST_DWithin(ST_Transform(g, 4326)::geography, a.pg, 3e5)');
SELECT * FROM pg_temp.conditions('figures',
    'ST_Intersects(ST_Transform(g::geometry(Geometry, 4326), 3857), a.tile)',
    'ST_Transform(ST_SetSRID(g, 4326), 3857) && a.tile', 'ST_Transform(g, 3857) && a.tile');

-- Parts of a row, predicates without an index condition, and a radius for each row.
SELECT * FROM pg_temp.conditions('figures',
    'ST_PointOnSurface(g) && a.area', 'ST_Intersects(a.area, ST_Envelope(g))',
    'ST_Centroid(g) && a.area', 'ST_Buffer(g, 1) && a.area',
    $$ST_Relate(g, a.area, 'T********')$$, $$ST_Relate(a.area, g, 'FF*FF****')$$,
    'ST_Relate(g, a.area, a.pattern)', 'NOT ST_Disjoint(g, a.area)',
    'ST_Equals((SELECT g FROM figures f WHERE f.id = a.id), g)',
    'ST_DWithin(g, a.p, r)', 'ST_DWithin(g, a.p, 2 * r)');
SELECT * FROM pg_temp.conditions('strays',
    'ST_Centroid(g) && a.area', 'ST_DWithin(a.p, g, r)', 'ST_Distance(g, a.p) < r',
    'a.p IS NULL OR ST_Intersects(a.area, g)', 'g && a.area AND id > 9 OR a.id = 3',
    'NOT ST_Intersects(g, ST_Expand(a.p, 300))', 'ST_Disjoint(ST_Expand(a.p, 300), g)');
SELECT * FROM pg_temp.conditions('outlines', 'p @> a.pt', 'a.pt <@ c');

-- An argument that spares no row leaves the index unread, but for a row that reaches its clause.
SELECT leaf_pages FROM pages_read($$SELECT (SELECT sum(id) FROM dots WHERE a.p IS NULL OR g && a.p)
                                    FROM spots a WHERE id = 0$$);
SELECT leaf_pages FROM pages_read($$SELECT (SELECT sum(id) FROM dots WHERE ST_Disjoint(g, a.area))
                                    FROM spots a WHERE id = 1$$);
SELECT leaf_pages FROM spots, pages_read(format($$
    SELECT sum(id) FROM dots WHERE ST_Envelope(g) && (SELECT %L::geometry)$$, ST_Expand(p, 400)))
WHERE id = 1;

-- A namesake of PostGIS's function is not taken for it, nor is another system under its SRID.
CREATE FUNCTION pg_temp.st_envelope(geometry) RETURNS geometry IMMUTABLE LANGUAGE plpgsql
    AS 'BEGIN RETURN ST_Translate($1, 5, 5); END';
SELECT * FROM pg_temp.conditions('dots', 'pg_temp.st_envelope(g) && a.area');
BEGIN;
UPDATE spatial_ref_sys SET auth_srid = 4087 WHERE srid = 3857;
SELECT leaf_pages >= 1500 / 20 AS reads_all
FROM pages_read($$SELECT id FROM dots WHERE ST_Transform(g, 3857) && ST_Point(0, 0, 3857)$$);
ROLLBACK;

-- A wrong SRID is still an error.
SELECT count(*) FROM dots WHERE ST_DWithin(ST_Transform(g, 3857), ST_Point(1e9, 0, 4326), 1);

-- Scalars. Some values share a double, and some have the last place on their axis.
CREATE TABLE numbers AS
SELECT id, id % 7 AS kind, CASE WHEN id % 150 > 0 THEN id * 37 % 1000 END AS n,
       (2 ^ 62)::int8 * (id % 3 - 1) + id * 37 % 1000 AS big,
       CASE WHEN id % 90 = 0 THEN ('{NaN,Infinity,-Infinity,NULL,1.7e308}'::float8[])[1 + id / 90 % 5]
            ELSE random() END AS f,
       CASE WHEN id % 400 = 0 THEN ('{NaN,Infinity,-1e400}'::numeric[])[1 + id / 400 % 3]
            ELSE id % 500 + id * 37 % 11 * 1e-30 END AS amount,
       (lpad(to_hex(id % 300), 8, '0') || left(md5(id::text), 24))::uuid AS u,
       interval '900 years' * (id % 200) + interval '1 us' * (id * 37 % 19) AS span,
       CASE WHEN id = 5 THEN 'infinity' ELSE date '2024-01-01' + id END AS day, id::text AS label
FROM generate_series(1, 3000) id;
CREATE INDEX ON numbers USING hilbert4d (kind, n, big, f) WITH (node_capacity = 20);
CREATE INDEX ON numbers USING hilbert4d (amount, u, span, day, label) WITH (node_capacity = 20);
ANALYZE numbers;
SELECT c AS column, array_agg(DISTINCT verdict) AS verdicts
FROM unnest('{n,big,f,amount,u,span,day,label}'::text[]) c,
     pg_temp.orders('numbers', c, c || ' DESC', c || ' NULLS FIRST', c || ' DESC NULLS LAST')
GROUP BY c ORDER BY c;
SELECT pg_temp.verdict('numbers', 'id', 'WHERE kind = a.id ORDER BY n DESC, id LIMIT 9');
SELECT * FROM versus_seqscan('SELECT min(f), max(f), max(amount) FROM numbers');
EXPLAIN (COSTS OFF) SELECT id FROM numbers WHERE kind = 2 ORDER BY n DESC LIMIT 3;
CREATE FUNCTION pg_temp.backwards(int4, int4) RETURNS int4 IMMUTABLE RETURN btint4cmp($2, $1);
CREATE OPERATOR CLASS backwards_ops FOR TYPE int4 USING btree AS
    OPERATOR 1 >, OPERATOR 2 >=, OPERATOR 3 =, OPERATOR 4 <=, OPERATOR 5 <,
    FUNCTION 1 pg_temp.backwards(int4, int4);
CREATE TYPE countdown AS RANGE (subtype = int4, subtype_opclass = backwards_ops);
SELECT * FROM pg_temp.conditions('numbers',
    'n <@ int4range(a.id, a.id * 9)', $$numrange(NULL, a.id, '(]') @> amount$$,
    $$day <@ datemultirange(daterange('2024-02-01', date '2024-03-01' + a.id))$$,
    'n <@ countdown(a.id * 9, a.id)');
DROP TYPE countdown;
DROP OPERATOR FAMILY backwards_ops USING btree;

-- A B-tree keeps the orders that it serves as well.
CALL force_scan('any');
RESET enable_sort;
CREATE INDEX numbers_by_n ON numbers (n);
SELECT scans_of('SELECT id FROM numbers ORDER BY n DESC LIMIT 3');

-- So does one that may reach a LIMIT before a key of unknown width has found all its rows.
CREATE INDEX dots_by_id ON dots (id);
SET plan_cache_mode = force_generic_plan;
PREPARE page (geometry) AS SELECT id FROM dots WHERE $1 IS NULL OR ST_Intersects(g, $1) ORDER BY id LIMIT 1;
SELECT scans_of('EXECUTE page (NULL)');
RESET plan_cache_mode;

-- A semijoin searches its left side, and returns each row once.
SELECT * FROM versus_seqscan($$
    SELECT id FROM dots d WHERE id % 2 = 0 AND EXISTS (
        SELECT FROM (VALUES (ST_Point(0, 0, 4326)), (ST_Point(1, 0, 4326))) v (p)
        WHERE ST_DWithin(d.g, p, 2))$$);

-- The switch.
CALL force_scan('Search');
SET hilbert4d.implied_keys = off;
SELECT * FROM pg_temp.conditions('dots', 'ST_DWithin(g, a.pg, 3e5)', 'a.p IS NULL OR g && a.area');
SELECT * FROM pg_temp.orders('dots', 'ST_Distance(g, a.p)');
RESET hilbert4d.implied_keys;

-- Under a row policy, a condition is a key only if a superuser has allowed it.
CREATE TABLE parcels AS SELECT id, CASE WHEN id % 2 = 0 THEN g ELSE ST_SetSRID(g, 4269) END AS g
FROM figures;
CREATE INDEX ON parcels USING hilbert4d (g) WITH (node_capacity = 20);
ANALYZE parcels;
ALTER TABLE parcels ENABLE ROW LEVEL SECURITY;
CREATE POLICY even ON parcels USING (id % 2 = 0);
CREATE ROLE regress_surveyor;
GRANT SELECT ON parcels, spots TO regress_surveyor;
SET ROLE regress_surveyor;
PREPARE near AS SELECT count(*) FROM parcels WHERE ST_DWithin(g, ST_Point(0, 0, 4326), 3);
SELECT scans_of('EXECUTE near');
SET hilbert4d.leakproof = on;
RESET ROLE;
SET hilbert4d.leakproof = on;
SET ROLE regress_surveyor;
SELECT scans_of('EXECUTE near');
-- Each of these would raise an error on a hidden row.
SELECT * FROM pg_temp.conditions('parcels', 'ST_Intersects(g, a.area)', 'ST_Distance(g, a.p) < 3',
    'ST_DWithin(g::geography, a.pg, 3e5, false)');
RESET ROLE;
RESET hilbert4d.leakproof;
SET ROLE regress_surveyor;
SELECT scans_of('EXECUTE near');
RESET ROLE;

CALL force_scan('any');
DROP TABLE spots, dots, strays, figures, globe, routes, map, stations, outlines, numbers, parcels;
DROP ROLE regress_surveyor;
DROP EXTENSION earthdistance;
