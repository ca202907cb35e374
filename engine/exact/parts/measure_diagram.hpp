#pragma once

// A reward, or whether the system has failed, as one decision diagram over independent parts. Given how likely each
// view of each part is, its mean is a sum over the diagram's paths, which takes one pass over its nodes.

#include "engine/exact/parts/part_process.hpp"

namespace san {

class MeasureDiagram {
public:
    /// By level, the share of each view of its part.
    using Shares = std::vector<std::span<const double>>;
    /// By level.
    using Changes = std::vector<const ViewChanges*>;

    struct Node {
        /// The number of levels, for a leaf.
        std::uint32_t level = 0;
        Range children;
        double value = 0;
    };

    [[nodiscard]] double mean(const Shares& shares, Effort& effort) const;

    // The rest is for a diagram whose leaves are 0 for working and 1 for failed.
    /// How often these changes take the system from working to failed.
    [[nodiscard]] double failure_frequency(const Shares& shares, const Changes& changes, Effort& effort) const;
    /// Whether any of them can take it from failed to working.
    [[nodiscard]] bool can_recover(const Changes& changes, Effort& effort) const;
    /// By level and view: whether the system has then failed, whatever the other parts do.
    [[nodiscard]] std::vector<std::vector<bool>> fatal_views() const;

    /// By level.
    std::vector<std::size_t> parts;
    std::vector<std::uint32_t> views;
    /// The leaves 0 and 1 come first, and a node after its children.
    std::vector<Node> nodes;
    std::vector<std::uint32_t> children;
    std::uint32_t root = 0;
    /// Whether it compares a sum of one term from each part with a limit. Of any two branches of a node, one then fails
    /// wherever the other does.
    bool is_threshold = false;
};

/// Of the formula, or of whether it is not 0. Throws Unsolvable and ModelFault.
MeasureDiagram make_diagram(const Net& net, const Formula& formula, bool as_truth, const PartProcesses& parts,
                            Effort& effort);

}  // namespace san
