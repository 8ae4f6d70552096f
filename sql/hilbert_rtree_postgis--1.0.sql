\echo Use "CREATE EXTENSION hilbert_rtree_postgis" to load this file. \quit

CREATE FUNCTION hilbert4d_geometry_type(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hilbert4d_geometry_type(internal) IS 'describes geometry to hilbert4d';

CREATE OPERATOR CLASS hilbert4d_geometry_ops_2d DEFAULT FOR TYPE geometry USING hilbert4d AS
    OPERATOR 1 <<,
    OPERATOR 2 &<,
    OPERATOR 3 &&,
    OPERATOR 4 &>,
    OPERATOR 5 >>,
    OPERATOR 6 ~=,
    OPERATOR 7 ~,
    OPERATOR 8 @,
    OPERATOR 9 &<|,
    OPERATOR 10 <<|,
    OPERATOR 11 |>>,
    OPERATOR 12 |&>,
    OPERATOR 13 <-> FOR ORDER BY pg_catalog.float_ops,
    OPERATOR 14 <#> FOR ORDER BY pg_catalog.float_ops,
    FUNCTION 1 hilbert4d_geometry_type(internal);
COMMENT ON OPERATOR CLASS hilbert4d_geometry_ops_2d USING hilbert4d IS '2D boxes';
COMMENT ON OPERATOR FAMILY hilbert4d_geometry_ops_2d USING hilbert4d IS '2D boxes';

CREATE FUNCTION hilbert4d_geometry_nd_type(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hilbert4d_geometry_nd_type(internal)
    IS 'describes geometry with Z and M to hilbert4d';

CREATE OPERATOR CLASS hilbert4d_geometry_ops_nd FOR TYPE geometry USING hilbert4d AS
    OPERATOR 3 &&&,
    OPERATOR 6 ~~=,
    OPERATOR 7 ~~,
    OPERATOR 8 @@,
    OPERATOR 13 <<->> FOR ORDER BY pg_catalog.float_ops,
    OPERATOR 20 |=| FOR ORDER BY pg_catalog.float_ops,
    FUNCTION 1 hilbert4d_geometry_nd_type(internal);
COMMENT ON OPERATOR CLASS hilbert4d_geometry_ops_nd USING hilbert4d IS 'boxes in X, Y, Z and M';
COMMENT ON OPERATOR FAMILY hilbert4d_geometry_ops_nd USING hilbert4d IS 'boxes in X, Y, Z and M';

CREATE FUNCTION hilbert4d_geography_type(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hilbert4d_geography_type(internal) IS 'describes geography to hilbert4d';

CREATE OPERATOR CLASS hilbert4d_geography_ops DEFAULT FOR TYPE geography USING hilbert4d AS
    OPERATOR 3 &&,
    OPERATOR 13 <-> FOR ORDER BY pg_catalog.float_ops,
    FUNCTION 1 hilbert4d_geography_type(internal);
COMMENT ON OPERATOR CLASS hilbert4d_geography_ops USING hilbert4d IS 'geocentric boxes';
COMMENT ON OPERATOR FAMILY hilbert4d_geography_ops USING hilbert4d IS 'geocentric boxes';

-- Keys, for sorting and partitioning

CREATE FUNCTION hilbert4d_key(value geometry, mapping text DEFAULT 'h4cd',
                              curve text DEFAULT 'haverkort') RETURNS bytea
    AS 'MODULE_PATHNAME', 'hilbert4d_geometry_key' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 5;
COMMENT ON FUNCTION hilbert4d_key(geometry, text, text) IS 'sort key on the curve, of 18 bytes';

CREATE FUNCTION hilbert4d_key_ranges(
    "window" geometry, mapping text DEFAULT 'h4cd', curve text DEFAULT 'haverkort',
    max_ranges integer DEFAULT 256, max_size float8 DEFAULT 'Infinity')
    RETURNS TABLE (first_key bytea, last_key bytea)
    AS 'MODULE_PATHNAME', 'hilbert4d_geometry_key_ranges'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 256;
COMMENT ON FUNCTION hilbert4d_key_ranges(geometry, text, text, integer, float8)
    IS 'ranges that hold the key of every value that meets the window';
