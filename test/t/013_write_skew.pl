# Randomised write skew. Readers search and prepare, the tree is rebuilt under their locks, and each
# reader's rival then inserts a row that the reader would have found. Every such insert must fail.
use strict;
use warnings FATAL => 'all';

use Hilbert::Scans;
use Hilbert::Server;
use Test::More;

srand 13;
# Any reader's lock fails a rival, so more readers would hide each other's missing locks.
my ($rounds, $readers) = (300, 2);
# A lock on a whole relation would hide a page lock that is missing.
my $node = new_server('main', settings => <<~"END");
    max_prepared_transactions = $readers
    max_pred_locks_per_transaction = 1000
    max_pred_locks_per_relation = 10000
    enable_seqscan = off
    log_min_messages = fatal
    END
sql($node, <<~'END');
    CREATE TABLE t (id serial, p point) WITH (vacuum_truncate = off, vacuum_index_cleanup = on);
    CREATE INDEX i ON t USING hilbert4d (p);
    CREATE TABLE marks (reader integer PRIMARY KEY);
    END

# Rows gather in places, which leaves empty space to search.
sub add_rows {
    my ($most) = @_;
    my ($x, $y, $side) = (rand 100, rand 100, 5 + rand 60);
    my @rows = map { sprintf "('(%f,%f)')", $x + (rand() - 0.5) * $side, $y + (rand() - 0.5) * $side }
      0 .. rand $most;
    return 'INSERT INTO t (p) VALUES ' . join(', ', @rows) . ";\n";
}

# Each scan of Hilbert::Scans, with a query that would find a row at this place.
sub searches {
    my ($x, $y) = @_;
    my $side = rand 4;
    my $window = "FROM t WHERE p <@ box(point($x - $side, $y - $side), point($x + $side, $y + $side))";
    my $order = "FROM t ORDER BY p <-> point($x, $y) LIMIT 1";
    return (
        (map { [$_, "SELECT count(id) $window"] } 'search', 'Index Scan', 'Bitmap Index Scan'),
        ['Index Only Scan', "SELECT count(p) $window"],
        ['index-only search', "SELECT count(p) FROM t WHERE p <-> point($x, $y) <= $side"],
        ['nearest', "SELECT count(id) FROM (SELECT id $order) nearest"],
        ['index-only nearest', "SELECT count(p) FROM (SELECT p $order) nearest"]);
}

sub search {
    my @place = @_;
    my @searches = searches(@place);
    my ($scan, $query) = @{ $searches[rand @searches] };
    return settings_for($scan) =~ s/SET/SET LOCAL/gr . $query;
}

like(sql($node, settings_for($_->[0]) . "EXPLAIN $_->[1]"), plan_of($_->[0], 'i'), "$_->[0] is planned")
  for searches(50, 50);

# The rival misses the reader's mark, and the reader may have missed the rival's row.
sub rival {
    my ($label, $reader, $x, $y) = @_;
    return <<~"END";
        BEGIN ISOLATION LEVEL SERIALIZABLE;
        SELECT count(*) FROM marks WHERE reader = $reader \\gset
        INSERT INTO t (p) VALUES (point($x, $y));
        \\echo $label :SQLSTATE
        ROLLBACK;
        END
}

# Small pages make a deep tree, and larger ones have silhouettes.
for my $capacity (5, 32) {
    my $script = "TRUNCATE t; ALTER INDEX i SET (node_capacity = $capacity); REINDEX INDEX i;\n";
    for my $round (1 .. $rounds) {
        my @places = map { [rand 100, rand 100] } 1 .. $readers;
        my $kept = (0.02, 0.3, 0.9)[rand 3];

        $script .= 'ALTER INDEX i SET (split_siblings = ' . (1 + int rand 2) . ");\n";
        $script .= "TRUNCATE marks;\n" . add_rows(20 * $capacity) . add_rows(20 * $capacity);
        $script .= "DELETE FROM t WHERE id > 0 AND hashint4(id + $round) & 255 > $kept * 255;\n";
        $script .= "VACUUM t;\n" if rand() < 0.3;
        $script .= <<~"END" for 0 .. $#places;
            BEGIN ISOLATION LEVEL SERIALIZABLE;
            @{[ search(@{ $places[$_] }) ]} \\gset
            INSERT INTO marks VALUES ($_);
            PREPARE TRANSACTION '$_';
            END
        # Copies of rows split pages and widen no cover, which would pass the locks on as well.
        my $copies = "INSERT INTO t (p) SELECT p FROM t WHERE id > 0 ORDER BY hashint4(id) LIMIT 16 * $capacity;\n";
        $script .= ("VACUUM t;\n", $copies, add_rows(12 * $capacity))[rand 3] for 0 .. rand 2;
        $script .= rival('inside', $_, @{ $places[$_] }) for 0 .. $#places;
        $script .= rival('elsewhere', $_, rand 100, rand 100) for 0 .. $#places;
        $script .= "ROLLBACK PREPARED '$_';\n" for 0 .. $#places;
    }

    my (undef, $stdout) = $node->psql('postgres', $script, on_error_stop => 0);
    my %outcomes;
    $outcomes{$_}++ for split /\n/, $stdout;
    note explain \%outcomes;
    is($outcomes{'inside 40001'}, $rounds * $readers, "$capacity a page: every missed insert fails");
    cmp_ok($outcomes{'elsewhere 00000'} // 0, '>', $rounds * $readers / 10, 'others often succeed');
    is(sql($node, "SELECT hilbert4d_check('i', true)"), '', 'the index is valid');
}

done_testing();
