#include "governor/ready_made.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "engine/simulation/clocks/clocks.hpp"

namespace san {
namespace {

// Near the horizon, `balanced` raises the failure rate so that about this many failures fit in the time left. More
// would reach a system failure of many steps sooner, but give a path that waits a larger likelihood ratio.
constexpr double failures_in_time_left = 2;
// Repairs keep this fraction of their true probability, even if the failures' share rounds to 1.
constexpr double least_repair_factor = 1e-9;

enum class Scheme { failure_biasing, balanced, uniformization };

struct Strategy {
    Scheme scheme = Scheme::balanced;
    /// The papers' p' and p''.
    double p_failure = 0.5;
    double p_focus = 0.5;
    /// When the biased failure rates are first halved, and when the bias ends, in mean repair times.
    double ease_after = 1;
    double lift_after = never;
    /// A case or a weight below this share is rare.
    double rare_case = 0.1;

    bool markovian = true;
    bool forces = false;
    std::vector<Role> roles;
    std::vector<ActivityId> failures;
    WorkList failure_set;
    /// Each measure's `failed`, or its reward. Nothing is biased while all are other than 0: the system has failed.
    std::vector<Formula> targets;
};

class RoleSteering final : public Steering {
public:
    explicit RoleSteering(const Strategy& strategy)
        : strategy_(strategy), rates_(strategy.roles.size()), least_rates_(rates_) {}

    void restart() override { transformed_ = lifted_ = after_failure_ = awaits_failure_ = false; }

    void observe(const Completion* completion, Marking& marking, Clocks& clocks) override {
        const std::vector<Formula>& targets = strategy_.targets;
        active_ = targets.empty() || std::any_of(targets.begin(), targets.end(),
                                                 [&](const Formula& t) { return marking.evaluate(t) == 0; });
        const Role role = completion != nullptr ? strategy_.roles[completion->activity] : Role::failure;
        if (strategy_.markovian && !strategy_.forces) return;
        const double repair_rate = mean_repair_rate(clocks);
        // An activity without a role may change the failure rates, which lifts the force.
        if (role != Role::none) awaits_failure_ = role == Role::failure && repair_rate == 0;
        if (active_ && strategy_.forces && awaits_failure_ && repair_rate == 0 &&
            (role == Role::failure || clocks.forced().empty()))
            clocks.force(strategy_.failures, Clocks::Force::if_allowed);
        if (!strategy_.markovian || transformed_ || least_failure_rate(clocks) > repair_rate)
            transform(role, repair_rate, marking, clocks);
    }

    // While a biased clock survives, the likelihood ratio grows exponentially with time. Halving the biased rate each
    // time the wait doubles makes it grow as a power of the time instead. Unlike lifting the bias, that still samples
    // failures late in a long repair.
    void time_out(Marking& /*marking*/, Clocks& clocks) override {
        lifted_ = clocks.now() >= lift_at_;
        transformed_ = !lifted_;
        easing_ /= 2;
        time_to_halving_ *= 2;
        if (!lifted_) clocks.set_timer(std::min(clocks.now() + time_to_halving_, lift_at_));
        clocks.rebias(strategy_.failure_set);
    }

    const TimeBias& time_bias(ActivityId activity, Marking& /*marking*/) override {
        bias_.kind = transformed_ && easing_ * rates_[activity] > least_rates_[activity] ? TimeBias::Kind::law
                                                                                         : TimeBias::Kind::none;
        if (bias_.kind == TimeBias::Kind::law) bias_.law = Law(Exponential(easing_ * rates_[activity]));
        return bias_;
    }

    // Keeps the time of the next event, and draws anew which activity completes then, with the probabilities p_i.
    Race race(ActivityId expired, Marking& marking, const Clocks& clocks) override {
        const Role role = strategy_.roles[expired];
        if (!active_ || transformed_ || lifted_ || role == Role::none ||
            (role == Role::repair && !strategy_.markovian) || clocks.true_law(expired).as<Deterministic>() != nullptr) {
            return {};
        }
        list_failures(clocks, [&](ActivityId a) { return clocks.hazard(a); });
        const double failure_rate = std::accumulate(hazards_.begin(), hazards_.end(), 0.0);
        const double repair_rate = strategy_.markovian ? mean_repair_rate(clocks) : 0;
        if (failure_rate == 0 || (repair_rate == 0 && strategy_.scheme == Scheme::failure_biasing)) return {};
        const double share = std::max(strategy_.p_failure, failure_rate / (failure_rate + repair_rate));
        share_out(share, marking);
        for (const ActivityId a :
             repair_rate > 0 ? std::span<const ActivityId>(repairs_) : std::span<const ActivityId>()) {
            candidates_.push_back(a);
            hazards_.push_back(clocks.hazard(a));
            shares_.push_back(std::max(1 - share, repair_rate / (failure_rate + repair_rate) * least_repair_factor) *
                              hazards_.back() / repair_rate);
        }
        return {candidates_, hazards_, shares_};
    }

    void race_won(ActivityId winner) override { after_failure_ = strategy_.roles[winner] == Role::failure; }

    CaseBias case_bias(ActivityId /*activity*/, std::span<const double> truth, Marking& /*marking*/) override {
        cases_.assign(truth.begin(), truth.end());
        return balance(cases_) ? CaseBias{cases_} : CaseBias();
    }

    void bias_weights(std::span<const ActivityId> /*contenders*/, std::span<double> weights,
                      Marking& /*marking*/) override {
        balance(weights);
    }

    [[nodiscard]] std::string_view state_name() const override {
        return !active_ ? "failed" : (lifted_ ? "lifted" : "biasing");
    }

private:
    // A mission that is shorter than a repair would otherwise end before several failures could come.
    [[nodiscard]] double least_failure_rate(const Clocks& clocks) const {
        const double left = clocks.horizon() - clocks.now();
        return strategy_.forces && left > 0 ? failures_in_time_left / left : 0;
    }

    // Evens out a choice made in the instant of a failure, if one of its options is rare.
    bool balance(std::span<double> shares) const {
        if (strategy_.scheme != Scheme::balanced || !active_ || !after_failure_) return false;
        const double rare = strategy_.rare_case * std::accumulate(shares.begin(), shares.end(), 0.0);
        if (std::none_of(shares.begin(), shares.end(), [&](double share) { return share > 0 && share < rare; }))
            return false;
        const auto possible =
            static_cast<double>(std::count_if(shares.begin(), shares.end(), [](double share) { return share > 0; }));
        for (double& share : shares) share = share > 0 ? 1 / possible : 0;
        return true;
    }

    double mean_repair_rate(const Clocks& clocks) {
        double total = 0;
        repairs_.clear();
        clocks.for_each_running([&](ActivityId a) {
            if (strategy_.roles[a] != Role::repair) return;
            repairs_.push_back(a);
            total += 1 / clocks.true_law(a).mean();
        });
        return total;
    }

    template <class Rate>
    void list_failures(const Clocks& clocks, Rate rate_of) {
        candidates_.clear();
        hazards_.clear();
        clocks.for_each_running([&](ActivityId a) {
            if (strategy_.roles[a] != Role::failure || clocks.true_law(a).as<Deterministic>() != nullptr) return;
            const double rate = rate_of(a);
            if (rate == 0) return;
            candidates_.push_back(a);
            hazards_.push_back(rate);
        });
    }

    // Divides `total` among the listed failures.
    void share_out(double total, Marking& marking) {
        const Net& net = marking.net();
        const std::size_t count = candidates_.size();
        shares_.assign(count, 1);
        if (strategy_.scheme == Scheme::uniformization) {
            count_by_kind_.assign(net.kinds.size(), 0);
            for (const ActivityId a : candidates_) ++count_by_kind_[net.details[a].kind];
            for (std::size_t i = 0; i < count; ++i) shares_[i] /= count_by_kind_[net.details[candidates_[i]].kind];
        } else if (strategy_.scheme == Scheme::failure_biasing) {
            for (std::size_t i = 0; i < count; ++i)
                shares_[i] = marking.failed_count(net.kinds[net.details[candidates_[i]].kind]);
            focus();
        }
        const double scale = total / std::accumulate(shares_.begin(), shares_.end(), 0.0);
        for (double& share : shares_) share *= scale;
    }

    // Turns the failed counts in `shares_` into shares in proportion to the true rates, then raises those of the kinds
    // with the most failed components until they have at least p'' of the total.
    void focus() {
        const double most = *std::max_element(shares_.begin(), shares_.end());
        double most_failed_rate = 0;
        double other_rate = 0;
        for (std::size_t i = 0; i < shares_.size(); ++i)
            (shares_[i] == most ? most_failed_rate : other_rate) += hazards_[i];
        const double boost =
            other_rate > 0 ? std::max(1.0, strategy_.p_focus / (1 - strategy_.p_focus) * other_rate / most_failed_rate)
                           : 1;
        for (std::size_t i = 0; i < shares_.size(); ++i) shares_[i] = hazards_[i] * (shares_[i] == most ? boost : 1);
    }

    // Exponential transformation (Obal and Sanders, Section 4.1): during a repair, failures are sampled as exponentials
    // with the total rate p' / (1 - p') times the repair rate, so one comes first with probability about p'.
    void transform(Role role, double repair_rate, Marking& marking, Clocks& clocks) {
        if (role == Role::repair || repair_rate == 0) lifted_ = false;
        const bool was_transformed =
            std::exchange(transformed_, active_ && !lifted_ && repair_rate > 0 && repair_rate < never);
        if (!transformed_ || !was_transformed || role != Role::none) {
            easing_ = 1;
            time_to_halving_ = strategy_.ease_after / repair_rate;
            lift_at_ = clocks.now() + strategy_.lift_after / repair_rate;
            clocks.set_timer(transformed_ ? std::min(clocks.now() + time_to_halving_, lift_at_) : never);
        }
        if (transformed_ || was_transformed) clocks.rebias(strategy_.failure_set);
        if (!transformed_) return;
        for (const ActivityId a : strategy_.failures) rates_[a] = 0;
        list_failures(clocks, [&](ActivityId a) { return 1 / clocks.true_law(a).mean(); });
        if (candidates_.empty()) return;
        share_out(std::max(repair_rate, least_failure_rate(clocks)) * strategy_.p_failure / (1 - strategy_.p_failure),
                  marking);
        for (std::size_t i = 0; i < candidates_.size(); ++i) {
            rates_[candidates_[i]] = shares_[i];
            least_rates_[candidates_[i]] = hazards_[i];
        }
    }

    const Strategy& strategy_;
    bool active_ = true;
    bool transformed_ = false;
    bool lifted_ = false;
    bool after_failure_ = false;
    /// Whether the next failure is to be forced.
    bool awaits_failure_ = false;
    /// While transformed: the fraction left of the biased rates, the time between halvings, and when the bias ends.
    double easing_ = 1;
    double time_to_halving_ = 0;
    double lift_at_ = never;
    /// By activity: the full biased rate, and the true mean rate, below which no bias goes.
    std::vector<double> rates_;
    std::vector<double> least_rates_;
    TimeBias bias_;
    std::vector<ActivityId> candidates_;
    std::vector<ActivityId> repairs_;
    std::vector<double> hazards_;
    std::vector<double> shares_;
    std::vector<double> count_by_kind_;
    std::vector<double> cases_;
};

class RoleGovernor final : public ChangeOfMeasure {
public:
    explicit RoleGovernor(Strategy strategy) : strategy_(std::move(strategy)) {}

    [[nodiscard]] std::unique_ptr<Steering> new_steering() const override {
        return std::make_unique<RoleSteering>(strategy_);
    }
    [[nodiscard]] bool reruns_races() const override { return true; }
    [[nodiscard]] bool may_bias(ActivityId activity) const override {
        if (activity >= strategy_.roles.size()) return strategy_.scheme == Scheme::balanced;
        return strategy_.roles[activity] == Role::failure && (strategy_.forces || !strategy_.markovian);
    }

private:
    Strategy strategy_;
};

}  // namespace

bool is_ready_made(std::string_view name) {
    return std::find(ready_made_governors.begin(), ready_made_governors.end(), name) != ready_made_governors.end();
}

std::vector<std::string> constants_of(std::string_view name) {
    std::vector<std::string> names{"p_failure", "ease_after", "lift_after"};
    if (name == "failure-biasing") names.emplace_back("p_focus");
    if (name == "balanced") names.emplace_back("rare_case");
    return names;
}

std::unique_ptr<ChangeOfMeasure> make_ready_made(std::string_view name, const std::vector<CompiledMeasure>& measures,
                                                 const Overrides& settings, NetBuilder& builder) {
    const Net& net = builder.net();
    Strategy strategy;
    strategy.scheme = static_cast<Scheme>(std::find(ready_made_governors.begin(), ready_made_governors.end(), name) -
                                          ready_made_governors.begin());
    const auto read = [&](std::string_view constant, double& value, bool may_be_zero, double below) {
        const auto set = settings.find(constant);
        if (set == settings.end() || builder.scope().find(constant) != nullptr) return;
        value = set->second;
        if ((value > 0 || (may_be_zero && value == 0)) && value < below) return;
        builder.problems().error(
            {}, fmt::format("{} is {}; it must be above 0{}", constant, value, below == 1 ? " and below 1" : ""));
    };
    read("p_failure", strategy.p_failure, false, 1);
    read("p_focus", strategy.p_focus, true, 1);
    read("rare_case", strategy.rare_case, true, 1);
    read("ease_after", strategy.ease_after, false, never);
    read("lift_after", strategy.lift_after, false, never);

    strategy.markovian = !net.non_markovian_activity();
    strategy.forces = strategy.scheme == Scheme::balanced && has_horizon(measures[0].kind);
    strategy.failure_set = WorkList(net.timed_count());
    for (ActivityId a = 0; a < net.timed_count(); ++a) {
        strategy.roles.push_back(net.details[a].role);
        if (net.details[a].role != Role::failure) continue;
        strategy.failures.push_back(a);
        strategy.failure_set.add(a);
    }
    if (strategy.failures.empty()) {
        builder.problems().error(
            {},
            fmt::format("governor '{}' needs to know what fails; give activities role=\"failure\" and role=\"repair\"",
                        name));
    }
    // Cycle methods lift the bias at failure themselves.
    for (const CompiledMeasure& measure : measures) {
        if (has_horizon(measure.kind))
            strategy.targets.push_back(measure.failed ? measure.failed->formula : measure.reward.formula);
    }
    return std::make_unique<RoleGovernor>(std::move(strategy));
}

}  // namespace san
