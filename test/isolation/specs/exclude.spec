# An exclusion constraint sees uncommitted rows, also after splits have moved their entries.

setup
{
    CREATE EXTENSION hilbert_rtree;
    CREATE TABLE t (who text, b box, EXCLUDE USING hilbert4d (b WITH &&) WITH (node_capacity = 4));
    INSERT INTO t VALUES ('old', '(90,90),(91,91)');
}

teardown
{
    DROP TABLE t;
    DROP EXTENSION hilbert_rtree;
}

session first
setup { BEGIN; }
step claim { INSERT INTO t VALUES ('first', '(10,10),(12,12)'); }
step move_old { UPDATE t SET b = '(50,50),(51,51)' WHERE who = 'old'; }
step commit { COMMIT; }
step rollback { ROLLBACK; }

session second
step split
{
    INSERT INTO t SELECT NULL, box(point(x, y), point(x, y))
    FROM generate_series(1, 21, 4) x, generate_series(1, 21, 4) y;
    SELECT height > 2 AS has_split FROM hilbert4d_stats('t_b_excl');
}
step overlap { INSERT INTO t VALUES ('second', '(11,11),(12.5,12.5)'); }
step overlap_or_skip { INSERT INTO t VALUES ('second', '(11,11),(12.5,12.5)') ON CONFLICT DO NOTHING; }
step beside { INSERT INTO t VALUES ('second', '(12.1,10),(12.5,12)'); }
step take_old_place { INSERT INTO t VALUES ('second', '(90,90),(92,92)'); }
step rows { SELECT who, b, hilbert4d_check('t_b_excl', true) FROM t WHERE who <> '' ORDER BY who; }

permutation claim split overlap commit rows
permutation claim split overlap rollback rows
permutation claim split overlap_or_skip commit rows
permutation claim beside commit rows
permutation move_old take_old_place commit rows
permutation move_old take_old_place rollback rows
