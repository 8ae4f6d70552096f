-- The class parameter `unit`.

CREATE FUNCTION @self@.hilbert4d_postgis_options(internal) RETURNS void
    AS 'MODULE_PATHNAME', 'hilbert4d_class_options' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION @self@.hilbert4d_postgis_options(internal) IS 'the parameters of a class';

ALTER OPERATOR FAMILY @self@.hilbert4d_geometry_ops_2d USING hilbert4d
    ADD FUNCTION 2 (@base@.geometry) @self@.hilbert4d_postgis_options(internal);
ALTER OPERATOR FAMILY @self@.hilbert4d_geometry_ops_nd USING hilbert4d
    ADD FUNCTION 2 (@base@.geometry) @self@.hilbert4d_postgis_options(internal);
ALTER OPERATOR FAMILY @self@.hilbert4d_geography_ops USING hilbert4d
    ADD FUNCTION 2 (@base@.geography) @self@.hilbert4d_postgis_options(internal);
