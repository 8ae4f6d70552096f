-- A join whose kept side does not fit in memory gives the same rows, and stays near its limit.
CALL need_extension('hilbert_rtree_postgis');
LOAD 'hilbert_rtree';
CREATE SCHEMA spilled;
SET search_path = spilled, public;
SET client_min_messages = warning;
SET jit = off;
SET statement_timeout = '60s';
SET max_parallel_workers_per_gather = 0;
-- Each cell holds one spot, unless its id is a multiple of 5, and no spot lies in two.
CREATE TABLE cells AS
SELECT id, id % 4 AS layer, ST_MakeEnvelope(id % 200, id / 200, id % 200 + 0.9, id / 200 + 0.9) AS g,
       repeat(chr(65 + id % 26), CASE WHEN id % 500 = 0 THEN 1900 ELSE id % 40 END) AS note
FROM generate_series(0, 19999) id ORDER BY hashint4(id);
CREATE TABLE spots AS
SELECT id, id % 4 AS layer, ST_Point(id % 200 + CASE id % 5 WHEN 0 THEN 0.95 ELSE 0.5 END, id / 200 + 0.5) AS g
FROM generate_series(0, 23999) id ORDER BY hashint4(-id);
ANALYZE cells, spots;
SET work_mem = '256kB';

CREATE FUNCTION run(query text, OUT type text, OUT spills boolean, OUT sorts boolean, OUT fits boolean,
                    OUT answer text) LANGUAGE plpgsql AS $$
BEGIN
    SELECT node->>'Join Type', (node->'Disk Usage')::int > 0, (node->'Sorted Batches')::int > 0,
           (node->'Peak Memory Usage')::int <= 600
    INTO type, spills, sorts, fits FROM plan_nodes(query, 'ANALYZE, TIMING OFF') node WHERE kind_of(node) = 'Join';
    EXECUTE format('SELECT q::text FROM (%s) q', query) INTO answer;
END $$;

-- 16,000 pairs, all of one id; 8,000 spots and 4,000 cells have none.
SELECT result.* FROM unnest(ARRAY[
        'ST_Intersects(c.g, s.g)',
        's.layer = c.layer AND ST_Intersects(ST_Translate(c.g, 0, 0), ST_Translate(s.g, 0, 0))']) condition,
    unnest(ARRAY[
        'SELECT count(*), bool_and(s.id = c.id AND note ~ (''^'' || chr(65 + s.id %% 26) || ''*$''))
         FROM spots s JOIN cells c ON %s',
        'SELECT count(*), count(c.id) FROM spots s LEFT JOIN cells c ON %s',
        'SELECT count(*), count(s.id) FROM spots s RIGHT JOIN cells c ON %s',
        'SELECT count(*), min(id %% 5) FROM cells c WHERE EXISTS (SELECT FROM spots s WHERE %s)',
        'SELECT count(*), max(id %% 5) FROM cells c WHERE NOT EXISTS (SELECT FROM spots s WHERE %s)']) query,
    run(format(query, condition)) result;

-- All rows on one spot.
SET enable_nestloop = off;
CREATE TABLE crowd AS SELECT id, ST_Point(1, 1) AS g FROM generate_series(1, 20000) id;
ANALYZE crowd;
SELECT * FROM run('SELECT count(*) FROM crowd a WHERE EXISTS (SELECT FROM crowd b WHERE ST_DWithin(a.g, b.g, 1))');

-- The 400 million pairs can be cancelled, whether they are returned or refused.
\set VERBOSITY sqlstate
SET statement_timeout = 100;
SELECT count(*) FROM crowd a JOIN crowd b ON a.g && b.g;
SELECT count(*) FROM crowd a JOIN crowd b ON a.g && b.g AND a.id + b.id < 0;
SET statement_timeout = '60s';

-- A full disk is an error, and leaves no file behind.
SET temp_file_limit = '100kB';
SELECT count(*) FROM spots s JOIN cells c ON ST_Intersects(c.g, s.g);
RESET temp_file_limit;
SELECT count(*) AS files FROM pg_ls_tmpdir() WHERE name LIKE 'pgsql_tmp' || pg_backend_pid() || '.%';

DROP SCHEMA spilled CASCADE;
