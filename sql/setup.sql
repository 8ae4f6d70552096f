-- The extension, and the helpers that the other tests share.
CREATE EXTENSION hilbert_rtree;
\set ECHO none

-- Creates an extension and those that it requires, unless an earlier test has.
CREATE PROCEDURE need_extension(extension name) SET client_min_messages = warning
LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('CREATE EXTENSION IF NOT EXISTS %I CASCADE', extension);
END $$;

---- Plans ----

-- Leaves the planner one way to read a table: 'Seq Scan', 'Index Scan', 'Index Only Scan',
-- 'Bitmap Index Scan', 'Search' or 'Index Only Search'. The nearest node goes with any that has
-- enable_indexscan. With 'any' the planner is free again, and may use the join node.
CREATE PROCEDURE force_scan(scan text) LANGUAGE sql AS $$
    SELECT set_config(setting, (scan = 'any' OR scan = ANY (scans))::text, false)
    FROM (VALUES ('enable_seqscan', '{Seq Scan}'::text[]),
                 ('enable_indexscan', '{Index Scan,Index Only Scan,Search,Index Only Search}'),
                 ('enable_indexonlyscan', '{Index Only Scan,Index Only Search}'),
                 ('enable_bitmapscan', '{Bitmap Index Scan}'),
                 ('hilbert4d.enable_search', '{Search,Index Only Search}'),
                 ('hilbert4d.enable_join', '{}')) s (setting, scans);
    -- A disabled scan costs enough to start the compiler.
    SET jit = off;
$$;

-- Every node of a query's plan.
CREATE FUNCTION plan_nodes(query text, options text DEFAULT 'COSTS OFF') RETURNS SETOF jsonb
LANGUAGE plpgsql AS $$
DECLARE
    plan json;
BEGIN
    EXECUTE format('EXPLAIN (FORMAT JSON, %s) %s', options, query) INTO plan;
    RETURN QUERY SELECT jsonb_path_query(plan::jsonb, 'strict $.** ? (exists (@."Node Type"))');
END $$;

-- A node's type. Ours are 'Search', 'Nearest', 'Index Only Search' and 'Index Only Nearest'.
CREATE FUNCTION kind_of(node jsonb) RETURNS text LANGUAGE sql AS $$
    SELECT coalesce(CASE node->'Index Only' WHEN 'true' THEN 'Index Only ' ELSE '' END ||
                    initcap(substring(node->>'Custom Plan Provider' FROM '^hilbert4d (.*)')),
                    node->>'Node Type')
$$;

-- How a query reads its tables, such as 'Search on t_b_idx'.
CREATE FUNCTION scans_of(query text) RETURNS text LANGUAGE sql AS $$
    SELECT string_agg(public.kind_of(node) || ' on ' ||
                      coalesce(node->>'Index Name', node->>'Relation Name'), ', ')
    FROM plan_nodes(query) node
    WHERE node ? 'Index Name' OR node->>'Node Type' = 'Seq Scan'
$$;

-- Runs a query, and sums the counters of its hilbert4d scans.
CREATE FUNCTION pages_read(query text, OUT leaf_pages bigint, OUT inner_pages bigint)
LANGUAGE sql AS $$
    SELECT sum((node->'Leaf Pages Read')::bigint), sum((node->'Inner Pages Read')::bigint)
    FROM plan_nodes(query, 'ANALYZE, TIMING OFF') node
$$;

-- The buffers that a query touches, the second time that it runs.
CREATE FUNCTION buffers_of(query text) RETURNS bigint LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE query;
    RETURN (SELECT max((node->'Shared Hit Blocks')::bigint + (node->'Shared Read Blocks')::bigint)
            FROM plan_nodes(query, 'ANALYZE, BUFFERS, TIMING OFF') node);
END $$;

-- A query's scans and number of rows, and whether sequential scans give the same rows.
CREATE FUNCTION versus_seqscan(query text, OUT scans text, OUT rows bigint, OUT same boolean)
LANGUAGE plpgsql AS $$
DECLARE
    digest text := format('SELECT count(*), array_agg(q::text ORDER BY q::text) FROM (%s) q', query);
    answer text[];
    truth text[];
BEGIN
    scans := scans_of(digest);
    EXECUTE digest INTO rows, answer;
    BEGIN
        CALL force_scan('Seq Scan');
        ASSERT NOT EXISTS (SELECT FROM plan_nodes(digest) node WHERE node ? 'Custom Plan Provider');
        EXECUTE digest INTO rows, truth;
        RAISE SQLSTATE 'UNDO0';
    EXCEPTION WHEN SQLSTATE 'UNDO0' THEN
        same := answer IS NOT DISTINCT FROM truth;
    END;
END $$;

---- Values ----

-- These draw on random(), so call setseed first.
CREATE FUNCTION one_of(choices anyarray) RETURNS anyelement LANGUAGE sql AS $$
    SELECT choices[1 + floor(random() * cardinality(choices))]
$$;

-- A coordinate. Most lie on a small grid or within about 1e-6 of it, so that ties and near-ties
-- abound. A share `wild` are zeros, not finite, or at the limits of float4. With `extreme` those
-- include the limits of float8, on which many operators raise overflow or underflow.
CREATE FUNCTION awkward_number(wild float8 DEFAULT 0.08, extreme boolean DEFAULT false)
RETURNS float8 LANGUAGE sql AS $$
    SELECT CASE
        WHEN random() < wild THEN one_of('{-1,1}'::float8[]) * one_of(
            '{0,NaN,Infinity,1e-46,1e-40,1e-6,16777216,16777217,1e10,1e30,3.4028234e38,1e39,1e100}'
            || CASE WHEN extreme THEN '{5e-324,1e-310,1e-300,1e300,1.7976931348623157e308}'::float8[]
               END)
        WHEN random() < 0.3 THEN random() * 16 - 8
        ELSE floor(random() * 9) - 4 + one_of('{-1,1}'::float8[]) *
             one_of('{0,0,0,1e-15,5e-7,9.999999e-7,1e-6,1.0000001e-6,2e-6}'::float8[])
    END
$$;

---- The differential test ----

-- The trees that are compared. The first `built` of the rows are bulk-loaded and the rest inserted.
-- Each mapping is both built and inserted, and the first four trees pair every other two choices.
CREATE TABLE differential_trees (tree, options, built, simd) AS VALUES
    (1, 'mapping = h4cd', 1.0, true),
    (2, 'mapping = h4cd, node_capacity = 4', 0.0, true),
    (3, 'mapping = h4xy, node_capacity = 5', 1.0, false),
    (4, 'mapping = h4xy', 0.0, false),
    (5, 'mapping = h2, packing = full, fillfactor = 100', 1.0, false),
    (6, 'mapping = h2, node_capacity = 40, split_siblings = 1', 0.0, false),
    (7, 'mapping = z2, node_capacity = 4, packing = full', 1.0, true),
    (8, 'mapping = z2', 0.0, true),
    (9, 'mapping = lowx, node_capacity = 70', 1.0, true),
    (10, 'mapping = lowx, node_capacity = 9', 0.0, false),
    (11, 'mapping = h4cd, curve = moore', 0.5, true);

-- What is asked of each tree: every operator of GiST's class and of ours, alone and with another.
-- A probe names the column v, and its arguments a.v and b.v, of the tables `a` and `b`.
CREATE FUNCTION differential_probes(class name, gist_class name, arguments regclass[])
RETURNS TABLE (probe text, condition text, distances text, a regclass, b regclass)
LANGUAGE sql AS $$
    WITH operators AS (
        SELECT DISTINCT oprname AS op, oprname || ' ' || oprright::regtype AS label,
               amoppurpose = 'o' AS orders, amopstrategy AS strategy,
               (SELECT attrelid::regclass FROM pg_attribute
                WHERE attrelid = ANY (arguments) AND attname = 'v' AND atttypid = oprright) AS source
        FROM pg_opclass JOIN pg_am ON pg_am.oid = opcmethod
             JOIN pg_amop ON amopfamily = opcfamily AND amoplefttype = opcintype
             JOIN pg_operator ON pg_operator.oid = amopopr
        WHERE (amname, opcname) IN (('hilbert4d', class), ('gist', gist_class)) AND amopstrategy < 100
    ), pairs AS (
        SELECT x.*, y.op AS op2, y.label AS label2, y.source AS source2, y.orders AS orders2
        FROM operators x, LATERAL (
            (SELECT * FROM operators WHERE NOT orders AND (x.orders OR strategy % 3 = 0)
             ORDER BY strategy <= x.strategy, strategy LIMIT 1)
            UNION ALL
            (SELECT * FROM operators WHERE orders AND x.orders
             ORDER BY strategy <= x.strategy, strategy LIMIT 1)) y
        WHERE x.orders OR x.strategy % 3 = 1
    )
    SELECT label, format('v %s a.v', op), NULL, source, source FROM operators WHERE NOT orders
    UNION ALL
    SELECT 'ORDER BY ' || label, NULL, format('v %s a.v', op), source, source
    FROM operators WHERE orders
    UNION ALL
    SELECT label || ' AND ' || label2, format('v %s a.v AND v %s b.v', op, op2), NULL, source, source2
    FROM pairs WHERE NOT orders
    UNION ALL
    SELECT 'ORDER BY ' || label || ' WHERE ' || label2, format('v %s b.v', op2),
           format('v %s a.v', op), source, source2
    FROM pairs WHERE orders AND NOT orders2
    UNION ALL
    SELECT 'ORDER BY ' || label || ', ' || label2, NULL, format('v %s a.v, v %s b.v', op, op2),
           source, source2
    FROM pairs WHERE orders2
    UNION ALL
    SELECT test, 'v ' || test, NULL, arguments[1], arguments[1]
    FROM unnest('{IS NULL,IS NOT NULL}'::text[]) test
$$;

-- A query for the answers to a probe, one for each argument whose id is in $1. An answer is the
-- number of rows, a hash of the set of `item`s, and a hash of the sequence of distances.
CREATE FUNCTION differential_query(subject regclass, probe record, item text) RETURNS text
LANGUAGE plpgsql AS $$
BEGIN
    RETURN format($query$
        SELECT jsonb_object_agg(a.id, answer)
        FROM %s a
             LEFT JOIN %s b ON b.id = a.id * 7 %% (SELECT max(id) FROM %2$s) + 1,
             LATERAL (SELECT jsonb_build_array(count(*), sum(hash), %s) AS answer
                      FROM (SELECT hash_array_extended(ARRAY[%s], 0), %s FROM %s WHERE %s %s
                            OFFSET 0) found (hash, d1, d2)) answers
        WHERE a.id = ANY ($1)$query$,
        probe.a, probe.b,
        CASE WHEN probe.distances IS NULL THEN 'NULL' ELSE
        'hash_array_extended(array_agg(d1) || array_agg(d2), 0)' END,
        item, concat_ws(', ', probe.distances, 'NULL::float8, NULL::float8'), subject,
        coalesce(probe.condition, 'true'), 'ORDER BY ' || probe.distances);
END $$;

/*
 * Compares the nodes, and index, index-only and bitmap scans, with a sequential scan, and returns a
 * verdict for each probe: 'ok', or the first thing that went wrong.
 *
 * `stored` and each of `arguments` is a table (id integer, v), with ids from 1. There must be a
 * table of arguments for each type that an operator takes. An argument is left out of a probe if
 * the sequential scan raises an error on it, but at least a quarter must remain.
 */
CREATE FUNCTION differential(stored regclass, class name, gist_class name, arguments regclass[],
                             trees integer[] DEFAULT NULL)
RETURNS TABLE (probe text, verdict text) LANGUAGE plpgsql SET client_min_messages = warning AS $$
DECLARE
    bytes text := (SELECT typsend || '(v)' FROM pg_attribute JOIN pg_type ON pg_type.oid = atttypid
                   WHERE attrelid = stored AND attname = 'v');
    row_count bigint;
    p record;
    t record;
    scan text;
    query text;
    ids integer[];
    id integer;
    answers jsonb;
    problem text;
BEGIN
    EXECUTE format('SELECT count(*) FROM %s', stored) INTO row_count;
    CREATE TEMP TABLE probes AS
    SELECT *, '{}'::integer[] AS usable, '{}'::jsonb AS by_id, NULL::jsonb AS by_value,
           NULL::text AS failure
    FROM differential_probes(class, gist_class, arguments);

    CALL force_scan('Seq Scan');
    FOR p IN SELECT * FROM probes LOOP
        EXECUTE format('SELECT array_agg(id) FROM %s WHERE id = 1 OR $1', p.a) INTO ids
        USING p.probe NOT LIKE 'IS %';
        FOREACH id IN ARRAY ids LOOP
            BEGIN
                EXECUTE differential_query(stored, p, 'id') INTO answers USING ARRAY[id];
                p.usable := p.usable || id;
                p.by_id := p.by_id || answers;
            EXCEPTION WHEN data_exception OR internal_error THEN
                NULL;
            END;
        END LOOP;
        UPDATE probes SET usable = p.usable, by_id = p.by_id, failure = CASE
            WHEN cardinality(p.usable) * 4 < cardinality(ids) THEN 'too many arguments raise errors'
            WHEN NOT p.by_id @? '$.* ? (@[0] > 0)' THEN 'no argument finds a row' END
        WHERE probes.probe = p.probe;
    END LOOP;

    FOR t IN SELECT * FROM differential_trees WHERE tree = ANY (trees) IS NOT FALSE ORDER BY tree LOOP
        EXECUTE format($script$
            CREATE TEMP TABLE subject (LIKE %s INCLUDING STORAGE);
            INSERT INTO subject SELECT * FROM %1$s WHERE id <= %s;
            CREATE INDEX subject_index ON subject USING hilbert4d (v %I) WITH (%s);
            INSERT INTO subject SELECT * FROM %1$s WHERE id > %2$s;
            SET hilbert4d.simd = %5$L$script$, stored, t.built * row_count, class, t.options, t.simd);
        PERFORM hilbert4d_check('subject_index', heapallindexed => true);

        FOR p IN SELECT * FROM probes WHERE failure IS NULL LOOP
            FOREACH scan IN ARRAY '{Search,Index Scan,Bitmap Index Scan,Index Only Scan}'::text[] LOOP
                CONTINUE WHEN scan IN ('Index Scan', 'Bitmap Index Scan') AND p.distances IS NOT NULL;
                CONTINUE WHEN scan = 'Index Only Scan' AND
                              NOT pg_index_column_has_property('subject_index', 1, 'returnable');
                IF scan = 'Index Only Scan' AND p.by_value IS NULL THEN
                    CALL force_scan('Seq Scan');
                    EXECUTE differential_query(stored, p, bytes) INTO p.by_value USING p.usable;
                    UPDATE probes SET by_value = p.by_value WHERE probes.probe = p.probe;
                END IF;
                CALL force_scan(scan);
                query := differential_query('subject', p,
                                            CASE scan WHEN 'Index Only Scan' THEN bytes ELSE 'id' END);
                problem := 'the index does not serve the whole probe';
                IF (SELECT bool_or(kind_of(node) = CASE WHEN p.distances IS NULL THEN scan
                                   ELSE regexp_replace(scan, 'Scan|Search', 'Nearest') END) AND
                           NOT bool_or(node ? 'Filter' AND node->'Filter' IS DISTINCT FROM node->'Index Cond')
                    FROM plan_nodes(replace(query, '$1', 'ARRAY[1, 2]')) node
                    WHERE 'subject' = node->>'Relation Name' OR node ? 'Index Name') THEN
                    BEGIN
                        EXECUTE query INTO answers USING p.usable;
                        SELECT format('argument %s gives %s rows that are not the right %s', key,
                                      answers->key->0, value->0) INTO problem
                        FROM jsonb_each(CASE scan WHEN 'Index Only Scan' THEN p.by_value
                                        ELSE p.by_id END)
                        WHERE answers->key IS DISTINCT FROM value;
                    EXCEPTION WHEN OTHERS THEN
                        problem := SQLERRM;
                    END;
                END IF;
                UPDATE probes SET failure = format('tree %s, %s: %s', t.tree, scan, problem)
                WHERE probes.probe = p.probe AND failure IS NULL AND problem IS NOT NULL;
            END LOOP;
        END LOOP;
        DROP TABLE subject;
    END LOOP;

    RETURN QUERY SELECT probes.probe, coalesce(failure, 'ok') FROM probes ORDER BY 1;
    DROP TABLE probes;
    CALL force_scan('any');
    RESET hilbert4d.simd;
END $$;
