-- Ranges and multiranges. The strategy numbers are GiST's.

CREATE FUNCTION @self@.hilbert4d_range_type(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION @self@.hilbert4d_range_type(internal)
    IS 'describes ranges and multiranges to hilbert4d';

CREATE OPERATOR CLASS @self@.hilbert4d_range_ops DEFAULT FOR TYPE anyrange USING hilbert4d AS
    OPERATOR 1 << (anyrange, anyrange), OPERATOR 1 << (anyrange, anymultirange),
    OPERATOR 2 &< (anyrange, anyrange), OPERATOR 2 &< (anyrange, anymultirange),
    OPERATOR 3 && (anyrange, anyrange), OPERATOR 3 && (anyrange, anymultirange),
    OPERATOR 4 &> (anyrange, anyrange), OPERATOR 4 &> (anyrange, anymultirange),
    OPERATOR 5 >> (anyrange, anyrange), OPERATOR 5 >> (anyrange, anymultirange),
    OPERATOR 6 -|- (anyrange, anyrange), OPERATOR 6 -|- (anyrange, anymultirange),
    OPERATOR 7 @> (anyrange, anyrange), OPERATOR 7 @> (anyrange, anymultirange),
    OPERATOR 8 <@ (anyrange, anyrange), OPERATOR 8 <@ (anyrange, anymultirange),
    OPERATOR 16 @> (anyrange, anyelement),
    OPERATOR 18 = (anyrange, anyrange),
    FUNCTION 1 @self@.hilbert4d_range_type(internal),
    FUNCTION 2 @self@.hilbert4d_class_options(internal);
COMMENT ON OPERATOR CLASS @self@.hilbert4d_range_ops USING hilbert4d IS 'spans of an axis';
COMMENT ON OPERATOR FAMILY @self@.hilbert4d_range_ops USING hilbert4d IS 'spans of an axis';

CREATE OPERATOR CLASS @self@.hilbert4d_multirange_ops DEFAULT FOR TYPE anymultirange USING hilbert4d AS
    OPERATOR 1 << (anymultirange, anymultirange), OPERATOR 1 << (anymultirange, anyrange),
    OPERATOR 2 &< (anymultirange, anymultirange), OPERATOR 2 &< (anymultirange, anyrange),
    OPERATOR 3 && (anymultirange, anymultirange), OPERATOR 3 && (anymultirange, anyrange),
    OPERATOR 4 &> (anymultirange, anymultirange), OPERATOR 4 &> (anymultirange, anyrange),
    OPERATOR 5 >> (anymultirange, anymultirange), OPERATOR 5 >> (anymultirange, anyrange),
    OPERATOR 6 -|- (anymultirange, anymultirange), OPERATOR 6 -|- (anymultirange, anyrange),
    OPERATOR 7 @> (anymultirange, anymultirange), OPERATOR 7 @> (anymultirange, anyrange),
    OPERATOR 8 <@ (anymultirange, anymultirange), OPERATOR 8 <@ (anymultirange, anyrange),
    OPERATOR 16 @> (anymultirange, anyelement),
    OPERATOR 18 = (anymultirange, anymultirange),
    FUNCTION 1 @self@.hilbert4d_range_type(internal),
    FUNCTION 2 @self@.hilbert4d_class_options(internal);
COMMENT ON OPERATOR CLASS @self@.hilbert4d_multirange_ops USING hilbert4d IS 'spans of an axis';
COMMENT ON OPERATOR FAMILY @self@.hilbert4d_multirange_ops USING hilbert4d IS 'spans of an axis';
