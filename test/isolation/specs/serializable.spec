# Write skew: each transaction finds a region empty, and inserts into the one that the other read.
# No row is read, so only the lock on the index can reveal the conflict.

setup
{
    CREATE EXTENSION hilbert_rtree;
    CREATE TABLE t (id integer, p point);
    INSERT INTO t SELECT x, point(x, 0) FROM generate_series(1, 40) x;
    CREATE INDEX i ON t USING hilbert4d (p) WITH (node_capacity = 4);
}

teardown
{
    DROP TABLE t;
    DROP EXTENSION hilbert_rtree;
}

session first
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; SET LOCAL enable_seqscan = off; }
step by_search
{
    SET LOCAL enable_bitmapscan = off;
    EXPLAIN (COSTS OFF) SELECT id FROM t WHERE p <@ box '(0,5),(9,9)';
    SELECT id FROM t WHERE p <@ box '(0,5),(9,9)';
}
step by_index
{
    SET LOCAL enable_bitmapscan = off;
    SET LOCAL hilbert4d.enable_search = off;
    EXPLAIN (COSTS OFF) SELECT id FROM t WHERE p <@ box '(0,5),(9,9)';
    SELECT id FROM t WHERE p <@ box '(0,5),(9,9)';
}
step by_index_only
{
    SET LOCAL enable_bitmapscan = off;
    EXPLAIN (COSTS OFF) SELECT p FROM t WHERE p <@ box '(0,5),(9,9)';
    SELECT p FROM t WHERE p <@ box '(0,5),(9,9)';
}
step by_bitmap
{
    SET LOCAL enable_indexscan = off;
    EXPLAIN (COSTS OFF) SELECT id FROM t WHERE p <@ box '(0,5),(9,9)';
    SELECT id FROM t WHERE p <@ box '(0,5),(9,9)';
}
step by_distance
{
    EXPLAIN (COSTS OFF) SELECT id FROM t ORDER BY p <-> point '(5,7)' LIMIT 1;
    SELECT id FROM t ORDER BY p <-> point '(5,7)' LIMIT 1;
}
step write_first { INSERT INTO t VALUES (101, '(35,7)'); }
step commit_first { COMMIT; }

session second
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; SET LOCAL enable_seqscan = off; }
step plain_second { SET LOCAL enable_bitmapscan = off; SET LOCAL hilbert4d.enable_search = off; }
step search_second { SET LOCAL enable_bitmapscan = off; }
step read_second { SELECT id FROM t WHERE p <@ box '(30,5),(39,9)'; }
step write_second { INSERT INTO t VALUES (102, '(5,7)'); }
step commit_second { COMMIT; }

permutation by_search read_second write_first write_second commit_first commit_second
permutation by_index read_second write_first write_second commit_first commit_second
permutation by_index_only read_second write_first write_second commit_first commit_second
permutation by_bitmap read_second write_first write_second commit_first commit_second
permutation by_distance read_second write_first write_second commit_first commit_second
# The second reads after the first has written, and meets its row through the index.
permutation by_search write_first search_second read_second write_second commit_first commit_second
permutation by_index write_first plain_second read_second write_second commit_first commit_second
# One after the other, both commit.
permutation by_search write_first commit_first read_second write_second commit_second
permutation by_index write_first commit_first read_second write_second commit_second
