-- Tables whose later rows are unlike the first. The index is made on the empty table.
SELECT FROM setseed(0.5);
SET timezone = 'UTC';
CALL force_scan('Search');

CREATE PROCEDURE pg_temp.start(columns text, keys text) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('CREATE TEMP TABLE t (%s)', columns);
    EXECUTE format('CREATE INDEX t_idx ON t USING hilbert4d (%s) WITH (node_capacity = 50)', keys);
END $$;

-- Whether searches around 40 rows `q` are right, and read at most twice the pages of a rebuilt index.
CREATE FUNCTION pg_temp.against_rebuilt(VARIADIC probes text[])
RETURNS TABLE (probe text, same boolean, at_most_twice boolean) LANGUAGE plpgsql AS $$
DECLARE
    query text := 'SELECT (SELECT count(*) FROM t WHERE %s) FROM q';
    filled bigint[];
    sames boolean[];
BEGIN
    PERFORM hilbert4d_check('t_idx', true);
    CREATE TEMP TABLE q AS SELECT * FROM t ORDER BY hashtid(ctid) LIMIT 40;
    ANALYZE t;
    SELECT array_agg(leaf_pages + inner_pages), array_agg(v.same) INTO filled, sames
    FROM unnest(probes) p, pages_read(format(query, p)),
         versus_seqscan(format(query || ' LIMIT 5', p)) v;
    REINDEX INDEX t_idx;
    RETURN QUERY SELECT p, s, pages <= 2 * (leaf_pages + inner_pages)
                 FROM unnest(probes, sames, filled) u (p, s, pages), pages_read(format(query, p));
    DROP TABLE t, q;
END $$;

CREATE FUNCTION pg_temp.anywhere() RETURNS point LANGUAGE sql
AS $$ SELECT point(random() * 100, random() * 100) $$;
CREATE PROCEDURE pg_temp.add_day(day integer, rows integer) LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO t SELECT pg_temp.anywhere(), date '2025-01-01' + (day + i::float8 / rows) * interval '1 day'
    FROM generate_series(0, rows - 1) i;
END $$;
CREATE PROCEDURE pg_temp.keep_day(day integer) LANGUAGE plpgsql AS $$
BEGIN
    DELETE FROM t WHERE at < date '2025-01-01' + day;
END $$;

\set near 'p <@ box(q.p, q.p + point(5, 5))'
\set soon 'at BETWEEN q.at AND q.at + ''20 min'''

---- Unlucky first rows ----

CALL pg_temp.start('during tstzrange', 'during');
INSERT INTO t SELECT NULL FROM generate_series(1, 200);
INSERT INTO t SELECT tstzrange(a, a + '10 min')
FROM (SELECT date '2025-01-01' + random() * interval '365 days' FROM generate_series(1, 10000)) s (a);
SELECT * FROM pg_temp.against_rebuilt('during && q.during');

CALL pg_temp.start('p point, at timestamptz', 'p, at');
INSERT INTO t SELECT point(0, 0), 'epoch' FROM generate_series(1, 200);
CALL pg_temp.add_day(0, 10000);
SELECT * FROM pg_temp.against_rebuilt(:'near', :'soon');

-- They are a part of the first leaf, and the others come in batches of one time each.
CALL pg_temp.start('p point, at timestamptz', 'p, at');
INSERT INTO t SELECT point(-9999, -9999), 'epoch' FROM generate_series(1, 20);
INSERT INTO t SELECT pg_temp.anywhere(), date '2025-01-01' + i / 40 * interval '5 min' FROM generate_series(0, 9999) i;
SELECT * FROM pg_temp.against_rebuilt(:'near', :'soon');

CALL pg_temp.start('tenant uuid, p point', 'tenant, p');
INSERT INTO t SELECT md5(CASE WHEN i <= 200 THEN 0 ELSE i % 1000 END::text)::uuid, pg_temp.anywhere()
FROM generate_series(1, 10000) i;
SELECT * FROM pg_temp.against_rebuilt('tenant = q.tenant', :'near');

CALL pg_temp.start('tenant integer, p point', 'tenant, p');
INSERT INTO t SELECT CASE WHEN i <= 200 THEN 1 ELSE random() * 1000 END, pg_temp.anywhere()
FROM generate_series(1, 10000) i;
SELECT * FROM pg_temp.against_rebuilt('tenant = q.tenant', :'near');

---- Uuids that come to begin with the time ----

CALL pg_temp.start('room uuid, at timestamptz', 'room, at');
INSERT INTO t
SELECT CASE WHEN i <= 2000 THEN md5((i % 500)::text)
            ELSE lpad(to_hex(1780000000000 + i % 500 * 60000), 12, '0') || '7' || left(md5((i % 500)::text), 19)
       END::uuid, date '2025-01-01' + random() * interval '1 day'
FROM generate_series(1, 10000) i;
SELECT count(*) AS rooms, sum(leaf_pages) < 10 * count(*) AS few_leaves_each
FROM (SELECT room FROM t WHERE room::text LIKE '019e%' LIMIT 20) q,
     pages_read(format('SELECT * FROM t WHERE room = %L', room));
SELECT * FROM pg_temp.against_rebuilt('room = q.room', :'soon');

---- A table that keeps its last day ----

-- It is empty for a year.
CALL pg_temp.start('p point, at timestamptz', 'p, at');
CALL pg_temp.add_day(0, 10000);
DELETE FROM t;
VACUUM t;
CALL pg_temp.add_day(365, 10000);
SELECT * FROM pg_temp.against_rebuilt(:'near', :'soon');

-- The rows that come then lie much closer together.
CALL pg_temp.start('p point, at timestamptz', 'p, at');
DO $$ BEGIN FOR day IN 0..39 LOOP CALL pg_temp.add_day(day, 50); END LOOP; END $$;
DELETE FROM t;
VACUUM t;
CALL pg_temp.add_day(3650, 10000);
SELECT * FROM pg_temp.against_rebuilt(:'near', :'soon');

-- It rolls for two years, with a VACUUM each month, and now and then a wrong clock.
CREATE PROCEDURE pg_temp.roll(first integer, last integer) LANGUAGE plpgsql AS $$
BEGIN
    FOR day IN first..last LOOP
        CALL pg_temp.add_day(day, 100);
        CALL pg_temp.keep_day(day);
        INSERT INTO t SELECT pg_temp.anywhere(), date '2025-01-01' + (random() - 0.5) * interval '99 years'
        WHERE day % 20 = 19;
        COMMIT;
    END LOOP;
END $$;
CALL pg_temp.start('p point, at timestamptz', 'p, at');
\set ECHO none
SELECT format('CALL pg_temp.roll(%s, %s)', day, day + 29), 'VACUUM t' FROM generate_series(0, 690, 30) day \gexec
\set ECHO all
CALL pg_temp.add_day(720, 10000);
CALL pg_temp.keep_day(720);
VACUUM t;
SELECT * FROM pg_temp.against_rebuilt(:'near', :'soon');

-- The index is built on a month, and then the table keeps less.
CALL pg_temp.start('p point, at timestamptz', 'p, at');
DO $$ BEGIN FOR day IN 0..29 LOOP CALL pg_temp.add_day(day, 100); END LOOP; END $$;
REINDEX INDEX t_idx;
CALL pg_temp.roll(30, 58);
CALL pg_temp.add_day(59, 10000);
CALL pg_temp.keep_day(59);
VACUUM t;
SELECT * FROM pg_temp.against_rebuilt(:'near', :'soon');

-- An index that was built with the setting off keeps its first order, and is only slower.
SET hilbert4d.follow_data = off;
CALL pg_temp.start('p point, at timestamptz', 'p, at');
RESET hilbert4d.follow_data;
CALL pg_temp.add_day(0, 200);
CALL pg_temp.add_day(365, 10000);
SELECT * FROM pg_temp.against_rebuilt(:'soon');

---- Empty ranges ----

-- A row with one is found by its other columns, without reading all such rows.
CALL pg_temp.start('room integer, p point, stay daterange', 'room, p, stay');
INSERT INTO t SELECT i % 1000, CASE WHEN i % 97 = 0 THEN point 'NaN,NaN' WHEN i % 89 > 0 THEN pg_temp.anywhere() END,
       CASE WHEN i % 83 > 0 THEN daterange(day, day + i % 3) END
FROM generate_series(1, 10000) i, LATERAL (SELECT date '2025-01-01' + i * 37 % 700) d (day);
SELECT hilbert4d_check('t_idx', true);
SELECT query, rows, same, leaf_pages < 55 AS fewer_leaves_than_empties_fill FROM unnest(ARRAY[
    'room = 77',
    'room = 77 AND stay = ''empty''',
    'room BETWEEN 70 AND 72 AND stay <@ ''[2025-01-01,2026-01-01)''',
    'room = 89 AND p IS NULL',
    'room = 83 AND stay IS NULL',
    'room < 300 AND p <@ box ''(40,40),(45,45)''',
    'room < 300 ORDER BY p <-> ''(50,50)'' LIMIT 5',
    'true ORDER BY room <-> 500 LIMIT 10']) query,
    versus_seqscan('SELECT room, stay FROM t WHERE ' || query), pages_read('SELECT * FROM t WHERE ' || query);
SELECT rows, same FROM versus_seqscan($$
    SELECT row_number() OVER (), distance FROM (SELECT p <-> '(50,50)' FROM t ORDER BY 1 OFFSET 0) s (distance) $$);
DROP TABLE t;

---- A root that inserts fill ----

-- They make more leaves than a build, and the tree is no higher for that.
CREATE TEMP TABLE t (b box);
CREATE INDEX t_idx ON t USING hilbert4d (b) WITH (node_capacity = 256);
INSERT INTO t VALUES (box(point(1e30, 1e30)));
INSERT INTO t SELECT box(p, p + point(0.1, 0.1)) FROM (SELECT pg_temp.anywhere() FROM generate_series(1, 26000)) s (p);
SELECT height, leaf_pages > 128 AS more_than_silhouettes_allow, hilbert4d_check('t_idx', true) FROM hilbert4d_stats('t_idx');
SELECT rows > 0 AS found, same FROM versus_seqscan($$SELECT * FROM t WHERE b && '(40,40),(60,45)'$$);
CREATE INDEX built ON t USING hilbert4d (b) WITH (node_capacity = 256);
SELECT height FROM hilbert4d_stats('built');
DROP INDEX built;
INSERT INTO t SELECT box(p, p + point(0.1, 0.1)) FROM (SELECT pg_temp.anywhere() FROM generate_series(1, 14000)) s (p);
SELECT height, hilbert4d_check('t_idx', true) FROM hilbert4d_stats('t_idx');
SELECT rows > 0 AS found, same FROM versus_seqscan($$SELECT * FROM t WHERE b && '(40,40),(60,45)'$$);
DROP TABLE t;

---- Boxes of mixed sizes that arrive sorted by one side ----

-- They read at most 1.15 times the pages of a built index, and more without hilbert4d.follow_data.
CREATE TEMP TABLE q AS
SELECT box(p, p + CASE WHEN i % 2 = 0 THEN point(length, 0.01) ELSE point(0.01, length) END) AS b
FROM (SELECT i, pg_temp.anywhere(), 0.05 / (random() + 0.002) FROM generate_series(1, 20000) i) s (i, p, length);
CREATE FUNCTION pg_temp.swept(follows boolean, OUT same boolean, OUT nearly_as_built boolean)
LANGUAGE plpgsql AS $$
DECLARE
    query text := 'SELECT (SELECT count(*) FROM t WHERE t.b && box(center(s.b))) FROM (TABLE q LIMIT %s) s';
    filled bigint;
BEGIN
    PERFORM set_config('hilbert4d.follow_data', follows::text, true);
    CREATE TEMP TABLE t (b box);
    CREATE INDEX t_idx ON t USING hilbert4d (b);
    INSERT INTO t SELECT b FROM q ORDER BY (b[1])[1] DESC;
    PERFORM hilbert4d_check('t_idx', true);
    same := (SELECT v.same FROM versus_seqscan(format(query, 10)) v);
    filled := (SELECT leaf_pages + inner_pages FROM pages_read(format(query, 300)));
    REINDEX INDEX t_idx;
    nearly_as_built := (SELECT filled <= 1.15 * (leaf_pages + inner_pages) FROM pages_read(format(query, 300)));
    DROP TABLE t;
END $$;
SELECT * FROM unnest(ARRAY[true, false]) follows, pg_temp.swept(follows);
DROP TABLE q;
