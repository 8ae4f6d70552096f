-- Conditions on a distance use the index.
CALL need_extension('hilbert_rtree_postgis');
CALL need_extension('hilbert_rtree_cube');
SELECT FROM setseed(0.3);
CREATE TABLE reached WITH (autovacuum_enabled = off) AS
SELECT id, p, box(p, p + point(0.5, 0.5)) AS b, circle(p, 0.5) AS c, polygon(box(p, p + point(0.5, 0.5))) AS y,
       cube(cube(p[0]), p[1]) AS u, p::geometry AS g, p::geometry::geometry(Point) AS typed,
       ST_Force3D(p::geometry) AS n, p::geometry::geography AS e
FROM (SELECT id, CASE WHEN id % 100 > 0 THEN point(floor(random() * 160) / 2, floor(random() * 160) / 2) END
      FROM generate_series(1, 12000) id) s (id, p);
UPDATE reached SET g = 'POINT EMPTY', e = 'POINT EMPTY', p = '(NaN,1)' WHERE id % 1000 = 1;
SELECT format('CREATE INDEX reached_%s ON reached USING hilbert4d (%s)', split_part(name, ' ', 1), name)
FROM unnest('{p,b,c,y,u,g,typed,n hilbert4d_geometry_ops_nd,e}'::text[]) name \gexec
CREATE TABLE depots AS SELECT id, p, g, (id % 3)::real AS radius FROM reached WHERE id <= 20;
VACUUM ANALYZE reached, depots;

-- The points are on a grid, so many lie at the very radius.
SELECT condition, substring(result.scans FROM 'reached_\w+') AS index, result.rows > 0 AS found, result.same,
       buffers_of(query) < 80 AS few_buffers
FROM unnest(ARRAY[
    'p <-> point(9, 9) < 2', 'p <-> point(9, 9) <= 2', '2 >= point(9, 9) <-> b', 'c <-> point(9, 9) <= 1.5',
    '2 > y <-> point(9, 9)', 'u <-> cube(ARRAY[9, 9]) <= 2', 'u <#> cube(ARRAY[9, 9]) <= 2',
    'u <=> cube(ARRAY[9, 9]) < 2', 'g <-> ST_Point(9, 9) <= 2', 'typed <-> ST_Point(9, 9) <= 2::real',
    'g <#> ST_Point(9, 9) <= 2', 'ST_Distance(g, ST_Point(9, 9)) < 2',
    $$g <-> 'LINESTRING(9 9,12 11)' < (SELECT 1)$$, 'n <<->> ST_MakePoint(9, 9, 1) <= 2',
    'e <-> ST_Point(9, 9)::geography < 200000', 'p <-> point(9, 9) < 2 AND p >> point(9, 9)',
    'g <-> ST_Point(9, 9) < 2 ORDER BY g <-> ST_Point(9, 9) LIMIT 1000',
    'y <-> point(9, 9) < 2 ORDER BY y <-> point(70, 70), id LIMIT 1000']) condition,
     format('SELECT id FROM reached WHERE %s', condition) query, versus_seqscan(query) result;

SELECT condition, result.scans ~ 'reached_' AS by_index, result.rows > 0 AS found, result.same
FROM unnest(ARRAY['JOIN reached r ON r.p <-> d.p < d.radius', 'LEFT JOIN reached r ON d.g <-> r.g <= 1',
                  ', LATERAL (SELECT id FROM reached WHERE c <-> d.p < d.radius OFFSET 0) r']) condition,
     versus_seqscan(format('SELECT d.id, r.id FROM depots d %s', condition)) result;

-- Radii that are no ordinary numbers, and conditions that are no reach.
CALL force_scan('Search');
SELECT condition, result.rows, result.same
FROM unnest(ARRAY[$$p <-> point(9, 9) <= 'NaN'$$, $$p <-> point(9, 9) < 'Infinity'$$, 'p <-> point(9, 9) < -1',
                  'p <-> point(9, 9) < (SELECT NULL::float8)', $$g <-> 'POINT EMPTY' < 5$$,
                  $$g <#> ST_Point(9, 9) <= 'Infinity'$$, 'p <-> point(9, 9) > -1', 'p <-> p < 1',
                  'p <-> point(9, 9) < id * 1000', 'p <-> point(9, 9) < 0 OR id = 5']) condition,
     versus_seqscan(format('SELECT id FROM reached WHERE %s', condition)) result;
CALL force_scan('any');

-- A distance is not leakproof, so it stays behind row-level security.
CREATE ROLE regress_reach_reader;
GRANT SELECT ON reached TO regress_reach_reader;
ALTER TABLE reached ENABLE ROW LEVEL SECURITY;
CREATE POLICY even ON reached USING (id % 2 = 0);
SET ROLE regress_reach_reader;
SELECT scans_of('SELECT id FROM reached WHERE y <-> point(9, 9) < 2');
RESET ROLE;
DROP TABLE reached, depots;
DROP ROLE regress_reach_reader;
