#pragma once

// Draws minimal cut sets at random, by evaluating the measure. What it finds depends on its random stream alone, so
// each thread may have one.

#include "governor/auto/splitting/damaged_marking.hpp"

namespace san {

/// Variables that no cut set links to others.
struct Subsystems {
    std::vector<std::vector<std::size_t>> members;
    /// By variable.
    std::vector<std::size_t> of;
};

class CutSampler {
public:
    CutSampler(const Net& net, const CompiledMeasure& measure, const Damage& damage, const Subsystems& subsystems,
               const std::atomic<bool>* stop)
        : state(net, measure, damage), damage_(damage), subsystems_(subsystems), stop_(stop) {}

    /// Any in the subsystem of `v`; empty if that cannot fail.
    DamageLevels cut_from_top(std::size_t v);
    /// One that holds `v`; empty if this try finds none.
    DamageLevels cut_through(std::size_t v);
    std::vector<DamageLevels> cuts_through(std::size_t v, std::size_t count);
    /// Whether the cut sets stay minimal ones with `v` in the place of `other`.
    bool stands_in(std::size_t v, std::size_t other, const std::vector<DamageLevels>& cuts_of_other);

    /// Has no damage between calls.
    DamagedMarking state;
    Random random;

private:
    [[nodiscard]] const std::vector<std::size_t>& beside(std::size_t v) const {
        return subsystems_.members[subsystems_.of[v]];
    }
    /// The variables of the subsystem that `v` is in, in a new order.
    std::vector<std::size_t>& shuffled(std::size_t v);

    const Damage& damage_;
    const Subsystems& subsystems_;
    const std::atomic<bool>* stop_;
    std::vector<std::size_t> order_;
};

}  // namespace san
