# For each invariant, damage that breaks it. The error names the block and the invariant.
use strict;
use warnings FATAL => 'all';

use Hilbert::IndexFile;
use Hilbert::Scans;
use Hilbert::Server;
use Hilbert::Uses;
use Test::More;

use constant { META => 0, ROOT => 1 };

my $node = new_server('main', no_data_checksums => 1);

# An `edit` gets the file, the first inner page below the root and that page's first two leaves.
# It returns the block to blame. A `flat` index is one leaf, and has none of those pages.
# With `stops_all`, scans, inserts and VACUUM must notice too. VACUUM needs no link to a leaf.
my @cases = (
    {   name => 'magic', invariant => 1, stops_all => 1,
        edit => sub { $_[0]->put(META, magic => 0) }
    },
    {   name => 'empty_file', invariant => 1, stops_all => 1,
        edit => sub { $_[0]->cut_to(0); META }
    },
    {   name => 'leaf_tag', invariant => 2, stops_all => 1,
        edit => sub { $_[0]->put($_[2], tag => 7) }
    },
    {   name => 'leaf_count', invariant => 2, stops_all => 1,
        edit => sub { $_[0]->put($_[2], count => 60000) }
    },
    {   name => 'no_links', invariant => 2, stops_all => 1,
        edit => sub { $_[0]->put($_[1], count => 0) }
    },
    {   name => 'root_range', invariant => 3, stops_all => 1,
        edit => sub { $_[0]->put(ROOT, high => '') }
    },
    {   name => 'zeroed_root', invariant => 3, stops_all => 1,
        edit => sub { $_[0]->put(ROOT, page => '') }
    },
    {   name => 'fences', invariant => 4,
        edit => sub { $_[0]->lower_fence(ROOT, 1, 0); ROOT }
    },
    {   name => 'record_bytes', invariant => 2,
        edit => sub { $_[0]->put($_[1], record_bytes => 7) }
    },
    {   name => 'link_past_end', invariant => 5, stops_all => 1, but_vacuum => 1,
        edit => sub { $_[0]->put($_[1], child => 1e9, 1) }
    },
    {   name => 'link_to_root', invariant => 5, stops_all => 1, but_vacuum => 1,
        edit => sub { $_[0]->put($_[1], child => ROOT, 1) }
    },
    {   name => 'link_to_itself', invariant => 5, stops_all => 1, but_vacuum => 1,
        edit => sub { $_[0]->put($_[1], child => $_[1], 1) }
    },
    {   name => 'link_to_sibling', invariant => 5,
        edit => sub { $_[0]->put($_[1], child => $_[2], 1); $_[2] }
    },
    {   name => 'zeroed_leaf', invariant => 5, stops_all => 1,
        edit => sub { $_[0]->put($_[3], page => '') }
    },
    {   name => 'wrong_level', invariant => 5, stops_all => 1,
        edit => sub { $_[0]->put($_[1], level => 9) }
    },
    {   name => 'link_cover', invariant => 6,
        edit => sub { $_[0]->put($_[2], x_low => -5) }
    },
    {   name => 'inner_cover', invariant => 7,
        edit => sub { $_[0]->put(ROOT, x_high => 20) }
    },
    {   name => 'leaf_cover', invariant => 7, flat => 1,
        edit => sub { $_[0]->put(ROOT, x_high => 20) }
    },
    {   name => 'silhouette', invariant => 7, flat => 1, packing => 'adaptive',
        edit => sub { $_[0]->put(ROOT, strips => "\xFF" x 16) }
    },
    {   name => 'entries', invariant => 8, flat => 1,
        edit => sub { $_[0]->put(ROOT, leaf_body => '') }
    },
    {   name => 'moved_fence', invariant => 9,
        edit => sub {
            my ($file, $inner, $left, $right) = @_;
            my $least_position = $file->lower_fence($inner, 1, 1);
            $file->put($right, low => $least_position);
            return $file->put($left, high => $least_position);
        }
    },
    {   name => 'order', invariant => 10, flat => 1,
        sql => 'INSERT INTO %1$s SELECT id, b FROM %1$s, generate_series(1, 3) WHERE id = 9',
        edit => sub { $_[0]->put(ROOT, sorted => $_[0]->get(ROOT, 'count')) }
    },
    {   name => 'summary', invariant => 11, flat => 1,
        edit => sub { $_[0]->put(ROOT, x_low_summary => 255) }
    },
    {   name => 'payload_length', invariant => 8, flat => 1, columns => '(b) INCLUDE (id)',
        edit => sub { $_[0]->put(ROOT, byte => 200, $_[0]->get(ROOT, 'upper')) }
    },
    {   name => 'payload_value', invariant => 13, flat => 1, columns => '(b) INCLUDE (id)',
        detail => 'differs from its entry',
        edit => sub { $_[0]->put(ROOT, byte => 1, Hilbert::IndexFile::PAGE_SIZE - 1) }
    },
    {   name => 'orphan', invariant => 12,
        edit => sub { $_[0]->put($_[0]->blocks, page => $_[0]->get($_[2], 'page')) }
    });

# Writers and VACUUM pass over an index that is not ready.
my $hide = q{UPDATE pg_index SET indisready = false WHERE indrelid = '%1$s'::regclass;};
my $show = q{UPDATE pg_index SET indisready = true WHERE indrelid = '%1$s'::regclass;
    UPDATE pg_class SET relhasindex = true WHERE oid = '%1$s'::regclass;};
my $free_a_tid = 'VACUUM (INDEX_CLEANUP ON) %1$s;';
my $add = q{INSERT INTO %1$s VALUES (0, '(7,7),(8,9)');};
push @cases,
  map { +{ name => $_->[0], invariant => 13, flat => 1, detail => $_->[1], sql => $_->[2] } }
  ['missing', 'has no entry', "$hide $add $show"],
  ['different', 'differs from its entry', "$hide $free_a_tid $add $show"],
  ['repeated', 'has several entries', "$hide $free_a_tid $show $add"];

my @formats = (
    { name => 'version', version => 3, edit => sub { $_[0]->put(META, version => 3) } },
    { name => 'features', version => 2, edit => sub { $_[0]->put(META, features => 1 << 30) } });

for my $case (@cases, @formats) {
    my $table = $case->{table} = "t_$case->{name}";
    my $capacity = $case->{flat} ? 1000 : 4;
    my $columns = $case->{columns} // '(b)';
    $case->{path} = $node->data_dir . '/' . sql($node, <<~"END");
        CREATE TABLE $table AS
            SELECT id, box(point(id, id % 7), point(id + 1, id % 7 + 1)) AS b
            FROM generate_series(1, 50) id;
        CREATE INDEX $case->{name}_index ON $table USING hilbert4d $columns
            WITH (node_capacity = $capacity, packing = @{[ $case->{packing} // 'full' ]});
        DELETE FROM $table WHERE id = 25;
        SELECT pg_relation_filepath('$case->{name}_index')
        FROM hilbert4d_check('$case->{name}_index', true);
        @{[ $case->{sql} ? sprintf $case->{sql}, $table : '' ]}
        END
}

for (queries_of('t_magic')) {
    my ($scan, $query) = @$_;
    like(sql($node, settings_for($scan) . "EXPLAIN $query"), plan_of($scan, 'magic_index'),
        "$scan is planned");
}

$node->stop;
for my $case (grep { $_->{edit} } @cases, @formats) {
    my $file = Hilbert::IndexFile->load($case->{path});
    my @pages = $case->{flat} ? () : $file->get(ROOT, 'child');
    push @pages, map { $file->get($pages[0], child => $_) } 0, 1 if @pages;
    $case->{block} = $case->{edit}->($file, @pages);
    $file->save;
}
$node->start;

# The checker, and every use if `$stops_all`, must give this error. REINDEX must cure it.
sub expect_error {
    my ($case, $error, $stops_all) = @_;
    my $check = "SELECT hilbert4d_check('$case->{name}_index', true);";
    my @uses = (['the checker', $check], $stops_all ? uses_of($case->{table}) : ());
    @uses = grep { $_->[0] ne 'VACUUM' } @uses if $case->{but_vacuum};
    my @errors = errors_of($node, join "\n", (map { $_->[1] } @uses),
        "REINDEX INDEX $case->{name}_index;", $check);

    like(shift @errors, $error, "$case->{name}: $_->[0] reports it") for @uses;
    is("@errors", '', "$case->{name}: REINDEX cures it");
    return;
}

for my $case (@cases) {
    my ($block, $detail) = ($case->{block} // ROOT, $case->{detail} // '');
    my $message = "is corrupted: block $block breaks invariant $case->{invariant}";
    my $error = qr/^XX002: index "$case->{name}_index" $message\n.*$detail.*\nHINT: .*REINDEX/;
    expect_error($case, $error, $case->{stops_all});
}
expect_error($_, qr/^0A000: .* has unknown format version $_->{version}\n.*\nHINT: .*REINDEX/, 1)
  for @formats;

done_testing();
