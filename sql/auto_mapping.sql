-- mapping = auto builds the very index of one of h4cd, h4xy and h2, and a good one.
CREATE TABLE tried (id integer, b box) WITH (autovacuum_enabled = off, parallel_workers = 2);
CREATE TABLE tried_windows (w box);
CALL force_scan('Search');
SET max_parallel_maintenance_workers = 0;
SET max_parallel_workers_per_gather = 0;

-- Boxes all over the unit square, with sides by this expression. No server's random() is used.
CREATE FUNCTION pg_temp.draw(i integer, salt integer) RETURNS float8 LANGUAGE sql
    RETURN hashint4extended(i, salt)::float8 / 2 ^ 64 + 0.5;
CREATE PROCEDURE pg_temp.fill(rows integer, side text) LANGUAGE plpgsql AS $$
BEGIN
    TRUNCATE tried, tried_windows;
    EXECUTE format('INSERT INTO tried SELECT i, box(c - half, c + half) FROM (
                        SELECT i, point(pg_temp.draw(i, 1), pg_temp.draw(i, 2)), point((%s) / 2, (%s) / 2)
                        FROM generate_series(1, $1) i OFFSET 0) s (i, c, half)',
                   replace(side, '?', 'pg_temp.draw(i, 3)'), replace(side, '?', 'pg_temp.draw(i, 4)'))
    USING rows;
    INSERT INTO tried_windows
    SELECT box(center(b) - point(0.00025, 0.00025), center(b) + point(0.00025, 0.00025))
    FROM tried WHERE id <= 1000;
    ANALYZE tried, tried_windows;
END $$;

-- Builds and checks an index. `tree` is a hash of its pages.
CREATE FUNCTION pg_temp.build(options text, include text DEFAULT '', OUT mapping text, OUT pages bigint,
                              OUT tree text) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('CREATE INDEX tried_idx ON tried USING hilbert4d (b) %s WITH (%s)', include, options);
    mapping := (hilbert4d_stats('tried_idx')).mapping;
    PERFORM hilbert4d_check('tried_idx', heapallindexed => options LIKE '%auto%');
    SELECT leaf_pages + inner_pages INTO pages
    FROM pages_read('SELECT FROM tried_windows, LATERAL (SELECT id FROM tried WHERE b && w OFFSET 0) s');
    SELECT md5(array_agg((level, entries, bounds))::text) INTO tree FROM hilbert4d_pages('tried_idx');
    DROP INDEX tried_idx;
END $$;

CREATE FUNCTION pg_temp.choice(options text DEFAULT 'fillfactor = 90', include text DEFAULT '')
RETURNS TABLE (chosen text, same_tree boolean, near_the_best boolean, spared_a_tenth boolean)
LANGUAGE sql AS $$
    SELECT auto.mapping, bool_or(named.mapping = auto.mapping AND named.tree = auto.tree),
           auto.pages <= 1.05 * min(named.pages), auto.pages <= 0.9 * max(named.pages)
    FROM pg_temp.build('mapping = auto, ' || options, include) auto,
         (SELECT built.* FROM unnest('{h4cd,h4xy,h2}'::text[]) name,
                 pg_temp.build(format('mapping = %s, %s', name, options), include) built) named
    GROUP BY auto.mapping, auto.pages
$$;

-- Boxes that are all points need no trial.
CALL pg_temp.fill(20000, '0');
SELECT * FROM pg_temp.choice();

-- Tables that are large enough to be thinned: with long boxes of one size, and of many.
CALL pg_temp.fill(120000, 'CASE WHEN ? < 0.02 THEN 0.25 + 6 * ? ELSE 0.005 END');
SELECT * FROM pg_temp.choice();
CALL pg_temp.fill(120000, '1 / (2 + ? * 9484)');
SELECT * FROM pg_temp.choice();
-- With the papers' full pages.
SELECT * FROM pg_temp.choice('packing = full, node_capacity = 50');

-- Through temporary files, in parallel, and with payloads.
SET maintenance_work_mem = '1MB';
SELECT * FROM pg_temp.choice();
SET max_parallel_maintenance_workers = 2;
SELECT * FROM pg_temp.choice();
SELECT same_tree, near_the_best FROM pg_temp.choice(include => 'INCLUDE (id)');
SET max_parallel_workers = 0;
SELECT mapping FROM pg_temp.build('mapping = auto');
RESET max_parallel_workers;
RESET maintenance_work_mem;

-- By the setting, and concurrently. A REINDEX chooses again, and with no rows takes the default.
SET hilbert4d.mapping = auto;
CREATE INDEX CONCURRENTLY tried_idx ON tried USING hilbert4d (b);
SELECT mapping, hilbert4d_check('tried_idx', true) FROM hilbert4d_stats('tried_idx');
SELECT * FROM versus_seqscan($$SELECT id FROM tried WHERE b && '(0.4,0.4),(0.5,0.5)'$$);
TRUNCATE tried;
SELECT mapping FROM hilbert4d_stats('tried_idx');
DROP INDEX tried_idx;
RESET hilbert4d.mapping;
SET max_parallel_maintenance_workers = 0;

-- One row; only NULL; one box for all; and values that are not finite, or huge.
CREATE FUNCTION pg_temp.odd(rows integer, value text) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
    TRUNCATE tried, tried_windows;
    EXECUTE format('INSERT INTO tried SELECT i, %s FROM generate_series(1, $1) i', value) USING rows;
    RETURN (pg_temp.build('mapping = auto')).mapping IN ('h4cd', 'h4xy', 'h2');
END $$;
SELECT FROM setseed(0.5);
SELECT pg_temp.odd(1, $$'(0,0),(1,1)'$$) AS one, pg_temp.odd(70000, 'NULL') AS nulls,
       pg_temp.odd(70000, $$'(0,0),(1,1)'$$) AS alike,
       pg_temp.odd(100000, 'box(point(awkward_number(0.1, true), awkward_number(0.1, true)),
                                point(awkward_number(0.1, true), awkward_number(0.1, true)))') AS awkward;

-- Points and several columns keep the default, and a key has no data to go by.
CREATE INDEX tried_points ON tried USING hilbert4d (point(id, id % 100)) WITH (mapping = auto) WHERE id < 2000;
CREATE INDEX tried_columns ON tried USING hilbert4d (id, b) WITH (mapping = auto) WHERE id < 2000;
SELECT mapping FROM unnest('{tried_points,tried_columns}'::regclass[]) i, hilbert4d_stats(i);
SELECT hilbert4d_key(box '(0,0),(1,1)', 'auto');
DROP TABLE tried, tried_windows;
