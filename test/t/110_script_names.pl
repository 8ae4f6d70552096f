# No object of a user's captures a name in an install or update script, in any schema.
use strict;
use warnings FATAL => 'all';

use Hilbert::Catalog;
use Hilbert::Server;
use Test::More;

my $node = new_server('main');
my @extensions = qw(hilbert_rtree hilbert_rtree_cube hilbert_rtree_postgis);

sql($node, <<~'END');
    DROP EXTENSION hilbert_rtree;
    CREATE SCHEMA base;
    CREATE EXTENSION postgis SCHEMA base;
    CREATE EXTENSION cube SCHEMA base;

    -- Namesakes of the types, operators, functions and operator families that a script may use.
    CREATE PROCEDURE lay_traps(place name) LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
    DECLARE
        command text;
    BEGIN
        FOR command IN
            WITH types AS (
                SELECT oid, typname FROM pg_type
                WHERE typname IN ('geometry', 'geography', 'cube', 'box', 'point', 'polygon', 'circle',
                                  'float8', 'int4', 'text', 'name', 'bytea', 'internal', 'regclass')
                  AND typnamespace IN ('base'::regnamespace, 'pg_catalog'::regnamespace))
            SELECT format('CREATE TABLE %I.%I ()', place, typname) FROM types
            UNION ALL
            SELECT format('CREATE TABLE %I.%I ()', place, name)
            FROM unnest('{pg_extension,pg_namespace}'::name[]) name
            UNION ALL
            SELECT format('CREATE FUNCTION %I.trap_%s(%s, %s) RETURNS %s LANGUAGE plpgsql AS %L; '
                          'CREATE OPERATOR %1$I.%7$s (LEFTARG = %3$s, RIGHTARG = %4$s, FUNCTION = %1$I.trap_%2$s)',
                          place, oid, oprleft::regtype, oprright::regtype, oprresult::regtype,
                          'BEGIN RAISE ''captured''; END', oprname)
            FROM pg_operator
            WHERE oprleft IN (SELECT oid FROM types) AND oprright IN (SELECT oid FROM types)
              AND oprnamespace IN ('base'::regnamespace, 'pg_catalog'::regnamespace)
            UNION ALL
            SELECT format('CREATE FUNCTION %I.%s RETURNS text LANGUAGE plpgsql AS %L', place,
                          signature, 'BEGIN RAISE ''captured''; END')
            FROM unnest(ARRAY['format(text, name, name)', 'replace(text, text, text)',
                              '"current_schema"()']) signature
            UNION ALL
            SELECT format('CREATE OPERATOR FAMILY %I.float_ops USING btree', place) WHERE place <> 'pg_temp'
        LOOP
            EXECUTE command;
        END LOOP;
    END $$;
    END

sub for_each {
    my ($template) = @_;
    return join '', map { "$template;\n" =~ s/NAME/$_/r } @extensions;
}

# The catalog, in which the schema is called "own", after these commands. They are then undone.
sub catalog_after {
    my ($schema, $commands) = @_;
    my $rename = $schema eq 'own' ? '' : "ALTER SCHEMA $schema RENAME TO own;";
    return sql($node, "BEGIN; CREATE SCHEMA $schema; $commands $rename $CATALOG; ROLLBACK");
}

my $clean = catalog_after('own', for_each('CREATE EXTENSION NAME SCHEMA own'));
my %released = map { $_ => catalog_after('own', for_each("CREATE EXTENSION NAME SCHEMA own VERSION '$_'")) }
  qw(1.0 1.1);
like($clean, qr/hilbert4d_geography_ops.*base\.geography/, 'the catalog names what it refers to');

my $retired = qr/^operator \d{3} \(.*\n/m;
is(scalar(() = $released{'1.1'} =~ /$retired/g), 34, 'the families of 1.1 have the # and <->= operators');

my $added = qr/^.*\b(?:hilbert4d_(?:bytea|inet)_(?:ops|type)|hilbert4d_health|_hilbert4d_(?:digest_axes|registry))\b.*\n/m;
my $replaced = qr/^function own\._hilbert4d_(?:axes|counterpart|obstacle|unplaced_range)\(.*\n/m;
same_catalog(
    "$clean\n" =~ s/$added|$replaced//gr,
    "$released{'1.1'}\n" =~ s/$retired|$replaced//gr,
    'and 1.2 differs only in that they have not, in bytea and inet, in hilbert4d_health, and in what may be moved');

for my $schema ('own', q{"Odd 'one', ""$$ %s @base@ \\"}) {
    my $place = $schema =~ s/^"|"$//gr =~ s/""/"/gr =~ s/'/''/gr;
    my $traps = "CALL lay_traps('$place'); CALL lay_traps('pg_temp'); SET search_path = $schema, pg_catalog;";

    same_catalog(catalog_after($schema, $traps . for_each("CREATE EXTENSION NAME SCHEMA $schema")),
        $clean, "the newest version in $schema");
    for my $version (sort keys %released) {
        my $old = for_each("CREATE EXTENSION NAME SCHEMA $schema VERSION '$version'");

        same_catalog(catalog_after($schema, $traps . $old), $released{$version}, "$version in $schema");
        same_catalog(catalog_after($schema, $old . $traps . for_each('ALTER EXTENSION NAME UPDATE')),
            $clean, "an update from $version in $schema");
    }
}

same_catalog(
    catalog_after('own', for_each("CREATE EXTENSION NAME VERSION '$_'")
          . for_each('ALTER EXTENSION NAME SET SCHEMA own') . for_each('ALTER EXTENSION NAME UPDATE')),
    $clean, "moved at $_, then updated") for sort keys %released;
same_catalog(
    catalog_after('own', for_each('CREATE EXTENSION NAME') . for_each('ALTER EXTENSION NAME SET SCHEMA own')),
    $clean, 'updated, then moved');
same_catalog(
    catalog_after('own', 'ALTER SCHEMA base RENAME TO "%1$I @self@ $statements$";'
          . for_each('CREATE EXTENSION NAME SCHEMA own')
          . 'ALTER SCHEMA "%1$I @self@ $statements$" RENAME TO base;'),
    $clean, 'PostGIS and cube in a schema with an odd name');
same_catalog(
    catalog_after('own', 'CREATE SCHEMA other; CREATE EXTENSION hilbert_rtree SCHEMA other;'
          . q{CALL lay_traps('other');} . for_each('CREATE EXTENSION IF NOT EXISTS NAME SCHEMA own')
          . 'ALTER EXTENSION hilbert_rtree SET SCHEMA own;'),
    $clean, 'each extension in a schema of its own');

is(sql($node, 'BEGIN; SET search_path = public, base;' . for_each('CREATE EXTENSION NAME') . 'SHOW search_path; ROLLBACK'),
    'public, base', 'the scripts leave search_path as it was');
like(
    (errors_of($node, <<~'END'))[0], qr/^42710: operator family "hilbert4d_cube_ops" .* already exists/,
        CREATE EXTENSION hilbert_rtree;
        CREATE OPERATOR FAMILY hilbert4d_cube_ops USING hilbert4d;
        CREATE EXTENSION hilbert_rtree_cube;
        END
    'a family of the same name is not adopted');
$node->stop;

done_testing();
