# Racing writers extend an order as their table rolls on and jumps about, beside VACUUM and the
# checker, while a standby compares pages and is read. So they do while a root's links go bare.
use strict;
use warnings FATAL => 'all';

use Hilbert::IndexFile;
use Hilbert::Pgbench;
use Hilbert::Server;
use Test::More;

use constant { BATCHES => 800, CLIENTS => 4 };

srand 19;
my $primary = new_server('primary', allows_streaming => 1, no_data_checksums => 1, settings => <<~'END');
    wal_keep_size = 1GB
    max_standby_streaming_delay = -1
    enable_seqscan = off
    END

sql($primary, <<~'END');
    CREATE EXTENSION pageinspect;
    CREATE SEQUENCE batches;
    CREATE TABLE log (batch bigint, tenant integer, during int8range) WITH (vacuum_truncate = off);
    CREATE INDEX log_idx ON log USING hilbert4d (tenant, during) WITH (node_capacity = 12);
    CREATE TABLE boxes (b box);
    CREATE INDEX boxes_idx ON boxes USING hilbert4d (b);

    -- The first rows are alike. Later the clock jumps, a few are strays, and a third are empty.
    CREATE PROCEDURE roll() LANGUAGE plpgsql AS $$
    DECLARE
        next bigint := nextval('batches');
    BEGIN
        INSERT INTO log SELECT next, CASE WHEN next < 5 THEN 0 ELSE random() * next END, int8range(at, at + i % 3)
        FROM generate_series(1, 9) i, LATERAL (SELECT CASE
            WHEN next < 5 THEN 0
            WHEN next % 50 = 0 AND i = 1 THEN hashint8(next) * 1000::bigint
            ELSE next / 200 * 1000000 + next * 10 + i END) clock (at);
        COMMIT;
        DELETE FROM log WHERE batch = next - 40;
    END $$;

    CREATE PROCEDURE add_boxes() LANGUAGE sql AS $$
        INSERT INTO boxes SELECT box(p, p + point(random(), random()))
        FROM (SELECT point(random() * 1000, random() * 1000) FROM generate_series(1, 50)) s (p)
    $$;

    -- The + 0 and the area keep the first count of each from the index.
    CREATE PROCEDURE compare() LANGUAGE plpgsql AS $$
    BEGIN
        PERFORM hilbert4d_check('log_idx', true), hilbert4d_check('boxes_idx');
        ASSERT (SELECT count(*) FILTER (WHERE tenant + 0 < 30) = (SELECT count(*) FROM log WHERE tenant < 30)
                   AND count(*) FILTER (WHERE NOT isempty(during)) = (SELECT count(*) FROM log WHERE during && '(,)')
                FROM log), 'a scan of the log is wrong';
        ASSERT (SELECT count(*) FROM boxes WHERE area(b # '(400,0),(450,1001)') IS NOT NULL) =
               (SELECT count(*) FROM boxes WHERE b && '(400,0),(450,1001)'), 'a scan of the boxes is wrong';
    END $$;
    END
my $standby = new_standby($primary);

my $readers = Hilbert::Pgbench->start($standby,
    clients => 1, transactions => 100, scripts => [[1, 'CALL compare();']]);
my $writers = Hilbert::Pgbench->start($primary,
    clients => CLIENTS,
    transactions => BATCHES * 1.1 / CLIENTS,
    scripts => [
        [40, "SET wal_consistency_checking = generic;\nCALL roll();\nRESET ALL;\nCALL add_boxes();"],
        [2, 'CALL compare();'], [2, 'VACUUM log;']]);
is($writers->finish, '', 'every scan and every check on the primary is right');
is($readers->finish, '', 'and on the standby');

my $audit = "CALL compare();\nSELECT hilbert4d_check('boxes_idx', true);\n";
$primary->wait_for_catchup($standby);
is(join('', errors_of($standby, $audit)), '', 'the standby has replayed every change');
is(complaints($standby), '', 'its log is clean');
$standby->stop;

crash($primary);
recover($primary);
is(join('', errors_of($primary, $audit)), '', 'and so has crash recovery');
cmp_ok(sql($primary, "SELECT get_byte(get_raw_page('log_idx', 0), 384)"), '>', 10, 'segments were added');
is(sql($primary, "SELECT height FROM hilbert4d_stats('boxes_idx')"), 3, 'the root of the boxes has split');

my $path = index_file($primary, 'log_idx');
for my $case ([1, 9, 'an entry outside the segments'], [65, 1, 'too many segments']) {
    my ($count, $invariant, $damage) = @$case;
    $primary->stop;
    my $file = Hilbert::IndexFile->load($path);
    $file->put(0, segment_count => $count);
    $file->save;
    $primary->start;
    like(join('', errors_of($primary, "SELECT hilbert4d_check('log_idx')")),
        qr/breaks invariant $invariant\b/, "the checker finds $damage");
}

done_testing();
