-- The examples of docs/keys.md. The first three are Lawder and King's.
SELECT hilbert4d_encode(ARRAY[6, 4], 3);
SELECT hilbert4d_decode(46, 2, 3);
SELECT hilbert4d_next_match(14, ARRAY[2, 0], ARRAY[4, 2], 3);
SELECT * FROM hilbert4d_ranges(ARRAY[2, 0], ARRAY[4, 2], 3);
SELECT * FROM hilbert4d_ranges(ARRAY[2, 0], ARRAY[4, 2], 3, max_ranges => 2);
SELECT hilbert4d_encode(ARRAY[200, 1, 9], ARRAY[8, 1, 4]);
SELECT hilbert4d_decode(hilbert4d_encode(ARRAY[200, 1, 9], ARRAY[8, 1, 4]), ARRAY[8, 1, 4]);

-- The compact index numbers the cells without gaps, in the order of the enclosing cube.
CREATE TEMP TABLE grid_cells AS
SELECT x, y, z, hilbert4d_encode(ARRAY[x, y, z], ARRAY[4, 2, 3]) AS key,
       rank() OVER (ORDER BY hilbert4d_encode(ARRAY[x, y, z], 4)) - 1 AS rank
FROM generate_series(0, 15) x, generate_series(0, 3) y, generate_series(0, 7) z;
SELECT count(*), bool_and(key = rank) AS ranked,
       bool_and(hilbert4d_decode(key, ARRAY[4, 2, 3]) = ARRAY[x, y, z]::bigint[]) AS decoded
FROM grid_cells;

-- Next matches and runs agree with a scan. One past the last key has no match.
CREATE TEMP VIEW grid_matches AS
SELECT key FROM grid_cells WHERE x BETWEEN 3 AND 12 AND y BETWEEN 1 AND 2 AND z BETWEEN 2 AND 7;
SELECT count(*) AS wrong FROM generate_series(0, 512) start
WHERE hilbert4d_next_match(start, '{3,1,2}', '{12,2,7}', ARRAY[4, 2, 3])
      IS DISTINCT FROM (SELECT min(key) FROM grid_matches WHERE key >= start);
WITH scanned AS (
    SELECT min(key) AS first_key, max(key) AS last_key
    FROM (SELECT key, key - rank() OVER (ORDER BY key) AS run FROM grid_matches) numbered
    GROUP BY run)
SELECT count(*) AS runs, count(scanned) AS scanned, count(listed) AS listed
FROM scanned FULL JOIN hilbert4d_ranges('{3,1,2}', '{12,2,7}', ARRAY[4, 2, 3]) listed
     USING (first_key, last_key);
DROP VIEW grid_matches;
DROP TABLE grid_cells;

-- Keys on both sides of 2^63, and the widest.
SELECT key, hilbert4d_encode(hilbert4d_decode(key, 2, 32), 32) = key AS round_trip
FROM unnest(ARRAY[9223372036854775807, 9223372036854775808, 18446744073709551615]) key;
SELECT hilbert4d_decode(2::numeric ^ 512 - 1, 16, 32);
SELECT first_key, last_key = 2::numeric ^ 512 - 1 AS to_the_end
FROM hilbert4d_ranges(array_fill(0, ARRAY[16]), array_fill(4294967295, ARRAY[16]), 32);

-- Regions with more runs than could be listed.
SELECT count(*) FROM hilbert4d_ranges('{1,1}', '{4294967294,4294967294}', 32, 1000);
SELECT count(*)
FROM hilbert4d_ranges(array_fill(12345, ARRAY[16]), array_fill(3000000001, ARRAY[16]), 32, 50);
SET statement_timeout = '50ms';
SELECT count(*) FROM generate_series(1, 1000) low,
     hilbert4d_ranges(array_fill(low, ARRAY[16]), array_fill(4294967294, ARRAY[16]), 32);
RESET statement_timeout;

-- A caller may stop early, arrays may start at any subscript, and null gives null.
SELECT hilbert4d_ranges('{2,0}', '{4,2}', 3) LIMIT 1;
SELECT hilbert4d_encode('[5:6]={6,4}', 3), hilbert4d_decode(46.00, 2, 3),
       hilbert4d_encode(NULL, 3) IS NULL AS is_null;

-- Bad input.
CREATE FUNCTION pg_temp.grid_error(call text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    detail text;
BEGIN
    EXECUTE 'SELECT hilbert4d_' || call;
    RETURN 'no error';
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL;
    RETURN concat_ws(' / ', SQLSTATE, SQLERRM, nullif(detail, ''));
END $$;
\pset format unaligned
SELECT call || E'\n    ' || pg_temp.grid_error(call) AS errors FROM unnest(ARRAY[
    $$encode('{}', 3)$$,
    $$encode(array_fill(0, ARRAY[17]), 3)$$,
    $$encode('{{1,2},{3,4}}', 3)$$,
    $$encode('{1,NULL}', 3)$$,
    $$encode('{1,8}', 3)$$,
    $$encode('{-1,0}', 3)$$,
    $$encode('{4294967296}', 32)$$,
    $$encode('{1,2}', 0)$$,
    $$encode('{1,2}', ARRAY[3, 33])$$,
    $$encode('{1,2}', ARRAY[3])$$,
    $$encode('{1,2}', ARRAY[3, NULL])$$,
    $$decode(64, 2, 3)$$,
    $$decode(-1, 2, 3)$$,
    $$decode(1e1000, 16, 32)$$,
    $$decode(1.5, 2, 3)$$,
    $$decode('NaN', 2, 3)$$,
    $$decode('Infinity', 2, 3)$$,
    $$decode(1, -2, 3)$$,
    $$decode(1, '{}')$$,
    $$next_match(65, '{0,0}', '{7,7}', 3)$$,
    $$next_match(0, '{0,0}', '{7}', 3)$$,
    $$next_match(0, '{0,5}', '{7,4}', 3)$$,
    $$ranges('{0,0}', '{7,8}', 3)$$,
    $$ranges('{0,0}', '{7,7}', 3, 0)$$,
    $$ranges('{0,0}', '{7,7}', 3, 100001)$$]) call;
DROP FUNCTION pg_temp.grid_error;
