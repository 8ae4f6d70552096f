#include "core/shape/edges.h"

namespace hilbert::shape {
namespace {

constexpr uint32_t edges_in_a_step = 1 << 16;
constexpr uint32_t longest_run = 4096;
// PostgreSQL's operators take anything within this of 0 for 0, be it a length or an area.
constexpr double builtin_epsilon = 1e-6;

} // namespace

// Each path may end in a short run, and PostgreSQL's polygon has one more to close it.
size_t Edges::most_runs(const hc_outline &outline, uint32_t run_edges) {
    return size_t{outline.vertices - outline.paths} / run_edges + outline.paths + 1;
}

// A leaf that came from halving has at least half of leaf_runs.
size_t Edges::size_with(const hc_outline &outline, uint32_t run_edges) {
    size_t runs = most_runs(outline, run_edges);
    return sizeof(Edges) + runs * sizeof(Run) + (2 * (runs / (leaf_runs / 2)) + 1) * sizeof(Node);
}

uint32_t Edges::choose_run_edges(const hc_outline &outline, size_t budget) {
    uint32_t edges = outline.vertices <= 1024 ? 8 : 16;

    while (edges < longest_run && size_with(outline, edges) > budget)
        edges *= 2;
    return edges;
}

size_t Edges::size_for(const hc_outline &outline, size_t budget) {
    size_t size = size_with(outline, choose_run_edges(outline, budget));
    return size <= budget ? size : 0;
}

Edges::Edges(const hc_outline &outline, size_t budget)
    : outline_(outline), run_edges_(choose_run_edges(outline, budget)),
      runs_(reinterpret_cast<Run *>(this + 1)),
      nodes_(reinterpret_cast<Node *>(runs_ + most_runs(outline, run_edges_))), reader_(outline) {}

void Edges::add_run(uint32_t from, int32_t step, uint32_t edges) {
    uint32_t offset = path_.offset + from * outline_.stride;
    Box box = box_of_vertices(outline_.data + offset, step, edges + 1);

    runs_[run_count_] = {.box = box,
                         .offset = offset,
                         .step = step,
                         .path = path_number_,
                         .shell = shell_number_,
                         .edges = static_cast<uint16_t>(edges),
                         .part_has_holes = path_.part_has_holes,
                         .starts_path = run_count_ == path_first_run_};
    run_count_++;
    extent_.add(box);
    path_x_low_ = std::min(path_x_low_, box.x_low);
}

void Edges::end_path() {
    uint32_t last = path_.count - 1;

    if (outline_.is_builtin || last == 0)
        add_run(last, -static_cast<int32_t>(last * outline_.stride), 1);

    double low = std::clamp(path_x_low_, -HC_SHAPE_LIMIT, HC_SHAPE_LIMIT);
    auto below = static_cast<float>(low - std::abs(low) * 0x1p-22 - least_margin);
    for (uint32_t run = path_first_run_; run < run_count_; run++)
        runs_[run].path_x_low = below;
    path_first_run_ = run_count_;
    path_x_low_ = infinity;
    path_number_++;
}

hc_shape_status Edges::prepare() {
    for (uint32_t done = 0; done < edges_in_a_step; done += run_edges_) {
        if (edges_left_ == 0) {
            if (!reader_.next(outline_, path_))
                return finish();
            edges_left_ = path_.count - 1;
            shell_number_ = path_.is_hole ? shell_number_ : path_number_;
        }
        uint32_t edges = std::min(edges_left_, run_edges_);
        if (edges > 0)
            add_run(path_.count - 1 - edges_left_, static_cast<int32_t>(outline_.stride), edges);
        edges_left_ -= edges;
        if (edges_left_ == 0)
            end_path();
    }
    return HC_SHAPE_UNFINISHED;
}

hc_shape_status Edges::finish() {
    if (!extent_.is_moderate())
        return HC_SHAPE_UNFIT;
    margin_ = relative_margin * extent_.magnitude() +
              (outline_.is_builtin ? 3 * builtin_epsilon : least_margin);
    tolerance_ = outline_.is_builtin ? 2 * builtin_epsilon : 0;
    nodes_[0] = {extent_, 0, run_count_};
    node_count_ = 1;
    return HC_SHAPE_READY;
}

void Edges::halve(Node &node) {
    uint32_t middle = node.first + (node.last - node.first) / 2;
    bool by_x = node.box.width() > node.box.height();

    std::nth_element(
        runs_ + node.first, runs_ + middle, runs_ + node.last, [by_x](const Run &a, const Run &b) {
            return by_x ? a.box.centre().x < b.box.centre().x : a.box.centre().y < b.box.centre().y;
        });
    node.halves = node_count_;
    for (auto [first, last] : {std::pair{node.first, middle}, std::pair{middle, node.last}}) {
        Box box;
        for (uint32_t run = first; run < last; run++)
            box.add(runs_[run].box);
        nodes_[node_count_++] = {box, first, last};
    }
}

} // namespace hilbert::shape
