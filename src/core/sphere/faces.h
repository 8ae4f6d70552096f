// Lays the sphere out in a plane, so that the planar map can remember its zones.
//
// A point is seen from the centre on the nearest face of a cube, whose sides run from -1 to 1. Each
// face lies in the middle of a cell of its own: one column for each axis, one row for each sign.
#pragma once

#include "core/sphere/space.h"

namespace hilbert::sphere {

inline constexpr double cell_side = 4;
inline constexpr shape::Box all_faces{0, 4 * cell_side, 0, 4 * cell_side};

// A box that holds the ball. That of a large ball is on no map.
inline shape::Box on_faces(const Ball &ball) {
    const Vector &centre = ball.centre;
    double x = std::abs(centre[0]), y = std::abs(centre[1]), z = std::abs(centre[2]);
    int axis = x > std::max(y, z) ? 0 : y > z ? 1 : 2;
    double scale = 1 / std::abs(centre[axis]);
    shape::Point at{centre[(axis + 1) % 3] * scale + (axis + 0.5) * cell_side,
                    centre[(axis + 2) % 3] * scale + (centre[axis] < 0 ? 1.5 : 0.5) * cell_side};

    if (ball.radius > 0.1)
        return {};
    // Each quotient moves by at most sqrt(2) times the chord, over the new height.
    return shape::Box::around(at, at).grown(1.75 * ball.radius * scale + 1e-14);
}

// Whether no ball's box lies in a square, since its centre is on a face.
inline bool is_off_faces(const shape::Box &square) {
    for (int axis = 0; axis < 3; axis++) {
        for (int row = 0; row < 2; row++) {
            shape::Point middle{(axis + 0.5) * cell_side, (row + 0.5) * cell_side};

            if (square.meets(shape::Box::around(middle, middle).grown(1.001)))
                return false;
        }
    }
    return true;
}

// A ball that holds a square of the map. The way back to the sphere lengthens nothing.
inline Ball ball_of(const shape::Box &square) {
    if (square.width() > cell_side / 2)
        return Ball::whole();

    shape::Point at = square.centre();
    int axis = static_cast<int>(at.x / cell_side), row = static_cast<int>(at.y / cell_side);
    Vector direction{};

    direction.on[axis] = row == 0 ? 1 : -1;
    direction.on[(axis + 1) % 3] = at.x - (axis + 0.5) * cell_side;
    direction.on[(axis + 2) % 3] = at.y - (row + 0.5) * cell_side;
    return {direction * (1 / std::sqrt(squared(direction))), square.half_diagonal()};
}

} // namespace hilbert::sphere
