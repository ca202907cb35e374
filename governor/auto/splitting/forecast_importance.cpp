#include "governor/auto/splitting/forecast_importance.hpp"

#include <algorithm>
#include <boost/pending/disjoint_sets.hpp>
#include <deque>
#include <utility>

#include "engine/net/scrambled.hpp"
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

/// Steps that raise the same groups alike, and so share one rate of proposals.
struct StepKind {
    CutSet effects;
    std::vector<const Damage::Step*> steps;
    /// Running sums of their rates.
    std::vector<double> rates;
    /// The variable that they raise, if its level changes their rate.
    const Damage::Variable* counted = nullptr;
    /// Its subsystem, and its place among that one's kinds.
    std::uint32_t subsystem = 0;
    std::size_t position = 0;
};

/// Groups that share no cut set and no step with any others. H is a sum over subsystems, so an event need look at its
/// own alone.
struct Subsystem {
    std::vector<std::size_t> groups;
    std::vector<std::size_t> kinds;
};

/// All that a change of one place needs, in one line of the cache.
struct PlaceRole {
    /// A variable with the same levels as the place's own; null if it has none.
    const Damage::Variable* levels = nullptr;
    std::uint64_t key = 0;
    std::uint32_t group = 0;
    std::uint32_t subsystem = 0;
    int level = 0;
};

struct Tables {
    std::shared_ptr<const FailureModel> model;
    double threshold = 0;
    std::vector<StepKind> kinds;
    /// The sum of their keys, each times its level, tells the states of a subsystem apart.
    std::vector<PlaceRole> places;
    /// By timed activity.
    std::vector<std::size_t> first_step = {};
    std::vector<std::size_t> kind_of_step = {};
    std::vector<Subsystem> subsystems = {};
};

class ForecastTracker final : public ImportanceTracker {
public:
    ForecastTracker(const Net& net, const Tables& tables)
        : tables_(tables),
          model_(*tables.model),
          places_(tables.places),
          levels_(model_.forecast.groups()),
          gains_(levels_.size()),
          states_(tables.subsystems.size()),
          stale_forecasts_(states_.size()),
          stale_rates_(states_.size()),
          added_(static_cast<std::uint32_t>(states_.size())),
          rates_(static_cast<std::uint32_t>(states_.size())) {
        for (std::uint32_t s = 0; s < states_.size(); ++s) {
            states_[s].key = scrambled(s);
            stale_forecasts_.add(s);
        }
        for (const Damage::Variable& variable : model_.damage.variables)
            note(variable.slot, net.initial_marking()[variable.slot]);
    }

    void place_changed(Slot slot, double value) override { note(slot, value); }
    Rating rate(UndoablePath& /*path*/, double /*now*/, bool /*scores*/, const Rating& /*before*/) override {
        update_forecasts();
        return {importance_};
    }
    double proposal_rate(UndoablePath& /*path*/, const Rating& /*rating*/) override {
        update_rates();
        return rates_.total() / importance_;
    }
    double proposal_rate_of(UndoablePath& /*path*/, const Rating& /*rating*/, ActivityId a,
                            std::uint32_t chosen_case) override {
        if (!model_.damage.is_step[a]) return 0;
        update_rates();
        const std::size_t s = tables_.first_step[a] + chosen_case;
        return rate_of(model_.damage.steps[s], tables_.kinds[tables_.kind_of_step[s]]) / importance_;
    }

    Proposal propose(UndoablePath& path, const Rating& /*rating*/) override {
        const auto draw = [&](const std::vector<double>& sums) -> std::size_t {
            if (sums.size() == 1) return 0;
            const auto found = std::ranges::lower_bound(sums, path.random.uniform() * sums.back());
            return std::min(static_cast<std::size_t>(found - sums.begin()), sums.size() - 1);
        };
        update_rates();
        const std::uint32_t s = states_.size() > 1 ? rates_.pick(path.random.uniform()) : 0;
        const StepKind& kind = tables_.kinds[tables_.subsystems[s].kinds[draw(row_of(s).rates)]];
        const Damage::Step& step = *kind.steps[draw(kind.rates)];
        return {step.activity, step.chosen_case, rate_of(step, kind) / importance_};
    }

private:
    /// Of one subsystem in one state.
    struct Row {
        /// To H.
        double added = 0;
        /// Running sums over its kinds of step, of their rates times the importance; empty until a path stays here.
        std::vector<double> rates;
    };

    struct State {
        std::uint64_t key = 0;
        /// That of the key, if it has been looked up.
        Row* row = nullptr;
    };

    double rate_of(const Damage::Step& step, const StepKind& kind) {
        const std::vector<double>& rates = row_of(kind.subsystem).rates;
        return (rates[kind.position] - (kind.position > 0 ? rates[kind.position - 1] : 0)) * step.rate /
               kind.rates.back();
    }

    void note(Slot slot, double value) {
        PlaceRole& place = places_[slot];
        if (place.levels == nullptr) return;
        const int level = place.levels->level_of(value);
        const int change = level - std::exchange(place.level, level);
        levels_[place.group] += change;
        State& state = states_[place.subsystem];
        state = {state.key + place.key * static_cast<std::uint64_t>(change), nullptr};
        stale_forecasts_.add(place.subsystem);
    }

    [[nodiscard]] double importance_of(double added) const {
        return std::max(1.0, (model_.forecast.undamaged() + added) / tables_.threshold);
    }

    void update_forecasts() {
        if (stale_forecasts_.empty()) return;
        if (bytes_ > most_remembered_bytes) forget_rows();
        stale_forecasts_.drain([&](std::uint32_t s) {
            added_.set(s, row_of(s).added);
            stale_rates_.add(s);
        });
        importance_ = importance_of(added_.total());
    }

    void update_rates() {
        update_forecasts();
        stale_rates_.drain([&](std::uint32_t s) {
            Row& row = row_of(s);
            if (row.rates.empty()) add_rates(tables_.subsystems[s], row);
            rates_.set(s, row.rates.empty() ? 0 : row.rates.back());
        });
    }

    void forget_rows() {
        rows_.clear();
        numbers_ = {};
        bytes_ = 0;
        for (std::uint32_t s = 0; s < states_.size(); ++s) {
            states_[s].row = nullptr;
            stale_forecasts_.add(s);
        }
    }

    Row& row_of(std::uint32_t s) {
        auto& [key, row] = states_[s];
        if (row != nullptr) return *row;
        if (const std::uint32_t number = numbers_.find(key); number != KeyIndex::none) return *(row = &rows_[number]);
        numbers_.add(key, static_cast<std::uint32_t>(rows_.size()));
        row = &rows_.emplace_back();
        bytes_ += bytes_of_entry;
        row->added = model_.forecast.added_by(tables_.subsystems[s].groups, levels_, {});
        return *row;
    }

    // The gains are taken as if the other subsystems had no damage.
    void add_rates(const Subsystem& subsystem, Row& row) {
        bytes_ += sizeof(double) * subsystem.kinds.size();
        row.rates.reserve(subsystem.kinds.size());
        const double added = model_.forecast.added_by(subsystem.groups, levels_, gains_);
        const double here = importance_of(added);
        double total = 0;
        for (const std::size_t k : subsystem.kinds) {
            const StepKind& kind = tables_.kinds[k];
            const double gain = importance_of(added_after(kind.effects, subsystem, added)) - here;
            row.rates.push_back(total +=
                                kind.rates.back() * share_of_rate(kind) * std::max(gain, least_step_gain * here));
        }
    }

    double added_after(const CutSet& effects, const Subsystem& subsystem, double added) {
        if (effects.empty()) return added;
        if (effects.size() == 1 && effects[0].second == 1) return added + gains_[effects[0].first];
        for (const auto& [g, levels] : effects) levels_[g] += levels;
        const double after = model_.forecast.added_by(subsystem.groups, levels_, {});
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
    std::vector<PlaceRole> places_;
    // By group.
    std::vector<int> levels_;
    std::vector<double> gains_;
    // By subsystem.
    std::vector<State> states_;
    WorkList stale_forecasts_;
    WorkList stale_rates_;
    RateTree added_;
    RateTree rates_;
    double importance_ = 1;
    KeyIndex numbers_;
    std::deque<Row> rows_;
    std::size_t bytes_ = 0;
};

class ForecastImportance final : public Importance {
public:
    ForecastImportance(const Net& net, std::shared_ptr<const FailureModel> model, double threshold)
        : net_(net), tables_{std::move(model), threshold, {}, std::vector<PlaceRole>(net.place_slots)} {
        const Damage& damage = tables_.model->damage;
        const std::vector<std::size_t>& group_of = tables_.model->group_of;
        std::vector<std::size_t> members(tables_.model->forecast.groups());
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
        const std::vector<std::uint32_t> subsystem_of = divide_into_subsystems();
        std::map<std::tuple<double, double, int>, const Damage::Variable*> scales;
        for (std::size_t v = 0; v < damage.variables.size(); ++v) {
            const Damage::Variable& variable = damage.variables[v];
            tables_.places[variable.slot] = {
                scales.try_emplace({variable.initial, variable.unit, variable.top()}, &variable).first->second,
                scrambled(~group_of[v]), static_cast<std::uint32_t>(group_of[v]), subsystem_of[group_of[v]]};
        }
    }

    [[nodiscard]] std::unique_ptr<ImportanceTracker> new_tracker() const override {
        return std::make_unique<ForecastTracker>(net_, tables_);
    }

private:
    // Returns that of each group.
    std::vector<std::uint32_t> divide_into_subsystems() {
        std::vector<std::uint32_t> subsystem_of;
        boost::disjoint_sets_with_storage<> sets(tables_.model->forecast.groups());
        const auto join = [&](const CutSet& groups) {
            for (const auto& member : groups) sets.union_set(member.first, groups[0].first);
        };
        std::ranges::for_each(tables_.model->forecast.cut_sets(), join);
        std::ranges::for_each(tables_.kinds, join, &StepKind::effects);
        std::map<std::size_t, std::uint32_t> numbers;
        for (std::size_t g = 0; g < tables_.model->forecast.groups(); ++g) {
            const auto [entry, is_new] = numbers.try_emplace(sets.find_set(g), numbers.size());
            (is_new ? tables_.subsystems.emplace_back() : tables_.subsystems[entry->second]).groups.push_back(g);
            subsystem_of.push_back(entry->second);
        }
        for (std::size_t k = 0; k < tables_.kinds.size(); ++k) {
            StepKind& kind = tables_.kinds[k];
            kind.subsystem = kind.effects.empty() ? 0 : subsystem_of[kind.effects[0].first];
            kind.position = tables_.subsystems[kind.subsystem].kinds.size();
            tables_.subsystems[kind.subsystem].kinds.push_back(k);
        }
        return subsystem_of;
    }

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
