# The bound on overhangs is raised by racing writers beside VACUUM, reaches a standby and survives a
# crash. Damage to it is reported.
use strict;
use warnings FATAL => 'all';

use Hilbert::IndexFile;
use Hilbert::Pgbench;
use Hilbert::Server;
use Test::More;

use constant META => 0;

my $primary = new_server('primary', allows_streaming => 1, no_data_checksums => 1,
    settings => 'wal_consistency_checking = generic');

# Later rows are quantized more coarsely.
sql($primary, <<~'END');
    CREATE EXTENSION hilbert_rtree_postgis CASCADE;
    CREATE TABLE t (id serial, g geometry) WITH (vacuum_truncate = off);
    CREATE INDEX t_g ON t USING hilbert4d (g) WITH (node_capacity = 8);
    CREATE INDEX t_both ON t USING hilbert4d (id, g) WITH (node_capacity = 100);
    CREATE FUNCTION add_row() RETURNS void LANGUAGE sql AS $$
        INSERT INTO t
        SELECT id, ST_QuantizeCoordinates(
            ST_MakeLine(ARRAY[ST_Point(x, y), ST_Point(x + 1, y), ST_Point(x, y + 1)]),
            greatest(4 - id / 100, 0))
        FROM (VALUES (nextval('t_id_seq')::integer, 1000 + random(), 1000 + random())) v (id, x, y)
    $$;
    END
my $standby = new_standby($primary);

my $check = "SELECT hilbert4d_check('t_g', true), hilbert4d_check('t_both', true);";
my $writers = Hilbert::Pgbench->start($primary, clients => 3, transactions => 250,
    scripts => [[20, 'SELECT add_row();'], [1, $check], [2, 'VACUUM t;']]);
is($writers->finish, '', 'no check on the primary finds a row beyond the bound');

$primary->wait_for_catchup($standby);
is(join('', errors_of($standby, $check)), '', 'nor does one on the standby');
is(complaints($standby), '', 'its log is clean');
$standby->stop;

crash($primary);
recover($primary);
is(join('', errors_of($primary, $check)), '', 'nor one after a crash');

# The step depends on the version of PostGIS.
my $step = sql($primary, <<~'END');
    SELECT 2 ^ ceil(ln(max(ST_XMin(postgis_getbbox(g)) - ST_X(ST_StartPoint(g)))) / ln(2)) FROM t
    END
my $path = index_file($primary, 't_g');
$primary->stop;
is(Hilbert::IndexFile->load($path)->get(META, 'overhang'), $step, 'the bound is the step of the grid');

for my $case ([overhang => 1 / 1024, 13], [overhang => -1, 1], [overhang => 'NaN', 1],
    [overhang => 'Inf', 1], [raises => 1e9, 1]) {
    my ($field, $value, $invariant) = @$case;
    my $file = Hilbert::IndexFile->load($path);

    $file->put(META, overhang => 1);
    $file->put(META, $field => $value);
    $file->save;
    $primary->start;
    like(join('', errors_of($primary, $check)), qr/^XX002: .* breaks invariant $invariant\n/,
        "$field = $value is reported");
    $primary->stop;
}

done_testing();
