-- hilbert4d_key and hilbert4d_key_ranges, for the built-in types and for geometry.
CALL need_extension('hilbert_rtree_postgis');
CREATE SCHEMA key_test;
SET search_path = key_test, public;
SET jit = off;

CREATE TABLE orders (mapping, curve) AS
SELECT * FROM unnest('{h4cd,h4xy}'::text[]) m,
              unnest('{haverkort,alber,alber_rotated,moore}'::text[]) c
UNION ALL SELECT unnest('{h2,z2,lowx}'::text[]), 'haverkort';

---- Golden values ----
-- Users store keys and partition by them. No release may change a line of this part's output.

SELECT mapping, curve, hilbert4d_key(box '(0.1,0.2),(0.35,0.9)', mapping, curve) AS unit,
       hilbert4d_key(box '(-105.3,39.7),(-104.6,40.1)', mapping, curve) AS degrees
FROM orders;

SELECT value, hilbert4d_key(value), hilbert4d_key(value, 'h2') AS h2
FROM unnest('{(0,0),(0,0);(-0,-0),(-0,-0);(1,1),(-1,-1);(3,-7),(2,-9);(-3,-7),(-2,-9);
              (5e-324,0),(0,0);(1e300,1e300),(1,1);(1.7e308,0),(-1.7e308,0);(Infinity,2),(1,1);
              (Infinity,Infinity),(-Infinity,-Infinity);(NaN,1),(0,0)}'::box[]) value;

SELECT hilbert4d_key(point '(6.08,50.77)') AS point,
       hilbert4d_key(box '(0,0),(1,1)' # box '(1.0000005,0),(2,1)') AS inverted;
SELECT hilbert4d_key(polygon '((0.1,0.2),(3,1),(2,4.7))') AS polygon,
       hilbert4d_key(circle '<(6.08,50.77),0.3>') AS circle,
       hilbert4d_key(circle '<(0,0),Infinity>') AS irregular;

SELECT value, hilbert4d_key(value::geometry)
FROM unnest(ARRAY['POINT(6.08 50.77)', 'SRID=4326;POINT Z (6.08 50.77 200)', 'POINT(1 2)',
                  'LINESTRING(0.1 0.2,0.35 0.9)', 'POLYGON((0.1 0.2,3 1,2 4.7,0.1 0.2))',
                  'POINT(1e300 0)', 'POINT EMPTY', 'GEOMETRYCOLLECTION EMPTY']) value;

---- Keys ----

SELECT hilbert4d_key(point '(1,2)') = hilbert4d_key(box '(1,2),(1,2)') AS point_is_box,
       hilbert4d_key(point '(1,2)') = hilbert4d_key(ST_Point(1, 2)) AS point_is_geometry,
       hilbert4d_key(point '(1,2)', curve => 'MOORE') =
           hilbert4d_key(point '(1,2)', 'H4cd', 'moore') AS any_case,
       hilbert4d_key(NULL::box) IS NULL AS strict;

-- The settings are for builds: an immutable function cannot depend on them.
SET hilbert4d.mapping = lowx;
SET hilbert4d.curve = moore;
SELECT hilbert4d_key(box '(1,2),(3,5)') = hilbert4d_key(box '(1,2),(3,5)', 'h4cd', 'haverkort');
RESET hilbert4d.mapping;
RESET hilbert4d.curve;

SELECT DISTINCT proname, provolatile, proparallel, proisstrict
FROM pg_proc WHERE proname LIKE 'hilbert4d\_key%' ORDER BY 1;

-- Half the values have independent corners, and half are small.
SELECT setseed(0.25);
CREATE TABLE corners AS
SELECT id, x0, y0,
       CASE id % 2 WHEN 0 THEN awkward_number() ELSE x0 + one_of('{0,0.1,0.25}'::float8[]) END x1,
       CASE id % 2 WHEN 0 THEN awkward_number() ELSE y0 + one_of('{0,0.1,0.25}'::float8[]) END y1
FROM (SELECT id, awkward_number() x0, awkward_number() y0 FROM generate_series(1, 800) id) s;

CREATE TABLE shapes AS
SELECT id, box(point(x0, y0), point(x1, y1)) AS box, point(x0, y0) AS point,
       format('(%s,%s),(%s,%s),(%1$s,%4$s)', x0, y0, x1, y1)::polygon AS polygon,
       format('<(%s,%s),%s>', x0, y0, abs(x1 - x0) / 2)::circle AS circle,
       CASE id % 3 WHEN 0 THEN ST_MakeEnvelope(x0, y0, x1, y1)
                   WHEN 1 THEN ST_MakeLine(ST_Point(x0, y0), ST_Point(x1, y1))
                   ELSE ST_Point(x0, y0) END AS geometry,
       greatest(abs(x1 - x0), abs(y1 - y0)) AS size
FROM corners;
INSERT INTO shapes (id, box, geometry, size) VALUES
    (0, box '(0,0),(1,1)' # box '(1.0000005,0),(2,1)', 'POINT EMPTY', 1), (-1, NULL, NULL, 0);

-- The steps, in the order that CLUSTER leaves, at which the key falls.
CREATE FUNCTION falls_after_cluster(type name, mapping text, curve text) RETURNS bigint
LANGUAGE plpgsql AS $$
DECLARE
    falls bigint;
BEGIN
    EXECUTE format($script$
        CREATE TEMP TABLE clustered AS SELECT %I AS v FROM shapes;
        CREATE INDEX clustered_v ON clustered USING hilbert4d (v) WITH (mapping = %I, curve = %I);
        CLUSTER clustered USING clustered_v$script$, type, mapping, curve);
    SELECT count(*) FILTER (WHERE key < previous) INTO falls
    FROM (SELECT hilbert4d_key(v, mapping, curve) AS key,
                 lag(hilbert4d_key(v, mapping, curve)) OVER (ORDER BY ctid) AS previous
          FROM clustered
          -- An index has a place for infinite geometries, but their stored keys cannot change.
          WHERE type <> 'geometry' OR hilbert4d_key(v, mapping, curve) < '\xfffd') steps;
    DROP TABLE clustered;
    DISCARD PLANS;
    RETURN falls;
END $$;

SELECT type, count(*) AS orders, sum(falls_after_cluster(type, mapping, curve)) AS falls
FROM unnest('{box,point,geometry}'::name[]) type, orders GROUP BY 1 ORDER BY 1;
-- The entries of polygons and circles are tighter than the boxes of their keys.
SELECT type, avg(falls_after_cluster(type, mapping, curve)) < (SELECT count(*) / 20 FROM shapes) AS nearly
FROM unnest('{polygon,circle}'::name[]) type, orders GROUP BY 1 ORDER BY 1;

---- Key ranges ----

-- The irregular rows' range counts towards the cap.
SELECT count(*), max(encode(first_key, 'hex'))
FROM hilbert4d_key_ranges(point '(1,2)', max_ranges => 2, max_size => 1);
SELECT count(*), max(encode(last_key, 'hex'))
FROM hilbert4d_key_ranges(point '(1,2)', max_ranges => 1);
SELECT count(*) BETWEEN 200 AND 256 AS default_cap FROM hilbert4d_key_ranges(box '(1,2),(3,4)');

-- Windows that nothing overlaps.
SELECT (SELECT count(*) FROM hilbert4d_key_ranges(box '(NaN,1),(0,0)')) AS nan_box,
       (SELECT count(*) FROM hilbert4d_key_ranges(point '(1,NaN)')) AS nan_point,
       (SELECT count(*) FROM hilbert4d_key_ranges(geometry 'POINT EMPTY')) AS empty,
       (SELECT count(*) FROM hilbert4d_key_ranges(NULL::box)) AS "null";

-- Every row that a sequential scan matches has its key in a range, and the ranges are in order,
-- disjoint and within the cap. The windows are some of the rows, with a cap and a size each.
CREATE FUNCTION check_ranges(row_type name, window_type name, condition text,
                             OUT enough_matches boolean, OUT missed numeric, OUT malformed bigint)
LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format($query$
        WITH windows AS MATERIALIZED (
            SELECT id, %2$I AS w, ('{1,2,3,16,64}'::int[])[1 + id / 7 %% 5] AS cap,
                   ('{Infinity,0,0.25,3}'::float8[])[1 + id / 7 %% 4] AS max_size
            FROM shapes WHERE id %% 7 = 0
        ), matches AS MATERIALIZED (
            SELECT windows.id, array_agg(v) AS found
            FROM windows, (SELECT %1$I AS v, size FROM shapes) candidates
            WHERE (max_size = 'Infinity' OR size <= max_size) AND %3$s GROUP BY 1
        )
        SELECT sum(cardinality(found)) > 1000,
               sum((SELECT count(*) FROM unnest(found) v, hilbert4d_key(v, mapping, curve) key
                    WHERE (key <= lasts[width_bucket(key, firsts)]) IS NOT TRUE)),
               count(*) FILTER (WHERE cardinality(firsts) > cap OR NOT ordered)
        FROM windows LEFT JOIN matches USING (id), orders, LATERAL (
            SELECT array_agg(first_key) AS firsts, array_agg(last_key) AS lasts,
                   bool_and(first_key <= last_key AND first_key > previous AND
                            length(first_key) = 18 AND length(last_key) = 18) AS ordered
            FROM (SELECT *, lag(last_key, 1, '') OVER () AS previous
                  FROM hilbert4d_key_ranges(w, mapping, curve, cap, max_size)) ranges) summary
        $query$, row_type, window_type, condition) INTO enough_matches, missed, malformed;
END $$;

-- box(circle) is the square inside a circle, not the one around it.
CREATE FUNCTION bounds_of(c circle) RETURNS box
RETURN box(point((@@ c)[0] - radius(c), (@@ c)[1] - radius(c)),
           point((@@ c)[0] + radius(c), (@@ c)[1] + radius(c)));

SELECT * FROM (VALUES ('box', 'box', 'v && w'), ('box', 'point', 'v && box(w, w)'),
                      ('point', 'box', 'box(v, v) && w'), ('polygon', 'box', 'box(v) && w'),
                      ('circle', 'box', 'bounds_of(v) && w'),
                      ('geometry', 'geometry', 'v && w')) t (row_type, window_type, condition),
     check_ranges(row_type, window_type, condition);

-- A float4 is 8 wide at 1e8, so these points' boxes are larger than the stated size.
SELECT count(*) AS matches, count(*) FILTER (WHERE NOT EXISTS (
           SELECT FROM hilbert4d_key_ranges(w, mapping, curve, 32, max_size => 0)
           WHERE hilbert4d_key(v, mapping, curve) BETWEEN first_key AND last_key)) AS missed
FROM orders, ST_Point(1e8 + 4, 1e8 + 4) w, generate_series(-11, 19, 5) i,
     ST_Point(1e8 + i, 1e8 + i) v
WHERE v && w;

-- A key is far finer than 1e-6 near the origin, so these match only by the operator's tolerance.
SELECT count(*) AS matches, count(*) FILTER (WHERE NOT EXISTS (
           SELECT FROM hilbert4d_key_ranges(w, mapping, curve, 32, max_size => 0)
           WHERE hilbert4d_key(v, mapping, curve) BETWEEN first_key AND last_key)) AS missed
FROM orders, box(point(1e-5, 1e-5)) w, generate_series(-3, 3) i,
     box(point(1e-5 + i * 4.9e-7, 1e-5 - i * 4.9e-7)) v
WHERE v && w;

-- The ranges are worth having: a small window's hold few rows besides those that match.
CREATE TABLE uniform AS
SELECT box(p, p + point(random() / 100, random() / 100)) AS v
FROM (SELECT point(random(), random()) AS p FROM generate_series(1, 4000)) corners;
WITH keys AS MATERIALIZED (
    SELECT mapping, hilbert4d_key(v, mapping) AS key, v && box '(0.3,0.6),(0.35,0.65)' AS matches
    FROM unnest('{h4cd,h4xy,h2,z2}'::text[]) mapping, uniform
)
SELECT mapping, count(*) < 3 * count(*) FILTER (WHERE matches) AS tight
FROM unnest('{h4cd,h4xy,h2,z2}'::text[]) m,
     hilbert4d_key_ranges(box '(0.3,0.6),(0.35,0.65)', m, max_size => 0.01), keys
WHERE mapping = m AND key BETWEEN first_key AND last_key GROUP BY 1 ORDER BY 1;

---- Errors ----

SELECT hilbert4d_key(point '(1,2)', 'peano');
\echo :SQLSTATE
SELECT hilbert4d_key(ST_Point(1, 2), curve => '');
\echo :SQLSTATE
SELECT hilbert4d_key_ranges(point '(NaN,2)', 'h3');
\echo :SQLSTATE
SELECT hilbert4d_key_ranges(point '(1,2)', max_ranges => 0);
\echo :SQLSTATE
SELECT hilbert4d_key_ranges(ST_Point(1, 2), max_ranges => 10001);
\echo :SQLSTATE
SELECT hilbert4d_key_ranges(box '(1,2),(3,4)', max_size => -1);
\echo :SQLSTATE
SELECT hilbert4d_key_ranges(box '(1,2),(3,4)', max_size => 'NaN');
\echo :SQLSTATE

SET client_min_messages = warning;
DROP SCHEMA key_test CASCADE;
