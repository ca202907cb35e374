#pragma once

#include <array>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include "engine/expression/machine.hpp"
#include "engine/simulation/net.hpp"
#include "engine/simulation/work_list.hpp"

namespace san {

constexpr ActivityId no_activity = std::numeric_limits<ActivityId>::max();

/// A marking of a net, and the firing rule: what is enabled in it, and what a completion does to it. It knows nothing
/// of time or chance. Each write wakes the activities and observers that it can affect.
class Marking {
public:
    explicit Marking(const Net& net);

    /// Goes back to the initial marking, at the cost of the places written since. Every observer is woken.
    void reset();
    /// After a reset, wakes every activity that may be enabled.
    void wake_initially_enabled() { wake(net_->firing.initial_activities, 0); }
    void assign(std::span<const double> places);

    [[nodiscard]] const Net& net() const { return *net_; }
    [[nodiscard]] std::span<const double> places() const { return {memory_.data(), net_->place_slots}; }

    /// Changes whenever the marking may have.
    [[nodiscard]] std::uint64_t version() const { return version_; }

    double evaluate(const Formula& formula) {
        if (formula.program != no_program) compute(net_->code, formula.program, memory_.data());
        return memory_[formula.result];
    }

    /// Valid until the next call.
    Law law(const LawCode& code) { return code.is_fixed() ? *code.fixed : evaluate_law(code); }

    bool enabled(ActivityId a) {
        const auto [shape, base] = activities_[a];
        const FiringTables::ActivityShape& activity = activity_shapes_[shape];
        unsigned passed = 1;
        for (const Test& test : activity.tests) {
            const double value = memory_[base + test.slot];
            passed &= static_cast<unsigned>(value >= test.low) & static_cast<unsigned>(value <= test.high);
        }
        if (activity.guard.program == no_program || passed == 0) return passed != 0;
        concern = a;
        return evaluate(activity.guard) != 0;
    }

    /// How many components of the kind are down.
    double failed_count(const Net::Kind& kind) {
        const double count = evaluate(kind.count);
        return kind.working ? std::max(0.0, *kind.working - count) : count;
    }
    double failed_components() {
        double total = 0;
        for (const Net::Kind& kind : net_->kinds) total += failed_count(kind);
        return total;
    }

    /// Checked to sum to 1. Valid until the next call.
    std::span<const double> case_probabilities(ActivityId a) {
        const Net::Activity& activity = net_->activities[a];
        return activity.fixed_cases ? activity.cases.of(net_->probabilities) : evaluate_cases(a);
    }

    /// Whether there are case probabilities to look at.
    [[nodiscard]] bool has_choice(ActivityId a) const { return activity_shapes_[activities_[a].shape].has_choice; }

    void complete(ActivityId a, std::size_t chosen_case) {
        concern = a;
        const Entry program =
            for_each_move(a, chosen_case, [&](Slot slot, double tokens) { write(slot, memory_[slot] + tokens); });
        if (program != no_program) run_effect(program);
    }

    // In a large net, three steps that bring what a coming event needs into the cache. Each reads what the last
    // fetched.
    void fetch_activity(ActivityId a) const { __builtin_prefetch(&activities_[a]); }
    void fetch_places(ActivityId a) const {
        for_each_move(a, 0, [&](Slot slot, double /*tokens*/) {
            __builtin_prefetch(&memory_[slot]);
            __builtin_prefetch(&slots_[slot]);
        });
    }
    template <class Fetch>
    void fetch_neighbours(ActivityId a, Fetch fetch) const {
        for_each_move(a, 0, [&](Slot slot, double /*tokens*/) { fetch(slots_[slot].base); });
    }

    [[nodiscard]] bool stable() {
        if (!woken(Watcher::instantaneous).empty()) refresh_ready();
        return ready_.empty();
    }
    /// In an unstable marking, the enabled instantaneous activities of the highest priority, in order.
    [[nodiscard]] std::span<const ActivityId> contenders() const;
    /// Their weights, checked. Valid until the next call.
    std::span<const double> weights(std::span<const ActivityId> contenders);

    WorkList& woken_timed() { return woken(Watcher::timed); }
    WorkList& woken_observers() { return woken(Watcher::observer); }

    /// The activity being worked on, for the message if a fault is met.
    ActivityId concern = no_activity;

private:
    using Watcher = FiringTables::Watcher;

    /// Returns the case's program.
    template <class Visitor>
    [[gnu::always_inline]] Entry for_each_move(ActivityId a, std::size_t chosen_case, Visitor visit) const {
        const auto [shape, base] = activities_[a];
        const FiringTables::Effect& effect = activity_shapes_[shape].effects[chosen_case];
        for (const FiringTables::Move& move : effect.moves) visit(base + move.slot, move.tokens);
        return effect.program;
    }

    [[gnu::always_inline]] void write(Slot slot, double value) {
        const double difference = value - memory_[slot];
        ++version_;
        for (const Slot total : change(slot, value).totals) change(total, memory_[total] + difference);
    }

    [[gnu::always_inline]] const FiringTables::SlotShape& change(Slot slot, double value) {
        const auto [shape, base] = slots_[slot];
        const FiringTables::SlotShape& cell = slot_shapes_[shape];
        const double old = std::exchange(memory_[slot], value);
        written_.add(slot);
        for (const FiringTables::Threshold& threshold : cell.thresholds) {
            if ((old < threshold.level) != (value < threshold.level)) wake(threshold.wakes, base);
        }
        wake(cell.wakes, base);
        return cell;
    }

    void wake(const std::vector<FiringTables::Wake>& wakes, ActivityId base) {
        for (const FiringTables::Wake& some : wakes) {
            woken(some.kind).add(some.first + (some.kind == Watcher::timed ? base : 0), some.bits);
        }
    }

    WorkList& woken(Watcher kind) { return woken_[static_cast<std::size_t>(kind)]; }

    void run_effect(Entry effect);
    void refresh_ready();
    Law evaluate_law(const LawCode& code);
    std::span<const double> evaluate_cases(ActivityId a);

    const Net* net_;
    // The net's firing tables, one step nearer.
    const FiringTables::Use* activities_ = net_->firing.activities.data();
    const FiringTables::ActivityShape* activity_shapes_ = net_->firing.activity_shapes.data();
    const FiringTables::Use* slots_ = net_->firing.slots.data();
    const FiringTables::SlotShape* slot_shapes_ = net_->firing.slot_shapes.data();
    std::vector<double> memory_;
    std::array<WorkList, 3> woken_;
    WorkList written_;
    /// The enabled instantaneous activities, in order.
    std::vector<ActivityId> ready_;
    std::uint64_t version_ = 0;
    std::vector<double> law_values_;
    std::vector<double> case_values_;
    std::vector<double> weight_values_;
};

}  // namespace san
