-- "Within this distance", one operator for each distance. The planner makes them from
-- `WHERE value <-> centre < radius`. The strategy is that of the distance, plus 100.

CREATE TYPE @self@.hilbert4d_geometry_reach AS (centre @base@.geometry, radius float8);
COMMENT ON TYPE @self@.hilbert4d_geometry_reach IS 'the argument of a search by distance';

CREATE FUNCTION @self@.hilbert4d_in_reach(@base@.geometry, @self@.hilbert4d_geometry_reach)
    RETURNS boolean IMMUTABLE STRICT PARALLEL SAFE
    RETURN $1 OPERATOR(@base@.<->) ($2).centre <= ($2).radius;
COMMENT ON FUNCTION @self@.hilbert4d_in_reach(@base@.geometry, @self@.hilbert4d_geometry_reach)
    IS 'implementation of <->=';
CREATE OPERATOR @self@.<->= (
    LEFTARG = @base@.geometry, RIGHTARG = @self@.hilbert4d_geometry_reach,
    FUNCTION = @self@.hilbert4d_in_reach, RESTRICT = contsel, JOIN = contjoinsel);
COMMENT ON OPERATOR @self@.<->= (@base@.geometry, @self@.hilbert4d_geometry_reach) IS '<-> is at most the radius';
ALTER OPERATOR FAMILY @self@.hilbert4d_geometry_ops_2d USING hilbert4d
    ADD OPERATOR 113 @self@.<->= (@base@.geometry, @self@.hilbert4d_geometry_reach);

CREATE FUNCTION @self@.hilbert4d_in_box_reach(@base@.geometry, @self@.hilbert4d_geometry_reach)
    RETURNS boolean IMMUTABLE STRICT PARALLEL SAFE
    RETURN $1 OPERATOR(@base@.<#>) ($2).centre <= ($2).radius;
COMMENT ON FUNCTION @self@.hilbert4d_in_box_reach(@base@.geometry, @self@.hilbert4d_geometry_reach)
    IS 'implementation of <#>=';
CREATE OPERATOR @self@.<#>= (
    LEFTARG = @base@.geometry, RIGHTARG = @self@.hilbert4d_geometry_reach,
    FUNCTION = @self@.hilbert4d_in_box_reach, RESTRICT = contsel, JOIN = contjoinsel);
COMMENT ON OPERATOR @self@.<#>= (@base@.geometry, @self@.hilbert4d_geometry_reach) IS '<#> is at most the radius';
ALTER OPERATOR FAMILY @self@.hilbert4d_geometry_ops_2d USING hilbert4d
    ADD OPERATOR 114 @self@.<#>= (@base@.geometry, @self@.hilbert4d_geometry_reach);

CREATE FUNCTION @self@.hilbert4d_in_nd_reach(@base@.geometry, @self@.hilbert4d_geometry_reach)
    RETURNS boolean IMMUTABLE STRICT PARALLEL SAFE
    RETURN $1 OPERATOR(@base@.<<->>) ($2).centre <= ($2).radius;
COMMENT ON FUNCTION @self@.hilbert4d_in_nd_reach(@base@.geometry, @self@.hilbert4d_geometry_reach)
    IS 'implementation of <<->>=';
CREATE OPERATOR @self@.<<->>= (
    LEFTARG = @base@.geometry, RIGHTARG = @self@.hilbert4d_geometry_reach,
    FUNCTION = @self@.hilbert4d_in_nd_reach, RESTRICT = contsel, JOIN = contjoinsel);
COMMENT ON OPERATOR @self@.<<->>= (@base@.geometry, @self@.hilbert4d_geometry_reach) IS '<<->> is at most the radius';
ALTER OPERATOR FAMILY @self@.hilbert4d_geometry_ops_nd USING hilbert4d
    ADD OPERATOR 113 @self@.<<->>= (@base@.geometry, @self@.hilbert4d_geometry_reach);

CREATE FUNCTION @self@.hilbert4d_in_approach_reach(@base@.geometry, @self@.hilbert4d_geometry_reach)
    RETURNS boolean IMMUTABLE STRICT PARALLEL SAFE
    RETURN $1 OPERATOR(@base@.|=|) ($2).centre <= ($2).radius;
COMMENT ON FUNCTION @self@.hilbert4d_in_approach_reach(@base@.geometry, @self@.hilbert4d_geometry_reach)
    IS 'implementation of |=|=';
CREATE OPERATOR @self@.|=|= (
    LEFTARG = @base@.geometry, RIGHTARG = @self@.hilbert4d_geometry_reach,
    FUNCTION = @self@.hilbert4d_in_approach_reach, RESTRICT = contsel, JOIN = contjoinsel);
COMMENT ON OPERATOR @self@.|=|= (@base@.geometry, @self@.hilbert4d_geometry_reach) IS '|=| is at most the radius';
ALTER OPERATOR FAMILY @self@.hilbert4d_geometry_ops_nd USING hilbert4d
    ADD OPERATOR 120 @self@.|=|= (@base@.geometry, @self@.hilbert4d_geometry_reach);

CREATE TYPE @self@.hilbert4d_geography_reach AS (centre @base@.geography, radius float8);
COMMENT ON TYPE @self@.hilbert4d_geography_reach IS 'the argument of a search by distance';

CREATE FUNCTION @self@.hilbert4d_in_reach(@base@.geography, @self@.hilbert4d_geography_reach)
    RETURNS boolean IMMUTABLE STRICT PARALLEL SAFE
    RETURN $1 OPERATOR(@base@.<->) ($2).centre <= ($2).radius;
COMMENT ON FUNCTION @self@.hilbert4d_in_reach(@base@.geography, @self@.hilbert4d_geography_reach)
    IS 'implementation of <->=';
CREATE OPERATOR @self@.<->= (
    LEFTARG = @base@.geography, RIGHTARG = @self@.hilbert4d_geography_reach,
    FUNCTION = @self@.hilbert4d_in_reach, RESTRICT = contsel, JOIN = contjoinsel);
COMMENT ON OPERATOR @self@.<->= (@base@.geography, @self@.hilbert4d_geography_reach) IS '<-> is at most the radius';
ALTER OPERATOR FAMILY @self@.hilbert4d_geography_ops USING hilbert4d
    ADD OPERATOR 113 @self@.<->= (@base@.geography, @self@.hilbert4d_geography_reach);
