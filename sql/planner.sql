-- What the planner chooses at default settings, alone and beside GiST.
CALL need_extension('hilbert_rtree_postgis');
SET hilbert4d.enable_join = off;
SELECT FROM setseed(0.5);
-- ANALYZE reads every row of a table this small, so the statistics never vary.
CREATE TABLE planned WITH (autovacuum_enabled = off) AS
SELECT id, p, box(p, p + point(2, 2)) AS b, circle(p, 1) AS c, polygon(box(p, p + point(2, 2))) AS y,
       ST_Expand(p::geometry, 1) AS g, ST_Expand(p::geometry, 5000) AS vast
FROM (SELECT id, point(random() * 1000, random() * 1000) FROM generate_series(1, 30000) id) s (id, p);
CREATE TABLE visits AS SELECT p, b, g FROM planned WHERE id <= 50;
SELECT format('CREATE INDEX hilbert_%s ON planned USING hilbert4d (%1$s)', name)
FROM unnest('{p,b,c,y,g,vast}'::text[]) name \gexec
VACUUM ANALYZE planned, visits;

CREATE TEMP VIEW choices AS
SELECT query, coalesce(substring(scans FROM 'hilbert|gist'), scans) AS choice
FROM (VALUES
    ($$planned t WHERE b && '(5,5),(9,9)'$$),
    ($$planned t WHERE b @> point(5, 5)$$),
    ($$planned t WHERE p <@ box '(5,5),(9,9)'$$),
    ($$planned t WHERE c && '<(5,5),3>'$$),
    ($$planned t WHERE y && '((5,5),(9,9),(5,9))'$$),
    ($$planned t WHERE g && ST_MakeEnvelope(5, 5, 9, 9)$$),
    ($$planned t WHERE g && ST_MakeEnvelope(5, 5, 99, 99)$$),
    ($$planned t WHERE ST_Intersects(g, ST_Point(5, 5))$$),
    ($$planned t WHERE ST_DWithin(g, ST_Point(5, 5), 3)$$),
    ($$visits v JOIN planned t ON t.b && v.b$$),
    ($$visits v JOIN planned t ON t.p <@ v.b$$),
    ($$visits v JOIN planned t ON ST_Intersects(t.g, v.g)$$),
    ($$planned t JOIN planned u ON t.g && u.g$$),
    ($$planned t ORDER BY p <-> point(5, 5) LIMIT 1$$),
    ($$planned t ORDER BY b <-> point(5, 5) LIMIT 10$$),
    ($$planned t ORDER BY c <-> point(5, 5) LIMIT 10$$),
    ($$planned t ORDER BY g <-> ST_Point(5, 5) LIMIT 1$$),
    ($$planned t ORDER BY g <-> ST_Point(5, 5) LIMIT 100$$),
    ($$planned t ORDER BY vast <#> ST_Point(9999, 5) LIMIT 1$$),
    ($$visits v, LATERAL (SELECT id FROM planned ORDER BY g <-> v.g LIMIT 3) t$$),
    ($$planned t WHERE g && ST_MakeEnvelope(-9, -9, 1009, 1009)$$),
    ($$planned t WHERE ST_Intersects(g, ST_MakeEnvelope(-9, -9, 1009, 1009))$$),
    ($$planned t WHERE ST_Intersects(g, ST_MakeEnvelope(5, 5, 995, 995))$$),
    ($$planned t WHERE b IS NOT NULL$$)) queries (query), scans_of('SELECT t.id FROM ' || query) scans;
CREATE TEMP TABLE alone AS TABLE choices;
TABLE alone;

-- The planner breaks near-ties by the order of creation, so try GiST both after and before.
SELECT format('CREATE INDEX gist_%s ON planned USING gist (%1$s)', name)
FROM unnest('{p,b,c,y,g,vast}'::text[]) name \gexec
TABLE choices EXCEPT TABLE alone;
SELECT format('REINDEX INDEX CONCURRENTLY hilbert_%s', name)
FROM unnest('{p,b,c,y,g,vast}'::text[]) name \gexec
TABLE choices EXCEPT TABLE alone;

-- The cost follows the tree: one whose leaves are long strips loses to one of squares.
CREATE INDEX strips ON planned USING hilbert4d (g) WITH (mapping = lowx, node_capacity = 8);
CREATE INDEX squares ON planned USING hilbert4d (g) WITH (mapping = h2, node_capacity = 8);
CREATE INDEX more_strips ON planned USING hilbert4d (g) WITH (mapping = lowx, node_capacity = 8);
DROP INDEX hilbert_g, gist_g;
SELECT scans_of('SELECT id FROM planned WHERE g && ST_MakeEnvelope(500, 500, 510, 510)') ~ 'squares'
       AS squares;
DROP VIEW choices;
DROP TABLE planned, visits;
