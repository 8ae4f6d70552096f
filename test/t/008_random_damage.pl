# Whatever bytes of an index are wrong, no use of it crashes or fails to end.
use strict;
use warnings FATAL => 'all';

use Hilbert::IndexFile;
use Hilbert::Scans;
use Hilbert::Server;
use Hilbert::Uses;
use Test::More;

srand($ENV{PG_TEST_SEED} // 8);
my $node = new_server('main', no_data_checksums => 1);
my @tables = map { "t$_" } 1 .. 90;
my @columns = ('(b)', '(b) INCLUDE (id, note)', '(b)', '(id, span, b)', '(note, b) INCLUDE (id)');

my @paths = split /\n/, sql($node, join '', map { <<~"END" } 1 .. @tables);
    CREATE TABLE t$_ AS
        SELECT id,
               CASE WHEN id % 40 > 0 THEN box(point(sin(id), cos(id * 3)), point(1, id)) END AS b,
               int4range(id, id + id % 9) AS span, repeat('x', id % 7 + (id % 50 / 49) * 900) AS note
        FROM generate_series(1, @{[ $_ % 2 ? 60 : 600 ]}) id;
    CREATE INDEX t${_}_index ON t$_ USING hilbert4d $columns[$_ % @columns]
        WITH (node_capacity = @{[ $_ % 2 ? 4 : 1000 ]});
    DELETE FROM t$_ WHERE id % 3 > 0;
    SELECT pg_relation_filepath('t${_}_index');
    END

$node->stop;
for my $path (@paths) {
    my $file = Hilbert::IndexFile->load($node->data_dir . "/$path");
    for (0 .. rand 6) {
        my $block = rand() < 0.2 ? 1 : 1 + int rand $file->blocks - 1;
        # PostgreSQL checks its own header. Counts, ranges and layouts follow it.
        my $first = Hilbert::IndexFile::POSTGRES_HEADER;
        my $end = rand() < 0.6 ? 256 : $file->get($block, 'lower');
        my $at = $first + int rand $end - $first;
        my $payloads = Hilbert::IndexFile::PAGE_SIZE - $file->get($block, 'upper');
        $at = Hilbert::IndexFile::PAGE_SIZE - 1 - int rand $payloads if $payloads && rand() < 0.5;
        my $flip = rand() < 0.5 ? 1 << int rand 8 : 1 + int rand 255;
        $file->put($block, byte => $file->get($block, byte => $at) ^ $flip, $at);
    }
    $file->save;
}
$node->start;

my @errors = errors_of($node, join "\n", map {
    my $table = $_;
    ("SELECT hilbert4d_check('${table}_index', true);",
        "SELECT hilbert4d_extent('${table}_index'), hilbert4d_svg('${table}_index') IS NULL;",
        "SELECT hilbert4d_health('${table}_index');",
        settings_for('Index Only Scan'),
        "SELECT count(note || id) FROM $table WHERE b && '(-9,-9),(9,999)';",
        settings_for('index-only search'),
        "SELECT count(note || id) FROM $table WHERE b <-> point '(0,0)' < 999;",
        map { $_->[1] } uses_of($table));
} @tables);

my $corrupted = qr/^XX002: index "\w+" is corrupted: block \d+ .*HINT: .*REINDEX/s;
# A damaged TID may look sound. PostgreSQL then fails to find it in the table.
my $wrong_tid = qr/could not (read blocks? |open file .*target block)|tuple offset out of range/;
# So may a compressed value, as in any other index.
my $wrong_value = qr/compressed \w+ data is corrupt|compression method/;
is_deeply([grep { !/$corrupted|$wrong_tid|$wrong_value/ } @errors], [], 'every error is one of corruption');
cmp_ok(scalar(grep { /$corrupted/ } @errors), '>', @tables / 2, 'much of the damage is noticed');
unlike(complaints($node), qr/terminated by|PANIC|TRAP/, 'no process crashed');

done_testing();
