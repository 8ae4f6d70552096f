#!/usr/bin/perl
# GDAL and a vector tile query use the index, on OpenStreetMap's Aachen.
use strict;
use warnings;

use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $source = ($ENV{SHARED_DATA} // '') . '/geoms_osm_aachen.wkt.xz';
plan skip_all => 'SHARED_DATA names no directory with the Aachen data' unless -f $source;
plan skip_all => 'ogr2ogr is not installed' unless grep { -x "$_/ogr2ogr" } split /:/, $ENV{PATH};

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->append_conf('postgresql.conf', 'log_statement = none');
$node->start;
$node->safe_psql('postgres', 'CREATE EXTENSION hilbert_rtree_postgis CASCADE');
my $database = 'PG:' . $node->connstr('postgres');

IPC::Run::run([ 'xz', '--decompress', '--stdout', $source ], '>' => \my $text)
  or die "cannot read $source";
my @lines = split /\n/, $text;
my $csv = PostgreSQL::Test::Utils::tempdir() . '/aachen.csv';
append_to_file($csv, join '', "line,WKT\n", map { "$_,\"$lines[$_]\"\n" } 0 .. $#lines);

command_ok(
    [
        'ogr2ogr', '-f' => 'PostgreSQL', $database, $csv,
        '-a_srs' => 'EPSG:4326', '-oo' => 'KEEP_GEOM_COLUMNS=NO',
        '-lco' => 'GEOMETRY_NAME=geom', '-lco' => 'SPATIAL_INDEX=NONE'
    ],
    'ogr2ogr loads the data');
is($node->safe_psql('postgres', 'SELECT count(geom) FROM aachen'), scalar @lines, 'all of it');

sub read_window
{
    my ($rows) = run_command(
        [
            'ogr2ogr', '-f' => 'CSV', '/vsistdout/', $database, 'aachen',
            '-spat' => qw(6.080 50.773 6.086 50.777)
        ]);
    return [ sort split /\n/, $rows ];
}

my $tile = <<'SQL';
SELECT md5(ST_AsMVT(features)), count(*)
FROM (SELECT line, ST_AsMVTGeom(ST_Transform(geom, 3857), ST_TileEnvelope(16, 33875, 22010))
      FROM aachen WHERE ST_Intersects(geom, ST_Transform(ST_TileEnvelope(16, 33875, 22010), 4326))
      ORDER BY line) features
SQL
my $window_rows = read_window();
my $tile_bytes = $node->safe_psql('postgres', $tile);
cmp_ok(scalar @$window_rows, '>', 100, 'the window has features');
like($tile_bytes, qr/\|\d{3}/, 'so has the tile');

$node->safe_psql('postgres', 'CREATE INDEX aachen_idx ON aachen USING hilbert4d (geom); ANALYZE aachen');

is_deeply(read_window(), $window_rows, '-spat reads what it did without an index');
ok( $node->poll_query_until(
        'postgres', "SELECT idx_scan > 0 FROM pg_stat_user_indexes WHERE indexrelname = 'aachen_idx'"),
    'and uses the index');
is($node->safe_psql('postgres', $tile), $tile_bytes, 'the tile is the same');
like($node->safe_psql('postgres', "EXPLAIN $tile"), qr/aachen_idx/, 'and uses the index');
$node->stop;

done_testing();
