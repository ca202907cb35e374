#include "governor/auto/splitting/forecast_importance.hpp"

#include <algorithm>
#include <deque>

#include "governor/auto/splitting/key_index.hpp"

namespace san {
namespace {

// A step's effect and rate are those that it had in the initial marking, and may be others now. So each is proposed
// with at least this gain, and this share of that rate.
constexpr double least_step_gain = 0.002;
constexpr double least_step_share = 0.01;
// What each thread remembers of the markings that it has met.
constexpr std::size_t most_remembered_bytes = 48'000'000;
constexpr std::size_t bytes_of_entry = 130;
constexpr std::uint32_t not_a_variable = ~std::uint32_t{0};

/// Steps that raise the same groups alike, and so share one rate of proposals.
struct StepKind {
    CutSet effects;
    std::vector<const Damage::Step*> steps;
    /// Running sums of their rates.
    std::vector<double> rates;
    /// The variable that they raise, if its level changes their rate.
    const Damage::Variable* counted = nullptr;
};

struct Tables {
    std::shared_ptr<const FailureModel> model;
    double threshold = 0;
    std::vector<StepKind> kinds;
    /// By place.
    std::vector<std::uint32_t> variable_at;
    /// By group. The sum of these, each times its group's levels, tells states apart.
    std::vector<std::uint64_t> keys;
    /// By timed activity.
    std::vector<std::size_t> first_step = {};
    std::vector<std::size_t> kind_of_step = {};
};

class ForecastTracker final : public ImportanceTracker {
public:
    ForecastTracker(const Net& net, const Tables& tables)
        : tables_(tables),
          model_(*tables.model),
          variable_levels_(model_.damage.variables.size()),
          levels_(model_.forecast.groups()),
          gains_(levels_.size()) {
        for (const Damage::Variable& variable : model_.damage.variables)
            note(variable.slot, net.initial_marking()[variable.slot]);
    }

    void place_changed(Slot slot, double value) override { note(slot, value); }
    Rating rate(UndoablePath& /*path*/, double /*now*/, bool /*scores*/, const Rating& /*before*/) override {
        return {row().importance};
    }
    double proposal_rate(UndoablePath& /*path*/, const Rating& /*rating*/) override {
        return with_rates().rates.back();
    }
    double proposal_rate_of(UndoablePath& /*path*/, const Rating& /*rating*/, ActivityId a,
                            std::uint32_t chosen_case) override {
        if (!model_.damage.is_step[a]) return 0;
        const std::size_t s = tables_.first_step[a] + chosen_case;
        return rate_of(model_.damage.steps[s], tables_.kind_of_step[s]);
    }

    Proposal propose(UndoablePath& path, const Rating& /*rating*/) override {
        const auto draw = [&](const std::vector<double>& sums) {
            const auto found = std::ranges::lower_bound(sums, path.random.uniform() * sums.back());
            return std::min(static_cast<std::size_t>(found - sums.begin()), sums.size() - 1);
        };
        const std::size_t k = draw(with_rates().rates);
        const StepKind& kind = tables_.kinds[k];
        const Damage::Step& step = *kind.steps[kind.steps.size() > 1 ? draw(kind.rates) : 0];
        return {step.activity, step.chosen_case, rate_of(step, k)};
    }

private:
    struct Row {
        double importance = 0;
        /// Running sums over the kinds of step; empty until a path stays here.
        std::vector<double> rates;
    };

    double rate_of(const Damage::Step& step, std::size_t k) {
        const std::vector<double>& rates = with_rates().rates;
        return (rates[k] - (k > 0 ? rates[k - 1] : 0)) * step.rate / tables_.kinds[k].rates.back();
    }

    void note(Slot slot, double value) {
        const std::uint32_t v = tables_.variable_at[slot];
        if (v == not_a_variable) return;
        const int level = model_.damage.variables[v].level_of(value);
        const int change = level - std::exchange(variable_levels_[v], level);
        levels_[model_.group_of[v]] += change;
        key_ += tables_.keys[model_.group_of[v]] * static_cast<std::uint64_t>(change);
        row_ = nullptr;
    }

    [[nodiscard]] double importance_of(double forecast) const { return std::max(1.0, forecast / tables_.threshold); }

    Row& row() {
        if (row_ != nullptr) return *row_;
        if (bytes_ > most_remembered_bytes) {
            rows_.clear();
            numbers_ = {};
            bytes_ = 0;
        }
        if (const std::uint32_t number = numbers_.find(key_); number != KeyIndex::none) return *(row_ = &rows_[number]);
        numbers_.add(key_, static_cast<std::uint32_t>(rows_.size()));
        row_ = &rows_.emplace_back();
        bytes_ += bytes_of_entry;
        row_->importance = importance_of(model_.forecast.forecast(levels_, {}));
        return *row_;
    }

    Row& with_rates() {
        Row& found = row();
        if (!found.rates.empty()) return found;
        bytes_ += sizeof(double) * tables_.kinds.size();
        found.rates.reserve(tables_.kinds.size());
        const double here = model_.forecast.forecast(levels_, gains_);
        double total = 0;
        for (const StepKind& kind : tables_.kinds) {
            const double gain = importance_of(forecast_after(kind.effects, here)) / found.importance - 1;
            found.rates.push_back(total += kind.rates.back() * share_of_rate(kind) * std::max(gain, least_step_gain));
        }
        return found;
    }

    double forecast_after(const CutSet& effects, double here) {
        if (effects.empty()) return here;
        if (effects.size() == 1 && effects[0].second == 1) return here + gains_[effects[0].first];
        for (const auto& [g, levels] : effects) levels_[g] += levels;
        const double after = model_.forecast.forecast(levels_, {});
        for (const auto& [g, levels] : effects) levels_[g] -= levels;
        return after;
    }

    [[nodiscard]] double share_of_rate(const StepKind& kind) const {
        if (kind.counted == nullptr) return 1;
        const std::vector<double>& rates = kind.counted->up_rates;
        return std::max(least_step_share, rates[static_cast<std::size_t>(levels_[kind.effects[0].first])] / rates[0]);
    }

    const Tables& tables_;
    const FailureModel& model_;
    std::vector<int> variable_levels_;
    // By group.
    std::vector<int> levels_;
    std::vector<double> gains_;
    std::uint64_t key_ = 0;
    KeyIndex numbers_;
    std::deque<Row> rows_;
    std::size_t bytes_ = 0;
    /// That of `key_`, if it has been looked up.
    Row* row_ = nullptr;
};

class ForecastImportance final : public Importance {
public:
    ForecastImportance(const Net& net, std::shared_ptr<const FailureModel> model, double threshold)
        : net_(net), tables_{std::move(model), threshold, {}, std::vector(net.place_slots, not_a_variable), {}} {
        const Damage& damage = tables_.model->damage;
        const std::vector<std::size_t>& group_of = tables_.model->group_of;
        for (std::uint32_t v = 0; v < damage.variables.size(); ++v) tables_.variable_at[damage.variables[v].slot] = v;
        Random random;
        std::generate_n(std::back_inserter(tables_.keys), tables_.model->forecast.groups(), std::ref(random));
        std::vector<std::size_t> members(tables_.keys.size());
        for (const std::size_t g : group_of) ++members[g];
        std::map<CutSet, StepKind> kinds;
        for (const Damage::Step& step : damage.steps) {
            std::map<std::size_t, int> effects;
            for (const auto& [v, levels] : step.effects) effects[group_of[v]] += levels;
            StepKind& kind = kinds[{effects.begin(), effects.end()}];
            kind.steps.push_back(&step);
            kind.rates.push_back(step.rate + (kind.rates.empty() ? 0 : kind.rates.back()));
            if (step.effects.size() == 1 && members[group_of[step.effects[0].first]] == 1)
                kind.counted = &damage.variables[step.effects[0].first];
        }
        for (auto& [effects, kind] : kinds) tables_.kinds.emplace_back(std::move(kind)).effects = effects;
        tables_.first_step.resize(net.timed_count());
        tables_.kind_of_step.resize(damage.steps.size());
        for (std::size_t k = 0; k < tables_.kinds.size(); ++k) {
            for (const Damage::Step* step : tables_.kinds[k].steps) {
                const auto s = static_cast<std::size_t>(step - damage.steps.data());
                tables_.first_step[step->activity] = s - step->chosen_case;
                tables_.kind_of_step[s] = k;
            }
        }
    }

    [[nodiscard]] std::unique_ptr<ImportanceTracker> new_tracker() const override {
        return std::make_unique<ForecastTracker>(net_, tables_);
    }

private:
    const Net& net_;
    Tables tables_;
};

}  // namespace

Forecast make_cut_set_forecast(const Net& net, FailureModel found) {
    const auto model = std::make_shared<const FailureModel>(std::move(found));
    return {[&net, model](double threshold) { return std::make_shared<ForecastImportance>(net, model, threshold); },
            model->forecast.mean, model->forecast.at_failure, model->forecast.depth};
}

}  // namespace san
