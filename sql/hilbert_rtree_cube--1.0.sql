\echo Use "CREATE EXTENSION hilbert_rtree_cube" to load this file. \quit

CREATE FUNCTION hilbert4d_cube_type(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hilbert4d_cube_type(internal) IS 'describes cube to hilbert4d';

CREATE OPERATOR CLASS hilbert4d_cube_ops DEFAULT FOR TYPE cube USING hilbert4d AS
    OPERATOR 3 &&,
    OPERATOR 6 =,
    OPERATOR 7 @>,
    OPERATOR 8 <@,
    OPERATOR 15 ~> (cube, integer) FOR ORDER BY pg_catalog.float_ops,
    OPERATOR 16 <#> FOR ORDER BY pg_catalog.float_ops,
    OPERATOR 17 <-> FOR ORDER BY pg_catalog.float_ops,
    OPERATOR 18 <=> FOR ORDER BY pg_catalog.float_ops,
    FUNCTION 1 hilbert4d_cube_type(internal);
COMMENT ON OPERATOR CLASS hilbert4d_cube_ops USING hilbert4d IS 'cubes, by their first 8 axes';
COMMENT ON OPERATOR FAMILY hilbert4d_cube_ops USING hilbert4d IS 'cubes, by their first 8 axes';
