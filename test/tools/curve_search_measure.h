// Data sets, and the leaves that queries read once a curve has packed them.
#pragma once

#include <algorithm>
#include <cstdio>
#include <fstream>
#include <memory>
#include <random>
#include <stdexcept>
#include <string>
#include <vector>

#include "core/curve/plane_key.h"

namespace curve_search {

struct Box {
    double x0, x1, y0, y1;
};

struct Workload {
    std::string name;
    size_t leaf_capacity;
    std::vector<Box> boxes;
    std::vector<Box> windows;
};

inline double uniform(std::mt19937_64 &random) {
    return static_cast<double>(random() >> 11) * 0x1p-53;
}

inline Box place_in_unit_square(std::mt19937_64 &random, double width, double height) {
    double x = uniform(random) * (1 - width), y = uniform(random) * (1 - height);
    return {x, x + width, y, y + height};
}

// Point queries at the centres of random rows: small windows tell curves apart best.
inline void add_windows(Workload &workload, std::mt19937_64 &random) {
    for (int i = 0; i < 4000; i++) {
        const Box &box = workload.boxes[random() % workload.boxes.size()];
        double x = (box.x0 + box.x1) / 2, y = (box.y0 + box.y1) / 2;
        workload.windows.push_back({x, x, y, y});
    }
}

// The paper's INV(a): sides of 1 / r, with r uniform between a and 9486.
inline Workload inv_workload(int a, size_t rows, size_t leaf_capacity, uint64_t seed) {
    std::mt19937_64 random(seed);
    Workload workload{"INV(" + std::to_string(a) + ")", leaf_capacity, {}, {}};
    for (size_t i = 0; i < rows; i++) {
        double width = 1 / (a + uniform(random) * (9486 - a));
        double height = 1 / (a + uniform(random) * (9486 - a));
        workload.boxes.push_back(place_in_unit_square(random, width, height));
    }
    add_windows(workload, random);
    return workload;
}

// Kamel and Faloutsos's 50,000 points and 10,000 boxes of sides up to 0.02.
inline Workload kf_workload(uint64_t seed) {
    std::mt19937_64 random(seed);
    Workload workload{"KF", 50, {}, {}};
    for (int i = 0; i < 60000; i++) {
        double limit = i < 50000 ? 0 : 0.02;
        double width = uniform(random) * limit, height = uniform(random) * limit;
        workload.boxes.push_back(place_in_unit_square(random, width, height));
    }
    add_windows(workload, random);
    return workload;
}

// Lines of xmin,ymin,xmax,ymax, after an optional header.
inline Workload csv_workload(const std::string &name, const std::string &path, uint64_t seed) {
    std::ifstream file(path);
    Workload workload{name, 113, {}, {}};
    std::string line;
    for (size_t number = 1; std::getline(file, line); number++) {
        Box box;
        if (std::sscanf(line.c_str(), "%lf,%lf,%lf,%lf", &box.x0, &box.y0, &box.x1, &box.y1) == 4)
            workload.boxes.push_back(box);
        else if (number > 1)
            throw std::runtime_error(path + ": line " + std::to_string(number) + " is not a box");
    }
    if (workload.boxes.empty())
        throw std::runtime_error(path + ": no boxes could be read");
    std::mt19937_64 random(seed);
    add_windows(workload, random);
    return workload;
}

// Leaves read per query from full leaves, packed by the index's own keys.
inline double leaves_read(const Workload &workload, hc_mapping mapping,
                          const hilbert::Definition<4> &definition) {
    struct Row {
        hc_position position;
        Box box;
        hc_payload payload;
    };
    std::vector<Row> rows;
    rows.reserve(workload.boxes.size());
    for (const Box &box : workload.boxes)
        rows.push_back({{{0, 0, rows.size()}}, box});

    auto states = hilbert::make_state_table(definition);
    auto strides = std::make_unique<hilbert::StrideTable<4>>(hilbert::make_stride_table(states));
    hilbert::assign_plane_keys({2, mapping, 0, {}}, {states, *strides}, &rows[0].position,
                               rows.size());
    std::sort(rows.begin(), rows.end(), [](const Row &a, const Row &b) {
        return std::ranges::lexicographical_compare(a.position.word, b.position.word);
    });

    size_t reads = 0;
    for (size_t first = 0; first < rows.size(); first += workload.leaf_capacity) {
        Box leaf = rows[first].box;
        for (size_t i = first; i < std::min(first + workload.leaf_capacity, rows.size()); i++) {
            const Box &box = rows[i].box;
            leaf = {std::min(leaf.x0, box.x0), std::max(leaf.x1, box.x1), std::min(leaf.y0, box.y0),
                    std::max(leaf.y1, box.y1)};
        }
        for (const Box &window : workload.windows)
            reads += int{leaf.x0 <= window.x1} & int{leaf.x1 >= window.x0} &
                     int{leaf.y0 <= window.y1} & int{leaf.y1 >= window.y0};
    }
    return static_cast<double>(reads) / static_cast<double>(workload.windows.size());
}

} // namespace curve_search
