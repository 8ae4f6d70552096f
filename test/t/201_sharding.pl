#!/usr/bin/perl
# The recipe of docs/scaling.md, on three servers: windows give the rows that a sequential scan
# gives, and reach only the shards that they must.
use strict;
use warnings FATAL => 'all';

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

sub started {
    my ($name) = @_;
    my $node = PostgreSQL::Test::Cluster->new($name);
    $node->init;
    $node->append_conf('postgresql.conf', "log_statement = all\njit = off");
    $node->start;
    return $node;
}

my $main = started('main');
my %shard = map { $_ => started("shard_$_") } 1, 2;

sub sql {
    my ($statements) = @_;
    return $main->safe_psql('postgres', $statements);
}

my @examples = slurp_file('docs/scaling.md') =~ /```sql\n(.*?)```/gs;
my $variables = "SELECT setseed(0.25);\n";
for my $n (1, 2) {
    $shard{$n}->safe_psql('postgres', join '', grep { /^-- On each shard/ } @examples);
    $variables .= sprintf "\\set host_$n '%s'\n\\set port_$n %d\n", $shard{$n}->host,
      $shard{$n}->port;
}
my $output = sql(join '', $variables, grep { !/^-- On each shard/ } @examples);
like($output, qr/Foreign Scan on parcels_shard_1/, "the example's plan reads the first shard");
unlike($output, qr/parcels_shard_2/, 'and not the second');

for my $n (1, 2) {
    my $rows = $shard{$n}->safe_psql('postgres', 'ANALYZE parcels; SELECT count(*) FROM parcels');
    cmp_ok(abs($rows - 25_000), '<', 1000, "shard $n holds about half of the rows");
}

# Rows whose keys are not on the curve. The inverted box overlaps the example's window.
sql(<<~'END');
    INSERT INTO incoming VALUES (-1, NULL), (-2, '(NaN,1),(0,0)'),
        (-3, box '(30,30),(31,31)' # box '(31.0000005,30),(32,31)');
    INSERT INTO parcels SELECT * FROM incoming WHERE id < 0;
    END
is(sql('SELECT count(*) FROM parcels_odd'), 3, 'odd rows stay on the coordinator');

# The shards whose own logs show a query, and those in the plan.
sub reached_and_planned {
    my ($query) = @_;
    my %offset = map { $_ => -s $shard{$_}->logfile } 1, 2;
    sql($query);
    my @reached = grep { slurp_file($shard{$_}->logfile, $offset{$_}) =~ /DECLARE .* FROM/s } 1, 2;
    my @planned = sql("EXPLAIN $query") =~ /Foreign Scan on \w+_([12])\b/g;
    return "reached: @reached; planned: @planned";
}

sub differences {
    my ($query, $truth) = @_;
    return "(SELECT count(*) FROM (($query EXCEPT ALL $truth) UNION ALL "
      . "($truth EXCEPT ALL $query)) wrong)";
}

my $across = sql(<<~'END');
    SELECT box(circle(center(bounds), 30)) FROM parcels_shard_2
    ORDER BY hilbert4d_key(bounds) LIMIT 1
    END
for my $case (['(20,20),(40,40)', '1'], ['(800,100),(830,130)', '2'], [$across, '1 2'],
    ['(-Infinity,-Infinity),(Infinity,Infinity)', '1 2'], ['(NaN,0),(1,1)', ''])
{
    my ($window, $shards) = @{$case};
    is( sql(<<~"END"), $shards, "the rows in $window are on shards [$shards]");
        SELECT string_agg(DISTINCT right(tableoid::regclass::text, 1), ' ') FROM parcels
        WHERE bounds && '$window' AND id > 0
        END
    is( reached_and_planned(sql("SELECT parcels_query('$window')")),
        "reached: $shards; planned: $shards",
        'and only those are asked');
    is( sql('SELECT ' . differences("SELECT id FROM parcels_in('$window')",
                "SELECT id FROM incoming WHERE bounds && '$window'")),
        0, 'for the right rows');
}
is(sql("SELECT count(*) FROM parcels_in('(20,20),(40,40)') WHERE id = -3"),
    1, 'an irregular row is found');
is( reached_and_planned("SELECT * FROM parcels WHERE bounds && '(20,20),(40,40)'"),
    'reached: 1 2; planned: 1 2',
    'without the ranges, every shard is asked');

sql(<<~'END');
    CREATE FUNCTION plan_of(query text, OUT plan json) LANGUAGE plpgsql AS $$
    BEGIN
        EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
    END $$
    END
my $wrong = differences('SELECT id FROM parcels_in(w)', 'SELECT id FROM incoming WHERE bounds && w');
is( sql(<<~"END"), '0|t', 'windows around random rows give the right rows, most from one shard');
    SELECT sum($wrong), avg(shards) BETWEEN 1 AND 1.2
    FROM (SELECT box(circle(center(bounds), 5)) AS w FROM incoming WHERE id % 1000 = 0) windows,
         regexp_count(plan_of(parcels_query(w))::text, 'Foreign Scan') shards
    END

my ($remote) = sql("SELECT 'EXPLAIN VERBOSE ' || parcels_query('(20,20),(40,40)') \\gexec")
  =~ /Remote SQL: (.*)/;
like(
    $shard{1}->safe_psql('postgres', "EXPLAIN DECLARE c CURSOR FOR $remote"),
    qr/(Index Name:|Bitmap Index Scan on) parcels_bounds/,
    'a shard answers from its own index');

my (undef, undef, $error) =
  $main->psql('postgres', "INSERT INTO parcels VALUES (0, '(0,0),(5,5)')");
like($error, qr/violates check constraint/, 'a row above the promised size is refused');

# The same for geometry.
for my $node ($main, values %shard) {
    $node->safe_psql('postgres', 'CREATE EXTENSION hilbert_rtree_postgis CASCADE');
}
for my $node (values %shard) {
    $node->safe_psql('postgres',
        'CREATE TABLE sites (id bigint, g geometry); CREATE INDEX ON sites USING hilbert4d (g)');
}
sql(<<~'END');
    ALTER SERVER shard_1 OPTIONS (extensions 'postgis');
    ALTER SERVER shard_2 OPTIONS (extensions 'postgis');
    CREATE TABLE points AS SELECT id, center(bounds)::geometry AS g FROM incoming
    WHERE id BETWEEN 1 AND 5000;
    SELECT percentile_disc(0.5) WITHIN GROUP (ORDER BY hilbert4d_key(g)) AS median FROM points \gset
    CREATE TABLE sites (id bigint, g geometry) PARTITION BY RANGE (hilbert4d_key(g));
    CREATE FOREIGN TABLE sites_1 PARTITION OF sites FOR VALUES FROM (MINVALUE) TO (:'median')
        SERVER shard_1 OPTIONS (table_name 'sites');
    CREATE FOREIGN TABLE sites_2 PARTITION OF sites FOR VALUES FROM (:'median') TO ('\xfffc')
        SERVER shard_2 OPTIONS (table_name 'sites');
    INSERT INTO sites SELECT * FROM points;
    END
my $envelope = 'ST_MakeEnvelope(20, 20, 60, 60)';
my $query = "SELECT id FROM sites WHERE g && $envelope AND " . sql(<<~"END");
    SELECT '(' || string_agg(format('hilbert4d_key(g) BETWEEN %L AND %L', first_key, last_key),
                             ' OR ') || ')'
    FROM hilbert4d_key_ranges($envelope, max_ranges => 16, max_size => 0)
    END
is(reached_and_planned($query), 'reached: 1; planned: 1', 'a geometry window asks one shard');
like(sql("EXPLAIN VERBOSE $query"), qr/Remote SQL: .*&&/, 'which is sent the operator');
is( sql(sprintf 'SELECT %s, EXISTS (%s)',
        differences($query, "SELECT id FROM points WHERE g && $envelope"), $query),
    '0|t', 'and gives the right rows');

$shard{2}->stop;
is( sql("SELECT count(*) FROM parcels_in('(20,20),(40,40)')"),
    sql("SELECT count(*) FROM incoming WHERE bounds && '(20,20),(40,40)'"),
    'a window does not need the shard that it misses');
(undef, undef, $error) = $main->psql('postgres', "SELECT parcels_in('(800,100),(830,130)')");
like($error, qr/could not connect to server "shard_2"/, 'and fails without one that it needs');

$_->stop for $main, $shard{1};
done_testing();
