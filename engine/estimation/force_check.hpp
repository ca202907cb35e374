#pragma once

#include <set>
#include <span>
#include <vector>

#include "engine/estimation/measure.hpp"
#include "engine/simulation/path.hpp"

namespace san {

/// Forcing leaves out the paths on which the forced clocks run undisturbed past the horizon. This shows that the
/// measures are 0 on all of them, by following whatever else could happen meanwhile, or else refuses the force.
class ForceCheck {
public:
    /// `open` are the measures still to be read. Throws a ModelFault unless they are shown to stay 0.
    void verify(Path& path, std::span<const CompiledMeasure* const> open);

    [[noreturn]] static void refuse(const CompiledMeasure& measure, const std::string& how);

private:
    void search(Path& path, std::span<const CompiledMeasure* const> open);

    /// The measures and forced activities for which `relevant_` and `verified_` were found.
    std::vector<const CompiledMeasure*> measures_;
    std::vector<ActivityId> forced_;
    std::vector<bool> relevant_;
    std::set<std::vector<double>> verified_;
};

}  // namespace san
