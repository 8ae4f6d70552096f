-- No search uses the operators for "within this distance", so they leave the families. They stay
-- callable.

ALTER OPERATOR FAMILY @self@.hilbert4d_geometry_ops_2d USING hilbert4d
    DROP OPERATOR 113 (@base@.geometry, @self@.hilbert4d_geometry_reach),
         OPERATOR 114 (@base@.geometry, @self@.hilbert4d_geometry_reach);
ALTER OPERATOR FAMILY @self@.hilbert4d_geometry_ops_nd USING hilbert4d
    DROP OPERATOR 113 (@base@.geometry, @self@.hilbert4d_geometry_reach),
         OPERATOR 120 (@base@.geometry, @self@.hilbert4d_geometry_reach);
ALTER OPERATOR FAMILY @self@.hilbert4d_geography_ops USING hilbert4d
    DROP OPERATOR 113 (@base@.geography, @self@.hilbert4d_geography_reach);
