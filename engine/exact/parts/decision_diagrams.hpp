#pragma once

// Functions of the parts' views, as reduced ordered decision diagrams (Bryant) with numbers for leaves. Each level
// decides on one part, and has a branch for each of its views. Equal functions have the same number, and a node has a
// higher number than its children.

#include <algorithm>
#include <array>
#include <unordered_map>

#include "engine/exact/parts/effort.hpp"

namespace san {

class DecisionDiagrams {
public:
    using Id = std::uint32_t;
    using Level = std::uint32_t;

    static constexpr Id zero = 0;
    static constexpr Id one = 1;
    static constexpr Level leaf_level = Level{1} << 31U;

    explicit DecisionDiagrams(Effort& effort);

    /// Below all the others.
    Level add_level(std::uint32_t branches);
    Id leaf(double value);
    Id node(Level level, std::span<const Id> children);
    Id apply(Op op, Id a, Id b);
    /// The condition's leaves are 0 and 1.
    Id choice(Id condition, Id yes, Id no);

    /// Above every node's number.
    [[nodiscard]] Id end() const { return static_cast<Id>(words_.size()); }
    [[nodiscard]] Level level(Id id) const { return std::min(words_[id], leaf_level); }
    [[nodiscard]] bool is_leaf(Id id) const { return words_[id] >= leaf_level; }
    [[nodiscard]] double value(Id leaf) const { return values_[words_[leaf] - leaf_level]; }
    [[nodiscard]] std::span<const Id> children(Id id) const {
        return {words_.data() + id + 1, is_leaf(id) ? 0 : branches_[words_[id]]};
    }
    /// The nodes that it reaches, in ascending order, which ends with itself.
    [[nodiscard]] std::vector<Id> nodes_below(Id root);

private:
    /// An operation, or `stop` for a choice, and the operands.
    using Question = std::array<Id, 4>;

    struct Bucket {
        /// Spares fetching a node that is not the one looked for.
        std::uint32_t hash = 0;
        Id node = zero;
    };

    struct Answer {
        Question question = {};
        Id result = zero;
    };

    void grow_tables();
    Answer& remembered(const Question& question);
    Id combine(const Question& question);

    Effort& effort_;
    std::vector<std::uint32_t> branches_;
    /// A node's number is its position here. Its level is followed by its children, so that one fetch from memory gets
    /// both. A leaf has `leaf_level` plus the position of its value.
    std::vector<std::uint32_t> words_;
    std::size_t node_count_ = 0;
    std::vector<double> values_;
    std::unordered_map<double, Id> leaves_;
    /// Open addressing, at most half full; `zero` marks a vacant bucket.
    std::vector<Bucket> buckets_;
    /// A newer answer replaces an older one.
    std::vector<Answer> answers_;
    std::vector<Id> stack_;
    /// Scratch space, all false between calls.
    std::vector<bool> is_met_;
    int depth_ = 0;
};

}  // namespace san
