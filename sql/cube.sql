-- The operator class for cube.
CALL need_extension('hilbert_rtree_cube');
SELECT amvalidate(oid) FROM pg_opclass WHERE opcname = 'hilbert4d_cube_ops';

---- Every operator against a sequential scan ----

-- Corners are in any order. Later axes are often at 0, so that cubes of unlike dimensions match.
CREATE FUNCTION pg_temp.corner(dims integer, reach float8) RETURNS float8[] LANGUAGE sql AS $$
    SELECT ARRAY(SELECT CASE WHEN random() < (axis - 1) / 5.0 - 0.1 AND random() < 0.9 THEN 0
                             ELSE awkward_number(0.04, extreme => true) END + reach
                 FROM generate_series(1, dims) axis)
$$;
CREATE FUNCTION pg_temp.awkward_cube() RETURNS cube LANGUAGE sql AS $$
    SELECT CASE WHEN random() < 0.02 THEN NULL
                WHEN random() < 0.4 THEN cube(pg_temp.corner(dims, 0))
                WHEN random() < 0.3 THEN cube(pg_temp.corner(dims, -4), pg_temp.corner(dims, 4))
                ELSE cube(pg_temp.corner(dims, 0), pg_temp.corner(dims, 0)) END
    FROM one_of('{0,1,1,2,2,2,3,3,3,4,5,6,7,8,8,9,9,12}'::integer[]) dims
$$;

SELECT setseed(0.1);
CREATE TEMP TABLE cubes AS SELECT id, pg_temp.awkward_cube() AS v FROM generate_series(1, 700) id;
INSERT INTO cubes VALUES (701, cube(array_fill(1, '{100}'), array_fill(-1, '{100}')));
CREATE TEMP TABLE cube_arguments AS
SELECT (row_number() OVER ())::integer AS id, v FROM (
    SELECT pg_temp.awkward_cube() FROM generate_series(1, 12)
    UNION ALL SELECT v FROM cubes WHERE id <= 10 OR id = 701
    UNION ALL SELECT unnest('{"()", "(NaN,NaN)", "(1,NaN),(NaN,1)", "(-9,1,1),(9,9,9)",
                              "(-9,1e100),(9,1e300)", "(-9,-1e100),(9,-Infinity)", NULL,
                              "(-Infinity,-Infinity),(Infinity,Infinity)"}'::cube[])) a (v);
CREATE TEMP TABLE cube_sides AS
SELECT id::integer, v
FROM unnest('{1,2,-1,-2,3,-4,6,-7,15,16,-16,17,-18,200,-201,2147483647,0,NULL}'::integer[])
     WITH ORDINALITY sides (v, id);

SELECT * FROM differential('cubes', 'hilbert4d_cube_ops', 'gist_cube_ops',
                           '{cube_arguments,cube_sides}', '{1,2,3,4}');

---- Axes that one side lacks ----

CREATE TEMP TABLE mixed (c cube);
INSERT INTO mixed VALUES ('()'), ('(1)'), ('(1,1)'), ('(1,1,0)'), ('(1,1,5)'), ('(2,2,9),(0,0,-9)'),
                         ('(1,1,0,0,0,0,0,0,0)'), ('(1,1,0,0,0,0,0,0,7)');
CREATE INDEX ON mixed USING hilbert4d (c);
CALL force_scan('Index Scan');
SELECT scans_of($$SELECT c FROM mixed WHERE c && '(1,1)'$$);
-- To && they are at 0, on the ninth axis too.
SELECT c FROM mixed WHERE c && '(1,1)' ORDER BY c;
-- <@ ignores those that the row lacks, and @> those that the argument lacks.
SELECT c FROM mixed WHERE c <@ '(0,0,4),(2,2,6)' ORDER BY c;
SELECT c FROM mixed WHERE c @> '(1,1)' ORDER BY c;
-- = wants as many on both sides.
SELECT c FROM mixed WHERE c = '(1,1,0)';
SELECT c ~> -17 AS ninth FROM mixed ORDER BY c ~> -17 LIMIT 1;
SELECT c FROM mixed ORDER BY c ~> 0;
CALL force_scan('any');

---- Searches read a small part of the tree, far from the origin too ----

CREATE FUNCTION pg_temp.pruning(dims integer) RETURNS TABLE (query text, prunes boolean)
LANGUAGE plpgsql AS $$
DECLARE
    place cube := cube(array_fill(109, ARRAY[dims]));
BEGIN
    CREATE TEMP TABLE spread AS
    SELECT cube(array_agg(100 + 10 * random())) AS c
    FROM generate_series(1, 4000) id, generate_series(1, dims) GROUP BY id;
    CREATE INDEX spread_index ON spread USING hilbert4d (c) WITH (node_capacity = 16);
    ANALYZE spread;
    RETURN QUERY
    SELECT q, leaf_pages < (SELECT s.leaf_pages FROM hilbert4d_stats('spread_index') s) / 4
    FROM unnest('{WHERE c && %2$L, WHERE c <@ %2$L, WHERE c @> %L, WHERE c = %L,
                  ORDER BY c <-> %L LIMIT 1, ORDER BY c <#> %L LIMIT 1, ORDER BY c <=> %L LIMIT 1,
                  ORDER BY c ~> 1 LIMIT 1, ORDER BY c ~> -2 LIMIT 1}'::text[]) q,
         pages_read(format('SELECT * FROM spread ' || q, place, cube_enlarge(place, 0.1, 0)));
    DROP TABLE spread;
END $$;
SELECT dims, count(*) AS queries, array_agg(query) FILTER (WHERE prunes IS NOT TRUE) AS wasteful
FROM unnest('{1,2,3,5}'::integer[]) dims, pg_temp.pruning(dims) GROUP BY dims ORDER BY dims;

-- A cube of more than 8 axes is found by its first 8.
CREATE TEMP TABLE wide AS
SELECT id, cube(array_agg(random())) AS c
FROM generate_series(1, 2000) id, generate_series(1, 20) GROUP BY id;
CREATE INDEX wide_index ON wide USING hilbert4d (c) WITH (node_capacity = 16);
ANALYZE wide;
SELECT rows, same, leaf_pages < (SELECT leaf_pages FROM hilbert4d_stats('wide_index')) / 4 AS prunes
FROM format('SELECT id FROM wide WHERE c && %L', (SELECT c FROM wide WHERE id = 7)) query,
     versus_seqscan(query), pages_read(query);
