-- The class parameter `unit`.

CREATE FUNCTION @self@.hilbert4d_cube_options(internal) RETURNS void
    AS 'MODULE_PATHNAME', 'hilbert4d_class_options' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION @self@.hilbert4d_cube_options(internal) IS 'the parameters of a class';

ALTER OPERATOR FAMILY @self@.hilbert4d_cube_ops USING hilbert4d
    ADD FUNCTION 2 (@base@.cube) @self@.hilbert4d_cube_options(internal);
