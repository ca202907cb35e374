#pragma once

// Sums of what some pilot trees did in each cell, and between cells. They are far shorter than the trees, so threads
// and processes can count apart and add up afterwards.

#include <functional>

#include "engine/simulation/splitting/path_tree.hpp"
#include "governor/auto/splitting/key_index.hpp"

namespace san {

struct CellCounts {
    /// The number that stands for no cell.
    static constexpr std::uint32_t end_of_path = 0;

    struct Cell {
        void transfer(Archive& archive) { archive(key, prior, visits, trunk_visits, starts, time, earned); }

        // As in Rating.
        std::uint64_t key = 0;
        double prior = 0;

        double visits = 0;
        double trunk_visits = 0;
        double starts = 0;
        double time = 0;
        double earned = 0;
    };

    struct Edge {
        void transfer(Archive& archive) { archive(from, to, kind, flow, earned); }

        std::uint32_t from = 0;
        std::uint32_t to = 0;
        std::uint32_t kind = 0;
        double flow = 0;
        double earned = 0;
    };

    void transfer(Archive& archive) { archive(cells, edges, trunk_time); }

    // Both are in the order in which they were first seen.
    std::vector<Cell> cells{1};
    std::vector<Edge> edges;
    double trunk_time = 0;
};

class CellCounter final : public TreeObserver {
public:
    /// Steps of one kind between the same cells share an edge.
    using KindOf = std::function<std::uint32_t(ActivityId, std::uint32_t chosen_case)>;

    explicit CellCounter(KindOf kind_of) : kind_of_(std::move(kind_of)) {}

    void started(const Rating& rating) override { ++counts_.cells[number_of(rating)].starts; }
    void stayed(const Rating& rating, double time, double earned, bool in_trunk) override;
    void stepped(const Rating& from, const Step& step, const Rating* to) override;

    /// Returns the counts so far, and starts anew.
    CellCounts take();

private:
    std::uint32_t number_of(const Rating& rating);

    KindOf kind_of_;
    CellCounts counts_;
    KeyIndex cell_numbers_;
    KeyIndex edge_numbers_;
};

}  // namespace san
