# Scans that read the table mark or remove the entries of dead rows and no others, and inserts
# remove them, without VACUUM.
use strict;
use warnings FATAL => 'all';

use Hilbert::Scans;
use Hilbert::Server;
use Test::More;

my $node = new_server('main', allows_streaming => 1, settings => <<~'END');
    max_prepared_transactions = 1
    enable_seqscan = off
    END
sql($node, <<~'END');
    CREATE TABLE t (id integer PRIMARY KEY, p point) WITH (vacuum_truncate = off);
    CREATE PROCEDURE fill(count integer) LANGUAGE plpgsql AS $$ BEGIN
        TRUNCATE t;
        DROP INDEX IF EXISTS i;
        INSERT INTO t SELECT i, point(i % 100, i / 100) FROM generate_series(0, count - 1) i;
        CREATE INDEX i ON t USING hilbert4d (p);
        ANALYZE t;
    END $$;
    END

sub stats {
    my ($columns) = @_;
    return sql($node, "SELECT $columns FROM hilbert4d_stats('i'), hilbert4d_check('i', true)");
}

my $window = "FROM t WHERE p <@ box '(0,0),(99,49)'";
my $nearest = "FROM t ORDER BY p <-> point '(50,-1e6)' LIMIT 1";
my @scans = (
    (map { [$_, "SELECT count(id) $window"] } 'Bitmap Index Scan', 'search', 'Index Scan'),
    ['Index Only Scan', "SELECT count(p) $window"],
    ['index-only search', "SELECT count(p) FROM t WHERE p <-> point '(50,-1e6)' < 1e6 + 49.5"],
    ['nearest', "SELECT count(id) - 1 FROM (SELECT id $nearest) s"],
    ['index-only nearest', "SELECT count(p) - 1 FROM (SELECT p $nearest) s"]);

# A bitmap holds every entry that is not marked.
sub unmarked {
    my $plan = sql($node, settings_for('Bitmap Index Scan') . "EXPLAIN ANALYZE SELECT FROM t WHERE p IS NOT NULL");
    return ($plan =~ /Bitmap Index Scan on i .*actual .*rows=(\d+)/)[0];
}

for my $scan (@scans) {
    my ($name, $query) = @$scan;
    my $settings = settings_for($name);
    my ($left, $outcome) = $name =~ /Bitmap/ ? (10000, 'still leaves') : (5000, 'then hides');

    sql($node, 'CALL fill(10000)');
    sql($node, 'VACUUM t');
    sql($node, "BEGIN; SELECT pg_current_xact_id(); PREPARE TRANSACTION 'older'");
    sql($node, 'DELETE FROM t WHERE id < 5000');
    like(sql($node, "$settings EXPLAIN $query"), plan_of($name, 'i'), "$name is planned");
    is(sql($node, "$settings $query") . '|' . unmarked(),
        '0|10000', "$name leaves the entries that an older transaction may need");
    sql($node, "ROLLBACK PREPARED 'older'");
    is(sql($node, "$settings $query") . '|' . unmarked(), "0|$left", "$name $outcome them");
    cmp_ok(stats('entries'), '<', 8000, 'and empties the leaves whose rows are all pruned') if $left < 10000;
}
sql($node, 'VACUUM t');
cmp_ok(stats('free_pages'), '>', 0, 'VACUUM frees the leaves that scans have emptied');

# The cursor has found the first rows dead. Then their TIDs go to new rows in the same leaf.
sql($node, 'CALL fill(20); DELETE FROM t WHERE id < 10');
local $ENV{OTHER} = $node->connstr('postgres');
is(sql($node, <<~"END"), "500\nt|", 'a paused scan spares the new owners of its dead TIDs');
    INSERT INTO t SELECT i, NULL FROM generate_series(100, 499) i;
    INSERT INTO t VALUES (500, '(9.5,0)');
    BEGIN;
    DECLARE paused CURSOR FOR SELECT id FROM t ORDER BY p <-> point '(0,0)';
    FETCH paused;
    \\! psql -Xq -d "\$OTHER" -c 'VACUUM (INDEX_CLEANUP ON) t'
    \\! psql -Xq -d "\$OTHER" -c 'INSERT INTO t SELECT i, point(i, 0) FROM generate_series(0, 9) i'
    COMMIT;
    SELECT bool_or(ctid <= '(0,10)'), hilbert4d_check('i', true) FROM t WHERE id < 10;
    END

for my $scan ('search', 'Index Scan') {
    sql($node, 'CALL fill(10000)');
    my $first_lsn = $node->lsn('insert');
    sql($node, settings_for($scan) . <<~'END');
        DO $$ BEGIN FOR i IN 1..4000 LOOP
            UPDATE t SET p = point(50.5, 50.25 + i / 1e4) WHERE p <@ box '(50,50),(50.9,50.9)';
            COMMIT;
        END LOOP; END $$;
        END
    is(unmarked(), 10001, "a row that keeps moving by $scan leaves one dead entry to be fetched");
    cmp_ok(stats('entries'), '<', 11500, 'and marked ones that fill no more than their leaves');
    cmp_ok(sql($node, "SELECT (pg_current_wal_insert_lsn() - '$first_lsn') / 4000"),
        '<', 1000, 'and logs no page for a move');
}

# No standby has an unlogged table.
sql($node, 'ALTER TABLE t SET UNLOGGED; CALL fill(100); DELETE FROM t WHERE id = 7');
sql($node, settings_for('search') . "SELECT count(id) $window");
is(stats('entries'), 99, 'a scan of an unlogged table removes a dead entry at once');
sql($node, 'ALTER TABLE t SET LOGGED');

# These updates never search the index.
sql($node, 'CALL fill(5000)');
my @sizes;
for (1 .. 2) {
    sql($node, 'UPDATE t SET p = point(random() * 100, random() * 50) WHERE id >= 0;' x 8);
    push @sizes, stats('pages');
}
cmp_ok($sizes[1], '<=', 1.25 * $sizes[0], 'an index under steady updates stops growing');
cmp_ok(stats('entries'), '<', 5 * 5000, 'since inserts remove dead entries before they split');

done_testing();
