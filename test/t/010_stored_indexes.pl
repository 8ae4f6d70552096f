# Indexes stored in each format open, pass the checker, answer rightly and take changes.
use strict;
use warnings FATAL => 'all';

use Hilbert::Server;
use IO::Uncompress::Gunzip qw(gunzip $GunzipError);
use PostgreSQL::Test::Utils;
use Test::More;

# A server that has run a format's script, and whose relations have then become the stored files.
sub server_with {
    my ($format, $list_relations) = @_;
    my $node = new_server($format, no_data_checksums => 1, settings => "timezone = 'UTC'");

    sql($node, slurp_file("test/stored/$format/tables.sql"));
    my %files = map { $_ => index_file($node, $_) } split /\n/, sql($node, $list_relations);
    is(scalar keys %files, scalar(() = glob "test/stored/$format/*.gz"), "every file of $format is used");
    $node->stop;
    for my $name (keys %files) {
        gunzip("test/stored/$format/$name.gz" => $files{$name}, BinModeOut => 1) or die $GunzipError;
    }
    $node->start;
    return $node;
}

# The query must have rows, use the index in the way that `$scan` names, and find what a sequential
# scan does. Its table's other indexes are hidden meanwhile.
sub compare {
    my ($node, $index, $scan, $query, $when) = @_;
    my ($plan, $found, $expected) = split /^=+$/m, sql($node, <<~"END");
        BEGIN;
        UPDATE pg_index SET indisvalid = false WHERE indrelid >= 16384 AND indexrelid <> '$index'::regclass;
        SET enable_seqscan = off; SET enable_bitmapscan = off;
        EXPLAIN $query;
        \\echo =
        $query;
        \\echo =
        RESET enable_seqscan; SET enable_indexscan = off;
        $query;
        \\echo =
        END
    like($plan, qr/$scan using $index /, "$index is used");
    like($expected, qr/\S/, "$query has rows");
    is($found, $expected, "$query is right $when");
    return;
}

sub verify_format1 {
    my ($node, $when) = @_;
    for (split /\n/, sql($node, 'SELECT name, condition FROM stored')) {
        my ($name, $condition) = split /\|/;
        is(sql($node, "SELECT hilbert4d_check('${name}_idx', true)"), '', "$name is sound $when");
        compare($node, "${name}_idx", 'Index Scan', "SELECT id FROM $name WHERE $_ ORDER BY id", $when)
          for $condition, 'g IS NULL';
    }
    return;
}

sub verify_format2 {
    my ($node, $when) = @_;
    for (split /\n/, sql($node, 'SELECT name, condition, returned FROM stored')) {
        my ($name, $condition, $returned) = split /\|/;
        is(sql($node, "SELECT format_version FROM hilbert4d_stats('$name'), hilbert4d_check('$name', true)"),
            2, "$name is sound $when");
        compare($node, $name, 'Index Scan', "SELECT mixed::text FROM mixed WHERE $condition ORDER BY id", $when);
        next if !$returned;
        my $predicate = sql($node, <<~"END");
            SELECT coalesce(pg_get_expr(indpred, indrelid), 'true') FROM pg_index
            WHERE indexrelid = '$name'::regclass
            END
        compare($node, $name, 'Index Only Scan',
            "SELECT ROW($returned)::text FROM mixed WHERE $predicate ORDER BY 1", $when);
    }
    return;
}

my $node = server_with(format1 => "SELECT unnest(ARRAY[name, name || '_idx']) FROM stored");
verify_format1($node, 'as stored');
sql($node, <<~'END');
    SELECT format('INSERT INTO %s %s', name, rows_of(value, 1001, 2000)),
           format('DELETE FROM %s WHERE id %% 3 > 0', name), 'VACUUM ' || name
    FROM stored \gexec
    END
verify_format1($node, 'after inserts and VACUUM');
$node->stop;

$node = server_with(format2 => "SELECT name FROM stored UNION ALL SELECT 'mixed'");
my $height = "SELECT height FROM hilbert4d_stats('provisional')";
verify_format2($node, 'as stored');
is(sql($node, $height), 1, 'one index has yet to fit its order');
sql($node, 'INSERT INTO mixed SELECT * FROM source WHERE id > 250');
is(sql($node, $height), 2, 'and does so now');
sql($node, 'DELETE FROM mixed WHERE id % 7 > 2; VACUUM mixed');
verify_format2($node, 'after inserts and VACUUM');
$node->stop;

done_testing();
