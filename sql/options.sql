-- Index options and settings.
CREATE TABLE optioned AS SELECT box(point(i % 50, i / 50), point(i % 50 + 2, i / 50 + 2)) b
FROM generate_series(0, 1999) i;
CREATE INDEX optioned_idx ON optioned USING hilbert4d (b);
CREATE VIEW frozen AS SELECT mapping, curve FROM hilbert4d_stats('optioned_idx');
TABLE frozen;
SELECT name, setting, enumvals, context FROM pg_settings
WHERE name IN ('hilbert4d.mapping', 'hilbert4d.curve', 'hilbert4d.explain', 'hilbert4d.simd');

-- An error lists the good values.
SET hilbert4d.mapping = 'h3';
SET hilbert4d.curve = 'peano';
SET hilbert4d.maping = 'h2';
CREATE INDEX ON optioned USING hilbert4d (b) WITH (mapping = h3);
CREATE INDEX ON optioned USING hilbert4d (b) WITH (curve = peano);
CREATE INDEX ON optioned USING hilbert4d (b) WITH (packing = tight);
CREATE INDEX ON optioned USING hilbert4d (b) WITH (fillfactor = 9);
CREATE INDEX ON optioned USING hilbert4d (b) WITH (fillfactor = 101);
CREATE INDEX ON optioned USING hilbert4d (b) WITH (node_capacity = 3);
CREATE INDEX ON optioned USING hilbert4d (b) WITH (split_siblings = 0);
CREATE INDEX ON optioned USING hilbert4d (b) WITH (buffering = sometimes);
ALTER INDEX optioned_idx SET (mapping = h3);

-- GiST's options are accepted.
CREATE INDEX buffered_idx ON optioned USING hilbert4d (b) WITH (buffering = on, fillfactor = 80);
ALTER INDEX buffered_idx SET (buffering = auto);
SELECT reloptions FROM pg_class WHERE relname = 'buffered_idx';
DROP INDEX buffered_idx;

-- Neither SET nor ALTER INDEX changes a built index: later rows go where the old order has them.
SET hilbert4d.mapping = 'h4xy';
SET hilbert4d.curve = 'alber';
ALTER INDEX optioned_idx SET (mapping = lowx, node_capacity = 4);
INSERT INTO optioned SELECT b + point(0.5, 0.5) FROM optioned;
TABLE frozen;
SELECT max(entries) > 4 AS old_capacity FROM hilbert4d_pages('optioned_idx');
SELECT hilbert4d_check('optioned_idx', heapallindexed => true);
CALL force_scan('Index Scan');
SELECT * FROM versus_seqscan($$SELECT b FROM optioned WHERE b && '(10,10),(20,20)'$$);

-- A rebuild takes each option, or else the setting.
REINDEX INDEX optioned_idx;
TABLE frozen;
SELECT max(entries) FROM hilbert4d_pages('optioned_idx');
ALTER INDEX optioned_idx RESET (mapping, node_capacity);
ALTER INDEX optioned_idx SET (curve = 'Alber_Rotated');
REINDEX INDEX optioned_idx;
TABLE frozen;
SELECT * FROM versus_seqscan($$SELECT b FROM optioned WHERE b && '(10,10),(20,20)'$$);

-- The curve matters to the 4D mappings only.
CREATE FUNCTION pg_temp.leaves(mapping text, curve text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('ALTER INDEX optioned_idx SET (mapping = %s, curve = %s, node_capacity = 10)',
                   mapping, curve);
    REINDEX INDEX optioned_idx;
    RETURN (SELECT array_agg(bounds) FROM hilbert4d_pages('optioned_idx'));
END $$;
SELECT FROM setseed(0.5);
UPDATE optioned SET b = box(point(random(), random()), point(random(), random()));
SELECT mapping, count(DISTINCT pg_temp.leaves(mapping, curve)) AS different_trees
FROM unnest('{h4cd,h4xy,h2,z2,lowx}'::text[]) mapping,
     unnest('{haverkort,alber,alber_rotated,moore}'::text[]) curve
GROUP BY mapping ORDER BY mapping;

-- Any user can make the settings appear, by calling a function of the library.
\c
SHOW hilbert4d.explain;
SELECT hilbert4d_encode('{0}', 1);
SHOW hilbert4d.explain;

-- A setting made before the library is loaded counts.
\c
SET hilbert4d.mapping = 'z2';
CREATE INDEX early_idx ON optioned USING hilbert4d (b);
SELECT mapping FROM hilbert4d_stats('early_idx');

-- PostgreSQL cannot refuse a bad one then, so the build that needs it does.
\c
SET hilbert4d.mapping = 'h3';
CREATE INDEX typo_idx ON optioned USING hilbert4d (b);
CREATE INDEX explicit_idx ON optioned USING hilbert4d (b) WITH (mapping = h2);
SET hilbert4d.mapping = 'h4cd';
CREATE INDEX typo_idx ON optioned USING hilbert4d (b);

DROP VIEW frozen;
DROP TABLE optioned;
