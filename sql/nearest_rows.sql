-- Nearest-first scans give whole rows, ctid included, and hold few of them in memory.
CALL need_extension('hilbert_rtree_postgis');
CALL need_extension('hilbert_rtree_cube');
SELECT FROM setseed(0.1);
CREATE TABLE drivers WITH (autovacuum_enabled = off) AS
SELECT id, true AS free, p, box(p, p + point(0.1, 0.1)) AS b, circle(p, 0.1) AS c,
       polygon(5, circle(p, 0.1)) AS y, cube(ARRAY[p[0], p[1]]) AS u, p::geometry AS g,
       p::geometry::geometry(Point) AS typed, ST_Force3D(p::geometry) AS n, p::geometry::geography AS e
FROM (SELECT id, point(random() * 50, random() * 50) FROM generate_series(1, 3000) id) s (id, p);
SELECT format('CREATE INDEX ON drivers USING hilbert4d (%s)', name)
FROM unnest('{p,b,c,y,u,g,typed,n hilbert4d_geometry_ops_nd,e,(ST_Reverse(g))}'::text[]) name \gexec
ANALYZE drivers;

-- The executor's own reorder queue loses ctid on some minor releases.
CREATE FUNCTION pg_temp.dispatch(distance text, OUT scans text, OUT right_ctids bigint,
                                 OUT locked bigint, OUT updated bigint) LANGUAGE plpgsql AS $$
DECLARE
    nearest text := format('SELECT ctid AS place, id FROM drivers WHERE free ORDER BY %s LIMIT 5', distance);
BEGIN
    scans := scans_of(nearest || ' FOR UPDATE SKIP LOCKED');
    EXECUTE format('SELECT count(*) FROM (%s) s JOIN drivers d USING (id) WHERE d.ctid = place', nearest)
    INTO right_ctids;
    EXECUTE format('SELECT count(*) FROM (%s FOR UPDATE SKIP LOCKED) s', nearest) INTO locked;
    EXECUTE format('UPDATE drivers SET free = false WHERE ctid = ANY (ARRAY(SELECT place FROM (%s) s))', nearest);
    GET DIAGNOSTICS updated = ROW_COUNT;
END $$;
SELECT distance, result.*
FROM unnest(ARRAY['p <-> point(9, 9)', 'b <-> point(9, 9)', 'c <-> point(9, 9)', 'y <-> point(9, 9)',
                  'u <-> cube(ARRAY[9, 9])', 'u <#> cube(ARRAY[9, 9])', 'u ~> 2',
                  'g <-> ST_Point(9, 9)', 'g <#> ST_Point(9, 9)', 'typed <-> ST_Point(9, 9)',
                  'n <<->> ST_Point(9, 9)', 'e <-> ST_Point(9, 9)::geography',
                  'ST_Reverse(g) <-> ST_Point(9, 9)']) distance, pg_temp.dispatch(distance) result;

-- An order that goes on with something else stops early too.
SELECT distance, result.*, buffers_of(query) < 30 AS few_buffers
FROM unnest(ARRAY['p <-> point(30, 9)', 'point(30, 9) <-> y', 'g <-> ST_Point(30, 9)',
                  'u <-> cube(ARRAY[30, 9])', 'e <-> ST_Point(30, 9)::geography']) distance,
     format('SELECT array_agg(id) FROM (SELECT id FROM drivers ORDER BY %s, id DESC LIMIT 3) s', distance) query,
     versus_seqscan(query) result;

-- Arguments that bound nothing, or nothing in the usual way.
SELECT distance, buffers_of(format('SELECT id FROM drivers ORDER BY %s LIMIT 1', distance)) < 25 AS few_buffers
FROM unnest(ARRAY[$$g <-> 'POINT EMPTY'$$, $$g <#> 'POLYGON EMPTY'$$, $$e <-> 'POINT EMPTY'$$,
                  $$g <-> ST_Point('NaN', 'NaN')$$, $$typed <-> ST_Point('Infinity', 0)$$,
                  $$p <-> '(NaN,NaN)'$$, $$p <-> '(Infinity,0)'$$, $$p <-> '(NaN,0)'$$,
                  $$c <-> point '(NaN,NaN)'$$, $$g <-> 'CIRCULARSTRING(40 40,40.5 40.5,41 40)'$$,
                  $$n <<->> 'CIRCULARSTRING(40 40,40.5 40.5,41 40)'$$,
                  $$e <-> ST_Point(-120, -60)::geography$$]) distance;
DROP TABLE drivers;

-- Where an entry tells its distance, a tie ends at the LIMIT.
CREATE TABLE tied WITH (autovacuum_enabled = off) AS
SELECT id, p, box(p) AS b, circle(p, 0) AS c, polygon(box(p)) AS y, cube(ARRAY[p[0], p[1]], ARRAY[9, 9]) AS u,
       p::geometry AS g, ST_Expand(p::geometry, 0.1) AS wide, ST_Force3D(p::geometry) AS n,
       ST_Point(p[0] + 0.1, p[1] + 0.1) AS inexact
FROM (SELECT id, point(id % 2, id / 2 % 2) FROM generate_series(1, 24000) id) s (id, p);
SELECT format('CREATE INDEX ON tied USING hilbert4d (%s) WITH (node_capacity = 64)', name)
FROM unnest('{p,b,c,y,u,g,wide,n hilbert4d_geometry_ops_nd,inexact}'::text[]) name \gexec
ANALYZE tied;
SELECT distance, result.same, buffers_of(query) < 20 AS few_buffers
FROM unnest(ARRAY['p <-> point(-3, -7)', 'b <-> point(-3, -7)', 'c <-> point(-3, -7)', 'y <-> point(-3, -7)',
                  'u <-> cube(ARRAY[-3, -7])', 'u <#> cube(ARRAY[-3, -7])', 'u <=> cube(ARRAY[-3, -7])',
                  'g <-> ST_Point(-3.1, -7)', 'wide <#> ST_Point(-3, -7)', 'n <<->> ST_MakePoint(-3, -7, 2)']) distance,
     format('SELECT d FROM (SELECT id, %s AS d FROM tied ORDER BY 2 LIMIT 5) s', distance) query,
     versus_seqscan(query) result;

-- Other ties are all measured. They wait in a file, and each comes back once, in order.
SET work_mem = '64kB';
CALL force_scan('Search');
BEGIN;
DECLARE nearest CURSOR FOR SELECT id, tied FROM tied ORDER BY inexact <-> ST_Point(-3, -7);
MOVE 1 FROM nearest;
SELECT sum(total_bytes) < 300000 AS little_memory FROM pg_backend_memory_contexts
WHERE name LIKE 'hilbert4d %' OR name = 'ExecutorState';
COMMIT;
SELECT count(*), count(DISTINCT id), bool_and(d >= previous) AS in_order
FROM (SELECT id, d, lag(d) OVER () AS previous
      FROM (SELECT id, inexact <-> ST_Point(-3, -7) AS d FROM tied ORDER BY 2) s) s;
SELECT count(*), count(DISTINCT id), bool_and((d, e) >= (previous_d, previous_e)) AS in_order
FROM (SELECT id, d, e, lag(d) OVER () AS previous_d, lag(e) OVER () AS previous_e
      FROM (SELECT id, inexact <-> ST_Point(0.6, -7) AS d, inexact <#> ST_Point(5, 0) AS e
            FROM tied ORDER BY 2, 3) s) s;
CALL force_scan('any');
RESET work_mem;
DROP TABLE tied;
