// Searches for four-dimensional curves with Properties 2.1 to 2.3 and ranks them by leaves read.
//
//     curve_search h4xy|h4cd [NAME=FILE.csv ...]
//
// Two rounds on generated data choose the finalists and their order. They are then measured beside
// the published curves on data that had no part in the choice: other seeds, and the files given.

#include <cmath>
#include <cstdio>
#include <cstring>

#include "curve_search_generate.h"
#include "curve_search_measure.h"

namespace curve_search {
namespace {

constexpr size_t kCandidates = 600;
constexpr size_t kSemifinalists = 24;
constexpr size_t kFinalists = 3;

struct Candidate {
    std::string name;
    Definition<4> curve;
    double score = 0;
};

// Draws from every top-level order that admits a curve, in turn.
std::vector<Candidate> generate(hc_mapping mapping) {
    std::mt19937_64 random(1);
    std::vector<Cells> orders = top_level_orders();
    std::vector<Generator> generators;
    for (const Cells &top : orders)
        if (Generator generator(mapping, top); generator.draw(random))
            generators.push_back(std::move(generator));
    if (generators.empty())
        throw std::runtime_error("no curve has the three properties");

    std::vector<Candidate> candidates;
    for (size_t i = 0; i < kCandidates; i++) {
        Definition<4> curve = *generators[i % generators.size()].draw(random);
        if (!is_self_similar(curve) || !ends_in_corners(curve) || !is_continuous(curve) ||
            !match_orders(curve, mapping))
            throw std::logic_error("a generated curve lacks one of the properties");
        if (std::ranges::none_of(candidates, [&](const Candidate &other) {
                return std::memcmp(&other.curve, &curve, sizeof curve) == 0;
            }))
            candidates.push_back({"found " + std::to_string(i), curve});
    }
    std::printf("%zu of %zu top-level orders admit a curve; %zu distinct curves verified\n",
                generators.size(), orders.size(), candidates.size());
    return candidates;
}

std::vector<Workload> generated_workloads(size_t rows, size_t leaf_capacity, uint64_t seed) {
    return {kf_workload(seed), inv_workload(2, rows, leaf_capacity, seed + 1),
            inv_workload(64, rows, leaf_capacity, seed + 2),
            inv_workload(4096, rows, leaf_capacity, seed + 3)};
}

// Keeps the candidates with the least geometric mean of leaves read, best first.
void keep_best(std::vector<Candidate> &candidates, size_t count, hc_mapping mapping,
               const std::vector<Workload> &workloads) {
    for (Candidate &candidate : candidates) {
        candidate.score = 0;
        for (const Workload &workload : workloads)
            candidate.score += std::log(leaves_read(workload, mapping, candidate.curve));
    }
    std::ranges::stable_sort(candidates, {}, &Candidate::score);
    candidates.resize(std::min(count, candidates.size()));
}

void print_comparison(const std::vector<Candidate> &candidates, hc_mapping mapping,
                      const std::vector<Workload> &workloads) {
    std::printf("\nleaves read by a point query, on held-out data\n%-14s", "");
    for (const Workload &workload : workloads)
        std::printf(" %10s", workload.name.c_str());
    std::printf(" %10s\n", "geo. mean");
    for (const Candidate &candidate : candidates) {
        double logs = 0;
        std::printf("%-14s", candidate.name.c_str());
        for (const Workload &workload : workloads) {
            double leaves = leaves_read(workload, mapping, candidate.curve);
            logs += std::log(leaves);
            std::printf(" %10.2f", leaves);
        }
        std::printf(" %10.3f\n", std::exp(logs / static_cast<double>(workloads.size())));
    }
}

// In the notation that parse_definition reads.
void print_definition(const Definition<4> &curve) {
    for (int j = 0; j < 16; j++) {
        std::printf("%s ", std::bitset<4>(curve.top[j]).to_string().c_str());
        std::bitset<16> printed;
        for (int first = 0; first < 16; first++) {
            if (printed[first] || curve.permutation[j][first] == first)
                continue;
            for (int k = first; !printed[k]; k = curve.permutation[j][k]) {
                std::printf("%c%d", k == first ? '(' : ' ', k + 1);
                printed.set(k);
            }
            std::printf(")");
        }
        std::printf("\n");
    }
}

void run(hc_mapping mapping, const std::vector<std::string> &files) {
    std::vector<Workload> held_out = generated_workloads(1000000, 113, 300);
    for (const std::string &file : files) {
        size_t equals = file.find('=');
        held_out.push_back(csv_workload(file.substr(0, equals), file.substr(equals + 1), 400));
    }

    std::vector<Candidate> candidates = generate(mapping);
    keep_best(candidates, kSemifinalists, mapping, generated_workloads(40000, 50, 100));
    keep_best(candidates, kFinalists, mapping, generated_workloads(500000, 113, 200));
    std::printf("\nthe best, %s\n", candidates[0].name.c_str());
    print_definition(candidates[0].curve);

    if (mapping == HC_H4CD)
        candidates.push_back({"haverkort", hilbert::kHaverkort});
    candidates.push_back({"alber", hilbert::kAlber});
    candidates.push_back({"alber_rotated", hilbert::kAlberRotated});
    candidates.push_back({"moore", hilbert::kMoore});
    print_comparison(candidates, mapping, held_out);
}

} // namespace
} // namespace curve_search

int main(int argc, char **argv) {
    std::string mapping = argc > 1 ? argv[1] : "";
    if (mapping != "h4xy" && mapping != "h4cd") {
        std::fprintf(stderr, "usage: curve_search h4xy|h4cd [NAME=FILE.csv ...]\n");
        return 2;
    }
    try {
        curve_search::run(mapping == "h4xy" ? HC_H4XY : HC_H4CD, {argv + 2, argv + argc});
    } catch (const std::exception &error) {
        std::fprintf(stderr, "curve_search: %s\n", error.what());
        return 1;
    }
    return 0;
}
