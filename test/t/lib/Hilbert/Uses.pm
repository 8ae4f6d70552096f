# Every way to use the index of a table with a box column b.
package Hilbert::Uses;

use strict;
use warnings FATAL => 'all';

use Exporter 'import';
use Hilbert::Scans;

our @EXPORT = qw(queries_of uses_of);

# Each scan of Hilbert::Scans, with a query that can be planned so.
sub queries_of {
    my ($table) = @_;
    my $window = "FROM $table WHERE b && box '(-1e9,-1e9),(1e9,1e9)'";
    my $order = "FROM $table ORDER BY b <-> point '(0,0)'";

    return (
        (map { [$_, "SELECT count(id) $window"] } 'search', 'Index Scan', 'Bitmap Index Scan'),
        ['Index Only Scan', "SELECT count(b) $window"],
        ['index-only search', "SELECT count(b) FROM $table WHERE b <-> point '(0,0)' < 1e9"],
        ['nearest', "SELECT id $order"],
        ['index-only nearest', "SELECT b $order"]);
}

# Names and statements. Each reaches every leaf, VACUUM if the table has a dead row.
sub uses_of {
    my ($table) = @_;
    return (
        (map { [$_->[0], settings_for($_->[0]) . " $_->[1];"] } queries_of($table)),
        ['an insert', "RESET enable_seqscan; INSERT INTO $table TABLE $table;"],
        ['VACUUM', "VACUUM (INDEX_CLEANUP ON) $table;"]);
}

1;
