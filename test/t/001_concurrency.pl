# Writers, readers, VACUUM and the checker, all at once.
use strict;
use warnings FATAL => 'all';

use Hilbert::Server;
use Hilbert::Workload;
use Test::More;

srand 1;
my $node = new_server('main');
create_workload($node);

# Readers' snapshots hold VACUUM back, so it is not known how soon it frees pages of every tree.
my $all_merged = 'f';
for my $round (1 .. 10) {
    my $run = start_workload($node, roles => [qw(write read lock)], transactions => 250);
    is($run->finish, '', "round $round: every scan and every check is right") or last;
    $all_merged = sql($node,
        'SELECT bool_and(name IN (SELECT name FROM observations WHERE free_pages > 0)) FROM types');
    last if $all_merged eq 't';
}
is($all_merged, 't', 'VACUUM merged pages meanwhile');
is(sql($node, "SELECT bool_and(height > 1) FROM types, hilbert4d_stats(name || '_wide')"),
    't', 'leaves of the default capacity overflowed');
is(audit($node), '', 'every index is right afterwards');
is(complaints($node), '', 'the log is clean');

done_testing();
