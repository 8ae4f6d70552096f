# The primary removes entries outside VACUUM. A standby's snapshot keeps its rows, or is cancelled.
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
    END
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

# Returns what a snapshot from before the DELETE gets afterwards, and the dead entries left.
sub read_across {
    my ($name, $feedback) = @_;
    my $scan = $name =~ /^Index/ ? 'Index Scan' : 'search';
    my $output = '';

    sql($primary, 'TRUNCATE t; INSERT INTO t SELECT i, point(i, i) FROM generate_series(1, 16) i');
    $primary->wait_for_catchup($standby);
    my $input = settings_for($scan) . "BEGIN ISOLATION LEVEL REPEATABLE READ; $count;\n";
    my $reader = IPC::Run::start(['psql', '-XAtq', '-d', $standby->connstr('postgres')],
        '<', \$input, '>&', \$output,
        IPC::Run::timeout($PostgreSQL::Test::Utils::timeout_default));
    $reader->pump until $output eq "16\n";
    await($primary, '(SELECT backend_xmin IS NOT NULL FROM pg_stat_replication)') if $feedback;

    sql($primary, "DELETE FROM t; $removers{$name}");
    my $dead = sql($primary, "SELECT entries - (SELECT count(*) FROM t) FROM hilbert4d_stats('i')");
    # A scan commits nothing, so its records are not sent until something else is.
    sql($primary, 'CREATE TEMPORARY TABLE flush ()');
    $primary->wait_for_catchup($standby);
    ($input, $output) = ("$count;\n", '');
    $reader->finish;
    return ($output, $dead);
}

for my $name (sort keys %removers) {
    my ($answer, $dead) = read_across($name, 0);
    is($dead, 0, "without feedback, $name removes the entries");
    like($answer, qr/conflict with recovery\nDETAIL: .* row versions/, 'and the reader is cancelled');
}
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
    my ($answer, $dead) = read_across($name, 1);
    is("$dead|$answer", "16|16\n", "with feedback, $name leaves the reader its rows");
}

done_testing();
