#pragma once

// The change of measure of the automatic governor: it scales true hazards, weights and case probabilities by the
// factors that a table or rules give.

#include <memory>

#include "governor/auto/rules/rules.hpp"
#include "governor/auto/table/table_guide.hpp"

namespace san {

/// The source of the factors: the table in markings that it lists, and the rules in the others. Either may be missing.
/// Once the goal has been reached, only the table for a steady-state reward goes on biasing.
struct Guide {
    std::shared_ptr<const Goal> goal;
    std::shared_ptr<const ChanceTable> table;
    std::shared_ptr<const Rules> rules;
    BiasStrength strength;
    /// Set for the first stage of cross-entropy, before there are rules. Each group of like clocks then gets a share of
    /// the events in proportion to this power of its true rate (0 for equal shares), and cases are equally likely.
    std::optional<double> flattening;
    /// Whether it comes from this run's search, and not from a file.
    bool searched = false;
};

class GuidedGovernor final : public ChangeOfMeasure {
public:
    /// Given a `learner`, it records there the hazards that its paths meet, and so may serve only one thread.
    explicit GuidedGovernor(Guide given, StandIns* learner = nullptr) : guide(std::move(given)), learner_(learner) {}

    [[nodiscard]] std::unique_ptr<Steering> new_steering() const override;
    [[nodiscard]] bool may_bias(ActivityId activity) const override {
        return guide.goal->relevant.activities[activity];
    }
    [[nodiscard]] const Stages* stages_of(ActivityId activity) const override {
        return guide.table ? guide.table->graph.coding.stages_of(activity) : nullptr;
    }
    [[nodiscard]] bool weighs_every_option() const override { return guide.table && guide.table->closed; }
    [[nodiscard]] bool is_automatic() const override { return guide.searched; }
    [[nodiscard]] bool follows_rewards() const override { return guide.table && guide.goal->accumulates(); }
    [[nodiscard]] Expectation expectation(const Net& net) const override {
        return weighs_every_option() ? guide.table->expectation(net) : Expectation();
    }

    const Guide guide;

private:
    StandIns* learner_;
};

}  // namespace san
