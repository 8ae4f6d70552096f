# A build writes past the buffer cache. Its index must survive a crash all the same.
use strict;
use warnings FATAL => 'all';

use Hilbert::Pgbench;
use Hilbert::Server;
use Test::More;

srand 4;
my $node = new_server('main', extra => ['--data-checksums'], settings => <<~'END');
    wal_level = replica
    checkpoint_timeout = 1h
    min_parallel_table_scan_size = 0
    END
my $rows = 10000;
sql($node, <<~"END");
    CREATE TABLE t WITH (parallel_workers = 2) AS
        SELECT point(i * 37 % 1009, i * 91 % 997) AS p FROM generate_series(1, $rows) i;
    CREATE UNLOGGED TABLE unlogged AS TABLE t;
    END

# The statements that build two indexes, without workers and with them.
sub builds {
    my ($name) = @_;
    return map { <<~"END" } 0, 2;
        SET max_parallel_maintenance_workers = $_;
        CREATE INDEX ${name}_$_ ON t USING hilbert4d (p) WITH (node_capacity = 40);
        END
}

sub has_every_row {
    my ($index, $count) = @_;
    my $query = "SELECT hilbert4d_check('$index', true), entries FROM hilbert4d_stats('$index')";
    return is(sql($node, $query), "|$count", "$index is whole");
}

# A kill loses nothing that the kernel has. Emptied files stand for writes that never reached disk.
sub crash_and_lose {
    my @files = map { index_file($node, $_) } @_;
    crash($node);
    truncate $_, 0 or die "cannot empty $_: $!" for @files;
    recover($node);
    return;
}

sql($node, join '', 'CHECKPOINT;', builds('logged'), <<~'END');
    CREATE INDEX reset ON unlogged USING hilbert4d (p) WITH (node_capacity = 4, mapping = h2);
    END
has_every_row('reset', $rows);
crash_and_lose('logged_0', 'logged_2');
has_every_row("logged_$_", $rows) for 0, 2;

has_every_row('reset', 0);
sql($node, 'INSERT INTO unlogged SELECT * FROM t LIMIT 100');
has_every_row('reset', 100);
is(sql($node, "SELECT mapping, height > 2 FROM hilbert4d_stats('reset')"),
    'h2|t', 'the reset index keeps its options');

# Recovery starts after the records of some pages, which must then be in the file.
my $checkpoints = Hilbert::Pgbench->start($node, clients => 1, scripts => [[1, 'CHECKPOINT;']]);
my $overtaken = 'f';
for (1 .. 100) {
    $overtaken = sql($node, join '', <<~'BEFORE', builds('overtaken'), <<~'AFTER');
        DROP INDEX IF EXISTS overtaken_0, overtaken_2;
        BEGIN;
        SELECT pg_current_wal_insert_lsn() + 100000 AS some_pages_in \gset
        BEFORE
        SELECT redo_lsn > :'some_pages_in' FROM pg_control_checkpoint();
        COMMIT;
        AFTER
    last if $overtaken eq 't';
}
is($overtaken, 't', 'a checkpoint ran during the builds');
crash($node);
$checkpoints->finish;
$node->append_conf('postgresql.conf', 'wal_level = minimal');
recover($node);
has_every_row("overtaken_$_", $rows) for 0, 2;

# Under wal_level = minimal the commit logs a small index whole, and syncs a large one.
for my $case (['small', '1GB'], ['large', 0]) {
    my ($name, $threshold) = @$case;
    sql($node, join '', "CHECKPOINT; SET wal_skip_threshold = '$threshold'; BEGIN;",
        builds($name), 'INSERT INTO t SELECT * FROM t LIMIT 500; COMMIT;');
    $rows += 500;
    crash_and_lose($name eq 'small' ? ('small_0', 'small_2') : ());
    has_every_row("${name}_$_", $rows) for 0, 2;
}

$node->stop;
$node->command_ok(['pg_checksums', '--check', $node->data_dir], 'every page has its checksum');
is(complaints($node), '', 'the log is clean');

done_testing();
