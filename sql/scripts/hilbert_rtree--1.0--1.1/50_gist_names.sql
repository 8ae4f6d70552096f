-- GiST's name for each class, and btree_gist's for the scalars. Such a class has no members of its
-- own: it is a second way into the family.
DO $$
DECLARE
    class record;
BEGIN
    FOR class IN
        SELECT ours.opcnamespace::regnamespace AS schema, ours.opcintype::regtype AS type,
               ours.opcname, opfname,
               coalesce(theirs.opcname, format('gist_%s_ops',
                   CASE typname WHEN 'money' THEN 'cash' WHEN 'varbit' THEN 'vbit'
                                WHEN 'anyenum' THEN 'enum' ELSE typname END)) AS alias
        FROM pg_opclass ours
        JOIN pg_am ON pg_am.oid = ours.opcmethod AND amname = 'hilbert4d'
        JOIN pg_opfamily ON pg_opfamily.oid = ours.opcfamily
        JOIN pg_type ON pg_type.oid = ours.opcintype
        JOIN pg_depend ON (classid, objid, deptype) = (ours.tableoid, ours.oid, 'e')
        JOIN pg_extension ON pg_extension.oid = refobjid AND extname = 'hilbert_rtree'
        LEFT JOIN pg_opclass theirs
            ON theirs.opcintype = ours.opcintype AND theirs.opcdefault
           AND theirs.opcnamespace = 'pg_catalog'::regnamespace
           AND theirs.opcmethod = (SELECT oid FROM pg_am WHERE amname = 'gist')
        WHERE ours.opcdefault
    LOOP
        EXECUTE format(
            'CREATE OPERATOR CLASS %1$s.%2$I FOR TYPE %3$s USING hilbert4d FAMILY %1$s.%4$I
                 AS STORAGE %3$s;
             COMMENT ON OPERATOR CLASS %1$s.%2$I USING hilbert4d IS %5$L',
            class.schema, class.alias, class.type, class.opfname,
            'GiST''s name for ' || class.opcname);
    END LOOP;
END $$;
