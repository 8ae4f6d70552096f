-- The operators that the planner puts in the place of PostGIS's predicates. The # marks the place
-- of the left operand among the predicate's arguments: `a #@> b` is ST_Contains(a, b), and
-- `a @># b` is ST_Contains(b, a). The order is that of src/pg/shape/predicates.c.

DO $shapes$
DECLARE
    self regnamespace := (SELECT extnamespace FROM pg_extension WHERE extname = 'hilbert_rtree_postgis');
    geometry regtype := pg_typeof(NULL::@base@.geometry);
    reach regtype := pg_typeof(NULL::@self@.hilbert4d_geometry_reach);
    made record;
BEGIN
    FOR made IN
        SELECT 200 + 2 * number + indexed AS strategy, argument,
               'hilbert4d_' || lower(predicate) || suffix AS function,
               CASE indexed WHEN 0 THEN '#' || symbol ELSE symbol || '#' END AS operator,
               'ST_' || predicate || remark AS meaning
        FROM (VALUES (0, 'Intersects', '&&', geometry),
                     (1, 'Contains', '@>', geometry),
                     (2, 'Within', '<@', geometry),
                     (3, 'Covers', '@>=', geometry),
                     (4, 'CoveredBy', '<@=', geometry),
                     (5, 'ContainsProperly', '@>>', geometry),
                     (6, 'Touches', '||', geometry),
                     (7, 'Crosses', '><', geometry),
                     (8, 'Overlaps', '&', geometry),
                     (9, 'DWithin', '<->', reach),
                     (10, 'DFullyWithin', '<=>', reach)) AS predicates (number, predicate, symbol, argument),
             (VALUES (0, '', ''), (1, '_reversed', ', with the geometries reversed'))
                 AS orders (indexed, suffix, remark)
    LOOP
        EXECUTE format($each$
            CREATE FUNCTION %1$s.%2$I(%4$s, %5$s) RETURNS boolean
                AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
            COMMENT ON FUNCTION %1$s.%2$I(%4$s, %5$s) IS 'implementation of %3$s';
            CREATE OPERATOR %1$s.%3$s (LEFTARG = %4$s, RIGHTARG = %5$s, FUNCTION = %1$s.%2$I);
            COMMENT ON OPERATOR %1$s.%3$s (%4$s, %5$s) IS %6$L;
            ALTER OPERATOR FAMILY %1$s.hilbert4d_geometry_ops_2d USING hilbert4d
                ADD OPERATOR %7$s %1$s.%3$s (%4$s, %5$s)$each$,
            self, made.function, made.operator, geometry, made.argument, made.meaning, made.strategy);
    END LOOP;
END $shapes$;
