-- "Within this distance", one operator for each distance. The planner makes them from
-- `WHERE value <-> centre < radius`. The strategy is that of the distance, plus 100.

CREATE TYPE @self@.hilbert4d_point_reach AS (centre point, radius float8);
COMMENT ON TYPE @self@.hilbert4d_point_reach IS 'the argument of a search by distance';

CREATE FUNCTION @self@.hilbert4d_in_reach(box, @self@.hilbert4d_point_reach)
    RETURNS boolean IMMUTABLE STRICT PARALLEL SAFE
    RETURN $1 <-> ($2).centre <= ($2).radius;
COMMENT ON FUNCTION @self@.hilbert4d_in_reach(box, @self@.hilbert4d_point_reach)
    IS 'implementation of <->=';
CREATE OPERATOR @self@.<->= (
    LEFTARG = box, RIGHTARG = @self@.hilbert4d_point_reach,
    FUNCTION = @self@.hilbert4d_in_reach, RESTRICT = contsel, JOIN = contjoinsel);
COMMENT ON OPERATOR @self@.<->= (box, @self@.hilbert4d_point_reach) IS '<-> is at most the radius';
ALTER OPERATOR FAMILY @self@.hilbert4d_box_ops USING hilbert4d
    ADD OPERATOR 115 @self@.<->= (box, @self@.hilbert4d_point_reach);

CREATE FUNCTION @self@.hilbert4d_in_reach(point, @self@.hilbert4d_point_reach)
    RETURNS boolean IMMUTABLE STRICT PARALLEL SAFE
    RETURN $1 <-> ($2).centre <= ($2).radius;
COMMENT ON FUNCTION @self@.hilbert4d_in_reach(point, @self@.hilbert4d_point_reach)
    IS 'implementation of <->=';
CREATE OPERATOR @self@.<->= (
    LEFTARG = point, RIGHTARG = @self@.hilbert4d_point_reach,
    FUNCTION = @self@.hilbert4d_in_reach, RESTRICT = contsel, JOIN = contjoinsel);
COMMENT ON OPERATOR @self@.<->= (point, @self@.hilbert4d_point_reach) IS '<-> is at most the radius';
ALTER OPERATOR FAMILY @self@.hilbert4d_point_ops USING hilbert4d
    ADD OPERATOR 115 @self@.<->= (point, @self@.hilbert4d_point_reach);

CREATE FUNCTION @self@.hilbert4d_in_reach(polygon, @self@.hilbert4d_point_reach)
    RETURNS boolean IMMUTABLE STRICT PARALLEL SAFE
    RETURN $1 <-> ($2).centre <= ($2).radius;
COMMENT ON FUNCTION @self@.hilbert4d_in_reach(polygon, @self@.hilbert4d_point_reach)
    IS 'implementation of <->=';
CREATE OPERATOR @self@.<->= (
    LEFTARG = polygon, RIGHTARG = @self@.hilbert4d_point_reach,
    FUNCTION = @self@.hilbert4d_in_reach, RESTRICT = contsel, JOIN = contjoinsel);
COMMENT ON OPERATOR @self@.<->= (polygon, @self@.hilbert4d_point_reach) IS '<-> is at most the radius';
ALTER OPERATOR FAMILY @self@.hilbert4d_polygon_ops USING hilbert4d
    ADD OPERATOR 115 @self@.<->= (polygon, @self@.hilbert4d_point_reach);

CREATE FUNCTION @self@.hilbert4d_in_reach(circle, @self@.hilbert4d_point_reach)
    RETURNS boolean IMMUTABLE STRICT PARALLEL SAFE
    RETURN $1 <-> ($2).centre <= ($2).radius;
COMMENT ON FUNCTION @self@.hilbert4d_in_reach(circle, @self@.hilbert4d_point_reach)
    IS 'implementation of <->=';
CREATE OPERATOR @self@.<->= (
    LEFTARG = circle, RIGHTARG = @self@.hilbert4d_point_reach,
    FUNCTION = @self@.hilbert4d_in_reach, RESTRICT = contsel, JOIN = contjoinsel);
COMMENT ON OPERATOR @self@.<->= (circle, @self@.hilbert4d_point_reach) IS '<-> is at most the radius';
ALTER OPERATOR FAMILY @self@.hilbert4d_circle_ops USING hilbert4d
    ADD OPERATOR 115 @self@.<->= (circle, @self@.hilbert4d_point_reach);
