-- No search uses the operators for "within this distance", so they leave the families. They stay
-- callable.

ALTER OPERATOR FAMILY @self@.hilbert4d_cube_ops USING hilbert4d
    DROP OPERATOR 116 (@base@.cube, @self@.hilbert4d_cube_reach),
         OPERATOR 117 (@base@.cube, @self@.hilbert4d_cube_reach),
         OPERATOR 118 (@base@.cube, @self@.hilbert4d_cube_reach);
