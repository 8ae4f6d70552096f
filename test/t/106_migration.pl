#!/usr/bin/perl
# hilbert4d_migration keeps all that was set on an index, there and back, wherever a run stops.
use strict;
use warnings;

use Hilbert::Server;
use JSON::PP;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = new_server('main');
sql($node, slurp_file('test/t/lib/Hilbert/migration.sql'));

my $properties = q{SELECT name, properties FROM indexes ORDER BY 1};
my $before = sql($node, $properties);

sub migration {
    my ($arguments) = @_;
    return "SELECT statement FROM public.hilbert4d_migration($arguments) "
      . "WHERE statement IS NOT NULL \\gexec\n";
}

sub statements {
    my ($arguments) = @_;
    return @{ JSON::PP->new->decode(sql($node,
        "SELECT coalesce(json_agg(statement), '[]') FROM hilbert4d_migration($arguments)")) };
}

sub methods {
    my ($prefix) = @_;
    return sql($node, "SELECT DISTINCT method FROM indexes WHERE name LIKE '$prefix%'");
}

sub arrived {
    my ($method, $title) = @_;
    is(methods('move'), $method, "$title: all use $method");
    is(sql($node, $properties), $before, "$title: nothing else differs");
    return;
}

is(sql($node, $properties), $before, 'the function itself changes nothing');

sql($node, migration(''));
arrived('hilbert4d', 'one command');
is( sql($node, 'SELECT index::text FROM hilbert4d_migration() WHERE reason IS NOT NULL ORDER BY 1'),
    sql($node, "SELECT name FROM indexes WHERE method = 'gist' ORDER BY 1"),
    'what stays has a reason');
is(methods('stay'), 'gist', 'what would serve fewer queries, or not fit, stays');
is(scalar(grep { defined } statements('')), 0, 'a second run has nothing to do');
sql($node, "SELECT hilbert4d_check(c.oid, true) FROM pg_class c JOIN pg_am a ON a.oid = relam "
      . "WHERE amname = 'hilbert4d' AND relkind = 'i'");
like(join('', errors_of($node, "INSERT INTO every (i, b) VALUES (99, '(2,2),(2.1,2.1)')")),
    qr/^23P01/, 'the constraint holds');

sql($node, "ALTER INDEX move_circle SET (mapping = h2);\n" . migration("method => 'gist'"));
arrived('gist', 'going back');
is(sql($node, "SELECT count(*) FROM indexes WHERE method = 'hilbert4d'"), 0, 'with every index');

my $hostile = <<'SQL';
SET search_path = hostile, pg_catalog;
SET default_tablespace = 'Fast disk';
SET extra_float_digits = -5;
SET DateStyle = 'SQL, DMY';
SET standard_conforming_strings = off;
SET escape_string_warning = off;
SQL
sql($node, $hostile . migration(''));
arrived('hilbert4d', 'hostile settings');
sql($node, "BEGIN;\n" . migration("method => 'gist', concurrent => false") . 'COMMIT');
arrived('gist', 'one transaction');

# Every index of the start is there and valid, or the division fails.
sql($node, 'CREATE TABLE needed AS SELECT name FROM indexes');
my $covered = 'SELECT 1 / (count(*) = 0)::integer FROM (TABLE needed '
  . "EXCEPT SELECT name FROM indexes WHERE valid) lost \\g /dev/null\n";

for my $index (qw(move_expression move_apart move_tree_centre)) {
    my @steps = statements("'$index'");
    my $back = migration("'$index', 'gist'");

    for my $stop (1 .. @steps) {
        my $start = join '', map { "$_;\n$covered" } @steps[ 0 .. $stop - 1 ];
        my $method = "SELECT method FROM indexes WHERE name = '$index';\n";

        is(sql($node, "$start${\migration(qq{'$index'})}$method$properties;\n$back"),
            "hilbert4d\n$before", "$index: a rerun after statement $stop finishes");
        is(sql($node, "$start$back$method$properties"),
            "gist\n$before", "$index: or can turn back");

        # As when psql goes on after a statement has failed
        $node->psql('postgres', join('', map { "$steps[$_];\n" } grep { $_ != $stop - 1 } 0 .. $#steps),
            on_error_stop => 0);
        is(sql($node, "$covered$back$properties"), $before, "$index: statement $stop may fail");
    }
}

# The swap does not wait for a writer.
my ($nd_build, $swap) = statements("'move_nd'");
sql($node, $nd_build);
my $writer = $node->background_psql('postgres');
$writer->query_safe('BEGIN; UPDATE every SET i = i WHERE g &&& g');
is(join('', errors_of($node, "SET lock_timeout = '10s'; $swap")), '', 'a swap passes an open writer');
$writer->query_safe('COMMIT');

# Owning a table is enough, and what another user left over is left alone.
is(sql($node, <<"SQL"), 'hilbert4d', 'an ordinary user moves an index, of a temporary table too');
CREATE ROLE surveyor;
SET ROLE surveyor;
CREATE TEMPORARY TABLE sketch (b box, EXCLUDE USING gist (b WITH &&));
CREATE INDEX ON sketch USING gist (center(b));
${\migration('')}
SELECT DISTINCT amname FROM pg_class JOIN pg_am a ON a.oid = relam WHERE relname LIKE 'sketch_%'
SQL

# A concurrent build that is cancelled leaves an invalid index.
my ($build, @rest) = statements("'move_point'");
$writer->query_safe('BEGIN; LOCK every IN ROW EXCLUSIVE MODE');
like(join('', errors_of($node, "SET lock_timeout = 20; $build")), qr/^55P03/, 'the build is cancelled');
$writer->quit;
like(join('', errors_of($node, join ";\n", @rest)), qr/^55000.*not ready/, 'the swap refuses it');
is(methods('move_point'), 'gist', 'and the old index stays');
like((statements("'move_point'"))[0], qr/^DROP INDEX CONCURRENTLY/, 'a rerun drops it');
sql($node, migration("'move_point'"));

($build) = statements("'move_circle'");
sql($node, $build);
unlike(join("\n", statements("'move_circle'")), qr/CREATE/, 'a finished build is not repeated');
sql($node, 'ALTER INDEX move_circle SET (fillfactor = 33)');
like(join("\n", statements("'move_circle'")), qr/DROP.*CREATE.*33/s, 'unless it is out of date');
sql($node, "ALTER INDEX move_circle RESET (fillfactor);\n" . migration(''));
arrived('hilbert4d', 'in the end');
$node->stop;

done_testing();
