#!/usr/bin/perl
# The hooks work beside other modules', whichever is loaded first.
use strict;
use warnings;

use Hilbert::Scans;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->append_conf('postgresql.conf', <<'CONF');
auto_explain.log_min_duration = 0
auto_explain.log_analyze = on
auto_explain.log_verbose = on
auto_explain.log_nested_statements = on
auto_explain.log_level = notice
enable_seqscan = off
CONF
$node->start;
$node->safe_psql('postgres', <<'SQL');
CREATE EXTENSION hilbert_rtree;
CREATE TABLE t AS SELECT i AS id, point(i, i) AS p FROM generate_series(1, 9) i;
CREATE INDEX ON t USING hilbert4d (p);
SQL

my $window = "SELECT id FROM t WHERE p <@ box '(0,0),(2,2)'";
my %queries = (
    'search' => $window,
    'Index Scan' => $window,
    'Bitmap Index Scan' => $window,
    'nearest' => "SELECT id FROM t ORDER BY p <-> point '(0,0)' LIMIT 2");

for my $scan (sort keys %queries)
{
    my ($query, $settings) = ($queries{$scan}, settings_for($scan));
    my %statements = (
        'a query' => $query,
        'a nested query' => "DO \$\$ BEGIN PERFORM count(*) FROM ($query) q; END \$\$",
        'a cursor' => "BEGIN; DECLARE c CURSOR FOR $query; FETCH c; CLOSE c; COMMIT",
        'a held cursor' => "DECLARE c CURSOR WITH HOLD FOR $query; FETCH c; CLOSE c",
        'EXPLAIN ANALYZE' => "EXPLAIN ANALYZE $query");

    like($node->safe_psql('postgres', "$settings EXPLAIN $query"), plan_of($scan, 't_p_idx'),
        "$scan is planned");
    for my $load ("LOAD 'auto_explain'", "LOAD 'hilbert_rtree'; LOAD 'auto_explain'")
    {
        for my $name (sort keys %statements)
        {
            my (undef, undef, $log) = $node->psql('postgres', "$settings $load; $statements{$name}");
            is_deeply([ $log =~ /Leaf Pages Read: (\d+)/g ], [1], "$load: $name by $scan is counted once");
        }
    }
}

# auto_explain counts a nested statement as nested only if its ExecutorFinish hook is called.
$node->safe_psql('postgres', <<'SQL');
CREATE FUNCTION look() RETURNS trigger LANGUAGE plpgsql
AS 'BEGIN PERFORM count(*) FROM t WHERE p ~= NEW.p; RETURN NULL; END';
CREATE TRIGGER look AFTER INSERT ON t FOR EACH ROW EXECUTE FUNCTION look();
SQL
my (undef, undef, $log) = $node->psql('postgres', <<'SQL');
LOAD 'auto_explain';
LOAD 'hilbert_rtree';
SET auto_explain.log_nested_statements = off;
INSERT INTO t VALUES (0, '(0,0)');
SQL
is_deeply([ $log =~ /Query Text: (\w+)/g ], ['INSERT'], 'the earlier hook is still called');
$node->stop;

done_testing();
