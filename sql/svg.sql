-- hilbert4d_svg. Every picture goes through the server's XML parser.
CREATE SCHEMA svg_test;
SET search_path = svg_test, public;

CREATE FUNCTION rectangles(svg text) RETURNS TABLE (x float8, y float8, w float8, h float8)
LANGUAGE sql AS $$
    SELECT * FROM XMLTABLE(XMLNAMESPACES('http://www.w3.org/2000/svg' AS s), '/s:svg/s:g/s:rect'
        PASSING (XMLPARSE(DOCUMENT svg)) COLUMNS x float8 PATH '@x', y float8 PATH '@y',
                                                 w float8 PATH '@width', h float8 PATH '@height')
$$;

-- `visible` says that every rectangle has an area and lies inside the picture.
CREATE FUNCTION describe(svg text, OUT caption text, OUT boxes bigint, OUT visible boolean)
LANGUAGE sql AS $$
    SELECT caption, count(x),
           bool_and(x >= 0 AND y >= 0 AND w > 0 AND h > 0 AND x + w <= width AND y + h <= height)
    FROM XMLTABLE(XMLNAMESPACES('http://www.w3.org/2000/svg' AS s), '/s:svg'
             PASSING (XMLPARSE(DOCUMENT svg))
             COLUMNS caption text PATH 's:text', width float8 PATH '@width',
                     height float8 PATH '@height')
         LEFT JOIN rectangles(svg) ON true
    GROUP BY caption
$$;

-- Two leaves, drawn to scale with y upwards.
CREATE TABLE t (b box);
INSERT INTO t SELECT box '(0,0),(1,1)' FROM generate_series(1, 4);
INSERT INTO t SELECT box '(3,1),(6,3)' FROM generate_series(1, 4);
CREATE INDEX t_b ON t USING hilbert4d (b) WITH (node_capacity = 4, packing = full, fillfactor = 100);
SELECT hilbert4d_svg('t_b') AS picture \gset
\echo :picture
SELECT level, d.* FROM unnest('{0,1,2,64,2147483647}'::int[]) level,
                       describe(hilbert4d_svg('t_b', level => level)) d;

-- A rectangle for each page that has a box, on every level.
SELECT setseed(0.25);
INSERT INTO t SELECT box(point(awkward_number(0.02, true), awkward_number(0.02, true)),
                         point(awkward_number(0.02, true), awkward_number(0.02, true)))
FROM generate_series(1, 1000);
INSERT INTO t SELECT NULL FROM generate_series(1, 20);
SELECT count(*) > 3 AS deep, bool_and(boxes = pages AND visible) AS drawn
FROM (SELECT level, count(bounds) AS pages FROM hilbert4d_pages('t_b') GROUP BY 1) levels,
     describe(hilbert4d_svg('t_b', level));

-- Odd contents.
CREATE FUNCTION picture_of(value box) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    TRUNCATE t;
    INSERT INTO t VALUES (value);
    RETURN hilbert4d_svg('t_b');
END $$;
SELECT value, boxes, visible
FROM unnest('{NULL;(NaN,0),(0,0);(1,1),(1,1);(0,5),(0,-5);(1e300,1),(0,0);(1,1e300),(0,-1e300);
              (1.7e308,1.7e308),(-1.7e308,-1.7e308);(5e-324,1e-310),(0,0);(Infinity,1),(0,0);
              (Infinity,Infinity),(Infinity,Infinity);
              (Infinity,Infinity),(-Infinity,-Infinity)}'::box[]) value,
     describe(picture_of(value));
TRUNCATE t;
SELECT * FROM describe(hilbert4d_svg('t_b'));

-- A name stays text, and the picture stays ASCII.
CREATE INDEX "</text><script>&amp;']]>""é𝄞" ON t USING hilbert4d (b) WITH (mapping = h2);
CREATE INDEX U&"bell\0007 line\000A not\FFFF" ON t USING hilbert4d (b);
SELECT caption, octet_length(svg) = length(svg) AS ascii
FROM pg_index, hilbert4d_svg(indexrelid) svg, describe(svg)
WHERE indrelid = 't'::regclass ORDER BY caption COLLATE "C";

-- Errors and privileges.
\set VERBOSITY sqlstate
SELECT hilbert4d_svg('t_b', -1);
SELECT hilbert4d_svg('t');
SELECT hilbert4d_svg('pg_class_oid_index');
SELECT hilbert4d_svg(0);
CREATE ROLE regress_svg_reader;
GRANT USAGE ON SCHEMA svg_test TO regress_svg_reader;
SET ROLE regress_svg_reader;
SELECT hilbert4d_svg('t_b');
RESET ROLE;
GRANT SELECT ON t TO regress_svg_reader;
SET ROLE regress_svg_reader;
SELECT caption FROM describe(hilbert4d_svg('t_b'));
RESET ROLE;
ALTER TABLE t ENABLE ROW LEVEL SECURITY;
SET ROLE regress_svg_reader;
SELECT hilbert4d_svg('t_b');
RESET ROLE;

SET client_min_messages = warning;
DROP SCHEMA svg_test CASCADE;
DROP ROLE regress_svg_reader;
