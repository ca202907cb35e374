#pragma once

#include <array>
#include <limits>
#include <span>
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
    void wake_initially_enabled() { wake(initial_activities_); }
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
        const Net::Activity& activity = net_->activities[a];
        unsigned passed = 1;
        for (const Test& test : activity.tests.of(net_->tests)) {
            const double value = memory_[test.slot];
            passed &= static_cast<unsigned>(value >= test.low) & static_cast<unsigned>(value <= test.high);
        }
        if (activity.guard.program == no_program || passed == 0) return passed != 0;
        concern = a;
        return evaluate(activity.guard) != 0;
    }

    /// Checked to sum to 1. Valid until the next call.
    std::span<const double> case_probabilities(ActivityId a) {
        const Net::Activity& activity = net_->activities[a];
        return activity.fixed_cases ? activity.cases.of(net_->probabilities) : evaluate_cases(a);
    }

    void complete(ActivityId a, std::size_t chosen_case) {
        const Net::Case& chosen = net_->cases[net_->activities[a].cases.first + chosen_case];
        concern = a;
        for (const Net::Move& move : chosen.moves.of(net_->moves)) write(move.slot, memory_[move.slot] + move.tokens);
        if (chosen.effect != no_program) run_effect(chosen.effect);
    }

    [[nodiscard]] bool stable() {
        if (!woken(Net::Watcher::instantaneous).empty()) refresh_ready();
        return ready_.empty();
    }
    /// In an unstable marking, the enabled instantaneous activities of the highest priority, in order.
    [[nodiscard]] std::span<const ActivityId> contenders() const;
    /// Their weights, checked. Valid until the next call.
    std::span<const double> weights(std::span<const ActivityId> contenders);

    WorkList& woken_timed() { return woken(Net::Watcher::timed); }
    WorkList& woken_observers() { return woken(Net::Watcher::observer); }

    /// The activity being worked on, for the message if a fault is met.
    ActivityId concern = no_activity;

private:
    [[gnu::always_inline]] void write(Slot slot, double value) {
        const double old = memory_[slot];
        ++version_;
        const Net::Cell& cell = net_->cells[slot];
        change(slot, cell, old, value);
        for (const Slot total : cell.totals.of(net_->cell_totals)) {
            change(total, net_->cells[total], memory_[total], memory_[total] + (value - old));
        }
    }

    [[gnu::always_inline]] void change(Slot slot, const Net::Cell& cell, double old, double value) {
        memory_[slot] = value;
        written_.add(slot);
        for (const Net::Threshold& threshold : cell.thresholds.of(net_->thresholds)) {
            if ((old < threshold.level) != (value < threshold.level)) wake(threshold.wakes.of(net_->wakes));
        }
        wake(cell.wakes.of(net_->wakes));
    }

    void wake(std::span<const Net::Wake> wakes) {
        for (const Net::Wake& some : wakes) woken(some.kind).add(some.batch);
    }

    WorkList& woken(Net::Watcher kind) { return woken_[static_cast<std::size_t>(kind)]; }

    void run_effect(Entry effect);
    void refresh_ready();
    Law evaluate_law(const LawCode& code);
    std::span<const double> evaluate_cases(ActivityId a);

    const Net* net_;
    std::vector<double> memory_;
    std::array<WorkList, 3> woken_;
    WorkList written_;
    /// The enabled instantaneous activities, in order.
    std::vector<ActivityId> ready_;
    std::vector<Net::Wake> initial_activities_;
    std::vector<Net::Wake> all_observers_;
    std::uint64_t version_ = 0;
    std::vector<double> law_values_;
    std::vector<double> case_values_;
    std::vector<double> weight_values_;
};

}  // namespace san
