-- The join node: its types, keys and clauses, against plans that have none of our nodes.
CALL need_extension('hilbert_rtree_postgis');
LOAD 'hilbert_rtree';
CREATE SCHEMA joined;
SET search_path = joined, public;
SET client_min_messages = warning;
SET jit = off;
CREATE TABLE spots AS
SELECT id, id % 3 AS town, ST_Point(id % 30 + 0.25, id / 30 + 0.5, 4326) AS g FROM generate_series(0, 899) id;
CREATE TABLE zones AS
SELECT id, id % 3 AS town, ST_Buffer(ST_Point(id * 7 % 40, id * 11 % 29, 4326), 1 + id % 3, 3) AS g
FROM generate_series(0, 39) id;
INSERT INTO spots VALUES (900, 0, NULL), (901, NULL, 'SRID=4326;POINT(7 11)'), (902, 1, 'SRID=4326;POINT EMPTY');
INSERT INTO zones VALUES (40, 0, NULL), (41, 1, 'SRID=4326;POLYGON EMPTY');
VACUUM ANALYZE spots, zones;

-- Our joins in a query's plan, and how its rows compare.
CREATE FUNCTION compare(query text, OUT joins text, OUT rows bigint, OUT same boolean) LANGUAGE sql AS $$
    SELECT (SELECT string_agg(concat_ws(' by ', node->>'Join Type', node->>'Index Name',
                                        CASE WHEN node ? 'Hash Cond' THEN 'hash' END), ', ')
            FROM plan_nodes(query) node WHERE kind_of(node) = 'Join'), rows, same
    FROM versus_seqscan(query)
$$;

-- Every type of join keeps the smaller side, and so does one with an equality.
SELECT extra, result.* FROM unnest(ARRAY['', 'AND s.town = z.town', 'AND s.id % 7 > z.town']) extra,
    unnest(ARRAY['SELECT s.id, z.id FROM spots s JOIN zones z ON %s',
                 'SELECT s.id, z.id FROM spots s LEFT JOIN zones z ON %s',
                 'SELECT s.id, z.id FROM spots s RIGHT JOIN zones z ON %s',
                 'SELECT s.id FROM spots s WHERE EXISTS (SELECT FROM zones z WHERE %s)',
                 'SELECT s.id FROM spots s WHERE NOT EXISTS (SELECT FROM zones z WHERE %s)',
                 'SELECT z.id FROM zones z WHERE EXISTS (SELECT FROM spots s WHERE %s)',
                 'SELECT z.id FROM zones z WHERE NOT EXISTS (SELECT FROM spots s WHERE %s)']) query,
    compare(format(query, 'ST_Intersects(z.g, s.g) ' || extra)) result;

-- A clause above an outer join sees its rows of NULLs.
SELECT * FROM compare($$SELECT s.id FROM spots s LEFT JOIN zones z ON ST_Intersects(z.g, s.g)
                        WHERE coalesce(z.town, 1) = s.town$$);

-- The planner drops an equality with a constant from the join, and moves a condition on no table above it.
SELECT result.rows, result.same FROM unnest(ARRAY[
        'LEFT JOIN zones z ON s.town = z.town AND ST_Intersects(z.g, s.g) AND ST_Area(ST_Buffer(z.g, s.town)) > 20 WHERE s.town = 1',
        'LEFT JOIN zones z ON s.town = z.town AND ST_Intersects(z.g, s.g) WHERE s.town = 1',
        'JOIN zones z ON ST_Intersects(z.g, s.g) WHERE now() > to_timestamp(0)',
        'JOIN zones z ON ST_Intersects(z.g, s.g) WHERE now() < to_timestamp(0)']) other,
    compare('SELECT s.id, z.id FROM spots s ' || other) result;

-- Predicates, distances and expressions. A one-sided operator is left to PostgreSQL.
SELECT condition, result.* FROM unnest(ARRAY[
        'z.g && s.g', 'ST_Contains(z.g, s.g)', 'ST_Within(s.g, z.g)', 'ST_Covers(z.g, s.g)',
        'ST_DWithin(z.g, s.g, 0.5)', 'ST_DWithin(z.g, s.g, s.town)', 'z.g <-> s.g < 0.5',
        'ST_Intersects(ST_Translate(z.g, 1, 1), ST_Expand(s.g, 0.1))', 'z.g << s.g']) condition,
    compare('SELECT s.id, z.id FROM spots s JOIN zones z ON ' || condition) result;

-- The built-in types and ranges.
CREATE TABLE plain AS
SELECT id, point(x, y) AS p, box(point(x, y), point(x + id % 3, y + 1)) AS b, circle(point(x, y), id % 2) AS c,
       polygon(4, circle(point(x, y), 1.5)) AS o, int4range(id, id + id % 4) AS r
FROM generate_series(0, 299) id, LATERAL (SELECT id % 20, id / 20) place (x, y);
ANALYZE plain;
SELECT condition, result.* FROM unnest(ARRAY[
        'a.b && b.b', 'a.b @> b.b', 'a.p <@ b.b', 'a.p <@ b.o', 'a.c && b.c', 'a.o && b.o', 'a.p <-> b.p < 1.2',
        'a.r && b.r', 'a.r @> b.r', 'a.r @> b.id', 'a.r -|- b.r']) condition,
    compare('SELECT a.id, b.id FROM plain a JOIN plain b ON ' || condition) result;

-- What EXPLAIN shows, and the switch.
\set pairs 'FROM spots s JOIN zones z ON ST_Intersects(z.g, s.g)'
EXPLAIN (COSTS OFF) SELECT s.id :pairs AND s.town = z.town AND s.id > z.id;
SET hilbert4d.enable_join = off;
SELECT * FROM compare('SELECT s.id ' || :'pairs');
RESET hilbert4d.enable_join;

-- An expression is evaluated once for each row, and not at all while the other side is empty.
CREATE FUNCTION counted(g geometry) RETURNS geometry LANGUAGE plpgsql IMMUTABLE STRICT AS $$
BEGIN
    PERFORM set_config('joined.calls', (current_setting('joined.calls')::int + 1)::text, false);
    RETURN g;
END $$;
SET joined.calls = 0;
SELECT count(*) FROM spots s JOIN zones z ON ST_Intersects(counted(z.g), counted(s.g));
SHOW joined.calls;
SET joined.calls = 0;
SELECT * FROM compare($$SELECT FROM spots s RIGHT JOIN zones z ON ST_Intersects(counted(z.g), s.g) AND s.id + 0 < 0$$);
SHOW joined.calls;

-- An equality, or a clause of one side, keeps an expression from the rows on which it would fail.
SELECT result.* FROM unnest(ARRAY[
        'JOIN zones z ON s.town = z.town AND z.town > 0 AND ST_Intersects(z.g, ST_Translate(s.g, 1 / s.town, 0))',
        'JOIN zones z ON s.town = z.town AND s.town > 0 AND ST_Intersects(ST_Translate(z.g, 1 / z.town, 0), s.g)',
        'LEFT JOIN zones z ON s.town > 0 AND ST_Intersects(z.g, ST_Translate(s.g, 1 / s.town, 0))']) other,
    compare('SELECT s.id, z.id FROM spots s ' || other) result;

-- Two SRIDs are an error although no boxes meet, and no error for an operator on boxes.
\set VERBOSITY sqlstate
SELECT count(*) FROM spots s JOIN zones z ON ST_Intersects(ST_SetSRID(ST_Translate(z.g, 1e6, 0), 3857), s.g);
\set VERBOSITY default
SELECT * FROM compare('SELECT FROM spots s JOIN zones z ON ST_SetSRID(z.g, 3857) && s.g');

-- A rescan keeps the tree, unless its rows have changed.
SELECT changing, (node->'Actual Loops')::int AS reads_of_zones, result.*
FROM unnest(ARRAY['s.id', 'z.id']) changing,
     format('SELECT n, (SELECT count(*) %s WHERE %s %% 9 <> n) FROM generate_series(1, 3) n', :'pairs', changing) query,
     compare(query) result, plan_nodes(query, 'ANALYZE') node
WHERE node->>'Relation Name' = 'zones';

-- A LIMIT ends it early, and a cursor may go back.
SELECT (node->'Actual Rows')::float8 < 30 AS reads_few FROM plan_nodes('SELECT ' || :'pairs' || ' LIMIT 3', 'ANALYZE') node
WHERE node->>'Relation Name' = 'spots';
BEGIN;
DECLARE pairs SCROLL CURSOR FOR SELECT s.id, z.id :pairs;
FETCH 2 FROM pairs;
FETCH PRIOR FROM pairs;
COMMIT;

-- A semijoin ends once each kept row has a match, and looks at no row again.
SELECT (node->'Actual Rows')::float8 < 30 AS reads_few
FROM plan_nodes('SELECT FROM zones z WHERE id <> 41 AND EXISTS (SELECT FROM spots s WHERE z.g <-> s.g < 99)', 'ANALYZE') node
WHERE node->>'Relation Name' = 'spots';
SELECT result.* FROM unnest('{"",NOT}'::text[]) negation, compare(format(
    'SELECT a.id FROM spots a WHERE %s EXISTS (SELECT FROM spots b, generate_series(1, 2) WHERE ST_DWithin(a.g, b.g, 3) AND a.id > b.id + 80)',
    negation)) result;

-- Crowds of points, on edges and vertices too, in regions that overlap, have holes or cross themselves.
CREATE TABLE crowd AS
SELECT id, ST_Point(id % 97 / 8.0, id / 97 % 97 / 8.0 + id / 9409 * 1e-7) AS g FROM generate_series(0, 37635) id;
CREATE TABLE regions AS SELECT id, g::geometry FROM unnest(ARRAY[
    'POLYGON((0 0,12 0,12 12,0 12,0 0),(2 2,2 5,5 5,5 2,2 2))', 'POLYGON((1 1,11 11,11 1,1 11,1 1))',
    'MULTIPOLYGON(((6 0,9 3,6 6,3 3,6 0)),((6 6,9 9,6 12,3 9,6 6)))', 'LINESTRING(0 6,12 6)',
    'POLYGON((7 1,12 1,12 5,7 5,7 1))', 'POLYGON((8 2,12 2,12 5,8 5,8 2))']) WITH ORDINALITY r (g, id);
ANALYZE crowd, regions;
SELECT condition, result.* FROM unnest(ARRAY['ST_Intersects(r.g, c.g)', 'ST_Contains(r.g, c.g)']) condition,
    compare('SELECT r.id, count(*), sum(c.id) FROM crowd c LEFT JOIN regions r ON ' || condition || ' GROUP BY 1') result;

-- The same close to straight edges, at every distance from 1 down to the last bit, far from the origin.
CREATE TABLE plots AS
SELECT id, ST_Translate(ST_Rotate(g::geometry, 0.3), 1000, -50) AS g FROM unnest(ARRAY[
    'POLYGON((0 0,5 0.001,10 0,10 10,0 10,0 0))', 'POLYGON((0 0,0 -10,10 -10,10 0,5 0.001,0 0))',
    'POLYGON((0 -1e-5,10 1e-5,10 -1e-5,0 1e-5,0 -1e-5))']) WITH ORDINALITY p (g, id);
CREATE TABLE verges AS
SELECT id, ST_Translate(ST_Rotate(ST_Point(x, 0.001 - abs(x - 5) / 5000 + (id % 3 - 1) * 2 ^ -(id % 47)::float8), 0.3), 1000, -50) AS g
FROM generate_series(0, 19999) id, LATERAL (SELECT id * 0.618034 % 10) place (x);
ANALYZE plots, verges;
SELECT condition, result.joins, result.same FROM unnest(ARRAY['ST_Intersects(p.g, v.g)', 'ST_Within(v.g, p.g)']) condition,
    compare('SELECT p.id, count(*), sum(v.id) FROM verges v JOIN plots p ON ' || condition || ' GROUP BY 1') result;

-- An index on another of the join's clauses keeps the nested loop.
CREATE INDEX ON crowd (id);
SELECT * FROM compare('SELECT c.id FROM zones z JOIN crowd c ON c.g && z.g AND c.id BETWEEN z.id AND z.id + 1');

-- So do equalities that link the two sides through a third table.
SELECT * FROM compare('SELECT z.id FROM zones z JOIN spots a ON a.id = z.id JOIN spots b ON b.id = z.town
                       WHERE ST_DWithin(a.g, b.g, 9)') result WHERE joins IS DISTINCT FROM 'Inner';

-- Between partitions.
CREATE TABLE parks (LIKE zones) PARTITION BY HASH (town);
CREATE TABLE parks_0 PARTITION OF parks FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE parks_1 PARTITION OF parks FOR VALUES WITH (MODULUS 2, REMAINDER 1);
CREATE TABLE trees (LIKE spots) PARTITION BY HASH (town);
CREATE TABLE trees_0 PARTITION OF trees FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE trees_1 (g geometry, town integer, id integer);
ALTER TABLE trees ATTACH PARTITION trees_1 FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO parks SELECT id, id % 4, g FROM zones;
INSERT INTO trees SELECT id, id % 4, g FROM spots;
ANALYZE parks, trees;
SET enable_partitionwise_join = on;
SELECT * FROM compare('SELECT t.id, p.id FROM trees t LEFT JOIN parks p ON t.town = p.town AND ST_Intersects(p.g, t.g)');
-- A nested loop between them keeps its clauses, although the node has been considered.
CREATE INDEX ON trees USING hilbert4d (g, town);
SET enable_hashjoin = off;
SET enable_mergejoin = off;
SELECT result.rows, result.same FROM unnest('{JOIN,LEFT JOIN}'::text[]) type, compare(format(
    'SELECT p.id FROM parks p %s trees t ON t.town = p.town AND ST_Intersects(p.g, t.g) WHERE p.id < 4', type)) result;
RESET enable_hashjoin;
RESET enable_mergejoin;
RESET enable_partitionwise_join;

-- In parallel, each process streams its share.
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
\set parallel 'SELECT s.id, z.id FROM spots s LEFT JOIN zones z ON ST_Intersects(z.g, s.g)'
EXPLAIN (COSTS OFF) :parallel;
SELECT * FROM compare(:'parallel');
RESET parallel_setup_cost;
RESET parallel_tuple_cost;
RESET min_parallel_table_scan_size;

-- It writes.
BEGIN;
EXPLAIN (COSTS OFF) UPDATE spots s SET town = -1 FROM zones z WHERE ST_Intersects(z.g, s.g);
UPDATE spots s SET town = -1 FROM zones z WHERE ST_Intersects(z.g, s.g);
DELETE FROM spots s WHERE NOT EXISTS (SELECT FROM zones z WHERE ST_Intersects(z.g, s.g));
SELECT count(*), max(town) FROM spots;
ROLLBACK;
VACUUM ANALYZE spots;

-- With an index, a count by zone reads only the rows near an edge.
CREATE TABLE fixes AS
SELECT id, ST_Point(id % 200 * 0.2 + 0.01, id / 200 * 0.2 + 0.02, 4326)::geometry(Point, 4326) AS g
FROM generate_series(0, 29999) id;
CREATE INDEX fixes_idx ON fixes USING hilbert4d (g);
VACUUM ANALYZE fixes;
\set counts 'SELECT z.id, count(*) FROM (SELECT * FROM zones WHERE id < 8) z JOIN fixes f ON ST_Intersects(z.g, f.g) GROUP BY 1'
SELECT * FROM compare(:'counts');
SELECT (node->'Heap Fetches')::float8 < (node->'Actual Rows')::float8 / 20 AS few_fetches
FROM plan_nodes(:'counts', 'ANALYZE') node WHERE kind_of(node) = 'Join';

-- GEQO frees the memory of each plan that it has tried.
SET geqo_threshold = 2;
SELECT rows, same FROM compare('SELECT f.id FROM zones a JOIN zones b USING (id) JOIN zones c USING (id)
                                JOIN fixes f ON ST_Intersects(a.g, f.g) WHERE a.id < 2');
SELECT count(*) FROM zones a JOIN zones b USING (id) JOIN zones c USING (id) JOIN fixes f ON ST_Intersects(a.g, f.g)
WHERE a.id < 2;
RESET geqo_threshold;

-- A policy hides its rows from the user's clauses, and a revoked function is refused.
CREATE ROLE regress_joiner;
GRANT USAGE ON SCHEMA joined TO regress_joiner;
GRANT SELECT ON spots, zones, fixes TO regress_joiner;
ALTER TABLE spots ENABLE ROW LEVEL SECURITY;
ALTER TABLE fixes ENABLE ROW LEVEL SECURITY;
CREATE POLICY even ON spots USING (id % 2 = 0);
CREATE POLICY even ON fixes USING (id % 2 = 0);
CREATE FUNCTION peek(id integer, g geometry) RETURNS geometry LANGUAGE plpgsql IMMUTABLE COST 0.001 AS $$
BEGIN
    ASSERT id % 2 = 0, 'a hidden row is seen';
    RETURN g;
END $$;
SET ROLE regress_joiner;
SELECT * FROM compare('SELECT s.id, z.id FROM spots s JOIN zones z ON ST_Intersects(z.g, peek(s.id, s.g))');
SELECT * FROM compare(:'counts');
RESET ROLE;
ALTER TABLE spots DISABLE ROW LEVEL SECURITY;
BEGIN;
REVOKE EXECUTE ON FUNCTION ST_Intersects(geometry, geometry) FROM PUBLIC;
SET LOCAL ROLE regress_joiner;
SELECT count(*) :pairs;
ROLLBACK;

DROP SCHEMA joined CASCADE;
DROP ROLE regress_joiner;
