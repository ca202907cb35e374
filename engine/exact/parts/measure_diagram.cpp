#include "engine/exact/parts/measure_diagram.hpp"

#include <algorithm>
#include <bit>

#include "engine/net/scrambled.hpp"

namespace san {
namespace {

constexpr std::uint32_t working = 0;
constexpr std::uint32_t failed = 1;
constexpr double work_of_child = 2;
constexpr double work_of_pair = 100;
constexpr std::size_t fewest_remembered_pairs = 1U << 14U;
constexpr int deepest_pair = 4000;

// By node, the mean of `of_leaf` below it.
template <class OfLeaf>
std::vector<double> means_below(const MeasureDiagram& diagram, const MeasureDiagram::Shares& shares, Effort& effort,
                                OfLeaf of_leaf) {
    effort.spend(work_of_child * static_cast<double>(diagram.children.size()));
    std::vector<double> means;
    means.reserve(diagram.nodes.size());
    for (const MeasureDiagram::Node& node : diagram.nodes) {
        double mean = node.children.count == 0 ? of_leaf(node.value) : 0;
        for (std::uint32_t view = 0; view < node.children.count; ++view)
            mean += shares[node.level][view] * means[diagram.children[node.children.first + view]];
        means.push_back(mean);
    }
    return means;
}

/// The chance that the system works by one node and has failed by another.
class PairChances {
public:
    PairChances(const MeasureDiagram& diagram, const MeasureDiagram::Shares& shares, bool subtracts, Effort& effort)
        : diagram_(diagram),
          subtracts_(subtracts),
          shares_(shares),
          effort_(effort),
          fails_(means_below(diagram, shares, effort, [](double value) { return value; })),
          works_(means_below(diagram, shares, effort, [](double value) { return 1 - value; })),
          known_(subtracts ? 0 : std::bit_ceil(std::max(fewest_remembered_pairs, 4 * diagram.children.size()))) {}

    double of(std::uint32_t works, std::uint32_t fails, int depth = 0) {
        if (works == fails || works == failed || fails == working) return 0;
        if (works == working) return fails_[fails];
        if (fails == failed) return works_[works];
        if (subtracts_)
            return std::max(
                0.0, fails_[fails] < works_[works] ? fails_[fails] - fails_[works] : works_[works] - works_[fails]);
        const std::uint64_t key = std::uint64_t{works} << 32U | fails;
        std::pair<std::uint64_t, double>& known = known_[scrambled(key) & (known_.size() - 1)];
        if (known.first == key) return known.second;
        if (depth > deepest_pair) throw Unsolvable();
        const std::uint32_t level = std::min(diagram_.nodes[works].level, diagram_.nodes[fails].level);
        effort_.spend(work_of_pair * diagram_.views[level] / 2);
        double chance = 0;
        for (std::uint32_t view = 0; view < diagram_.views[level]; ++view) {
            const auto below = [&](std::uint32_t id) {
                const MeasureDiagram::Node& node = diagram_.nodes[id];
                return node.level == level ? diagram_.children[node.children.first + view] : id;
            };
            chance += shares_[level][view] * of(below(works), below(fails), depth + 1);
        }
        known = {key, chance};
        return chance;
    }

private:
    const MeasureDiagram& diagram_;
    bool subtracts_;
    const MeasureDiagram::Shares& shares_;
    Effort& effort_;
    std::vector<double> fails_;
    std::vector<double> works_;
    /// A newer pair replaces an older one.
    std::vector<std::pair<std::uint64_t, double>> known_;
};

}  // namespace

double MeasureDiagram::mean(const Shares& shares, Effort& effort) const {
    return means_below(*this, shares, effort, [](double value) { return value; })[root];
}

// A change of one part fails the system if the parts above lead to a node of its level, and those below tell the two
// branches apart.
double MeasureDiagram::failure_frequency(const Shares& shares, const Changes& changes, Effort& effort) const {
    std::vector<double> reached(nodes.size());
    reached[root] = 1;
    for (std::size_t id = nodes.size(); id-- > 0;) {
        for (std::uint32_t view = 0; view < nodes[id].children.count; ++view)
            reached[children[nodes[id].children.first + view]] += reached[id] * shares[nodes[id].level][view];
    }
    PairChances pairs(*this, shares, is_threshold, effort);
    double total = 0;
    for (std::size_t id = 0; id < nodes.size(); ++id) {
        const std::span<const std::uint32_t> below = nodes[id].children.of(children);
        if (below.empty()) continue;
        for (const auto& [change, frequency] : *changes[nodes[id].level])
            total += reached[id] * frequency * pairs.of(below[change.first], below[change.second]);
    }
    return total;
}

bool MeasureDiagram::can_recover(const Changes& changes, Effort& effort) const {
    // With shares of 1 the cases are counted, and none can underflow.
    const std::vector<double> ones(views.empty() ? 0 : std::ranges::max(views), 1);
    const Shares counts(views.size(), ones);
    PairChances pairs(*this, counts, false, effort);
    return std::ranges::any_of(nodes, [&](const Node& node) {
        const std::span<const std::uint32_t> below = node.children.of(children);
        return !below.empty() && std::ranges::any_of(*changes[node.level], [&](const auto& change) {
            return pairs.of(below[change.first.second], below[change.first.first]) > 0;
        });
    });
}

std::vector<std::vector<bool>> MeasureDiagram::fatal_views() const {
    std::vector<std::vector<bool>> fatal;
    for (const std::uint32_t count : views) fatal.emplace_back(count, true);
    // By level: the furthest level that a branch from above it reaches, if the system may work that way.
    std::vector<std::uint32_t> furthest(views.size() + 1, root == failed ? 0 : nodes[root].level);
    for (const Node& node : nodes) {
        for (std::uint32_t view = 0; view < node.children.count; ++view) {
            const std::uint32_t child = children[node.children.first + view];
            if (child == failed) continue;
            fatal[node.level][view] = false;
            furthest[node.level + 1] = std::max(furthest[node.level + 1], nodes[child].level);
        }
    }
    for (std::size_t level = 0; level < views.size(); ++level) {
        if (furthest[level] > level) fatal[level].assign(views[level], false);
        furthest[level + 1] = std::max(furthest[level + 1], furthest[level]);
    }
    return fatal;
}

}  // namespace san
