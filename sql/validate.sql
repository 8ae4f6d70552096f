-- amvalidate, on the shipped operator classes and on broken ones.
CALL need_extension('hilbert_rtree_postgis');
SELECT count(*) >= 5 AS found, bool_and(amvalidate(pg_opclass.oid)) AS valid
FROM pg_opclass JOIN pg_am ON pg_am.oid = opcmethod WHERE amname = 'hilbert4d';

-- A function that could not be called safely is refused at once.
CREATE OPERATOR CLASS unsafe FOR TYPE box USING hilbert4d AS OPERATOR 3 &&, FUNCTION 1 area(box);

BEGIN;
CREATE OPERATOR CLASS subset FOR TYPE box USING hilbert4d AS
    OPERATOR 3 &&, FUNCTION 1 hilbert4d_box_type(internal);
CREATE OPERATOR CLASS no_function FOR TYPE box USING hilbert4d AS OPERATOR 3 &&;
CREATE OPERATOR CLASS no_operator FOR TYPE box USING hilbert4d AS
    FUNCTION 1 hilbert4d_box_type(internal);
CREATE OPERATOR CLASS other_type FOR TYPE box USING hilbert4d AS
    OPERATOR 3 &&, FUNCTION 1 hilbert4d_point_type(internal);
CREATE OPERATOR CLASS odd_function FOR TYPE box USING hilbert4d AS
    OPERATOR 3 &&, FUNCTION 1 (box, point) hilbert4d_box_type(internal);
CREATE OPERATOR CLASS wrong_number FOR TYPE box USING hilbert4d AS
    OPERATOR 4 &&, FUNCTION 1 hilbert4d_box_type(internal);
CREATE OPERATOR CLASS unknown_number FOR TYPE box USING hilbert4d AS
    OPERATOR 40 &&, FUNCTION 1 hilbert4d_box_type(internal);
CREATE OPERATOR CLASS wrong_argument FOR TYPE box USING hilbert4d AS
    OPERATOR 7 @> (box, point), FUNCTION 1 hilbert4d_box_type(internal);
CREATE OPERATOR CLASS wrong_order FOR TYPE box USING hilbert4d AS
    OPERATOR 15 <-> (box, point) FOR ORDER BY integer_ops, FUNCTION 1 hilbert4d_box_type(internal);
SELECT opcname, amvalidate(oid)
FROM (SELECT oid, opcname FROM pg_opclass WHERE xmin = pg_current_xact_id()::xid ORDER BY oid) made;

-- Using a broken class gives an error.
\set ON_ERROR_ROLLBACK on
CREATE TABLE validated AS SELECT box '(0,0),(1,1)' AS b;
CREATE INDEX ON validated USING hilbert4d (b no_function);
CREATE INDEX ON validated USING hilbert4d (b other_type);
CREATE INDEX ON validated USING hilbert4d (b unknown_number);
CALL force_scan('Index Scan');
SELECT * FROM validated WHERE b && '(0,0),(1,1)';
ROLLBACK;
