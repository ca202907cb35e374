#include "governor/auto/table/lumping.hpp"

#include <algorithm>
#include <boost/container_hash/hash.hpp>
#include <map>
#include <numeric>
#include <tuple>
#include <utility>

#include "engine/distribution/stand_in.hpp"
#include "engine/simulation/progress_guard.hpp"

namespace san {
namespace {

// The walks are long enough for every part to change a few times, in all but very large nets.
constexpr int lumping_walks = 64;
constexpr std::size_t most_steps_of_walk = 400;
// Each walk weighs the kinds of activity anew, by up to e to this power, so that some walks go to each extreme.
constexpr double widest_log_weight = 5;
// So many rows of a graph are tested, and as many again of those next to the goal.
constexpr std::size_t rows_tested = 200;
// Of the parts that share a state, so many are fired. More would cost the square of their number, and seldom tell more.
constexpr std::size_t most_parts_fired = 4;
// Work is counted in places and activities looked at. This holds the tests to about half a second, of which the walks
// get a part.
constexpr double most_lumping_work = 2e7;
constexpr double most_work_of_sampling = most_lumping_work / 4;
// Rates that agree this closely count as equal, as sums taken in another order do.
constexpr double rate_tolerance = 1e-9;

using Places = std::vector<double>;
/// By representative, case and a hash of the state that follows.
using StepFlows = std::map<std::tuple<ActivityId, std::size_t, std::size_t>, double>;

bool nearly_equal(double a, double b) { return a == b || std::abs(a - b) <= rate_tolerance * std::abs(a); }

void swap_parts(const AlikeParts::Part& one, const AlikeParts::Part& other, Places& places) {
    for (std::size_t i = 0; i < one.places.size(); ++i) std::swap(places[one.places[i]], places[other.places[i]]);
}

class LumpingTester {
public:
    LumpingTester(const Net& net, const Goal& goal, const std::atomic<bool>* stop)
        : net_(net), goal_(goal), stop_(stop), marking_(net), blank_(marking_with_spare_tokens(net)) {}

    [[nodiscard]] bool has_work_left() const { return work_ < most_lumping_work; }

    /// A whole marking with the places of a state.
    [[nodiscard]] Places whole(std::span<const double> state) const {
        Places places = blank_;
        for (std::size_t i = 0; i < goal_.relevant.places.size(); ++i) places[goal_.relevant.places[i]] = state[i];
        return places;
    }

    /// Keeps the end of each walk, the marking before it, and one at random. A walk ends at the goal, so the first two
    /// differ in a step that decides it.
    void take_samples(std::span<const double> start) {
        Places kept;
        const Places first = whole(goal_.relevant.project(start, kept));
        for (int walk = 0; walk < lumping_walks && work_ < most_work_of_sampling; ++walk) {
            std::vector<Places> visited{first};
            try {
                for (load(first); visited.size() < most_steps_of_walk && step(walk);) {
                    visited.emplace_back(marking_.places().begin(), marking_.places().end());
                    // Half of the walks for a reward go on, to where it may be larger.
                    if (goal_.reached(marking_) && (!goal_.accumulates() || walk % 2 == 0)) break;
                }
            } catch (const ModelFault&) {
                // The true timing may make the marking unreachable.
            }
            samples_.push_back(visited.back());
            samples_.push_back(visited[visited.size() - std::min<std::size_t>(2, visited.size())]);
            samples_.push_back(visited[random_() % visited.size()]);
        }
    }

    [[nodiscard]] bool holds_on_samples(const std::vector<AlikeParts>& groups) {
        const StateCoding coding(net_, goal_, false, groups);
        return std::ranges::all_of(samples_,
                                   [&](const Places& sample) { return has_work_left() && holds(coding, sample); });
    }

    /// Compares the marking's sorted form with itself shuffled.
    bool holds(const StateCoding& coding, Places places) {
        for (const AlikeParts& group : coding.alike) {
            for (std::size_t i = 1; i < group.parts.size(); ++i)
                swap_parts(group.parts[i], group.parts[random_() % (i + 1)], places);
        }
        StateEncoder encoder(coding);
        const Places sorted = whole(encoder.encode(places, {}));
        return std::ranges::equal(
            flows_from(places, encoder), flows_from(sorted, encoder),
            [](const auto& a, const auto& b) { return a.first == b.first && nearly_equal(a.second, b.second); });
    }

    /// The subgroups within which swapping two parts changes neither the goal nor their rates.
    std::vector<AlikeParts> split(const AlikeParts& group) {
        std::vector<AlikeParts> subgroups;
        for (const AlikeParts::Part& part : group.parts) {
            const auto found = std::ranges::find_if(subgroups, [&](const AlikeParts& subgroup) {
                return std::ranges::all_of(samples_, [&](const Places& sample) {
                    return has_work_left() && may_swap(subgroup.parts[0], part, sample);
                });
            });
            (found != subgroups.end() ? *found : subgroups.emplace_back()).parts.push_back(part);
        }
        std::erase_if(subgroups, [](const AlikeParts& subgroup) { return subgroup.parts.size() < 2; });
        return subgroups;
    }

private:
    void load(const Places& places) {
        ProgressGuard::heed(stop_);
        work_ += static_cast<double>(places.size());
        marking_.assign(places);
    }

    /// The rates of a stable marking's activities, or the weights of an unstable one's.
    std::vector<std::pair<ActivityId, double>> rates() {
        work_ += net_.activity_count();
        std::vector<std::pair<ActivityId, double>> found;
        if (!marking_.stable()) {
            const std::span<const ActivityId> contenders = marking_.contenders();
            const std::span<const double> weights = marking_.weights(contenders);
            for (std::size_t i = 0; i < contenders.size(); ++i) found.emplace_back(contenders[i], weights[i]);
        } else {
            for (ActivityId a = 0; a < net_.timed_count(); ++a) found.emplace_back(a, rate_of(a));
        }
        std::erase_if(found, [](const auto& rate) { return rate.second == 0; });
        return found;
    }

    double rate_of(ActivityId a) {
        if (!goal_.relevant.activities[a] || !marking_.enabled(a)) return 0;
        if (!net_.is_timed(a)) return marking_.evaluate(net_.choice(a).weight);
        // Alike activities have the same law if it is fixed, so any rate serves for that.
        const LawCode& law = net_.timings[a].law;
        return law.is_fixed() ? 1 : stand_in_rate(marking_.law(law), never);
    }

    // Activities are of a kind if they change their first place in the same direction, and have the same mean if fixed.
    [[nodiscard]] double weight_in(int walk, ActivityId a) const {
        const std::vector<Write>& writes = net_.details[a].writes;
        auto kind = static_cast<std::size_t>(walk);
        if (!writes.empty()) boost::hash_combine(kind, writes[0].change);
        if (net_.is_timed(a) && net_.timings[a].law.is_fixed())
            boost::hash_combine(kind, net_.timings[a].law.fixed->mean());
        return std::exp(widest_log_weight * Random(kind, 0).uniform());
    }

    std::uint32_t draw(std::span<const double> shares) {
        return pick(shares, random_.uniform() * std::accumulate(shares.begin(), shares.end(), 0.0));
    }

    bool step(int walk) {
        ProgressGuard::heed(stop_);
        if (std::exchange(weighed_walk_, walk) != walk) weights_.assign(net_.activity_count(), 0);
        const auto enabled = rates();
        if (enabled.empty()) return false;
        std::vector<double> shares;
        for (const auto& [a, rate] : enabled) {
            if (weights_[a] == 0) weights_[a] = weight_in(walk, a);
            shares.push_back(weights_[a]);
        }
        const ActivityId a = enabled[draw(shares)].first;
        shares.clear();
        for (const double probability : marking_.case_probabilities(a)) shares.push_back(probability > 0 ? 1 : 0);
        marking_.complete(a, draw(shares));
        return true;
    }

    double goal_value() {
        if (!goal_.reached(marking_)) return 0;
        return goal_.accumulates() ? std::abs(marking_.evaluate(goal_.measure.reward.formula)) : 1;
    }

    // The goal's value has an entry of its own, and so has each representative's total rate. Empty after a fault.
    StepFlows flows_from(const Places& places, StateEncoder& encoder) {
        constexpr std::size_t all_cases = ~std::size_t{0};
        StepFlows flows;
        try {
            load(places);
            const double here = flows[{no_activity, 0, 0}] = goal_value();
            if (here > 0 && !goal_.accumulates()) return flows;
            encoder.encode(places, {});
            std::map<ActivityId, std::vector<std::pair<ActivityId, double>>> represented;
            for (const auto& [a, rate] : rates()) represented[encoder.representative(a)].emplace_back(a, rate);
            for (const auto& [representative, activities] : represented) {
                for (std::size_t i = 0; i < activities.size(); ++i) {
                    flows[{representative, all_cases, 0}] += activities[i].second;
                    if (i < most_parts_fired) add_steps(places, representative, activities[i], encoder, flows);
                }
            }
        } catch (const ModelFault&) {
            flows.clear();
        }
        return flows;
    }

    // Each flow is weighed by what its step earns, so that comparing flows compares that too.
    void add_steps(const Places& places, ActivityId representative, std::pair<ActivityId, double> enabled,
                   StateEncoder& encoder, StepFlows& flows) {
        const auto [a, rate] = enabled;
        const std::span<const double> given = marking_.case_probabilities(a);
        const std::vector<double> cases(given.begin(), given.end());
        const double impulse = goal_.impulse(a, marking_);
        for (std::size_t option = 0; option < cases.size(); ++option) {
            if (cases[option] == 0) continue;
            marking_.complete(a, option);
            const double value = goal_value();
            const std::span<const double> next = encoder.encode(marking_.places(), {});
            const std::size_t hash =
                value > 0 && !goal_.accumulates() ? 0 : boost::hash_range(next.begin(), next.end());
            const double earned = impulse + value;
            flows[{representative, option, hash}] += rate * cases[option] * (earned > 0 ? earned : -1);
            load(places);
        }
    }

    bool may_swap(const AlikeParts::Part& one, const AlikeParts::Part& other, Places places) {
        const auto look = [&](const AlikeParts::Part& part) {
            std::vector<double> seen;
            try {
                load(places);
                seen.push_back(goal_value());
                for (const ActivityId a : part.activities) seen.push_back(rate_of(a));
            } catch (const ModelFault&) {
                seen.clear();
            }
            return seen;
        };
        const std::vector<double> before = look(one);
        swap_parts(one, other, places);
        return std::ranges::equal(before, look(other), nearly_equal);
    }

    const Net& net_;
    const Goal& goal_;
    const std::atomic<bool>* stop_;
    Marking marking_;
    Places blank_;
    Random random_;
    std::vector<Places> samples_;
    /// By activity, its weight in this walk; 0 until it is needed.
    std::vector<double> weights_;
    int weighed_walk_ = -1;
    double work_ = 0;
};

// The table lowers the rate of a long-tailed clock by what that very clock has outlasted, which a count cannot tell.
bool has_long_tailed_clock(const Net& net, const AlikeParts& group) {
    return std::ranges::any_of(group.parts[0].activities,
                               [&](ActivityId a) { return net.is_timed(a) && may_have_long_tail(net.timings[a].law); });
}

// A state has a stage for each part or for none.
bool differs_in_stages(const Net& net, const Goal& goal, const AlikeParts& group) {
    const auto has_stages = [&](ActivityId a) { return net.is_timed(a) && stages_to_follow(net, goal, a); };
    return std::ranges::any_of(group.parts, [&](const AlikeParts::Part& part) {
        return !std::ranges::equal(part.activities, group.parts[0].activities, {}, has_stages, has_stages);
    });
}

}  // namespace

std::vector<AlikeParts> find_lumping(const Net& net, const Goal& goal, std::span<const double> start,
                                     const std::atomic<bool>* stop) {
    std::vector<AlikeParts> candidates =
        find_alike_parts(net, goal.measure, goal.relevant, goal.horizon < never ? std::span<const double>() : start,
                         [&] { ProgressGuard::heed(stop); });
    std::erase_if(candidates, [&](const AlikeParts& group) {
        return has_long_tailed_clock(net, group) || differs_in_stages(net, goal, group);
    });
    if (candidates.empty()) return {};
    LumpingTester tester(net, goal, stop);
    tester.take_samples(start);
    if (tester.holds_on_samples(candidates)) return candidates;
    std::vector<AlikeParts> accepted;
    const auto accept = [&](const std::vector<AlikeParts>& groups) {
        std::vector<AlikeParts> all = accepted;
        all.insert(all.end(), groups.begin(), groups.end());
        const bool holds = tester.holds_on_samples(all);
        if (holds) accepted = std::move(all);
        return holds;
    };
    for (const AlikeParts& group : candidates) {
        if (accept({group})) continue;
        const std::vector<AlikeParts> subgroups = tester.split(group);
        if (subgroups.empty() || accept(subgroups)) continue;
        for (const AlikeParts& subgroup : subgroups) accept({subgroup});
    }
    return accepted;
}

bool lumping_holds(const Net& net, const Goal& goal, const MarkingGraph& graph, const std::atomic<bool>* stop) {
    if (graph.coding.alike.empty() || graph.rows.empty()) return true;
    std::vector<StateId> all;
    std::vector<StateId> next_to_goal;
    for (const MarkingGraph::Row& row : graph.rows) {
        all.push_back(row.marking);
        if (std::ranges::any_of(row.edges.of(graph.edges), [](const auto& edge) { return edge.payoff > 0; }))
            next_to_goal.push_back(row.marking);
    }
    LumpingTester tester(net, goal, stop);
    const StateCoding coding(net, goal, false, graph.coding.alike);
    Random random;
    Places state;
    for (std::size_t test = 0; test < 2 * rows_tested && tester.has_work_left(); ++test) {
        const std::vector<StateId>& rows = test % 2 == 0 || next_to_goal.empty() ? all : next_to_goal;
        graph.markings.get(rows[random() % rows.size()], state);
        if (!tester.holds(coding, tester.whole(state))) return false;
    }
    return true;
}

}  // namespace san
