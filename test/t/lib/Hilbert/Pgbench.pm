# pgbench in the background, with seeded scripts.
package Hilbert::Pgbench;

use strict;
use warnings FATAL => 'all';

use IPC::Run;
use PostgreSQL::Test::Utils;

# Each script is [weight, text]. Without `transactions`, clients go on until their server ends.
sub start {
    my ($class, $node, %options) = @_;
    my $folder = PostgreSQL::Test::Utils::tempdir;
    my $self = bless { output => '' }, $class;
    my @command = (
        'pgbench', '--no-vacuum', "--client=$options{clients}",
        '--random-seed=' . int rand 2**31,
        '--transactions=' . ($options{transactions} // 2**30));

    while (my ($number, $script) = each @{ $options{scripts} }) {
        append_to_file("$folder/$number", $script->[1]);
        push @command, "--file=$folder/$number\@$script->[0]";
    }
    $self->{process} = IPC::Run::start([@command, $node->connstr('postgres')],
        '<', \undef, '>&', \$self->{output},
        IPC::Run::timeout(5 * $PostgreSQL::Test::Utils::timeout_default));
    return $self;
}

# Waits for the end. Returns the errors of the clients that gave up, or '' if none did.
sub finish {
    my ($self) = @_;
    return $self->{process}->finish ? '' : "pgbench failed: $self->{output}";
}

1;
