-- What an index would be under the other method, and whether it can move. Classes and their
-- operators are read from the catalogs.
--
-- The bodies are parsed now and hold OIDs, so neither a caller's search_path nor ALTER EXTENSION
-- SET SCHEMA changes their meaning. A name that starts with an underscore is internal.

CREATE FUNCTION @self@._hilbert4d_name(relation oid, name text DEFAULT NULL) RETURNS text STABLE
    RETURN (SELECT format('%I.%I', nspname, coalesce(name, relname))
            FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace WHERE pg_class.oid = relation);
COMMENT ON FUNCTION @self@._hilbert4d_name(oid, text)
    IS 'internal: the qualified name of a relation, or another name in its schema';

CREATE FUNCTION @self@._hilbert4d_tree(root oid) RETURNS TABLE (member oid, parent oid, level integer)
    STABLE ROWS 10
BEGIN ATOMIC
    SELECT root, NULL::oid, 0
    UNION ALL
    SELECT relid::oid, parentrelid::oid, t.level FROM pg_partition_tree(root) t WHERE t.level > 0;
END;
COMMENT ON FUNCTION @self@._hilbert4d_tree(oid) IS 'internal: a table or index, and its partitions';

-- Two classes stand for each other if hilbert4d's has the operators of GiST's. The planner lets our
-- distance serve for btree_gist's. The order of texts is excused in a constraint or beside other
-- columns: that index is not there for its sake.
CREATE FUNCTION @self@._hilbert4d_counterpart(class oid, method oid, alone boolean)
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
    ORDER BY lack.count, other.opcdefault DESC, starts_with(other.opcname, 'hilbert4d') DESC,
             other.oid
    LIMIT 1;
END;
COMMENT ON FUNCTION @self@._hilbert4d_counterpart(oid, oid, boolean)
    IS 'internal: the nearest operator class of another method, and the operators that it lacks';

CREATE FUNCTION @self@._hilbert4d_qualified_part(index oid, part integer) RETURNS text STABLE
    SET search_path = pg_catalog, pg_temp
    RETURN CASE part WHEN 0 THEN (SELECT pg_get_expr(indpred, indrelid) FROM pg_index
                                  WHERE indexrelid = index)
                     ELSE pg_get_indexdef(index, part, false) END;
COMMENT ON FUNCTION @self@._hilbert4d_qualified_part(oid, integer)
    IS 'internal: a column of an index, or for 0 its predicate, with only pg_catalog on the path';

-- The qualified text suits any search_path that hides nothing of pg_catalog. The caller's shows that
-- it does by making PostgreSQL write that schema out, and then gets the text written for it.
CREATE FUNCTION @self@._hilbert4d_part(index oid, part integer) RETURNS text STABLE
    RETURN (SELECT CASE WHEN strpos(here, 'pg_catalog.') > 0 THEN here
                        ELSE @self@._hilbert4d_qualified_part(index, part) END
            FROM pg_index,
            LATERAL (SELECT CASE part WHEN 0 THEN pg_get_expr(indpred, indrelid)
                                      ELSE pg_get_indexdef(index, part, false) END) text (here)
            WHERE indexrelid = index);
COMMENT ON FUNCTION @self@._hilbert4d_part(oid, integer)
    IS 'internal: a column of an index, or for 0 its predicate, as SQL';

CREATE FUNCTION @self@._hilbert4d_axes(class oid) RETURNS integer STABLE
    RETURN (SELECT CASE WHEN proname IN ('hilbert4d_scalar_type', 'hilbert4d_text_type',
                                         'hilbert4d_range_type') THEN 1
                        WHEN proname = 'hilbert4d_geography_type' THEN 3
                        WHEN proname = 'hilbert4d_geometry_nd_type' THEN 4
                        ELSE 2 END
            FROM pg_opclass c
            JOIN pg_amproc ON (amprocfamily, amproclefttype, amprocnum) = (opcfamily, opcintype, 1)
            JOIN pg_proc p ON p.oid = amproc
            WHERE c.oid = class AND starts_with(proname, 'hilbert4d_'));
COMMENT ON FUNCTION @self@._hilbert4d_axes(oid)
    IS 'internal: the fewest axes that a column of a class takes, or null for another method''s class';

-- hilbert4d accepts any range, but reads every entry unless the bounds are scalars in their usual order.
CREATE FUNCTION @self@._hilbert4d_unplaced_range(index oid, place integer) RETURNS regtype STABLE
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
                    AND ours.opcintype NOT IN ('text'::regtype, 'anyenum'::regtype))));
COMMENT ON FUNCTION @self@._hilbert4d_unplaced_range(oid, integer)
    IS 'internal: the range type of a key column, if hilbert4d has no axis for its bounds';

-- A class's parameters are left behind, since the two methods share none.
CREATE FUNCTION @self@._hilbert4d_keys(index oid, method oid)
    RETURNS TABLE (place integer, clause text, obstacle text, axes integer) STABLE ROWS 2
BEGIN ATOMIC
    SELECT k,
           concat_ws(' ', @self@._hilbert4d_part(index, k),
               (SELECT format('COLLATE %s.%I', collnamespace::regnamespace, collname)
                FROM pg_collation c WHERE c.oid = indcollation[k - 1]),
               -- One string or address type can use another's class, so theirs is always named.
               CASE WHEN NOT other.opcdefault OR typcategory IN ('S', 'I', 'V')
                    THEN format('%s.%I', other.opcnamespace::regnamespace, other.opcname) END,
               'WITH OPERATOR(' || o.oprnamespace::regnamespace || '.' || o.oprname || ')'),
           CASE WHEN counterpart IS NULL THEN
                    format('%s has no operator class for type %s', amname, t.oid::regtype) ||
                    coalesce((SELECT '; create the extension hilbert_rtree_' || extname
                              FROM pg_depend JOIN pg_extension e ON e.oid = refobjid
                              WHERE (classid, objid, deptype) = (t.tableoid, t.oid, 'e')
                                AND extname IN ('postgis', 'cube')),
                             CASE amname WHEN 'gist' THEN '; btree_gist may have one' ELSE '' END)
                WHEN missing IS NOT NULL THEN
                    format('no operator class of %s matches %s; the nearest differs in %s',
                           amname, given.opcname, missing)
                WHEN amname <> 'gist' AND unplaced IS NOT NULL THEN
                    format('%s has no axis for the bounds of %s', amname, unplaced)
                WHEN o.oid IS NOT NULL AND NOT EXISTS (
                         SELECT FROM pg_amop WHERE (amopfamily, amopopr) = (other.opcfamily, o.oid))
                    THEN format('%s cannot exclude by %s', amname, o.oid::regoperator) END,
           @self@._hilbert4d_axes(other.oid)
    FROM pg_index
    JOIN pg_am ON pg_am.oid = method
    CROSS JOIN generate_series(1, indnkeyatts) k
    CROSS JOIN @self@._hilbert4d_unplaced_range(index, k) unplaced
    JOIN pg_opclass given ON given.oid = indclass[k - 1]
    JOIN pg_type t ON t.oid = given.opcintype
    LEFT JOIN @self@._hilbert4d_counterpart(given.oid, method, indnkeyatts = 1 AND NOT indisexclusion)
        ON true
    LEFT JOIN pg_opclass other ON other.oid = counterpart
    LEFT JOIN pg_constraint ON (conrelid, conindid, contype) = (indrelid, index, 'x')
    LEFT JOIN pg_operator o ON o.oid = conexclop[k]
    WHERE indexrelid = index;
END;
COMMENT ON FUNCTION @self@._hilbert4d_keys(oid, oid)
    IS 'internal: each key column of an index under another method, or why it has no such form';

CREATE FUNCTION @self@._hilbert4d_options(index oid) RETURNS text STABLE
    RETURN (SELECT '(' || string_agg(format('%I = %L', option_name, option_value), ', ') || ')'
            FROM pg_class, pg_options_to_table(reloptions)
            WHERE pg_class.oid = index AND option_name IN ('fillfactor', 'buffering'));
COMMENT ON FUNCTION @self@._hilbert4d_options(oid)
    IS 'internal: those options of an index that both methods have';

CREATE FUNCTION @self@._hilbert4d_tablespace(index oid) RETURNS text STABLE
    RETURN (SELECT quote_ident(spcname) FROM pg_class c, pg_database d, pg_tablespace s
            WHERE c.oid = index AND datname = current_database()
              AND s.oid = coalesce(nullif(reltablespace, 0), dattablespace));
COMMENT ON FUNCTION @self@._hilbert4d_tablespace(oid) IS 'internal: the tablespace of an index';

-- The database's own tablespace is named only to overrule default_tablespace. A partitioned index
-- may not name it, and is put there afterwards.
CREATE FUNCTION @self@._hilbert4d_definition(index oid, method oid) RETURNS text STABLE
    RETURN (SELECT concat_ws(' ', 'USING', amname,
                (SELECT '(' || string_agg(clause, ', ' ORDER BY place) || ')'
                 FROM @self@._hilbert4d_keys(index, method)),
                (SELECT 'INCLUDE (' || string_agg(pg_get_indexdef(index, k, false), ', ' ORDER BY k) || ')'
                 FROM generate_series(indnkeyatts + 1, indnatts) k),
                'WITH ' || @self@._hilbert4d_options(index),
                CASE WHEN reltablespace <> 0
                       OR relkind = 'i' AND current_setting('default_tablespace') <> ''
                     THEN CASE WHEN indisexclusion THEN 'USING INDEX ' ELSE '' END ||
                          'TABLESPACE ' || @self@._hilbert4d_tablespace(index) END,
                'WHERE (' || @self@._hilbert4d_part(index, 0) || ')',
                CASE WHEN condeferrable THEN 'DEFERRABLE' END,
                CASE WHEN condeferred THEN 'INITIALLY DEFERRED' END)
            FROM pg_index
            JOIN pg_class c ON c.oid = indexrelid
            JOIN pg_am ON pg_am.oid = method
            LEFT JOIN pg_constraint ON (conrelid, conindid, contype) = (indrelid, index, 'x')
            WHERE indexrelid = index);
COMMENT ON FUNCTION @self@._hilbert4d_definition(oid, oid)
    IS 'internal: the definition of an index or constraint under another method, from USING on';

CREATE FUNCTION @self@._hilbert4d_obstacle(index oid, method oid) RETURNS text STABLE
    RETURN (SELECT coalesce(
        CASE WHEN pg_is_other_temp_schema(c.relnamespace) THEN 'it belongs to another session'
             WHEN NOT indisvalid THEN 'it is not valid; rebuild it or drop it'
             WHEN indisunique THEN
                 'it enforces a key WITHOUT OVERLAPS, which PostgreSQL builds with GiST alone' END,
        (SELECT coalesce((array_agg(obstacle ORDER BY place) FILTER (WHERE obstacle IS NOT NULL))[1],
                         CASE WHEN sum(axes) > 8 THEN
                             format('its key columns need %s axes, and hilbert4d has 8', sum(axes)) END)
         FROM @self@._hilbert4d_keys(index, method)),
        (SELECT min(coalesce(
             (SELECT format('extension %I owns table %s', extname, t.oid::regclass)
              FROM pg_depend JOIN pg_extension e ON e.oid = refobjid
              WHERE (classid, objid, deptype) = (t.tableoid, t.oid, 'e')),
             CASE WHEN NOT pg_has_role(t.relowner, 'USAGE')
                  THEN format('only the owner of table %s can move it', t.oid::regclass) END,
             (SELECT min(pg_describe_object(classid, objid, 0)) || ' depends on it' FROM pg_depend
              WHERE deptype = 'n' AND (refclassid, refobjid) IN (
                  (t.tableoid, member), (con.tableoid, con.oid)))))
         FROM @self@._hilbert4d_tree(index)
         JOIN pg_index part ON part.indexrelid = member
         JOIN pg_class t ON t.oid = part.indrelid
         LEFT JOIN pg_constraint con ON (conrelid, conindid, contype) = (t.oid, member, 'x')))
        FROM pg_index JOIN pg_class c ON c.oid = indexrelid WHERE indexrelid = index);
COMMENT ON FUNCTION @self@._hilbert4d_obstacle(oid, oid)
    IS 'internal: why an index cannot move to another method, or null';
