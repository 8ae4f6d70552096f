-- GiST's class names are accepted, and lead to the same families as our own.
CALL need_extension('hilbert_rtree_postgis');
CALL need_extension('hilbert_rtree_cube');
BEGIN;
CREATE EXTENSION IF NOT EXISTS btree_gist;
-- Each GiST class that has a counterpart has a namesake in the counterpart's family.
SELECT count(*) >= 26 AS found,
       array_agg(theirs.opcname) FILTER (WHERE NOT EXISTS (
           SELECT FROM pg_opclass alias
           WHERE (alias.opcname, alias.opcfamily) = (theirs.opcname, ours.opcfamily))) AS unknown
FROM pg_opclass theirs, pg_am, _hilbert4d_counterpart(theirs.oid, pg_am.oid, false), pg_opclass ours
WHERE theirs.opcmethod = (SELECT oid FROM pg_am WHERE amname = 'gist') AND amname = 'hilbert4d'
  AND missing IS NULL AND ours.oid = counterpart;
ROLLBACK;

CREATE TABLE renamed AS
SELECT i, box(point(i, i), point(i + 2, i + 2)) AS b, ST_MakePoint(i % 10, i / 10 % 10, i / 100) AS g
FROM generate_series(0, 999) i;
CREATE INDEX renamed_b ON renamed USING hilbert4d (b box_ops);
CREATE INDEX renamed_2d ON renamed USING hilbert4d (g gist_geometry_ops_2d);
CREATE INDEX renamed_nd ON renamed USING hilbert4d (g gist_geometry_ops_nd) WITH (buffering = on);
SELECT indexrelid::regclass, dimensions, hilbert4d_check(indexrelid, true)
FROM pg_index, hilbert4d_stats(indexrelid) WHERE indrelid = 'renamed'::regclass ORDER BY 1;
CALL force_scan('Index Scan');
SELECT * FROM versus_seqscan($$SELECT i FROM renamed WHERE b && '(10,10),(20,20)'$$);
SELECT * FROM versus_seqscan($$SELECT i FROM renamed WHERE ST_Intersects(g, ST_MakeEnvelope(1, 1, 2, 2))$$);
SELECT * FROM versus_seqscan($$SELECT i FROM renamed WHERE g &&& 'LINESTRING(1 1 1, 2 2 2)'$$);

-- btree_gist's names need no btree_gist.
CREATE INDEX renamed_all ON renamed USING hilbert4d (
    i gist_int4_ops, (i::text) gist_text_ops, int4range(i, i + 2) range_ops, b box_ops);
SELECT * FROM versus_seqscan($$SELECT i FROM renamed WHERE i > 5 AND int4range(i, i + 2) @> 6$$);
DROP TABLE renamed;
