#include "engine/simulation/tabled_path.hpp"

#include "engine/simulation/progress_guard.hpp"

namespace san {

// So many steps of the next choice are fetched ahead. Most choices have no more, and a fixed number needs no branch.
constexpr std::uint32_t steps_to_prefetch = 4;

[[gnu::always_inline]] inline void TabledPath::wait_until(double time, const StateTable::Row& row) {
    const double passed = time - now_;
    double log_ratio = passed * row.excess_rate;
    for_each_member(row.biased, [&](ActivityId a) {
        const double age = now_ - born_[a];
        log_ratio -=
            table_.wear[a] > 0 ? table_.wear[a] * passed * (2 * age + passed) : table_.laws[a].hazard_over(age, passed);
    });
    ratio_.add_log(log_ratio);
    now_ = time;
}

[[gnu::always_inline]] inline const StateTable::Row* TabledPath::take(Range choice, Outcome& outcome) {
    const auto [first, count] = choice;
    std::uint32_t chosen = first;
    // Without branches, which could not be predicted.
    const double point = count > 1 ? random_.uniform() : 0;
    for (std::uint32_t i = first; i + 1 < first + count; ++i) chosen += table_.steps[i].cumulative < point ? 1U : 0U;
    const StateTable::Step& step = table_.steps[chosen];
    for (std::uint32_t i = 0; i < steps_to_prefetch; ++i)
        __builtin_prefetch(&table_.steps[std::min<std::size_t>(step.then.first + i, table_.steps.size() - 1)]);
    ratio_.multiply(step.weighed == no_activity ? step.ratio : step.ratio * hazard(step.weighed));
    outcome.cases |= step.cases;
    for_each_member(step.activated, [&](ActivityId a) { born_[a] = now_; });
    // A path that the true model cannot take has no ages to go on from.
    for_each_member(step.drawn, [&](ActivityId a) {
        due_[a] = ratio_.is_zero() ? never : now_ + times_.sample_given(table_.laws[a], now_ - born_[a], random_);
    });
    return &table_.rows[step.to];
}

inline double TabledPath::hazard(ActivityId a) const {
    const double age = now_ - born_[a];
    if (table_.wear[a] > 0) return 2 * table_.wear[a] * age;
    if (ratio_.is_zero()) return 0;
    const Density density = table_.laws[a].density_given(age, 0);
    return density.factor * std::exp(density.log);
}

TabledPath::Outcome TabledPath::follow(const Random& stream, const std::atomic<bool>* stop) {
    random_ = stream;
    times_.restart();
    ratio_ = {};
    now_ = 0;
    const CompiledMeasure& measure = *table_.measure;
    const double horizon = measure.times[0];
    Outcome outcome;
    const StateTable::Row* row = take(table_.start, outcome);
    double earned = 0;
    while (!row->failed) {
        if (ratio_.is_zero()) return outcome;
        double next = now_ + row->mean_time * random_.exponential();
        std::uint32_t choice = 0;
        std::uint32_t clocks = 0;
        for_each_member(row->unbiased, [&](ActivityId a) {
            ++clocks;
            choice = due_[a] < next ? clocks : choice;
            next = std::min(next, due_[a]);
        });
        if (next > horizon && measure.failed) return outcome;
        earned += row->reward * std::max(0.0, std::min(next, horizon) - std::max(now_, measure.from));
        wait_until(std::min(next, horizon), *row);
        if (next > horizon) break;
        if (++outcome.events % ProgressGuard::period == 0) ProgressGuard::heed(stop);
        row = take(choice == 0 ? row->choice : table_.choices[row->first_choice + choice - 1], outcome);
    }
    outcome.value = row->failed                                  ? 1
                    : measure.kind == Measure::Kind::instant     ? row->reward
                    : measure.kind == Measure::Kind::accumulated ? earned
                                                                 : earned / (horizon - measure.from);
    outcome.weight = ratio_.value();
    return outcome;
}

}  // namespace san
