# CREATE INDEX and REINDEX CONCURRENTLY hold every row once: those that the bulk load finds (early),
# those that only the validation finds (late_before), and those that writers add (late_after).

setup
{
    CREATE EXTENSION hilbert_rtree;
    CREATE TABLE t (id integer, b box) WITH (autovacuum_enabled = off);
    CREATE PROCEDURE add(first integer, last integer) LANGUAGE sql AS $$
        INSERT INTO t SELECT id, box(point(id % 17, id % 23), point(id % 17 + 1, id % 23 + 1))
        FROM generate_series(first, last) id
    $$;
    CALL add(1, 300);
}

teardown
{
    DROP TABLE t;
    DROP PROCEDURE add;
    DROP EXTENSION hilbert_rtree;
}

session builder
step build { CREATE INDEX i ON t USING hilbert4d (b) WITH (node_capacity = 4); }
step use_workers { ALTER TABLE t SET (parallel_workers = 2); }
step create { CREATE INDEX CONCURRENTLY i ON t USING hilbert4d (b) WITH (node_capacity = 4); }
step reindex { REINDEX INDEX CONCURRENTLY i; }
step verify
{
    BEGIN;
    SELECT hilbert4d_check('i', true), count(*), sum(id) FROM t;
    SET LOCAL enable_seqscan = off;
    SET LOCAL enable_bitmapscan = off;
    EXPLAIN (COSTS OFF) SELECT id FROM t WHERE b && box '(0,0),(99,99)';
    SELECT count(*), sum(id) FROM t WHERE b && box '(0,0),(99,99)';
    COMMIT;
}

session early
step early { BEGIN; CALL add(301, 400); DELETE FROM t WHERE id <= 30; }
step early_commit { COMMIT; }

session late
step late_before { BEGIN; CALL add(401, 500); UPDATE t SET b = b + point '(9,9)' WHERE id % 100 = 50; }
step late_after { CALL add(501, 600); UPDATE t SET b = b + point '(5,5)' WHERE id % 10 = 7; }
step late_commit { COMMIT; }

permutation early create late_before early_commit late_after late_commit verify
permutation use_workers early create late_before early_commit late_after late_commit verify
permutation build early reindex late_before early_commit late_after late_commit verify
