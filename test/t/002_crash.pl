# The server is killed at random moments of the workload.
use strict;
use warnings FATAL => 'all';

use Hilbert::Server;
use Hilbert::Workload;
use Test::More;

srand 2;
# With few buffers, the files hold pages of many different moments.
my $node = new_server('main', extra => ['--data-checksums'], settings => 'shared_buffers = 4MB');
create_workload($node);

for my $kill (1 .. 4) {
    my @roles = ('write', 'read', $kill % 2 ? 'checkpoint' : ());
    my $run = start_workload($node, roles => \@roles);
    await_moves($node, 40 + int rand 120);
    crash($node);
    isnt($run->finish, '', "kill $kill interrupts the workload");
    recover($node);
    is(audit($node), '', "every index is right after kill $kill");
}
is(complaints($node), '', 'no scan or check failed between the kills');

done_testing();
