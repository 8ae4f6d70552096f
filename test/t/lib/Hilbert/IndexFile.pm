# The file of an index on box or point, to be damaged while its server is down.
# This is the one place where the TAP tests know the offsets of src/FORMAT.md.
package Hilbert::IndexFile;

use strict;
use warnings FATAL => 'all';

use constant { PAGE_SIZE => 8192, POSTGRES_HEADER => 24, SIDES => 128, LINK_BOX => 32 };

# The offset and the pack template of each field. Those of a link count from its record.
my %fields = (
    page => [0, 'a' . PAGE_SIZE],
    lower => [12, 'S<'],
    upper => [14, 'S<'],
    # The metapage
    magic => [28, 'L<'],
    version => [32, 'L<'],
    features => [36, 'L<'],
    provisional => [87, 'C'],
    features_again => [156, 'L<'],
    segment_count => [384, 'q<'],
    overhang => [312, 'd<'],
    raises => [376, 'L<'],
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
    record_bytes => [38, 'S<'],
    child => [0, 'L<'],
    fence_length => [5, 'C'],
    fence_byte => [6, 'C'],
    # Leaves
    leaf_body => [120, 'a' . (PAGE_SIZE - 120)],
    x_low_summary => [224, 'C'],
    strips => [PAGE_SIZE - 16, 'a16'],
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
    my ($self, $block, $field, $slot) = @_;
    my ($offset, $template) = @{ $fields{$field} };
    $slot //= 0;
    if ($field =~ /^(child|fence_)/) {
        my $stride = ($self->get($block, 'count') + 7) & ~7;
        my $start = SIDES + $stride * LINK_BOX + 2 * $slot;
        $slot = $self->get($block, byte => $start) + 256 * $self->get($block, byte => $start + 1);
    }
    return ($block * PAGE_SIZE + $offset + $slot, length pack($template, 0), $template);
}

# Gives a link with no silhouette the least fence of the same length that ends in this byte.
# Returns it as a position.
sub lower_fence {
    my ($self, $block, $slot, $last_byte) = @_;
    my $length = $self->get($block, fence_length => $slot);
    my $fence = "\0" x ($length - 1) . chr $last_byte;
    my ($offset) = $self->locate($block, fence_byte => $slot);
    substr $self->{bytes}, $offset, $length, $fence;
    return pack 'Q<3', unpack 'Q>3', pack 'a24', $fence;
}

sub get {
    my ($self, $block, $field, $slot) = @_;
    my ($offset, $size, $template) = $self->locate($block, $field, $slot);
    return unpack $template, substr $self->{bytes}, $offset, $size;
}

# A string is padded with zeros. Returns the block.
sub put {
    my ($self, $block, $field, $value, $slot) = @_;
    my ($offset, $size, $template) = $self->locate($block, $field, $slot);
    substr $self->{bytes}, $offset, $size, pack $template, $value;
    return $block;
}

1;
