# The primary marks and removes entries outside VACUUM. A standby's snapshot keeps its rows. Only an
# insert that needs room may cancel it instead.
use strict;
use warnings FATAL => 'all';

use Hilbert::Scans;
use Hilbert::Server;
use IPC::Run;
use PostgreSQL::Test::Utils;
use Test::More;

my $primary = new_server('primary', allows_streaming => 1, settings => <<~'END');
    enable_seqscan = off
    max_standby_streaming_delay = 50ms
    wal_receiver_status_interval = 1s
    END
my $standby = new_standby($primary);

# The table's pages are too empty to be pruned, so only the index can raise the conflict.
sql($primary, <<~'END');
    CREATE TABLE t (id integer, p point);
    CREATE INDEX i ON t USING hilbert4d (p) WITH (node_capacity = 16);
    CREATE TABLE commits ();
    END
# A scan commits nothing, so its records are not sent until something else is. That must leave no
# dead row, even in a catalog, since pruning it would cancel the reader too.
my $flush = 'INSERT INTO commits DEFAULT VALUES';
my $count = "SELECT count(id) FROM t WHERE p <@ box '(0,0),(99,99)'";
my %queries = (
    'search' => $count,
    'Index Scan' => $count,
    'Index Only Scan' => $count =~ s/\(id\)/(p)/r,
    'index-only search' => "SELECT count(p) FROM t WHERE p <-> point '(0,0)' < 99",
    'nearest' => "SELECT id FROM t ORDER BY p <-> point '(0,0)'",
    'index-only nearest' => "SELECT p FROM t ORDER BY p <-> point '(0,0)'");
like(sql($primary, settings_for($_) . "EXPLAIN $queries{$_}"), plan_of($_, 'i'), "$_ is planned")
  for sort keys %queries;
my %removers = (
    (map { $_ => settings_for($_) . $queries{$_} } keys %queries),
    'an insert' => "INSERT INTO t VALUES (0, '(8.5,8.5)')");

# Takes a snapshot of 16 rows on the standby. Returns a function that counts them again, and ends it.
sub start_reader {
    my ($scan) = @_;
    my $output = '';
    my $input = settings_for($scan) . "BEGIN ISOLATION LEVEL REPEATABLE READ; $count;\n";
    my $reader = IPC::Run::start(['psql', '-XAtq', '-d', $standby->connstr('postgres')],
        '<', \$input, '>&', \$output,
        IPC::Run::timeout($PostgreSQL::Test::Utils::timeout_default));
    $reader->pump until $output eq "16\n";
    return sub {
        ($input, $output) = ("$count;\n", '');
        $reader->finish;
        return $output;
    };
}

# Returns what a snapshot from before the DELETE gets afterwards, and the dead entries left.
sub read_across {
    my ($name, $deleted, $feedback) = @_;
    my $scan = $name =~ /^Index/ ? 'Index Scan' : 'search';

    sql($primary, 'TRUNCATE t; INSERT INTO t SELECT i, point(i, i) FROM generate_series(1, 16) i');
    $primary->wait_for_catchup($standby);
    my $ask = start_reader($scan);
    await($primary, '(SELECT backend_xmin IS NOT NULL FROM pg_stat_replication)') if $feedback;

    sql($primary, "DELETE FROM t WHERE id <= $deleted; $removers{$name}");
    my $dead = sql($primary, "SELECT entries - (SELECT count(*) FROM t) FROM hilbert4d_stats('i')");
    sql($primary, $flush);
    $primary->wait_for_catchup($standby);
    return ($ask->(), $dead);
}

for my $name (sort keys %queries) {
    is(join('|', read_across($name, $_, 0)), "16\n|$_", "$name over $_ deleted rows leaves the reader its own")
      for 1, 16;
}
my ($answer, $dead) = read_across('an insert', 16, 0);
is($dead, 0, 'without feedback, an insert into a full leaf removes the entries');
like($answer, qr/conflict with recovery\nDETAIL: .* row versions/, 'and the reader is cancelled');
is(sql($primary, <<~"END"), "1\n0", "$_ removes the entry of an aborted insert") for sort keys %queries;
    TRUNCATE t;
    BEGIN; INSERT INTO t VALUES (1, '(1,1)'); ROLLBACK;
    SELECT entries FROM hilbert4d_stats('i');
    $removers{$_} \\g /dev/null
    SELECT entries FROM hilbert4d_stats('i');
    END

sql($standby, 'ALTER SYSTEM SET hot_standby_feedback = on');
$standby->restart;
for my $name (sort keys %removers) {
    is(join('|', read_across($name, 16, 1)), "16\n|16", "with feedback, $name leaves the reader its rows");
}

# The old primary's marks say nothing of a snapshot that outlives the promotion.
sql($standby, 'ALTER SYSTEM SET hot_standby_feedback = off');
$standby->restart;
sql($primary, 'TRUNCATE t; INSERT INTO t SELECT i, point(i, i) FROM generate_series(1, 16) i');
$primary->wait_for_catchup($standby);
my $ask = start_reader('search');
sql($primary, "DELETE FROM t WHERE id <= 8; $removers{search}; $flush");
$primary->wait_for_catchup($standby);
$standby->promote;
is(sql($standby, "$removers{'an insert'}; $removers{search}"), 9, 'a new snapshot sees the rows that are left');
is($ask->(), "16\n", 'and one from before the promotion all of its own');

done_testing();
