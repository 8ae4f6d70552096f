CREATE FUNCTION @self@.hilbert4d_geometry_type(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION @self@.hilbert4d_geometry_type(internal) IS 'describes geometry to hilbert4d';

CREATE OPERATOR FAMILY @self@.hilbert4d_geometry_ops_2d USING hilbert4d;
CREATE OPERATOR CLASS @self@.hilbert4d_geometry_ops_2d DEFAULT FOR TYPE @base@.geometry
    USING hilbert4d FAMILY @self@.hilbert4d_geometry_ops_2d AS
    OPERATOR 1 @base@.<<,
    OPERATOR 2 @base@.&<,
    OPERATOR 3 @base@.&&,
    OPERATOR 4 @base@.&>,
    OPERATOR 5 @base@.>>,
    OPERATOR 6 @base@.~=,
    OPERATOR 7 @base@.~,
    OPERATOR 8 @base@.@,
    OPERATOR 9 @base@.&<|,
    OPERATOR 10 @base@.<<|,
    OPERATOR 11 @base@.|>>,
    OPERATOR 12 @base@.|&>,
    OPERATOR 13 @base@.<-> FOR ORDER BY pg_catalog.float_ops,
    OPERATOR 14 @base@.<#> FOR ORDER BY pg_catalog.float_ops,
    FUNCTION 1 @self@.hilbert4d_geometry_type(internal);
COMMENT ON OPERATOR CLASS @self@.hilbert4d_geometry_ops_2d USING hilbert4d IS '2D boxes';
COMMENT ON OPERATOR FAMILY @self@.hilbert4d_geometry_ops_2d USING hilbert4d IS '2D boxes';

CREATE FUNCTION @self@.hilbert4d_geometry_nd_type(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION @self@.hilbert4d_geometry_nd_type(internal)
    IS 'describes geometry with Z and M to hilbert4d';

CREATE OPERATOR FAMILY @self@.hilbert4d_geometry_ops_nd USING hilbert4d;
CREATE OPERATOR CLASS @self@.hilbert4d_geometry_ops_nd FOR TYPE @base@.geometry
    USING hilbert4d FAMILY @self@.hilbert4d_geometry_ops_nd AS
    OPERATOR 3 @base@.&&&,
    OPERATOR 6 @base@.~~=,
    OPERATOR 7 @base@.~~,
    OPERATOR 8 @base@.@@,
    OPERATOR 13 @base@.<<->> FOR ORDER BY pg_catalog.float_ops,
    OPERATOR 20 @base@.|=| FOR ORDER BY pg_catalog.float_ops,
    FUNCTION 1 @self@.hilbert4d_geometry_nd_type(internal);
COMMENT ON OPERATOR CLASS @self@.hilbert4d_geometry_ops_nd USING hilbert4d
    IS 'boxes in X, Y, Z and M';
COMMENT ON OPERATOR FAMILY @self@.hilbert4d_geometry_ops_nd USING hilbert4d
    IS 'boxes in X, Y, Z and M';

CREATE FUNCTION @self@.hilbert4d_geography_type(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION @self@.hilbert4d_geography_type(internal) IS 'describes geography to hilbert4d';

CREATE OPERATOR FAMILY @self@.hilbert4d_geography_ops USING hilbert4d;
CREATE OPERATOR CLASS @self@.hilbert4d_geography_ops DEFAULT FOR TYPE @base@.geography
    USING hilbert4d FAMILY @self@.hilbert4d_geography_ops AS
    OPERATOR 3 @base@.&&,
    OPERATOR 13 @base@.<-> FOR ORDER BY pg_catalog.float_ops,
    FUNCTION 1 @self@.hilbert4d_geography_type(internal);
COMMENT ON OPERATOR CLASS @self@.hilbert4d_geography_ops USING hilbert4d IS 'geocentric boxes';
COMMENT ON OPERATOR FAMILY @self@.hilbert4d_geography_ops USING hilbert4d IS 'geocentric boxes';

-- Keys, for sorting and partitioning

CREATE FUNCTION @self@.hilbert4d_key(value @base@.geometry, mapping text DEFAULT 'h4cd',
                                     curve text DEFAULT 'haverkort') RETURNS bytea
    AS 'MODULE_PATHNAME', 'hilbert4d_geometry_key' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 5;
COMMENT ON FUNCTION @self@.hilbert4d_key(@base@.geometry, text, text)
    IS 'sort key on the curve, of 18 bytes';

CREATE FUNCTION @self@.hilbert4d_key_ranges(
    "window" @base@.geometry, mapping text DEFAULT 'h4cd', curve text DEFAULT 'haverkort',
    max_ranges integer DEFAULT 256, max_size float8 DEFAULT 'Infinity')
    RETURNS TABLE (first_key bytea, last_key bytea)
    AS 'MODULE_PATHNAME', 'hilbert4d_geometry_key_ranges'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 256;
COMMENT ON FUNCTION @self@.hilbert4d_key_ranges(@base@.geometry, text, text, integer, float8)
    IS 'ranges that hold the key of every value that meets the window';
