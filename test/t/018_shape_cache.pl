# The rows that a session keeps prepared are never stale or hidden, and stay within the setting.
use strict;
use warnings FATAL => 'all';

use Hilbert::Server;
use IPC::Run;
use PostgreSQL::Test::Utils;
use Test::More;

my @types = qw(geometry geography);
my $primary = new_server('primary', allows_streaming => 1, settings => 'enable_seqscan = off');

# Every version of a region has the same box and size, and is a disc with a notch to the east or the
# west. So only its vertices tell which of two points it holds.
sql($primary, <<~'END');
    CREATE EXTENSION hilbert_rtree_postgis CASCADE;
    CREATE FUNCTION region(open_side text, vertices int DEFAULT 4000) RETURNS geometry LANGUAGE sql AS $$
        SELECT ST_SetSRID(ST_MakePolygon(ST_AddPoint(line, ST_StartPoint(line))), 4326)
        FROM (SELECT ST_MakeLine(ST_Point(20 + r * cos(a), 30 + r * sin(a)) ORDER BY a)
              FROM generate_series(1, vertices) i, float8(2 * pi() * i / vertices) a,
                   float8(CASE WHEN abs(a - CASE open_side WHEN 'east' THEN 0.5 ELSE 0.5 + pi() END) < 0.2
                               THEN 0.1 ELSE 1 END) r) open (line)
    $$;
    CREATE FUNCTION spot(side text) RETURNS geometry LANGUAGE sql IMMUTABLE
    RETURN CASE side WHEN 'east' THEN ST_Point(20.44, 30.24, 4326) ELSE ST_Point(19.56, 29.76, 4326) END;

    -- The spots that some visible row holds. It asks often enough for a map to be made.
    CREATE FUNCTION held(type text) RETURNS text LANGUAGE plpgsql AS $$
    DECLARE
        sides text[] := '{}';
        side text;
        rows bigint;
    BEGIN
        FOR i IN 1 .. 60 LOOP
            side := ('{east,west}'::text[])[1 + i % 2];
            EXECUTE format('SELECT count(*) FROM regions WHERE ST_Intersects(g, spot(%L)::%s)', side, type)
            INTO rows;
            sides := sides || CASE WHEN rows > 0 THEN side END;
        END LOOP;
        RETURN (SELECT coalesce(string_agg(DISTINCT each, '+'), 'none') FROM unnest(sides) each);
    END $$;

    -- Whether a look-up, settled by shape, reads the TOAST table.
    CREATE FUNCTION reads(type text) RETURNS text LANGUAGE plpgsql AS $$
    DECLARE
        toast oid := (SELECT reltoastrelid FROM pg_class WHERE oid = 'regions'::regclass);
        before bigint := pg_stat_get_xact_blocks_fetched(toast);
    BEGIN
        EXECUTE format('SELECT count(*) FROM regions WHERE ST_Intersects(g, spot(''west'')::%s)', type);
        RETURN CASE WHEN pg_stat_get_xact_blocks_fetched(toast) > before THEN 'read' ELSE 'kept' END;
    END $$;

    CREATE VIEW cache_size AS
    SELECT coalesce(sum(total_bytes), 0) AS bytes FROM pg_backend_memory_contexts
    WHERE name IN ('hilbert4d shape cache', 'hilbert4d row cache');
    CREATE ROLE reader;
    END
my $standby = new_standby($primary);

sub table_of {
    my ($type) = @_;
    return <<~"END";
        DROP TABLE IF EXISTS regions;
        CREATE TABLE regions (id int, g $type);
        CREATE INDEX regions_index ON regions USING hilbert4d (g);
        INSERT INTO regions VALUES (1, region('east'));
        END
}

# Runs a script in one session, on a new table whose row is already kept. Returns what it printed.
sub in_session {
    my ($type, $script) = @_;

    $script =~ s/\b(HELD|READS)\b/SELECT \L$1\E('$type')/g;
    return join ' ', split /\n/, sql($primary, table_of($type) . "SELECT held('$type') \\gset\n$script");
}

my @cases = (
    ['a row is read once', 'READS; HELD; READS;', 'kept west kept'],
    ['0 turns the cache off', 'SET hilbert4d.shape_cache = 0; READS; HELD; READS; TABLE cache_size;', 'read west read 0'],
    ['UPDATE', q{UPDATE regions SET g = region('west'); HELD; READS;}, 'east kept'],
    ['UPDATE of another column', 'UPDATE regions SET id = 2; HELD; READS;', 'west kept'],
    ['DELETE', 'DELETE FROM regions; HELD;', 'none'],
    [   'rollback', q{BEGIN; UPDATE regions SET g = region('west'); HELD;
        SAVEPOINT s; UPDATE regions SET g = region('east'); HELD; ROLLBACK TO s; HELD; ROLLBACK; HELD;},
        'east west east west'],
    [   'VACUUM with a reused TID', q{SELECT ctid FROM regions; DELETE FROM regions;
        VACUUM (TRUNCATE off, PROCESS_TOAST off) regions;
        INSERT INTO regions VALUES (1, region('west')) RETURNING ctid; HELD;},
        '(0,1) (0,1) east'],
    ['TRUNCATE', q{TRUNCATE regions; INSERT INTO regions VALUES (1, region('west')); HELD;}, 'east'],
    [   'TRUNCATE in place, where file, TID and xmin repeat', q{BEGIN;
        TRUNCATE regions; INSERT INTO regions VALUES (1, region('west')); HELD;
        TRUNCATE regions; INSERT INTO regions VALUES (1, region('east')); HELD; ROLLBACK; HELD;},
        'east west west'],
    [   'table rewrites', q{VACUUM FULL regions; HELD; CLUSTER regions USING regions_index; HELD;
        ALTER TABLE regions ALTER g TYPE TYPE_NAME USING region('west'); HELD; READS;},
        'west west east kept'],
    [   'DROP frees the memory', 'SELECT bytes > 30000 FROM cache_size; DROP TABLE regions; TABLE cache_size;', 't 0'],
    [   'a change of role', q{INSERT INTO regions VALUES (2, region('west')); HELD;
        GRANT SELECT ON regions TO reader; ALTER TABLE regions ENABLE ROW LEVEL SECURITY;
        CREATE POLICY second ON regions USING (id = 2); HELD; SET ROLE reader; HELD; RESET ROLE;
        ALTER POLICY second ON regions USING (id = 1 AND ST_Intersects(g, spot('east')::TYPE_NAME));
        SET ROLE reader; HELD; RESET ROLE; HELD;},
        'east+west east+west east none east+west'],
    [   'a cursor keeps its own version, through a change and an emptied cache', q{BEGIN;
        DECLARE c CURSOR FOR
        SELECT (SELECT count(*) FROM regions WHERE ST_Intersects(g, spot(side)::TYPE_NAME))
        FROM unnest('{west,west,west,east,west,east}'::text[]) side;
        FETCH 2 c; UPDATE regions SET g = region('west'); HELD; FETCH 2 c;
        SET LOCAL hilbert4d.shape_cache = '8MB'; HELD; FETCH 2 c; COMMIT;},
        '1 1 east 1 0 east 1 0'],
    [   'rows beyond the setting', q{SET hilbert4d.shape_cache = '256kB';
        INSERT INTO regions SELECT i, region('east') FROM generate_series(2, 12) i;
        INSERT INTO regions VALUES (13, region('east', 30000));
        HELD; SELECT bytes BETWEEN 10000 AND 280 * 1024 FROM cache_size; READS;},
        'west t kept'],
    [   'cancels while a row is prepared',
        "UPDATE regions SET g = region('west', 50000);\n\\set ON_ERROR_STOP off\n"
          . join('', map { <<~"END" } 1 .. 6) . 'ROLLBACK; HELD;',
            BEGIN; SET LOCAL statement_timeout = $_;
            DO \$\$ BEGIN PERFORM held('TYPE_NAME'); END \$\$; ROLLBACK;
            END
        'east']);

for my $type (@types) {
    for my $case (@cases) {
        my ($name, $script, $expected) = @$case;
        is(in_session($type, $script =~ s/TYPE_NAME/$type/gr), $expected, "$type: $name");
    }
}

# In the plane the box's edges are straight. On the sphere each bulges north, past one point.
my $both = <<~'END';
    DROP TABLE regions;
    CREATE TABLE regions AS
    SELECT ST_Collect(ST_MakeEnvelope(30, 40, 89, 50), ST_SetSRID(region('east'), 0)) AS g;
    CREATE INDEX ON regions USING hilbert4d (g);
    CREATE INDEX ON regions USING hilbert4d ((g::geography));
    PREPARE planar (geometry) AS SELECT count(*) FROM regions WHERE ST_Intersects(g, $1);
    PREPARE round (geography) AS SELECT count(*) FROM regions WHERE ST_Intersects(g::geography, $1);
    END
$both .= "EXECUTE $_('POINT(60 42)'); EXECUTE $_('POINT(60 53)');\n" for qw(planar round planar);
is(sql($primary, $both) =~ tr/\n/ /r, '1 0 0 1 1 0', 'one value is kept in the plane and on the sphere');
is( sql($primary, table_of('geometry') . <<~'END'),
        CREATE INDEX ON regions USING hilbert4d ((g::geography));
        SELECT reads('geography') || ' ' || held('geography') || ' ' || reads('geography');
        END
    'read west kept', 'a row is kept for an index of its cast');

# One session on the standby looks after each change on the primary.
for my $type (@types) {
    my ($input, $output) = ('', '');
    my $reader = IPC::Run::start(['psql', '-XAtq', '-d', $standby->connstr('postgres')],
        '<', \$input, '>&', \$output,
        IPC::Run::timeout($PostgreSQL::Test::Utils::timeout_default));
    my $insert = q{INSERT INTO regions VALUES (1, region('west'))};

    for my $step (
        ['a new table', table_of($type), 'west'],
        ['UPDATE', q{UPDATE regions SET g = region('west')}, 'east'],
        ['TRUNCATE', q{TRUNCATE regions; INSERT INTO regions VALUES (1, region('east'))}, 'west'],
        ['a reused TID', "DELETE FROM regions; VACUUM (TRUNCATE off) regions; $insert", 'east'],
        ['a rewrite', "ALTER TABLE regions ALTER g TYPE $type USING region('east')", 'west'])
    {
        my ($name, $script, $expected) = @$step;

        sql($primary, $script);
        $primary->wait_for_catchup($standby);
        ($input, $output) = ("SELECT held('$type'), reads('$type');\n", '');
        $reader->pump until $output =~ /\n/;
        is($output, "$expected|kept\n", "$type, on a standby: $name");
    }
    $reader->finish;
}

done_testing();
