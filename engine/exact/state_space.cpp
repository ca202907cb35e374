#include "engine/exact/state_space.hpp"

#include <algorithm>
#include <numeric>

namespace san {

NetPart whole_net(const Net& net) {
    NetPart whole{std::vector<Slot>(net.place_slots), std::vector<ActivityId>(net.timed_count())};
    std::iota(whole.places.begin(), whole.places.end(), 0);
    std::iota(whole.timed.begin(), whole.timed.end(), 0);
    return whole;
}

bool is_of_phase_type(const LawCode& law) {
    using enum DistributionKind;
    if (law.is_fixed()) return law.fixed->memoryless() || Stages::of(*law.fixed, StateSpace::most_stages);
    return !law.shifted && (law.kind == exponential || law.kind == erlang || law.kind == hypoexponential ||
                            law.kind == hyperexponential);
}

StateSpace::StateSpace(Marking& marking, MarkingStore& states)
    : marking_(marking), states_(states), part_(whole_net(marking.net())) {}

void StateSpace::restrict_to(NetPart part, std::vector<AlikeParts> alike) {
    const Net& net = marking_.net();
    states_.clear();
    part_ = std::move(part);
    clocked_.clear();
    std::ranges::copy_if(part_.timed, std::back_inserter(clocked_),
                         [&](ActivityId a) { return !net.timings[a].is_markovian(); });
    state_.assign(part_.places.size() + clocked_.size(), 0);
    sorter_.reset();
    multiplicities_.assign(alike.empty() ? 0 : net.timed_count(), 0);
    if (alike.empty()) return;
    positions_ = PartPositions(net, std::move(alike), part_.places, clocked_);
    sorter_.emplace(positions_);
}

std::span<const double> StateSpace::places() {
    if (is_whole_net()) return marking_.places();
    next_.clear();
    for (const Slot slot : part_.places) next_.push_back(marking_.places()[slot]);
    return next_;
}

void StateSpace::put(std::span<const double> places) {
    if (is_whole_net()) return marking_.assign(places);
    for (std::size_t i = 0; i < part_.places.size(); ++i) {
        if (marking_.places()[part_.places[i]] != places[i]) marking_.set(part_.places[i], places[i]);
    }
}

void StateSpace::enter(StateId state) {
    states_.get(state, state_);
    if (sorter_) {
        sorter_->sort(state_);
        std::ranges::fill(multiplicities_, 0);
        for (const ActivityId a : part_.timed) ++multiplicities_[sorter_->representative(a)];
    }
    put(state_);
}

std::size_t StateSpace::position_of(ActivityId a) const {
    return part_.places.size() + static_cast<std::size_t>(std::ranges::lower_bound(clocked_, a) - clocked_.begin());
}

std::optional<StateSpace::Clock> StateSpace::clock_of(ActivityId a) const {
    if (!std::ranges::binary_search(clocked_, a) || state_[position_of(a)] == 0) return std::nullopt;
    return clocks_[static_cast<std::size_t>(state_[position_of(a)]) - 1];
}

double StateSpace::code_of(const Clock& clock) {
    const auto [entry, is_new] = codes_.try_emplace(clock, clocks_.size() + 1);
    if (is_new) clocks_.push_back(clock);
    return entry->second;
}

double StateSpace::next_code(ActivityId a, double code) {
    const Net::Timing& timing = marking_.net().timings[a];
    if (!marking_.enabled(a)) return timing.resumes ? code : 0;
    marking_.concern = a;
    if (code != 0 &&
        !(clocks_[static_cast<std::size_t>(code) - 1].armed && marking_.evaluate(timing.reactivate_when) != 0))
        return code;
    const Law law = marking_.law(timing.law);
    auto recipe = law.recipe();
    recipe.second.push_back(law.shift());
    const auto [entry, is_new] = law_numbers_.try_emplace(std::move(recipe), laws.size());
    if (is_new) {
        laws.emplace_back().law.assign(law);
        const auto* exponential = law.as<Exponential>();
        laws.back().stages = exponential != nullptr ? Stages{{exponential->rate()}, {0}} : Stages::of(law, most_stages);
    }
    return code_of({entry->second, 0, timing.reactivates && marking_.evaluate(timing.if_activated) != 0});
}

StateId StateSpace::add_sorted() {
    if (sorter_) sorter_->sort(next_);
    return states_.add(next_);
}

StateId StateSpace::add() {
    const std::span<const double> values = places();
    if (clocked_.empty() && !sorter_) return states_.add(values);
    if (is_whole_net()) next_.assign(values.begin(), values.end());
    for (const ActivityId a : clocked_) next_.push_back(next_code(a, a == completed ? 0 : state_[next_.size()]));
    return add_sorted();
}

StateId StateSpace::add_next_stage(ActivityId a) {
    next_ = state_;
    double& code = next_[position_of(a)];
    Clock clock = clocks_[static_cast<std::size_t>(code) - 1];
    ++clock.stage;
    code = code_of(clock);
    return add_sorted();
}

}  // namespace san
