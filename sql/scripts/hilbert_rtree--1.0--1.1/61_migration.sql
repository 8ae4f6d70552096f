-- The statements that move an index to another method.
--
-- psql's \gexec goes on after an error, and a run may stop anywhere, so no statement relies on the
-- one before it. The new index is built under a working name. One atomic DO block, the swap, proves
-- it valid and gives it the old one's name and properties. The old index is dropped within the swap
-- or, where that can be done concurrently, under a working name that only the swap gives it.
--
-- A working name holds a hash of the real name, by which a later run knows what was left over. The
-- new index's also holds a hash of its definition, so a finished build is used and a stale one is not.

CREATE FUNCTION @self@._hilbert4d_working_name(age text, name name, definition text DEFAULT NULL)
    RETURNS text STABLE
    RETURN concat_ws('_', 'hilbert4d', age,
        left(encode(sha256(convert_to(name, getdatabaseencoding())), 'hex'), 16),
        left(encode(sha256(convert_to(definition, getdatabaseencoding())), 'hex'), 8));
COMMENT ON FUNCTION @self@._hilbert4d_working_name(text, name, text)
    IS 'internal: the name of the new or old form of an index while it moves';

CREATE FUNCTION @self@._hilbert4d_require_successor(successor regclass, original regclass)
    RETURNS void LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    stranger text;
BEGIN
    IF NOT EXISTS (SELECT FROM pg_index a JOIN pg_index b USING (indrelid, indkey, indisexclusion)
                   WHERE a.indexrelid = successor AND b.indexrelid = original AND a.indisvalid) THEN
        RAISE object_not_in_prerequisite_state USING
            MESSAGE = format('index %s is not ready to replace %s', successor, original),
            HINT = 'The old index is still in place. Run hilbert4d_migration again.';
    END IF;
    -- Under another search_path, the text of an expression can come to mean a user's function.
    SELECT pg_describe_object(refclassid, refobjid, 0) INTO stranger
    FROM (SELECT refclassid, refobjid FROM pg_depend
          WHERE classid = 'pg_class'::regclass AND objid = successor
          EXCEPT
          SELECT refclassid, refobjid FROM pg_depend
          WHERE classid = 'pg_class'::regclass AND objid = original) added
    WHERE refclassid IN ('pg_proc'::regclass, 'pg_operator'::regclass, 'pg_type'::regclass);
    IF FOUND THEN
        RAISE object_not_in_prerequisite_state USING
            MESSAGE = format('index %s uses %s, which %s does not', successor, stranger, original),
            HINT = format('Drop index %s, and run the statements in the session that made them.',
                          successor);
    END IF;
END $$;
COMMENT ON FUNCTION @self@._hilbert4d_require_successor(regclass, regclass)
    IS 'internal: raises an error unless one index can take the place of another';

-- PostgreSQL names the partitions of a constraint itself, so they can only be renamed afterwards.
CREATE FUNCTION @self@._hilbert4d_rename_partition(root regclass, partition regclass, name name)
    RETURNS void LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    EXECUTE format('ALTER INDEX %s RENAME TO %I',
                   (SELECT relid FROM pg_partition_tree(root) JOIN pg_index ON indexrelid = relid
                    WHERE indrelid = partition), name);
END $$;
COMMENT ON FUNCTION @self@._hilbert4d_rename_partition(regclass, regclass, name)
    IS 'internal: renames the part of a partitioned index that is on a given table';

CREATE FUNCTION @self@._hilbert4d_call(function text, first text, second text, name text DEFAULT NULL)
    RETURNS text STABLE
    RETURN (SELECT format('PERFORM %s.%I(%L::pg_catalog.regclass, %L::pg_catalog.regclass%s);',
                          extnamespace::regnamespace, function, first, second,
                          ', ' || quote_literal(name) || '::pg_catalog.name')
            FROM pg_extension WHERE extname = 'hilbert_rtree');
COMMENT ON FUNCTION @self@._hilbert4d_call(text, text, text, text)
    IS 'internal: a call of one of the two functions that a swap uses';

CREATE FUNCTION @self@._hilbert4d_block(body text) RETURNS text IMMUTABLE STRICT
    RETURN (SELECT format('DO %1$s BEGIN %2$s END %1$s', tag, body)
            FROM generate_series(0, length(body) - length(replace(body, '$', ''))) n,
                 concat('$swap', nullif(n, 0), '$') tag
            WHERE strpos(body, tag) = 0 ORDER BY n LIMIT 1);
COMMENT ON FUNCTION @self@._hilbert4d_block(text)
    IS 'internal: statements as one DO block, in quotes that they do not contain';

-- Setting a partitioned index's sets its partitions' too, so theirs is stated even as the default.
CREATE FUNCTION @self@._hilbert4d_statistics(index oid, receiver text) RETURNS text STABLE
    RETURN (SELECT string_agg(format('ALTER INDEX %s ALTER COLUMN %s SET STATISTICS %s;', receiver,
                                     attnum, coalesce(attstattarget, -1)), ' ' ORDER BY attnum)
            FROM pg_index JOIN pg_class c ON c.oid = indexrelid JOIN pg_attribute ON attrelid = c.oid
            WHERE indexrelid = index AND indkey[attnum - 1] = 0
              AND (attstattarget >= 0 OR relispartition));
COMMENT ON FUNCTION @self@._hilbert4d_statistics(oid, text)
    IS 'internal: statements that give another index the statistics targets of this one';

CREATE FUNCTION @self@._hilbert4d_properties(index oid) RETURNS text STABLE
    RETURN (SELECT nullif(concat_ws(' ',
                'COMMENT ON INDEX ' || own || ' IS ' ||
                    quote_literal(obj_description(index, 'pg_class')) || ';',
                (SELECT format('COMMENT ON CONSTRAINT %I ON %s IS %L;', conname, heap, description)
                 FROM pg_constraint con
                 JOIN pg_description ON (classoid, objoid) = (con.tableoid, con.oid)
                 WHERE (conrelid, conindid, contype) = (indrelid, index, 'x')),
                @self@._hilbert4d_statistics(index, own),
                (SELECT string_agg(format('ALTER INDEX %s DEPENDS ON EXTENSION %I;', own, extname),
                                   ' ' ORDER BY extname)
                 FROM pg_depend JOIN pg_extension e ON e.oid = refobjid
                 WHERE (classid, objid, deptype) = (c.tableoid, index, 'x')),
                CASE WHEN indisclustered THEN format('ALTER TABLE %s CLUSTER ON %I;', heap, relname) END,
                -- These two were not made from a definition of their own, or not from all of it.
                CASE WHEN indisexclusion AND relispartition
                       OR relkind = 'I' AND current_setting('default_tablespace') <> ''
                     THEN format('ALTER INDEX %s SET TABLESPACE %s;', own,
                                 @self@._hilbert4d_tablespace(index)) END,
                CASE WHEN indisexclusion AND relispartition AND relkind = 'i'
                     THEN format('ALTER INDEX %s RESET (fillfactor, buffering);', own) ||
                          coalesce(' ALTER INDEX ' || own || ' SET ' ||
                                   @self@._hilbert4d_options(index) || ';', '') END), '')
            FROM pg_index JOIN pg_class c ON c.oid = indexrelid,
                 @self@._hilbert4d_name(index) own, @self@._hilbert4d_name(indrelid) heap
            WHERE indexrelid = index);
COMMENT ON FUNCTION @self@._hilbert4d_properties(oid)
    IS 'internal: statements that give an index of the same name what was set on this one';

CREATE FUNCTION @self@._hilbert4d_steps(root oid, method oid, concurrently_ text)
    RETURNS TABLE (step bigint, member oid, statement text, reused oid) STABLE ROWS 4
BEGIN ATOMIC
    WITH part AS MATERIALIZED (
        SELECT tree.*, relname, relkind, indrelid, indisexclusion, definition, new_name,
               indexprs IS NOT NULL AS has_expression,
               @self@._hilbert4d_name(tree.member) AS own, @self@._hilbert4d_name(indrelid) AS heap,
               @self@._hilbert4d_name(tree.member, new_name) AS successor,
               (SELECT built.oid FROM pg_class built JOIN pg_index b ON b.indexrelid = built.oid
                WHERE built.relname = new_name::name AND built.relnamespace = c.relnamespace
                  AND b.indrelid = i.indrelid AND b.indisvalid) AS built,
               row_number() OVER (ORDER BY tree.level DESC, relname, tree.member) AS place
        FROM @self@._hilbert4d_tree(root) tree
        JOIN pg_index i ON indexrelid = tree.member
        JOIN pg_class c ON c.oid = tree.member,
        @self@._hilbert4d_definition(tree.member, method) definition,
        @self@._hilbert4d_working_name('new', relname, definition) new_name
    ), top AS (
        SELECT *, CASE WHEN relkind = 'i' AND NOT indisexclusion
                       THEN @self@._hilbert4d_working_name('old', relname) END AS old_name
        FROM part WHERE level = 0
    ), swap (phase, place, text) AS (
        -- The drop will need this lock, and taking a weaker one first invites a deadlock.
        SELECT 1, place, format('LOCK TABLE %s;', heap) FROM top WHERE relkind = 'I'
        UNION ALL
        SELECT 2, place, format('ALTER TABLE %s ADD CONSTRAINT %I EXCLUDE %s;', heap, new_name, definition)
        FROM top WHERE indisexclusion
        UNION ALL
        -- An index made ON ONLY a table with a foreign partition never becomes valid. Without ONLY,
        -- PostgreSQL passes over that partition and takes the indexes that the others already have.
        SELECT 2, place, format('CREATE INDEX %I ON %s%s %s;', new_name,
                   CASE WHEN NOT EXISTS (SELECT FROM pg_inherits JOIN pg_class c ON c.oid = inhrelid
                                         WHERE inhparent = indrelid AND c.relkind = 'f')
                        THEN 'ONLY ' END, heap, definition) ||
               coalesce((SELECT string_agg(format(' ALTER INDEX %s ATTACH PARTITION %s;',
                                                  part.successor, child.successor), '' ORDER BY child.place)
                         FROM part child WHERE child.parent = part.member), '')
        FROM part WHERE relkind = 'I' AND NOT indisexclusion
        UNION ALL
        SELECT 3, place, @self@._hilbert4d_call('_hilbert4d_require_successor', successor, own) || ' ' ||
               CASE WHEN indisexclusion THEN format('ALTER TABLE %s DROP CONSTRAINT %I;', heap, relname)
                    WHEN relkind = 'I' THEN format('DROP INDEX %s;', own)
                    ELSE format('ALTER INDEX %s RENAME TO %I;', own, old_name) END
        FROM top
        UNION ALL
        SELECT 4, part.place,
               CASE WHEN part.indisexclusion AND part.level > 0
                    THEN @self@._hilbert4d_call('_hilbert4d_rename_partition', top.successor,
                                                part.heap, part.relname)
                    ELSE format('ALTER INDEX %s RENAME TO %I;', part.successor, part.relname) END
        FROM part, top
        UNION ALL
        SELECT 5, -place, @self@._hilbert4d_properties(part.member) FROM part
    ), steps (phase, place, member, statement, reused) AS (
        SELECT 1, place, part.member,
               CASE WHEN built IS NULL THEN
                   format('CREATE INDEX %s%I ON %s %s', concurrently_, new_name, heap, definition) END,
               built
        FROM part WHERE relkind = 'i' AND NOT indisexclusion
        UNION ALL
        -- The planner's statistics of an expression belong to its index, and go with the old one.
        SELECT CASE WHEN indisexclusion THEN 4 ELSE 2 END, place, part.member,
               coalesce(CASE WHEN NOT indisexclusion THEN @self@._hilbert4d_block(
                            @self@._hilbert4d_statistics(part.member, successor) ||
                            ' ANALYZE ' || heap || ';') END,
                        'ANALYZE ' || heap), NULL
        FROM part WHERE has_expression AND relkind = 'i'
        UNION ALL
        SELECT 3, 0, root, @self@._hilbert4d_block(string_agg(text, ' ' ORDER BY phase, place)), NULL
        FROM swap
        UNION ALL
        SELECT 4, 0, root, format('DROP INDEX %sIF EXISTS %s', concurrently_,
                                  @self@._hilbert4d_name(root, old_name)), NULL
        FROM top WHERE old_name IS NOT NULL
    )
    SELECT row_number() OVER (ORDER BY phase, place), steps.member, steps.statement, steps.reused
    FROM steps;
END;
COMMENT ON FUNCTION @self@._hilbert4d_steps(oid, oid, text)
    IS 'internal: the statements that move one index with its partitions, and the builds that they reuse';

CREATE FUNCTION @self@._hilbert4d_method(relation regclass, method name, concurrent boolean) RETURNS oid
    LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF method IS NULL OR method NOT IN ('hilbert4d', 'gist') THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('cannot move indexes to method %s', coalesce('"' || method || '"', 'NULL')),
            DETAIL = 'Valid values are "hilbert4d" and "gist".';
    ELSIF concurrent IS NULL THEN
        RAISE null_value_not_allowed USING MESSAGE = 'concurrent must be true or false';
    ELSIF relation IS NOT NULL AND NOT EXISTS (
            SELECT FROM pg_class WHERE oid = relation AND relkind IN ('r', 'p', 'm', 'f', 'i', 'I')) THEN
        RAISE wrong_object_type USING
            MESSAGE = format('%s is not a table, a materialized view or an index', relation);
    END IF;
    RETURN (SELECT oid FROM pg_am WHERE amname = method);
END $$;
COMMENT ON FUNCTION @self@._hilbert4d_method(regclass, name, boolean)
    IS 'internal: checks the arguments of hilbert4d_migration, and returns the method';

-- The settings make the constants of an expression read back as they are, in any session.
CREATE FUNCTION @self@.hilbert4d_migration(
    relation regclass DEFAULT NULL, method name DEFAULT 'hilbert4d', concurrent boolean DEFAULT true)
    RETURNS TABLE (index regclass, statement text, reason text) STABLE
    SET extra_float_digits = 3 SET DateStyle = ISO SET IntervalStyle = postgres SET jit = off
BEGIN ATOMIC
    WITH request AS MATERIALIZED (
        SELECT @self@._hilbert4d_method(relation, method, concurrent) AS destination,
               CASE WHEN concurrent THEN 'CONCURRENTLY ' ELSE '' END AS concurrently_
    ), scope AS MATERIALIZED (
        SELECT member FROM @self@._hilbert4d_tree(relation)
    ), known AS MATERIALIZED (
        SELECT indexrelid, indrelid, indisvalid, indisexclusion, relname, relkind, relam, relispartition,
               amname, @self@._hilbert4d_name(indexrelid) COLLATE "C" AS own,
               pg_has_role(relowner, 'USAGE') AND NOT pg_is_other_temp_schema(relnamespace) AS is_mine,
               relation IS NULL OR indrelid IN (TABLE scope) OR indexrelid IN (TABLE scope) AS asked
        FROM pg_index JOIN pg_class c ON c.oid = indexrelid JOIN pg_am ON pg_am.oid = relam
        WHERE amname IN ('gist', 'hilbert4d') OR indexrelid = relation
    ), leftover AS MATERIALIZED (
        SELECT spare.indexrelid, spare.own, (spare.asked OR kept.asked) AND spare.is_mine AS asked
        FROM known spare JOIN known kept USING (indrelid)
        WHERE starts_with(spare.relname, 'hilbert4d_') AND kept.indisvalid
          AND spare.relkind = 'i' AND NOT spare.relispartition AND NOT spare.indisexclusion
          AND (spare.relname = @self@._hilbert4d_working_name('old', kept.relname)
               OR starts_with(spare.relname, @self@._hilbert4d_working_name('new', kept.relname)))
    ), candidate AS MATERIALIZED (
        SELECT indexrelid, relkind, own,
               CASE WHEN amname NOT IN ('gist', 'hilbert4d') THEN format('it is a %s index', amname)
                    WHEN relispartition THEN format('it is part of index %s, and moves with that',
                                                    pg_partition_root(indexrelid))
                    ELSE @self@._hilbert4d_obstacle(indexrelid, destination) END AS obstacle
        FROM known, request
        WHERE asked AND relam <> destination AND indexrelid NOT IN (SELECT indexrelid FROM leftover)
          -- A part is spoken of only when the index above it was not asked for.
          AND NOT EXISTS (SELECT FROM pg_inherits JOIN known above ON above.indexrelid = inhparent
                          WHERE inhrelid = known.indexrelid AND above.asked)
    ), movable AS MATERIALIZED (
        SELECT * FROM candidate WHERE obstacle IS NULL
    ), step AS MATERIALIZED (
        SELECT relkind, own, steps.*
        FROM movable, request, @self@._hilbert4d_steps(indexrelid, destination, concurrently_) steps
    ), answer (phase, own, step, member, statement, reason) AS (
        SELECT 1, own, 0::bigint, indexrelid, format('DROP INDEX %sIF EXISTS %s', concurrently_, own), NULL
        FROM leftover, request
        WHERE asked AND NOT EXISTS (SELECT FROM step WHERE reused = indexrelid)
        UNION ALL
        -- Partitioned indexes go first, lest one adopt a partition's own index once that has moved.
        SELECT CASE relkind WHEN 'I' THEN 2 ELSE 3 END, own, step.step, member, step.statement, NULL
        FROM step WHERE step.statement IS NOT NULL
        UNION ALL
        SELECT 4, own, 0, indexrelid, NULL, obstacle FROM candidate WHERE obstacle IS NOT NULL
    )
    SELECT member::regclass, answer.statement, answer.reason FROM request LEFT JOIN answer ON true
    WHERE destination IS NOT NULL AND phase IS NOT NULL ORDER BY phase, own, answer.step;
END;
COMMENT ON FUNCTION @self@.hilbert4d_migration(regclass, name, boolean)
    IS 'the statements that move indexes from GiST to hilbert4d or back, and why others stay';
