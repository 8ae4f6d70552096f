-- A multirange argument is searched by its parts.
SELECT setseed(0.31) \g /dev/null
SET max_parallel_workers_per_gather = 0;
CREATE SCHEMA multirange_parts;
SET search_path = multirange_parts, public;

---- The rows, for bounds that have exact places and bounds that share them

CREATE TYPE stepless AS RANGE (subtype = integer, multirange_type_name = stepless_multi);
CREATE FUNCTION compare(type text, bound text, OUT queries bigint, OUT all_right boolean)
LANGUAGE plpgsql AS $$
DECLARE
    scan text;
    part text := format($part$(
        SELECT %s(CASE WHEN random() > 0.01 THEN min(v) END, CASE WHEN random() > 0.01 THEN max(v) END,
                  one_of('{[],[),(],()}'::text[]))
        FROM (SELECT %s v FROM (SELECT at + (random() * 3)::int n FROM generate_series(1, 2)) s) s)$part$,
        type, bound);
BEGIN
    EXECUTE format($script$
        CREATE TABLE t AS
        SELECT i id, i %% 3 k, CASE WHEN i %% 50 > 0 THEN (array_agg(r))[1] END r, range_agg(r) m
        FROM (SELECT i, %1$s r FROM (SELECT i, i %% 100 + j * (i %% 7) AS at
              FROM generate_series(1, 400) i, generate_series(0, 1) j) s) s GROUP BY i;
        CREATE TABLE q AS
        SELECT i id, range_agg(r) parts
        FROM (SELECT i, %1$s r FROM (SELECT i, (random() * 105)::int AS at
              FROM generate_series(1, 24) i, generate_series(1, i) j) s) s GROUP BY i;
        INSERT INTO q VALUES (0, '{}'), (-1, NULL);
        CREATE INDEX ON t USING hilbert4d (r) WITH (node_capacity = 6);
        CREATE INDEX ON t USING hilbert4d (k, m) WITH (node_capacity = 40)$script$, part);
    queries := 0;
    all_right := true;
    FOREACH scan IN ARRAY '{Search,Index Scan,Bitmap Index Scan}'::text[] LOOP
        CALL force_scan(scan);
        SELECT queries + count(*), all_right AND bool_and(same AND rows > 0 AND scans ~ 'on t_.*_idx')
        INTO queries, all_right
        FROM unnest('{&&,<@,-|-}'::text[]) op, unnest('{r,m}'::text[]) col,
             versus_seqscan(format('SELECT q.id, s.id FROM q, LATERAL (SELECT id FROM t WHERE %s %s parts OFFSET 0) s',
                                   col, op));
    END LOOP;
    DROP TABLE t, q;
END $$;

SELECT type, queries, all_right FROM (VALUES
    ('int4range', 'n'),
    ('stepless', 'n'),
    ('int8range', '4503599627370450 + n'),
    ('int8range', '4000000000000000000 + n::bigint * 100'),
    ('numrange', $$CASE WHEN n > 100 THEN 'NaN' WHEN n > 95 THEN 'Infinity' ELSE n / 10 + n * 1e-30 END$$),
    ('tsrange', $$CASE WHEN n > 95 THEN 'infinity' WHEN n < 5 THEN '-infinity'
                       ELSE timestamp '2024-01-01' + n * interval '1 microsecond' END$$)) v (type, bound),
    compare(type, bound);

---- The pages

CREATE TABLE t AS SELECT i id, i % 2 k, int8range(i * 400, i * 400 + 10) r FROM generate_series(1, 10000) i;
CREATE INDEX alone ON t USING hilbert4d (r) WITH (node_capacity = 16);
CREATE TABLE q (id integer, parts int8multirange);
ALTER TABLE q ALTER parts SET STORAGE EXTERNAL;
-- The second is toasted, and has more parts than the filter remembers.
INSERT INTO q SELECT 1, range_agg(int8range(i * 790000 + 10, i * 790000 + 900)) FROM generate_series(1, 5) i;
INSERT INTO q SELECT 2, range_agg(int8range(at + i * 4, at + i * 4 + 3))
FROM generate_series(0, 2999) i, unnest('{1010,3900000}'::int[]) at;
INSERT INTO q SELECT 3, parts FROM q WHERE id = 1;
ANALYZE t, q;
CREATE VIEW searches AS
SELECT op, rows, same, leaf_pages < 40 AS few_pages
FROM unnest('{&&,<@,-|-}'::text[]) op,
     format('SELECT q.id, s.id FROM q, LATERAL (SELECT id FROM t WHERE k = 1 AND r %s parts OFFSET 0) s', op) query,
     versus_seqscan(query), pages_read(query);
CALL force_scan('Search');
TABLE searches;
CALL force_scan('Bitmap Index Scan');
TABLE searches;
DROP INDEX alone;
CREATE INDEX ON t USING hilbert4d (k, r) WITH (node_capacity = 16);
CALL force_scan('Search');
TABLE searches;
SET hilbert4d.shape_search = off;
TABLE searches;

SET client_min_messages = warning;
DROP SCHEMA multirange_parts CASCADE;
