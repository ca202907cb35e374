#include "governor/auto/table/row_lister.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

#include "engine/distribution/stand_in.hpp"
#include "engine/simulation/progress_guard.hpp"

namespace san {
namespace {

// Finding a rate costs about as much as reading this many places.
constexpr ActivityId work_of_rate = 4;
// The random walks only look for the order of magnitude of a payoff, so they are few.
constexpr int random_walks = 20;
constexpr int steps_a_walk = 200;
// More than any one step takes.
constexpr double spare_tokens = 1e6;
// Keeps the edge of an activity whose stand-in rate is 0, without giving it any weight to speak of.
constexpr double least_stand_in_rate = 1e-30;

}  // namespace

std::vector<double> marking_with_spare_tokens(const Net& net) {
    std::vector<double> places(net.initial_marking().begin(), net.initial_marking().end());
    for (Slot slot = 0; slot < net.place_slots; ++slot)
        places[slot] += net.place_at(slot).type == PlaceType::tokens ? spare_tokens : 0;
    return places;
}

RowLister::RowLister(const Net& net, const Goal& goal, const StateCoding& coding, const StandIns* learnt,
                     const MarkingStore& markings, const std::vector<double>& start)
    : marking(net),
      net_(net),
      goal_(goal),
      coding_(coding),
      learnt_(learnt),
      markings_(markings),
      start_(start),
      stages_(coding.staged.size()),
      encoder_(coding),
      whole_(marking_with_spare_tokens(net)) {
    for (const Net::Timing& timing : net.timings)
        fixed_rates_.push_back(timing.law.is_fixed() ? stand_in_rate(*timing.law.fixed, goal.horizon) : 0);
}

void RowLister::put(std::span<const double> places, std::span<const double> stages) {
    marking.assign(places);
    std::fill(std::ranges::copy(stages, stages_.begin()).out, stages_.end(), StateCoding::idle);
}

ListedRow::Arrival RowLister::look_up(std::string& keys) {
    const std::string_view key = MarkingStore::key_for(encoder_.encode(marking.places(), stages_), key_);
    if (const std::optional<StateId> known = markings_.find(key)) return {known};
    const bool stable = marking.stable();
    keys += key;
    return {std::nullopt, static_cast<std::uint32_t>(key.size()), stable};
}

ListedRow::Arrival RowLister::arrive(std::string& keys) {
    if (stages_.empty()) return look_up(keys);
    const bool all_new = std::ranges::count(stages_, StateCoding::idle) == std::ssize(stages_);
    start_clocks();
    ListedRow::Arrival arrival = look_up(keys);
    const auto place = [&](Slot slot) { return marking.places()[slot]; };
    arrival.at_start = goal_.horizon == never && std::ranges::equal(coding_.places, start_, {}, place);
    arrival.all_clocks_new = all_new;
    return arrival;
}

void RowLister::start_clocks() {
    for (std::size_t i = 0; i < stages_.size() && marking.stable(); ++i) {
        if (stages_[i] == StateCoding::idle && marking.enabled(coding_.staged[i].activity)) stages_[i] = 0;
    }
}

void RowLister::load(StateId state) {
    markings_.get(state, kept_);
    for (std::size_t i = 0; i < coding_.places.size(); ++i) whole_[coding_.places[i]] = kept_[i];
    restore();
    if (state != 0) return;
    start_clocks();
    std::ranges::copy(stages_, std::span(kept_).last(stages_.size()).begin());
}

void RowLister::restore() {
    marking.assign(whole_);
    std::ranges::copy(std::span(kept_).last(stages_.size()), stages_.begin());
}

void RowLister::list(StateId state, ListedRow& row) {
    row.enabled.clear();
    row.steps.clear();
    row.keys.clear();
    row.faults = false;
    work = 0;
    try {
        load(state);
        list_rates();
        row.enabled = rates_;
        for (std::uint32_t enabled = 0; enabled < rates_.size(); ++enabled) add_steps(enabled, row);
    } catch (const ModelFault&) {
        // The true timing may make this marking unreachable. If not, the path that reaches it will report the fault.
        row.faults = true;
    }
    row.work = work;
}

double RowLister::rate_of(ActivityId a) {
    const Net::Timing& timing = net_.timings[a];
    if (!goal_.relevant.activities[a] || !marking.enabled(a)) return 0;
    if (const std::optional<std::size_t> number = coding_.staged_number(a))
        return coding_.staged[*number].stages.rates[static_cast<std::size_t>(std::max(0.0, stages_[*number]))];
    if (timing.law.is_fixed()) return fixed_rates_[a];
    const double rate = stand_in_rate(marking.law(timing.law), goal_.horizon);
    // A general clock may have been drawn in another marking, so it can complete even if its rate here is 0.
    return timing.is_markovian() ? rate : std::max(rate, least_stand_in_rate);
}

void RowLister::list_rates() {
    rates_.clear();
    work += work_of_rate * net_.timed_count();
    if (!coding_.alike.empty()) encoder_.encode(marking.places(), stages_);
    const auto add = [&](ActivityId a, double rate) {
        if (rate != 0) rates_.push_back({rate, encoder_.representative(a), a});
    };
    if (marking.stable()) {
        for (ActivityId a = 0; a < net_.timed_count(); ++a) add(a, rate_of(a));
        if (const std::optional<StateId> seen =
                learnt_ != nullptr ? learnt_->find_marking(kept_, key_) : std::nullopt) {
            for (auto& [rate, representative, a] : rates_) rate = learnt_->rate(*seen, representative).value_or(rate);
        }
    } else {
        const std::span<const ActivityId> contenders = marking.contenders();
        const std::span<const double> weights = marking.weights(contenders);
        for (std::size_t i = 0; i < contenders.size(); ++i) add(contenders[i], weights[i]);
    }
    if (!coding_.alike.empty()) merge_alike();
    std::ranges::sort(rates_, std::greater<>(), [](const ListedRow::Enabled& enabled) {
        return std::pair(enabled.rate, enabled.representative);
    });
}

void RowLister::merge_alike() {
    std::ranges::sort(rates_, {}, [](const ListedRow::Enabled& enabled) {
        return std::pair(enabled.representative, enabled.activity);
    });
    for (std::size_t i = rates_.size(); i-- > 1;) {
        if (rates_[i].representative == rates_[i - 1].representative)
            rates_[i - 1].rate += std::exchange(rates_[i].rate, 0);
    }
    std::erase_if(rates_, [](const ListedRow::Enabled& enabled) { return enabled.rate == 0; });
}

void RowLister::add_steps(std::uint32_t enabled, ListedRow& row) {
    const ActivityId a = rates_[enabled].activity;
    const auto add = [&](std::uint32_t option, double probability, double impulse) {
        if (rates_[enabled].rate * probability == 0) return;
        ListedRow::Step& step = row.steps.emplace_back(ListedRow::Step{enabled, option, probability});
        const double before = std::exchange(work, 0);
        try {
            follow(a, impulse, step, row.keys);
        } catch (const ModelFault&) {
            // As in `list`.
            step.stay = std::numeric_limits<double>::quiet_NaN();
        }
        step.work_of_stay = std::exchange(work, before);
        restore();
    };
    const std::optional<std::size_t> number = coding_.staged_number(a);
    const double goes_on =
        number ? coding_.staged[*number].stages.goes_on[static_cast<std::size_t>(stages_[*number])] : 0;
    add(ListedRow::next_stage, goes_on, 0);
    if (goes_on == 1) return;
    const std::span<const double> cases = marking.case_probabilities(a);
    cases_.assign(cases.begin(), cases.end());
    const double impulse = goal_.impulse(a, marking);
    for (std::uint32_t option = 0; option < cases_.size(); ++option)
        add(option, (1 - goes_on) * cases_[option], impulse);
}

void RowLister::follow(ActivityId a, double impulse, ListedRow::Step& step, std::string& keys) {
    take_step(a, step.option);
    if (!goal_.accumulates() && goal_.reached(marking)) {
        step.payoff = 1;
        return;
    }
    step.arrival = arrive(keys);
    if (!goal_.accumulates()) return;
    step.payoff = impulse;
    step.stay = reward_of_stay();
}

// As in a path, a clock is aborted only in a stable marking, and one that resumes keeps its stage.
void RowLister::take_step(ActivityId a, std::uint32_t option) {
    const bool goes_on = option == ListedRow::next_stage;
    if (const std::optional<std::size_t> number = coding_.staged_number(a))
        stages_[*number] = goes_on ? stages_[*number] + 1 : StateCoding::idle;
    if (goes_on) return;
    marking.complete(a, option);
    for (std::size_t i = 0; i < stages_.size() && marking.stable(); ++i) {
        const ActivityId staged = coding_.staged[i].activity;
        const bool keeps = stages_[i] == StateCoding::idle || (stages_[i] > 0 && net_.timings[staged].resumes);
        if (!keeps && !marking.enabled(staged)) stages_[i] = StateCoding::idle;
    }
}

// The rate reward of the current marking, times the mean time until the next event.
double RowLister::reward_of_stay() {
    const double reward = marking.stable() ? std::abs(marking.evaluate(goal_.measure.reward.formula)) : 0;
    if (reward == 0) return 0;
    work += work_of_rate * net_.timed_count();
    double total = 0;
    for (ActivityId a = 0; a < net_.timed_count(); ++a) total += rate_of(a);
    return reward / (total > 0 ? total : 1);
}

double RowLister::largest_distant_payoff(double most_work, const std::atomic<bool>* stop) {
    Random random;
    double most = 0;
    const auto step = [&] {
        list_rates();
        if (rates_.empty()) return false;
        const ActivityId a = rates_[random() % rates_.size()].activity;
        cases_.clear();
        for (const double probability : marking.case_probabilities(a)) cases_.push_back(probability > 0 ? 1 : 0);
        const double impulse = goal_.impulse(a, marking);
        marking.complete(a, pick(cases_, random.uniform() * std::accumulate(cases_.begin(), cases_.end(), 0.0)));
        most = std::max(most, impulse + reward_of_stay());
        return true;
    };
    const double last_work = work + most_work;
    for (int walk = 0; walk < random_walks && work < last_work; ++walk) {
        ProgressGuard::heed(stop);
        try {
            load(0);
            for (int steps = 0; steps < steps_a_walk && work < last_work && step();) ++steps;
        } catch (const ModelFault&) {
            // As in `list`.
        }
    }
    return most;
}

}  // namespace san
