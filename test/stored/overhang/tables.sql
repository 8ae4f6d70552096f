-- How `generate` made the files beside this script, whose indexes are in format version 2 and have
-- checked vertices. Once released, neither the script nor the files may change.
--
-- Each file is the gzipped table or index of the same name. They are unlogged and frozen, so they
-- refer to no WAL and no transaction.
CREATE EXTENSION hilbert_rtree_postgis CASCADE;

-- Of each hundred rows three are irregular, and one of those is longer than 2 kB.
CREATE VIEW source AS
SELECT id, CASE id % 100
    WHEN 1 THEN ST_QuantizeCoordinates(line, -3)
    WHEN 2 THEN ST_SetPoint(line, 1, ST_MakePoint('NaN', y))
    WHEN 3 THEN ST_MakePolygon(ST_Segmentize(ST_AddPoint(line, ST_Point(x, y)), 0.00008),
                               ARRAY['LINESTRING(990 990,991 990,990 991,990 990)'::geometry])
    WHEN 4 THEN 'POINT EMPTY'
    WHEN 5 THEN NULL
    ELSE ST_QuantizeCoordinates(line, CASE WHEN id <= 200 THEN 1 ELSE 0 END) END AS g
FROM generate_series(1, 600) id,
     LATERAL (VALUES (1000 + id * 7919 % 1009 / 1009::float8,
                      1000 + id * 104729 % 997 / 997::float8)) numbers (x, y),
     ST_MakeLine(ARRAY[ST_Point(x, y), ST_Point(x + 0.004, y), ST_Point(x, y + 0.004)]) line;

CREATE TABLE stored (name text, definition text);
INSERT INTO stored VALUES ('lone', '(g) WITH (node_capacity = 20)'), ('compound', '(id, g)');

CREATE UNLOGGED TABLE moved AS TABLE source WITH NO DATA;
ALTER TABLE moved ALTER g SET STORAGE plain;
INSERT INTO moved SELECT * FROM source WHERE id <= 200;
SELECT format('CREATE INDEX %I ON moved USING hilbert4d %s', name, definition) FROM stored \gexec
INSERT INTO moved SELECT * FROM source WHERE id BETWEEN 201 AND 300;
VACUUM (FREEZE) moved;
