#include "engine/net/marking.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace san {

Marking::Marking(const Net& net)
    : net_(&net),
      own_memory_(net.code.memory),
      woken_{WorkList(net.timed_count()), WorkList(net.choices.size()), WorkList(net.observers.size())},
      written_(own_memory_.size()) {
    if (!net.firing.sharing.empty()) {
        asleep_[0].resize(net.timed_count() / 64 + 1);
        asleep_[1].resize(net.choices.size() / 64 + 1);
    }
    if (net.circuit) circuit_.emplace(*net.circuit);
    reset();
    wake_initially_enabled();
}

Marking::Marking(const Marking& other)
    : concern(other.concern),
      net_(other.net_),
      own_memory_(other.memory_, other.memory_ + other.own_memory_.size()),
      woken_(other.woken_),
      written_(other.written_),
      asleep_(other.asleep_),
      circuit_(other.circuit_),
      ready_(other.ready_),
      version_(other.version_) {
    for (Slot slot = 0; other.memo_ && slot < own_memory_.size(); ++slot) written_.add(slot);
}

void Marking::keep_memo() {
    memo_ = MarkingMemo::for_net(*net_);
    if (!memo_) return;
    for (const Net::Activity& activity : net_->activities) first_cases_.push_back(activity.cases.first);
    look_up();
    if (is_known()) return circuit_.reset();
    memo_.reset();
    until_look_up_ = std::numeric_limits<std::uint64_t>::max();
}

void Marking::reset() {
    concern = no_activity;
    for (WorkList& list : woken_) list.clear();
    wake(net_->firing.all_observers, 0);
    if (memo_) return arrive(memo_->at(0));
    written_.drain([&](Slot slot) {
        memory_[slot] = net_->code.memory[slot];
        if (slot_shapes_[slots_[slot].shape].has_more) note_change(slot);
    });
    ++version_;
    ready_.clear();
}

void Marking::assign(std::span<const double> places) {
    leave_memo();
    for (Slot slot = 0; slot < net_->place_slots; ++slot) {
        if (memory_[slot] != places[slot]) write(slot, places[slot]);
    }
    if (memo_) look_up();
}

void Marking::leave_memo() {
    if (!is_known()) return;
    std::copy_n(memory_, own_memory_.size(), own_memory_.data());
    memory_ = own_memory_.data();
    number_ = MarkingMemo::none;
}

void Marking::note_change(Slot slot) {
    if (circuit_) circuit_->note_change(slot);
    if (asleep_[0].empty()) return;
    for (const ActivityId a : net_->firing.sharing[slot].sleepers) {
        const ActivityId number = a < timed_count_ ? a : a - timed_count_;
        asleep_[a < timed_count_ ? 0 : 1][number / 64] &= ~(std::uint64_t{1} << (number % 64));
    }
}

void Marking::wake_more(Slot slot, double old) {
    note_change(slot);
    if (asleep_[0].empty() || !net_->firing.sharing[slot].is_shared) return;
    using Threshold = FiringTables::Threshold;
    const FiringTables::Sharing& sharing = net_->firing.sharing[slot];
    const auto [low, high] = std::minmax(old, memory_[slot]);
    for (const double value : {low, high}) {
        if (sharing.values.empty() || value < sharing.values.front().level || value > sharing.values.back().level)
            continue;
        // The values are whole numbers, and mostly all in a row.
        auto found =
            sharing.values.begin() +
            std::min(std::ssize(sharing.values) - 1, static_cast<std::ptrdiff_t>(value - sharing.values.front().level));
        if (found->level != value) found = std::ranges::lower_bound(sharing.values, value, {}, &Threshold::level);
        if (found->level == value) wake(found->wakes, 0);
    }
    for (auto crossed = std::ranges::upper_bound(sharing.thresholds, low, {}, &Threshold::level);
         crossed != sharing.thresholds.end() && crossed->level <= high; ++crossed) {
        for (const FiringTables::Wake& some : crossed->wakes) wake_unless_asleep(some);
    }
}

// The place whose test fails wakes the activity when that changes.
void Marking::wake_unless_asleep(const FiringTables::Wake& some) {
    const std::uint32_t word = some.first / 64;
    std::uint64_t& asleep = asleep_[static_cast<std::size_t>(some.kind)][word];
    const std::uint64_t concerned = some.bits << (some.first % 64);
    const auto fails = [&](const Test& test) {
        return (memory_[test.slot] < test.low || memory_[test.slot] > test.high) &&
               !net_->firing.sharing[test.slot].is_shared;
    };
    // A memo changes the places unseen, so nothing stays asleep there.
    std::uint64_t awake = memo_ ? concerned : concerned & ~asleep;
    for (std::uint64_t bits = awake; bits != 0; bits &= bits - 1) {
        const auto bit = static_cast<std::uint32_t>(std::countr_zero(bits));
        const ActivityId a = 64 * word + bit + (some.kind == Watcher::timed ? 0 : timed_count_);
        if (std::ranges::any_of(net_->activities[a].tests.of(net_->tests), fails)) awake ^= std::uint64_t{1} << bit;
    }
    if (!memo_) asleep |= concerned & ~awake;
    if (awake != 0) woken(some.kind).add(64 * word, awake);
}

double Marking::run_by_circuit(const Formula& formula) {
    const double* value = circuit_ ? circuit_->value_of(formula.program, memory_) : nullptr;
    return value != nullptr ? *value : run(formula);
}

void Marking::look_up() {
    std::optional<StateId> found = memo_->find(places());
    const ActivityId concerned = concern;
    try {
        if (!found && memo_->has_room(version_)) {
            std::array<std::uint64_t, 2> enabled{};
            for (ActivityId a = 0; a < net_->activity_count(); ++a)
                enabled[a < timed_count_ ? 0 : 1] |= std::uint64_t{test(a)}
                                                     << (a < timed_count_ ? a : a - timed_count_);
            found = memo_->add(own_memory_, enabled[0], enabled[1]);
        }
    } catch (const ModelFault&) {
        // The marking is left out of the memo. If the path really evaluates the faulty predicate, it is reported then.
    }
    concern = concerned;
    // Rare enough for misses to cost little, and frequent enough to notice a return to known markings.
    constexpr std::uint64_t most_between_look_ups = 256;
    until_look_up_ = between_look_ups_ =
        found ? 1 : std::min<std::uint64_t>(2 * between_look_ups_, most_between_look_ups);
    if (!found) return;
    woken(Watcher::instantaneous).clear();
    arrive(memo_->at(*found));
}

void Marking::fire_and_remember(ActivityId a, std::size_t chosen_case) {
    const StateId before = number_;
    const std::uint64_t timed = woken_timed().low();
    const std::uint64_t observers = woken_observers().low();
    woken_timed().clear();
    woken_observers().clear();
    leave_memo();
    fire(a, chosen_case);
    look_up();
    if (before != MarkingMemo::none && is_known()) {
        MarkingMemo::Arrival& arrival = memo_->completions(before)[first_cases_[a] + chosen_case];
        arrival = memo_->at(number_);
        arrival.woken_timed = woken_timed().low();
        arrival.woken_observers = static_cast<std::uint32_t>(woken_observers().low());
    }
    woken_timed().add(0, timed);
    woken_observers().add(0, observers);
}

void Marking::run_effect(Entry effect) {
    execute(net_->code, effect, memory_, [this](Slot slot, double value) {
        if (value == memory_[slot]) return;
        if (value < 0 || !is_whole(value)) {
            if (const auto problem = marking_problem(slot_shapes_[slots_[slot].shape].type, value)) {
                throw ModelFault(fmt::format("place {} {}", quote(net_->place_name(slot)), *problem));
            }
        }
        write(slot, value);
    });
}

void Marking::refresh_ready() {
    woken(Watcher::instantaneous).drain([&](std::uint32_t number) {
        const ActivityId a = net_->timed_count() + number;
        const bool is_enabled = enabled(a);
        if (!is_enabled && ready_.empty()) return;
        const auto at = std::lower_bound(ready_.begin(), ready_.end(), a);
        const bool listed = at != ready_.end() && *at == a;
        if (is_enabled && !listed) ready_.insert(at, a);
        if (listed && !is_enabled) ready_.erase(at);
    });
}

std::span<const ActivityId> Marking::contenders() const {
    if (ready_.size() == 1) return ready_;
    const int highest = net_->choice(ready_.front()).priority;
    return {ready_.begin(), std::partition_point(ready_.begin(), ready_.end(),
                                                 [&](ActivityId a) { return net_->choice(a).priority == highest; })};
}

std::span<const double> Marking::weights(std::span<const ActivityId> contenders) {
    weight_values_.clear();
    double total = 0;
    for (const ActivityId a : contenders) {
        concern = a;
        const double weight = evaluate(net_->choice(a).weight);
        if (!(weight >= 0) || weight == never) {
            throw ModelFault(fmt::format("the weight is {}; it must be 0 or more", weight), net_->details[a].position);
        }
        weight_values_.push_back(weight);
        total += weight;
    }
    if (total == 0) {
        throw ModelFault(
            "every enabled instantaneous activity of the highest priority has weight 0; give one a weight, "
            "or disable them",
            net_->details[concern].position);
    }
    return weight_values_;
}

Law Marking::evaluate_law(const LawCode& code) {
    law_values_.clear();
    for (const Formula& parameter : code.parameters) law_values_.push_back(evaluate(parameter));
    try {
        return code.with(law_values_);
    } catch (ModelFault& fault) {
        fault.position = code.position;
        throw;
    }
}

std::span<const double> Marking::evaluate_cases(ActivityId a) {
    concern = a;
    case_values_.clear();
    for (const Net::Case& option : net_->activities[a].cases.of(net_->cases)) {
        case_values_.push_back(evaluate(option.probability));
    }
    if (const auto problem = probabilities_problem(case_values_)) throw ModelFault(*problem, net_->details[a].position);
    return case_values_;
}

}  // namespace san
