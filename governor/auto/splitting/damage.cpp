#include "governor/auto/splitting/damage.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "engine/distribution/stand_in.hpp"
#include "engine/net/fixed_places.hpp"
#include "engine/net/pattern.hpp"
#include "engine/simulation/splitting/undoable_path.hpp"

namespace san {
namespace {

// Deeper failures are those of queues, whose chances depend on more than levels.
constexpr int most_levels = 24;
// Runs that time recovery are shared among the variables. Sixty give a rate to an eighth, which is ample.
constexpr std::size_t recovery_runs_in_all = 10'000;
constexpr std::size_t most_recovery_runs = 60;
constexpr std::size_t fewest_recovery_runs = 4;
constexpr int most_recovery_events = 300;
constexpr std::size_t most_steps_redrawn = 16;
// A choice that is no step is left to chance, so it must be at least this likely.
constexpr double least_likely_case = 0.01;
// Of a family of steps, so many are followed until their damage is repaired; their repairs speak for the family's.
constexpr int members_followed = 3;
// The forecast takes the variables as independent, and would starve a way to fail in which one makes another this many
// times as likely.
constexpr double most_dependence = 4;
// An outage that has deepened by up to so many levels must not be far harder to end. That is tried on a few orders of
// the steps. It is no harm while failures stay slower than this share of the repairs.
constexpr int levels_beyond_failure = 6;
constexpr int outages_tried = 4;
constexpr double harmless_load = 0.25;
constexpr std::size_t no_variable = ~std::size_t{0};

class DamageFinder {
public:
    DamageFinder(const Net& net, const CompiledMeasure& measure, const std::atomic<bool>* stop)
        : net_(net),
          measure_(measure),
          stop_(stop),
          horizon_(measure.times.empty() ? never : measure.times.back()),
          relevant_(relevant_part(net, {&measure, 1}, {}).activities),
          places_(net),
          path_(net, stop),
          measured_(net.place_slots),
          variable_at_(net.place_slots, no_variable),
          seen_(net.activity_count()) {
        for (const Slot slot : measure.reads) {
            for (const Slot place : places_.places_of(slot)) measured_[place] = true;
        }
        damage_.is_step.resize(net.timed_count());
    }

    std::optional<Damage> find() {
        path_.restart(Random());
        path_.stabilise([&](ActivityId a, std::uint32_t /*chosen_case*/) { seen_[a] = true; });
        path_.update_clocks(0);
        if (failure_value(measure_, path_.marking) != 0) return std::nullopt;
        for (ActivityId a = 0; a < net_.timed_count(); ++a) {
            if (relevant_[a] && path_.running(a)) try_activity(a);
        }
        if (damage_.steps.empty() || !list_effects()) return std::nullopt;
        for (std::size_t v = 0; v < damage_.variables.size(); ++v) {
            if (!climb(v) || renewed_) return std::nullopt;
        }
        follow_steps();
        if (hastened_) return std::nullopt;
        for (int i = 0; i < outages_tried && !ends_at_failure(measure_.kind); ++i)
            damage_.outage_can_run_away = damage_.outage_can_run_away || outage_runs_away();
        for (ActivityId a = 0; a < net_.activity_count(); ++a) {
            if (seen_[a]) families_seen_.insert(without_indices(net_.details[a].name));
        }
        for (ActivityId a = 0; a < net_.activity_count(); ++a) {
            if (relevant_[a] && !is_accounted_for(a)) return std::nullopt;
        }
        return std::move(damage_);
    }

private:
    using Changes = std::vector<std::pair<Slot, double>>;

    void fire(ActivityId a, std::uint32_t chosen_case) {
        path_.fire(a, chosen_case);
        path_.stabilise([&](ActivityId instantaneous, std::uint32_t /*chosen_case*/) { seen_[instantaneous] = true; });
    }

    double rate_of(ActivityId a, std::uint32_t chosen_case) {
        if (!path_.running(a)) return 0;
        return stand_in_rate(path_.marking.law(net_.timings[a].law), horizon_) *
               path_.marking.case_probabilities(a)[chosen_case];
    }

    // If one case changes what the measure reads, all are steps.
    void try_activity(ActivityId a) {
        std::vector<Changes> changes(net_.activities[a].cases.count);
        for (std::uint32_t i = 0; i < changes.size(); ++i) {
            if (rate_of(a, i) == 0) continue;
            const UndoablePath::Mark mark = path_.mark();
            fire(a, i);
            for (const auto& [slot, before] : path_.changes_since(mark)) {
                if (measured_[slot]) changes[i].emplace_back(slot, path_.marking.places()[slot] - before);
            }
            path_.undo(mark);
            damage_.is_step[a] = damage_.is_step[a] || !changes[i].empty();
        }
        for (std::uint32_t i = 0; damage_.is_step[a] && i < changes.size(); ++i) {
            damage_.steps.push_back({a, i, rate_of(a, i), {}});
            changes_.push_back(std::move(changes[i]));
        }
    }

    // False if a place can both rise and fall at first, or a step has no hazard.
    bool list_effects() {
        for (const Changes& changes : changes_) {
            for (const auto& [slot, change] : changes) {
                if (variable_at_[slot] == no_variable) {
                    variable_at_[slot] = damage_.variables.size();
                    damage_.variables.push_back({slot, path_.marking.places()[slot], change, {}, {}});
                }
                double& unit = damage_.variables[variable_at_[slot]].unit;
                if (unit * change < 0) return false;
                if (std::abs(change) < std::abs(unit)) unit = change;
            }
        }
        steps_of_.resize(damage_.variables.size());
        for (std::size_t s = 0; s < changes_.size(); ++s) {
            Damage::Step& step = damage_.steps[s];
            if (net_.timings[step.activity].may_be_fixed_delay() || step.rate == 0) return false;
            if (!net_.timings[step.activity].law.is_fixed() || !net_.activities[step.activity].fixed_cases)
                varying_steps_.push_back(s);
            for (const auto& [slot, change] : changes_[s]) {
                const std::size_t v = variable_at_[slot];
                step.effects.emplace_back(v, static_cast<int>(std::min(change / damage_.variables[v].unit, 1e6)));
                steps_of_[v].push_back(s);
            }
        }
        return true;
    }

    // Raises the variable alone, level by level, until it can rise no more or the system has failed. False if that
    // takes too many levels.
    bool climb(std::size_t v) {
        ProgressGuard::heed(stop_);
        Damage::Variable& variable = damage_.variables[v];
        const UndoablePath::Mark mark = path_.mark();
        variable.down_rates = {0};
        for (bool failed = false; variable.top() <= most_levels;) {
            double total = 0;
            const Damage::Step* plainest = nullptr;
            for (const std::size_t s : steps_of_[v]) {
                const Damage::Step& step = damage_.steps[s];
                const double rate = rate_of(step.activity, step.chosen_case);
                total += rate;
                if (rate > 0 && (plainest == nullptr || size_of(step) < size_of(*plainest))) plainest = &step;
            }
            variable.up_rates.push_back(total);
            if (plainest == nullptr || failed) break;
            const double before = path_.marking.places()[variable.slot];
            fire(plainest->activity, plainest->chosen_case);
            path_.update_clocks(0);
            if (!((path_.marking.places()[variable.slot] - before) / variable.unit > 0)) break;
            if (!net_.timings[plainest->activity].is_markovian() && path_.running(plainest->activity)) renewed_ = true;
            look_for_dependence(v);
            variable.down_rates.push_back(recovery_rate(v, std::clamp(recovery_runs_in_all / damage_.variables.size(),
                                                                      fewest_recovery_runs, most_recovery_runs)));
            failed = failure_value(measure_, path_.marking) != 0;
        }
        path_.undo(mark);
        return variable.top() <= most_levels;
    }

    // A variable may have several ways to fail, each with a repair of its own.
    void follow_steps() {
        std::map<std::pair<std::string, std::uint32_t>, int> followed;
        for (const Damage::Step& step : damage_.steps) {
            const std::pair family(without_indices(net_.details[step.activity].name), step.chosen_case);
            if (step.effects.empty() || steps_of_[step.effects[0].first].size() == 1 ||
                ++followed[family] > members_followed)
                continue;
            const UndoablePath::Mark mark = path_.mark();
            fire(step.activity, step.chosen_case);
            path_.update_clocks(0);
            recovery_rate(step.effects[0].first, fewest_recovery_runs);
            path_.undo(mark);
        }
    }

    // Takes steps at random, to failure and beyond.
    bool outage_runs_away() {
        const UndoablePath::Mark mark = path_.mark();
        std::optional<double> load_at_failure;
        bool runs_away = false;
        for (int level = 0, last = most_levels; level < last && !runs_away; ++level) {
            const Damage::Step& step = damage_.steps[path_.random() % damage_.steps.size()];
            if (rate_of(step.activity, step.chosen_case) == 0) continue;
            fire(step.activity, step.chosen_case);
            path_.update_clocks(0);
            if (failure_value(measure_, path_.marking) == 0) continue;
            if (!load_at_failure) last = level + 1 + levels_beyond_failure;
            const double now = load();
            runs_away = now > std::max(harmless_load, most_dependence * load_at_failure.value_or(never));
            load_at_failure = load_at_failure.value_or(now);
        }
        path_.undo(mark);
        return runs_away;
    }

    // The rate of the steps over that of all else.
    double load() {
        std::array<double, 2> rates{};
        for (ActivityId a = 0; a < net_.timed_count(); ++a) {
            if (relevant_[a] && path_.running(a))
                rates[damage_.is_step[a] ? 1 : 0] += stand_in_rate(path_.marking.law(net_.timings[a].law), horizon_);
        }
        return rates[0] > 0 ? rates[1] / rates[0] : never;
    }

    // The variable that is being raised may change its own rate, which its levels record.
    void look_for_dependence(std::size_t raised) {
        for (const std::size_t s : varying_steps_) {
            const Damage::Step& step = damage_.steps[s];
            const bool own = std::ranges::any_of(step.effects, [&](const auto& effect) {
                const Damage::Variable& variable = damage_.variables[effect.first];
                return effect.first == raised || path_.marking.places()[variable.slot] != variable.initial;
            });
            if (!own && rate_of(step.activity, step.chosen_case) > most_dependence * step.rate) hastened_ = true;
        }
    }

    static int size_of(const Damage::Step& step) {
        int levels = 0;
        for (const auto& effect : step.effects) levels += effect.second;
        return levels;
    }

    // The falls that were seen, over the time spent at the level.
    double recovery_rate(std::size_t v, std::size_t runs) {
        const Damage::Variable& variable = damage_.variables[v];
        const double start = path_.marking.places()[variable.slot];
        bool moves = false;
        double falls = 0;
        double time = 0;
        std::vector<std::pair<ActivityId, double>> completed;
        for (std::size_t run = 0; run < (moves ? runs : fewest_recovery_runs); ++run) {
            const UndoablePath::Mark mark = path_.mark();
            path_.redraw_watched(0);
            // Were the next rise the same in every run, and early, no run would see a fall.
            for (std::size_t i = 0; i < std::min(steps_of_[v].size(), most_steps_redrawn); ++i)
                path_.redraw(damage_.steps[steps_of_[v][i]].activity, 0);
            completed.clear();
            while (path_.marking.places()[variable.slot] == start && std::ssize(completed) < most_recovery_events) {
                const double now = completed.empty() ? 0 : completed.back().second;
                const auto [a, due] = completed.emplace_back(path_.next(now, never));
                if (due == never) break;
                fire(a, path_.draw_case(a));
                path_.update_clocks(due);
                if (!seen_[a] && !damage_.is_step[a]) look_for_dependence(v);
            }
            const bool fell = (path_.marking.places()[variable.slot] - start) / variable.unit < 0;
            for (const auto& [a, due] : completed) {
                if (due < never && (fell || due <= horizon_)) seen_[a] = true;
            }
            moves = moves || path_.marking.places()[variable.slot] != start;
            falls += fell ? 1 : 0;
            time += completed.back().second;
            path_.undo(mark);
        }
        return falls > 0 && time > 0 ? falls / time : 0;
    }

    // An activity that is no step must be common, have no rare choice, and change no measured place but the variables.
    [[nodiscard]] bool is_accounted_for(ActivityId a) const {
        if (net_.never_enabled(a)) return true;
        for (const Write& write : net_.details[a].writes) {
            for (const Slot place : places_.places_of(write.slot)) {
                if (measured_[place] && variable_at_[place] == no_variable) return false;
            }
        }
        if (net_.is_timed(a) && damage_.is_step[a]) return true;
        const Net::Activity& activity = net_.activities[a];
        const auto is_rare = [](double p) { return p > 0 && p < least_likely_case; };
        return families_seen_.contains(without_indices(net_.details[a].name)) && activity.fixed_cases &&
               std::ranges::none_of(activity.cases.of(net_.probabilities), is_rare) &&
               (net_.is_timed(a) || net_.even_weights);
    }

    const Net& net_;
    const CompiledMeasure& measure_;
    const std::atomic<bool>* stop_;
    double horizon_;
    std::vector<bool> relevant_;
    FixedPlaces places_;
    UndoablePath path_;
    // By place.
    std::vector<bool> measured_;
    std::vector<std::size_t> variable_at_;
    /// By activity: whether it has completed in a trial.
    std::vector<bool> seen_;
    std::set<std::string> families_seen_;
    /// Whether a step's rate has been seen to rise with other damage or events.
    bool hastened_ = false;
    /// Whether a step that ages goes on with a new clock. Its mean rate then says nothing of the next failure.
    bool renewed_ = false;
    /// The steps whose rates depend on the marking.
    std::vector<std::size_t> varying_steps_;
    /// By step.
    std::vector<Changes> changes_;
    /// By variable.
    std::vector<std::vector<std::size_t>> steps_of_;
    Damage damage_;
};

}  // namespace

int Damage::Variable::level_of(double value) const {
    // The cast drops the fraction, which is quicker than rounding.
    return static_cast<int>(std::clamp((value - initial) / unit + 0.5, 0.0, static_cast<double>(top())));
}

double failure_value(const CompiledMeasure& measure, Marking& marking) {
    const bool is_reward = measure.kind == Measure::Kind::steady_state || !measure.failed;
    try {
        const double value = marking.evaluate(is_reward ? measure.reward.formula : measure.failed->formula);
        return is_reward || value == 0 ? value : 1;
    } catch (const ModelFault&) {
        return 0;
    }
}

std::optional<Damage> find_damage(const Net& net, const CompiledMeasure& measure, const std::atomic<bool>* stop) {
    if (!measure.impulses.empty() || measure.sees_unstable) return std::nullopt;
    return DamageFinder(net, measure, stop).find();
}

}  // namespace san
