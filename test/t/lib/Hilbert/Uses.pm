# Every way to use the index of a table with a box column b.
package Hilbert::Uses;

use strict;
use warnings FATAL => 'all';

use Exporter 'import';

our @EXPORT = qw(uses_of);

# Names and statements. Each reaches every leaf, VACUUM if the table has a dead row.
sub uses_of {
    my ($table) = @_;
    my $window = "FROM $table WHERE b && box '(-1e9,-1e9),(1e9,1e9)'";
    my $by_index =
      'SET enable_seqscan = off; SET enable_indexscan = on; SET enable_bitmapscan = off;';
    my $by_bitmap = 'SET enable_indexscan = off; SET enable_bitmapscan = on;';

    return (
        ['an index scan', "$by_index SELECT count(id) $window;"],
        ['an index-only scan', "$by_index SELECT count(b) $window;"],
        ['a bitmap scan', "$by_index $by_bitmap SELECT count(id) $window;"],
        ['a nearest-first scan', "$by_index SELECT id FROM $table ORDER BY b <-> point '(0,0)';"],
        ['an insert', "RESET enable_seqscan; INSERT INTO $table TABLE $table;"],
        ['VACUUM', "VACUUM (INDEX_CLEANUP ON) $table;"]);
}

1;
