#pragma once

// A marking of a net, and the firing rule: what is enabled in it, and what a completion does to it. It knows nothing of
// time or chance. Each write to a place "wakes" the activities and observers that it can affect: it puts them on a
// list, to be examined again.

#include <array>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include "engine/expression/machine.hpp"
#include "engine/net/marking_memo.hpp"
#include "engine/net/net.hpp"
#include "engine/net/work_list.hpp"

namespace san {

constexpr ActivityId no_activity = std::numeric_limits<ActivityId>::max();

/// The empty `asm` stops GCC from treating a function that only prefetches as having no effect, and dropping its calls.
[[gnu::always_inline]] inline void prefetch(const void* address) {
    __builtin_prefetch(address);
    asm volatile("");
}

class Marking {
public:
    explicit Marking(const Net& net);
    /// The copy keeps no memo.
    Marking(const Marking& other);
    Marking& operator=(const Marking&) = delete;
    ~Marking() = default;

    /// Keeps a MarkingMemo from now on, if the net is small enough. The marking must be the initial one.
    void keep_memo();
    /// The marking's number in the memo, or MarkingMemo::none. Callers may use it as the key of their own caches.
    [[nodiscard]] StateId number() const { return number_; }

    /// Goes back to the initial marking, at the cost of the places written since. Every observer is woken.
    void reset();
    /// After a reset, wakes every activity that may be enabled.
    void wake_initially_enabled() { wake(net_->firing.initial_activities, 0); }
    void assign(std::span<const double> places);
    // These two are for a marking that keeps no memo and is never reset.
    void set(Slot slot, double value) { write(slot, value); }
    /// Visits each place that has been written since the last call.
    template <class Visitor>
    void drain_written(Visitor visit) {
        written_.drain([&](Slot slot) {
            if (slot < net_->place_slots) visit(slot);
        });
    }

    [[nodiscard]] const Net& net() const { return *net_; }
    /// Valid until the marking changes.
    [[nodiscard]] std::span<const double> places() const { return {memory_, net_->place_slots}; }

    /// Changes whenever the marking may have.
    [[nodiscard]] std::uint64_t version() const { return version_; }

    [[gnu::always_inline]] double evaluate(const Formula& formula) {
        if (formula.program == no_program) return memory_[formula.result];
        if (!is_known()) return circuit_ ? run_by_circuit(formula) : run(formula);
        double& value = memory_[memo_->slot_of(formula.program)];
        return std::isnan(value) ? value = run(formula) : value;
    }

    /// Valid until the next call.
    Law law(const LawCode& code) {
        if (code.is_fixed()) return *code.fixed;
        return code.kind == DistributionKind::exponential ? Law(Exponential(rate(code))) : evaluate_law(code);
    }
    /// The rate of an exponential that depends on the marking. Throws a ModelFault if it is out of range.
    [[gnu::always_inline]] double rate(const LawCode& code) {
        const double value = evaluate(code.parameters[0]);
        return value >= 0 && value < never ? value : evaluate_law(code).as<Exponential>()->rate();
    }

    [[gnu::always_inline]] bool enabled(ActivityId a) {
        return is_known() && a < timed_count_ ? (enabled_timed_ >> a & 1U) != 0 : test(a);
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

    /// Whether a completion must evaluate case probabilities.
    [[nodiscard]] bool has_choice(ActivityId a) const { return activity_shapes_[activities_[a].shape].has_choice; }

    [[gnu::always_inline]] void complete(ActivityId a, std::size_t chosen_case) {
        concern = a;
        if (is_known()) {
            const MarkingMemo::Arrival& known = completions_[first_cases_[a] + chosen_case];
            if (known.marking != MarkingMemo::none) return arrive(known);
        } else if (--until_look_up_ > 0) {
            return fire(a, chosen_case);
        }
        fire_and_remember(a, chosen_case);
    }

    // In a large net, three steps that bring what a coming event needs into the cache. Each reads what the last
    // fetched.
    void fetch_activity(ActivityId a) const { prefetch(&activities_[a]); }
    void fetch_places(ActivityId a) const {
        for_each_move(a, 0, [&](Slot slot, double /*tokens*/) {
            prefetch(&memory_[slot]);
            prefetch(&slots_[slot]);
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

    [[nodiscard]] bool is_known() const { return number_ != MarkingMemo::none; }

    double run(const Formula& formula) {
        compute(net_->code, formula.program, memory_);
        return memory_[formula.result];
    }

    bool test(ActivityId a) {
        const auto [shape, base] = activities_[a];
        const FiringTables::ActivityShape& activity = activity_shapes_[shape];
        unsigned passed = 1;
        for (const Test& test : activity.tests) {
            const double value = memory_[base + test.slot];
            passed &= static_cast<unsigned>(value >= test.low) & static_cast<unsigned>(value <= test.high);
        }
        if (activity.guard.program == no_program || passed == 0) return passed != 0;
        concern = a;
        return run(activity.guard) != 0;
    }

    [[gnu::always_inline]] void fire(ActivityId a, std::size_t chosen_case) {
        const Entry program = for_each_move(
            a, chosen_case, [&](Slot slot, double tokens) __attribute__((always_inline)) {
                write(slot, memory_[slot] + tokens);
            });
        if (program != no_program) run_effect(program);
    }

    [[gnu::always_inline]] void arrive(const MarkingMemo::Arrival& arrival) {
        number_ = arrival.marking;
        memory_ = memo_->memory(number_);
        completions_ = memo_->completions(number_);
        prefetch(completions_);
        prefetch(completions_ + 2);
        prefetch(memory_ + own_memory_.size());
        prefetch(memo_->memory(number_ + 1) - 1);
        enabled_timed_ = arrival.enabled_timed;
        woken_timed().add(0, arrival.woken_timed);
        woken_observers().add(0, arrival.woken_observers);
        ++version_;
        ready_.clear();
        for (std::uint64_t bits = arrival.enabled_instantaneous; bits != 0; bits &= bits - 1)
            ready_.push_back(timed_count_ + static_cast<ActivityId>(std::countr_zero(bits)));
    }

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
        if (cell.has_more) wake_more(slot, old);
        return cell;
    }

    void wake(const std::vector<FiringTables::Wake>& wakes, ActivityId base) {
        for (const FiringTables::Wake& some : wakes) {
            woken(some.kind).add(some.first + (some.kind == Watcher::timed ? base : 0), some.bits);
        }
    }

    WorkList& woken(Watcher kind) { return woken_[static_cast<std::size_t>(kind)]; }

    void wake_more(Slot slot, double old);
    void wake_unless_asleep(const FiringTables::Wake& some);
    void note_change(Slot slot);
    double run_by_circuit(const Formula& formula);
    void fire_and_remember(ActivityId a, std::size_t chosen_case);
    void leave_memo();
    void look_up();
    void run_effect(Entry effect);
    void refresh_ready();
    Law evaluate_law(const LawCode& code);
    std::span<const double> evaluate_cases(ActivityId a);

    const Net* net_;
    // Pointers into the net's firing tables, which save an indirection at each event.
    const FiringTables::Use* activities_ = net_->firing.activities.data();
    const FiringTables::ActivityShape* activity_shapes_ = net_->firing.activity_shapes.data();
    const FiringTables::Use* slots_ = net_->firing.slots.data();
    const FiringTables::SlotShape* slot_shapes_ = net_->firing.slot_shapes.data();
    ActivityId timed_count_ = net_->timed_count();
    std::vector<double> own_memory_;
    /// Points to `own_memory_`, or to the memo's copy of a known marking.
    double* memory_ = own_memory_.data();

    std::unique_ptr<MarkingMemo> memo_;
    std::vector<std::uint32_t> first_cases_;
    StateId number_ = MarkingMemo::none;
    const MarkingMemo::Arrival* completions_ = nullptr;
    std::uint64_t enabled_timed_ = 0;
    /// Completions until the memo is next searched. The interval doubles with each miss, so a path that has left the
    /// known markings pays little.
    std::uint64_t until_look_up_ = std::numeric_limits<std::uint64_t>::max();
    std::uint64_t between_look_ups_ = 1;

    std::array<WorkList, 3> woken_;
    WorkList written_;
    /// For timed and instantaneous activities, a bit for each that a shared place need not wake.
    std::array<std::vector<std::uint64_t>, 2> asleep_;
    /// Not beside a memo, which knows each formula's value anyway.
    std::optional<CircuitState> circuit_;
    /// The enabled instantaneous activities, in order.
    std::vector<ActivityId> ready_;
    std::uint64_t version_ = 0;
    std::vector<double> law_values_;
    std::vector<double> case_values_;
    std::vector<double> weight_values_;
};

}  // namespace san
