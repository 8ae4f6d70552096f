# Clients race for the same place. An exclusion constraint, or SERIALIZABLE, lets only one have it.
use strict;
use warnings FATAL => 'all';

use Hilbert::Pgbench;
use Hilbert::Scans;
use Hilbert::Server;
use Test::More;

srand 9;
my $node = new_server('main', settings => 'log_min_messages = fatal');

# Each place is tried four times in a row, by whichever clients come, each with a box of its own.
sql($node, <<~'END');
    CREATE SEQUENCE attempts MINVALUE 0;
    CREATE FUNCTION claim(attempt bigint) RETURNS box IMMUTABLE
        RETURN box(point(0, 0), point(1 + attempt % 4, 1)) +
               point(attempt / 4 * 37 % 1009 * 10, attempt / 4);
    CREATE TABLE excluding (place bigint, b box,
        CONSTRAINT excluding_index EXCLUDE USING hilbert4d (b WITH &&) WITH (node_capacity = 4));
    CREATE TABLE serializing (place bigint, b box);
    CREATE INDEX serializing_index ON serializing USING hilbert4d (b) WITH (node_capacity = 4);
    ALTER DATABASE postgres SET enable_seqscan = off;
    END

my $attempt = "SELECT nextval('attempts') AS attempt \\gset\n";
my $exclude = <<~'END';
    INSERT INTO excluding VALUES (:attempt / 4, claim(:attempt)) ON CONFLICT DO NOTHING;
    END
my $serialize = <<~'END';
    BEGIN ISOLATION LEVEL SERIALIZABLE;
    INSERT INTO serializing SELECT :attempt / 4, claim(:attempt)
        WHERE NOT EXISTS (SELECT FROM serializing WHERE b && claim(:attempt));
    COMMIT;
    END
my %scripts = (
    excluding => [[100, $attempt . $exclude]],
    serializing => [
        map { [25, settings_for($_) =~ s/; /\\; /gr . "\n$attempt$serialize"] } 'search',
        'Index Scan', 'Index Only Scan', 'Bitmap Index Scan'
    ]);

for my $table (sort keys %scripts) {
    my $scripts = [@{ $scripts{$table} }, [1, "VACUUM (INDEX_CLEANUP ON, TRUNCATE OFF) $table;"]];
    # It takes this many for a copy of predicate locks to meet the end of another transaction.
    my $count = $table eq 'serializing' ? 4000 : 600;
    my $run =
      Hilbert::Pgbench->start($node, clients => 6, transactions => $count, scripts => $scripts);
    is($run->finish, '', "$table: the clients finish");
    is(sql($node, "SELECT place FROM $table GROUP BY place HAVING count(*) > 1"),
        '', "$table: no place is taken twice");
    cmp_ok(sql($node, "SELECT count(*) FROM $table, hilbert4d_check('${table}_index', true)"),
        '>', 200, "$table: many are taken once, and the index is valid");
}

done_testing();
