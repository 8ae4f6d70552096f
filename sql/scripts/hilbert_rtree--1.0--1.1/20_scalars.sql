-- Scalars. The strategy numbers are btree_gist's, and the comparisons those of the B-tree families.

CREATE FUNCTION @self@.hilbert4d_class_options(internal) RETURNS void
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION @self@.hilbert4d_class_options(internal) IS 'the parameters of a class';

CREATE FUNCTION @self@.hilbert4d_scalar_type(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION @self@.hilbert4d_scalar_type(internal)
    IS 'describes numbers, booleans, enums and times to hilbert4d';

CREATE FUNCTION @self@.hilbert4d_uuid_type(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION @self@.hilbert4d_uuid_type(internal) IS 'describes uuid to hilbert4d';

CREATE FUNCTION @self@.hilbert4d_text_type(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION @self@.hilbert4d_text_type(internal) IS 'describes text to hilbert4d';

-- btree_gist has a <-> for two values of each of these types, and may be in the same schema. Wherever
-- one of its operators fits, the parser must still choose that. So ours match fewer arguments
-- exactly: one side is a twin of the type, to which the type alone is cast. The first operator serves
-- `column <-> anything narrower`, and the second, with a domain on its left, `narrower <-> column`.
DO $$
DECLARE
    self regnamespace := (SELECT extnamespace FROM pg_extension WHERE extname = 'hilbert_rtree');
    scalar record;
    members text;
    twin text;
    sides text[];
BEGIN
    FOR scalar IN
        SELECT name, type::regtype, describer, distance::regtype, sort_family, kin::regtype[],
               typinput, typoutput, typcategory
        FROM (VALUES
            ('int2', 'int2', 'scalar', 'int2', 'integer_ops', '{int2,int4,int8}'),
            ('int4', 'int4', 'scalar', 'int4', 'integer_ops', '{int2,int4,int8}'),
            ('int8', 'int8', 'scalar', 'int8', 'integer_ops', '{int2,int4,int8}'),
            ('oid', 'oid', 'scalar', 'oid', 'oid_ops', '{oid}'),
            ('float4', 'float4', 'scalar', 'float4', 'float_ops', '{float4,float8}'),
            ('float8', 'float8', 'scalar', 'float8', 'float_ops', '{float4,float8}'),
            ('numeric', 'numeric', 'scalar', NULL, NULL, '{numeric}'),
            ('bool', 'bool', 'scalar', NULL, NULL, '{bool}'),
            ('enum', 'anyenum', 'scalar', NULL, NULL, '{anyenum}'),
            ('date', 'date', 'scalar', 'int4', 'integer_ops', '{date,timestamp,timestamptz}'),
            ('time', 'time', 'scalar', 'interval', 'interval_ops', '{time}'),
            ('timestamp', 'timestamp', 'scalar', 'interval', 'interval_ops',
             '{date,timestamp,timestamptz}'),
            ('timestamptz', 'timestamptz', 'scalar', 'interval', 'interval_ops',
             '{date,timestamp,timestamptz}'),
            ('interval', 'interval', 'scalar', 'interval', 'interval_ops', '{interval}'),
            ('uuid', 'uuid', 'uuid', NULL, NULL, '{uuid}'),
            ('text', 'text', 'text', NULL, NULL, '{text}')
        ) scalars (name, type, describer, distance, sort_family, kin)
             JOIN pg_type ON pg_type.oid = type::regtype
    LOOP
        SELECT string_agg(format('OPERATOR %s %s (%s, %s)', strategy, sign, scalar.type, other), ', ')
        INTO members
        FROM unnest(scalar.kin) other,
             unnest('{<,<=,=,>=,>,<>}'::text[]) WITH ORDINALITY comparisons (sign, strategy)
        WHERE scalar.name <> 'text' OR sign IN ('=', '<>');

        IF scalar.distance IS NOT NULL THEN
            twin := format('%s.hilbert4d_%s', self, scalar.name);
            EXECUTE format($sql$
                CREATE TYPE %1$s;
                CREATE FUNCTION %1$s_in(cstring, oid, integer) RETURNS %1$s
                    AS %3$L LANGUAGE internal STABLE STRICT PARALLEL SAFE;
                CREATE FUNCTION %1$s_out(%1$s) RETURNS cstring
                    AS %4$L LANGUAGE internal STABLE STRICT PARALLEL SAFE;
                CREATE TYPE %1$s (INPUT = %1$s_in, OUTPUT = %1$s_out, LIKE = %2$s,
                                  CATEGORY = %5$L, PREFERRED = true);
                CREATE CAST (%2$s AS %1$s) WITHOUT FUNCTION AS IMPLICIT;
                CREATE DOMAIN %1$s_or_less AS %2$s;
                COMMENT ON FUNCTION %1$s_in IS 'input';
                COMMENT ON FUNCTION %1$s_out IS 'output';
                COMMENT ON TYPE %1$s IS 'an argument of <->';
                COMMENT ON CAST (%2$s AS %1$s) IS 'for <->';
                COMMENT ON DOMAIN %1$s_or_less IS 'an argument of <->'$sql$,
                twin, scalar.type, scalar.typinput, scalar.typoutput, scalar.typcategory);
            FOREACH sides SLICE 1 IN ARRAY ARRAY[[twin, scalar.type::text], [twin || '_or_less', twin]] LOOP
                EXECUTE format($sql$
                    CREATE FUNCTION %1$s.hilbert4d_gap(%3$s, %4$s) RETURNS %5$s
                        AS 'MODULE_PATHNAME', 'hilbert4d_%2$s_gap'
                        LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
                    COMMENT ON FUNCTION %1$s.hilbert4d_gap(%3$s, %4$s) IS 'implementation of <->';
                    CREATE OPERATOR %1$s.<-> (LEFTARG = %3$s, RIGHTARG = %4$s, FUNCTION = %1$s.hilbert4d_gap);
                    COMMENT ON OPERATOR %1$s.<-> (%3$s, %4$s) IS 'distance'$sql$,
                    self, scalar.name, sides[1], sides[2], scalar.distance);
            END LOOP;
            members := members || format(', OPERATOR 15 %s.<-> (%s, %s) FOR ORDER BY %s',
                                         self, twin, scalar.type, scalar.sort_family);
        END IF;
        EXECUTE format($sql$
            CREATE OPERATOR CLASS %1$s.hilbert4d_%2$s_ops DEFAULT FOR TYPE %3$s USING hilbert4d AS
                %4$s,
                FUNCTION 1 %1$s.hilbert4d_%5$s_type(internal),
                FUNCTION 2 %1$s.hilbert4d_class_options(internal);
            COMMENT ON OPERATOR CLASS %1$s.hilbert4d_%2$s_ops USING hilbert4d IS 'values on an axis';
            COMMENT ON OPERATOR FAMILY %1$s.hilbert4d_%2$s_ops USING hilbert4d IS 'values on an axis'
            $sql$, self, scalar.name, scalar.type, members, scalar.describer);
    END LOOP;
END $$;

ALTER OPERATOR FAMILY @self@.hilbert4d_box_ops USING hilbert4d
    ADD FUNCTION 2 (box) @self@.hilbert4d_class_options(internal);
ALTER OPERATOR FAMILY @self@.hilbert4d_point_ops USING hilbert4d
    ADD FUNCTION 2 (point) @self@.hilbert4d_class_options(internal);
ALTER OPERATOR FAMILY @self@.hilbert4d_polygon_ops USING hilbert4d
    ADD FUNCTION 2 (polygon) @self@.hilbert4d_class_options(internal);
ALTER OPERATOR FAMILY @self@.hilbert4d_circle_ops USING hilbert4d
    ADD FUNCTION 2 (circle) @self@.hilbert4d_class_options(internal);
