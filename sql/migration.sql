-- hilbert4d_migration: its statements, its reasons and its errors. test/t/106 runs it at length.
CALL need_extension('hilbert_rtree_postgis');
CREATE SCHEMA moving;
SET search_path = moving, public;
\pset format unaligned
CREATE TABLE parcels (id integer PRIMARY KEY, b box, g geometry, words tsvector);
CREATE INDEX parcels_nd ON parcels USING gist (g gist_geometry_ops_nd) WITH (fillfactor = 70);
CREATE INDEX parcels_words ON parcels USING gist (words);
ALTER TABLE parcels ADD CONSTRAINT apart EXCLUDE USING gist (b WITH &&) WHERE (id > 0) DEFERRABLE;
COMMENT ON INDEX parcels_nd IS 'it''s $swap$';
SELECT * FROM hilbert4d_migration('parcels');
SELECT statement FROM hilbert4d_migration('parcels_nd', concurrent => false);
SELECT * FROM hilbert4d_migration('parcels_pkey');

-- Without CONCURRENTLY it fits in a transaction. Here it has been read back from its own text, as
-- pg_upgrade does.
BEGIN;
\set ECHO none
SELECT pg_get_functiondef(oid) FROM pg_proc WHERE proname ~ '^(_hilbert4d|hilbert4d_migration)' \gexec
SELECT statement FROM hilbert4d_migration('parcels', concurrent => false) WHERE statement IS NOT NULL \gexec
\set ECHO all
SELECT indexdef FROM pg_indexes WHERE schemaname = 'moving' ORDER BY indexname;
SELECT * FROM hilbert4d_migration('parcels');

-- A class of the user's own may have too few operators to stand for any.
CREATE OPERATOR CLASS few FOR TYPE box USING hilbert4d AS
    OPERATOR 3 &&, FUNCTION 1 hilbert4d_box_type(internal);
CREATE INDEX parcels_few ON parcels USING hilbert4d (b few);
SELECT index, reason FROM hilbert4d_migration('parcels_few', 'gist');
ROLLBACK;

-- Every class of btree_gist, alone and beside a range. Its distance still uses the index.
BEGIN;
SET LOCAL client_min_messages = warning;
CREATE EXTENSION IF NOT EXISTS btree_gist;
CREATE TYPE mood AS ENUM ('calm');
CREATE TYPE words AS RANGE (subtype = text);
CREATE TYPE addresses AS RANGE (subtype = inet);
CREATE TYPE hashes AS RANGE (subtype = bytea);
CREATE TYPE levels AS RANGE (subtype = float8);
CREATE TABLE scalars (
    int2 int2, int4 int4, int8 int8, oid oid, float4 float4, float8 float8, numeric numeric, bool bool,
    mood mood, date date, time time, timestamp timestamp, timestamptz timestamptz, interval interval,
    uuid uuid, text text, varchar varchar, inet inet, money money, levels levels, words words,
    bytea bytea, cidr cidr, addresses addresses, hashes hashes, phrases words_multirange, span tstzrange);
\set ECHO none
SELECT format('CREATE INDEX %I ON scalars USING gist (%I)', attname || '_alone', attname),
       format('CREATE INDEX %I ON scalars USING gist (span, %I)', attname || '_beside', attname)
FROM pg_attribute WHERE attrelid = 'scalars'::regclass AND attnum > 0 \gexec
\set ECHO all
CREATE INDEX eight ON scalars USING gist (uuid, int2, int4, int8, date, text, span);
CREATE INDEX nine ON scalars USING gist (uuid, int2, int4, int8, date, text, span, bool);
ALTER TABLE scalars ADD CONSTRAINT crowded EXCLUDE USING gist (uuid WITH =, inet WITH =, span WITH &&, text WITH <>);
CREATE INDEX ten ON scalars USING gist (inet, cidr, bytea, uuid);
ALTER TABLE scalars ADD CONSTRAINT subnets EXCLUDE USING gist (cidr inet_ops WITH &&);
ALTER TABLE scalars ADD CONSTRAINT booking EXCLUDE USING gist (text WITH =, int4 WITH <>, span WITH &&);
\set ECHO none
SELECT statement FROM hilbert4d_migration('scalars', concurrent => false) WHERE statement IS NOT NULL \gexec
\set ECHO all
SELECT * FROM hilbert4d_migration('scalars');
SELECT pg_get_indexdef('booking'::regclass);
-- Going back, an address keeps the operators of networks.
SELECT pg_get_indexdef(index), _hilbert4d_definition(index, pg_am.oid) AS back
FROM unnest('{bytea_alone,inet_alone,cidr_alone,subnets,addresses_alone}'::regclass[]) index, pg_am
WHERE amname = 'gist';
SET LOCAL enable_seqscan = off;
DROP INDEX float8_beside;
EXPLAIN (COSTS OFF) SELECT * FROM scalars ORDER BY float8 <-> 1::float8 LIMIT 1;
ROLLBACK;

-- Why indexes stay
BEGIN;
CREATE EXTENSION seg;
CREATE TABLE held (b box, s seg);
CREATE INDEX held_seg ON held USING gist (s);
CREATE INDEX held_by_view ON held USING gist (b);
CREATE VIEW held_size AS SELECT pg_relation_size('held_by_view');
CREATE TABLE owned (b box);
CREATE INDEX owned_b ON owned USING gist (b);
ALTER EXTENSION seg ADD TABLE owned;
CREATE TABLE split (i integer, b box) PARTITION BY LIST (i);
CREATE TABLE split_1 PARTITION OF split DEFAULT;
CREATE INDEX split_whole ON split USING gist (b);
CREATE INDEX split_unfinished ON ONLY split USING gist (center(b));
-- An extension lists what it relies on in a table, and guards it by an event trigger.
CREATE TABLE listed (b box, CONSTRAINT by_name EXCLUDE USING gist (b WITH &&), CONSTRAINT unlisted EXCLUDE USING gist (b WITH ~=));
CREATE INDEX by_oid ON listed USING gist (b);
CREATE TABLE registry AS VALUES ('listed'::regclass, name 'by_name'), ('by_oid', NULL), ('held', 'unlisted');
CREATE FUNCTION guard() RETURNS event_trigger LANGUAGE plpgsql AS 'BEGIN END';
CREATE EVENT TRIGGER guard ON sql_drop EXECUTE FUNCTION guard();
ALTER EXTENSION seg ADD TABLE registry;
ALTER EXTENSION seg ADD EVENT TRIGGER guard;
SELECT index, reason FROM unnest('{held,owned,split,split_1,listed}'::regclass[]) t, hilbert4d_migration(t)
WHERE reason IS NOT NULL;
CREATE ROLE regress_bystander;
GRANT USAGE ON SCHEMA moving TO regress_bystander;
SET ROLE regress_bystander;
SELECT * FROM hilbert4d_migration('parcels_nd');
RESET ROLE;
SET LOCAL client_min_messages = warning;
DROP EXTENSION hilbert_rtree_postgis CASCADE;
SELECT * FROM hilbert4d_migration('parcels_nd');

-- It does not mind where the extension has gone.
ALTER EXTENSION hilbert_rtree SET SCHEMA moving;
SET LOCAL search_path = '';
\set ECHO none
SELECT statement FROM moving.hilbert4d_migration('moving.split_whole', concurrent => false) \gexec
\set ECHO all
SELECT pg_get_indexdef('moving.split_whole'::regclass);
ROLLBACK;

-- A statement that is run under another search_path cannot change what an index means.
CREATE INDEX parcels_centre ON parcels USING gist (center(b));
CREATE TABLE saved AS
SELECT * FROM hilbert4d_migration('parcels_centre', concurrent => false) WITH ORDINALITY;
CREATE FUNCTION center(box) RETURNS point IMMUTABLE RETURN point '(0,0)';
SET search_path = moving, pg_catalog;
\set VERBOSITY terse
\set ECHO none
SELECT statement FROM saved ORDER BY ordinality \gexec
\set ECHO all
SELECT pg_get_indexdef('parcels_centre'::regclass);
\set ECHO none
SELECT statement FROM public.hilbert4d_migration('parcels_centre') \gexec
\set ECHO all
SELECT indexdef FROM pg_indexes WHERE schemaname = 'moving' AND indexdef ~ 'center';
SET search_path = moving, public;

\set VERBOSITY default
\set SHOW_CONTEXT never
SELECT * FROM hilbert4d_migration(method => 'btree');
SELECT * FROM hilbert4d_migration(method => NULL);
SELECT * FROM hilbert4d_migration(concurrent => NULL);
SELECT * FROM hilbert4d_migration('pg_indexes');
SELECT * FROM hilbert4d_migration(0);
SET client_min_messages = warning;
DROP SCHEMA moving CASCADE;
