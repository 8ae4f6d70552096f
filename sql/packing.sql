-- How well a build packs: fill, capacity, the mappings, and data far from the unit square.
SELECT FROM setseed(0.5);
SET max_parallel_maintenance_workers = 0;
CALL force_scan('Index Scan');
CREATE TEMP TABLE unit AS
SELECT box(point(x, y), point(x + random() / 500, y + random() / 500)) AS b
FROM (SELECT random() * 0.99, random() * 0.99 FROM generate_series(1, 20000)) corner (x, y);
CREATE TEMP TABLE spots AS SELECT box(point(random(), random())) AS w FROM generate_series(1, 1000);

CREATE PROCEDURE pg_temp.pack(boxes text, options text) SET client_min_messages = warning
LANGUAGE plpgsql AS $$
BEGIN
    DROP TABLE IF EXISTS packed;
    EXECUTE format('CREATE TEMP TABLE packed (b) AS %s;
                    CREATE INDEX packed_idx ON packed USING hilbert4d (b) WITH (%s)', boxes, options);
END $$;

-- The leaves that point queries read. `frame` is applied to the boxes and the spots, as %1$s.
CREATE FUNCTION pg_temp.leaves_read(boxes text, options text, frame text DEFAULT '%1$s')
RETURNS float8 LANGUAGE plpgsql AS $$
BEGIN
    CALL pg_temp.pack(format('SELECT %s FROM %s', format(frame, 'b'), boxes), options);
    RETURN (pages_read(format('SELECT (SELECT count(*) FROM packed WHERE b @> center(%s)) FROM spots',
                              format(frame, 'w')))).leaf_pages;
END $$;

-- Full packing is the papers': every page but the last of its level holds node_capacity entries.
CALL pg_temp.pack('TABLE unit', 'packing = full, fillfactor = 100, node_capacity = 50');
SELECT level, entries, count(*) FROM hilbert4d_pages('packed_idx') GROUP BY 1, 2 ORDER BY 1, 2;
CALL pg_temp.pack('TABLE unit LIMIT 500', 'fillfactor = 10, node_capacity = 4');
SELECT max(entries) <= 4 AS capped, hilbert4d_check('packed_idx', true)
FROM hilbert4d_pages('packed_idx');

-- fillfactor is a share of the page.
CALL pg_temp.pack('TABLE unit', 'packing = full, fillfactor = 50');
SELECT fill BETWEEN 0.45 AND 0.51 AS half_full FROM hilbert4d_stats('packed_idx');
CALL pg_temp.pack('TABLE unit', 'packing = full');
SELECT fill BETWEEN 0.83 AND 0.91 AS nine_tenths_full FROM hilbert4d_stats('packed_idx');

\set papers 'packing = full, fillfactor = 100, node_capacity = 50'
SELECT pg_temp.leaves_read('unit', :'papers') AS plain \gset
SELECT pg_temp.leaves_read('unit', 'fillfactor = 100, node_capacity = 50') < :plain
       AS adaptive_reads_fewer;

-- One stray row leaves the others' pages as they were.
\set leaves 'SELECT bounds::text FROM hilbert4d_pages(''packed_idx'') WHERE level = 0'
CALL pg_temp.pack('TABLE unit', :'papers');
CREATE TEMP TABLE before AS :leaves;
CALL pg_temp.pack($$SELECT box(point(1e30, 1e30)) UNION ALL TABLE unit$$, :'papers');
SELECT count(*) AS pages_changed FROM (TABLE before EXCEPT :leaves) changed;

-- Nor do place, size or unequal units matter.
CREATE FUNCTION pg_temp.stretch(b box, factor float8) RETURNS box LANGUAGE sql
AS 'SELECT box(point((b[0])[0] * factor, (b[0])[1]), point((b[1])[0] * factor, (b[1])[1]))';
SELECT frame, pg_temp.leaves_read('unit', :'papers', frame) / :plain < 1.35 AS packs_as_well
FROM (VALUES ('%1$s - point(0.5, 0.5)'),
             ('%1$s - point(7.3, 100.9)'),
             ('%1$s * point(1e-30, 0)'),
             ('%1$s * point(1e200, 0)'),
             ('%1$s * point(1000, 0) + point(500000, 5600000)'),
             ('%1$s + point(1e6, -1e6)'),
             ('%1$s + point(1e10, -3e11)'),
             ('pg_temp.stretch(%1$s, 1e9)')
     ) frames (frame);

-- Long thin boxes lying both ways, which h2 mixes and h4cd keeps apart.
CREATE TEMP TABLE wires AS
SELECT box(point(x - w / 2, y - h / 2), point(x + w / 2, y + h / 2)) AS b
FROM (SELECT w, h, w / 2 + random() * (1 - w) AS x, h / 2 + random() * (1 - h) AS y
      FROM (SELECT CASE WHEN i % 2 = 0 THEN long ELSE 1e-5 / long END AS w,
                   CASE WHEN i % 2 = 0 THEN 1e-5 / long ELSE long END AS h
            FROM (SELECT i, random() / 2 + 0.003 AS long FROM generate_series(1, 100000) i) l) s) c;
SELECT pg_temp.leaves_read('wires', :'papers' || ', mapping = h4cd') /
       pg_temp.leaves_read('wires', :'papers' || ', mapping = h2') < 0.7 AS h4cd_reads_fewer;

-- On points the two are one order.
CALL pg_temp.pack('SELECT box(center(b)) FROM unit', :'papers' || ', mapping = h2');
TRUNCATE before;
INSERT INTO before :leaves;
CALL pg_temp.pack('SELECT box(center(b)) FROM unit', :'papers' || ', mapping = h4cd');
SELECT count(*) AS pages_changed FROM (TABLE before EXCEPT :leaves) changed;

-- A stray that arrives first ends up in a leaf of its own.
CREATE TEMP TABLE strayed (b box);
CREATE INDEX strayed_idx ON strayed USING hilbert4d (b);
INSERT INTO strayed VALUES (box(point(1e30, 1e30)));
INSERT INTO strayed SELECT b FROM unit;
SELECT entries, bounds FROM hilbert4d_pages('strayed_idx') WHERE level = 0 AND (bounds[0])[0] > 2;
