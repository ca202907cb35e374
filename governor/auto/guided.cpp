#include "governor/auto/guided.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "engine/distribution/stand_in.hpp"
#include "governor/auto/limits.hpp"

namespace san {
namespace {

// Flattening adds this many events over the time left to the total rate. A path then has an event before the horizon
// with probability 1 - exp(-3), or 95%.
constexpr double events_before_horizon = 3;
// Flattening slows no clock by more than this factor, so that paths which need the fast clocks still occur.
constexpr double least_flattened_factor = 1e-3;

class GuidedSteering final : public Steering {
public:
    GuidedSteering(const Guide& guide, StandIns* learner)
        : guide_(guide),
          learner_(learner),
          relevant_(guide.goal->relevant),
          factors_(relevant_.activities.size(), 1),
          steered_(relevant_.activities.size()) {
        if (guide.table) table_.emplace(*guide.table, guide.strength);
    }

    void restart() override {
        if (table_) table_->restart();
        source_ = Source::table;
        version_ = 0;
        clocks_ = nullptr;
    }

    void observe(const Completion* completion, Marking& marking, Clocks& clocks) override {
        clocks_ = &clocks;
        if (completion == nullptr || relevant_.activities[completion->activity]) steer_clocks(marking, clocks, true);
    }
    void time_out(Marking& marking, Clocks& clocks) override { steer_clocks(marking, clocks, false); }
    void next_stage(Marking& marking, Clocks& clocks) override {
        table_->earn_until(clocks.now());
        steer_clocks(marking, clocks, true);
    }
    double stage_bias(ActivityId activity, double truth) override {
        return source_ == Source::table ? table_->weigh_stage(activity, truth) : truth;
    }

    void earning(double total, double rate) override { table_->note_earning(total, rate); }

    const TimeBias& time_bias(ActivityId activity, Marking& /*marking*/) override {
        bias_.factor = factors_[activity];
        return bias_;
    }

    CaseBias case_bias(ActivityId activity, std::span<const double> truth, Marking& marking) override {
        if (!relevant_.activities[activity]) return {};
        cases_.assign(truth.begin(), truth.end());
        if (!marking.net().is_timed(activity)) prepare_choice(marking);
        if (source_ == Source::table) {
            table_->weigh_cases(activity, cases_);
        } else if (source_ == Source::rules && guide_.flattening) {
            for (double& share : cases_) share = share > 0 ? 1 : 0;
        } else if (const Rules::Rule* rule = rule_for(activity, marking); rule != nullptr) {
            for (std::size_t i = 0; i < std::min(cases_.size(), rule->cases.size()); ++i) cases_[i] *= rule->cases[i];
        }
        const double total = std::accumulate(cases_.begin(), cases_.end(), 0.0);
        for (std::size_t i = 0; i < cases_.size(); ++i)
            cases_[i] = truth[i] > 0 ? std::max(cases_[i] / total, least_share) : 0;
        return {cases_};
    }

    void bias_weights(std::span<const ActivityId> contenders, std::span<double> weights, Marking& marking) override {
        prepare_choice(marking);
        for (std::size_t i = 0; i < contenders.size(); ++i) {
            if (source_ == Source::table) {
                for (const TableGuide::EnabledActivity& enabled : table_->enabled_activities())
                    weights[i] *= enabled.activity == contenders[i] ? enabled.factor : 1;
            } else if (source_ == Source::rules && guide_.flattening) {
                weights[i] = weights[i] > 0 ? 1 : 0;
            } else if (const Rules::Rule* rule = rule_for(contenders[i], marking); rule != nullptr) {
                weights[i] *= rule->factor;
            }
        }
    }

    [[nodiscard]] std::string_view state_name() const override {
        return std::array{"table", "rules", "unbiased", "failed"}[static_cast<std::size_t>(source_)];
    }

private:
    enum class Source { table, rules, nothing, failed };

    // Keeps a possible case from underflowing to probability 0, which would bias the estimate.
    static constexpr double least_share = 1e-300;

    // Sets the source of the factors for this marking.
    void locate(Marking& marking) {
        version_ = marking.version();
        if (source_ == Source::failed) return;
        if (table_ && table_->find_row(marking, clocks_) != MarkingGraph::none) {
            source_ = Source::table;
        } else if ((table_ && table_->has_earned()) || (marking.stable() && guide_.goal->reached(marking))) {
            source_ = Source::failed;
        } else {
            source_ = guide_.rules ? Source::rules : Source::nothing;
            if (guide_.rules) guide_.rules->locate(marking, location_);
        }
    }

    void prepare_choice(Marking& marking) {
        if (marking.version() == version_) return;
        locate(marking);
        if (source_ == Source::table) table_->weigh_choice(marking);
    }

    [[nodiscard]] const Rules::Rule* rule_for(ActivityId activity, const Marking& marking) const {
        return source_ == Source::rules ? guide_.rules->find(guide_.rules->context_of(activity, marking, location_))
                                        : nullptr;
    }

    void set_factor(ActivityId activity, double factor) {
        factors_[activity] = factor;
        steered_.add(activity);
    }

    void steer_clocks(Marking& marking, Clocks& clocks, bool entered) {
        clocks.rebias(steered_);
        steered_.drain([&](ActivityId a) { factors_[a] = 1; });
        locate(marking);
        clocks.set_timer(source_ == Source::table ? table_->weigh_clocks(clocks, entered) : never);
        if (source_ == Source::table) {
            for (const TableGuide::EnabledActivity& enabled : table_->enabled_activities())
                set_factor(enabled.activity, enabled.factor);
            if (learner_ != nullptr && entered) note_rates(clocks);
        } else if (source_ == Source::rules && guide_.flattening) {
            flatten(marking, clocks);
        } else if (source_ == Source::rules) {
            clocks.for_each_running([&](ActivityId a) {
                const Rules::Rule* rule = relevant_.activities[a] ? rule_for(a, marking) : nullptr;
                if (rule != nullptr) set_factor(a, rule->factor);
            });
        }
        clocks.rebias(steered_);
    }

    void note_rates(const Clocks& clocks) {
        const double time = table_->window() * clocks.ratio_now().value();
        if (!(time > 0 && time < never)) return;
        const StateId seen = learner_->add_marking(table_->state());
        for (const TableGuide::EnabledActivity& enabled : table_->enabled_activities())
            learner_->note(seen, table_->representative(enabled.activity), enabled.rate, time);
    }

    // Groups the running clocks by family and own distance. A group of true rate r gets the rate R r^f / sum(r^f),
    // where f is the flattening and R the true total, raised so that an event is likely before the horizon.
    void flatten(const Marking& marking, const Clocks& clocks) {
        const double left = clocks.horizon() - clocks.now();
        const auto kind_of = [&](ActivityId a) {
            const Rules::Context context = guide_.rules->context_of(a, marking, location_);
            return Rules::Context{context.family, context.own_band}.number();
        };
        std::map<std::size_t, double> rates;
        clocks.for_each_running([&](ActivityId a) {
            const Law& law = clocks.true_law(a);
            const double hazard_to_horizon =
                law.memoryless() || left == never ? never : law.hazard_over(clocks.age(a), left);
            const double rate = hazard_to_horizon < 1 ? hazard_to_horizon / left : stand_in_rate(law, left);
            if (relevant_.activities[a] && rate > tiny_value) rates[kind_of(a)] += rate;
        });
        double total = events_before_horizon / left;
        double shares = 0;
        for (const auto& [kind, rate] : rates) {
            total += rate;
            shares += std::pow(rate, *guide_.flattening);
        }
        clocks.for_each_running([&](ActivityId a) {
            const auto kind = relevant_.activities[a] && total < huge_value ? rates.find(kind_of(a)) : rates.end();
            if (kind != rates.end())
                set_factor(a, std::max(least_flattened_factor,
                                       total * std::pow(kind->second, *guide_.flattening - 1) / shares));
        });
    }

    const Guide& guide_;
    StandIns* learner_;
    const RelevantPart& relevant_;
    std::optional<TableGuide> table_;
    /// The path's clocks, once they have been seen. An unstable marking needs their stages too.
    const Clocks* clocks_ = nullptr;
    Source source_ = Source::table;
    /// Of the marking that `source_` and `location_` are for.
    std::uint64_t version_ = 0;
    Rules::Location location_;
    /// Source activity; 1 unless it is in `steered_`.
    std::vector<double> factors_;
    WorkList steered_;
    TimeBias bias_{TimeBias::Kind::factor, 1, {}, nullptr};
    std::vector<double> cases_;
};

}  // namespace

std::unique_ptr<Steering> GuidedGovernor::new_steering() const {
    return std::make_unique<GuidedSteering>(guide, learner_);
}

}  // namespace san
