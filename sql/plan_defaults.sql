-- Plans under the default settings: workers and compilation only where they pay, and no scan that
-- is to stop early and does not.
CALL need_extension('hilbert_rtree_postgis');
CREATE SCHEMA defaults;
SET search_path = defaults, public;
SET client_min_messages = warning;
SET max_parallel_workers_per_gather = 2;
SET min_parallel_table_scan_size = '1MB';
-- The first 2,000 rows lie in one town, the last 2,000 in another, and the rest in a third.
CREATE TABLE fixes WITH (autovacuum_enabled = off) AS
SELECT id, id % 100 AS vehicle, 30000 - id AS age, point(x, y) AS p, ST_Point(x, y, 4326)::geometry(Point, 4326) AS g,
       repeat('x', 60) AS pad
FROM generate_series(1, 30000) id,
     LATERAL (SELECT CASE WHEN id <= 2000 THEN 10 WHEN id > 28000 THEN 40 ELSE 20 END + (hashint4(id) & 1023) / 1024.0,
                     (hashint4(-id) & 1023) / 1024.0) s (x, y);
CREATE TABLE stops AS SELECT id, vehicle, p, g, 2::float8 AS radius FROM fixes WHERE id BETWEEN 5001 AND 5100;
ALTER TABLE fixes ADD PRIMARY KEY (id);
CREATE INDEX ON fixes (age);
VACUUM ANALYZE fixes, stops;
CREATE FUNCTION plan_of(query text) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE plan json;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
    RETURN plan::jsonb->0;
END $$;

-- An index whose columns no condition or ORDER BY names changes nothing: no node, cost or compilation.
SET jit = on;
CREATE TABLE unrelated AS SELECT query, plan_of(query) AS plan FROM unnest(ARRAY[
    'SELECT ST_AsText(ST_Transform(g, 3857)) FROM fixes',
    'SELECT sum(ST_Area(g)) FROM fixes WHERE vehicle < 50',
    'SELECT g, p FROM fixes WHERE vehicle = 3 ORDER BY age LIMIT 5',
    'SELECT pad FROM fixes WHERE vehicle = 3 LIMIT 5',
    'SELECT ST_Distance(f.g, s.g) FROM stops s JOIN fixes f USING (vehicle)',
    'SELECT count(*) FROM stops s JOIN fixes f ON starts_with(f.pad, s.id::text)',
    'SELECT ST_Buffer(g, 1) FROM (SELECT g FROM fixes WHERE vehicle < 9 UNION ALL SELECT g FROM stops) s']) query;
CREATE INDEX ON fixes USING hilbert4d (g);
CREATE INDEX ON fixes USING hilbert4d (p);
CREATE INDEX ON stops USING hilbert4d (g);
SELECT count(*), count(*) FILTER (WHERE plan = plan_of(query)) AS unchanged FROM unrelated;

-- PostGIS's prices start neither workers nor the compiler for a few thousand rows. Work that is dear does get workers.
CREATE FUNCTION dear(geometry) RETURNS float8 LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE COST 10000 AS 'BEGIN RETURN 1; END';
SELECT label, plan @? '$.**."Workers Planned"' AS has_workers, plan ? 'JIT' AS is_compiled
FROM (VALUES ('transform', 'SELECT ST_Transform(g, 3857) FROM fixes WHERE g && ST_MakeEnvelope(20, 0, 20.2, 1, 4326)'),
             ('aggregate', 'SELECT sum(ST_Area(g)) FROM fixes WHERE ST_Intersects(g, ST_MakeEnvelope(20, 0, 20.2, 1, 4326))'),
             ('or', 'SELECT ST_Area(g) FROM fixes WHERE g && ST_MakeEnvelope(20, 0, 20.1, 1, 4326) OR g && ST_MakeEnvelope(10, 0, 11, 1, 4326)'),
             ('join', 'SELECT ST_Distance(f.g, s.g) FROM fixes f JOIN stops s USING (vehicle) WHERE f.g && ST_MakeEnvelope(20, 0, 20.2, 1, 4326)'),
             ('buffers', 'SELECT ST_Buffer(g, 1) FROM fixes WHERE g && ST_MakeEnvelope(20, 0, 21, 1, 4326)'),
             ('own function', 'SELECT dear(g) FROM fixes WHERE g && ST_MakeEnvelope(20, 0, 20.2, 1, 4326)')) q (label, query),
     plan_of(query) plan;

-- Nor do they above a join that needs no index.
SELECT plan::text ~ 'hilbert4d join' AS has_node, (plan #>> '{Plan,Total Cost}')::float8 > 100000 AS is_dear, plan ? 'JIT' AS is_compiled
FROM plan_of('SELECT ST_Buffer(f.g, 1) FROM fixes f JOIN fixes o ON ST_DWithin(ST_Force2D(f.g), ST_Force2D(o.g), 0.001)') plan;

-- A plan of very many rows is still compiled, and so is any if the threshold says so.
SELECT plan_of('SELECT sum(f.id * o.id) FROM fixes f, fixes o WHERE f.g && ST_MakeEnvelope(20, 0, 21, 1, 4326)') ? 'JIT' = pg_jit_available() AS is_compiled;
SET jit_above_cost = 0;
SELECT plan_of('SELECT id FROM fixes WHERE g && ST_MakeEnvelope(20, 0, 20.01, 1, 4326)') ? 'JIT' = pg_jit_available() AS is_compiled;
RESET jit_above_cost;
SET jit = off;
SET max_parallel_workers_per_gather = 0;

-- A scan under a LIMIT is taken only if the matches lie at its start.
SELECT town, ending, result.scans ~ '_[gp]_idx' AS uses_ours, result.same, buffers_of(query) < 120 AS is_small
FROM (VALUES (10, 'ORDER BY id DESC'), (10, 'ORDER BY id'), (10, 'ORDER BY age'), (10, 'ORDER BY age DESC'),
             (40, 'ORDER BY id DESC'), (40, 'ORDER BY id'), (20, 'AND id < 20000 ORDER BY id DESC')) q (town, ending),
     format('SELECT id FROM fixes WHERE p <@ box(point(%s, 0), point(%1$s + 1, 1)) %s LIMIT 10', town, ending) query,
     versus_seqscan(query) result;
SELECT town, scans_of(format('SELECT pad FROM fixes WHERE p <@ box(point(%s, 0), point(%1$s + 21, 1)) LIMIT 1', town)) ~ 'Seq' AS is_sequential
FROM unnest('{0,20}'::int[]) town;

-- A radius that is wide for crowded rows, or is not known, displaces neither a join by a key nor another index.
SELECT condition, scans_of('SELECT 1 FROM stops s, fixes f WHERE ' || condition) ~ 'Search' AS searches
FROM unnest(ARRAY['f.vehicle = s.vehicle AND ST_Distance(f.g, s.g) < 1', 'f.vehicle = s.vehicle AND ST_Distance(f.g, s.g) < s.radius',
                  'f.age < 300 AND f.p <-> point(20, 0) < (SELECT 5)', 'ST_Distance(f.g, s.g) < s.radius']) condition;

-- A join of small shapes has few rows, so it is sorted, and the larger table is not read in order.
SELECT (plan_of(query) #>> '{Plan,Plan Rows}')::bigint < 3000 AS is_few, scans_of(query)
FROM (VALUES ('SELECT f.id FROM fixes f JOIN stops s ON ST_DWithin(f.g, s.g, 0.001) ORDER BY f.id')) q (query);

-- The search node's saving of calls counts under a LIMIT too.
SELECT scans_of('SELECT pad FROM fixes WHERE ST_DWithin(g, ST_Point(10.5, 0.5, 4326), 0.4) ORDER BY id DESC LIMIT 10');

-- An index that has the wanted column too, but many pages for each key, does not displace a B-tree.
CREATE INDEX ON fixes USING hilbert4d (p, id);
SELECT scans_of('SELECT p FROM fixes WHERE id = 777');
DROP SCHEMA defaults CASCADE;
