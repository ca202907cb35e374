#pragma once

// Turns a ChanceTable into factors on hazards, weights and cases, by the zero-variance approximation of L'Ecuyer and
// Tuffin, "Approximating zero-variance importance sampling in a reliability setting" (2011). An edge from x to y with
// the true rate q is sampled with the rate
//
//     q' = q (payoff + h(y)) / h(x).
//
// Were h exact, every path would have the same score. Only h(y) comes from the table: h(x) is worked out from it and
// the true clocks at their ages, as sum(q (payoff + h(y))) / (sum(q) + the rate at which h decays with time). For a
// reward, what the cycle has earned is added to each h, so the bias fades once that outweighs what is still to come.

#include <map>
#include <vector>

#include "engine/simulation/clocks/clocks.hpp"
#include "governor/auto/table/chances.hpp"

namespace san {

/// How closely a table is followed.
struct BiasStrength {
    /// The least factor on an activity or case. At 0.02, an event that the table thinks useless is still sampled, and
    /// multiplies the likelihood ratio by at most about 50.
    double floor = 0.02;
    /// An edge that raises h has an excess flow, the part of q' that is due to that rise. This share of the excess is
    /// spread evenly over all such edges, in case the table underrates one.
    double spread = 0;
    /// Multiplies the excess flows while a general clock is about to complete.
    double pace = 1;
};

/// Works out the factors along one path.
class TableGuide {
public:
    TableGuide(const ChanceTable& table, const BiasStrength& strength);

    void restart() {
        column_ = 0;
        earned_ = earning_ = earned_in_stay_ = 0;
    }
    void note_earning(double total, double rate) {
        earned_ = std::abs(total);
        earning_ = std::abs(rate);
    }
    [[nodiscard]] bool has_earned() const { return earned_ > 0; }
    /// Counts what has been earned since the state was entered, when no event has reported it.
    void earn_until(double now) { earned_ += earning_ * (now - entered_at_); }

    /// The row of a marking with these clocks, or `none`. Without clocks, none has started.
    StateId find_row(const Marking& marking, const Clocks* clocks);
    /// The state that was last looked for, and the activity that has the edges of `a` in its row.
    [[nodiscard]] std::span<const double> state() const { return state_; }
    [[nodiscard]] ActivityId representative(ActivityId a) const { return encoder_.representative(a); }

    /// Works out the factors in the stable row last found, and returns the time until which they hold. `entered` is
    /// false if the state is the same as at the last call.
    double weigh_clocks(const Clocks& clocks, bool entered);
    /// The same for the instantaneous activities of an unstable row.
    void weigh_choice(const Marking& marking);

    /// An activity of the row last weighed.
    struct EnabledActivity {
        ActivityId activity = 0;
        /// Within the row.
        Range edges;
        /// Its true rate; for a general clock, an estimate of it.
        double rate = 0;
        /// For its hazard or weight.
        double factor = 1;
        /// Below 1 if `rate` was lowered by this factor, to allow for a long tail.
        double slowing = 1;
        /// Whether its hazard is still 0.
        bool not_yet_possible = false;
    };
    [[nodiscard]] std::span<const EnabledActivity> enabled_activities() const { return enabled_; }
    /// The window: about the true time to the next event, in the stable row last weighed.
    [[nodiscard]] double window() const { return window_; }
    /// Multiplies each case of the activity by its edge's factor.
    void weigh_cases(ActivityId activity, std::span<double> probabilities) const;
    /// As Steering::stage_bias.
    [[nodiscard]] double weigh_stage(ActivityId activity, double truth) const;

private:
    void load();
    void note_alike(ActivityId a);
    void list_alike_edges();
    [[nodiscard]] double chance_in(StateId row) const;
    [[nodiscard]] double decay_rate(StateId row, double left) const;
    double rate_of_long_stay(ActivityId activity);
    void estimate_general_rate(EnabledActivity& enabled, const Clocks& clocks, double left, double total);
    double estimate_rates(const Clocks& clocks, double left);
    double reduce_gains(double here, double total, double chance);
    void set_factors(StateId row, double decay_rate, double pace);
    double period_length(const Clocks& clocks, double window);
    void limit_factors(const Clocks& clocks, double period);

    const ChanceTable& table_;
    const BiasStrength& strength_;
    /// The time left at the start of each column.
    std::vector<double> times_left_;
    std::size_t column_ = 0;
    std::map<std::pair<StateId, ActivityId>, double> long_stay_rates_;
    StateEncoder encoder_;
    std::vector<double> stages_;
    std::span<const double> state_;
    std::string key_;
    StateId row_ = 0;
    /// The row's edges, or `alike_edges_` if the table counts alike parts.
    std::span<const MarkingGraph::Edge> edges_;
    /// A copy of its representative's edges for each enabled activity.
    std::vector<MarkingGraph::Edge> alike_edges_;
    /// By representative: the enabled activities that it represents. `representatives_` lists those that have any.
    std::vector<std::vector<ActivityId>> represented_;
    std::vector<ActivityId> representatives_;
    std::vector<EnabledActivity> enabled_;
    /// By edge: the true flow q, its factor q' / q, and its excess flow (see BiasStrength).
    std::vector<double> flows_;
    std::vector<double> factors_;
    std::vector<double> excess_flows_;
    bool any_general_ = false;
    /// Whether a clock runs whose long tail the table has allowed for.
    bool long_stay_ = false;
    /// The general clocks that will soon be due, and the sum of their rates.
    std::vector<ActivityId> due_;
    double due_rate_ = 0;
    /// The reward of the cycle so far, its present rate, and about what it will add before the next event.
    double earned_ = 0;
    double earning_ = 0;
    double earned_in_stay_ = 0;
    double entered_at_ = 0;
    double window_ = never;
    double last_window_ = never;
    int shrinking_periods_ = 0;
};

}  // namespace san
