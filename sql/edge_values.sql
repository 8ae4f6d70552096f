-- Values on which a spatial index is easily wrong, with answers that can be worked out by hand.
CALL need_extension('hilbert_rtree_postgis');
CALL force_scan('Index Scan');

-- A NaN hides none of its neighbours, and an operator that does not look at it still matches.
CREATE TEMP TABLE with_nans AS
SELECT box(point(i, CASE WHEN i % 30 = 0 THEN 'NaN' ELSE i::float8 END), point(i + 2, i + 2)) AS b
FROM generate_series(1, 3000) i;
CREATE INDEX ON with_nans USING hilbert4d (b);
SELECT * FROM versus_seqscan($$SELECT b FROM with_nans WHERE b && '(0,0),(4000,4000)'$$);
SELECT * FROM versus_seqscan($$SELECT b FROM with_nans WHERE b >> '(0,0),(0,0)'$$);
SELECT * FROM versus_seqscan($$SELECT b FROM with_nans WHERE b ~= '(30,NaN),(32,32)'$$);

-- EMPTY equals EMPTY, overlaps nothing, and is not NULL.
CREATE TEMP TABLE with_empties AS
SELECT CASE i % 6 WHEN 0 THEN 'POLYGON EMPTY' WHEN 1 THEN NULL ELSE ST_Point(i, -i) END AS g
FROM generate_series(1, 3000) i;
CREATE INDEX ON with_empties USING hilbert4d (g);
SELECT * FROM versus_seqscan($$SELECT g FROM with_empties WHERE g ~= 'POINT EMPTY'::geometry$$);
SELECT * FROM versus_seqscan($$SELECT g FROM with_empties WHERE g && 'POINT EMPTY'::geometry$$);
SELECT * FROM versus_seqscan($$SELECT g FROM with_empties WHERE g IS NULL$$);
-- Whether a window contains EMPTY depends on the version of PostGIS.
SELECT same FROM versus_seqscan($$SELECT g FROM with_empties WHERE g @ ST_MakeEnvelope(0, -9, 9, 0)$$);

-- A true distance can round to less than the distance to the bounding box.
CREATE TEMP TABLE discs AS
SELECT circle(point(x / 10.0, 0), r / 10.0) AS c FROM generate_series(1, 40) x, generate_series(1, 9) r;
CREATE INDEX ON discs USING hilbert4d (c);
SELECT * FROM versus_seqscan($$
    SELECT ARRAY(SELECT c <-> point(-x / 10.0, 0) FROM discs ORDER BY 1) FROM generate_series(1, 60) x$$);

-- box <-> point takes a point beyond the end of a very long edge to be beside it.
CREATE TEMP TABLE strips AS
SELECT box(point(i, 0), point(i + 1, 1)) AS b FROM generate_series(1, 100) i
UNION ALL SELECT '(-1e30,5),(-500,5.5)';
CREATE INDEX ON strips USING hilbert4d (b) WITH (node_capacity = 4);
SELECT * FROM versus_seqscan('SELECT b FROM strips ORDER BY b <-> point(50, 6) LIMIT 1');

-- PostGIS's distance from a line that runs to Infinity is 0, however far off its box is.
CREATE TEMP TABLE rays AS SELECT ST_Point(i, 1e35) AS g FROM generate_series(1, 9) i
UNION ALL SELECT ST_MakeLine(ST_Point('Infinity', -7), ST_Point(3, -3));
CREATE INDEX ON rays USING hilbert4d (g);
SELECT * FROM versus_seqscan('SELECT ARRAY(SELECT g <-> r.g FROM rays ORDER BY 1) FROM rays r');

-- ~= on points allows 1e-6, and <@ box allows nothing.
CREATE TEMP TABLE huddle (p point);
CREATE INDEX ON huddle USING hilbert4d (p);
INSERT INTO huddle SELECT point(3, 3) FROM generate_series(1, 1500);
INSERT INTO huddle VALUES ('(3.0000008,3.0000008)');
SELECT * FROM versus_seqscan($$SELECT p FROM huddle WHERE p ~= '(2.9999992,2.9999992)'$$);
SELECT * FROM versus_seqscan($$SELECT p FROM huddle WHERE p <@ box '(3.0000008,3.0000008),(4,4)'$$);

-- PostGIS compares float4 boxes. The argument's is 33554432 to 33554436, and others touch it.
CREATE TEMP TABLE far_out AS SELECT ST_Point(0, 33554400 + i) AS g FROM generate_series(0, 999) i;
CREATE INDEX ON far_out USING hilbert4d (g);
SELECT min(ST_Y(g)), max(ST_Y(g)) FROM far_out WHERE g && ST_Point(0, 33554434);
SELECT * FROM versus_seqscan('SELECT g FROM far_out WHERE g && ST_Point(0, 33554434)');

-- Many pages of one box, with other rows inserted on both sides of them.
CREATE TEMP TABLE clones AS SELECT box '(7,7),(8,8)' AS b FROM generate_series(1, 8000);
CREATE INDEX ON clones USING hilbert4d (b);
INSERT INTO clones SELECT box(point(i, i)) FROM generate_series(-4000, 4000) i;
INSERT INTO clones SELECT box '(7,7),(8,8)' FROM generate_series(1, 2000);
SELECT * FROM versus_seqscan($$SELECT ctid FROM clones WHERE b && '(6,6),(9,9)'$$);

-- Values out of line, compressed, and with a one-byte header, as rows and as arguments.
CREATE TEMP TABLE bulky (g geometry, p polygon);
ALTER TABLE bulky ALTER g SET STORAGE EXTERNAL, ALTER p SET STORAGE EXTERNAL;
INSERT INTO bulky SELECT ST_Buffer(ST_Point(3 * i, 0), 2, 500), polygon(300, circle(point(3 * i, 0), 2))
FROM generate_series(1, 5) i;
ALTER TABLE bulky ALTER g SET STORAGE EXTENDED, ALTER p SET STORAGE EXTENDED;
INSERT INTO bulky SELECT ('LINESTRING(' || repeat('3 0,4 0,', 500) || '3 0)')::geometry,
                         (repeat('(3,0),(4,0),', 200) || '(3,0)')::polygon;
INSERT INTO bulky VALUES ('POINT(9 0)', '((9,0))');
CREATE INDEX ON bulky USING hilbert4d (g);
CREATE INDEX ON bulky USING hilbert4d (p);
SELECT count(pg_column_compression(g)) AS g_compressed, count(pg_column_compression(p)) AS p_compressed
FROM bulky;
SELECT * FROM versus_seqscan('SELECT a.ctid, b.ctid FROM bulky a JOIN bulky b ON a.g && b.g');
SELECT * FROM versus_seqscan('SELECT a.ctid, b.ctid FROM bulky a JOIN bulky b ON a.p && b.p');
