# A full disk or a cancel in the middle of an insert or a build leaves a valid index.
use strict;
use warnings FATAL => 'all';

use Hilbert::Server;
use Test::More;

srand 5;
# WAL files must stay below the limits on file size that stand for a full disk.
my $node = new_server('main', extra => ['--wal-segsize=1']);
sql($node, <<~'END');
    CREATE FUNCTION spot(i bigint) RETURNS point RETURN point(i * 37 % 1009, i * 91 % 997);
    CREATE TABLE t AS SELECT spot(i) AS p FROM generate_series(1, 1000) i;
    CREATE INDEX i ON t USING hilbert4d (p) WITH (node_capacity = 4);
    CREATE TABLE large WITH (parallel_workers = 1) AS
        SELECT spot(i) AS p FROM generate_series(1, 40000) i;
    CREATE INDEX large_index ON large USING hilbert4d (p) WITH (node_capacity = 100);
    END
my $endless_insert = 'INSERT INTO t SELECT spot(generate_series(1, 1e12::bigint));';

sub is_valid {
    my ($index, $when) = @_;
    my @errors = errors_of($node, "SELECT hilbert4d_check('$index', true)");
    return is("@errors", '', "the index is valid $when");
}

sub entries {
    return sql($node, "SELECT entries FROM hilbert4d_stats('i')");
}

# Runs statements in a backend that can write no file beyond `$bytes`.
sub errors_with_room {
    my ($bytes, $statements) = @_;
    return join "\n", errors_of($node, <<~"END");
        SELECT pg_backend_pid() AS pid \\gset
        \\setenv BACKEND :pid
        \\! prlimit --pid \$BACKEND --fsize=$bytes:
        $statements
        END
}

SKIP: {
    skip 'prlimit is not installed', 1 if system('prlimit --version >/dev/null 2>&1') != 0;
    my $file = index_file($node, 'i');
    my ($name) = $file =~ m{(base/.*)};

    # Half a page of room leaves a piece of one at the end of the file.
    for my $pages (0, 0.5, 2, 9.5) {
        like(
            errors_with_room((-s $file) + $pages * 8192, $endless_insert),
            qr/could not extend file "$name"/,
            "an insert fills $pages more pages");
        is_valid('i', 'after that');
    }
    like(errors_with_room(1.5 * 2**20, 'REINDEX INDEX i'), qr/could not extend file/,
        'a build fills the disk');
    is_valid('i', 'after that');
}

for my $workers (0, 1) {
    my @errors = errors_of($node, <<~"END");
        SET max_parallel_maintenance_workers = $workers;
        SET maintenance_work_mem = '1MB';
        SET temp_file_limit = '100kB';
        REINDEX INDEX large_index;
        END
    like("@errors", qr/exceeds "?temp_file_limit/, "a sort with $workers workers runs out of room");
    is_valid('large_index', 'after that');
}

my ($cancels, $landed) = (0, 0);
while ($landed < 4 && ++$cancels < 100) {
    my ($before, $milliseconds) = (entries(), 4 * $cancels + int rand 10);
    my @errors = errors_of($node, <<~"END");
        INSERT INTO t VALUES (spot(0));
        SET statement_timeout = $milliseconds;
        $endless_insert
        END
    like("@errors", qr/^57014/, "an insert is cancelled after $milliseconds ms");
    is_valid('i', 'after that');
    $landed++ if entries() > $before + 1;
}
is($landed, 4, 'the cancelled inserts had added entries');

# Each cancel comes later than the last, until the build has time to finish.
for my $workers (0, 1) {
    my $cancelled = 0;
    for (my $milliseconds = 1;; $milliseconds *= 3) {
        my @errors = errors_of($node, <<~"END");
            LOAD 'hilbert_rtree';
            SET max_parallel_maintenance_workers = $workers;
            SET statement_timeout = $milliseconds;
            REINDEX INDEX large_index;
            END
        is_valid('large_index', "after a build with $workers workers had $milliseconds ms");
        last if !@errors || !like("@errors", qr/^57014/, 'which was cancelled');
        $cancelled++;
    }
    cmp_ok($cancelled, '>', 0, "builds with $workers workers were cancelled");
}

crash($node);
recover($node);
is_valid('i', 'after a crash too');
is(sql($node, <<~'END'), '|t', 'VACUUM removes what failed, and inserts go on');
    VACUUM (INDEX_CLEANUP ON) t;
    INSERT INTO t SELECT spot(generate_series(1, 500));
    SELECT hilbert4d_check('i', true), entries = (SELECT count(*) FROM t) FROM hilbert4d_stats('i');
    END

done_testing();
