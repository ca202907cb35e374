#include "engine/simulation/marking.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace san {

Marking::Marking(const Net& net)
    : net_(&net),
      memory_(net.code.memory),
      woken_{WorkList(net.timed_count()), WorkList(net.choices.size()), WorkList(net.observers.size())},
      written_(memory_.size()) {
    reset();
    wake_initially_enabled();
}

void Marking::reset() {
    written_.drain([&](Slot slot) { memory_[slot] = net_->code.memory[slot]; });
    ++version_;
    ready_.clear();
    concern = no_activity;
    for (WorkList& list : woken_) list.clear();
    wake(net_->firing.all_observers, 0);
}

void Marking::assign(std::span<const double> places) {
    for (Slot slot = 0; slot < net_->place_slots; ++slot) {
        if (memory_[slot] != places[slot]) write(slot, places[slot]);
    }
}

void Marking::run_effect(Entry effect) {
    execute(net_->code, effect, memory_.data(), [this](Slot slot, double value) {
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
    if (code.kind == DistributionKind::exponential) {
        const double rate = evaluate(code.parameters[0]);
        if (rate >= 0 && rate < never) return Law(Exponential{rate});
    }
    law_values_.clear();
    for (const Formula& parameter : code.parameters) law_values_.push_back(evaluate(parameter));
    try {
        return {code.kind, law_values_};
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
