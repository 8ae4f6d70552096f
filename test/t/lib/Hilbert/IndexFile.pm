# The file of a two-dimensional index, to be damaged while its server is down.
# This is the one place where the TAP tests know the offsets of docs/format.md.
package Hilbert::IndexFile;

use strict;
use warnings FATAL => 'all';

use constant { PAGE_SIZE => 8192, POSTGRES_HEADER => 24, LINKS => 132 };

# The offset and the pack template of each field. Those of links are arrays.
my %fields = (
    page => [0, 'a' . PAGE_SIZE],
    lower => [12, 'S<'],
    upper => [14, 'S<'],
    # The metapage
    magic => [28, 'L<'],
    version => [32, 'L<'],
    features => [36, 'L<'],
    provisional => [87, 'C'],
    # Leaves and inner pages
    tag => [24, 'C'],
    level => [26, 'C'],
    count => [28, 'S<'],
    sorted => [30, 'S<'],
    low => [40, 'a24'],
    high => [64, 'a24'],
    x_low => [88, 'd<'],
    x_high => [96, 'd<'],
    # Inner pages
    fence => [128 + LINKS * 32, 'a24'],
    child => [128 + LINKS * 56, 'L<'],
    # Leaves
    leaf_body => [120, 'a' . (PAGE_SIZE - 120)],
    x_low_summary => [224, 'C'],
    byte => [0, 'C']);

sub load {
    my ($class, $path) = @_;
    open my $file, '<:raw', $path or die "cannot read $path: $!";
    local $/ = undef;
    return bless { path => $path, bytes => scalar <$file> }, $class;
}

sub save {
    my ($self) = @_;
    open my $file, '>:raw', $self->{path} or die "cannot write $self->{path}: $!";
    print {$file} $self->{bytes};
    close $file or die "cannot write $self->{path}: $!";
    return;
}

sub blocks {
    my ($self) = @_;
    return length($self->{bytes}) / PAGE_SIZE;
}

sub cut_to {
    my ($self, $blocks) = @_;
    $self->{bytes} = substr $self->{bytes}, 0, $blocks * PAGE_SIZE;
    return;
}

sub locate {
    my ($block, $field, $slot) = @_;
    my ($offset, $template) = @{ $fields{$field} };
    my $size = length pack $template, 0;
    return ($block * PAGE_SIZE + $offset + ($slot // 0) * $size, $size, $template);
}

sub get {
    my ($self, $block, $field, $slot) = @_;
    my ($offset, $size, $template) = locate($block, $field, $slot);
    return unpack $template, substr $self->{bytes}, $offset, $size;
}

# A string is padded with zeros. Returns the block.
sub put {
    my ($self, $block, $field, $value, $slot) = @_;
    my ($offset, $size, $template) = locate($block, $field, $slot);
    substr $self->{bytes}, $offset, $size, pack $template, $value;
    return $block;
}

1;
