# Kills a busy server again and again, and audits every index after each recovery.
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

my $node = new_server('soak', extra => ['--data-checksums'], settings => <<~'END');
    wal_level = replica
    shared_buffers = 8MB
    max_wal_size = 256MB
    END
create_workload($node);

my ($start, $kills, $moves) = (time, 0, 0);
my $first_lsn = $node->lsn('insert');
while ($kills < $least_kills || time - $start < $seconds) {
    # Now and then, recovery also compares each page that it replays with the original.
    my $compared = $kills % 10 == 9 ? 'generic' : '';
    local $ENV{PGOPTIONS} = "-c wal_consistency_checking=$compared";
    my $before = moves($node);
    my $run = start_workload($node, roles => ['write', 'read', rand() < 0.5 ? 'checkpoint' : ()]);

    await_moves($node, 10);
    sleep rand $seconds / ($least_kills || 1);
    $moves += moves($node) - $before;
    crash($node);
    $run->finish;
    recover($node);
    $kills++;
    is(audit($node) . complaints($node), '', "kill $kills") or last;
}

my %figures = (
    'seed' => $seed,
    'server' => sql($node, 'SHOW server_version'),
    'minutes' => sprintf('%.1f', (time - $start) / 60),
    'kills' => $kills,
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
