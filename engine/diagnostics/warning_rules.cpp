#include "engine/diagnostics/warning_rules.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>

namespace san {
namespace {

// An option never taken gets no warning if it can add at most this share of the estimate, however narrow the interval.
constexpr double negligible_share = 0.001;

// No run can take each of thousands of similar activities, and none needs to. Those that were taken represent the rest
// of their group, if there are at least this many.
constexpr std::size_t fewest_representatives = 16;
// They represent only an activity whose chance to be taken was at least this share of their median; a far smaller one
// means that the bias keeps paths away from it.
constexpr double least_share_of_offer = 0.05;

// Activities are alike if they have the same kind of law and number of cases, and make the same changes to places that
// have as many readers and that the measures either read or do not.
std::vector<std::vector<ActivityId>> groups_of_alike(const Net& net, std::span<const CompiledMeasure> measures) {
    std::vector<std::size_t> readers(net.code.memory.size());
    std::vector<bool> measured(readers.size());
    for (const Net::Details& details : net.details) {
        for (const Slot slot : details.reads) ++readers[slot];
    }
    for (const CompiledMeasure& measure : measures) {
        for (const Slot slot : measure.reads) measured[slot] = true;
    }
    std::map<std::vector<std::size_t>, std::vector<ActivityId>> by_shape;
    for (ActivityId a = 0; a < net.activity_count(); ++a) {
        std::vector<std::size_t> shape{net.is_timed(a) ? 1 + static_cast<std::size_t>(net.timings[a].law.kind) : 0,
                                       net.activities[a].cases.count};
        for (const Write& write : net.details[a].writes) {
            shape.insert(shape.end(),
                         {static_cast<std::size_t>(write.change), readers[write.slot], measured[write.slot] ? 1U : 0U});
        }
        by_shape[shape].push_back(a);
    }
    std::vector<std::vector<ActivityId>> groups;
    for (auto& [shape, group] : by_shape) {
        if (group.size() > fewest_representatives) groups.push_back(std::move(group));
    }
    return groups;
}

}  // namespace

WarningRules::WarningRules(const Net& net, const ChangeOfMeasure* change, std::span<const CompiledMeasure> measures,
                           bool explains, std::size_t outcomes, std::optional<double> plain_events)
    : net_(net),
      outcomes_(outcomes),
      governed_(change != nullptr),
      automatic_(governed_ && change->is_automatic()),
      audits_(governed_ && !change->weighs_every_option()),
      expected_(governed_ ? change->expectation(net_) : Expectation()),
      tracks_(audits_ || !expected_.guessed.empty()),
      explains_(explains),
      plain_events_(plain_events) {
    for (std::size_t m = 0; m < measures.size() && audits_; ++m)
        relevant_parts_.push_back(relevant_part(net_, {&measures[m], 1}, {}));
    if (audits_) alike_ = groups_of_alike(net_, measures);
    if (explains_) relevant_to_any_ = relevant_part(net_, measures, {});
}

PathStatistics WarningRules::empty_statistics() const {
    PathStatistics statistics;
    statistics.outcomes.resize(outcomes_);
    if (tracks_) statistics.taken.resize(net_.cases.size());
    if (audits_) statistics.offered.resize(net_.cases.size() + net_.activity_count());
    return statistics;
}

void WarningRules::apply(Result& result, const PathStatistics& statistics, std::size_t measure, std::size_t outcome,
                         std::size_t last_outcome) const {
    Estimate& estimate = result.estimate;
    const PathStatistics::Outcome& sums = statistics.outcomes[outcome];
    if (!governed_) estimate.gain = 1;
    if (!estimate.scores || estimate.scores->hits == 0 || statistics.paths == 0) return;
    if (explains_) result.ways = sums.routes.ways(net_);
    if (!governed_) return;
    // Plain simulation's second moment is E[Y^2] = E'[Y^2 L], with E' the mean under the governor, so the same paths
    // estimate it. The gain is the ratio of relative variance times events a path, without and with the governor.
    const auto paths = static_cast<double>(statistics.paths);
    const double mean = estimate.scores->mean;
    const double plain = (sums.squares / paths / mean / mean - 1) * (plain_events_.value_or(never) + 1);
    const double ours =
        std::pow(estimate.scores->standard_deviation / mean, 2) * (static_cast<double>(statistics.events) / paths + 1);
    if (plain / ours > 0 && plain / ours < never) estimate.gain = plain / ours;
    if (audits_ && statistics.audited > 0)
        warn_of_untaken(estimate, statistics, measure, statistics.outcomes[last_outcome].weights / paths);
    if (outcome == last_outcome) warn_of_outraced(estimate, statistics);
}

bool WarningRules::has_taken(const PathStatistics& statistics, ActivityId a) const {
    return std::ranges::count(net_.activities[a].cases.of(statistics.taken), 1) > 0;
}

// Whether each option, indexed as in `offered`, is represented by similar ones that were taken.
std::vector<bool> WarningRules::represented(const PathStatistics& statistics) const {
    std::vector<bool> is_represented(statistics.offered.size());
    for (const std::vector<ActivityId>& group : alike_) {
        const std::uint32_t cases = net_.activities[group[0]].cases.count;
        for (std::uint32_t i = 0; i <= cases; ++i) {
            const auto option = [&](ActivityId a) {
                return i < cases ? net_.activities[a].cases.first + i : net_.cases.size() + a;
            };
            std::vector<double> offers;
            for (const ActivityId a : group) {
                if (i < cases ? statistics.taken[option(a)] != 0 : has_taken(statistics, a))
                    offers.push_back(statistics.offered[option(a)]);
            }
            if (offers.size() < fewest_representatives) continue;
            const auto median = offers.begin() + static_cast<std::ptrdiff_t>(offers.size() / 2);
            std::ranges::nth_element(offers, median);
            for (const ActivityId a : group)
                is_represented[option(a)] = statistics.offered[option(a)] >= least_share_of_offer * *median;
        }
    }
    return is_represented;
}

// An activity whose hazard was 0 at every age sampled has an offer of 0, so `warn_of_untaken` cannot see it, although
// at other ages it could win. It is suspected if the governor expected a far larger value than was found.
void WarningRules::warn_of_outraced(Estimate& estimate, const PathStatistics& statistics) const {
    const double found = std::abs(estimate.scores->mean);
    if (!expected_.is_far_above(found)) return;
    const auto missed =
        std::ranges::find_if(expected_.guessed, [&](ActivityId a) { return !has_taken(statistics, a); });
    if (missed == expected_.guessed.end()) return;
    estimate.thin = true;
    estimate.warnings.push_back(
        {"never-taken",
         fmt::format(
             "activity {} could lead to failure and was never taken, and with exponential times failure would "
             "be {:.2g} times as likely; unless its timing rules it out, write a governor that delays its rivals",
             quote(net_.details[*missed].name), expected_.mean / found)});
}

// The true probability of the paths through an option that was never taken is at most its mean offer. Warns if that is
// large beside `chance`, the probability of the paths that scored.
void WarningRules::warn_of_untaken(Estimate& estimate, const PathStatistics& statistics, std::size_t measure,
                                   double chance) const {
    double total = 0;
    double most = 0;
    std::string heaviest;
    const std::vector<bool> is_represented = represented(statistics);
    const auto note = [&](std::size_t option, ActivityId a, std::uint32_t number) {
        const double offered = is_represented[option] ? 0 : statistics.offered[option];
        total += offered;
        if (offered <= most) return;
        most = offered;
        heaviest = (number > 0 ? fmt::format("case {} of ", number) : "activity ") + quote(net_.details[a].name);
    };
    for (ActivityId a = 0; a < net_.activity_count(); ++a) {
        if (!relevant_parts_[measure].activities[a]) continue;
        const Range cases = net_.activities[a].cases;
        const std::span<const std::uint8_t> taken = cases.of(statistics.taken);
        if (!has_taken(statistics, a)) {
            note(net_.cases.size() + a, a, 0);
            continue;
        }
        for (std::uint32_t i = 0; i < cases.count; ++i) {
            if (taken[i] == 0) note(cases.first + i, a, i + 1);
        }
    }
    const double unseen = total / static_cast<double>(statistics.audited);
    if (!(unseen > chance * std::max(negligible_share, estimate.relative_error().value_or(1)))) return;
    estimate.thin = true;
    estimate.warnings.push_back(
        {"never-taken",
         fmt::format(
             "{} could lead to failure and was never taken; the paths left unseen have a chance of up to "
             "{:.2g}, against {:.2g} for those that scored; {}",
             heaviest, unseen, chance,
             automatic_ ? "run longer, or write a governor that biases it" : "bias it too, or try --governor auto")});
}

}  // namespace san
