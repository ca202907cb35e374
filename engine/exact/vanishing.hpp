#pragma once

// Eliminates unstable (vanishing) markings: follows instantaneous activities, loops included, to the stable markings
// that they lead to, and gives the probability of each.

#include <map>
#include <set>
#include <vector>

#include "engine/exact/state_space.hpp"

namespace san {

/// Stands for every failed marking, if the measure stops at failure.
constexpr StateId absorbed = ~StateId{0};

/// The stable markings that an unstable one leads to, with their probabilities.
struct Landing {
    std::vector<std::pair<StateId, double>> states;
    /// The mean impulse on the way; for an MTBF that sees unstable markings, the mean number of failures.
    double reward = 0;
};

class VanishingResolver {
public:
    static constexpr StateId usual_limit = 200'000;

    /// More than `most_unstable` markings in one instant are a fault.
    VanishingResolver(const CompiledMeasure& measure, Marking& marking, StateSpace& space, StateId most_unstable);

    /// Resolves the current marking, and changes it in doing so. The result is valid until the next call.
    const Landing& resolve();

    /// These two are evaluated in the current marking.
    [[nodiscard]] bool failed() const { return measure_.failed && marking_.evaluate(measure_.failed->formula) != 0; }
    [[nodiscard]] double impulse(ActivityId a) const;

    /// Whether `failed` has held in an unstable marking that the measure does not see, and then stopped holding.
    bool missed_failure = false;
    std::uint64_t markings_met = 0;

private:
    /// An unstable marking's chances of going to others, and to stable ones.
    struct Node {
        std::map<StateId, double> unstable;
        std::map<StateId, double> stable;
        std::set<StateId> sources;
        double reward = 0;
    };

    std::optional<StateId> destination();
    void expand(StateId node);
    void eliminate(StateId node);

    const CompiledMeasure& measure_;
    Marking& marking_;
    StateSpace& space_;
    StateId most_unstable_;
    bool absorbs_;
    bool counts_failures_;
    bool saw_failure_ = false;
    std::vector<std::vector<Formula>> impulses_;
    MarkingStore unstable_;
    std::vector<Node> nodes_;
    std::set<ActivityId> involved_;
    std::vector<double> places_;
    Landing landing_;
};

}  // namespace san
