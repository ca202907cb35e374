#pragma once

// Lists the transitions out of one state at a time, with their rates. Unless the states hold the clocks, a law that is
// not exponential is replaced by an exponential, so that diagnostics can approximate any net by a Markov chain.

#include <vector>

#include "engine/exact/vanishing.hpp"

namespace san {

class Transitions {
public:
    /// One transition.
    struct Way {
        /// May be `absorbed`, or the marking itself.
        StateId to = 0;
        /// Or the probability, for the completion of a general clock that the state holds.
        double rate = 0;
        /// The impulse reward of the timed activity.
        double impulse = 0;
        ActivityId activity = 0;
    };

    /// Markings that are met are added to `states`.
    Transitions(const Net& net, const CompiledMeasure& measure, MarkingStore& states,
                StateId most_unstable = VanishingResolver::usual_limit);

    /// Moves to the state, and sets `reward` to its rate reward.
    void enter(StateId state);
    /// Fills `ways` for that state, and adds to `reward` the rate at which instantaneous activities earn impulses.
    void follow_all();

    Marking marking;
    StateSpace space;
    VanishingResolver resolver;
    std::vector<Way> ways;
    /// Per unit time; for an MTBF, only the failures that a measure sees in unstable markings.
    double reward = 0;
    /// Whether the state is a failed one; set only for an MTBF.
    bool failed = false;

private:
    double rate_of_completion(ActivityId a);
    void follow(ActivityId a);

    const CompiledMeasure& measure_;
    std::vector<double> cases_;
};

}  // namespace san
