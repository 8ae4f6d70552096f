-- What hilbert4d_migration must know of bytea and inet.

-- Of GiST's two classes for inet, the default is btree_gist's, which lacks the operators of networks.
-- So among classes that stand for the given one, that which keeps most of its operators goes first.
CREATE OR REPLACE FUNCTION @self@._hilbert4d_counterpart(class oid, method oid, alone boolean)
    RETURNS TABLE (counterpart oid, missing text) STABLE ROWS 1
BEGIN ATOMIC
    SELECT other.oid, lack.operators
    FROM pg_opclass given
    JOIN pg_opclass other ON other.opcintype = given.opcintype AND other.opcmethod = method
    JOIN pg_am ON pg_am.oid = method,
    LATERAL (SELECT CASE amname WHEN 'gist' THEN other.opcfamily ELSE given.opcfamily END,
                    CASE amname WHEN 'gist' THEN given.opcfamily ELSE other.opcfamily END)
        family (gist, hilbert),
    LATERAL (SELECT count(*), string_agg(DISTINCT oprname::text, ' ' ORDER BY oprname::text)
             FROM pg_amop theirs JOIN pg_operator o ON o.oid = amopopr
             WHERE amopfamily = family.gist
               AND NOT EXISTS (SELECT FROM pg_amop ours
                               WHERE (ours.amopfamily, ours.amopopr) = (family.hilbert, o.oid))
               AND NOT EXISTS (SELECT FROM pg_depend JOIN pg_extension e ON e.oid = refobjid
                               WHERE (classid, objid, deptype) = (o.tableoid, o.oid, 'e')
                                 AND extname = 'btree_gist' AND oprname = '<->')
               AND (alone AND amname <> 'gist' OR oprname NOT IN ('<', '<=', '>=', '>')
                    OR oprleft <> 'text'::regtype))
        lack (count, operators)
    WHERE given.oid = class
    ORDER BY lack.count,
             (SELECT count(*) FROM pg_amop theirs JOIN pg_amop ours USING (amopopr)
              WHERE (theirs.amopfamily, ours.amopfamily) = (family.gist, family.hilbert)) DESC,
             other.opcdefault DESC, starts_with(other.opcname, 'hilbert4d') DESC, other.oid
    LIMIT 1;
END;

CREATE OR REPLACE FUNCTION @self@._hilbert4d_axes(class oid) RETURNS integer STABLE
    RETURN (SELECT CASE WHEN proname IN ('hilbert4d_scalar_type', 'hilbert4d_text_type',
                                         'hilbert4d_range_type') THEN 1
                        WHEN proname IN ('hilbert4d_geography_type', 'hilbert4d_inet_type') THEN 3
                        WHEN proname = 'hilbert4d_geometry_nd_type' THEN 4
                        ELSE 2 END
            FROM pg_opclass c
            JOIN pg_amproc ON (amprocfamily, amproclefttype, amprocnum) = (opcfamily, opcintype, 1)
            JOIN pg_proc p ON p.oid = amproc
            WHERE c.oid = class AND starts_with(proname, 'hilbert4d_'));

-- bytea has a class, but no place as a bound.
CREATE OR REPLACE FUNCTION @self@._hilbert4d_unplaced_range(index oid, place integer) RETURNS regtype STABLE
    RETURN (SELECT min(rngtypid)::regtype
            FROM pg_index
            JOIN pg_attribute ON (attrelid, attnum) IN ((index, place), (indrelid, indkey[place - 1]))
            JOIN pg_type t ON t.oid = atttypid
            JOIN pg_range ON coalesce(nullif(t.typbasetype, 0), t.oid) IN (rngtypid, rngmultitypid)
            JOIN pg_opclass bounds ON bounds.oid = rngsubopc
            WHERE indexrelid = index
              AND NOT (bounds.opcdefault AND EXISTS (
                  SELECT FROM pg_opclass ours JOIN pg_am ON pg_am.oid = opcmethod
                  WHERE amname = 'hilbert4d' AND ours.opcintype = bounds.opcintype
                    AND ours.opcintype NOT IN ('text'::regtype, 'anyenum'::regtype, 'bytea'::regtype))));
