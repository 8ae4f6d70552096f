-- bytea, inet and cidr, under our names and under GiST's.

CREATE FUNCTION @self@.hilbert4d_bytea_type(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION @self@.hilbert4d_bytea_type(internal) IS 'describes bytea to hilbert4d';

CREATE OPERATOR CLASS @self@.hilbert4d_bytea_ops DEFAULT FOR TYPE bytea USING hilbert4d AS
    OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >, OPERATOR 6 <>,
    FUNCTION 1 @self@.hilbert4d_bytea_type(internal),
    FUNCTION 2 @self@.hilbert4d_class_options(internal);
COMMENT ON OPERATOR CLASS @self@.hilbert4d_bytea_ops USING hilbert4d IS 'values by prefix and hash';
COMMENT ON OPERATOR FAMILY @self@.hilbert4d_bytea_ops USING hilbert4d IS 'values by prefix and hash';

CREATE OPERATOR CLASS @self@.gist_bytea_ops FOR TYPE bytea USING hilbert4d
    FAMILY @self@.hilbert4d_bytea_ops AS STORAGE bytea;
COMMENT ON OPERATOR CLASS @self@.gist_bytea_ops USING hilbert4d IS 'GiST''s name for hilbert4d_bytea_ops';

CREATE FUNCTION @self@.hilbert4d_inet_type(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION @self@.hilbert4d_inet_type(internal) IS 'describes inet and cidr to hilbert4d';

-- It is the default for cidr too, which has no operators of its own.
CREATE OPERATOR CLASS @self@.hilbert4d_inet_ops DEFAULT FOR TYPE inet USING hilbert4d AS
    OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >, OPERATOR 6 <>,
    OPERATOR 24 <<, OPERATOR 25 <<=, OPERATOR 26 >>, OPERATOR 27 >>=, OPERATOR 28 &&,
    FUNCTION 1 @self@.hilbert4d_inet_type(internal),
    FUNCTION 2 @self@.hilbert4d_class_options(internal);
COMMENT ON OPERATOR CLASS @self@.hilbert4d_inet_ops USING hilbert4d IS 'networks as boxes of addresses';
COMMENT ON OPERATOR FAMILY @self@.hilbert4d_inet_ops USING hilbert4d IS 'networks as boxes of addresses';

CREATE OPERATOR CLASS @self@.inet_ops FOR TYPE inet USING hilbert4d
    FAMILY @self@.hilbert4d_inet_ops AS STORAGE inet;
COMMENT ON OPERATOR CLASS @self@.inet_ops USING hilbert4d IS 'GiST''s name for hilbert4d_inet_ops';

CREATE OPERATOR CLASS @self@.gist_inet_ops FOR TYPE inet USING hilbert4d
    FAMILY @self@.hilbert4d_inet_ops AS STORAGE inet;
COMMENT ON OPERATOR CLASS @self@.gist_inet_ops USING hilbert4d IS 'GiST''s name for hilbert4d_inet_ops';

-- Support functions are found by the class's type, so this one needs its own.
CREATE OPERATOR CLASS @self@.gist_cidr_ops FOR TYPE cidr USING hilbert4d
    FAMILY @self@.hilbert4d_inet_ops AS
    FUNCTION 1 @self@.hilbert4d_inet_type(internal),
    FUNCTION 2 @self@.hilbert4d_class_options(internal);
COMMENT ON OPERATOR CLASS @self@.gist_cidr_ops USING hilbert4d IS 'GiST''s name for hilbert4d_inet_ops';
