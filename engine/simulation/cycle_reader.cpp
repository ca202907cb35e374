#include "engine/simulation/cycle_reader.hpp"

#include <algorithm>
#include <utility>

namespace san {

CycleReader::CycleReader(const Net& net, const ChangeOfMeasure* change, const CompiledMeasure& measure,
                         const PathHooks& hooks, std::vector<double> points)
    : path(net, change, *this, hooks),
      totals(time_above + points.size()),
      measure_(measure),
      points_(std::move(points)),
      markovian_(!net.non_markovian_activity()),
      follows_rewards_(change != nullptr && change->follows_rewards()) {
    for (const CompiledMeasure::Impulse& impulse : measure.gathered ? measure.gathered->impulses : measure.impulses) {
        impulses_.resize(net.activity_count());
        impulses_[impulse.activity].push_back(impulse.reward);
        path.report_completions();
    }
}

void CycleReader::begin() {
    failed_.reset();
    has_failed_ = failed_while_unstable_ = entered_cycle_ = first_impulse_ = false;
    in_cycle_set_ = true;
}

bool CycleReader::start(const Random& stream, const std::vector<double>* marking) {
    begin();
    const bool possible = path.annotating([&] {
        return (marking != nullptr ? path.start_at(*marking, stream) : path.start(stream, horizon_)) !=
               Path::Stop::impossible;
    });
    if (possible) observe();
    if (possible && cycle_start_ != nullptr && !has_failed_) keep_step();
    clear_totals();
    note_earning();
    return possible;
}

void CycleReader::split_from(CycleReader& other, const Random& stream) {
    begin();
    other.path.annotating([&] { path.split_from(other.path, stream); });
    observe();
    clear_totals();
    note_earning();
}

CycleReader::Step CycleReader::step(double until) {
    const Moment before = path.moment();
    const std::uint64_t events = path.events();
    double mean_holding_time = 0;
    const Path::Stop stop = path.annotating([&] {
        if (jumps_) return path.jump(mean_holding_time);
        path.schedule();
        if (mean_holding_times_) mean_holding_time = 1 / path.clocks().total_hazard();
        Path::Stop reached = path.step(until);
        while (reached == Path::Stop::change && path.events() == events) reached = path.step(until);
        return reached;
    });
    if (stop == Path::Stop::impossible) return Step::impossible;
    if (path.now() == never) return Step::dead;
    const double held = mean_holding_times_ ? mean_holding_time : path.moment() - before;
    totals[time] += held;
    gathered_ += gathering_rate_ * held;
    totals[gain] += rate_ * held;
    totals[squared_reward] += rate_ * rate_ * held;
    for (std::size_t i = 0; i < points_.size(); ++i) totals[time_above + i] += rate_ > points_[i] ? held : 0;
    entered_cycle_ = false;
    if (stop == Path::Stop::time) return Step::time_up;
    if (first_impulse_ || !path.marking().woken_observers().empty()) observe();
    if (cycle_start_ != nullptr) keep_step();
    note_earning();
    return Step::event;
}

void CycleReader::keep_cycles(const std::vector<double>& cycle_start) {
    if (jumps_ && points_.empty() && impulses_.empty() && !measure_.gathered) cycle_start_ = &cycle_start;
}

void CycleReader::keep_step() {
    const bool failed = failed_.value_or(false);
    path.chain()->close(path.marking(), path.steering() != nullptr,
                        {rate_, failed, is_at(*cycle_start_) || (failed && measure_.kind == Measure::Kind::mttf)});
}

void CycleReader::observe() {
    path.annotating([&] {
        Marking& marking = path.marking();
        marking.woken_observers().clear();
        if (measure_.reward.constant != 0.0) rate_ = evaluate_reward(measure_.reward.formula, measure_, marking);
        if (measure_.gathered) gathering_rate_ = evaluate_reward(measure_.gathered->reward, measure_, marking);
        note_failed(measure_.failed ? marking.evaluate(measure_.failed->formula) != 0
                                    : std::exchange(first_impulse_, false) || rate_ != 0);
        if (has_failed_ && !follows_rewards_) path.lift_bias();
        if (!measure_.cycle) return;
        const bool was_in = std::exchange(in_cycle_set_, marking.evaluate(measure_.cycle->formula) != 0);
        entered_cycle_ = in_cycle_set_ && !was_in;
    });
}

void CycleReader::recall_cycles(std::span<Random> streams, std::span<KnownCycle> cycles) {
    static const KnownCycle unbegun;
    std::ranges::fill(cycles, unbegun);
    if (cycle_start_ == nullptr) return;
    const bool counts_failures = measure_.kind == Measure::Kind::mtbf;
    path.chain()->follow_cycles(streams, [&](std::size_t number, EmbeddedChain::Winner winner, const auto& from,
                                             const auto& to) {
        KnownCycle& cycle = cycles[number];
        cycle.totals[time] += from.mean_holding_time;
        if (const double rate = from.reading.reward; rate != 0) {
            cycle.totals[gain] += rate * from.mean_holding_time;
            cycle.totals[squared_reward] += rate * rate * from.mean_holding_time;
        }
        // Without a branch on failure, which could not be predicted.
        if (counts_failures)
            cycle.totals[gain] += static_cast<int>(to.reading.failed) > static_cast<int>(from.reading.failed) ? 1 : 0;
        cycle.ratio.multiply(winner.ratio);
        cycle.activities |= std::uint64_t{1} << winner.activity;
        ++cycle.events;
        cycle.ends_failed = to.reading.failed;
        cycle.ended = to.reading.ends_cycle;
    });
}

void CycleReader::note_failed(bool failed) {
    if (failed && failed_ == false && measure_.kind == Measure::Kind::mtbf) ++totals[gain];
    failed_ = failed;
    if (failed && !std::exchange(has_failed_, true)) path.note_failure(0);
}

bool CycleReader::is_at(const std::vector<double>& marking) {
    const StateId number = path.marking().number();
    if (number != MarkingMemo::none && &marking == numbered_) return number == number_;
    const std::span<const double> places = path.marking().places();
    if (difference_ < places.size() && places[difference_] != marking[difference_]) return false;
    difference_ =
        static_cast<std::size_t>(std::mismatch(places.begin(), places.end(), marking.begin()).first - places.begin());
    if (difference_ == places.size() && number != MarkingMemo::none) {
        numbered_ = &marking;
        number_ = number;
    }
    return difference_ == places.size();
}

std::optional<ActivityId> CycleReader::clock_with_memory() {
    if (markovian_) return std::nullopt;
    return path.annotating([&] {
        path.schedule();
        return path.clocks().clock_with_memory(path.marking());
    });
}

void CycleReader::completing(const Completion& completion) {
    for (const Formula& formula : impulses_[completion.activity]) {
        const double reward = evaluate_reward(formula, measure_, path.marking());
        if (measure_.gathered) {
            gathered_ += has_failed_ ? 0 : reward;
            continue;
        }
        totals[gain] += reward;
        note_earning();
        first_impulse_ = first_impulse_ || (reward != 0 && !measure_.failed && !has_failed_);
    }
}

void CycleReader::unstable() {
    if (!measure_.failed) return;
    if (measure_.sees_unstable) return note_failed(path.marking().evaluate(measure_.failed->formula) != 0);
    failed_while_unstable_ = failed_while_unstable_ || holds_if_defined(measure_.failed->formula, path.marking());
}

}  // namespace san
