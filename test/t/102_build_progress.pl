#!/usr/bin/perl
# A build reports its phases and tuples, and leaves nothing behind when cancelled in each phase.
use strict;
use warnings;

use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $rows = 100_000;
my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->append_conf('postgresql.conf', "autovacuum = off\nlog_temp_files = -1");
$node->start;
$node->safe_psql('postgres', <<"SQL");
CREATE EXTENSION hilbert_rtree;
CREATE UNLOGGED TABLE t WITH (parallel_workers = 1) AS
SELECT i AS id, point(i * 7919 % 1009, i % 997) AS p FROM generate_series(1, $rows) i;
CREATE INDEX t_idx ON t USING hilbert4d (p) WITH (node_capacity = 16);
SQL
$node->safe_psql('postgres', <<'SQL');
-- Waits for a phase with some tuples done and workers running, cancels it, and returns its counts.
CREATE FUNCTION cancel_in(wanted text, workers integer, OUT done bigint, OUT total bigint)
LANGUAGE plpgsql AS $$
DECLARE
    builder integer;
BEGIN
    WHILE builder IS NULL LOOP
        PERFORM pg_stat_clear_snapshot();
        SELECT pid, tuples_done, tuples_total INTO builder, done, total
        FROM pg_stat_progress_create_index
        WHERE phase = 'building index: ' || wanted AND tuples_done > 0
          AND (SELECT count(*) FROM pg_stat_activity WHERE leader_pid IS NOT NULL) >= workers;
    END LOOP;
    PERFORM pg_cancel_backend(builder);
END $$;
SQL

for my $workers (0, 1)
{
    for my $phase ('scanning table', 'sorting entries', 'packing leaves', 'packing inner pages')
    {
        my $name = ($workers ? 'parallel' : 'serial') . ", $phase";
        # Sorting is a phase of any length only when the entries fit in memory.
        my $memory = $phase eq 'sorting entries' ? '64MB' : '1MB';

        # It builds until it is cancelled, so that the watcher cannot be too late.
        my $builder = IPC::Run::start(
            [
                'psql', '-X', '--dbname' => $node->connstr('postgres'),
                '-c' => "SET maintenance_work_mem = '$memory'",
                '-c' => "SET max_parallel_maintenance_workers = $workers",
                '-c' => 'DO $$ BEGIN LOOP REINDEX INDEX t_idx; COMMIT; END LOOP; END $$'
            ],
            '>' => \my $output, '2>' => \my $error,
            IPC::Run::timeout($PostgreSQL::Test::Utils::timeout_default));
        my $running = $phase eq 'scanning table' ? $workers : 0;
        my ($done, $total) = split /\|/,
          $node->safe_psql('postgres',
            "SET statement_timeout = '${PostgreSQL::Test::Utils::timeout_default}s';"
              . "SELECT * FROM cancel_in('$phase', $running)");
        $builder->finish;

        like($error, qr/canceling statement due to user request/, "$name: cancelled");
        cmp_ok($done, '<=', $rows, "$name: tuples done");
        is($total, $rows, "$name: tuples in all") if $phase =~ /packing/;
        ok( $node->poll_query_until('postgres', <<'SQL'), "$name: no worker or file is left");
SELECT NOT EXISTS (SELECT FROM pg_stat_activity WHERE backend_type = 'parallel worker')
   AND NOT EXISTS (SELECT FROM pg_ls_dir('base/pgsql_tmp', true, false))
SQL
    }
}

is( $node->safe_psql(
        'postgres', "SELECT entries, hilbert4d_check('t_idx', true) FROM hilbert4d_stats('t_idx')"),
    "$rows|", 'the index is whole');
$node->stop;

done_testing();
