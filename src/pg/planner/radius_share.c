#include "pg/planner/radius_share.h"

#include <math.h>

#include "pg/planner/sample.h"

/* The share that a radius would hold of rows spread evenly over the two longest sides of their
 * extent. Real rows lie closer together. */
static double even_share_within(Relation index, const HilbertColumn *column, double radius) {
    double longest = 0, second = 0;
    HilbertTree tree;
    hc_page_info top;

    hilbert_open(index, &tree);
    hilbert_read_root(&tree, &top);
    for (int c = column->first; c < column->first + 2 * column->dims; c += 2) {
        double side = top.box[c + 1] - top.box[c];

        second = fmax(second, fmin(longest, side));
        longest = fmax(longest, side);
    }
    return longest > 0 ? BALL_SHARE * fmin(2 * radius / longest, 1) * fmin(2 * radius / second, 1)
                       : 0;
}

static double longest_side(const HilbertColumn *column, const double *box) {
    double longest = 0;

    for (int c = column->first; c < column->first + 2 * column->dims; c += 2)
        longest = fmax(longest, box[c + 1] - box[c]);
    return longest;
}

static double between_centres(const HilbertColumn *column, const double *a, const double *b) {
    double distance = 0;

    for (int c = column->first; c < column->first + 2 * column->dims; c += 2)
        distance = hypot(distance, (a[c] + a[c + 1] - b[c] - b[c + 1]) / 2);
    return distance;
}

/* The share of some pairs of leaves that lie within a radius. It sees a wide one on crowded data,
 * and takes a narrow one to hold nothing. With other columns, or large rows, leaves may have one
 * centre although their rows lie far apart, so a leaf must itself be small beside the radius. */
static double sampled_share_within(Relation index, const HilbertColumn *column, double radius) {
    SampledBoxes covers;
    int near = 0;

    hilbert_sample_covers(index, &covers);
    for (int i = 0; i < covers.count; i++) {
        for (int j = 0; j < i && longest_side(column, covers.boxes[i]) < 2 * radius; j++)
            near += between_centres(column, covers.boxes[i], covers.boxes[j]) < radius;
    }
    return near > 0 ? 2.0 * near / covers.count / (covers.count - 1) : 0;
}

double hilbert_share_within(Relation index, const HilbertColumn *column, double radius) {
    return fmax(even_share_within(index, column, radius),
                sampled_share_within(index, column, radius));
}
