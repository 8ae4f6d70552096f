# Leaves that carry INCLUDE values of any length gain, lose and trade entries. A standby compares
# every page that it replays with that of the primary, and index-only scans run on both.
use strict;
use warnings FATAL => 'all';

use Hilbert::Pgbench;
use Hilbert::Server;
use Test::More;

srand 15;
my $primary = new_server('primary', allows_streaming => 1, settings => <<~'END');
    wal_consistency_checking = generic
    wal_keep_size = 2GB
    max_standby_streaming_delay = -1
    enable_seqscan = off
    enable_bitmapscan = off
    END

# Most notes are short. A few are too long for a leaf, and are left to the table.
sql($primary, <<~'END');
    CREATE SEQUENCE moves;
    CREATE TABLE t (id integer, zone integer, p point, note text) WITH (vacuum_truncate = off);
    ALTER TABLE t ALTER note SET STORAGE EXTERNAL;
    CREATE INDEX alone ON t USING hilbert4d (p) INCLUDE (id, note);
    CREATE INDEX compound ON t USING hilbert4d (zone, id) INCLUDE (note);

    CREATE PROCEDURE move(client integer, seed integer) LANGUAGE plpgsql AS $$
    DECLARE
        region integer := nextval('moves') / 40;
    BEGIN
        PERFORM setseed(seed / 1e9);
        UPDATE t SET zone = region + random() * 3, p = point(region * 5 + random() * 9, random()),
            note = nullif(left(repeat(md5(random()::text), 50), (random() ^ 8 * 1500)::integer), '')
        WHERE id % 3 = client AND id / 3 % 8 = seed % 8;
    END $$;
    INSERT INTO t SELECT i, 0, '(0,0)' FROM generate_series(1, 900) i;

    CREATE PROCEDURE compare(scan text, query text) LANGUAGE plpgsql AS $$
    DECLARE
        digest text := 'SELECT count(*), sum(hashtextextended(concat(id, note), 0)) FROM (%s) q';
        -- No index has both columns.
        truth text := 'SELECT id, note FROM t WHERE p[0] + zone >= 0';
        plan jsonb;
        agree boolean;
    BEGIN
        EXECUTE 'EXPLAIN (FORMAT JSON) ' || format(digest, query) INTO plan;
        ASSERT jsonb_path_exists(plan, '$.** ? (@."Node Type" == $scan ||
                                     @."Custom Plan Provider" == $scan && @."Index Only" == true)',
                                 jsonb_build_object('scan', scan)), format('another plan for %s: %s', query, plan);
        EXECUTE 'EXPLAIN (FORMAT JSON) ' || format(digest, truth) INTO plan;
        ASSERT plan::text NOT LIKE '%Index Name%', 'an index in the plan for ' || truth;
        EXECUTE format('SELECT a = b FROM (%s) a, (%s) b', format(digest, query),
                       format(digest, truth)) INTO agree;
        ASSERT agree, 'a wrong answer to ' || query;
    END $$;
    END
my $standby = new_standby($primary);

my @reads = (
    (   map { "CALL compare('$_->[0]', 'SELECT id, note FROM t $_->[1]');" }
          ['Index Only Scan', 'WHERE p <@ box(point(0, 0), point(1e9, 1))'],
        ['Index Only Scan', 'WHERE zone >= 0'],
        ['hilbert4d search', 'WHERE p <-> point(0, 0) < (SELECT 1e9::float8)'],
        ['hilbert4d nearest', 'ORDER BY p <-> point(0, 0) OFFSET 0']),
    q{SELECT hilbert4d_check('alone', true), hilbert4d_check('compound', true);});
my $move = "\\set seed random(0, 999999999)\n";
my $readers = Hilbert::Pgbench->start($standby,
    clients => 1, transactions => 200, scripts => [map { [1, $_] } @reads]);
my $writers = Hilbert::Pgbench->start($primary,
    clients => 3,
    transactions => 150,
    scripts => [
        [10, "${move}CALL move(:client_id, :seed);"],
        [2, "${move}BEGIN; CALL move(:client_id, :seed); ROLLBACK;"],
        [2, 'VACUUM (INDEX_CLEANUP ON) t;'],
        map { [1, $_] } @reads
    ]);
is($writers->finish, '', 'every scan and every check on the primary is right');
is($readers->finish, '', 'and on the standby');
cmp_ok(sql($primary, "SELECT leaf_pages FROM hilbert4d_stats('$_')"), '>', 10, "$_ has many leaves")
  for qw(alone compound);

$primary->wait_for_catchup($standby);
is(join('', errors_of($standby, "@reads")), '', 'the standby has replayed it all');
$standby->stop;
crash($primary);
recover($primary);
is(join('', errors_of($primary, "@reads")), '', 'and so has crash recovery');
is(complaints($_), '', 'the log of the ' . $_->name . ' is clean') for $primary, $standby;

done_testing();
