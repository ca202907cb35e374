#include "engine/diagnostics/cycle_approximation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <numeric>

#include "engine/exact/transitions.hpp"
#include "engine/simulation/progress_guard.hpp"
#include "engine/statistics/interval.hpp"

namespace san {
namespace {

// The most markings in the chain, whose solution takes work of their number cubed, and in one instant.
constexpr std::size_t most_stays = 256;
constexpr StateId most_unstable_markings = 200;
// Work is counted in places copied, with a fixed overhead for each completion. The limit is a few hundredths of a
// second.
constexpr double most_approximation_work = 2e7;
constexpr double work_of_completion = 200;
// A marking is too rare for a run if a cycle enters it with less than this chance, and the whole run is expected to
// enter it fewer times than this.
constexpr double rare_chance = 0.01;
constexpr double fewest_visits = 10;
// A smaller missing share of the value gets no warning, however narrow the interval.
constexpr double least_share_missed = 0.001;
// Up to this share, the interval is widened by it in place of a warning.
constexpr double most_share_allowed_for = 0.02;
// If more than this share is missing, the estimate may be off by any factor, and is marked as unusable.
constexpr double most_share_missed = 0.5;
// Chance puts a mean this many standard errors too low in one run of 30,000.
constexpr double errors_of_missed_gain = 4;

/// Grows a chain by adding, each time, the outside marking that is entered most often, and updates its fundamental
/// matrix (the mean time in each marking from each other) by one row and column. Returning to `cycle_start`, failing
/// for good and leaving the chain all end the cycle, so every mean is a lower bound. Nothing is subtracted, so a rare
/// way out keeps its accuracy.
class LikeliestChain {
public:
    struct Member {
        StateId state = 0;
        double reward = 0;
        bool failed = false;
        std::vector<Transitions::Way> ways;
        /// The mean time in each member, from this one.
        std::vector<double> times;
    };

    LikeliestChain(const Net& net, const CompiledMeasure& measure, std::span<const double> cycle_start)
        : transitions_(net, measure, states, most_unstable_markings),
          work_a_completion_(work_of_completion + net.place_slots + net.activity_count()) {
        states.add(cycle_start);
    }

    void grow(const std::atomic<bool>* stop) {
        const double work_a_marking = work_a_completion_ * transitions_.marking.net().timed_count();
        for (std::optional<StateId> next = 0; next && members.size() < most_stays; next = likeliest()) {
            ProgressGuard::heed(stop);
            const double work = work_a_completion_ * static_cast<double>(transitions_.resolver.markings_met);
            if (work + work_a_marking > most_approximation_work || !add(*next)) break;
        }
    }

    /// Null for a marking outside the chain, and for `cycle_start`, where the cycle ends.
    [[nodiscard]] const Member* member_at(StateId state) const {
        return state < numbers_.size() && numbers_[state] > 0 && numbers_[state] != refused ? &members[numbers_[state]]
                                                                                            : nullptr;
    }

    MarkingStore states;
    std::vector<Member> members;

private:
    static constexpr std::size_t refused = ~std::size_t{0};

    [[nodiscard]] std::optional<StateId> likeliest() const {
        if (members.empty()) return std::nullopt;
        std::vector<double> entries(states.size());
        for (std::size_t i = 0; i < members.size(); ++i) {
            for (const Transitions::Way& way : members[i].ways) {
                if (way.to != absorbed && way.to != 0 && numbers_[way.to] == 0)
                    entries[way.to] += members[0].times[i] * way.rate;
            }
        }
        const auto most = std::max_element(entries.begin(), entries.end());
        return *most > 0 ? std::optional(static_cast<StateId>(most - entries.begin())) : std::nullopt;
    }

    // False if the new marking closes a set of markings that a cycle can never leave; growing further is then useless.
    bool add(StateId state) {
        try {
            transitions_.enter(state);
            transitions_.follow_all();
        } catch (const ModelFault&) {
            // Timing may keep every path from this marking; one that gets here will meet the fault itself.
            transitions_.ways.clear();
        }
        numbers_.resize(states.size());
        // A marking with no way out is left out here; `find_cycle_structure` reports it as a dead end.
        numbers_[state] = transitions_.ways.empty() ? refused : members.size();
        if (transitions_.ways.empty()) return true;
        members.push_back({state, transitions_.reward, transitions_.failed, transitions_.ways, {}});
        return border();
    }

    // With N the matrix so far, c the rates into the new member and r those out of it: u = N c, w = r N, and s the rate
    // of leaving it for good. Then N gains u w / s, the column u / s and the row w / s.
    bool border() {
        const std::size_t k = members.size() - 1;
        std::vector<double> into(k + 1);
        std::vector<double> ends(k + 1);
        std::vector<double> w(k + 1);
        double total = 0;
        for (std::size_t i = 0; i <= k; ++i) {
            for (const Transitions::Way& way : members[i].ways) {
                const Member* to = member_at(way.to);
                total += i == k ? way.rate : 0;
                ends[i] += to == nullptr ? way.rate : 0;
                into[i] += to == &members[k] ? way.rate : 0;
                for (std::size_t j = 0; i == k && to != nullptr && j < to->times.size(); ++j)
                    w[j] += way.rate * to->times[j];
            }
        }
        w[k] = 1;
        const double leaves = std::inner_product(w.begin(), w.end(), ends.begin(), 0.0);
        const double s = std::max(leaves, 1e-60 * total);
        for (Member& member : members) {
            const double u = &member == &members[k]
                                 ? 1
                                 : std::inner_product(member.times.begin(), member.times.end(), into.begin(), 0.0);
            member.times.resize(k + 1);
            for (std::size_t j = 0; j <= k && u > 0; ++j) member.times[j] += u / s * w[j];
        }
        return leaves == s;
    }

    Transitions transitions_;
    double work_a_completion_;
    /// By state: its index in `members`, and 0 if it is not one.
    std::vector<std::size_t> numbers_;
};

double gain_rate(const LikeliestChain& chain, const LikeliestChain::Member& member, const CompiledMeasure& measure) {
    double rate = member.reward;
    for (const Transitions::Way& way : member.ways) {
        const LikeliestChain::Member* to = way.to == 0 ? chain.members.data() : chain.member_at(way.to);
        const bool fails =
            way.to == absorbed || (!measure.sees_unstable && !member.failed && to != nullptr && to->failed);
        rate += way.rate * (fails ? 1 : way.impulse);
    }
    return std::abs(rate);
}

}  // namespace

CycleApproximation::CycleApproximation(const Net& net, const CompiledMeasure& measure,
                                       std::span<const double> cycle_start, const std::atomic<bool>* stop)
    : bounds_gain_(measure.never_negative && !net.non_markovian_activity()) {
    LikeliestChain chain(net, measure, cycle_start);
    chain.grow(stop);
    for (std::size_t i = 0; i < chain.members.size(); ++i) {
        const double time = chain.members[0].times[i];
        stays_.push_back(
            {time / chain.members[i].times[i], time, time * gain_rate(chain, chain.members[i], measure), ""});
        time_ += time;
        gain_ += stays_.back().gain;
    }
    std::vector<double> places;
    for (std::size_t i = 0; i < stays_.size(); ++i) {
        const double least = least_share_missed / most_stays;
        if (!(stays_[i].time > least * time_ || stays_[i].gain > least * gain_)) continue;
        chain.states.get(chain.members[i].state, places);
        stays_[i].marking = net.marking_text(places);
    }
    std::ranges::stable_sort(stays_, std::greater<>(), &Stay::chance);
}

void CycleApproximation::check_reach(Estimate& estimate, double time, bool is_plain) const {
    if (!estimate.relative_error()) return;
    auto first = stays_.begin();
    for (double cycle = 0; first != stays_.end(); cycle += first++->time) {
        if (first->chance < rare_chance && first->chance * time < fewest_visits * cycle) break;
    }
    for (double Stay::*part : {&Stay::time, &Stay::gain}) {
        if (part == &Stay::gain && !is_plain) break;
        double missed = 0;
        for (auto stay = first; stay != stays_.end(); ++stay) missed += *stay.*part;
        const double share = missed / (part == &Stay::time ? time_ : gain_);
        if (!(share > std::max(least_share_missed, *estimate.relative_error() / 2))) continue;
        if (share < most_share_allowed_for && estimate.value && estimate.low && estimate.high) {
            *estimate.low -= share * std::abs(*estimate.value);
            *estimate.high += share * std::abs(*estimate.value);
            continue;
        }
        const Stay& most = *std::ranges::max_element(first, stays_.end(), {}, part);
        estimate.thin = true;
        estimate.warnings.push_back(
            {"missed-paths",
             fmt::format("about {:.3g}% of the {} lies in markings too rare for this run, such as ({}), which one "
                         "cycle in {:.2g} enters; run much longer, or try sanrun solve",
                         100 * share, part == &Stay::time ? "time" : "value", most.marking, 1 / most.chance)});
        if (share > most_share_missed) estimate.mark_unusable("most of what decides it has not been seen");
        return;
    }
}

double CycleApproximation::rare_share() const {
    double rare = 0;
    for (const Stay& stay : stays_) rare += stay.chance < rare_chance ? stay.gain : 0;
    return rare > 0 ? rare / gain_ : 0;
}

void CycleApproximation::check_gains(Estimate& estimate, const Moments& gains) const {
    if (!bounds_gain_ || gains.hits() < 2 || !estimate.relative_error()) return;
    const double share = 1 - gains.mean() / gain_;
    const double error = std::max(least_share_missed, *estimate.relative_error());
    if (!(share > error && gains.mean() + errors_of_missed_gain * gains.standard_error() < gain_)) return;
    estimate.thin = true;
    estimate.warnings.push_back(
        {"missed-paths", fmt::format("the cycles scored {:.3g}% less than their {} likeliest markings alone are worth, "
                                     "so rare paths that matter were missed; run longer, or try another governor",
                                     100 * share, stays_.size())});
    mark_if_far_short(estimate, gains.mean(), gain_);
}

}  // namespace san
