#include "engine/exact/parts/by_parts.hpp"

#include <algorithm>
#include <numeric>
#include <set>
#include <utility>

#include "engine/exact/parts/gauss_legendre.hpp"
#include "engine/exact/parts/independent_parts.hpp"
#include "engine/exact/parts/measure_diagram.hpp"
#include "engine/exact/parts/part_long_run.hpp"
#include "engine/exact/parts/part_transient.hpp"
#include "engine/exact/parts/time_grid.hpp"
#include "engine/model/fault.hpp"

namespace san {
namespace {

using Kind = Measure::Kind;

// Halving the step quarters the error. The change before last must be within this many times the tolerance, so that two
// grids do not pass by agreeing by chance.
constexpr double slack_of_earlier_change = 8;
// Where a change is over this share of the one before, those still to come may add up to far more. It must then be
// within the second share of the tolerance.
constexpr double share_of_slow_change = 0.55;
constexpr double tolerance_of_slow_change = 0.02;
// Threads share the points of a grid in so many pieces.
constexpr std::size_t most_pieces_of_grid = 256;

class PartsSolver {
public:
    PartsSolver(const Net& net, const CompiledMeasure& measure, const std::vector<NetPart>& parts,
                const PartsRequest& request)
        : measure_(measure),
          tolerance_(request.tolerance),
          effort_(request.most_work, request.limits),
          parts_(explore_parts(net, measure, parts, effort_)) {
        const bool counts_failure = measure.kind == Kind::unreliability || measure.kind == Kind::mtbf;
        diagram_ = make_diagram(net, (counts_failure ? *measure.failed : measure.reward).formula, counts_failure,
                                parts_, effort_);
        // A relative error says nothing of a difference.
        if (std::ranges::any_of(diagram_.nodes, [](const MeasureDiagram::Node& node) { return node.value < 0; }))
            throw Unsolvable();
        std::vector<std::vector<bool>> fatal(diagram_.parts.size());
        if (measure.kind == Kind::unreliability) fatal = diagram_.fatal_views();
        for (std::size_t level = 0; level < diagram_.parts.size(); ++level) add_level(level, fatal[level]);
    }

    PartsSolution solve() {
        PartsSolution solution;
        for (const std::size_t number : of_level_) solution.states += processes_[number].size();
        if (!has_horizon(measure_.kind)) solution.values.push_back(in_long_run());
        if (measure_.kind == Kind::unreliability && can_recover()) throw Unsolvable();
        for (const double time : measure_.times) {
            const double value = up_to(time);
            solution.values.push_back(measure_.kind == Kind::time_average ? value / (time - measure_.from) : value);
        }
        return solution;
    }

private:
    // What follows the first failure does not count, so a part that has failed the system by itself may stay as it is.
    void add_level(std::size_t level, const std::vector<bool>& fatal) {
        const std::size_t number = parts_.numbers[diagram_.parts[level]];
        const auto [entry, is_new] = numbers_.try_emplace({number, fatal}, processes_.size());
        of_level_.push_back(entry->second);
        if (!is_new) return;
        PartProcess& process = processes_.emplace_back(parts_.distinct[number]);
        const auto is_fatal = [&](StateId state) { return !fatal.empty() && fatal[process.states[state].view]; };
        for (StateId from = 0; from < process.size(); ++from) {
            PartProcess::State& state = process.states[from];
            if (is_fatal(from)) state = {std::nullopt, {}, {}, {}, state.view, state.initial};
            const auto ends = [&](const PartProcess::Step& step) { return is_fatal(step.to); };
            std::ranges::copy_if(state.continuing, std::back_inserter(state.renewing), ends);
            std::erase_if(state.continuing, ends);
        }
    }

    template <class Solve, class Solution = std::invoke_result_t<Solve, const PartProcess&, Effort&>>
    std::vector<Solution> for_each_process(Solve solve) {
        std::vector<Solution> solutions(processes_.size());
        effort_.for_each(solutions.size(),
                         [&](std::size_t i, Effort& effort) { solutions[i] = solve(processes_[i], effort); });
        return solutions;
    }

    // If not, it has failed by some time just if it is down then.
    bool can_recover() {
        std::vector<ViewChanges> possible;
        for (const PartProcess& process : processes_) {
            const std::vector<double> each(process.size(), 1);
            possible.push_back(process.changes_of_view(each, each));
        }
        MeasureDiagram::Changes changes;
        for (const std::size_t number : of_level_) changes.push_back(&possible[number]);
        return diagram_.can_recover(changes, effort_);
    }

    double in_long_run() {
        const std::vector<PartLongRun> runs = for_each_process(
            [&](const PartProcess& process, Effort& effort) { return long_run_of(process, parts_.laws, effort); });
        MeasureDiagram::Shares shares;
        MeasureDiagram::Changes changes;
        for (const std::size_t number : of_level_) {
            shares.emplace_back(runs[number].shares);
            changes.push_back(&runs[number].frequencies);
        }
        if (std::ranges::count_if(of_level_, [&](std::size_t number) { return runs[number].may_be_periodic; }) > 1)
            throw Unsolvable();
        return measure_.kind == Kind::mtbf ? 1 / diagram_.failure_frequency(shares, changes, effort_)
                                           : diagram_.mean(shares, effort_);
    }

    [[nodiscard]] bool integrates() const {
        return measure_.kind != Kind::instant && measure_.kind != Kind::unreliability;
    }

    double up_to(double horizon) {
        if (integrates() && horizon == measure_.from) return 0;
        if (std::ranges::all_of(processes_, &PartProcess::is_markovian)) {
            if (!integrates()) return weighted_sum({horizon}, {1});
            return refined([&](int halvings) { return by_gauss(horizon, halvings); }).second;
        }
        const double step = first_step(horizon);
        const auto [coarse, fine] =
            refined([&](int halvings) { return on_grid(horizon, std::ldexp(step, -halvings)); });
        // Richardson's extrapolation.
        return fine + (fine - coarse) / 3;
    }

    // The last two values.
    std::pair<double, double> refined(const std::function<double(int)>& value_after) const {
        double change = never;
        for (auto [halvings, coarse] = std::pair(1, value_after(0));; ++halvings) {
            const double fine = value_after(halvings);
            const double earlier = std::exchange(change, std::abs(fine - coarse));
            const double share = change > share_of_slow_change * earlier ? tolerance_of_slow_change : 0.5;
            if (change <= share * tolerance_ * fine && earlier <= slack_of_earlier_change * tolerance_ * fine)
                return {coarse, fine};
            coarse = fine;
        }
    }

    // The panels double in length from the time of the fastest step, so that no early rise or fall is missed.
    double by_gauss(double horizon, int halvings) {
        double length = horizon;
        for (const PartProcess& process : processes_) length = std::min(length, 1 / process.fastest_rate());
        std::vector<double> times;
        std::vector<double> weights;
        for (double from = measure_.from; from < horizon; length *= 2) {
            const double to = std::min(horizon, from + length);
            const double piece = std::ldexp(to - from, -halvings);
            effort_.spend(std::ldexp(1000, halvings));
            for (int i = 0; i < 1 << halvings; ++i) {
                for_each_gauss_point(from + i * piece, from + (i + 1) * piece, [&](double time, double weight) {
                    times.push_back(time);
                    weights.push_back(weight);
                });
            }
            from = to;
        }
        return weighted_sum(times, weights);
    }

    [[nodiscard]] std::vector<const Law*> general_laws() const {
        std::set<std::uint32_t> numbers;
        for (const PartProcess& process : processes_) {
            for (const PartProcess::State& state : process.states) {
                if (state.law) numbers.insert(*state.law);
            }
        }
        std::vector<const Law*> laws;
        laws.reserve(numbers.size());
        for (const std::uint32_t number : numbers) laws.push_back(&*parts_.laws[number].law);
        return laws;
    }

    [[nodiscard]] double first_step(double horizon) const {
        double fastest = 0;
        for (const PartProcess& process : processes_) {
            if (integrates() || !process.is_markovian()) fastest = std::max(fastest, process.fastest_rate());
        }
        return coarsest_step(general_laws(), {measure_.from, horizon, fastest, looks_beyond_horizon()});
    }

    [[nodiscard]] bool looks_beyond_horizon() const {
        const auto is_fixed = [](const Law* law) { return law->as<Deterministic>() != nullptr; };
        return !integrates() && std::ranges::any_of(general_laws(), is_fixed);
    }

    // The value at the horizon is extrapolated from the two before it. But a fixed delay may end just there, and that
    // counts, so beside one it is extrapolated from the two that follow.
    double on_grid(double horizon, double step) {
        effort_.spend(horizon / step);
        const auto steps_to = [&](double time) { return static_cast<std::size_t>(std::llround(time / step)); };
        const bool beyond = looks_beyond_horizon();
        const std::size_t end = steps_to(horizon) + (beyond ? 2 : 0);
        const std::size_t first = integrates() ? steps_to(measure_.from) : end - 2;
        const std::vector<ViewShares> shares = for_each_process([&](const PartProcess& process, Effort& effort) {
            return shares_on_grid(process, parts_.laws, step, first, end, effort);
        });
        if (integrates()) return sum_over_times(shares, std::vector(end - first, step));
        return sum_over_times(shares, beyond ? std::vector{1.5, -0.5} : std::vector{-0.5, 1.5});
    }

    double weighted_sum(const std::vector<double>& times, const std::vector<double>& weights) {
        const auto at_times = [&](const PartProcess& process, Effort& effort) {
            return shares_at(process, times, effort);
        };
        return sum_over_times(for_each_process(at_times), weights);
    }

    double sum_over_times(const std::vector<ViewShares>& by_process, const std::vector<double>& weights) {
        std::vector<double> means(weights.size());
        const std::size_t pieces = std::min(means.size(), most_pieces_of_grid);
        effort_.for_each(pieces, [&](std::size_t piece, Effort& effort) {
            MeasureDiagram::Shares shares(of_level_.size());
            for (std::size_t k = piece * means.size() / pieces; k < (piece + 1) * means.size() / pieces; ++k) {
                for (std::size_t level = 0; level < shares.size(); ++level) {
                    const std::size_t views = diagram_.views[level];
                    shares[level] = std::span(by_process[of_level_[level]]).subspan(k * views, views);
                }
                means[k] = diagram_.mean(shares, effort);
            }
        });
        return std::inner_product(weights.begin(), weights.end(), means.begin(), 0.0);
    }

    const CompiledMeasure& measure_;
    double tolerance_;
    Effort effort_;
    PartProcesses parts_;
    MeasureDiagram diagram_;
    /// Those that differ, and the number of each level's.
    std::vector<PartProcess> processes_;
    std::vector<std::size_t> of_level_;
    std::map<std::pair<std::size_t, std::vector<bool>>, std::size_t> numbers_;
};

}  // namespace

std::optional<PartsSolution> solve_by_parts(const Net& net, const CompiledMeasure& measure,
                                            const PartsRequest& request) {
    if (measure.kind == Kind::mttf || !measure.impulses.empty() || (measure.sees_unstable && !net.choices.empty()) ||
        (measure.kind == Kind::unreliability && measure.from > 0))
        return std::nullopt;
    const std::vector<NetPart> parts = independent_parts(net, measure);
    const auto is_general = [&](ActivityId a) { return !is_of_phase_type(net.timings[a].law); };
    if (parts.empty() || (parts.size() == 1 && std::ranges::none_of(parts[0].timed, is_general))) return std::nullopt;
    try {
        return PartsSolver(net, measure, parts, request).solve();
    } catch (const Unsolvable&) {
        return std::nullopt;
    } catch (const ModelFault&) {
        // The timing may keep every path from that marking. If not, the other methods say where it is.
        return std::nullopt;
    } catch (const InputError&) {
        // A part's chain is beyond the solver.
        return std::nullopt;
    }
}

}  // namespace san
