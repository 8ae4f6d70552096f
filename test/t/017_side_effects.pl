# What a search costs others, beside GiST: the table's buffers, predicate locks and memory.
use strict;
use warnings FATAL => 'all';

use Hilbert::Scans;
use Hilbert::Server;
use Test::More;

my $readers = 8;
my $node = new_server('main', allows_streaming => 1, settings => <<~"END");
    max_prepared_transactions = $readers
    max_parallel_workers_per_gather = 0
    shared_buffers = 64MB
    END
sql($node, <<~'END');
    CREATE FUNCTION spot(i integer) RETURNS point RETURN point(hashint4(i) & 65535, hashint4(-i) & 65535);
    CREATE TABLE marks ();
    END

sub at_most {
    my ($times, $name, $measure) = @_;
    my ($ours, $gist) = map { $measure->($_) } qw(hilbert4d gist);

    cmp_ok($ours, '<=', $times * $gist, "$name: $ours, and $gist with GiST");
    return;
}

for my $scan ('Bitmap Index Scan', 'Index Scan') {
    at_most 1.2, "buffers of the table that a $scan reads over deleted rows", sub {
        my ($method) = @_;
        my $query = "SELECT count(pad) FROM t WHERE p <@ box '(0,0),(50000,50000)'";

        sql($node, <<~"END");
            DROP TABLE IF EXISTS t;
            CREATE TABLE t AS SELECT i AS id, spot(i) AS p, repeat('x', 400) AS pad FROM generate_series(1, 20000) i;
            CREATE INDEX i ON t USING $method (p);
            DELETE FROM t WHERE id % 4 = 0;
            END
        like(sql($node, settings_for($scan) . "EXPLAIN $query"), plan_of($scan, 'i'), "$scan is planned");
        return sql($node, settings_for($scan) . <<~"END");
            BEGIN;
            $query \\gset
            SELECT pg_stat_get_xact_blocks_fetched('t'::regclass);
            END
    };
}

# Each reader has missed the rows in a small window.
sub start_readers {
    my ($method) = @_;

    sql($node, <<~"END");
        DROP TABLE t;
        CREATE TABLE t AS SELECT spot(i) AS p FROM generate_series(1, 50000) i;
        CREATE INDEX i ON t USING $method (p);
        END
    sql($node, settings_for('search') . <<~"END") for 1 .. $readers;
        BEGIN ISOLATION LEVEL SERIALIZABLE;
        SELECT count(ctid) FROM t WHERE p <@ box(spot(-$_), spot(-$_) + '(9,9)');
        INSERT INTO marks DEFAULT VALUES;
        PREPARE TRANSACTION '$_';
        END
    return;
}

my %loads = (
    'one statement' => 'INSERT INTO t SELECT spot(i) FROM generate_series(50001, 150000) i',
    'many transactions' => <<~'END');
        DO $$ BEGIN FOR n IN 1000..2999 LOOP
            INSERT INTO t SELECT spot(50 * n + i) FROM generate_series(1, 50) i;
            COMMIT;
        END LOOP; END $$
        END
for my $load (sort keys %loads) {
    at_most 2, "predicate locks after a load by $load", sub {
        my ($method) = @_;

        start_readers($method);
        sql($node, $loads{$load});
        my $locks = sql($node, "SELECT count(*) FROM pg_locks WHERE mode = 'SIReadLock' AND relation = 'i'::regclass");
        my @errors = map { errors_of($node, <<~"END") } 1 .. $readers;
            BEGIN ISOLATION LEVEL SERIALIZABLE;
            SELECT FROM marks;
            INSERT INTO t VALUES (spot(-$_) + '(4,4)');
            END
        is(scalar(grep { /^40001/ } @errors), $readers, 'an insert that a reader missed still fails')
          if $method ne 'gist';
        sql($node, "ROLLBACK PREPARED '$_'") for 1 .. $readers;
        return $locks;
    };
}

sql($node, 'DROP TABLE t; CREATE TABLE t (id integer, p point) PARTITION BY RANGE (id)');
sql($node, join '', map { "CREATE TABLE t$_ PARTITION OF t FOR VALUES FROM ($_ * 10000) TO ($_ * 10000 + 10000);" } 0 .. 29);
my $window = "WHERE p <@ box '(0,0),(65536,65536)'";
my %sources = (
    'to their ends' => "t $window",
    'that stop early' => '(' . join(' UNION ALL ', map { "(SELECT id FROM t$_ $window LIMIT 9000)" } 0 .. 29) . ') u');
my %used;

sub note_memory {
    my ($method, $name, $source) = @_;

    $used{"$_ of 30 partitions $name"}{$method} = sql($node, settings_for($_) . <<~"END") for 'search', 'Index Scan';
        SET work_mem = '1MB';
        SELECT (SELECT sum(total_bytes) FROM pg_backend_memory_contexts WHERE n > 0)
        FROM (SELECT count(id) AS n FROM $source) s
        END
    return;
}

for my $method (qw(hilbert4d gist)) {
    sql($node, <<~"END");
        TRUNCATE t;
        DROP INDEX IF EXISTS i;
        INSERT INTO t SELECT i, point(i % 100, i / 100) FROM generate_series(0, 299999) i;
        CREATE INDEX i ON t USING $method (p);
        ANALYZE t;
        END
    note_memory($method, $_, $sources{$_}) for sort keys %sources;
    sql($node, 'DELETE FROM t WHERE id % 10 > 0');
    note_memory($method, 'over deleted rows', "t $window");
}
for my $name (sort keys %used) {
    at_most 2.5, "bytes of memory after a $name", sub { $used{$name}{ $_[0] } };
}

done_testing();
