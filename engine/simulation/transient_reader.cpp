#include "engine/simulation/transient_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace san {

using Kind = Measure::Kind;

TransientReader::TransientReader(const Net& net, const ChangeOfMeasure* change,
                                 const std::vector<CompiledMeasure>& measures, const PathHooks& hooks)
    : measures_(measures), path_(net, change, *this, hooks), states_(measures.size()) {
    for (std::size_t m = 0; m < measures.size(); ++m) {
        first_outcome_.push_back(readings_.size());
        for (const double time : measures[m].times) {
            readings_.push_back({time, m});
            outcomes_.emplace_back().measure = m;
        }
        for (const CompiledMeasure::Impulse& impulse : measures[m].impulses) {
            earnings_.resize(net.activity_count());
            earnings_[impulse.activity].push_back({m, impulse.reward});
            path_.report_completions();
        }
    }
    std::stable_sort(readings_.begin(), readings_.end(),
                     [](const Reading& a, const Reading& b) { return a.time < b.time; });
}

void TransientReader::run(const Random& stream) {
    for (State& state : states_) state = {};
    for (Outcome& outcome : outcomes_) outcome.value = outcome.weight = 0;
    open_count_ = states_.size();
    path_.annotating([&] { run_to_horizons(stream); });
}

void TransientReader::run_to_horizons(const Random& stream) {
    Path::Stop stop = path_.start(stream, readings_.back().time);
    for (auto next = readings_.begin(); stop != Path::Stop::impossible; stop = path_.advance(next->time)) {
        if (stop == Path::Stop::change) observe();
        for (; stop == Path::Stop::time && next != readings_.end() && next->time == path_.now(); ++next)
            read(next->measure);
        if (open_count_ == 0) return;
    }
}

void TransientReader::observe() {
    Marking& marking = path_.marking();
    marking.woken_observers().drain([&](ObserverId m) {
        const CompiledMeasure& measure = measures_[m];
        if (!states_[m].open || measure.kind == Kind::instant) return;
        if (!measure.failed) {
            accumulate(m);
            states_[m].rate = evaluate_reward(measure.reward.formula, measure, marking);
        } else if (marking.evaluate(measure.failed->formula) != 0) {
            fail(m);
        }
    });
}

void TransientReader::accumulate(std::size_t m) {
    State& state = states_[m];
    const double counted =
        state.since.time() >= measures_[m].from ? path_.moment() - state.since : path_.now() - measures_[m].from;
    if (counted > 0) state.total += state.rate * counted;
    state.since = path_.moment();
}

void TransientReader::record(Outcome& outcome, double value) {
    if (value == 0) return;
    outcome.value = value;
    outcome.weight = path_.weight();
    if (path_.clocks().derivatives && outcome.weight > 0) path_.clocks().derivatives_now(outcome.derivatives);
}

void TransientReader::fail(std::size_t m) {
    path_.note_failure(m);
    Outcome* const outcomes = &outcomes_[first_outcome_[m]];
    record(outcomes[states_[m].times_read], 1);
    std::fill(outcomes + states_[m].times_read + 1, outcomes + measures_[m].times.size(),
              outcomes[states_[m].times_read]);
    close(m);
}

void TransientReader::read(std::size_t m) {
    State& state = states_[m];
    const CompiledMeasure& measure = measures_[m];
    if (!state.open) return;
    double value = 0;
    if (measure.kind == Kind::instant) {
        path_.marking().concern = no_activity;
        value = evaluate_reward(measure.reward.formula, measure, path_.marking());
        if (state.event == path_.events()) value += state.total;
    } else if (measure.kind != Kind::unreliability) {
        accumulate(m);
        value = measure.kind == Kind::accumulated ? state.total : state.total / (path_.now() - measure.from);
    }
    Outcome& outcome = outcomes_[first_outcome_[m] + state.times_read];
    record(outcome, value);
    if (!std::isfinite(value * outcome.weight)) {
        throw ModelFault(fmt::format("measure {} is too large to hold; scale its reward down", quote(measure.name)),
                         measure.position);
    }
    if (++state.times_read < measure.times.size()) return;
    state.missed_failure = state.failed_while_unstable;
    close(m);
}

void TransientReader::close(std::size_t m) {
    states_[m].open = false;
    --open_count_;
}

void TransientReader::completing(const Completion& completion) {
    if (earnings_.empty()) return;
    for (const Earning& earning : earnings_[completion.activity]) {
        State& state = states_[earning.measure];
        const CompiledMeasure& measure = measures_[earning.measure];
        if (!state.open || (path_.now() <= measure.from * (1 + time_tolerance) && measure.from > 0)) continue;
        if (measure.kind == Kind::instant && std::exchange(state.event, path_.events()) != path_.events())
            state.total = 0;
        state.total += evaluate_reward(earning.reward, measure, path_.marking());
    }
}

void TransientReader::unstable() {
    Marking& marking = path_.marking();
    marking.woken_observers().for_each([&](ObserverId m) {
        State& state = states_[m];
        if (!state.open || !measures_[m].failed || state.failed_while_unstable) return;
        if (measures_[m].sees_unstable) {
            if (marking.evaluate(measures_[m].failed->formula) != 0) fail(m);
        } else {
            state.failed_while_unstable = holds_if_defined(measures_[m].failed->formula, marking);
        }
    });
}

std::optional<ModelFault> TransientReader::objection_to_force() {
    open_measures_.clear();
    for (std::size_t m = 0; m < measures_.size(); ++m) {
        const State& state = states_[m];
        if (!state.open) continue;
        if (measures_[m].kind != Kind::instant) accumulate(m);
        if (state.total != 0 && (measures_[m].kind != Kind::instant || state.event == path_.events())) {
            return ForceCheck::refusal(measures_[m], "having earned a reward already");
        }
        open_measures_.push_back(&measures_[m]);
    }
    return force_check_.objection(path_, open_measures_);
}

}  // namespace san
