-- The server's side of Workload.pm. Every row lies between 0 and 64 on each axis.

ALTER DATABASE postgres SET min_parallel_index_scan_size = 0;
ALTER DATABASE postgres SET max_parallel_workers_per_gather = 0;
ALTER DATABASE postgres SET parallel_setup_cost = 0;
ALTER DATABASE postgres SET parallel_tuple_cost = 0;

CREATE TABLE types (name text, row_count integer, overlap text, distance text, ordered text,
                    filter text, returned text, has_index_join boolean);
CREATE TABLE observations (name text, free_pages bigint);
CREATE SEQUENCE moves;

CREATE FUNCTION moment(minutes float8) RETURNS timestamptz IMMUTABLE PARALLEL SAFE
    RETURN to_timestamp(1577836800 + 60 * minutes);

-- Most are short. Some are compressed, some fill much of a leaf, and some are too long for one.
CREATE FUNCTION note(luck float8) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    RETURN CASE WHEN luck < 0.95 THEN left(md5(luck::text), (luck * 34)::integer)
                WHEN luck < 0.96 THEN repeat(luck::text, 300)
                WHEN luck < 0.98 THEN (SELECT string_agg(md5(luck::text || i), '')
                                       FROM generate_series(0, ((luck - 0.96) * 2600)::integer) i) END;
END $$;

-- Gives some rows new places in one of 16 regions. A few become NULL.
CREATE PROCEDURE place(name text, condition text, region bigint) LANGUAGE plpgsql AS $$
DECLARE
    others text := (SELECT 'tenant = nullif((random() * 8)::integer, 8), note = note(random()),
                            at = moment(CASE WHEN random() > 0.02 THEN $2 + random() * 14 END),'
                    FROM types WHERE types.name = place.name AND filter IS NOT NULL);
BEGIN
    EXECUTE format($sql$
        UPDATE %1$s_rows SET %3$s (deep, wide) = (
            SELECT v, v FROM (
                SELECT CASE WHEN random() > 0.02 THEN %1$s_shape(x, y, z, s) END
                FROM (SELECT $1 + random() * 14, $2 + random() * 14, random() * 62, random() ^ 4, id
                      OFFSET 0) place (x, y, z, s)) shape (v))
        WHERE %2$s$sql$, name, condition, others)
    USING region % 4 * 16, region / 4 % 4 * 16;
END $$;

-- Each of up to four clients has rows of its own, so that writers never wait for a row.
CREATE PROCEDURE move(name text, client integer, seed integer) LANGUAGE plpgsql AS $$
BEGIN
    PERFORM setseed(seed / 1e9);
    CALL place(name, format('id %% 4 = %s AND id / 4 %% 8 = %s', client, seed % 8),
               nextval('moves') / 100 * 7);
END $$;

CREATE PROCEDURE observe(name text) LANGUAGE sql AS $$
    INSERT INTO observations SELECT name, free_pages FROM hilbert4d_stats(name || '_deep')
$$;

-- Lets writers overtake a scan.
CREATE FUNCTION dawdle() RETURNS void LANGUAGE sql PARALLEL SAFE AS $$
    SELECT CASE WHEN random() < 0.002 THEN pg_sleep(0.002) END
$$;

-- A plan's scans and our joins, from the top down, under the names that scans() gives them.
CREATE FUNCTION scans_in(plan jsonb) RETURNS text[] LANGUAGE sql AS $$
    SELECT array_agg(concat(CASE WHEN node @> '{"Parallel Aware": true}' THEN 'Parallel ' END,
                            CASE WHEN node @> '{"Index Only": true}' OR node ?& '{Join Type,Index Name}'
                                 THEN 'index-only ' END,
                            coalesce(replace(node ->> 'Custom Plan Provider', 'hilbert4d ', ''),
                                     node ->> 'Node Type')))
    FROM jsonb_path_query(plan, 'strict $.** ? (exists (@."Index Name") || @."Node Type" == "Seq Scan"
                                               || @."Node Type" == "Custom Scan")') node
$$;

CREATE FUNCTION answer(scan text, query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
    result text;
    parallel boolean := scan LIKE 'Parallel %';
    -- A join with a tree in memory reads the index through a child.
    wanted text[] := CASE WHEN scan = 'join' THEN '{join,search}' ELSE ARRAY[scan] END;
BEGIN
    PERFORM set_config('enable_seqscan', (scan = 'Seq Scan')::text, true),
            set_config('enable_sort', (scan = 'Seq Scan')::text, true),
            set_config('enable_indexscan', (scan !~ '^(Seq|Bitmap)')::text, true),
            set_config('enable_indexonlyscan', (scan ILIKE '%only%')::text, true),
            set_config('enable_bitmapscan', (scan LIKE 'Bitmap%')::text, true),
            set_config('enable_nestloop', (scan NOT LIKE '%join')::text, true),
            set_config('hilbert4d.enable_search', (scan ~ '(search|join)$')::text, true),
            set_config('hilbert4d.enable_join', (scan LIKE '%join')::text, true),
            set_config('max_parallel_workers_per_gather', parallel::integer::text, true),
            set_config('cpu_tuple_cost', CASE WHEN parallel THEN '1000' ELSE '0.01' END, true);
    EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
    IF scans_in(plan) IS DISTINCT FROM wanted THEN
        RAISE '%, not %, in the plan of %', scans_in(plan), wanted, query;
    END IF;
    EXECUTE query INTO result;
    RETURN result;
END $$;

-- Compares one scan of a window with a sequential scan, in the caller's snapshot. A side of NULL
-- stands for the whole table, NULLs included, where the scan allows it. A join pairs the rows
-- with eight cubes that fill the window.
CREATE PROCEDURE compare(type types, col text, scan text, x float8, y float8, side float8)
LANGUAGE plpgsql AS $$
DECLARE
    condition text := format('%s %s %s_shape(%s, %s, -1, %s)', col, type.overlap, type.name, x, y,
                             coalesce(side, 66));
    index regclass := type.name || '_' || col;
    distance text := 'NULL::float8';
    item text := 'id';
    source text := type.name || '_rows';
    pairing text := format('%s %s part', col, type.overlap);
    predicate text := (SELECT pg_get_expr(indpred, indrelid) || ' AND ' FROM pg_index
                       WHERE indexrelid = index);
    query text;
    found text;
    truth text;
BEGIN
    IF side < 30 THEN
        condition := concat_ws(' AND ', condition, type.filter);
    END IF;
    IF scan = 'nearest' THEN
        distance := format('%s %s %s_spot(%s, %s, 30)', coalesce(type.ordered, col), type.distance,
                           type.name, x, y);
        condition := CASE WHEN side IS NULL THEN 'true' ELSE condition END || ' ORDER BY 2';
    ELSIF scan LIKE '%join' THEN
        source := format($sql$
            (SELECT n, %1$s_shape(%2$s + n %% 2 * %4$s, %3$s + n / 2 %% 2 * %4$s, n / 4 * 33 - 1, %4$s)
             FROM generate_series(0, 7) n OFFSET 0) parts (n, part), %1$s_rows$sql$,
            type.name, x, y, coalesce(side, 66) / 2);
        -- Only with PostGIS's operators does the join search an index itself.
        IF scan = 'index-only join' AND type.has_index_join THEN
            item := format('ROW(%s)', concat_ws(', ', 'n', type.returned));
            condition := pairing;
        ELSE
            scan := 'join';
            item := 'ROW(n, id)';
            condition := condition || ' AND ' || pairing;
        END IF;
    ELSIF scan ILIKE '%only%' THEN
        item := format('ROW(%s)', concat_ws(', ', col, type.returned));
        IF NOT (SELECT pg_index_column_has_property(index, attnum, 'returnable')
                FROM pg_attribute WHERE attrelid = index AND attname = col) THEN
            item := format('ROW(%s)', type.returned);
            IF scan = 'Index Only Scan' THEN
                condition := CASE WHEN side < 30 THEN coalesce(type.filter, 'true') ELSE 'true' END;
            END IF;
        ELSIF scan = 'index-only search' AND type.ordered IS NULL THEN
            condition := format('%s AND %s %s %s_spot(%s, %s, 30) < %s', condition, col,
                                type.distance, type.name, x, y, coalesce(side, 200));
        ELSE
            -- A range has no radius, and the node leaves plain operators to this scan.
            scan := 'Index Only Scan';
        END IF;
    END IF;
    query := format($sql$
        SELECT format('%%s rows, set %%s, distances %%s', count(*),
                      sum(hashtextextended(item::text, 0)), hash_array_extended(array_agg(d), 0))
        FROM (SELECT %s, %s, dawdle() FROM %s WHERE %s) found (item, d)$sql$,
        item, distance, source, concat(predicate, condition));
    found := answer(scan, query);
    truth := answer('Seq Scan', replace(query, 'dawdle()', 'NULL'));
    IF found <> truth THEN
        RAISE '% gives %, not %', scan, found, truth USING DETAIL = query;
    END IF;
END $$;

CREATE FUNCTION scans() RETURNS text[]
    RETURN ARRAY['search', 'index-only search', 'nearest', 'join', 'index-only join',
                 'Index Scan', 'Index Only Scan', 'Bitmap Index Scan'];

CREATE PROCEDURE probe(name text, seed integer) LANGUAGE plpgsql AS $$
DECLARE
    type types := (SELECT types FROM types WHERE types.name = probe.name);
    col text := CASE WHEN seed % 3 = 0 THEN 'wide' ELSE 'deep' END;
    scan text := (scans())[seed / 3 % cardinality(scans()) + 1];
BEGIN
    PERFORM setseed(seed / 1e9);
    IF random() < 0.05 THEN
        scan := CASE WHEN random() < 0.5 THEN 'Parallel search' ELSE 'Parallel Index Scan' END;
        CALL compare(type, col, scan, -1, -1, NULL);
    ELSIF random() < 0.5 THEN
        CALL compare(type, col, scan, -1, -1, NULL);
    ELSE
        CALL compare(type, col, scan, random() * 40 - 10, random() * 40 - 10, 20 + random() * 20);
    END IF;
END $$;

CREATE PROCEDURE audit(pattern text) LANGUAGE plpgsql AS $$
DECLARE
    type types;
    col text;
    scan text;
BEGIN
    FOR type IN SELECT * FROM types WHERE name LIKE pattern LOOP
        IF answer('Seq Scan', format('SELECT count(*) FROM %s_rows', type.name)) <>
           type.row_count::text THEN
            RAISE 'rows of type % are lost', type.name;
        END IF;
        FOREACH col IN ARRAY '{deep,wide}'::text[] LOOP
            PERFORM hilbert4d_check(type.name || '_' || col, heapallindexed => true);
            FOREACH scan IN ARRAY scans() LOOP
                CALL compare(type, col, scan, -1, -1, NULL);
            END LOOP;
        END LOOP;
    END LOOP;
END $$;
