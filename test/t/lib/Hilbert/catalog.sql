-- A line for each member of the extensions and each part of one, with its definition and all that
-- it depends on.
SET search_path = pg_catalog, pg_temp;
WITH RECURSIVE members AS (
    SELECT classid, objid FROM pg_depend JOIN pg_extension e ON e.oid = refobjid
    WHERE refclassid = 'pg_extension'::regclass AND deptype = 'e' AND extname LIKE 'hilbert\_rtree%'
    UNION
    SELECT d.classid, d.objid
    FROM members m JOIN pg_depend d ON (d.refclassid, d.refobjid) = (m.classid, m.objid)
    WHERE d.deptype = 'i' OR d.classid IN ('pg_amop'::regclass, 'pg_amproc'::regclass))
SELECT translate(concat_ws(' | ', pg_describe_object(classid, objid, 0),
    (SELECT description FROM pg_description WHERE (classoid, objoid, objsubid) = (classid, objid, 0)),
    (SELECT concat(pg_get_functiondef(oid), proacl) FROM pg_proc
     WHERE (tableoid, oid) = (classid, objid) AND prokind <> 'a'),
    (SELECT (oprcode, oprrest, oprjoin, oprcom::regoperator, oprnegate::regoperator) FROM pg_operator
     WHERE (tableoid, oid) = (classid, objid)),
    (SELECT (opcintype::regtype, opcdefault) FROM pg_opclass WHERE (tableoid, oid) = (classid, objid)),
    (SELECT string_agg(line, ', ' ORDER BY line)
     FROM pg_depend d, concat(deptype, ' ', pg_describe_object(refclassid, refobjid, refobjsubid)) line
     WHERE (d.classid, d.objid) = (m.classid, m.objid))), E'\n', ' ')
FROM members m ORDER BY 1
