-- No search uses the # operators, so they leave the family. They stay callable. Strategies 200 to
-- 217 are the predicates of two geometries, and 218 to 221 those with a radius.

DO $shapes$
DECLARE
    self regnamespace := (SELECT extnamespace FROM pg_extension WHERE extname = 'hilbert_rtree_postgis');
    geometry regtype := pg_typeof(NULL::@base@.geometry);
    reach regtype := pg_typeof(NULL::@self@.hilbert4d_geometry_reach);
BEGIN
    FOR strategy IN 200..221 LOOP
        EXECUTE format(
            'ALTER OPERATOR FAMILY %s.hilbert4d_geometry_ops_2d USING hilbert4d
                 DROP OPERATOR %s (%s, %s)',
            self, strategy, geometry, CASE WHEN strategy < 218 THEN geometry ELSE reach END);
    END LOOP;
END $shapes$;
