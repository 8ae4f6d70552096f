# VACUUM lowers an emptied tree, frees pages for reuse, runs in parallel and honours cost delay.
use strict;
use warnings FATAL => 'all';

use Hilbert::Server;
use IPC::Run;
use Test::More;

my $node = new_server('main');
sql($node, <<~'END');
    CREATE TABLE t (p point) WITH (vacuum_index_cleanup = on, vacuum_truncate = off);
    CREATE INDEX i ON t USING hilbert4d (p) WITH (node_capacity = 4);
    CREATE PROCEDURE fill(x float8) LANGUAGE sql AS $$
        INSERT INTO t SELECT point(x + i * 37 % 101, i * 91 % 97) FROM generate_series(1, 400) i
    $$;
    END

sub stats {
    my ($columns, $index) = (@_, 'i');
    return sql($node,
        "SELECT $columns FROM hilbert4d_stats('$index'), hilbert4d_check('$index', true)");
}

sql($node, 'CALL fill(0)');
my $pages = stats('pages');
cmp_ok(stats('height'), '>=', 5, 'the tree is deep');
sql($node, 'DELETE FROM t; VACUUM t');
is(stats('height, entries, pages - free_pages'), '1|0|2', 'an emptied tree is lowered to one leaf');
sql($node, 'CALL fill(0)');
is(stats('pages, free_pages'), "$pages|0", 'the same rows fit the freed pages');

sql($node, "DELETE FROM t; CALL fill($_ * 1000); VACUUM t") for 1 .. 8;
cmp_ok(stats('pages'), '<', 2.5 * $pages, 'the size levels off as the rows move on');
is(sql($node, "SELECT hilbert4d_extent('i')"), '(8100,96),(8000,0)', 'covers shrink to the rows');

# The free space map is not logged: after a crash it may offer pages that are in use, or none.
sql($node, 'CHECKPOINT; CALL fill(0)');
crash($node);
recover($node);
sql($node, 'CALL fill(500)');
is(stats('entries'), 1200, 'a stale free space map does no harm');

sql($node, 'CREATE INDEX other ON t USING hilbert4d (p); DELETE FROM t WHERE p[0] < 8000');
my (undef, undef, $report) =
  $node->psql('postgres', 'SET min_parallel_index_scan_size = 0; VACUUM (PARALLEL 1, VERBOSE) t');
like($report, qr/launched 1 parallel vacuum worker for index $_/, "a worker joins in index $_")
  for qw(vacuuming cleanup);
is(stats('entries', $_), 400, "a parallel VACUUM cleans $_") for qw(i other);
is(sql($node, "SELECT reltuples FROM pg_class WHERE relname = 'i'"), 400, 'and counts its entries');
sql($node, 'DROP INDEX other');

# Here it is the included values that fill a leaf.
sql($node, <<~'END');
    CREATE TABLE notes (id integer, span int4range, note text) WITH (vacuum_index_cleanup = on);
    CREATE INDEX notes_index ON notes USING hilbert4d (id, span) INCLUDE (note);
    INSERT INTO notes SELECT i, int4range(i, i + i % 9), repeat('x', i * 37 % 400)
    FROM generate_series(1, 3000) i;
    END
my $leaves = stats('leaf_pages', 'notes_index');
sql($node, 'DELETE FROM notes WHERE id % 10 > 0; VACUUM notes');
cmp_ok(stats('leaf_pages', 'notes_index'), '<', $leaves / 4, 'leaves with payloads are merged');
sql($node, 'DELETE FROM notes; VACUUM notes');
is(stats('height, entries', 'notes_index'), '1|0', 'and their tree is lowered');

# Cancels a VACUUM of an emptied table when it sleeps and a condition holds. Returns false if it
# ends first.
sub cancel_while_asleep {
    my ($condition, $delay) = @_;
    my $stderr;

    sql($node, 'TRUNCATE t; CALL fill(0); DELETE FROM t');
    my $vacuum = IPC::Run::start(
        [   'psql', '-X', '-d', $node->connstr('postgres'),
            map { ('-c', $_) } "SET vacuum_cost_delay = $delay",
            'SET vacuum_cost_limit = 1', 'VACUUM t'
        ],
        '>', \my $stdout, '2>', \$stderr);
    await($node, <<~"ASLEEP", "SELECT reltuples = 0 FROM pg_class WHERE relname = 't'");
        SELECT pg_cancel_backend(pid) FROM pg_stat_progress_vacuum JOIN pg_stat_activity USING (pid)
        WHERE phase = 'vacuuming indexes' AND wait_event = 'VacuumDelay' AND $condition
        ASLEEP
    $vacuum->finish;
    return $stderr =~ /canceling statement/;
}

for my $phase (['sweeping', 'entries > 0'], ['tidying', 'entries = 0']) {
    my $condition = "(SELECT $phase->[1] FROM hilbert4d_stats('i'))";
    ok(cancel_while_asleep($condition, 1) || cancel_while_asleep($condition, 20),
        "VACUUM sleeps while $phase->[0]");
    is(stats('height > 1'), 't', 'a cancel there leaves a valid tree, not yet lowered');
    sql($node, 'VACUUM t');
    is(stats('height, entries'), '1|0', 'the next VACUUM finishes the work');
}

sql($node, <<~'END');
    CREATE TABLE large AS SELECT i AS id, point(i * 37 % 1009, i / 100) AS p
    FROM generate_series(1, 100000) i;
    CREATE INDEX large_index ON large USING hilbert4d (p) WITH (node_capacity = 200);
    DELETE FROM large WHERE id % 3333 = 0;
    END
my $reads = "SELECT pg_stat_force_next_flush() \\gset
    SELECT pg_stat_get_blocks_fetched('large_index'::regclass) * 8192.0 / pg_relation_size('large_index');";
my ($before, $after) = split /\n/, sql($node, "$reads VACUUM (INDEX_CLEANUP ON) large; $reads");
ok($after - $before >= 1 && $after - $before < 1.3, 'VACUUM of a few rows reads each page once')
  or diag $after - $before;

# Splits move dead entries into free blocks that the sweep has passed. The dead are so few that the
# inserts seldom notice them.
sql($node, <<~'END');
    DELETE FROM large WHERE id <= 50000;
    VACUUM large;
    DELETE FROM large WHERE id % 199 = 0;
    END
my $sweeper = IPC::Run::start(
    [   'psql', '-Xq', '-d', $node->connstr('postgres'),
        map { ('-c', $_) } 'SET vacuum_cost_delay = 2',
        'SET vacuum_cost_limit = 1', 'VACUUM (INDEX_CLEANUP ON) large'
    ]);
await($node, "(SELECT phase = 'vacuuming indexes' FROM pg_stat_progress_vacuum)",
    "SELECT vacuum_count > 2 FROM pg_stat_user_tables WHERE relname = 'large'");
sql($node, 'SELECT pg_sleep(0.2); INSERT INTO large SELECT -id, p FROM large');
$sweeper->finish;
is(stats('entries = (SELECT count(*) FROM large)', 'large_index'),
    't', 'entries that move behind the sweep are removed too');

done_testing();
