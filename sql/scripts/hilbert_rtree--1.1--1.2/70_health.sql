-- It checks the caller's privileges on each table.

CREATE FUNCTION @self@.hilbert4d_health(relation regclass DEFAULT NULL)
    RETURNS TABLE (index regclass, pages_per_search float8, rebuilt_pages_per_search float8, advice text)
    AS 'MODULE_PATHNAME' LANGUAGE C PARALLEL RESTRICTED ROWS 10;
COMMENT ON FUNCTION @self@.hilbert4d_health(regclass)
    IS 'the pages that a search reads in each index, now and after a REINDEX';
