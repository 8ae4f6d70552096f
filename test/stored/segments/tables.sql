-- How `generate` made the files beside this script, whose indexes are in format version 2 and have
-- segments and placed empty entries. Once released, neither the script nor the files may change.
--
-- Each file is the gzipped table or index of the same name. They are unlogged and frozen, so they
-- refer to no WAL and no transaction.
CREATE EXTENSION IF NOT EXISTS hilbert_rtree;

-- The first rows are alike, and a third of the ranges are empty. The clock jumps, and then runs on.
CREATE VIEW source AS
SELECT id, md5(CASE WHEN id <= 50 THEN 0 ELSE id % 41 END::text)::uuid AS tenant, at,
       int8range(at, at + id % 3) AS during
FROM generate_series(1, 2000) id,
     LATERAL (SELECT CASE WHEN id <= 50 THEN -1000000 WHEN id % 499 = 0 THEN 1e12 ELSE id END::bigint) clock (at);

CREATE TABLE stored (name text, definition text);
INSERT INTO stored VALUES ('by_tenant', '(tenant, at, during) WITH (node_capacity = 12)'),
                          ('by_unit', '(id, at hilbert4d_int8_ops (unit = 1)) WITH (node_capacity = 12)');

CREATE UNLOGGED TABLE log AS TABLE source WITH NO DATA;
SELECT format('CREATE INDEX %I ON log USING hilbert4d %s', name, definition) FROM stored \gexec
SELECT format('INSERT INTO log SELECT * FROM source WHERE id BETWEEN %s AND %s', n + 1, n + 100),
       format('DELETE FROM log WHERE id <= %s AND id %% 499 > 1', n - 200), 'VACUUM log'
FROM generate_series(0, 1400, 100) n \gexec
VACUUM (FREEZE) log;
