\echo Use "CREATE EXTENSION hilbert_rtree" to load this file. \quit

CREATE FUNCTION hilbert4d_handler(internal) RETURNS index_am_handler
    AS 'MODULE_PATHNAME' LANGUAGE C;
COMMENT ON FUNCTION hilbert4d_handler(internal) IS 'handler of the hilbert4d access method';

CREATE ACCESS METHOD hilbert4d TYPE INDEX HANDLER hilbert4d_handler;
COMMENT ON ACCESS METHOD hilbert4d IS 'Hilbert R-tree index access method';

-- Operator classes. The strategy numbers are GiST's.

CREATE FUNCTION hilbert4d_box_type(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hilbert4d_box_type(internal) IS 'describes box to hilbert4d';

CREATE OPERATOR CLASS hilbert4d_box_ops DEFAULT FOR TYPE box USING hilbert4d AS
    OPERATOR 1 <<,
    OPERATOR 2 &<,
    OPERATOR 3 &&,
    OPERATOR 4 &>,
    OPERATOR 5 >>,
    OPERATOR 6 ~=,
    OPERATOR 7 @>,
    OPERATOR 8 <@,
    OPERATOR 9 &<|,
    OPERATOR 10 <<|,
    OPERATOR 11 |>>,
    OPERATOR 12 |&>,
    OPERATOR 15 <-> (box, point) FOR ORDER BY pg_catalog.float_ops,
    OPERATOR 16 @> (box, point),
    FUNCTION 1 hilbert4d_box_type(internal);
COMMENT ON OPERATOR CLASS hilbert4d_box_ops USING hilbert4d IS 'boxes, stored exactly';
COMMENT ON OPERATOR FAMILY hilbert4d_box_ops USING hilbert4d IS 'boxes, stored exactly';

CREATE FUNCTION hilbert4d_point_type(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hilbert4d_point_type(internal) IS 'describes point to hilbert4d';

CREATE OPERATOR CLASS hilbert4d_point_ops DEFAULT FOR TYPE point USING hilbert4d AS
    OPERATOR 1 <<,
    OPERATOR 5 >>,
    OPERATOR 6 ~=,
    OPERATOR 10 <<|,
    OPERATOR 11 |>>,
    OPERATOR 15 <-> FOR ORDER BY pg_catalog.float_ops,
    OPERATOR 28 <@ (point, box),
    OPERATOR 29 <^,
    OPERATOR 30 >^,
    OPERATOR 48 <@ (point, polygon),
    OPERATOR 68 <@ (point, circle),
    FUNCTION 1 hilbert4d_point_type(internal);
COMMENT ON OPERATOR CLASS hilbert4d_point_ops USING hilbert4d IS 'points, stored exactly';
COMMENT ON OPERATOR FAMILY hilbert4d_point_ops USING hilbert4d IS 'points, stored exactly';

CREATE FUNCTION hilbert4d_polygon_type(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hilbert4d_polygon_type(internal) IS 'describes polygon to hilbert4d';

CREATE OPERATOR CLASS hilbert4d_polygon_ops DEFAULT FOR TYPE polygon USING hilbert4d AS
    OPERATOR 1 <<,
    OPERATOR 2 &<,
    OPERATOR 3 &&,
    OPERATOR 4 &>,
    OPERATOR 5 >>,
    OPERATOR 6 ~=,
    OPERATOR 7 @>,
    OPERATOR 8 <@,
    OPERATOR 9 &<|,
    OPERATOR 10 <<|,
    OPERATOR 11 |>>,
    OPERATOR 12 |&>,
    OPERATOR 15 <-> (polygon, point) FOR ORDER BY pg_catalog.float_ops,
    FUNCTION 1 hilbert4d_polygon_type(internal);
COMMENT ON OPERATOR CLASS hilbert4d_polygon_ops USING hilbert4d IS 'bounding boxes';
COMMENT ON OPERATOR FAMILY hilbert4d_polygon_ops USING hilbert4d IS 'bounding boxes';

CREATE FUNCTION hilbert4d_circle_type(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hilbert4d_circle_type(internal) IS 'describes circle to hilbert4d';

CREATE OPERATOR CLASS hilbert4d_circle_ops DEFAULT FOR TYPE circle USING hilbert4d AS
    OPERATOR 1 <<,
    OPERATOR 2 &<,
    OPERATOR 3 &&,
    OPERATOR 4 &>,
    OPERATOR 5 >>,
    OPERATOR 6 ~=,
    OPERATOR 7 @>,
    OPERATOR 8 <@,
    OPERATOR 9 &<|,
    OPERATOR 10 <<|,
    OPERATOR 11 |>>,
    OPERATOR 12 |&>,
    OPERATOR 15 <-> (circle, point) FOR ORDER BY pg_catalog.float_ops,
    FUNCTION 1 hilbert4d_circle_type(internal);
COMMENT ON OPERATOR CLASS hilbert4d_circle_ops USING hilbert4d IS 'bounding boxes';
COMMENT ON OPERATOR FAMILY hilbert4d_circle_ops USING hilbert4d IS 'bounding boxes';

-- Inspection. Each function checks the caller's privileges on the table.

CREATE FUNCTION hilbert4d_check(index regclass, heapallindexed boolean DEFAULT false) RETURNS void
    AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION hilbert4d_check(regclass, boolean)
    IS 'raises an error if the index breaks an invariant';

CREATE FUNCTION hilbert4d_stats(
    index regclass,
    OUT format_version integer, OUT mapping text, OUT curve text, OUT dimensions integer,
    OUT height integer, OUT pages bigint, OUT leaf_pages bigint, OUT inner_pages bigint,
    OUT free_pages bigint, OUT entries bigint, OUT fill float8,
    OUT total_area float8, OUT total_width float8, OUT total_height float8)
    AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION hilbert4d_stats(regclass) IS 'the shape of the index, in one row';

CREATE FUNCTION hilbert4d_pages(index regclass)
    RETURNS TABLE (block bigint, level integer, entries integer, bounds box, fill float8)
    AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION hilbert4d_pages(regclass) IS 'a row for each page of the tree';

CREATE FUNCTION hilbert4d_extent(index regclass) RETURNS box
    AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION hilbert4d_extent(regclass) IS 'a box around every entry, from the root';

CREATE FUNCTION hilbert4d_estimate(
    index regclass, width float8, height float8, OUT leaf_pages float8, OUT inner_pages float8)
    AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION hilbert4d_estimate(regclass, float8, float8)
    IS 'the pages that a window of this size is expected to read';

CREATE FUNCTION hilbert4d_svg(index regclass, level integer DEFAULT 0) RETURNS text
    AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION hilbert4d_svg(regclass, integer) IS 'a picture of the boxes of one level';

-- Keys, for sorting and partitioning

CREATE FUNCTION hilbert4d_key(value box, mapping text DEFAULT 'h4cd',
                              curve text DEFAULT 'haverkort') RETURNS bytea
    AS 'MODULE_PATHNAME', 'hilbert4d_box_key' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 5;
COMMENT ON FUNCTION hilbert4d_key(box, text, text) IS 'sort key on the curve, of 18 bytes';

CREATE FUNCTION hilbert4d_key(value point, mapping text DEFAULT 'h4cd',
                              curve text DEFAULT 'haverkort') RETURNS bytea
    AS 'MODULE_PATHNAME', 'hilbert4d_point_key' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 5;
COMMENT ON FUNCTION hilbert4d_key(point, text, text) IS 'sort key on the curve, of 18 bytes';

CREATE FUNCTION hilbert4d_key(value polygon, mapping text DEFAULT 'h4cd',
                              curve text DEFAULT 'haverkort') RETURNS bytea
    AS 'MODULE_PATHNAME', 'hilbert4d_polygon_key' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 5;
COMMENT ON FUNCTION hilbert4d_key(polygon, text, text) IS 'sort key on the curve, of 18 bytes';

CREATE FUNCTION hilbert4d_key(value circle, mapping text DEFAULT 'h4cd',
                              curve text DEFAULT 'haverkort') RETURNS bytea
    AS 'MODULE_PATHNAME', 'hilbert4d_circle_key' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 5;
COMMENT ON FUNCTION hilbert4d_key(circle, text, text) IS 'sort key on the curve, of 18 bytes';

CREATE FUNCTION hilbert4d_key_ranges(
    "window" box, mapping text DEFAULT 'h4cd', curve text DEFAULT 'haverkort',
    max_ranges integer DEFAULT 256, max_size float8 DEFAULT 'Infinity')
    RETURNS TABLE (first_key bytea, last_key bytea)
    AS 'MODULE_PATHNAME', 'hilbert4d_box_key_ranges'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 256;
COMMENT ON FUNCTION hilbert4d_key_ranges(box, text, text, integer, float8)
    IS 'ranges that hold the key of every value that meets the window';

CREATE FUNCTION hilbert4d_key_ranges(
    "window" point, mapping text DEFAULT 'h4cd', curve text DEFAULT 'haverkort',
    max_ranges integer DEFAULT 256, max_size float8 DEFAULT 'Infinity')
    RETURNS TABLE (first_key bytea, last_key bytea)
    AS 'MODULE_PATHNAME', 'hilbert4d_point_key_ranges'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 256;
COMMENT ON FUNCTION hilbert4d_key_ranges(point, text, text, integer, float8)
    IS 'ranges that hold the key of every value that meets the window';

-- The Hilbert index on an integer grid

CREATE FUNCTION hilbert4d_encode(coordinates bigint[], bits integer) RETURNS numeric
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hilbert4d_encode(bigint[], integer)
    IS 'Hilbert index of a grid cell';

CREATE FUNCTION hilbert4d_encode(coordinates bigint[], bits integer[]) RETURNS numeric
    AS 'MODULE_PATHNAME', 'hilbert4d_encode_compact' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hilbert4d_encode(bigint[], integer[])
    IS 'compact Hilbert index of a grid cell, with a bit count per axis';

CREATE FUNCTION hilbert4d_decode(key numeric, dimensions integer, bits integer) RETURNS bigint[]
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hilbert4d_decode(numeric, integer, integer)
    IS 'grid cell with a given Hilbert index';

CREATE FUNCTION hilbert4d_decode(key numeric, bits integer[]) RETURNS bigint[]
    AS 'MODULE_PATHNAME', 'hilbert4d_decode_compact' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hilbert4d_decode(numeric, integer[])
    IS 'grid cell with a given compact Hilbert index';

CREATE FUNCTION hilbert4d_next_match(key numeric, low bigint[], high bigint[], bits integer)
    RETURNS numeric
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hilbert4d_next_match(numeric, bigint[], bigint[], integer)
    IS 'least Hilbert index at or after a key that lies in a region, or null';

CREATE FUNCTION hilbert4d_next_match(key numeric, low bigint[], high bigint[], bits integer[])
    RETURNS numeric
    AS 'MODULE_PATHNAME', 'hilbert4d_next_match_compact' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hilbert4d_next_match(numeric, bigint[], bigint[], integer[])
    IS 'least compact Hilbert index at or after a key that lies in a region, or null';

CREATE FUNCTION hilbert4d_ranges(low bigint[], high bigint[], bits integer,
                                 max_ranges integer DEFAULT 100000)
    RETURNS TABLE (first_key numeric, last_key numeric)
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 100;
COMMENT ON FUNCTION hilbert4d_ranges(bigint[], bigint[], integer, integer)
    IS 'runs of Hilbert indexes in a region, joined across the smallest gaps to fit max_ranges';

CREATE FUNCTION hilbert4d_ranges(low bigint[], high bigint[], bits integer[],
                                 max_ranges integer DEFAULT 100000)
    RETURNS TABLE (first_key numeric, last_key numeric)
    AS 'MODULE_PATHNAME', 'hilbert4d_ranges_compact'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 100;
COMMENT ON FUNCTION hilbert4d_ranges(bigint[], bigint[], integer[], integer)
    IS 'runs of compact Hilbert indexes in a region, joined across the smallest gaps to fit max_ranges';
