-- No search uses the operators for "within this distance", so they leave the families. They stay
-- callable.

ALTER OPERATOR FAMILY @self@.hilbert4d_box_ops USING hilbert4d
    DROP OPERATOR 115 (box, @self@.hilbert4d_point_reach);
ALTER OPERATOR FAMILY @self@.hilbert4d_point_ops USING hilbert4d
    DROP OPERATOR 115 (point, @self@.hilbert4d_point_reach);
ALTER OPERATOR FAMILY @self@.hilbert4d_polygon_ops USING hilbert4d
    DROP OPERATOR 115 (polygon, @self@.hilbert4d_point_reach);
ALTER OPERATOR FAMILY @self@.hilbert4d_circle_ops USING hilbert4d
    DROP OPERATOR 115 (circle, @self@.hilbert4d_point_reach);
