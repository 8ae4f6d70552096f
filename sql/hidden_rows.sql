-- No clause of a user's runs on a row that is hidden from them, and no node spares a privilege check.
CALL need_extension('hilbert_rtree_postgis');
CREATE SCHEMA hiding;
SET search_path = hiding, public;
SET client_min_messages = warning;
\set triangle '''SRID=4326;POLYGON((5 5,25 5,5 25,5 5))''::geometry'
CREATE TABLE homes AS
SELECT id, ST_Point(id % 60 + 0.3, id / 60 + 0.3, 4326)::geometry(Point, 4326) AS g FROM generate_series(0, 3599) id;
CREATE TABLE shown AS SELECT id FROM homes WHERE ST_Within(g, :triangle);
CREATE FUNCTION shelf(integer) RETURNS integer IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN $1 % 7; END';
CREATE INDEX homes_idx ON homes USING hilbert4d (g, shelf(id));
VACUUM ANALYZE homes;
CREATE FUNCTION peek(row_id integer) RETURNS boolean COST 0.0001 LANGUAGE plpgsql AS $$
BEGIN
    ASSERT row_id IN (TABLE shown), format('row %s is hidden', row_id);
    RETURN true;
END $$;
CREATE VIEW district WITH (security_barrier) AS SELECT * FROM homes WHERE ST_Within(g, :triangle);
CREATE ROLE regress_neighbour;
GRANT USAGE ON SCHEMA hiding TO regress_neighbour;
GRANT ALL ON homes, shown, district TO regress_neighbour;
CALL force_scan('Index Only Search');

-- The policy's own predicate is searched by shape, and still comes first.
BEGIN;
ALTER TABLE homes ENABLE ROW LEVEL SECURITY;
CREATE POLICY district ON homes USING (ST_Within(g, :triangle));
SET LOCAL ROLE regress_neighbour;
SELECT result.* FROM unnest(ARRAY[
    'SELECT id FROM homes WHERE peek(id)',
    'SELECT id FROM homes WHERE peek(id) AND ST_DWithin(g, ST_Point(20, 20, 4326), 9)',
    'SELECT id FROM homes WHERE peek(id) ORDER BY g <-> ST_Point(20, 20, 4326), id LIMIT 5']) query,
    versus_seqscan(query) result;
ROLLBACK;
BEGIN;
SET LOCAL ROLE regress_neighbour;
SELECT scans_of('DELETE FROM district WHERE peek(id)');
WITH gone AS (DELETE FROM district WHERE peek(id) RETURNING id)
SELECT count(*) = (SELECT count(*) FROM shown) AS all_shown FROM gone;
ROLLBACK;

-- A user needs the functions that they call, and no others: neither ours nor another column's.
BEGIN;
DO $$
DECLARE
    function regprocedure;
BEGIN
    FOR function IN SELECT oid FROM pg_proc WHERE proname ~ '^(hilbert4d_|shelf$)' LOOP
        EXECUTE format('REVOKE EXECUTE ON FUNCTION %s FROM PUBLIC', function);
    END LOOP;
END $$;
SET LOCAL ROLE regress_neighbour;
SELECT result.* FROM unnest(ARRAY[
    format('SELECT id FROM homes WHERE ST_Intersects(g, %L)', :triangle),
    'SELECT FROM homes WHERE ST_Distance(g, ST_Point(9, 9, 4326)) < 3',
    'SELECT id FROM homes ORDER BY g <-> ST_Point(9, 9, 4326), id LIMIT 5']) query,
    versus_seqscan(query) result;
ROLLBACK;

-- That holds for a plan that another role made, and in which the index answers for every row.
BEGIN;
REVOKE EXECUTE ON FUNCTION ST_Covers(geometry, geometry) FROM PUBLIC;
PREPARE covered AS SELECT count(*) FROM homes WHERE ST_Covers(ST_MakeEnvelope(0, 0, 9, 9, 4326), g);
EXECUTE covered;
SELECT kind_of(node), node->'Rows Accepted by Shape' AS accepted FROM plan_nodes('EXECUTE covered', 'ANALYZE') node
WHERE node ? 'Index Name';
SET LOCAL ROLE regress_neighbour;
EXECUTE covered;
ROLLBACK;
DROP SCHEMA hiding CASCADE;
DROP ROLE regress_neighbour;
