# Kills a busy server again and again, and audits its indexes after each recovery. A standby follows
# it and is read meanwhile; now and then it is killed too, or changes its hot_standby_feedback.
#
# It ends when both SOAK_MINUTES (10) and SOAK_KILLS (100) are reached. SOAK_SEED repeats the
# choices of an earlier run, though not its timing.
use strict;
use warnings FATAL => 'all';

use Hilbert::Server;
use Hilbert::Workload;
use Test::More;
use Time::HiRes qw(sleep time);

my $seconds = 60 * ($ENV{SOAK_MINUTES} // 10);
my $least_kills = $ENV{SOAK_KILLS} // 100;
my $seed = srand($ENV{SOAK_SEED} // int rand 1e9);

# Replay waits for the standby's readers where it must, so every answer there has to be right.
my $node = new_server('soak', allows_streaming => 1, extra => ['--data-checksums'],
    settings => <<~'END');
    shared_buffers = 8MB
    max_wal_size = 256MB
    wal_keep_size = 512MB
    max_standby_streaming_delay = -1
    wal_retrieve_retry_interval = 50ms
    log_replication_commands = off
    END
create_workload($node);
my $standby = new_standby($node);

my ($start, $kills, $standby_kills, $moves) = (time, 0, 0, 0);
my $first_lsn = $node->lsn('insert');

sub goes_on {
    return $kills < $least_kills || time - $start < $seconds;
}

# One type is written, and then audited. Returns what was wrong.
sub work_until_killed {
    my ($type) = @_;
    # Now and then, recovery also compares each page that it replays with the original.
    my $compared = $kills % 11 == 10 ? 'generic' : '';
    local $ENV{PGOPTIONS} = "-c wal_consistency_checking=$compared";
    my @roles = (qw(write read lock), rand() < 0.5 ? 'checkpoint' : ());
    my $before = moves($node);
    my $run = start_workload($node, only => $type, roles => \@roles, clients => 3);
    my $readers =
      start_workload($standby, only => $type, roles => ['read'], clients => 1, transactions => 5);

    await($node, "SELECT last_value >= $before + 5 FROM moves");
    # Time that the kills leave over is spent between them.
    my $spare = ($seconds - (time - $start)) / ($least_kills > $kills ? $least_kills - $kills : 100);
    sleep rand($spare > 1 ? 2 * ($spare - 0.9) : 0.15);
    $moves += moves($node) - $before;
    crash($node);
    $run->finish;
    recover($node);
    $kills++;
    return audit($node, $type) . $readers->finish;
}

sub audit_both {
    $node->wait_for_catchup($standby);
    return audit($node) . audit($standby) . complaints($node) . complaints($standby);
}

my @types = type_names();
while (goes_on()) {
    my $wrong = work_until_killed($types[$kills % @types]);

    if ($kills % 25 == 0) {
        my $feedback = $standby_kills++ % 2 ? 'off' : 'on';
        sql($standby, "ALTER SYSTEM SET hot_standby_feedback = $feedback");
        crash($standby);
        recover($standby);
        $wrong .= audit_both();
    }
    is($wrong, '', "kill $kills") or last;
}
is(audit_both(), '', 'both servers are right at the end');

my %figures = (
    'seed' => $seed,
    'server' => sql($node, 'SHOW server_version'),
    'minutes' => sprintf('%.1f', (time - $start) / 60),
    'kills' => $kills,
    'kills of the standby' => $standby_kills,
    'batches of rows moved' => $moves,
    'serial VACUUMs' => sql($node, 'SELECT count(*) FROM observations'),
    'WAL written' =>
      sql($node, "SELECT pg_size_pretty(pg_current_wal_insert_lsn() - '$first_lsn')"),
    'index pages at the end' => sql($node, <<~'END'));
        SELECT string_agg(format('%s %s', index, pages), ', ' ORDER BY index)
        FROM types, unnest(ARRAY[name || '_deep', name || '_wide']) index, hilbert4d_stats(index)
        END
diag "$_: $figures{$_}" for sort keys %figures;

done_testing();
