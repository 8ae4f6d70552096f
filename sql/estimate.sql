-- hilbert4d_estimate against the counters, and the sums that it shares with the planner.
SELECT FROM setseed(0.5);
CALL force_scan('Bitmap Index Scan');
CREATE TEMP TABLE estimated AS
SELECT id, box(p, p + point(random() * 4, random() * 2)) AS b
FROM (SELECT id, point(random() * 2000 - 700, random() * 1000) FROM generate_series(1, 30000) id) s (id, p);
CREATE INDEX estimated_idx ON estimated USING hilbert4d (b) WITH (node_capacity = 40);
CREATE TEMP TABLE places AS SELECT random() AS x, random() AS y FROM generate_series(1, 600);

-- For windows placed uniformly inside the extent.
CREATE FUNCTION pg_temp.within_a_tenth(w float8, h float8, OUT leaves boolean, OUT all_pages boolean)
LANGUAGE sql AS $$
    SELECT abs(expected.leaf_pages * 600 / counted.leaf_pages - 1) < 0.1,
           abs((expected.leaf_pages + expected.inner_pages) * 600 /
               (counted.leaf_pages + counted.inner_pages) - 1) < 0.1
    FROM hilbert4d_extent('estimated_idx') e, hilbert4d_estimate('estimated_idx', w, h) expected,
         pages_read(format('SELECT EXISTS (SELECT FROM estimated WHERE b && (box %L + point(x * %s, y * %s)))
                            FROM places', box(e[1], e[1] + point(w, h)), width(e) - w, height(e) - h)) counted
$$;
\set accuracy 'SELECT * FROM (VALUES (0, 0), (10, 10), (100, 5), (5, 100), (200, 200), (500, 250)) windows (w, h), pg_temp.within_a_tenth(w, h)'
:accuracy;

-- A window larger than the extent reads everything.
SELECT (e.leaf_pages, e.inner_pages) = (s.leaf_pages, s.inner_pages) AS everything
FROM hilbert4d_estimate('estimated_idx', 'Infinity', 1e9) e, hilbert4d_stats('estimated_idx') s;
SELECT hilbert4d_estimate('estimated_idx', -1, 1);
SELECT hilbert4d_estimate('estimated_idx', 1, 'NaN');

-- A few large boxes add overlap and no pages. ANALYZE takes note.
SELECT leaf_pages AS before FROM hilbert4d_estimate('estimated_idx', 0, 0) \gset
INSERT INTO estimated SELECT -id, box(center(b) - point(60, 60), center(b) + point(60, 60))
FROM estimated WHERE id <= 300 AND b <@ '(-600,100),(1200,900)';
ANALYZE estimated;
SELECT leaf_pages > 1.1 * :before AS grown FROM hilbert4d_estimate('estimated_idx', 0, 0);
:accuracy;

-- So does VACUUM.
DELETE FROM estimated WHERE id % 4 <> 0 OR id < 0;
VACUUM estimated;
:accuracy;

-- An index that has been filled by inserts, and neither vacuumed nor analyzed.
TRUNCATE estimated;
SELECT * FROM hilbert4d_estimate('estimated_idx', 1, 1);
INSERT INTO estimated SELECT id, box(point(random() * 2000, random() * 1000))
FROM generate_series(1, 20000) id;
:accuracy;
