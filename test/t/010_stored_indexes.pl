# Indexes stored in each format open, pass the checker, answer rightly and take changes.
use strict;
use warnings FATAL => 'all';

use Hilbert::IndexFile;
use Hilbert::Scans;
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
    my $settings = settings_for($scan);
    my ($plan, $found, $expected) = split /^=+$/m, sql($node, <<~"END");
        BEGIN;
        UPDATE pg_index SET indisvalid = false WHERE indrelid >= 16384 AND indexrelid <> '$index'::regclass;
        $settings
        EXPLAIN $query;
        \\echo =
        $query;
        \\echo =
        RESET enable_seqscan; SET enable_indexscan = off;
        $query;
        \\echo =
        END
    like($plan, plan_of($scan, $index), "$index is used");
    like($expected, qr/\S/, "$query has rows");
    is($found, $expected, "$query is right $when");
    return;
}

sub compare_searches {
    my ($node, $index, $query, $when) = @_;
    compare($node, $index, $_, $query, $when) for 'search', 'Index Scan';
    return;
}

sub verify_format1 {
    my ($node, $when) = @_;
    for (split /\n/, sql($node, 'SELECT name, condition FROM stored')) {
        my ($name, $condition) = split /\|/;
        is(sql($node, "SELECT hilbert4d_check('${name}_idx', true)"), '', "$name is sound $when");
        compare_searches($node, "${name}_idx", "SELECT id FROM $name WHERE $_ ORDER BY id", $when)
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
        compare_searches($node, $name, "SELECT mixed::text FROM mixed WHERE $condition ORDER BY id", $when);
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

sub verify_overhang {
    my ($node, $when) = @_;
    is(sql($node, "SELECT hilbert4d_check('$_', true)"), '', "$_ is sound $when") for qw(lone compound);
    compare_searches($node, $_,
        "SELECT moved::text FROM moved WHERE g && 'LINESTRING(1000 1000,1000.5 1000.5)' ORDER BY id", $when)
      for qw(lone compound);

    my $nearest = <<~'END';
        SELECT ARRAY(SELECT g <-> p FROM moved ORDER BY g <-> p LIMIT 5)
        FROM generate_series(0, 30) n, ST_Point(1000 + n / 31.0, 1000 + n * 7 % 31 / 31.0) p
        END
    is(sql($node, "SET enable_seqscan = off; $nearest"), sql($node, "SET enable_indexscan = off; $nearest"),
        "the nearest rows are right $when");
    return;
}

sub verify_segments {
    my ($node, $when) = @_;
    for (split /\n/, sql($node, 'SELECT name FROM stored')) {
        is(sql($node, "SELECT hilbert4d_check('$_', true)"), '', "$_ is sound $when");
        compare_searches($node, $_, 'SELECT log::text FROM log WHERE at > 1200 ORDER BY id', $when);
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

# An index that was built without checking vertices goes on without, until it is rebuilt.
sql($node, <<~'END');
    INSERT INTO mixed (geometry)
    SELECT ST_QuantizeCoordinates('LINESTRING(1000.9 1000.9,1003 1001,1005 1004)', digits)
    FROM generate_series(-3, 0) digits;
    INSERT INTO mixed (geometry) VALUES ('MULTIPOLYGON(EMPTY,EMPTY)');
    VACUUM mixed;
    END
for my $case ([0, 'as it was built'], [1 / 32, 'after REINDEX']) {
    my ($least, $when) = @$case;
    sql($node, 'REINDEX INDEX geometries') if $least > 0;
    is(sql($node, "SELECT hilbert4d_check('geometries', true)"), '', "quantized rows are sound $when");
    my $path = index_file($node, 'geometries');
    $node->stop;
    my $file = Hilbert::IndexFile->load($path);
    is($file->get(0, 'features') & 320, $least > 0 ? 320 : 0, "the flags are right $when");
    cmp_ok($file->get(0, 'overhang'), $least > 0 ? '>=' : '==', $least, "so is the bound $when");
    $node->start;
}
$node->stop;

$node = server_with(overhang => "SELECT name FROM stored UNION ALL SELECT 'moved'");
verify_overhang($node, 'as stored');
sql($node, 'INSERT INTO moved SELECT * FROM source WHERE id > 300');
sql($node, 'DELETE FROM moved WHERE id % 7 > 2; VACUUM moved');
verify_overhang($node, 'after inserts and VACUUM');
$node->stop;

$node = server_with(segments => "SELECT name FROM stored UNION ALL SELECT 'log'");
verify_segments($node, 'as stored');
sql($node, 'INSERT INTO log SELECT * FROM source WHERE id > 1500');
sql($node, 'DELETE FROM log WHERE id % 7 > 2; VACUUM log');
verify_segments($node, 'after inserts and VACUUM');
$node->stop;

# Without flag 128 every bound of a range of addresses lies at 0. An empty index that has lost the
# flag is what release 1.1 built.
$node = new_server('addresses', no_data_checksums => 1);
sql($node, <<~'END');
    CREATE EXTENSION IF NOT EXISTS hilbert_rtree;
    CREATE TYPE addresses AS RANGE (subtype = inet);
    CREATE TABLE blocks (id integer, r addresses);
    CREATE INDEX blocks_idx ON blocks USING hilbert4d (r);
    END
my $path = index_file($node, 'blocks_idx');
$node->stop;
my $file = Hilbert::IndexFile->load($path);
my $features = $file->get(0, 'features');
is($features & 128, 128, 'a new index on ranges of addresses has the flag');
$file->put(0, $_ => $features & ~128) for qw(features features_again);
$file->save;
$node->start;
sql($node, <<~'END');
    INSERT INTO blocks SELECT i, addresses(inet '1.0.0.0' + i * 256, inet '1.0.1.0' + i * 256)
    FROM generate_series(1, 5000) i
    END

for my $case ([4999, 'without the flag'], [0, 'after REINDEX']) {
    my ($rechecked, $when) = @$case;
    my $query = "SELECT id FROM blocks WHERE r @> inet '1.5.3.4'";
    sql($node, 'REINDEX INDEX blocks_idx') if $rechecked == 0;
    is(sql($node, "SELECT hilbert4d_check('blocks_idx', true)"), '', "addresses are sound $when");
    compare_searches($node, 'blocks_idx', $query, $when);
    like(
        sql($node, settings_for('Index Scan') . "EXPLAIN (ANALYZE, FORMAT YAML) $query"),
        qr/Rows Removed by Index Recheck: $rechecked$/m,
        "$rechecked other rows are read $when");
}
$node->stop;

done_testing();
