-- GiST's name for each class. Such a class has no members: it is a second way into the family.

CREATE OPERATOR CLASS @self@.gist_cube_ops FOR TYPE @base@.cube USING hilbert4d
    FAMILY @self@.hilbert4d_cube_ops AS STORAGE @base@.cube;
COMMENT ON OPERATOR CLASS @self@.gist_cube_ops USING hilbert4d
    IS 'GiST''s name for hilbert4d_cube_ops';
