#!/usr/bin/perl
# pg_dump with a parallel restore, and pg_upgrade, with each extension in a schema of its own.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $old = PostgreSQL::Test::Cluster->new('old');
$old->init;
$old->start;
$old->safe_psql('postgres', <<'SQL');
CREATE SCHEMA gis;
CREATE SCHEMA trees;
CREATE SCHEMA glue;
CREATE EXTENSION postgis SCHEMA gis;
CREATE EXTENSION hilbert_rtree SCHEMA trees;
CREATE EXTENSION hilbert_rtree_postgis SCHEMA glue;

CREATE TABLE places (id integer, b box, g gis.geometry) PARTITION BY HASH (id);
CREATE TABLE places_0 PARTITION OF places FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE places_1 PARTITION OF places FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO places
SELECT i, box(point(x, y)), gis.postgis_dropbbox(gis.ST_MakeEnvelope(x, y, x + 0.5, y + 0.5))
FROM generate_series(0, 9999) i, LATERAL (VALUES (i % 100, i / 100)) corner (x, y);
CREATE INDEX ON places USING hilbert4d (g) WITH (curve = moore, node_capacity = 30);
SET hilbert4d.mapping = 'z2';
CREATE INDEX by_setting ON places_0 USING hilbert4d (b);
RESET hilbert4d.mapping;

CREATE UNLOGGED TABLE rooms (b box, CONSTRAINT apart EXCLUDE USING hilbert4d (b WITH &&));
INSERT INTO rooms SELECT b FROM places WHERE id < 500;
CLUSTER rooms USING apart;
SQL

my $definitions = <<'SQL';
SELECT pg_get_indexdef(indexrelid), indisvalid, indisclustered
FROM pg_index JOIN pg_class ON pg_class.oid = indexrelid JOIN pg_am ON pg_am.oid = relam
WHERE amname = 'hilbert4d' ORDER BY 1
SQL
my $original = $old->safe_psql('postgres', $definitions);

# Each query is the first of its connection, and no extension is on the search path.
sub check_database
{
    my ($node, $database, $name, $mapping) = @_;
    my $query = 'SELECT count(*) FROM places '
      . 'WHERE gis.ST_Intersects(g, gis.ST_MakeEnvelope(10, 10, 19, 19))';

    is($node->safe_psql($database, $definitions), $original, "$name: the same indexes");
    $node->safe_psql($database, 'ANALYZE places');
    like($node->safe_psql($database, "EXPLAIN $query"),
        qr/places_0_g_idx.*places_1_g_idx/s, "$name: ST_Intersects uses them");
    is($node->safe_psql($database, $query), '100', "$name: and finds its rows");
    is( $node->safe_psql($database, <<'SQL'), "by_setting|$mapping|haverkort|\n"
SELECT index, mapping, curve, trees.hilbert4d_check(index, true)
FROM unnest('{by_setting,places_1_g_idx}'::regclass[]) index, trees.hilbert4d_stats(index)
SQL
          . 'places_1_g_idx|h4cd|moore|', "$name: they are sound");
    my (undef, undef, $error) = $node->psql($database, "INSERT INTO rooms VALUES ('(1,1),(1,1)')");
    like($error, qr/violates exclusion constraint "apart"/, "$name: the constraint holds");
    return;
}

check_database($old, 'postgres', 'original', 'z2');

# A dump holds an index's options, but not the settings that it was built under.
my $dump = PostgreSQL::Test::Utils::tempdir() . '/dump';
$old->command_ok([ 'pg_dump', '--format=directory', '--jobs=2', "--file=$dump", 'postgres' ],
    'pg_dump');
$old->safe_psql('postgres', 'CREATE DATABASE restored');
$old->command_ok([ 'pg_restore', '--jobs=3', '--exit-on-error', '--dbname=restored', $dump ],
    'pg_restore');
check_database($old, 'restored', 'restored', 'h4cd');
$old->safe_psql('postgres', 'DROP DATABASE restored');
$old->stop;

# pg_upgrade keeps the files, and so what is frozen in them.
my $new = PostgreSQL::Test::Cluster->new('new');
my $programs = $new->config_data('--bindir');
$new->init;
chdir $new->basedir or die "cannot enter the new cluster's directory: $!";
command_ok(
    [
        'pg_upgrade', '--no-sync',
        '--old-datadir' => $old->data_dir, '--new-datadir' => $new->data_dir,
        '--old-bindir' => $programs, '--new-bindir' => $programs,
        '--old-port' => $old->port, '--new-port' => $new->port,
        '--socketdir' => $new->host
    ],
    'pg_upgrade');
$new->start;
check_database($new, 'postgres', 'upgraded', 'z2');
$new->stop;

done_testing();
