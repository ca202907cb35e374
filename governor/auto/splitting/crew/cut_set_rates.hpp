#pragma once

// For each cut set, the product of the rates of the failures that it still lacks; and for each number m, the sum of
// those products over the cut sets that lack m. A change of one group costs what its cut sets do.

#include "engine/net/work_list.hpp"
#include "engine/simulation/splitting/rate_tree.hpp"
#include "governor/auto/splitting/cut_sets/cut_sets.hpp"

namespace san {

struct CutSetTable {
    /// So many levels of one group. Cut sets that need the same share one.
    struct Need {
        std::uint32_t group = 0;
        int levels = 0;
        /// For each number d that may be lacking: the product of the rates of the last d levels, over d!.
        std::vector<double> factors;
        std::vector<std::uint32_t> cut_sets = {};
    };

    /// `ups` has each group's rate of failure by level.
    CutSetTable(std::span<const CutSet> cut_sets, const std::vector<std::vector<double>>& ups);

    std::vector<Need> needs;
    // The numbers of the needs.
    std::vector<std::vector<std::uint32_t>> of_cut_set;
    std::vector<std::vector<std::uint32_t>> of_group;
    std::size_t most_lacking = 0;
};

class CutSetRates {
public:
    /// It starts with no damage.
    explicit CutSetRates(const CutSetTable& table);

    /// The group fails `pace` times as fast as the table has it. `update` must follow.
    void set(std::uint32_t group, int level, double pace);
    void update();

    [[nodiscard]] double sum(std::size_t lacking) const { return sums_[lacking].total(); }
    /// The sum over the group's cut sets of the product, times the failures lacking in that group, times the weight for
    /// those lacking in all.
    [[nodiscard]] double weight_of(std::uint32_t group, std::span<const double> weights) const;
    /// A group in proportion to what the cut sets that lack so many add to that. Their sum must be above 0.
    [[nodiscard]] std::uint32_t pick_group(std::size_t lacking, Random& random) const;

private:
    struct Term {
        bool operator==(const Term&) const = default;

        double product = 0;
        std::size_t lacking = 0;
    };

    const CutSetTable& table_;
    std::vector<Term> of_need_;
    std::vector<Term> of_cut_set_;
    WorkList stale_;
    std::vector<RateTree> sums_;
};

}  // namespace san
