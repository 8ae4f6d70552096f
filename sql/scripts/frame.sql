\echo Use "CREATE EXTENSION" or "ALTER EXTENSION ... UPDATE" to load this file. \quit

-- No object of a user's may capture a name, so the statements run with only pg_catalog on the path.
-- They write @self@ for this extension's schema, and @base@ for that of PostGIS or cube. Neither
-- may stand inside a string.
DO $frame$
DECLARE
    self pg_catalog.name;
    base pg_catalog.name;
BEGIN
    SET LOCAL search_path = pg_catalog, pg_temp;
    SELECT nspname INTO self FROM pg_extension JOIN pg_namespace n ON n.oid = extnamespace
    WHERE extname = '@extension@';
    SELECT nspname INTO base FROM pg_extension JOIN pg_namespace n ON n.oid = extnamespace
    WHERE 'hilbert_rtree_' || extname = '@extension@';
    EXECUTE format(replace(replace(replace($statements$
@statements@
$statements$, '%', '%%'), '@self@', '%1$I'), '@base@', '%2$I'), self, base);
END $frame$;
