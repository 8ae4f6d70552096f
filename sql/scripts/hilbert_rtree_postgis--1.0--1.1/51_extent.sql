CREATE FUNCTION @self@.hilbert4d_box2d(index regclass) RETURNS @base@.box2d
    AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION @self@.hilbert4d_box2d(regclass)
    IS 'a box2d around every entry of an index on geometry, or of all its partitions';
