#pragma once

// Estimates any measure by importance splitting; see PathTree. Each replication is a tree of its own, so they are
// independent and need no cycles. Without a horizon the trunk is first warmed up, and its copies start in a stretch of
// length s after that. With Y a tree's score, the steady state is E[Y] / s and the MTBF s / E[Y].
//
// For an MTTF, paths end at their first failure, so E[Y] / (p s) is the rate of first failures of a system that has
// survived the warm-up, as it does with the chance p. Then MTTF = p^2 s / E[Y], give or take the trunk's length.

#include <memory>

#include "engine/estimators/estimator.hpp"
#include "engine/estimators/task.hpp"
#include "engine/simulation/splitting/path_tree.hpp"

namespace san {

struct SplittingPlan {
    /// For a measure at one time, or without a horizon. The start of a stretch is drawn, so that it cannot fall in step
    /// with a period of the model.
    [[nodiscard]] PathTree::Span span(const CompiledMeasure& measure, Random& random) const;

    std::shared_ptr<const Importance> importance;
    /// With a horizon: how long a raised importance lasts. No copy starts earlier than this before a reward counts.
    double memory = never;
    /// Without one.
    double warm_up = 0;
    double stretch = 0;
    /// For derivatives: how long an event can still affect the measure.
    double score_memory = never;
    /// Whether the estimate is compared with the chance of the likeliest paths, which takes a search.
    bool checks_lower_bound = true;
};

/// Why splitting cannot give all that the task asks for, if so.
std::optional<std::string> splitting_objection(const Task& task);

/// The task has one measure, at one time if it has any.
std::unique_ptr<Estimator> make_splitting_estimator(const Task& task, const SplittingPlan& plan,
                                                    const PathHooks& hooks);

}  // namespace san
