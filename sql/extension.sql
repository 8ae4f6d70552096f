-- The extensions as a whole: comments, search_path and DROP EXTENSION.
DO $$
DECLARE
    extension name;
BEGIN
    FOR extension IN SELECT name FROM pg_available_extensions WHERE name LIKE 'hilbert\_rtree%' LOOP
        CALL need_extension(extension);
    END LOOP;
END $$;

-- Every object has a comment, but for array types, which are members from PostgreSQL 16 on.
SELECT count(*) > 15 AS found,
       array_agg(pg_describe_object(classid, objid, 0))
           FILTER (WHERE obj_description(objid, classid::regclass::name) IS NULL) AS uncommented
FROM pg_depend JOIN pg_extension ON pg_extension.oid = refobjid
WHERE deptype = 'e' AND extname LIKE 'hilbert\_rtree%'
  AND (classid, objid) NOT IN (SELECT tableoid, typarray FROM pg_type);
SELECT name FROM pg_available_extensions WHERE name LIKE 'hilbert\_rtree%' AND comment IS NULL;

-- Nothing depends on search_path, from a connection's first query on.
CREATE TABLE pathless AS
SELECT box(point(i, i)) AS b, postgis_dropbbox(ST_MakeEnvelope(i, i, i + 1, i + 1)) AS g
FROM generate_series(1, 2000) i;
\c
SET search_path = '';
CREATE INDEX b_idx ON public.pathless USING hilbert4d (b);
CREATE INDEX g_idx ON public.pathless USING hilbert4d (g);
ANALYZE public.pathless;
\c
SET search_path = '';
SET enable_bitmapscan = off;
EXPLAIN (COSTS OFF) SELECT b FROM public.pathless WHERE public.ST_Intersects(g, 'POINT(7.5 7.5)');
SELECT b FROM public.pathless WHERE public.ST_Intersects(g, 'POINT(7.5 7.5)');
SELECT public.hilbert4d_check('public.g_idx', true), public.hilbert4d_extent('public.b_idx');
RESET search_path;

-- Dropping takes the indexes along and leaves nothing. The library stays loaded, and does no harm.
BEGIN;
SET LOCAL client_min_messages = warning;
SAVEPOINT refused;
\set VERBOSITY terse
DROP EXTENSION hilbert_rtree;
ROLLBACK TO refused;
DROP EXTENSION hilbert_rtree CASCADE;
SELECT (SELECT count(*) FROM pg_am WHERE amname = 'hilbert4d') AS methods,
       (SELECT count(*) FROM pg_opfamily WHERE opfname LIKE 'hilbert4d%') AS families,
       (SELECT count(*) FROM pg_proc WHERE proname LIKE 'hilbert4d%') AS functions,
       (SELECT count(*) FROM pg_index WHERE indrelid = 'pathless'::regclass) AS indexes;
SELECT * FROM versus_seqscan($$SELECT b FROM pathless WHERE ST_Intersects(g, 'POINT(7.5 7.5)')$$);

-- They can be made again, in any schema.
CREATE SCHEMA elsewhere;
CREATE EXTENSION hilbert_rtree SCHEMA elsewhere;
CREATE EXTENSION hilbert_rtree_postgis SCHEMA elsewhere;
CREATE INDEX g_idx ON pathless USING hilbert4d (g);
SELECT * FROM versus_seqscan($$SELECT b FROM pathless WHERE ST_Intersects(g, 'POINT(7.5 7.5)')$$);
ROLLBACK;
DROP TABLE pathless;
