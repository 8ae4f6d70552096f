-- Rescans use constant memory.
CALL need_extension('hilbert_rtree_postgis');
CREATE TEMP TABLE rescanned AS
SELECT i AS id, point(i, i) AS p, polygon(box(point(i, i))) AS y, ST_Point(i, i) AS g
FROM generate_series(0, 99) i;
CREATE INDEX ON rescanned USING hilbert4d (p) WITH (node_capacity = 10);
CREATE INDEX ON rescanned USING hilbert4d (y) WITH (node_capacity = 10);
CREATE INDEX ON rescanned USING hilbert4d (g) WITH (node_capacity = 10);
VACUUM rescanned;

CREATE FUNCTION pg_temp.memory() RETURNS numeric LANGUAGE sql
AS 'SELECT sum(used_bytes) FROM pg_backend_memory_contexts';

-- Whether memory grows by less than a byte for each run of a subquery on i, within one query.
CREATE FUNCTION pg_temp.rescan(scan text, subquery text, runs integer, OUT scans text, OUT constant boolean)
LANGUAGE plpgsql AS $$
DECLARE
    query text := format($query$
        SELECT max(memory) - min(memory) < %2$s
        FROM (SELECT CASE WHEN (%1$s) IS NOT NULL AND n IN (1000, %2$s) THEN pg_temp.memory() END
              FROM (SELECT n, n %% 100 FROM (SELECT generate_series(1, %2$s)) s (n) OFFSET 0) runs (n, i)
              OFFSET 0) samples (memory)
        HAVING count(memory) = 2$query$, subquery, runs);
BEGIN
    CALL force_scan(scan);
    scans := scans_of(query);
    PERFORM pg_temp.memory();
    EXECUTE query INTO constant;
END $$;

SELECT outcome.* FROM (VALUES
    ('Index Scan', 'SELECT id FROM rescanned WHERE p ~= point(i, i)', 50000),
    ('Search', 'SELECT id FROM rescanned WHERE p ~= point(i, i)', 1000000),
    ('Search', 'SELECT id FROM rescanned WHERE ST_DWithin(g, ST_Buffer(ST_Point(i, i), 0.1, 1), 0.1)', 20000),
    ('Search', 'SELECT id FROM rescanned WHERE id = i AND g <-> ST_Point(i, i) < 0.5', 20000),
    ('Index Only Scan', 'SELECT p[0] FROM rescanned WHERE p ~= point(i, i)', 50000),
    ('Bitmap Index Scan', 'SELECT id FROM rescanned WHERE p ~= point(i, i)', 50000),
    ('Index Only Scan', 'SELECT p[0] FROM rescanned ORDER BY p <-> point(i, i) LIMIT 1', 50000),
    ('Index Scan', 'SELECT id FROM rescanned WHERE y @> polygon(box(point(i, i)))', 50000),
    ('Index Scan', 'SELECT id FROM rescanned WHERE g @ ST_Point(i, i)', 50000),
    ('Index Scan', 'SELECT id FROM rescanned
                    WHERE g && postgis_dropbbox(ST_MakeEnvelope(i, i, i + 0.5, i + 0.5))', 50000)
    ) cases (scan, subquery, runs), pg_temp.rescan(scan, subquery, runs) outcome;
