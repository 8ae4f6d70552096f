# What the three extensions put in the catalog, as text that two databases can compare.
package Hilbert::Catalog;

use strict;
use warnings FATAL => 'all';

use Exporter 'import';
use PostgreSQL::Test::Utils;
use Test::More;

our @EXPORT = qw($CATALOG same_catalog);

our $CATALOG = slurp_file('test/t/lib/Hilbert/catalog.sql');

# Shows only the lines that differ.
sub same_catalog {
    my ($got, $expected, $name) = @_;
    my %surplus;

    $surplus{$_}++ for split /\n/, $got;
    $surplus{$_}-- for split /\n/, $expected;
    return is(join("\n", map { "$surplus{$_}: $_" } grep { $surplus{$_} } sort keys %surplus), '', $name);
}

1;
