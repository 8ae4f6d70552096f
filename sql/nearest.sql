-- ORDER BY distance. The differential test covers the order itself on awkward values.
CALL need_extension('hilbert_rtree_postgis');
CALL force_scan('Index Only Scan');

-- Every row comes out: finite, then infinite, then NaN, then NULL.
CREATE TEMP TABLE strange (p point);
INSERT INTO strange VALUES ('(NaN,1)'), (NULL), ('(2,2)'), ('(0,-Infinity)'), ('(1,0)');
CREATE INDEX ON strange USING hilbert4d (p);
VACUUM strange;
SELECT scans_of('SELECT p FROM strange ORDER BY p <-> point(0, 0)');
SELECT p, p <-> point(0, 0) AS distance FROM strange ORDER BY 2;
SELECT count(*) FROM (SELECT p FROM strange ORDER BY p <-> (SELECT NULL::point) LIMIT 99) s;
-- A NULL argument ties all rows, and the next distance decides.
SELECT p FROM strange ORDER BY p <-> (SELECT NULL::point), p <-> point(3, 3);

CREATE TEMP TABLE shapes (id integer, g geometry);
INSERT INTO shapes VALUES (1, NULL), (2, 'POINT EMPTY'), (3, 'POINT(3 0)'),
                          (4, 'LINESTRING(0 9,9 0)'), (5, 'POINT(0 1)');
CREATE INDEX ON shapes USING hilbert4d (g);
SELECT scans_of('SELECT id FROM shapes ORDER BY g <-> ST_Point(0, 0)');
-- The line's box is nearest, and the line is not.
SELECT id FROM shapes ORDER BY g <-> ST_Point(0, 0) LIMIT 3;
SELECT id FROM shapes ORDER BY g <#> ST_Point(0, 0);
SELECT count(*) FROM (SELECT FROM shapes ORDER BY g <-> 'POINT EMPTY' LIMIT 99) s;
SELECT id FROM shapes ORDER BY g <-> 'SRID=4326;POINT(0 0)' LIMIT 1;

-- Best first: ten neighbours take a few pages, whatever the type, and ties do not open the tree.
SELECT FROM setseed(0.5);
CREATE TEMP TABLE cloud AS
SELECT id, p, box(p, p + point(1, 1)) AS b, polygon(box(p, p + point(1, 1))) AS y, circle(p, 1) AS c,
       p::geometry AS g, box '(0,0),(1000,1000)' AS same
FROM (SELECT id, point(random() * 1000, random() * 1000) FROM generate_series(1, 10000) id) s (id, p);
SELECT format('CREATE INDEX ON cloud USING hilbert4d (%s) WITH (node_capacity = 30)', name)
FROM unnest('{p,b,y,c,g,same}'::text[]) name \gexec
SELECT distance, scans, same, leaf_pages BETWEEN 1 AND 8 AS few_leaves
FROM unnest(ARRAY['p <-> point(400, 600)', 'b <-> point(400, 600)', 'y <-> point(400, 600)',
                  'c <-> point(400, 600)', 'g <-> ST_Point(400, 600)', 'g <#> ST_Point(400, 600)',
                  'point(400, 600) <-> b', 'same <-> point(400, 600)']) distance,
     format('SELECT %s FROM cloud ORDER BY 1 LIMIT 10', distance) query,
     versus_seqscan(query), pages_read(query);

-- Nor do many rows at one point.
CREATE TEMP TABLE pile AS SELECT point(1, 2) AS p FROM generate_series(1, 10000);
CREATE INDEX ON pile USING hilbert4d (p) WITH (node_capacity = 10);
SELECT scans, same, leaf_pages
FROM CAST('SELECT p <-> point(4, 6) FROM pile ORDER BY 1 LIMIT 5' AS text) query,
     versus_seqscan(query), pages_read(query);

-- In a LATERAL join, with a filter and an index condition.
SELECT * FROM versus_seqscan($$
    SELECT i, ARRAY(SELECT id FROM cloud WHERE id % 3 = 0 AND g >> here ORDER BY g <-> here LIMIT 5)
    FROM generate_series(1, 30) i, LATERAL ST_Point(i * 30, 1000 - i * 30) here$$);

-- A cursor keeps its place while its own transaction splits the pages under it.
BEGIN;
DECLARE walk CURSOR FOR SELECT id FROM cloud ORDER BY p <-> point(500, 500);
MOVE 100 IN walk;
INSERT INTO cloud (id, p) SELECT -id, p FROM cloud WHERE id <= 3000;
MOVE ALL IN walk;
\echo :ROW_COUNT
ROLLBACK;
