#include "engine/simulation/state_table.hpp"

#include <algorithm>
#include <numeric>

#include "engine/net/marking_store.hpp"

namespace san {
namespace {

// A larger table would not stay in the cache, and would take more than some hundredths of a second to make.
constexpr std::size_t most_tabled_steps = 100'000;
// If so many pairs are known and most of them have no row yet, they grow too fast for the table to be finished.
constexpr StateId pairs_to_judge_growth = 3000;
// A longer run of instantaneous activities may be a loop.
constexpr int most_instantaneous_in_step = 32;
// Times are plain doubles here, so none may be too short beside the horizon.
constexpr double most_times_in_horizon = 1e9;

constexpr std::uint64_t bit(std::uint32_t number) { return std::uint64_t{1} << number; }

class NoSteering final : public Steering {
public:
    void restart() override {}
    void observe(const Completion* /*completion*/, Marking& /*marking*/, Clocks& /*clocks*/) override {}
    void time_out(Marking& /*marking*/, Clocks& /*clocks*/) override {}
    const TimeBias& time_bias(ActivityId /*activity*/, Marking& /*marking*/) override { return no_bias_; }
    CaseBias case_bias(ActivityId /*activity*/, std::span<const double> /*truth*/, Marking& /*marking*/) override {
        return {};
    }
    void bias_weights(std::span<const ActivityId> /*contenders*/, std::span<double> /*weights*/,
                      Marking& /*marking*/) override {}
    [[nodiscard]] std::string_view state_name() const override { return ""; }

private:
    TimeBias no_bias_;
};

class StateTableBuilder {
public:
    /// The net or its governor does what a table cannot hold.
    struct DoesNotFit : std::exception {};

    StateTableBuilder(const Net& net, const ChangeOfMeasure* change, const CompiledMeasure& measure)
        : net_(net),
          measure_(measure),
          marking_(net),
          steering_(change != nullptr ? change->new_steering() : std::make_unique<NoSteering>()) {
        table_.measure = &measure;
        for (const Net::Timing& timing : net.timings) {
            require(timing.is_markovian() ||
                    (timing.law.is_fixed() && !timing.resumes && !timing.reactivates && !timing.may_be_fixed_delay()));
            const auto* weibull = table_.laws.emplace_back(*timing.law.fixed).as<Weibull>();
            table_.wear.push_back(weibull != nullptr && weibull->shape == 2 ? std::pow(weibull->scale, -2) : 0);
            require(timing.is_markovian() || timing.law.fixed->mean() * most_times_in_horizon > measure.times[0]);
        }
    }

    StateTable build() {
        steering_->restart();
        state_ = steering_->state_number();
        settle({}, 1, 0);
        close_choice(table_.start);
        for (StateId row = 0; row < pairs_.size(); ++row) add_row(row);
        for (StateTable::Step& step : table_.steps) {
            const StateTable::Row& to = table_.rows[step.to];
            step.activated = (to.biased | to.unbiased) & ~(step.activated | step.drawn);
            step.drawn = to.unbiased & ~step.drawn;
        }
        return std::move(table_);
    }

private:
    static void require(bool fits) {
        if (!fits) throw DoesNotFit();
    }

    [[nodiscard]] std::vector<double> places() const { return {marking_.places().begin(), marking_.places().end()}; }

    // Makes one of the steps since the last call, and returns the sum of their shares.
    double close_choice(Range& choice) {
        const std::span<StateTable::Step> steps = std::span(table_.steps).subspan(closed_);
        choice = {closed_, static_cast<std::uint32_t>(steps.size())};
        closed_ += choice.count;
        double total = 0;
        for (StateTable::Step& step : steps) step.cumulative = total += step.cumulative;
        for (StateTable::Step& step : steps) step.cumulative /= total;
        return total;
    }

    void add_row(StateId number) {
        require(pairs_.size() < pairs_to_judge_growth || 2 * number > pairs_.size());
        pairs_.get(number, pair_);
        marking_.assign(pair_);
        state_ = static_cast<std::size_t>(pair_.back());
        StateTable::Row& row = table_.rows.emplace_back();
        row.first_choice = static_cast<std::uint32_t>(table_.choices.size());
        row.failed = measure_.failed && marking_.evaluate(measure_.failed->formula) != 0;
        if (row.failed) return;
        row.reward = evaluate_reward(measure_.reward.formula, measure_, marking_);
        steering_->set_state(state_);
        std::vector<std::tuple<ActivityId, double, double>> exponentials;
        for (ActivityId a = 0; a < net_.timed_count(); ++a) {
            if (!marking_.enabled(a)) continue;
            const bool ages = !net_.timings[a].is_markovian();
            const double rate = ages ? 0 : marking_.law(net_.timings[a].law).as<Exponential>()->rate();
            const std::optional<double> sampled = sampled_rate(a, ages, rate);
            if (ages) (sampled ? row.biased : row.unbiased) |= bit(a);
            if (!sampled || *sampled == 0) continue;
            row.excess_rate += *sampled - rate;
            exponentials.emplace_back(a, *sampled, (ages ? 1 : rate) / *sampled);
        }
        // Until the rows that they lead to are known, these hold the biased and unbiased clocks that run on.
        const auto step_of = [&](ActivityId a, double ratio) -> StateTable::Step {
            return {0,
                    (row.biased & bit(a)) != 0 ? a : no_activity,
                    ratio,
                    0,
                    row.biased & ~bit(a),
                    row.unbiased & ~bit(a)};
        };
        for (const auto& [a, rate, ratio] : exponentials) complete(a, step_of(a, ratio), rate, 0);
        row.mean_time = 1 / close_choice(row.choice);
        require(row.mean_time * most_times_in_horizon > measure_.times[0]);
        for_each_member(row.unbiased, [&](ActivityId a) {
            complete(a, step_of(a, 1), 1, 0);
            close_choice(table_.choices.emplace_back());
        });
    }

    // Nothing for an ageing clock without a bias.
    std::optional<double> sampled_rate(ActivityId a, bool ages, double true_rate) {
        const TimeBias& bias = steering_->time_bias(a, marking_);
        if (bias.kind == TimeBias::Kind::none) return ages ? std::nullopt : std::optional(true_rate);
        const bool by_factor = bias.kind == TimeBias::Kind::factor;
        require(by_factor ? !ages && bias.factor > 0 : bias.law.memoryless());
        const double rate = by_factor ? bias.factor * true_rate : bias.law.as<Exponential>()->rate();
        require(rate < never && (rate > 0 || (!ages && true_rate == 0)));
        return rate;
    }

    void complete(ActivityId a, const StateTable::Step& so_far, double share, int depth) {
        const std::vector<double> before = places();
        const std::span<const double> given = marking_.case_probabilities(a);
        const std::vector<double> truth(given.begin(), given.end());
        steering_->set_state(state_);
        const std::span<const double> bias =
            truth.size() > 1 ? steering_->case_bias(a, truth, marking_).probabilities : std::span<const double>();
        const std::vector<double> sampled = bias.empty() ? truth : std::vector(bias.begin(), bias.end());
        for (std::uint32_t option = 0; option < truth.size(); ++option) {
            require((sampled[option] > 0) == (truth[option] > 0));
            if (truth[option] == 0) continue;
            StateTable::Step step = so_far;
            step.ratio *= truth[option] / sampled[option];
            step.cases |= bit(net_.activities[a].cases.first + option);
            if (net_.is_timed(a)) completion_ = {a, option};
            marking_.complete(a, option);
            settle(step, share * sampled[option], depth);
            marking_.assign(before);
        }
    }

    void settle(StateTable::Step step, double share, int depth) {
        require(depth < most_instantaneous_in_step && table_.steps.size() < most_tabled_steps);
        steering_->set_state(state_);
        if (marking_.stable()) {
            steering_->take_transition(completion_ ? &*completion_ : nullptr, marking_);
            std::vector<double> pair = places();
            pair.push_back(static_cast<double>(steering_->state_number()));
            step.to = pairs_.add(pair);
            step.cumulative = share;
            return table_.steps.push_back(step);
        }
        // A Path counts such a failure, or warns of it.
        require(!measure_.failed || marking_.evaluate(measure_.failed->formula) == 0);
        const std::vector<ActivityId> contenders(marking_.contenders().begin(), marking_.contenders().end());
        const std::span<const double> given = marking_.weights(contenders);
        const std::vector<double> truth(given.begin(), given.end());
        std::vector<double> sampled = truth;
        if (truth.size() > 1) steering_->bias_weights(contenders, sampled, marking_);
        const double true_total = std::accumulate(truth.begin(), truth.end(), 0.0);
        const double total = std::accumulate(sampled.begin(), sampled.end(), 0.0);
        for (std::size_t i = 0; i < truth.size(); ++i) {
            require(truth[i] > 0 ? sampled[i] > 0 && total < never : sampled[i] == 0);
            if (truth[i] == 0) continue;
            StateTable::Step chosen = step;
            chosen.ratio *= truth[i] / true_total / (sampled[i] / total);
            complete(contenders[i], chosen, share * sampled[i] / total, depth + 1);
        }
    }

    const Net& net_;
    const CompiledMeasure& measure_;
    Marking marking_;
    std::unique_ptr<Steering> steering_;
    /// Each marking is followed by the governor's state.
    MarkingStore pairs_;
    std::vector<double> pair_;
    std::size_t state_ = 0;
    std::optional<Completion> completion_;
    std::uint32_t closed_ = 0;
    StateTable table_;
};

}  // namespace

std::optional<StateTable> StateTable::of(const Net& net, const ChangeOfMeasure* change,
                                         const CompiledMeasure& measure) {
    if ((change != nullptr && !change->has_untimed_states()) || net.cases.size() > most_members || !net.steps.empty() ||
        measure.times.size() != 1 || !measure.impulses.empty() || (measure.failed && measure.from > 0))
        return std::nullopt;
    try {
        StateTable table = StateTableBuilder(net, change, measure).build();
        for (Step& step : table.steps) step.then = table.rows[step.to].choice;
        return table;
    } catch (const StateTableBuilder::DoesNotFit&) {
        return std::nullopt;
    } catch (const ModelFault&) {
        // If a path can come there, a Path will report it.
        return std::nullopt;
    }
}

}  // namespace san
