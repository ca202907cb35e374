#pragma once

// A marking whose damage is set at will, to see whether the system then fails.

#include <algorithm>
#include <utility>

#include "governor/auto/splitting/damage.hpp"

namespace san {

/// Variables, each with its level.
using DamageLevels = std::vector<std::pair<std::size_t, int>>;

/// The least and the most that the measure has been in a failed state.
struct FailedValues {
    void transfer(Archive& archive) { archive(least, most); }
    void add(FailedValues more) { *this = {std::min(least, more.least), std::max(most, more.most)}; }

    double least = never;
    double most = -never;
};

class DamagedMarking {
public:
    /// It starts with no damage.
    DamagedMarking(const Net& net, const CompiledMeasure& measure, const Damage& damage)
        : measure_(measure), damage_(damage), marking_(net), levels_(damage.variables.size()) {
        for (const Damage::Variable& variable : damage.variables) marking_.set(variable.slot, variable.initial);
    }

    [[nodiscard]] const std::vector<int>& levels() const { return levels_; }
    void set(std::size_t v, int level) {
        if (std::exchange(levels_[v], level) != level)
            marking_.set(damage_.variables[v].slot, damage_.variables[v].value_at(level));
    }
    void clear(const DamageLevels& raised) {
        for (const auto& member : raised) set(member.first, 0);
    }

    bool fails() {
        work += work_of_evaluation + static_cast<double>(measure_.reads.size());
        const double value = failure_value(measure_, marking_);
        if (value == 0) return false;
        values.add({value, value});
        return true;
    }

    /// Raises each variable in turn as far as the system still works.
    void raise_while_working(std::span<const std::size_t> variables) {
        for (const std::size_t v : variables) {
            for (int level = damage_.variables[v].top(); level >= 0; --level) {
                set(v, level);
                if (level == 0 || !fails()) break;
            }
        }
    }

    /// From a failed state, lowers each variable in turn as far as the system stays failed. That leaves a cut set,
    /// which is returned and cleared.
    DamageLevels minimise(std::span<const std::size_t> variables) {
        DamageLevels cut;
        for (const std::size_t v : variables) {
            const int highest = levels_[v];
            for (int level = 0; level <= highest; ++level) {
                set(v, level);
                if (level == highest || fails()) break;
            }
            if (levels_[v] > 0) cut.emplace_back(v, levels_[v]);
        }
        clear(cut);
        return cut;
    }

    /// The places read so far, with so many more for each evaluation.
    static constexpr double work_of_evaluation = 20;
    double work = 0;
    FailedValues values;

private:
    const CompiledMeasure& measure_;
    const Damage& damage_;
    Marking marking_;
    std::vector<int> levels_;
};

inline void shuffle(std::vector<std::size_t>& variables, Random& random) {
    for (std::size_t i = variables.size(); i > 1; --i) std::swap(variables[i - 1], variables[random() % i]);
}

}  // namespace san
