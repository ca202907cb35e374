#include "engine/simulation/splitting/undoable_path.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <utility>

#include "engine/model/fault.hpp"

namespace san {
namespace {

// Fixed delays that end within this share of the time from one another end together; it allows for the rounding of
// some thousands of them in a row.
constexpr double tie_tolerance = 1e-12;
// Drawing more clocks than this for each copy would cost more than the copy itself.
constexpr std::size_t most_watched = 12;
constexpr std::size_t most_lifetimes_watched = 6;
constexpr std::size_t most_redrawn = 64;
// An unlikely outcome of a choice is given at least this share of an even chance.
constexpr double least_common_choice = 0.4;

}  // namespace

UndoablePath::UndoablePath(const Net& net, const std::atomic<bool>* stop)
    : marking(net),
      net_(net),
      places_(net.initial_marking().begin(), net.initial_marking().end()),
      clocks_(net.timed_count()),
      laws_(net.timed_count()),
      ageing_(net.timed_count()),
      known_(net.timed_count()),
      rates_(net.timed_count()),
      delays_(net.timed_count()),
      lifetimes_(net.timed_count()) {
    guard_.stop = stop;
    for (ActivityId a = 0; a < net.timed_count(); ++a) {
        if (net.timings[a].reactivates) reactivating_.push_back(a);
        if (!net.timings[a].is_markovian()) ageing_activities_.push_back(a);
    }
    share_timings();
    choose_watched();
}

void UndoablePath::share_timings() {
    std::map<std::tuple<std::pair<DistributionKind, std::vector<double>>, double, bool>, ActivityId> first;
    for (ActivityId a = 0; a < net_.timed_count(); ++a) {
        const Net::Timing& timing = net_.timings[a];
        const Law& law = *timing.law.fixed;
        same_timing_.push_back(timing.law.is_fixed() && !timing.reactivates && !is_discrete(timing.law.kind)
                                   ? first.try_emplace({law.recipe(), law.shift(), timing.resumes}, a).first->second
                                   : a);
    }
}

void UndoablePath::choose_watched() {
    std::vector<ActivityId> lifetimes;
    for (const ActivityId a : ageing_activities_) {
        ageing_[a] = Ageing::watched;
        try {
            if (marking.enabled(a)) lifetimes.push_back(a);
        } catch (const ModelFault&) {
            // The initial marking may be unstable, and a path that asks this of a stable one meets the fault itself.
            continue;
        }
    }
    if (lifetimes.size() <= most_lifetimes_watched) return;
    for (const ActivityId a : lifetimes) ageing_[a] = Ageing::unwatched;
}

void UndoablePath::restart(const Random& stream) {
    random = stream;
    times_.restart();
    marking.assign(net_.initial_marking());
    // Else the clocks would be drawn in an order that depends on how the last path ended.
    marking.woken_timed().clear();
    marking.wake_initially_enabled();
    for (ActivityId a = 0; tells_of_clocks && a < net_.timed_count(); ++a) {
        if (running(a)) listener->clock_changed(a, false);
    }
    std::ranges::fill(clocks_, Clock());
    rates_.clear();
    choice_ratio.reset();
    delays_.clear();
    lifetimes_.clear();
    running_watched_.clear();
    forget();
}

std::uint32_t UndoablePath::choose(std::span<const double> shares, double total) {
    if (!choice_ratio) return pick(shares, total * random.uniform());
    const double least = total * least_common_choice / static_cast<double>(shares.size());
    raised_shares_.clear();
    for (const double share : shares) raised_shares_.push_back(share > 0 ? std::max(share, least) : 0);
    const double raised = std::accumulate(raised_shares_.begin(), raised_shares_.end(), 0.0);
    const std::uint32_t chosen = pick(raised_shares_, raised * random.uniform());
    *choice_ratio *= shares[chosen] / total * raised / raised_shares_[chosen];
    return chosen;
}

std::uint32_t UndoablePath::draw_case(ActivityId a) {
    marking.concern = a;
    return marking.has_choice(a) ? choose(marking.case_probabilities(a), 1) : 0;
}

ActivityId UndoablePath::draw_instantaneous() {
    const std::span<const ActivityId> contenders = marking.contenders();
    const std::span<const double> weights = marking.weights(contenders);
    if (contenders.size() == 1) return contenders[0];
    return contenders[choose(weights, std::accumulate(weights.begin(), weights.end(), 0.0))];
}

void UndoablePath::fire(ActivityId a, std::uint32_t chosen_case) {
    if (ageing_[a] != Ageing::none) set_clock(a, Clock());
    marking.woken_timed().add(a);
    marking.complete(a, chosen_case);
}

void UndoablePath::record_places() {
    marking.drain_written([&](Slot slot) {
        const double value = marking.places()[slot];
        if (value == places_[slot]) return;
        place_log_.emplace_back(slot, std::exchange(places_[slot], value));
        if (listener != nullptr) listener->place_changed(slot, value);
    });
}

void UndoablePath::update_clocks(double now) {
    newly_known_ = no_activity;
    for (const ActivityId a : reactivating_) marking.woken_timed().add(a);
    marking.woken_timed().drain([&](ActivityId a) {
        if (const bool enabled = marking.enabled(a); enabled || running(a)) update_clock(a, enabled, now);
    });
}

void UndoablePath::update_clock(ActivityId a, bool enabled, double now) {
    const Net::Timing& timing = timing_of(a);
    const Clock clock = clocks_[a];
    if (ageing_[a] == Ageing::none) {
        const Status status = enabled ? Status::running : Status::idle;
        marking.concern = a;
        const double rate = status == Status::idle  ? 0
                            : timing.law.is_fixed() ? timing.law.fixed->as<Exponential>()->rate()
                                                    : marking.rate(timing.law);
        if (status != clock.status || rate != clock.rate) set_clock(a, {status, false, 0, never, rate});
        return;
    }
    if (!enabled) {
        return set_clock(
            a, timing.resumes ? Clock{Status::paused, clock.armed, clock.born - now, clock.due - now} : Clock());
    }
    marking.concern = a;
    if (clock.status == Status::idle) return activate(a, now);
    if (clock.status == Status::paused) set_clock(a, {Status::running, clock.armed, clock.born + now, clock.due + now});
    if (clock.armed && marking.evaluate(timing.reactivate_when) != 0) activate(a, now);
}

void UndoablePath::activate(ActivityId a, double now) {
    const Net::Timing& timing = timing_of(a);
    if (has_own_law(a)) {
        law_log_.emplace_back(a, laws_[a]);
        const Law law = marking.law(timing.law);
        laws_[a].assign(law.is_discrete() ? Law(Deterministic{law.sample(random)}) : law);
    }
    const bool armed = timing.reactivates && marking.evaluate(timing.if_activated) != 0;
    set_clock(a, {Status::running, armed, now, now + times_.sample_given(law_of(a), 0, random)});
    if (known_[a] && !is_fixed_delay(a)) newly_known_ = a;
}

void UndoablePath::set_time(ActivityId a, double time) {
    Clock clock = clocks_[a];
    clock.due = clock.born + time;
    set_clock(a, clock);
}

void UndoablePath::redraw(ActivityId a, double now) {
    if (!running(a) || ageing_[a] == Ageing::none || known_[a] || is_fixed_delay(a)) return;
    Clock clock = clocks_[a];
    const double age = std::max(0.0, now - clock.born);
    // The general way, by the cumulative hazard, takes two logarithms.
    if (const Law& law = law_of(a); law.as<Uniform>() != nullptr) {
        const double least = std::max(age, law.support().low);
        clock.due = now + (least - age) + std::max(0.0, law.support().high - least) * random.uniform();
    } else {
        clock.due = now + times_.sample_given(law, age, random);
    }
    set_clock(a, clock);
}

std::span<const ActivityId> UndoablePath::watched_clocks() const {
    return running_watched_.size() <= most_watched ? running_watched_ : std::span<const ActivityId>();
}

void UndoablePath::redraw_watched(double now, bool new_ones_too) {
    for (const ActivityId a : watched_clocks()) {
        if (new_ones_too || clocks_[a].born < now) redraw(a, now);
    }
}

void UndoablePath::redraw_all(double now) {
    if (ageing_activities_.size() > most_redrawn) return redraw_watched(now);
    for (const ActivityId a : ageing_activities_) redraw(a, now);
}

double UndoablePath::hazard(ActivityId a, double now) const {
    if (ageing_[a] == Ageing::none) return clocks_[a].rate;
    if (is_fixed_delay(a)) return never;
    const Density density = law_of(a).density_given(std::max(0.0, now - clocks_[a].born), 0);
    return density.log == 0 ? density.factor : density.factor * std::exp(density.log);
}

std::pair<ActivityId, double> UndoablePath::next(double now, double until) {
    if (rates_.total() > 0) {
        const double due = now + random.exponential() / rates_.total();
        if (due < first_due().due && due <= until) return {rates_.pick(random.uniform()), due};
    }
    if (const auto [due, a] = first_due(); due < never && is_fixed_delay(a)) join_ties(until);
    return {first_due().activity, first_due().due};
}

void UndoablePath::join_ties(double until) {
    const double due = first_due().due;
    const double together = until < never && std::abs(due - until) <= tie_tolerance * until ? until : due;
    const double latest = due * (1 + tie_tolerance);
    const double second = std::min(
        {delays_.second_due(), lifetimes_.bound_on_second(), std::max(delays_.first().due, lifetimes_.first().due)});
    if (together == due && second > latest) return;
    while (first_due().due <= latest && is_fixed_delay(first_due().activity)) {
        const ActivityId a = tied_.emplace_back(first_due().activity);
        set_due(a, never);
    }
    for (const ActivityId a : tied_) set_clock(a, {Status::running, clocks_[a].armed, clocks_[a].born, together});
    tied_.clear();
}

void UndoablePath::set_clock(ActivityId a, const Clock& clock) {
    clock_log_.emplace_back(a, clocks_[a]);
    put_clock(a, clock);
}

void UndoablePath::put_clock(ActivityId a, const Clock& clock) {
    const bool runs = clock.status == Status::running;
    if (runs != running(a)) {
        if (tells_of_clocks) listener->clock_changed(a, runs);
        if (ageing_[a] == Ageing::watched) {
            const auto at = std::ranges::lower_bound(running_watched_, a);
            runs ? running_watched_.insert(at, a) : running_watched_.erase(at);
        }
    }
    clocks_[a] = clock;
    ageing_[a] == Ageing::none ? rates_.set(a, clock.rate) : set_due(a, runs ? clock.due : never);
}

void UndoablePath::undo(const Mark& mark) {
    for (; place_log_.size() > mark.places; place_log_.pop_back()) {
        const auto [slot, value] = place_log_.back();
        marking.set(slot, places_[slot] = value);
        if (listener != nullptr) listener->place_changed(slot, value);
    }
    for (; clock_log_.size() > mark.clocks; clock_log_.pop_back())
        put_clock(clock_log_.back().first, clock_log_.back().second);
    for (; law_log_.size() > mark.laws; law_log_.pop_back()) laws_[law_log_.back().first] = law_log_.back().second;
    marking.woken_timed().clear();
}

void UndoablePath::forget() {
    place_log_.clear();
    clock_log_.clear();
    law_log_.clear();
}

}  // namespace san
