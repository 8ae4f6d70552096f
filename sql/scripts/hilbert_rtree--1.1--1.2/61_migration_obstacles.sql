-- Further reasons for which hilbert4d_migration leaves an index as it is.

-- An extension may keep an index or a constraint in a table of its own, where pg_depend does not
-- see it, and refuse the drop in an event trigger. Such a row has the index as a regclass, or its
-- table as one beside its name.
CREATE FUNCTION @self@._hilbert4d_registry(index oid) RETURNS text
    LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    registry record;
    is_listed boolean;
BEGIN
    FOR registry IN
        SELECT extname, t.oid::regclass AS relation,
               string_agg(format('%I::oid', attname), ', ') FILTER (WHERE atttypid = 'regclass'::regtype) AS oids,
               string_agg(format('%I::text COLLATE "C"', attname), ', ')
                   FILTER (WHERE atttypid <> 'regclass'::regtype) AS names
        FROM pg_extension e
        JOIN pg_depend ON (classid, refclassid, refobjid, deptype) = ('pg_class'::regclass, e.tableoid, e.oid, 'e')
        JOIN pg_class t ON t.oid = objid AND relkind = 'r'
        JOIN pg_attribute ON attrelid = t.oid AND atttypid = ANY ('{regclass,name,text,varchar}'::regtype[])
        WHERE has_table_privilege(t.oid, 'SELECT') AND has_schema_privilege(relnamespace, 'USAGE')
          AND EXISTS (SELECT FROM pg_event_trigger v JOIN pg_depend d ON (d.classid, d.objid) = (v.tableoid, v.oid)
                      WHERE (d.refclassid, d.refobjid, d.deptype) = (e.tableoid, e.oid, 'e') AND evtenabled <> 'D')
        GROUP BY extname, t.oid HAVING bool_or(atttypid = 'regclass'::regtype) ORDER BY extname, t.oid
    LOOP
        EXECUTE format('SELECT EXISTS (SELECT FROM %s WHERE $1 IN (%s) OR $2 IN (%2$s) AND $3 IN (%s))',
                       registry.relation, registry.oids, coalesce(registry.names, 'NULL'))
        INTO is_listed
        USING index, (SELECT indrelid FROM pg_index WHERE indexrelid = index),
              (SELECT relname::text FROM pg_class WHERE oid = index);
        IF is_listed THEN
            RETURN format('extension %I depends on it, by a row of %s', registry.extname, registry.relation);
        END IF;
    END LOOP;
    RETURN NULL;
END $$;
COMMENT ON FUNCTION @self@._hilbert4d_registry(oid)
    IS 'internal: the extension that lists an index in a table of its own, as a reason, or null';

-- The types are those of hilbert_needs_digest.
CREATE FUNCTION @self@._hilbert4d_digest_axes(index oid) RETURNS bigint STABLE
    RETURN (SELECT 2 * count(*)
            FROM pg_index JOIN pg_constraint ON (conrelid, conindid, contype) = (indrelid, index, 'x')
            CROSS JOIN unnest(conexclop) operator JOIN pg_operator o ON o.oid = operator
            WHERE indexrelid = index AND oprname = '<>'
              AND oprleft::regtype <> ALL ('{bool,int2,int4,oid,anyenum,date,time}'::regtype[]));
COMMENT ON FUNCTION @self@._hilbert4d_digest_axes(oid)
    IS 'internal: the spare axes that a constraint needs to check <> in linear time';

CREATE OR REPLACE FUNCTION @self@._hilbert4d_obstacle(index oid, method oid) RETURNS text STABLE
    RETURN (SELECT coalesce(
        CASE WHEN pg_is_other_temp_schema(c.relnamespace) THEN 'it belongs to another session'
             WHEN NOT indisvalid THEN 'it is not valid; rebuild it or drop it'
             WHEN indisunique THEN
                 'it enforces a key WITHOUT OVERLAPS, which PostgreSQL builds with GiST alone' END,
        (SELECT coalesce((array_agg(obstacle ORDER BY place) FILTER (WHERE obstacle IS NOT NULL))[1],
                         CASE WHEN sum(axes) > 8 THEN
                             format('its key columns need %s axes, and hilbert4d has 8', sum(axes))
                              WHEN sum(axes) + @self@._hilbert4d_digest_axes(index) > 8 THEN
                             format('it needs %s axes to check <> quickly, and hilbert4d has 8',
                                    sum(axes) + @self@._hilbert4d_digest_axes(index)) END)
         FROM @self@._hilbert4d_keys(index, method)),
        (SELECT min(coalesce(
             (SELECT format('extension %I owns table %s', extname, t.oid::regclass)
              FROM pg_depend JOIN pg_extension e ON e.oid = refobjid
              WHERE (classid, objid, deptype) = (t.tableoid, t.oid, 'e')),
             CASE WHEN NOT pg_has_role(t.relowner, 'USAGE')
                  THEN format('only the owner of table %s can move it', t.oid::regclass) END,
             (SELECT min(pg_describe_object(classid, objid, 0)) || ' depends on it' FROM pg_depend
              WHERE deptype = 'n' AND (refclassid, refobjid) IN (
                  (t.tableoid, member), (con.tableoid, con.oid))),
             @self@._hilbert4d_registry(member)))
         FROM @self@._hilbert4d_tree(index)
         JOIN pg_index part ON part.indexrelid = member
         JOIN pg_class t ON t.oid = part.indrelid
         LEFT JOIN pg_constraint con ON (conrelid, conindid, contype) = (t.oid, member, 'x')))
        FROM pg_index JOIN pg_class c ON c.oid = indexrelid WHERE indexrelid = index);
