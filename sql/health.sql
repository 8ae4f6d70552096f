-- hilbert4d_health against the pages that searches read, its advice, and who may ask.
CREATE SCHEMA health;
SET search_path = health, public;
CALL force_scan('Search');
SET max_parallel_workers_per_gather = 0;
SELECT FROM setseed(0.5);

-- What searches by a condition on `t` read, around a thousand rows `r`.
CREATE FUNCTION searched(subject regclass, condition text) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
    pages float8;
BEGIN
    SET LOCAL enable_seqscan = on;
    EXECUTE format('CREATE TABLE centres AS SELECT * FROM %s ORDER BY hashint4(id) LIMIT 1000', subject);
    SET LOCAL enable_seqscan = off;
    SELECT (leaf_pages + inner_pages) / (SELECT count(*) FROM centres)::float8 INTO pages
    FROM pages_read(format('SELECT FROM centres r, LATERAL (SELECT id FROM %s t WHERE %s OFFSET 0) s',
                           subject, condition));
    DROP TABLE centres;
    RETURN pages;
END $$;

-- Whether the two figures are within a quarter of that, and the advice, without its numbers.
CREATE FUNCTION judged(subject regclass, condition text DEFAULT 't.b && box(center(r.b))',
                       OUT now boolean, OUT rebuilt boolean, OUT advice text, OUT afterwards text)
LANGUAGE plpgsql AS $$
DECLARE
    health record;
BEGIN
    SELECT * INTO STRICT health FROM hilbert4d_health(subject);
    advice := regexp_replace(health.advice, '[\d.]+', 'N');
    now := health.pages_per_search / searched(subject, condition) BETWEEN 0.75 AND 1.25;
    EXECUTE format('REINDEX TABLE %s', subject);
    rebuilt := health.rebuilt_pages_per_search / searched(subject, condition) BETWEEN 0.75 AND 1.25;
    afterwards := (hilbert4d_health(subject)).advice;
END $$;

CREATE FUNCTION some_box() RETURNS box LANGUAGE sql
    RETURN box(point(0, 0), point(1 / (2 + random() * 2000), 1 / (2 + random() * 2000))) + point(random(), random());

-- Fresh, and with strays far away.
CREATE TABLE boxes WITH (autovacuum_enabled = off) AS SELECT id, some_box() AS b FROM generate_series(1, 60000) id;
INSERT INTO boxes SELECT -id, box(point(1e9 * random(), -1e9 * random())) FROM generate_series(1, 40) id;
CREATE INDEX boxes_idx ON boxes USING hilbert4d (b);
SELECT * FROM judged('boxes');
SELECT hilbert4d_health('boxes_idx') = hilbert4d_health('boxes') AS repeatable;

-- A REINDEX takes up new options. With so many leaves, only some are read.
ALTER INDEX boxes_idx SET (mapping = lowx, node_capacity = 6);
REINDEX INDEX boxes_idx;
ALTER INDEX boxes_idx SET (mapping = auto);
SELECT leaf_pages > 8192 AS large FROM hilbert4d_stats('boxes_idx');
SELECT * FROM judged('boxes');
ALTER INDEX boxes_idx RESET (mapping, node_capacity);
REINDEX INDEX boxes_idx;

-- Churned.
UPDATE boxes SET b = some_box() WHERE id % 2 = 0;
VACUUM boxes;
SELECT now, rebuilt, afterwards FROM judged('boxes');

-- Shrunken. The tables are temporary, so that no other session keeps their rows alive.
CREATE TEMP TABLE unswept AS TABLE boxes;
CREATE TEMP TABLE swept AS TABLE boxes;
CREATE INDEX ON unswept USING hilbert4d (b);
CREATE INDEX ON swept USING hilbert4d (b);
DELETE FROM unswept WHERE id % 10 <> 0;
DELETE FROM swept WHERE id % 10 <> 0;
VACUUM swept;
SELECT * FROM judged('unswept');
SELECT now, rebuilt, advice LIKE 'REINDEX: %' AS advised, afterwards FROM judged('swept');

-- In a table of many pages only some rows are probed.
CREATE TEMP TABLE sparse WITH (fillfactor = 10) AS SELECT id, some_box() AS b, repeat('x', 30) FROM generate_series(1, 90000) id;
CREATE INDEX ON sparse USING hilbert4d (b) WITH (node_capacity = 20);
DELETE FROM sparse WHERE id % 5 <> 0;
SELECT pg_relation_size('sparse') / 8192 > 8192 AS large, * FROM judged('sparse');
DROP TABLE sparse;

-- Several columns, with payloads.
CREATE TABLE fixes WITH (autovacuum_enabled = off) AS
SELECT id, point(random(), random()) AS p, id::float8 AS at, md5(id::text) AS note FROM generate_series(1, 40000) id;
CREATE INDEX fixes_idx ON fixes USING hilbert4d (p, at) INCLUDE (note);
\set around 't.p <@ box(r.p) AND t.at = r.at'
SELECT * FROM judged('fixes', :'around');

-- An order that was fitted to rows that are gone. A small window hardly feels it.
CREATE TEMP TABLE aged AS
SELECT id, point(random(), random()) AS p, CASE WHEN id % 5 = 0 THEN id * 1000 ELSE id END::float8 AS at
FROM generate_series(1, 80000) id;
CREATE INDEX ON aged USING hilbert4d (p, at) WITH (node_capacity = 100);
DELETE FROM aged WHERE id % 5 = 0;
VACUUM aged;
SELECT * FROM judged('aged', :'around');

-- No rows, only NULL, a column that is always NULL, and values that are not finite.
CREATE TABLE odd (id integer, b box, r int4range);
CREATE INDEX odd_box ON odd USING hilbert4d (b);
CREATE INDEX odd_both ON odd USING hilbert4d (id, r);
SELECT * FROM hilbert4d_health('odd');
INSERT INTO odd SELECT generate_series(1, 3000);
REINDEX TABLE odd;
SELECT index, round(pages_per_search) AS now, round(rebuilt_pages_per_search) AS rebuilt, advice
FROM hilbert4d_health('odd');
INSERT INTO odd SELECT id, box(point(awkward_number(0.1, true), awkward_number(0.1, true)),
                               point(awkward_number(0.1, true), awkward_number(0.1, true))),
                       one_of('{empty,"(,5)","[3,)","[1,9)",NULL}'::int4range[])
FROM generate_series(1, 40000) id;
ALTER INDEX odd_box SET (node_capacity = 4);
ALTER INDEX odd_both SET (node_capacity = 4);
REINDEX TABLE odd;
SELECT index, pages_per_search / rebuilt_pages_per_search BETWEEN 0.5 AND 2 AS alike FROM hilbert4d_health('odd');
DROP TABLE boxes, unswept, swept, fixes, aged, odd;

-- A row for each stored index of a partitioned index or table. One that is not valid is left out.
CREATE TABLE parts (id integer, b box) PARTITION BY RANGE (id);
CREATE INDEX parts_idx ON parts USING hilbert4d (b);
SELECT count(*) FROM hilbert4d_health('parts_idx');
CREATE TABLE low PARTITION OF parts FOR VALUES FROM (0) TO (10);
CREATE TABLE rest PARTITION OF parts DEFAULT PARTITION BY RANGE (id);
CREATE TABLE high PARTITION OF rest DEFAULT;
INSERT INTO parts SELECT id, box(point(id, id)) FROM generate_series(0, 19) id;
CREATE INDEX low_gist ON low USING gist (b);
\set VERBOSITY terse
CREATE INDEX CONCURRENTLY low_failed ON low USING hilbert4d (point(1 / id, 0));
SELECT * FROM hilbert4d_health('parts_idx');
CREATE VIEW listed AS
SELECT index FROM hilbert4d_health() JOIN pg_class ON oid = index WHERE relnamespace = 'health'::regnamespace
ORDER BY index;
SELECT ARRAY(SELECT index FROM hilbert4d_health('parts')) AS by_table, ARRAY(TABLE listed) AS of_all;
SELECT hilbert4d_health('low_failed');
SELECT hilbert4d_health('low_gist');
SELECT hilbert4d_health('listed');
SELECT hilbert4d_health(0);

-- A named relation is refused, and the list of all leaves it out.
CREATE ROLE regress_hilbert_monitor;
GRANT USAGE ON SCHEMA health TO regress_hilbert_monitor;
GRANT SELECT ON listed TO regress_hilbert_monitor;
\set as_monitor 'SET ROLE regress_hilbert_monitor; SELECT ARRAY(TABLE listed); SELECT count(*) FROM hilbert4d_health(''parts_idx''); SELECT count(*) FROM hilbert4d_health(''parts''); RESET ROLE;'
:as_monitor
GRANT SELECT ON parts, low TO regress_hilbert_monitor;
GRANT SELECT (id) ON high TO regress_hilbert_monitor;
:as_monitor
GRANT SELECT ON high TO regress_hilbert_monitor;
:as_monitor
ALTER TABLE low ENABLE ROW LEVEL SECURITY;
:as_monitor

-- pg_stat_scan_tables needs no privilege, and gains no other function.
REVOKE ALL ON parts, low, high FROM regress_hilbert_monitor;
GRANT pg_stat_scan_tables TO regress_hilbert_monitor;
:as_monitor
SET ROLE regress_hilbert_monitor;
SELECT hilbert4d_extent('low_b_idx');
RESET ROLE;

SET client_min_messages = warning;
DROP SCHEMA health CASCADE;
DROP ROLE regress_hilbert_monitor;
