-- Odd rows and arguments, on which a key that is only implied must give way.
\set ECHO none
CALL need_extension('hilbert_rtree_postgis');
SET client_min_messages = warning;
CREATE TABLE pairs AS
SELECT id, ST_Collect(ST_Point(id % 20, id / 20, 4326), ST_Point(id % 20 + 0.5, id / 20, 4326)) AS g
FROM generate_series(1, 400) id;
ALTER TABLE pairs ADD PRIMARY KEY (id);
CREATE INDEX ON pairs USING hilbert4d (g) WITH (node_capacity = 8);
ANALYZE pairs;
CALL force_scan('Search');
SET enable_sort = off;
\set ECHO all

-- A scan cannot compute a set, a window function or an aggregate.
SELECT part, rows, same
FROM (VALUES ('generate_series(1, 2)', ''), ('1 + (row_number() OVER ())::int % 1', ''),
             ('count(*)::int', 'WHERE id = 3 GROUP BY id')) v (part, rest),
     versus_seqscan(format('SELECT id FROM pairs %s
                            ORDER BY ST_GeometryN(g, %s) <-> ST_Point(3.1, 3.2, 4326) LIMIT 5', rest, part));

CALL force_scan('any');
RESET enable_sort;
DROP TABLE pairs;
