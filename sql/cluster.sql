-- CLUSTER puts a table in curve order and keeps every row.
CALL need_extension('hilbert_rtree_postgis');
SELECT FROM setseed(0.5);

-- The cells of a grid, inserted at random. On a Hilbert curve each step is to a neighbour.
CREATE TABLE cells (p point);
CREATE INDEX cells_idx ON cells USING hilbert4d (p);
INSERT INTO cells SELECT point(x + 0.5, y + 0.5)
FROM generate_series(0, 63) x, generate_series(0, 63) y ORDER BY random();
CLUSTER cells USING cells_idx;
SELECT step, count(*) FROM (SELECT p <-> lag(p) OVER (ORDER BY ctid) FROM cells) steps (step)
GROUP BY step ORDER BY step;
DROP TABLE cells;

-- NULL, EMPTY, NaN and Infinity survive, for every type.
CREATE TABLE clustered AS
SELECT id, p, box(p, q) AS b, circle(p, 1) AS c, polygon(box(p, q)) AS y, p::geometry AS g
FROM (SELECT id, CASE WHEN id % 50 > 0 THEN point(awkward_number(), awkward_number()) END,
             point(awkward_number(), awkward_number()) FROM generate_series(1, 2000) id) s (id, p, q);
UPDATE clustered SET g = 'LINESTRING EMPTY' WHERE id % 70 = 0;
CREATE TEMP TABLE original AS SELECT clustered::text AS row FROM clustered;
CREATE FUNCTION pg_temp.cluster_by(name text, OUT rows bigint, OUT lost bigint) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('CREATE INDEX by_%s ON clustered USING hilbert4d (%1$s) WITH (node_capacity = 20);
                    CLUSTER clustered USING by_%1$s', name);
    SELECT count(*) INTO rows FROM clustered;
    SELECT count(*) INTO lost FROM (TABLE original EXCEPT SELECT clustered::text FROM clustered) gone;
END $$;
SELECT * FROM unnest('{p,b,c,y,g}'::text[]) name, pg_temp.cluster_by(name);
DROP TABLE clustered;
