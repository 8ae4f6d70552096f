-- Indexes on several columns: what users write, the limits, and the order that adapts to the units.
CALL need_extension('hilbert_rtree_postgis');
SELECT FROM setseed(0.5);

CREATE TABLE fixes AS
SELECT id, id % 50 AS vehicle, (id % 50)::bigint AS tenant, md5((id % 50)::text)::uuid AS owner,
       'bus ' || id % 50 AS name, timestamptz '2024-01-01 00:00+00' + id * interval '10 s' AS at,
       x, y, point(x, y) AS p, ST_Point(x, y) AS geom
FROM (SELECT id, 116 + random() AS x, 39 + random() AS y FROM generate_series(1, 40000) id) places;
VACUUM ANALYZE fixes;

-- The planner's own plan with one index, whether it is right, and whether it reads few leaves.
CREATE FUNCTION pg_temp.try(definition text, query text, OUT scans text, OUT rows bigint,
                            OUT same boolean, OUT few_leaves boolean) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('CREATE INDEX i ON fixes USING hilbert4d %s WITH (node_capacity = 50)', definition);
    PERFORM hilbert4d_check('i', true);
    SELECT * INTO scans, rows, same FROM versus_seqscan(query);
    few_leaves := leaf_pages < 40 FROM pages_read(query);
    DROP INDEX i;
END $$;

SELECT definition, tried.* FROM (VALUES
    ('(geom, at)', $$SELECT id FROM fixes WHERE geom && ST_MakeEnvelope(116.2, 39.2, 116.4, 39.4)
                     AND at BETWEEN '2024-01-02 00:00+00' AND '2024-01-02 06:00+00'$$),
    ('(at, geom)', $$SELECT id FROM fixes WHERE ST_Intersects(geom, ST_Buffer(ST_Point(116.3, 39.3), 0.1))
                     AND at >= date '2024-01-02' AND at < timestamp '2024-01-02 06:00'$$),
    ('(tenant, geom) INCLUDE (id, name)', $$SELECT id, name FROM fixes
        WHERE tenant = 5 AND geom && ST_MakeEnvelope(116.2, 39.2, 116.4, 39.4)$$),
    ('(vehicle, geom)', $$SELECT id FROM fixes WHERE vehicle = 7
                          ORDER BY geom <-> ST_Point(116.5, 39.5) LIMIT 10$$),
    ('(owner, p)', $$SELECT id FROM fixes WHERE owner = md5('7')::uuid
                     ORDER BY p <-> point(116.5, 39.5) LIMIT 10$$),
    ('(name, at)', $$SELECT id FROM fixes WHERE name = ANY ('{bus 3,bus 4}')
                     AND at < '2024-01-01 03:00+00'$$),
    ('(vehicle, at)', $$SELECT id FROM fixes WHERE vehicle = 7
                        ORDER BY at <-> '2024-01-03 00:00:01+00'::timestamptz LIMIT 3$$),
    ('(x, y, at)', $$SELECT x, y, at FROM fixes WHERE x BETWEEN 116.2 AND 116.4
                     AND y BETWEEN 39.2 AND 39.4 AND at < '2024-01-01 06:00+00'$$),
    ('(tstzrange(at, at, ''[]''))', $$SELECT id FROM fixes
        WHERE tstzrange(at, at, '[]') && '[2024-01-02 00:00+00,2024-01-02 00:10+00)'::tstzrange$$),
    ('(p) INCLUDE (id)', $$SELECT id FROM fixes WHERE p <@ box '(116.2,39.2),(116.3,39.3)'$$)
) cases (definition, query), pg_temp.try(definition, query) tried;

-- A boolean column is a condition by itself.
CREATE TABLE flags AS SELECT id, CASE WHEN id % 3 > 0 THEN id % 100 = 1 END AS flag FROM fixes;
CREATE INDEX ON flags USING hilbert4d (flag, id);
VACUUM ANALYZE flags;
SELECT condition, compared.scans ~ '^Index Only' AS index_only, compared.rows, compared.same, leaf_pages < 10 AS few_leaves
FROM unnest('{flag,flag IS TRUE,NOT flag AND id < 99,flag IS FALSE AND id < 99}'::text[]) condition,
     concat('SELECT * FROM flags WHERE ', condition) query, versus_seqscan(query) compared, pages_read(query);

-- <-> takes the arguments that btree_gist's takes. Where that is installed it is still the one chosen,
-- and uses either index.
CREATE INDEX ours ON fixes USING hilbert4d (tenant, x, at);
CREATE TEMP TABLE distances (distance) AS VALUES
    ('tenant <-> 5'), ('5 <-> tenant'), ('tenant <-> ''5'''), ('tenant <-> 5::bigint'), ('x <-> 116.5'),
    ('116.5 <-> x'), ('at <-> date ''2024-01-02'''), ('''2024-01-02'' <-> at');
CREATE TEMP VIEW nearest_plans AS
SELECT scans, count(*), bool_and(same) AS same
FROM distances, versus_seqscan(format('SELECT %s FROM fixes ORDER BY 1 LIMIT 3', distance)) GROUP BY 1;
TABLE nearest_plans;
BEGIN;
CALL need_extension('btree_gist');
TABLE nearest_plans;
DROP INDEX ours;
CREATE INDEX theirs ON fixes USING gist (tenant, x, at);
TABLE nearest_plans;
ROLLBACK;
DROP INDEX ours;

---- Limits ----

\set VERBOSITY sqlstate
CREATE INDEX ON fixes USING hilbert4d (geom, p, owner, x, y, at);
\set VERBOSITY default
CREATE INDEX ON fixes USING hilbert4d (id, vehicle, tenant, name, at, x, y, p);
CREATE INDEX ON fixes USING hilbert4d (x hilbert4d_float8_ops (unit = -1), y);

-- Values that compress, that are too long for a leaf, and that are too long for any index.
CREATE TABLE notes (p point, note text, extra jsonb);
CREATE INDEX notes_idx ON notes USING hilbert4d (p) INCLUDE (note, extra);
CREATE FUNCTION pg_temp.noise(bytes integer) RETURNS text LANGUAGE sql
AS $$ SELECT left(string_agg(md5(n::text), ''), bytes) FROM generate_series(1, bytes / 32 + 1) n $$;
INSERT INTO notes SELECT point(n % 10, n), pg_temp.noise(n * 25), CASE WHEN n % 2 = 0 THEN to_jsonb(n) END
FROM generate_series(0, 100) n;
INSERT INTO notes VALUES (point(1, 1), repeat('a', 100000)), (NULL, 'nowhere'), (point(2, 2), NULL);
INSERT INTO notes VALUES (point(1, 1), pg_temp.noise(4000));
CALL force_scan('Index Only Search');
VACUUM notes;
SELECT * FROM versus_seqscan($$SELECT * FROM notes WHERE p <@ box '(0,0),(5,200)'$$);
SELECT * FROM versus_seqscan($$SELECT * FROM notes WHERE p IS NULL$$);
DELETE FROM notes WHERE p[0] < 3;
VACUUM notes;
SELECT hilbert4d_check('notes_idx', true);
REINDEX INDEX notes_idx;
SELECT * FROM versus_seqscan($$SELECT * FROM notes ORDER BY p <-> point(4.1, 50.2) LIMIT 30$$);
CALL force_scan('any');

---- Booking constraints ----

CREATE TABLE bookings (room integer, during tstzrange, guest text);
ALTER TABLE bookings ADD EXCLUDE USING hilbert4d (room WITH =, during WITH &&);
INSERT INTO bookings SELECT n % 20, tstzrange(day, day + interval '24 hours')
FROM generate_series(0, 9999) n, LATERAL (SELECT timestamptz '2024-01-01 00:00+00' + n / 20 * interval '24 hours') d (day);
\set VERBOSITY sqlstate
INSERT INTO bookings VALUES (3, '[2024-02-01 12:00+00,2024-02-01 13:00+00)');
INSERT INTO bookings VALUES (3, '(,2024-01-01 00:00+00]');
\set VERBOSITY default
INSERT INTO bookings VALUES (3, '(,2024-01-01 00:00+00)'), (3, 'empty'), (3, 'empty'), (NULL, '(,)'),
                            (NULL, '(,)'), (3, NULL), (20, '(,)');
WITH added AS (
    INSERT INTO bookings SELECT room, '[2024-02-01 12:00+00,2024-02-01 13:00+00)' FROM generate_series(18, 23) room
    ON CONFLICT DO NOTHING RETURNING room)
SELECT array_agg(room) FROM added;
SELECT hilbert4d_check('bookings_room_during_excl', true);

-- One kind of animal to a cage. Hashes of text are never trusted.
CREATE TABLE zoo (cage uuid, animal text, EXCLUDE USING hilbert4d (cage WITH =, animal WITH <>));
INSERT INTO zoo VALUES (md5('1')::uuid, 'zebra'), (md5('1')::uuid, 'zebra'), (md5('2')::uuid, 'lion');
\set VERBOSITY sqlstate
INSERT INTO zoo VALUES (md5('1')::uuid, 'lion');
\set VERBOSITY default

---- Builds ----

-- A parallel build in little memory makes as small a tree, and CLUSTER keeps every row.
CREATE INDEX serial ON fixes USING hilbert4d (vehicle, geom, at) INCLUDE (name, owner);
SET maintenance_work_mem = '1MB';
ALTER TABLE fixes SET (parallel_workers = 2);
CREATE INDEX parallel ON fixes USING hilbert4d (vehicle, geom, at) INCLUDE (name, owner);
RESET maintenance_work_mem;
SELECT hilbert4d_check('parallel', true), 
       pg_relation_size('parallel') < 1.05 * pg_relation_size('serial') AS as_small;
CLUSTER fixes USING serial;
SELECT count(*), count(*) FILTER (WHERE vehicle <> previous) < 4000 AS grouped
FROM (SELECT vehicle, lag(vehicle) OVER (ORDER BY ctid) AS previous FROM fixes) steps;
DROP INDEX serial, parallel;

---- Units ----

-- The leaves that 40 windows read, of an index that was made on an empty table and filled in time
-- order, against those of the same index rebuilt. `probe` is centred on the row `q`.
CREATE FUNCTION pg_temp.against_rebuilt(definition text, probe text) RETURNS numeric
LANGUAGE plpgsql AS $$
DECLARE
    query text := format('SELECT (SELECT count(*) FROM log WHERE %s) FROM log q WHERE id %% 1000 = 0', probe);
    filled numeric;
BEGIN
    CREATE TEMP TABLE log (LIKE fixes, b box);
    EXECUTE format('CREATE INDEX log_idx ON log USING hilbert4d %s WITH (node_capacity = 100)', definition);
    INSERT INTO log SELECT fixes.*, box(point(x, second), point(x, second + 10))
    FROM fixes, date_part('epoch', at) second ORDER BY at;
    ANALYZE log;
    filled := leaf_pages FROM pages_read(query);
    REINDEX INDEX log_idx;
    filled := filled / leaf_pages FROM pages_read(query);
    DROP TABLE log;
    RETURN filled;
END $$;

SELECT definition, pg_temp.against_rebuilt(definition, probe) <= 2 AS at_most_twice FROM (VALUES
    ('(geom, at)', $$geom && ST_Expand(q.geom, 0.05) AND at BETWEEN q.at AND q.at + '6 hours'$$),
    ('(x, y, at)', $$x BETWEEN q.x AND q.x + 0.1 AND y BETWEEN q.y AND q.y + 0.1
                     AND at BETWEEN q.at AND q.at + '6 hours'$$),
    ('(vehicle, at)', $$vehicle = q.vehicle AND at BETWEEN q.at AND q.at + '6 hours'$$),
    ('(b)', $$b && box(center(q.b), center(q.b) + point(0.02, 7200))$$)
) cases (definition, probe);

DROP TABLE fixes, flags, notes, bookings, zoo;
