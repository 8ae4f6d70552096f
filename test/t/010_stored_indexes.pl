# Indexes stored in format version 1 open, pass the checker, answer rightly and take changes.
use strict;
use warnings FATAL => 'all';

use Hilbert::Server;
use IO::Uncompress::Gunzip qw(gunzip $GunzipError);
use PostgreSQL::Test::Utils;
use Test::More;

my $folder = 'test/stored/format1';
my $node = new_server('main', no_data_checksums => 1);

sql($node, slurp_file("$folder/tables.sql"));
my @names = split /\n/, sql($node, 'SELECT name FROM stored');
my %files = map { $_ => index_file($node, $_) } map { ($_, "${_}_idx") } @names;
is(scalar @names, 7, 'there are seven indexes');
$node->stop;
gunzip("$folder/$_.gz" => $files{$_}, BinModeOut => 1) || die $GunzipError for keys %files;
$node->start;

sub verify {
    my ($name, $when) = @_;
    my $condition = sql($node, "SELECT condition FROM stored WHERE name = '$name'");

    is(sql($node, "SELECT hilbert4d_check('${name}_idx', true)"), '', "$name is sound $when");
    for my $filter ($condition, 'g IS NULL') {
        my $query = "SELECT id FROM $name WHERE $filter ORDER BY id";
        my $expected = sql($node, "SET enable_indexscan = off; SET enable_bitmapscan = off; $query");

        isnt($expected, '', "$filter has rows");
        like(sql($node, "SET enable_seqscan = off; EXPLAIN $query"), qr/${name}_idx/, 'the index is used');
        is(sql($node, "SET enable_seqscan = off; $query"), $expected, "$filter is right $when");
    }
    return;
}

for my $name (@names) {
    verify($name, 'as stored');
    sql($node, <<~"END");
        SELECT 'INSERT INTO $name ' || rows_of(value, 1001, 2000) FROM stored WHERE name = '$name' \\gexec
        DELETE FROM $name WHERE id % 3 > 0;
        VACUUM $name;
        END
    verify($name, 'after inserts and VACUUM');
}
$node->stop;

done_testing();
