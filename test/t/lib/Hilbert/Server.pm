# Starting, killing and questioning the servers of the TAP tests.
package Hilbert::Server;

use strict;
use warnings FATAL => 'all';

use Exporter 'import';
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Time::HiRes 'sleep';

our @EXPORT = qw(new_server new_standby sql errors_of await crash recover complaints index_file);

# Takes `settings`, as lines of postgresql.conf, and the options of PostgreSQL::Test::Cluster::init.
sub new_server {
    my ($name, %options) = @_;
    my $settings = delete $options{settings} // '';
    my $node = PostgreSQL::Test::Cluster->new($name);

    $node->init(%options);
    $node->append_conf('postgresql.conf', <<~"END");
        autovacuum = off
        jit = off
        log_statement = none
        max_connections = 30
        shared_buffers = 32MB
        $settings
        END
    $node->start;
    sql($node, 'CREATE EXTENSION hilbert_rtree');
    return $node;
}

sub new_standby {
    my ($primary) = @_;
    my $standby = PostgreSQL::Test::Cluster->new('standby');

    $primary->backup('first');
    $standby->init_from_backup($primary, 'first', has_streaming => 1);
    $standby->start;
    return $standby;
}

sub sql {
    my ($node, $script) = @_;
    return $node->safe_psql('postgres', $script);
}

# Runs a script to its end. Returns each error, from its SQLSTATE to its hint.
sub errors_of {
    my ($node, $script) = @_;
    my (undef, undef, $stderr) = $node->psql(
        'postgres', $script,
        on_error_stop => 0,
        timeout => $PostgreSQL::Test::Utils::timeout_default,
        extra_params => ['--set=VERBOSITY=verbose']);
    return $stderr =~ /(?:ERROR|FATAL|PANIC): +(.*?)\nLOCATION/sg;
}

# Waits until an SQL condition holds. Returns false if `$unless` holds first.
sub await {
    my ($node, $condition, $unless) = @_;
    $unless //= 'false';
    return 't' eq sql($node, <<~"END");
        SET statement_timeout = '${PostgreSQL::Test::Utils::timeout_default}s';
        DO \$\$ BEGIN
            LOOP
                PERFORM set_config('test.holds', coalesce(($condition), false)::text, false);
                EXIT WHEN current_setting('test.holds')::boolean OR ($unless);
                COMMIT;
                PERFORM pg_sleep(0.005);
            END LOOP;
        END \$\$;
        SELECT current_setting('test.holds')::boolean;
        END
}

# Empty if the process has ended.
sub process_status {
    my ($pid) = @_;
    return eval { slurp_file("/proc/$pid/status") } // '';
}

# Sends SIGKILL to every process of the server.
sub crash {
    my ($node) = @_;
    # Where there is no /proc, these are the only children that we know of.
    my @known = split /\n/,
      sql($node, 'SELECT pid FROM pg_stat_activity WHERE pid <> pg_backend_pid()');
    my ($postmaster) = slurp_file($node->data_dir . '/postmaster.pid') =~ /^(\d+)/;

    # A running postmaster would shut its other children down in good order, or start one more. A
    # child that is spared waits for ever on a lock that a killed one held.
    kill 'STOP', $postmaster;
    sleep 0.001 while process_status($postmaster) =~ /^State:\s+[RSD]/m;
    kill 'KILL', @known, grep { process_status($_) =~ /^PPid:\s+$postmaster$/m }
      map { m{(\d+)$} } glob '/proc/[0-9]*';
    $node->kill9;
    return;
}

# Starts a killed server, as soon as its last process has let go of the shared memory.
sub recover {
    my ($node) = @_;

    for (1 .. 10 * $PostgreSQL::Test::Utils::timeout_default) {
        # They name the old postmaster, which exists until something reaps it.
        unlink $node->data_dir . '/postmaster.pid',
          $node->host . '/.s.PGSQL.' . $node->port . '.lock';
        my $logged = -s $node->logfile;
        return if $node->start(fail_ok => 1);
        last if slurp_file($node->logfile, $logged) !~ /pre-existing shared memory block/;
        sleep 0.1;
    }
    die 'the server does not recover';
}

# What the server's log shows of errors and crashes, other than the kills. A stop may also meet
# the backend of a client that has just left.
sub complaints {
    my ($node) = @_;
    my $of_a_kill = join '|', 'postmaster exit', 'shared memory block', 'database system is',
      'connection to client lost', 'primary server', 'WAL stream', 'end-of-streaming',
      'terminating walreceiver', 'terminating connection due to administrator command';
    return join "\n", grep { /ERROR|FATAL|PANIC|WARNING|TRAP|terminated by/ && !/$of_a_kill/ }
      split /\n/, slurp_file($node->logfile);
}

sub index_file {
    my ($node, $index) = @_;
    return $node->data_dir . '/' . sql($node, "SELECT pg_relation_filepath('$index')");
}

1;
