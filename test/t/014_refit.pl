# An index made on an empty table changes its order just before its first split. Here many do, under
# racing writers, VACUUM and the checker, while a standby compares pages and is read.
use strict;
use warnings FATAL => 'all';

use Hilbert::Pgbench;
use Hilbert::Server;
use Test::More;

use constant { TABLES => 24, ATTEMPTS_EACH => 100, CLIENTS => 4 };

srand 14;
my $primary = new_server('primary', allows_streaming => 1, settings => <<~'END');
    wal_consistency_checking = generic
    wal_keep_size = 1GB
    max_standby_streaming_delay = -1
    enable_seqscan = off
    END

# Each place is tried twice in a row. Notes differ in length, so that payloads move about.
sql($primary, <<~"END");
    CREATE EXTENSION pageinspect;
    CREATE SEQUENCE attempts MINVALUE 0;
    CREATE FUNCTION table_of(attempt bigint) RETURNS text IMMUTABLE
        RETURN 't' || least(attempt / @{[ATTEMPTS_EACH]}, @{[TABLES - 1]});
    SELECT format('CREATE TABLE %s (place bigint, room integer, during int8range, p point,
                       note text,
                       CONSTRAINT %1\$s_once EXCLUDE USING hilbert4d (room WITH =, during WITH &&)
                           INCLUDE (note) WITH (node_capacity = 12))
                       WITH (vacuum_truncate = off)', 't' || i),
           format('CREATE INDEX %s_p ON %1\$s USING hilbert4d (p) WITH (node_capacity = 16)',
                  't' || i)
    FROM generate_series(0, @{[TABLES - 1]}) i \\gexec
    END
sql($primary, <<~'END');
    CREATE PROCEDURE claim() LANGUAGE plpgsql AS $$
    DECLARE
        attempt bigint := nextval('attempts');
        place bigint := attempt / 2;
    BEGIN
        EXECUTE format('INSERT INTO %s VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO NOTHING',
                       table_of(attempt))
            USING place, place % 7, int8range(place * 10, place * 10 + 2 + attempt % 2),
                  point(1.7e9 + place * 37 % 101, place % 13),
                  (SELECT string_agg(md5(place || '-' || i), '')
                   FROM generate_series(0, place % 31) i);
        IF attempt % 5 = 0 THEN
            COMMIT;
            EXECUTE format('DELETE FROM %s WHERE place = $1', table_of(attempt)) USING place - 4;
        END IF;
    END $$;

    -- The + 0 keeps the first query from every index.
    CREATE PROCEDURE compare(name text) LANGUAGE plpgsql AS $$
    DECLARE
        agree boolean;
        way text;
    BEGIN
        PERFORM hilbert4d_check(name || '_once', true), hilbert4d_check(name || '_p', true);
        FOREACH way IN ARRAY '{search,plain,bitmap}'::text[] LOOP
            PERFORM set_config('hilbert4d.enable_search', (way = 'search')::text, true),
                    set_config('enable_indexscan', (way <> 'bitmap')::text, true),
                    set_config('enable_bitmapscan', (way = 'bitmap')::text, true);
            EXECUTE format($query$
                SELECT notes = ARRAY(SELECT note FROM %s WHERE room >= 0 ORDER BY 1)
                   AND notes = ARRAY(SELECT note FROM %1$s WHERE p <@ box '(0,0),(2e9,99)' ORDER BY 1)
                   AND count = (SELECT count(DISTINCT place) FROM %1$s WHERE during && '(,)')
                FROM (SELECT coalesce(array_agg(note ORDER BY note), '{}'), count(*)
                      FROM %1$s WHERE place + 0 >= 0) whole (notes, count)
                $query$, name) INTO agree;
            ASSERT agree, format('the %s scans of %s differ, or a place is taken twice', way, name);
        END LOOP;
    END $$;
    END
my $standby = new_standby($primary);

# The next table is read too, so that every client has cached its first order.
my $busy = "SELECT last_value AS attempt FROM attempts \\gset\n";
my $read = $busy . "CALL compare(table_of(:attempt));\n"
  . 'CALL compare(table_of(:attempt + ' . ATTEMPTS_EACH . '));';
my $vacuum = "SELECT table_of(last_value) AS name FROM attempts \\gset\nVACUUM :name;";

my $readers = Hilbert::Pgbench->start($standby,
    clients => 1, transactions => 300, scripts => [[1, $read]]);
my $writers = Hilbert::Pgbench->start($primary,
    clients => CLIENTS,
    transactions => TABLES * ATTEMPTS_EACH * 1.2 / CLIENTS,
    scripts => [[40, 'CALL claim();'], [4, $read], [1, $vacuum]]);
is($writers->finish, '', 'every scan and every check on the primary is right');
is($readers->finish, '', 'and on the standby');

my $audit = join '', map { "CALL compare('t$_');\n" } 0 .. TABLES - 1;
$primary->wait_for_catchup($standby);
is(join('', errors_of($standby, $audit)), '', 'the standby has replayed every change of order');
is(complaints($standby), '', 'its log is clean');
$standby->stop;

crash($primary);
recover($primary);
is(join('', errors_of($primary, $audit)), '', 'and so has crash recovery');
is( sql($primary, <<~'END'), TABLES, 'every index of points has changed its order, and split');
    SELECT count(*) FROM pg_class c, hilbert4d_stats(c.oid)
    WHERE relname ~ '^t\d+_p$' AND get_byte(get_raw_page(relname, 0), 84) = 1 AND height > 1;
    END

done_testing();
