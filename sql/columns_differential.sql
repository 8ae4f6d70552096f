-- Scalars, ranges and mixes of columns, on awkward rows and arguments, against a sequential scan.
-- For a longer hunt: PGOPTIONS='-c differential.seed=0.7 -c differential.scale=5' psql -f ...
CALL need_extension('hilbert_rtree_postgis');
CALL need_extension('hilbert_rtree_cube');
SELECT coalesce(current_setting('differential.seed', true), '0.25') AS seed,
       coalesce(current_setting('differential.scale', true), '1') AS scale \gset
SELECT FROM setseed(:seed);
SET timezone = 'America/New_York';

CREATE TYPE pg_temp.mood AS ENUM ('sad', 'calm', 'glad');
ALTER TYPE pg_temp.mood ADD VALUE 'low' BEFORE 'calm';
ALTER TYPE pg_temp.mood ADD VALUE 'worst' BEFORE 'sad';
CREATE TYPE pg_temp.floatrange AS RANGE (subtype = float8);
CREATE TYPE pg_temp.timerange AS RANGE (subtype = time);
CREATE TYPE pg_temp.uuidrange AS RANGE (subtype = uuid);
CREATE TYPE pg_temp.inetrange AS RANGE (subtype = inet);
CREATE TYPE pg_temp.cidrrange AS RANGE (subtype = cidr);

-- Mostly the usual value, sometimes one of the rare ones, and now and then NULL.
CREATE FUNCTION pg_temp.draw(usual anyelement, rare anyarray) RETURNS anyelement LANGUAGE sql AS $$
    SELECT CASE WHEN random() < 0.04 THEN NULL WHEN random() < 0.2 THEN one_of(rare) ELSE usual END
$$;
CREATE FUNCTION pg_temp.small() RETURNS integer LANGUAGE sql AS 'SELECT floor(random() * 13) - 6';

-- Its mask ends on either side of each place where an entry cuts an address.
CREATE FUNCTION pg_temp.address() RETURNS inet LANGUAGE sql AS $$
    SELECT set_masklen(host, least(masklen(host), one_of(
               '{0,1,8,23,24,31,32,47,48,49,64,79,80,81,108,127,128,128,128,128,128,128}'::int[])))
    FROM (SELECT one_of('{10.0.0.6,10.0.1.0,10.16.0.6,128.0.0.0,::ffff:10.0.0.6,a00:6::6,2001:db8::6,
                          2001:db8::10:6,2001:db8:1::,2001:db8:0:1::,2001:db8:0:0:1::,8000::}'::inet[])
                 + pg_temp.small() / 3 OFFSET 0) drawn (host)
$$;

CREATE TEMP VIEW scalars AS SELECT id,
    pg_temp.draw(pg_temp.small()::int2, '{-32768,32767}') AS i2,
    pg_temp.draw(pg_temp.small(), '{-2147483648,2147483646,32768}') AS i4,
    pg_temp.draw(pg_temp.small()::int8,
                 '{-9223372036854775808,9223372036854775806,9223372036854775805,9007199254740991,
                   9007199254740992,9007199254740993,-9007199254740993,2147483648}') AS i8,
    pg_temp.draw((pg_temp.small() + 6)::oid, '{4294967295,2147483648}') AS o,
    pg_temp.draw(pg_temp.small() / 10::float4, '{NaN,Infinity,-Infinity,-0,1e-45,3.4e38}')::float4 AS f4,
    pg_temp.draw(pg_temp.small() / 10::float8,
                 '{NaN,Infinity,-Infinity,-0,5e-324,1.7976931348623157e308,1.7976931348623155e308,
                   -1.7976931348623157e308,0.10000000149011612}') AS f8,
    pg_temp.draw(pg_temp.small() / 10.0,
                 '{NaN,Infinity,-Infinity,1e400,2e400,-1e400,1e-400,0.10000000000000000001,0.10}') AS n,
    pg_temp.draw(random() < 0.5, '{true}') AS b,
    pg_temp.draw(one_of(enum_range(NULL::pg_temp.mood)), '{low}') AS e,
    pg_temp.draw(date '2021-11-07' + pg_temp.small(),
                 '{infinity,-infinity,4713-01-01 BC,5874897-12-30,294276-12-31,2000-01-01}') AS d,
    pg_temp.draw(time '12:00' + pg_temp.small() * interval '1 hour',
                 '{00:00,24:00,12:00:00.000001}') AS t,
    pg_temp.draw(timestamp '2021-11-07' + pg_temp.small() * one_of('{30 min,1 day}'::interval[]),
                 '{infinity,-infinity,4713-01-02 BC,294276-12-29 00:00:00.000001,294276-12-29,
                   2021-03-14 02:30,2021-11-07 00:00:00.000001}') AS ts,
    pg_temp.draw(timestamptz '2021-11-07' + pg_temp.small() * one_of('{30 min,1 day}'::interval[]),
                 '{infinity,-infinity,4713-01-02 BC,294276-12-29 00:00:00.000001,294276-12-29,
                   2021-03-14 03:30,2021-11-07 00:00:00.000001}') AS tz,
    pg_temp.draw(pg_temp.small() * one_of('{12 hours,1 day,15 days,1 month}'::interval[]),
                 '{178000000 years,178000000 years 1 microsecond,-178000000 years,
                   1 month -30 days,1 microsecond}') AS iv,
    pg_temp.draw(md5(pg_temp.small()::text)::uuid,
                 '{00000000000000000000000000000000,00000000000000000000000000000001,
                   00000000000000010000000000000000,ffffffffffffffffffffffffffffffff,
                   fffffffffffffffffffffffffffffffe}') AS u,
    pg_temp.draw('bike ' || pg_temp.small(), ARRAY['', ' ', 'é', repeat('long', 2000)]) AS tx,
    pg_temp.draw('bike ' || pg_temp.small(), '{""}')::varchar(20) AS vc,
    pg_temp.draw(one_of(ARRAY[bytea '', '\x00', '\xffffffffff', 'a long beginning']) || int2send(pg_temp.small()::int2),
                 ARRAY[bytea '', '\x00', '\x0000', '\xffffffffffffffffff', repeat('long', 2000)::bytea]) AS ba,
    pg_temp.draw(pg_temp.address(),
                 '{0.0.0.0,0.0.0.0/0,255.255.255.255,255.255.255.255/0,::,::/0,
                   ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff,ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff/0}') AS ip,
    pg_temp.draw(pg_temp.address()::cidr, '{0.0.0.0/0,::/0}') AS net
FROM generate_series(1, 2400 * :scale) id;
CREATE TEMP TABLE ends AS TABLE scalars;

-- NULL ends are unbounded.
CREATE FUNCTION pg_temp.span(a anyelement, b anyelement, sample anyrange) RETURNS anyrange
LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE (SELECT format('SELECT %s.%I($1, $2, $3)', typnamespace::regnamespace, typname)
             FROM pg_type WHERE oid = pg_typeof(sample)) INTO sample
    USING CASE WHEN a > b THEN b ELSE a END, CASE WHEN a > b THEN a ELSE b END,
          one_of('{[),[),[],(),(]}'::text[]);
    RETURN pg_temp.draw(sample, '{empty}');
END $$;

CREATE TEMP TABLE spans AS SELECT a.*,
    pg_temp.span(a.i4, z.i4, NULL::int4range) AS r4, pg_temp.span(a.i8, z.i8, NULL::int8range) AS r8,
    pg_temp.span(a.n, z.n, NULL::numrange) AS rn, pg_temp.span(a.d, z.d, NULL::daterange) AS rd,
    pg_temp.span(a.ts, z.ts, NULL::tsrange) AS rts, pg_temp.span(a.tz, z.tz, NULL::tstzrange) AS rtz,
    pg_temp.span(a.f8, z.f8, NULL::pg_temp.floatrange) AS rf,
    pg_temp.span(a.t, z.t, NULL::pg_temp.timerange) AS rt,
    pg_temp.span(a.u, z.u, NULL::pg_temp.uuidrange) AS ru,
    pg_temp.span(a.ip, z.ip, NULL::pg_temp.inetrange) AS rip,
    pg_temp.span(a.net, z.net, NULL::pg_temp.cidrrange) AS rnet
FROM ends a JOIN ends z ON z.id = a.id + 1200 * :scale;

CREATE TEMP TABLE everything AS SELECT a.*,
    multirange(a.r4) + multirange(coalesce(z.r4 * '[-3,3]', 'empty')) AS m4,
    multirange(a.rtz) - multirange(coalesce(z.rtz, 'empty')) AS mtz,
    pg_temp.draw(point(x, y), ARRAY[point '(NaN,1)', point '(Infinity,0)', point(1e308, 0)]) AS pt,
    pg_temp.draw(box(point(x, y), point(y, a.id % 5)), ARRAY[box '(NaN,1),(0,0)']) AS bx,
    pg_temp.draw(polygon(3, circle(point(x, y), 2)), ARRAY[polygon '((NaN,1))']) AS pg,
    pg_temp.draw(ST_Point(x, y), ARRAY['POINT EMPTY', ST_MakeEnvelope(x, y, x + 3, y + 2),
                                       ST_MakeLine(ST_Point(x, y), ST_Point(y, 1))]) AS geom,
    pg_temp.draw(ST_Point(x, y)::geography, ARRAY[geography 'POINT EMPTY']) AS geog,
    pg_temp.draw(ST_MakePoint(x, y, a.id % 3), ARRAY['POINT EMPTY', ST_Point(x, y)]) AS nd,
    pg_temp.draw(cube(ARRAY[x, y]), ARRAY[cube(x), cube(ARRAY[x, y, 1, 2, 3, 4])]) AS cb
FROM spans a JOIN spans z ON z.id = a.id + 600 * :scale,
     LATERAL (SELECT awkward_number(0 * a.id), awkward_number(0)) place (x, y);
CREATE TEMP TABLE arguments AS SELECT * FROM everything WHERE id <= 24 * :scale;

-- Each operator of a column's class, with each column of `arguments` that it takes.
CREATE FUNCTION pg_temp.conditions(index regclass, "position" integer, argument text)
RETURNS TABLE (expression text, orders boolean) LANGUAGE sql AS $$
    SELECT format('t.%I %s %s.%I', own.attname, oprname, argument, other.attname), amoppurpose = 'o'
    FROM pg_index
         JOIN pg_attribute own ON own.attrelid = indrelid AND own.attnum = indkey["position"]
         JOIN pg_opclass ON pg_opclass.oid = indclass["position"]
         JOIN pg_amop ON amopfamily = opcfamily AND amopstrategy < 100 AND
                         (amoplefttype IN (opcintype, 'inet'::regtype) OR amoppurpose = 'o')
         JOIN pg_operator ON pg_operator.oid = amopopr
         LEFT JOIN pg_range ON own.atttypid IN (rngtypid, rngmultitypid)
         JOIN pg_attribute other ON other.attrelid = 'arguments'::regclass AND other.attnum > 1
    WHERE indexrelid = index AND other.atttypid = CASE oprright
              WHEN 'anyrange'::regtype THEN rngtypid WHEN 'anymultirange'::regtype THEN rngmultitypid
              WHEN 'anyelement'::regtype THEN rngsubtype WHEN 'anyenum'::regtype THEN own.atttypid
              ELSE oprright END
      AND (other.attname = 'nd') = (own.attname = 'nd') AND oprname <> '|=|'
    ORDER BY amopstrategy, other.attnum
$$;

-- Every condition and order alone, and each with a condition on the next column.
CREATE FUNCTION pg_temp.probes(index regclass) RETURNS TABLE (condition text, distance text)
LANGUAGE sql AS $$
    WITH keys AS (
        SELECT k, indnkeyatts AS count, attname, atttypid FROM pg_index, generate_series(0, indnkeyatts - 1) k, pg_attribute
        WHERE indexrelid = index AND attrelid = indrelid AND attnum = indkey[k]
    ), singles AS (
        SELECT *, row_number() OVER () AS number FROM keys, LATERAL (
            SELECT * FROM pg_temp.conditions(index, k, 'a')
            UNION ALL VALUES (format('t.%I IS NULL', attname), false), (format('t.%I IS NOT NULL', attname), false)
            UNION ALL SELECT format('t.%I = ANY (ARRAY[a.%1$I, z.%1$I, a.%1$I])', attname), false
                      WHERE attname IN ('i4', 'i8', 'n', 'tz', 'u', 'tx', 'r4', 'ba', 'ip')
            UNION ALL SELECT format(call, attname), false FROM (VALUES
                ('ST_DWithin(t.%I, a.geom, 1.5)'), ('ST_Intersects(t.%I, ST_Buffer(a.geom, 2))')) calls (call)
                      WHERE attname = 'geom') one
    ), pairs AS (
        SELECT singles.*, (SELECT (array_agg(expression))[1 + number % count(*)]
                           FROM pg_temp.conditions(index, (k + 1) % count, 'z') WHERE NOT orders) AS second
        FROM singles WHERE orders OR number % 3 = 0
    )
    SELECT expression, NULL FROM singles WHERE NOT orders
    UNION ALL SELECT 'true', expression FROM singles WHERE orders
    UNION ALL SELECT expression || ' AND ' || second, NULL FROM pairs WHERE NOT orders
    UNION ALL SELECT second, expression FROM pairs WHERE orders
$$;

-- For each of the arguments in $1, the rows' count, a hash of their set, and one of the distances.
CREATE FUNCTION pg_temp.answers(probe record, item text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    RETURN format($query$
        SELECT jsonb_object_agg(a.id, answer)
        FROM arguments a JOIN arguments z ON z.id = a.id * 7 %% 23 + 1, LATERAL (
            SELECT jsonb_build_array(count(*), sum(hash), hash_array(array_agg(distance))) AS answer
            FROM (SELECT hashtext(ROW(%s)::text), %s FROM subject t WHERE %s %s OFFSET 0)
                 found (hash, distance)) answers
        WHERE a.id = ANY ($1)$query$,
        item, coalesce(probe.distance, 'NULL::float8'), probe.condition, 'ORDER BY ' || probe.distance);
END $$;

-- Compares every kind of scan of a built tree and an inserted one with a sequential scan.
-- `returned` are the columns that an index-only scan must be able to return.
CREATE FUNCTION pg_temp.compare(definition text, returned text DEFAULT NULL,
                                OUT probes integer, OUT failures text[])
LANGUAGE plpgsql SET client_min_messages = error AS $$
DECLARE
    item text := coalesce(returned, 'id');
    p record;
    tree text;
    scan text;
    id integer;
    answers jsonb;
    truth jsonb;
    usable integer[];
BEGIN
    CREATE TEMP TABLE subject (LIKE everything);
    EXECUTE format('CREATE INDEX subject_index ON subject USING hilbert4d %s WITH (node_capacity = 12)', definition);
    INSERT INTO subject TABLE everything;
    CREATE TEMP TABLE truths (condition text, distance text, usable integer[], truth jsonb);
    CALL force_scan('Seq Scan');
    FOR p IN SELECT * FROM pg_temp.probes('subject_index') LOOP
        usable := ARRAY(SELECT a.id FROM arguments a WHERE a.id = 1 OR p.condition !~ '^\S+ IS');
        BEGIN
            EXECUTE pg_temp.answers(p, item) INTO truth USING usable;
        EXCEPTION WHEN data_exception THEN
            truth := '{}';
            FOREACH id IN ARRAY usable LOOP
                BEGIN
                    EXECUTE pg_temp.answers(p, item) INTO answers USING ARRAY[id];
                    truth := truth || answers;
                EXCEPTION WHEN data_exception THEN
                    usable := array_remove(usable, id);
                END;
            END LOOP;
        END;
        INSERT INTO truths SELECT p.condition, p.distance, usable, truth WHERE usable <> '{}';
    END LOOP;
    probes := count(*) FROM truths;

    FOREACH tree IN ARRAY '{inserted,built}'::text[] LOOP
        PERFORM hilbert4d_check('subject_index', true);
        FOREACH scan IN ARRAY CASE WHEN tree = 'built' THEN ARRAY['Search', 'Index Scan']
                                   WHEN returned IS NULL THEN ARRAY['Bitmap Index Scan']
                                   ELSE ARRAY['Index Only Search', 'Index Only Scan'] END LOOP
            FOR p IN TABLE truths LOOP
                CONTINUE WHEN p.distance IS NOT NULL AND scan IN ('Index Scan', 'Index Only Scan');
                CALL force_scan(CASE WHEN p.distance IS NOT NULL AND scan LIKE 'Bitmap%' THEN 'Index Scan'
                                     WHEN p.condition LIKE '%ANY%' THEN 'Bitmap Index Scan' ELSE scan END);
                EXECUTE pg_temp.answers(p, item) INTO answers USING p.usable;
                IF answers IS DISTINCT FROM p.truth THEN
                    failures := failures || format('%s, %s: %s %s, argument %s', tree, scan, p.condition, p.distance,
                        (SELECT min(key) FROM jsonb_each(p.truth) WHERE value <> answers->key));
                ELSIF NOT EXISTS (
                        SELECT FROM plan_nodes(replace(pg_temp.answers(p, item), '$1', '''{1}''')) node
                        WHERE node->>'Index Name' = 'subject_index' AND
                              node ? CASE WHEN p.distance IS NULL THEN 'Index Cond' ELSE 'Order By' END) THEN
                    failures := failures || format('%s is not used: %s %s', scan, p.condition, p.distance);
                END IF;
            END LOOP;
        END LOOP;
        ALTER INDEX subject_index RESET (node_capacity);
        REINDEX INDEX subject_index;
    END LOOP;
    CALL force_scan('any');
    DROP TABLE subject, truths;
END $$;

SELECT definition, compared.*
FROM (VALUES
    ('(i2)', 'i2'), ('(i8)', NULL), ('(f8)', NULL), ('(tz)', NULL), ('(iv)', NULL), ('(u)', NULL), ('(tx)', NULL),
    ('(r4)', NULL), ('(rtz)', NULL), ('(rf)', NULL), ('(m4)', NULL),
    ('(ba)', NULL), ('(ip)', NULL), ('(rip)', NULL),
    ('(net gist_cidr_ops, rnet)', NULL),
    ('(ba, ip, net) INCLUDE (id)', 'ba, ip, net'),
    ('(i4, o, f4, b)', 'i4, o, f4, b'),
    ('(n, e, d, t, ts, vc)', NULL),
    ('(r8, rn, rd)', NULL),
    ('(rts, rt, ru, mtz)', NULL),
    ('(geom, tz)', NULL),
    ('(i4, geom) INCLUDE (id, vc)', 'id'),
    ('(u, pt, bx) INCLUDE (n, tx)', 'u, pt, bx, n, tx'),
    ('(i8, r4, n) INCLUDE (geom)', 'i8, r4, n, geom'),
    ('(pt) INCLUDE (id)', 'pt, id'),
    ('(b, pg, geog)', NULL),
    ('(cb, nd hilbert4d_geometry_ops_nd, i2)', NULL)
) indexes (definition, returned), pg_temp.compare(definition, returned) compared;
