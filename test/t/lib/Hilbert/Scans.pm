# The ways to scan an index: the settings that ask for each, and how EXPLAIN shows it.
#
# A search by plain operators skips the table by an Index Only Scan. An index-only search takes a
# shape or a radius.
package Hilbert::Scans;

use strict;
use warnings FATAL => 'all';

use Exporter 'import';

our @EXPORT = qw(settings_for plan_of);

my %scans = (
    'search' => { on => 'indexscan search', node => 'search' },
    'index-only search' => { on => 'indexscan indexonlyscan search', node => 'search' },
    'nearest' => { on => 'indexscan', node => 'nearest' },
    'index-only nearest' => { on => 'indexscan indexonlyscan', node => 'nearest' },
    'Index Scan' => { on => 'indexscan' },
    'Index Only Scan' => { on => 'indexscan indexonlyscan' },
    'Bitmap Index Scan' => { on => 'bitmapscan' });

# One line of SET commands, which undo those for any other scan.
sub settings_for {
    my ($scan) = @_;
    my %on = map { $_ => 1 } split ' ', $scans{$scan}{on};
    return join ' ',
      map { sprintf 'SET %senable_%s = %s;', $_ eq 'search' ? 'hilbert4d.' : '', $_, $on{$_} ? 'on' : 'off' }
      qw(seqscan indexscan indexonlyscan bitmapscan search);
}

# A pattern for the text of a plan that scans the index in this way.
sub plan_of {
    my ($scan, $index) = @_;
    my $node = $scans{$scan}{node} or return qr/$scan (?:using|on) $index\b/;
    my $only = $scan =~ /^index-only/ ? qr/(?= +Index Only: true)/ : qr/(?! +Index Only)/;
    return qr/Custom Scan \(hilbert4d $node\).*\n +Index Name: $index\n$only/;
}

1;
