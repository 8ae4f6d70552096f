-- hilbert4d_stats, _pages and _extent, and who may call the inspection functions.
CREATE TABLE inspected AS
SELECT i AS id, box(point(i % 8, i / 8), point(i % 8 + 0.5, i / 8 + 0.5)) AS b
FROM generate_series(0, 63) i;
CREATE INDEX inspected_idx ON inspected USING hilbert4d (b)
WITH (mapping = h2, packing = full, fillfactor = 100, node_capacity = 4);

-- Sixteen leaves of 1.5 by 1.5, under four pages of 3.5 by 3.5, under a root of 7.5 by 7.5.
\x on
SELECT * FROM hilbert4d_stats('inspected_idx');
\x off
SELECT level, count(*), min(entries), max(entries), min(width(bounds)), max(height(bounds))
FROM hilbert4d_pages('inspected_idx') GROUP BY level ORDER BY level;
SELECT count(DISTINCT block) = pg_relation_size('inspected_idx') / 8192 - 1 AS all_but_the_metapage
FROM hilbert4d_pages('inspected_idx');
SELECT hilbert4d_extent('inspected_idx');

-- NULL and NaN are entries, outside the extent. VACUUM shrinks it again.
INSERT INTO inspected VALUES (64, NULL), (65, '(NaN,99),(98,98)'), (66, '(-3,2),(1,Infinity)');
SELECT entries, hilbert4d_extent('inspected_idx') FROM hilbert4d_stats('inspected_idx');
CREATE TEMP TABLE shrinking AS TABLE inspected;
CREATE INDEX shrinking_idx ON shrinking USING hilbert4d (b) WITH (node_capacity = 4);
DELETE FROM shrinking WHERE id NOT IN (9, 64);
VACUUM shrinking;
SELECT entries, free_pages > 0 AS freed, hilbert4d_extent('shrinking_idx')
FROM hilbert4d_stats('shrinking_idx');
DELETE FROM shrinking WHERE id = 9;
VACUUM shrinking;
SELECT level, entries, bounds, hilbert4d_extent('shrinking_idx') FROM hilbert4d_pages('shrinking_idx');

-- What each function that takes an index says of one, grouped by outcome.
CREATE FUNCTION outcomes(index regclass) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    call text;
    seen text[];
BEGIN
    FOR call IN
        SELECT format('SELECT %s($1%s)', proname, repeat(', 1', pronargs - pronargdefaults - 1))
        FROM pg_proc JOIN pg_depend ON (classid, objid) = (pg_proc.tableoid, pg_proc.oid)
             JOIN pg_extension ON pg_extension.oid = refobjid
        WHERE extname = 'hilbert_rtree' AND proname LIKE 'hilbert4d%' AND proargnames[1] = 'index'
    LOOP
        BEGIN
            EXECUTE call USING index;
            seen := seen || 'allowed'::text;
        EXCEPTION WHEN OTHERS THEN
            seen := seen || (SQLSTATE || ': ' || SQLERRM);
        END;
    END LOOP;
    RETURN QUERY SELECT DISTINCT unnest(seen);
END $$;

CREATE INDEX gist_idx ON inspected USING gist (b);
SELECT outcomes('inspected');
SELECT outcomes('gist_idx');
SELECT outcomes(0);
\set VERBOSITY terse
CREATE INDEX CONCURRENTLY failed_idx ON inspected USING hilbert4d (point(1 / id, 0));
\set VERBOSITY default
SELECT outcomes('failed_idx');

CREATE ROLE regress_hilbert_reader;
\set as_reader 'SET ROLE regress_hilbert_reader; SELECT outcomes(''inspected_idx''); RESET ROLE;'
:as_reader
GRANT SELECT (id), INSERT, UPDATE ON inspected TO regress_hilbert_reader;
:as_reader
GRANT SELECT ON inspected TO regress_hilbert_reader;
:as_reader

-- Row-level security, which binds an owner only when forced.
ALTER TABLE inspected ENABLE ROW LEVEL SECURITY;
CREATE POLICY low_ids ON inspected USING (id < 5);
:as_reader
SET row_security = off;
:as_reader
RESET row_security;
ALTER TABLE inspected OWNER TO regress_hilbert_reader;
:as_reader
ALTER TABLE inspected FORCE ROW LEVEL SECURITY;
:as_reader
ALTER ROLE regress_hilbert_reader BYPASSRLS;
:as_reader

DROP TABLE inspected;
DROP FUNCTION outcomes;
DROP ROLE regress_hilbert_reader;
