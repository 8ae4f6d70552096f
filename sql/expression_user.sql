-- Who runs an index's expressions, and whose objects their names can find.
CREATE ROLE regress_hilbert_owner;
CREATE ROLE regress_hilbert_member IN ROLE regress_hilbert_owner;
CREATE ROLE regress_hilbert_guest;
CREATE SCHEMA owners AUTHORIZATION regress_hilbert_owner;
CREATE SCHEMA guests AUTHORIZATION regress_hilbert_guest;
GRANT USAGE ON SCHEMA owners, guests TO PUBLIC;

SET ROLE regress_hilbert_owner;
CREATE FUNCTION owners.announce(what text) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
    RAISE NOTICE '% runs as %', what, current_user;
    RETURN true;
END $$;
-- Each has a name that a caller might capture: of a function, a relation or a type.
CREATE FUNCTION owners.by_function(x integer) RETURNS point IMMUTABLE LANGUAGE plpgsql
    AS 'BEGIN RETURN point(round(x), 0); END';
CREATE FUNCTION owners.by_relation(x integer) RETURNS point IMMUTABLE LANGUAGE plpgsql
    AS 'BEGIN RETURN point(x, (SELECT count(*) FROM (SELECT FROM pg_am LIMIT 1) a)); END';
CREATE FUNCTION owners.by_type(x integer) RETURNS point IMMUTABLE LANGUAGE plpgsql
    AS 'DECLARE y float8 := x; BEGIN RETURN point(x, y); END';
CREATE FUNCTION owners.inlined(x integer) RETURNS boolean IMMUTABLE LANGUAGE sql
    AS 'SELECT round(x) > 0';
CREATE FUNCTION owners.announced(x integer) RETURNS point IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
    PERFORM owners.announce('the expression'), set_config('work_mem', '77kB', false);
    RETURN point(x, x);
END $$;
CREATE TABLE owners.t WITH (autovacuum_enabled = off) AS SELECT 1 AS x;
GRANT SELECT ON owners.t TO PUBLIC;
CREATE INDEX by_function ON owners.t USING hilbert4d (owners.by_function(x));
CREATE INDEX by_relation ON owners.t USING hilbert4d (owners.by_relation(x));
CREATE INDEX by_type ON owners.t USING hilbert4d (owners.by_type(x));
CREATE INDEX inlined ON owners.t USING hilbert4d (point(x, x)) WHERE owners.inlined(x);
RESET ROLE;

-- A build runs the expression as the owner, in its sample and in its scan.
CREATE INDEX announced ON owners.t USING hilbert4d (owners.announced(x));

-- So does a check by a superuser or a member. A mere reader stays who they are.
SELECT hilbert4d_check('owners.announced', true);
SET ROLE regress_hilbert_member;
SELECT hilbert4d_check('owners.announced', true);
SET ROLE regress_hilbert_guest;
SELECT hilbert4d_check('owners.announced', true);
SELECT current_user, current_setting('work_mem') <> '77kB' AS settings_restored;

-- A reader's own function is not even called.
CREATE FUNCTION guests.round(x integer) RETURNS integer IMMUTABLE LANGUAGE plpgsql
    AS $$BEGIN PERFORM owners.announce('guests.round'); RETURN x; END$$;
\c
SET ROLE regress_hilbert_guest;
SET search_path = guests, public;
SELECT hilbert4d_check('owners.by_function', true), hilbert4d_check('owners.inlined', true);
SHOW search_path;

-- What no search_path keeps out runs as the reader: an expression that the session has compiled,
\c
SET ROLE regress_hilbert_guest;
SET search_path = guests, public;
SELECT FROM owners.t WHERE x = 2;
SELECT hilbert4d_check('owners.inlined', true);
-- and a type that the session has bound. A temporary view loses to the catalog.
CREATE TEMP VIEW pg_am AS SELECT WHERE owners.announce('the view');
CREATE DOMAIN pg_temp.float8 AS pg_catalog.float8 CHECK (owners.announce('the domain'));
SELECT owners.by_type(1);
SELECT hilbert4d_check('owners.by_type', true), hilbert4d_check('owners.by_relation', true);

-- Workers are the owner too.
\c
CREATE FUNCTION owners.only_owner(x integer) RETURNS point IMMUTABLE PARALLEL SAFE
    RETURN point(x, 1 / (current_user = 'regress_hilbert_owner')::integer);
CREATE TABLE owners.many WITH (parallel_workers = 2) AS SELECT generate_series(1, 100000) AS x;
ALTER TABLE owners.many OWNER TO regress_hilbert_owner;
SET maintenance_work_mem = '256MB';
CREATE INDEX only_owner ON owners.many USING hilbert4d (owners.only_owner(x));

-- Before 17, functions such as ll_to_earth need the caller's path, in a check as in a build.
CREATE FUNCTION public.on_the_path(x integer) RETURNS point IMMUTABLE RETURN point(x, x);
CREATE FUNCTION owners.needs_path(x integer) RETURNS point IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
    IF current_setting('server_version_num')::integer < 170000 THEN
        RETURN on_the_path(x);
    END IF;
    RETURN public.on_the_path(x);
END $$;
CREATE INDEX needs_path ON owners.t USING hilbert4d (owners.needs_path(x));
SELECT hilbert4d_check('owners.needs_path', true);
SET ROLE regress_hilbert_guest;
SELECT hilbert4d_check('owners.needs_path', true);
RESET ROLE;

SET client_min_messages = warning;
DROP SCHEMA owners, guests CASCADE;
DROP FUNCTION on_the_path;
DROP ROLE regress_hilbert_owner, regress_hilbert_member, regress_hilbert_guest;
