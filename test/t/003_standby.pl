# Readers on a standby, which compares every page that it replays with that of the primary.
use strict;
use warnings FATAL => 'all';

use Hilbert::Server;
use Hilbert::Workload;
use Test::More;

srand 3;
# Without feedback the primary's VACUUM ignores the readers. Replay waits for them where it must.
my $primary = new_server('primary', allows_streaming => 1, settings => <<~'END');
    wal_consistency_checking = all
    wal_keep_size = 2GB
    max_standby_streaming_delay = -1
    END
my $standby = new_standby($primary);

create_workload($primary);
sql($primary, <<~'END');
    CREATE UNLOGGED TABLE unlogged AS SELECT point(i, i) AS p FROM generate_series(1, 100) i;
    CREATE INDEX unlogged_index ON unlogged USING hilbert4d (p) WITH (node_capacity = 4);
    END
$primary->wait_for_catchup($standby);
is(audit($standby), '', 'the builds reach the standby');

my $writers = start_workload($primary, roles => ['write'], clients => 2);
await_moves($standby, 1);
my $first = moves($standby);
my $failure = '';
for (1 .. 100) {
    my $readers = start_workload($standby, roles => ['read'], clients => 2, transactions => 40);
    $failure = $readers->finish;
    last if $failure ne '' || moves($standby) > $first + 150;
}
is($failure, '', 'every scan and every check on the standby is right');
cmp_ok(moves($standby), '>', $first + 150, 'the standby replayed changes meanwhile');

crash($primary);
$writers->finish;
$standby->promote;
is(audit($standby), '', 'every index is right after promotion');
is(start_workload($standby, roles => [qw(write read)], transactions => 25)->finish,
    '', 'the promoted server takes the workload');
is(audit($standby), '', 'every index is right after that');
is( sql($standby, <<~'END'), '|50', 'the unlogged index starts empty, and works');
    INSERT INTO unlogged SELECT point(i, i) FROM generate_series(1, 50) i;
    SELECT hilbert4d_check('unlogged_index', true), entries FROM hilbert4d_stats('unlogged_index');
    END
is(complaints($_), '', 'the log of the ' . $_->name . ' is clean') for $primary, $standby;

done_testing();
