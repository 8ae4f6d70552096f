# Writers that move rows, readers that compare with a sequential scan, VACUUM and the checker.
#
# Each type has a table with the same value in two indexed columns. The index on `deep` has tiny
# pages, which split and merge all the time. In the one on `wide`, leaves overflow by their bytes.
# The rows drift from region to region, so that ranges empty and their pages are reused.
package Hilbert::Workload;

use strict;
use warnings FATAL => 'all';

use Exporter 'import';
use File::Basename 'dirname';
use Hilbert::Pgbench;
use Hilbert::Server;
use PostgreSQL::Test::Utils;

our @EXPORT = qw(type_names create_workload start_workload moves await_moves audit);

my $rows = 1200;

# `shape` spans a square or cube from (x, y, z) with side s, and `spot` an argument of `distance`.
# `columns` puts the value among other columns, which `filter` searches and `returned` reads from the
# index. With `starts_empty` the indexes are made before the rows.
my @types = (
    {   name => 'box',
        extension => 'hilbert_rtree',
        shape => 'box(point(x, y), point(x + s, y + s))',
        spot => 'point(x, y)',
        spot_type => 'point',
    },
    {   name => 'geometry',
        extension => 'hilbert_rtree_postgis',
        shape => 'ST_MakeEnvelope(x, y, x + s, y + s)',
        spot => 'ST_MakePoint(x, y)',
    },
    {   name => 'geometry_nd',
        type => 'geometry',
        class => 'hilbert4d_geometry_ops_nd',
        extension => 'hilbert_rtree_postgis',
        shape => 'ST_MakeLine(ST_MakePoint(x, y, z), ST_MakePoint(x + s, y + s, z + s))',
        spot => 'ST_MakePoint(x, y, z)',
        overlaps => '&&&',
        distance => '<<->>',
    },
    {   name => 'geography',
        extension => 'hilbert_rtree_postgis',
        shape => 'ST_MakeLine(ST_MakePoint(x, y), ST_MakePoint(x + s, y + s))::geography',
        spot => 'ST_MakePoint(x, y)::geography',
    },
    {   name => 'cube',
        extension => 'hilbert_rtree_cube',
        shape => 'cube(ARRAY[x, y, z], ARRAY[x + s, y + s, z + s])',
        spot => 'cube(ARRAY[x, y, z])',
    },
    {   name => 'fixes',
        type => 'geometry',
        extension => 'hilbert_rtree_postgis',
        shape => 'ST_MakeEnvelope(x, y, x + s, y + s)',
        spot => 'ST_MakePoint(x, y)',
        columns => '(%s, at) INCLUDE (id, note)',
        filter => q{at < '2020-01-01 00:40 UTC'},
        returned => 'at, id, note',
        starts_empty => 1,
    },
    {   name => 'tenants',
        type => 'box',
        extension => 'hilbert_rtree',
        shape => 'box(point(x, y), point(x + s, y + s))',
        spot => 'point(x, y)',
        spot_type => 'point',
        columns => '(tenant, note, %s, at)',
        filter => 'tenant IN (1, 2, 5)',
        returned => 'tenant, at',
    },
    {   name => 'spans',
        type => 'tstzrange',
        extension => 'hilbert_rtree',
        shape => 'tstzrange(moment(x), moment(x + CASE WHEN s > 0.0001 THEN s ELSE 0 END))',
        spot => '(x / 8)::integer',
        spot_type => 'integer',
        ordered => 'tenant',
        columns => '(tenant, %s) INCLUDE (note)',
        filter => 'tenant <> 3',
        returned => 'tenant, note',
        starts_empty => 1,
    },
);

sub type_names {
    return map { $_->{name} } @types;
}

sub create_table {
    my ($node, %type) = @_;
    my ($name, $table) = ($type{name}, "$type{name}_rows");
    my %with = (
        type => $name, class => '', overlaps => '&&', distance => '<->', columns => '(%s)', %type);
    my $settings = join ', ',
      map { defined ? "\$\$$_\$\$" : 'NULL' } @with{qw(overlaps distance ordered filter returned)};
    my ($deep, $wide) = map { sprintf $with{columns}, "$_ $with{class}" } qw(deep wide);
    # Both indexes have the other columns, so a query picks one by its predicate.
    my @only = map { $with{filter} ? "WHERE id::text <> '$_'" : '' } qw(deep wide);
    my @steps = (<<~"ROWS", <<~"INDEXES");
        INSERT INTO $table (id) SELECT generate_series(1, $rows);
        CALL place('$name', 'true', 0);
        ROWS
        CREATE INDEX ${name}_deep ON $table USING hilbert4d $deep WITH (node_capacity = 5) $only[0];
        CREATE INDEX ${name}_wide ON $table USING hilbert4d $wide $only[1];
        INDEXES
    # They come back with their places, since the order is fitted to the first that arrive.
    @steps = ($steps[0], <<~"AGAIN") if $with{starts_empty};
        CREATE TEMPORARY TABLE placed AS TABLE $table;
        TRUNCATE $table;
        $steps[1]
        INSERT INTO $table SELECT * FROM placed ORDER BY at;
        AGAIN

    sql($node, <<~"END");
        CREATE EXTENSION IF NOT EXISTS $with{extension} CASCADE;
        CREATE FUNCTION ${name}_shape(x float8, y float8, z float8, s float8) RETURNS $with{type}
            IMMUTABLE PARALLEL SAFE RETURN $with{shape};
        CREATE FUNCTION ${name}_spot(x float8, y float8, z float8)
            RETURNS @{[ $with{spot_type} // $with{type} ]} IMMUTABLE RETURN $with{spot};
        CREATE TABLE $table (
            id integer, deep $with{type}, wide $with{type}, tenant integer, at timestamptz, note text)
            WITH (vacuum_truncate = off, parallel_workers = 1);
        INSERT INTO types VALUES ('$name', $rows, $settings, '$with{extension}' LIKE '%postgis');
        @steps
        VACUUM ANALYZE $table;
        END
    return;
}

sub create_workload {
    my ($node) = @_;
    sql($node, slurp_file(dirname(__FILE__) . '/workload.sql'));
    create_table($node, %$_) for @types;
    return;
}

sub scripts_for {
    my ($name) = @_;
    my $seed = "\\set seed random(0, 999999999)\n";
    my $snapshot = "BEGIN ISOLATION LEVEL REPEATABLE READ;\n";
    return (
        write => [
            [16, "${seed}CALL move('$name', :client_id, :seed);"],
            [2, "${seed}BEGIN; CALL move('$name', :client_id, :seed); ROLLBACK;"],
            [3, "VACUUM (INDEX_CLEANUP ON, PARALLEL 0) ${name}_rows;\nCALL observe('$name');"],
            [1, "VACUUM (INDEX_CLEANUP ON, PARALLEL 1) ${name}_rows;"],
        ],
        read => [
            [12, "${seed}${snapshot}CALL probe('$name', :seed);\nEND;"],
            [1, "SELECT hilbert4d_check('${name}_deep', true);"],
            [1, "SELECT hilbert4d_check('${name}_wide', true);"],
            [1, "SELECT hilbert4d_health('${name}_deep');"],
        ],
        # No writer is serializable, so these never fail. Their locks follow the entries that move.
        lock => [[3, "${seed}BEGIN ISOLATION LEVEL SERIALIZABLE;\nCALL probe('$name', :seed);\nEND;"]],
        checkpoint => [[1, 'CHECKPOINT;']]);
}

# `roles` lists any of write, read, lock and checkpoint. With `only`, one type's table is used. Other
# options are those of Hilbert::Pgbench.
sub start_workload {
    my ($node, %options) = @_;
    my @scripts;

    for my $name ($options{only} // type_names()) {
        my %by_role = scripts_for($name);
        push @scripts, map { @{ $by_role{$_} } } @{ $options{roles} };
    }
    return Hilbert::Pgbench->start($node, clients => 4, scripts => \@scripts, %options);
}

# How many batches of rows writers have begun to move.
sub moves {
    my ($node) = @_;
    return sql($node, 'SELECT last_value FROM moves');
}

sub await_moves {
    my ($node, $count) = @_;
    return await($node, 'SELECT last_value >= ' . (moves($node) + $count) . ' FROM moves');
}

# Checks every index, or those of one type, and reads all of it in every way. Returns the errors,
# or ''.
sub audit {
    my ($node, $only) = (@_, '%');
    return join "\n",
      errors_of($node, "BEGIN ISOLATION LEVEL REPEATABLE READ; CALL audit('$only'); END");
}

1;
