-- "Within this distance", one operator for each distance. The planner makes them from
-- `WHERE value <-> centre < radius`. The strategy is that of the distance, plus 100.

CREATE TYPE @self@.hilbert4d_cube_reach AS (centre @base@.cube, radius float8);
COMMENT ON TYPE @self@.hilbert4d_cube_reach IS 'the argument of a search by distance';

CREATE FUNCTION @self@.hilbert4d_in_taxicab_reach(@base@.cube, @self@.hilbert4d_cube_reach)
    RETURNS boolean IMMUTABLE STRICT PARALLEL SAFE
    RETURN $1 OPERATOR(@base@.<#>) ($2).centre <= ($2).radius;
COMMENT ON FUNCTION @self@.hilbert4d_in_taxicab_reach(@base@.cube, @self@.hilbert4d_cube_reach)
    IS 'implementation of <#>=';
CREATE OPERATOR @self@.<#>= (
    LEFTARG = @base@.cube, RIGHTARG = @self@.hilbert4d_cube_reach,
    FUNCTION = @self@.hilbert4d_in_taxicab_reach, RESTRICT = contsel, JOIN = contjoinsel);
COMMENT ON OPERATOR @self@.<#>= (@base@.cube, @self@.hilbert4d_cube_reach) IS '<#> is at most the radius';
ALTER OPERATOR FAMILY @self@.hilbert4d_cube_ops USING hilbert4d
    ADD OPERATOR 116 @self@.<#>= (@base@.cube, @self@.hilbert4d_cube_reach);

CREATE FUNCTION @self@.hilbert4d_in_reach(@base@.cube, @self@.hilbert4d_cube_reach)
    RETURNS boolean IMMUTABLE STRICT PARALLEL SAFE
    RETURN $1 OPERATOR(@base@.<->) ($2).centre <= ($2).radius;
COMMENT ON FUNCTION @self@.hilbert4d_in_reach(@base@.cube, @self@.hilbert4d_cube_reach)
    IS 'implementation of <->=';
CREATE OPERATOR @self@.<->= (
    LEFTARG = @base@.cube, RIGHTARG = @self@.hilbert4d_cube_reach,
    FUNCTION = @self@.hilbert4d_in_reach, RESTRICT = contsel, JOIN = contjoinsel);
COMMENT ON OPERATOR @self@.<->= (@base@.cube, @self@.hilbert4d_cube_reach) IS '<-> is at most the radius';
ALTER OPERATOR FAMILY @self@.hilbert4d_cube_ops USING hilbert4d
    ADD OPERATOR 117 @self@.<->= (@base@.cube, @self@.hilbert4d_cube_reach);

CREATE FUNCTION @self@.hilbert4d_in_chebyshev_reach(@base@.cube, @self@.hilbert4d_cube_reach)
    RETURNS boolean IMMUTABLE STRICT PARALLEL SAFE
    RETURN $1 OPERATOR(@base@.<=>) ($2).centre <= ($2).radius;
COMMENT ON FUNCTION @self@.hilbert4d_in_chebyshev_reach(@base@.cube, @self@.hilbert4d_cube_reach)
    IS 'implementation of <=>=';
CREATE OPERATOR @self@.<=>= (
    LEFTARG = @base@.cube, RIGHTARG = @self@.hilbert4d_cube_reach,
    FUNCTION = @self@.hilbert4d_in_chebyshev_reach, RESTRICT = contsel, JOIN = contjoinsel);
COMMENT ON OPERATOR @self@.<=>= (@base@.cube, @self@.hilbert4d_cube_reach) IS '<=> is at most the radius';
ALTER OPERATOR FAMILY @self@.hilbert4d_cube_ops USING hilbert4d
    ADD OPERATOR 118 @self@.<=>= (@base@.cube, @self@.hilbert4d_cube_reach);
