#!/usr/bin/perl
# hilbert4d_svg writes an index's name as the right characters in any database encoding.
use strict;
use warnings FATAL => 'all';

use PostgreSQL::Test::Cluster;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->start;

# The encoding, the bytes of a name in it, and the name in the picture.
my @cases = (
    ['LATIN1', '\xe9\x3c', '&#233;&#60;'],
    ['EUC_JP', '\xa4\xa2', '&#12354;'],
    ['SQL_ASCII', '\xc3\xa9', '&#233;'],
    ['SQL_ASCII', '\xe9\x26', '&#65533;&#38;']);

for my $number (0 .. $#cases) {
    my ($encoding, $bytes, $expected) = @{ $cases[$number] };
    $node->safe_psql('postgres',
        "CREATE DATABASE d$number ENCODING '$encoding' LOCALE 'C' TEMPLATE template0");
    my $picture = $node->safe_psql("d$number", <<~"END");
        CREATE EXTENSION hilbert_rtree;
        CREATE TABLE t (b box);
        DO \$\$ BEGIN
            EXECUTE format('CREATE INDEX %I ON t USING hilbert4d (b)', E'$bytes');
        END \$\$;
        SELECT hilbert4d_svg(indexrelid) FROM pg_index WHERE indrelid = 't'::regclass;
        END
    like($picture, qr/<title>\Q$expected\E \(h4cd\)/, "$bytes in $encoding");
}
$node->stop;

done_testing();
