-- GiST's name for each class. Such a class has no members: it is a second way into the family.

CREATE OPERATOR CLASS @self@.gist_geometry_ops_2d FOR TYPE @base@.geometry USING hilbert4d
    FAMILY @self@.hilbert4d_geometry_ops_2d AS STORAGE @base@.geometry;
COMMENT ON OPERATOR CLASS @self@.gist_geometry_ops_2d USING hilbert4d
    IS 'GiST''s name for hilbert4d_geometry_ops_2d';

CREATE OPERATOR CLASS @self@.gist_geometry_ops_nd FOR TYPE @base@.geometry USING hilbert4d
    FAMILY @self@.hilbert4d_geometry_ops_nd AS STORAGE @base@.geometry;
COMMENT ON OPERATOR CLASS @self@.gist_geometry_ops_nd USING hilbert4d
    IS 'GiST''s name for hilbert4d_geometry_ops_nd';

CREATE OPERATOR CLASS @self@.gist_geography_ops FOR TYPE @base@.geography USING hilbert4d
    FAMILY @self@.hilbert4d_geography_ops AS STORAGE @base@.geography;
COMMENT ON OPERATOR CLASS @self@.gist_geography_ops USING hilbert4d
    IS 'GiST''s name for hilbert4d_geography_ops';
