#include "engine/diagnostics/lower_bound.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>
#include <queue>

#include "engine/exact/solve.hpp"
#include "engine/exact/transitions.hpp"
#include "engine/simulation/progress_guard.hpp"
#include "engine/statistics/interval.hpp"

namespace san {
namespace {

// The search and the solution each take about a hundredth of a second. Search work is counted in places copied.
constexpr std::size_t most_bound_states = 2000;
constexpr double most_bound_work = 5e6;
constexpr double most_bound_operations = 1e7;
constexpr double copies_a_completion = 200;
constexpr StateId most_unstable_in_bound = 200;
// Keeps the path in a warning to about a line.
constexpr std::size_t most_steps_named = 8;

/// Dijkstra's search over stable markings, by the probability of the likeliest path to each.
class LikeliestMarkings {
public:
    LikeliestMarkings(const Net& net, const CompiledMeasure& measure, const std::atomic<bool>* stop)
        : transitions_(net, measure, states_, most_unstable_in_bound), expiry_(1 / measure.times.back()) {
        initial_ = transitions_.resolver.resolve().states;
        for (const auto& [state, chance] : initial_) offer(state, {-std::log(chance), absorbed, 0});
        const double work_a_completion = copies_a_completion + net.place_slots + net.activity_count();
        const auto work = [&] {
            return work_a_completion * static_cast<double>(transitions_.resolver.markings_met + net.timed_count());
        };
        while (!waiting_.empty() && rows_.size() < most_bound_states && work() < most_bound_work) {
            ProgressGuard::heed(stop);
            const StateId state = waiting_.top().second;
            waiting_.pop();
            if (paths_[state].row == absorbed) expand(state);
        }
    }

    [[nodiscard]] std::size_t size() const { return rows_.size(); }

    /// The chain of the `count` likeliest markings, with a last state that stands for all others and is never left.
    [[nodiscard]] Chain chain(std::size_t count) const {
        const auto row_of = [&](StateId state) { return std::min(paths_[state].row, static_cast<StateId>(count)); };
        Chain made;
        made.initial.resize(count + 1);
        for (const auto& [state, chance] : initial_)
            (state == absorbed ? made.initially_failed : made.initial[row_of(state)]) += chance;
        for (StateId row = 0; row < count; ++row) {
            double leak = 0;
            for (const Transitions::Way& way : rows_[row].ways) {
                if (way.to == absorbed) leak += way.rate;
                if (way.to != absorbed && row_of(way.to) != row) made.rates.add(row_of(way.to), way.rate);
            }
            made.rates.end_row(leak);
            made.rewards.push_back(rows_[row].reward);
        }
        made.rates.end_row(0);
        made.rewards.push_back(0);
        return made;
    }

    /// As in "'storm', then 'fail' 2 times".
    [[nodiscard]] std::string likeliest_path() const {
        std::vector<std::pair<ActivityId, int>> steps;
        for (Path path = to_score_; path.from != absorbed; path = paths_[path.from]) {
            if (steps.empty() || steps.back().first != path.by) steps.emplace_back(path.by, 0);
            ++steps.back().second;
        }
        std::vector<std::string> names;
        for (const auto& [a, times] : steps) {
            names.push_back(names.size() == most_steps_named ? "others"
                                                             : quote(transitions_.marking.net().details[a].name) +
                                                                   (times > 1 ? fmt::format(" {} times", times) : ""));
            if (names.size() > most_steps_named) break;
        }
        return fmt::format("{}", fmt::join(names.rbegin(), names.rend(), ", then "));
    }

private:
    struct Path {
        /// Minus the logarithm of its probability.
        double cost = never;
        /// Its last step, unless `from` is `absorbed`.
        StateId from = absorbed;
        ActivityId by = 0;
        /// The row of the marking at the path's end; `absorbed` until that marking is expanded.
        StateId row = absorbed;
    };
    struct Row {
        std::vector<Transitions::Way> ways;
        double reward = 0;
    };
    using Waiting = std::pair<double, StateId>;

    void offer(StateId state, const Path& path) {
        paths_.resize(states_.size());
        Path& best = state == absorbed ? to_score_ : paths_[state];
        if (best.row != absorbed || !(path.cost < best.cost)) return;
        best = path;
        if (state != absorbed) waiting_.emplace(path.cost, state);
    }

    void expand(StateId state) {
        transitions_.enter(state);
        transitions_.follow_all();
        const Path here = paths_[state];
        if (transitions_.reward > 0) offer(absorbed, here);
        paths_[state].row = static_cast<StateId>(rows_.size());
        rows_.push_back({transitions_.ways, transitions_.reward});
        double total = expiry_;
        for (const Transitions::Way& way : transitions_.ways) total += way.to != state ? way.rate : 0;
        for (const Transitions::Way& way : transitions_.ways)
            offer(way.to, {here.cost - std::log(way.rate / total), state, way.activity});
    }

    MarkingStore states_;
    Transitions transitions_;
    /// 1 / horizon. It competes with the transitions as one more rate, so that a slow path counts as unlikely.
    double expiry_;
    std::vector<std::pair<StateId, double>> initial_;
    /// By state.
    std::vector<Path> paths_;
    Path to_score_;
    std::vector<Row> rows_;
    std::priority_queue<Waiting, std::vector<Waiting>, std::greater<>> waiting_;
};

}  // namespace

LowerBound::LowerBound(const Net& net, const CompiledMeasure& measure, const std::atomic<bool>* stop) {
    if (net.non_markovian_activity() || !measure.never_negative || !(measure.times.back() > 0)) return;
    try {
        const LikeliestMarkings markings(net, measure, stop);
        likeliest_path_ = markings.likeliest_path();
        // A stiff chain is quick to solve only if it is small.
        for (std::size_t count = markings.size(); count > 0 && values_.empty(); count /= 4) {
            values_ = transient_values(markings.chain(count), measure, most_bound_operations, {})
                          .value_or(std::vector<double>());
        }
    } catch (const ModelFault&) {
        // A path that gets there meets the fault itself, where it can be replayed.
    }
}

void LowerBound::check(Estimate& estimate, std::size_t time) const {
    if (values_.empty() || !estimate.scores || !falls_short(*estimate.scores, values_[time])) return;
    estimate.thin = true;
    estimate.warnings.push_back(
        {"missed-paths",
         fmt::format("the likeliest markings alone are worth {:.3g}, so the governor misses paths that "
                     "matter{}{}; bias those too, or try another governor",
                     values_[time], likeliest_path_.empty() ? "" : "; the likeliest is ", likeliest_path_)});
    mark_if_far_short(estimate, estimate.scores->mean, values_[time]);
}

}  // namespace san
