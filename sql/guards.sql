-- Other conditions keep PostGIS from the rows on which it would raise an error.
CALL need_extension('hilbert_rtree_postgis');
CREATE TABLE layers AS
SELECT id, id % 2 AS layer, ST_SetSRID(ST_Point(id % 70, id / 70), CASE id % 2 WHEN 0 THEN 4326 ELSE 4269 END) AS g
FROM generate_series(0, 4899) id;
CREATE INDEX ON layers USING hilbert4d (g);
ANALYZE layers;
CALL force_scan('Index Scan');
SELECT guard, result.*
FROM unnest(ARRAY['layer = 0', 'ST_SRID(g) = 4326']) guard,
     versus_seqscan(format($$SELECT id FROM layers
         WHERE ST_Intersects(g, 'SRID=4326;POLYGON((1 1,9 1,1 9,1 1))') AND %s$$, guard)) result;
\set VERBOSITY sqlstate
SELECT count(id) FROM layers WHERE ST_Intersects(g, 'SRID=4326;POLYGON((1 1,9 1,1 9,1 1))') AND layer = 1;
CALL force_scan('any');
DROP TABLE layers;
