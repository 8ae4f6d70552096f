-- A database with every kind of index that hilbert4d_migration must move, or leave.
CREATE EXTENSION hilbert_rtree_postgis CASCADE;
CREATE EXTENSION hilbert_rtree_cube CASCADE;
CREATE EXTENSION btree_gist;
CREATE EXTENSION pg_trgm;
SET allow_in_place_tablespaces = on;
CREATE TABLESPACE "Fast disk" LOCATION '';
CREATE SCHEMA "Odd ""schema""";

CREATE TABLE every AS
SELECT i, box(point(i, i), point(i + 0.5, i + 0.5)) AS b, point(i, -i) AS p, circle(point(i, 0), 1) AS c,
       polygon(box(point(i, i), point(0, 0))) AS poly, cube(ARRAY[i, i, i]) AS q,
       ST_MakePoint(i, i, i) AS g, ST_Point(i, i)::geography AS geog, i::varchar AS label,
       timestamptz '2020-02-01 UTC' + i * interval '1 day' AS at, int4range(i, i + 1) AS span
FROM generate_series(1, 50) i;
ALTER TABLE every ADD PRIMARY KEY (i), REPLICA IDENTITY USING INDEX every_pkey;
CREATE INDEX move_point ON every USING gist (p) WITH (fillfactor = 70, buffering = on) TABLESPACE "Fast disk";
CREATE INDEX move_circle ON every USING gist (c);
CREATE INDEX move_polygon ON every USING gist (poly);
CREATE INDEX move_cube ON every USING gist (q);
CREATE INDEX move_nd ON every USING gist (g gist_geometry_ops_nd);
CREATE INDEX move_geography ON every USING gist (geog);
CREATE INDEX move_expression ON every USING gist (ST_Expand(g, 0.123456789012345))
    WHERE at > '2020-02-03 UTC' AND label <> E'it''s \\ 100% $swap$'
      AND i::float8 > float8 '0.30000000000000004';
ALTER INDEX move_expression ALTER COLUMN 1 SET STATISTICS 321;
ALTER INDEX move_cube DEPENDS ON EXTENSION pg_trgm;
ALTER TABLE every CLUSTER ON move_nd;
COMMENT ON INDEX move_nd IS E'two\nlines; $swap$ $swap1$ \\ '' %s';
ALTER TABLE every ADD CONSTRAINT move_apart EXCLUDE USING gist (b WITH &&) WITH (fillfactor = 60)
    USING INDEX TABLESPACE "Fast disk" WHERE (i > 1) DEFERRABLE INITIALLY DEFERRED;
COMMENT ON CONSTRAINT move_apart ON every IS 'of the constraint';
COMMENT ON INDEX move_apart IS 'of its index';
ALTER TABLE every ADD CONSTRAINT move_centres EXCLUDE USING gist (center(b) WITH ~=);
ALTER INDEX move_centres ALTER COLUMN 1 SET STATISTICS 7;
CREATE INDEX stay_trigram ON every USING gist (label gist_trgm_ops);

CREATE INDEX move_pair ON every USING gist (g, at);
CREATE INDEX move_text ON every USING gist (label COLLATE "C", b);
CREATE INDEX move_include ON every USING gist (b) INCLUDE (i, label);
CREATE INDEX move_range ON every USING gist (span);
CREATE INDEX move_multirange ON every USING gist (multirange(span));
CREATE INDEX move_scalar ON every USING gist (at);
CREATE INDEX move_eight_axes ON every USING gist (geog, q, p, at);
CREATE INDEX stay_nine_axes ON every USING gist (g gist_geometry_ops_nd, geog, q);
CREATE INDEX stay_text ON every USING gist (label);
ALTER TABLE every ADD CONSTRAINT move_booking EXCLUDE USING gist (i WITH =, span WITH &&);
ALTER TABLE every ADD CONSTRAINT move_unequal EXCLUDE USING gist (b WITH &&, i WITH <>);

-- Two names of the greatest length that differ only at the end
CREATE MATERIALIZED VIEW "Odd ""schema""".":x; DROP TABLE every; --" AS SELECT b AS "b ""%I" FROM every;
CREATE INDEX "move 'ääääääääääääääääääääääääää""$$1" ON "Odd ""schema""".":x; DROP TABLE every; --"
    USING gist ("b ""%I");
CREATE INDEX "move 'ääääääääääääääääääääääääää""$$2" ON "Odd ""schema""".":x; DROP TABLE every; --"
    USING gist ("b ""%I");
CLUSTER "Odd ""schema""".":x; DROP TABLE every; --" USING "move 'ääääääääääääääääääääääääää""$$2";

CREATE FOREIGN DATA WRAPPER nowhere;
CREATE SERVER nowhere FOREIGN DATA WRAPPER nowhere;
CREATE TABLE move_tree (i integer, b box) PARTITION BY RANGE (i);
CREATE UNLOGGED TABLE move_a PARTITION OF move_tree FOR VALUES FROM (0) TO (10);
CREATE TABLE move_b PARTITION OF move_tree FOR VALUES FROM (10) TO (100) PARTITION BY RANGE (i);
CREATE TABLE move_bare PARTITION OF move_tree FOR VALUES FROM (100) TO (200) PARTITION BY RANGE (i);
CREATE FOREIGN TABLE move_far PARTITION OF move_b FOR VALUES FROM (90) TO (100) SERVER nowhere;
CREATE TABLE move_c PARTITION OF move_b FOR VALUES FROM (10) TO (90) PARTITION BY HASH (i);
CREATE TABLE "Odd ""schema""".move_d (b box, i integer);
ALTER TABLE move_c ATTACH PARTITION "Odd ""schema""".move_d FOR VALUES WITH (MODULUS 1, REMAINDER 0);
INSERT INTO move_tree SELECT i, b FROM every;
CREATE INDEX move_tree_b ON move_tree USING gist (b) WITH (fillfactor = 50) TABLESPACE "Fast disk";
CREATE INDEX move_tree_centre ON move_tree USING gist (center(b));
CREATE INDEX move_a_own ON move_a USING gist (b);
ALTER INDEX move_tree_centre ALTER COLUMN 1 SET STATISTICS 11;
ALTER INDEX move_a_center_idx ALTER COLUMN 1 SET STATISTICS -1;
ALTER INDEX move_a_b_idx SET TABLESPACE pg_default, SET (fillfactor = 40);
ALTER TABLE move_a CLUSTER ON move_a_b_idx;
COMMENT ON INDEX move_c_b_idx IS 'in the middle';

-- PostgreSQL 17 brought exclusion constraints to partitioned tables.
SELECT current_setting('server_version_num')::integer >= 170000 AS partitioned_constraints \gset
\if :partitioned_constraints
CREATE TABLE move_slots (q cube, CONSTRAINT move_slots_apart EXCLUDE USING gist (q WITH =))
    PARTITION BY LIST (q);
CREATE TABLE move_slots_rest PARTITION OF move_slots DEFAULT;
ALTER INDEX move_slots_rest_q_excl RENAME TO move_slots_named;
ALTER INDEX move_slots_named SET (fillfactor = 55);
COMMENT ON CONSTRAINT move_slots_named ON move_slots_rest IS 'of a part';
\endif
-- And 18 a primary key on GiST, which can be the replica identity.
SELECT current_setting('server_version_num')::integer >= 180000 AS temporal_keys \gset
\if :temporal_keys
CREATE TABLE terms (i integer, span int4range, CONSTRAINT stay_key PRIMARY KEY (i, span WITHOUT OVERLAPS));
ALTER TABLE terms REPLICA IDENTITY USING INDEX stay_key;
\endif
ANALYZE every, move_a, "Odd ""schema""".move_d;

-- All that must be kept, and the method
CREATE VIEW indexes AS
SELECT relname::text COLLATE "C" AS name, amname AS method, indisvalid AS valid,
       ROW(regexp_replace(pg_get_indexdef(c.oid), 'USING \w+|hilbert4d_|gist_', '', 'g'),
           regexp_replace(pg_get_constraintdef(con.oid), 'USING \w+', ''), conname,
           reltablespace, indisclustered, indisreplident, indisvalid,
           obj_description(c.oid, 'pg_class'), obj_description(con.oid, 'pg_constraint'),
           (SELECT inhparent::regclass FROM pg_inherits WHERE inhrelid = c.oid),
           ARRAY(SELECT attstattarget FROM pg_attribute WHERE attrelid = c.oid ORDER BY attnum),
           ARRAY(SELECT refobjid FROM pg_depend WHERE objid = c.oid AND deptype = 'x'),
           (SELECT count(*) FROM pg_statistic WHERE starelid = c.oid))::text AS properties
FROM pg_index JOIN pg_class c ON c.oid = indexrelid JOIN pg_am ON pg_am.oid = relam
LEFT JOIN pg_constraint con ON conindid = c.oid
WHERE relnamespace IN ('public'::regnamespace, '"Odd ""schema"""'::regnamespace);

-- Namesakes of what the function, its statements and the indexes use
CREATE SCHEMA hostile;
CREATE FUNCTION hostile.trap() RETURNS text IMMUTABLE LANGUAGE plpgsql AS $$ BEGIN RAISE 'captured'; END $$;
CREATE FUNCTION hostile.center(box) RETURNS point IMMUTABLE RETURN hostile.trap()::point;
CREATE FUNCTION hostile.st_expand(geometry, float8) RETURNS geometry IMMUTABLE RETURN hostile.trap()::geometry;
CREATE FUNCTION hostile.format(text, regclass, regclass) RETURNS text RETURN hostile.trap();
CREATE FUNCTION hostile.quote_ident(name) RETURNS text RETURN hostile.trap();
CREATE FUNCTION hostile.test(integer, integer) RETURNS boolean IMMUTABLE RETURN hostile.trap()::boolean;
CREATE FUNCTION hostile.test(oid, oid) RETURNS boolean RETURN hostile.trap()::boolean;
CREATE FUNCTION hostile.test(box, box) RETURNS boolean RETURN hostile.trap()::boolean;
CREATE OPERATOR hostile.> (LEFTARG = integer, RIGHTARG = integer, FUNCTION = hostile.test);
CREATE OPERATOR hostile.= (LEFTARG = oid, RIGHTARG = oid, FUNCTION = hostile.test);
CREATE OPERATOR hostile.&& (LEFTARG = box, RIGHTARG = box, FUNCTION = hostile.test);
CREATE TABLE hostile.every (b box);
CREATE TABLE hostile.pg_index ();
CREATE TABLE hostile.regclass ();
