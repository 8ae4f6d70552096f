#!/usr/bin/perl
# The examples of docs/migrating.md run in order, and leave what the page says.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->start;

my $output = join "\n",
  map { $node->safe_psql('postgres', $_) } slurp_file('docs/migrating.md') =~ /```sql\n(.*?)```/gs;
like($output, qr/Index Name: roads_geom_idx\b.*Leaf Pages Read/s, 'the new index has the old name');
like($output, qr/^(BOX\(0 0,200 200\))\|\1$/m, 'both functions give the extent');
is( $node->safe_psql('postgres', "SELECT indexdef FROM pg_indexes WHERE tablename = 'roads' ORDER BY 1"),
    "CREATE INDEX roads_extent_idx ON public.roads USING hilbert4d (geom)\n"
      . 'CREATE INDEX roads_geom_idx ON public.roads USING gist (geom)',
    'the index has gone back, and nothing is left over');
$node->stop;

done_testing();
