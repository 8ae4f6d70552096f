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
like($output, qr/roads_geom_new.*Leaf Pages Read/s, 'the new index is used beside the old one');
like($output, qr/^BOX\(/m, 'ST_EstimatedExtent answers');
is( $node->safe_psql('postgres', "SELECT indexdef FROM pg_indexes WHERE tablename = 'roads'"),
    'CREATE INDEX roads_geom_idx ON public.roads USING hilbert4d (geom)',
    'only the new index is left, under the old name');
$node->stop;

done_testing();
