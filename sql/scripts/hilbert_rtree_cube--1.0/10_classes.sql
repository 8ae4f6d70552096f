CREATE FUNCTION @self@.hilbert4d_cube_type(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION @self@.hilbert4d_cube_type(internal) IS 'describes cube to hilbert4d';

CREATE OPERATOR FAMILY @self@.hilbert4d_cube_ops USING hilbert4d;
CREATE OPERATOR CLASS @self@.hilbert4d_cube_ops DEFAULT FOR TYPE @base@.cube
    USING hilbert4d FAMILY @self@.hilbert4d_cube_ops AS
    OPERATOR 3 @base@.&&,
    OPERATOR 6 @base@.=,
    OPERATOR 7 @base@.@>,
    OPERATOR 8 @base@.<@,
    OPERATOR 15 @base@.~> (@base@.cube, integer) FOR ORDER BY pg_catalog.float_ops,
    OPERATOR 16 @base@.<#> FOR ORDER BY pg_catalog.float_ops,
    OPERATOR 17 @base@.<-> FOR ORDER BY pg_catalog.float_ops,
    OPERATOR 18 @base@.<=> FOR ORDER BY pg_catalog.float_ops,
    FUNCTION 1 @self@.hilbert4d_cube_type(internal);
COMMENT ON OPERATOR CLASS @self@.hilbert4d_cube_ops USING hilbert4d
    IS 'cubes, by their first 8 axes';
COMMENT ON OPERATOR FAMILY @self@.hilbert4d_cube_ops USING hilbert4d
    IS 'cubes, by their first 8 axes';
