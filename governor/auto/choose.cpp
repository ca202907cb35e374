#include "governor/auto/choose.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "engine/exact/state_space.hpp"
#include "governor/auto/rules/cross_entropy.hpp"
#include "governor/auto/table/shared_table.hpp"
#include "governor/auto/table/table_search.hpp"

namespace san {
namespace {

// Plain simulation will do if this share of the paths score, or if a score takes so few events: a governed event costs
// several plain ones, so little could be gained.
constexpr double common_share = 0.25;
constexpr double few_events_a_hit = 100;
// With fewer paths that score, a pilot's variance is too uncertain to compare.
constexpr int least_hits = 20;
// The lengths of pilots. A table for a Markovian net has the true rates, so its scores vary little and a short pilot
// will do. Rules and partial tables give more skewed scores, and need a long one.
constexpr double paths_a_pilot = 1000;
constexpr double paths_a_short_pilot = paths_a_pilot / 5;
constexpr double paths_a_long_pilot = 5 * paths_a_pilot;
// Ends a plain pilot whose paths are very long.
constexpr double events_a_plain_pilot = 100'000;
// Work is counted in clocks drawn. A plain event costs about this many; a governed one redraws each steered clock too.
constexpr double work_of_event = 4;
// The budgets of a governed pilot and of a stage of cross-entropy, which bound the delay before the run starts.
constexpr double work_a_pilot = 6e6;
constexpr double work_a_stage = 4e6;
// Cross-entropy takes about so many stages, and learns nothing from shorter ones than these.
constexpr double usual_stages = 10;
constexpr double fewest_events_a_stage = 2000;
// A relative variance v needs about 40,000 v paths for 1% at 95% confidence. Below the first of these a table is not
// refined further, and below the second no other strategy is tried.
constexpr double variance_to_stop_refining = 2;
constexpr double variance_to_accept = 20;
// Rules, or a table that overestimates, may have lost a way to fail, which only makes their variance look smaller. So
// they must beat a more reliable table by this factor.
constexpr double penalty_if_unreliable = 10;
// Over a path of more events than this, the errors of stand-in rates multiply into rare huge scores that a pilot does
// not see. Such a table is reliable only if its variance is tiny.
constexpr double long_path_events = 30;
// A reward that is often earned still needs a governor if this share of its mean comes from rare markings.
constexpr double rare_share = 0.05;
// An outage is very long if it takes this many times the events of a whole plain cycle.
constexpr double cycles_a_long_outage = 100;
// The search is repeated with corrected stand-in rates. These limit its cost: the tables built, and their edges in all.
constexpr int most_tables = 5;
constexpr std::size_t most_edges_again = 300'000;
// Repeating it also stops once a new table leaves more than this share of the variance: more would gain little.
constexpr double variance_share_if_settled = 0.7;
// BiasStrength::spread for a table that is only approximate: enough to sample a way to fail that it underrates, while
// taking little from those that it has right.
constexpr double spread_if_approximate = 0.1;
// BiasStrength::floor where the cycles that do not fail are needed too, and so must stay common.
constexpr double floor_for_cycle_lengths = 0.3;
// BiasStrength::pace to try as well: several steps to failure may have to fit in before a general clock completes.
constexpr double faster_pace = 2;
// At least one in so many plain A-cycles is split, so that the biased ones remain a fair number.
constexpr double longest_stride = 16;

// What a governed event costs for each general clock that it weighs, as measured. A plain path only samples the law,
// while a governor evaluates and inverts its hazard, by a formula, a special function or an iteration.
double work_of_weighing(DistributionKind kind) {
    using Kind = DistributionKind;
    switch (kind) {
        case Kind::exponential: return 0;
        case Kind::hypoexponential:
        case Kind::beta: return 600;
        case Kind::erlang:
        case Kind::gamma:
        case Kind::lognormal:
        case Kind::normal:
        case Kind::hyperexponential: return 50;
        default: return 7;
    }
}

bool is_closed(const Guide& guide) { return guide.table && guide.table->closed; }

bool is_exact(const Guide& guide, const Net& net) {
    return guide.table ? guide.table->graph.coding.is_exact(net) : !net.non_markovian_activity();
}

struct Candidate {
    std::optional<Guide> guide;
    Pilot pilot;
    double work_an_event = work_of_event;
    /// Whether its table predicts a far larger mean than the pilot found.
    bool overestimates = false;
    /// Whether its table has stand-in rates, and does only moderately well on long paths or rests on a few.
    bool degenerates = false;
};

class Chooser {
public:
    Chooser(const Task& task, double horizon, std::optional<Method> method, std::uint64_t seed, const PathHooks& hooks)
        : task_(task),
          method_(method),
          goal_(std::make_shared<Goal>(task.net, task.measures[0], horizon)),
          setup_{task.net, *goal_, nullptr, false, seed, hooks, 0, task.start, task.cores} {}

    Choice choose(const std::function<bool()>& has_alternative, const Inherited& inherited) {
        has_alternative_ = has_alternative;
        inherited_ = inherited;
        if (goal_->horizon == never && !find_cycles()) return std::move(choice_);
        try {
            compare();
        } catch (const ModelFault&) {
            // The real run will meet the same fault under this guide, and can report how to replay it.
            choice_.guide = guide_being_tried_;
        }
        if (choice_.guide) choice_.guide->searched = true;
        return std::move(choice_);
    }

    Choice choose_rules(double most_work) {
        const double events = std::min(work_a_stage, most_work / usual_stages) / work_of_governed_event();
        if (events < fewest_events_a_stage || (goal_->horizon == never && !find_cycles())) return {};
        if (std::shared_ptr<const Rules> rules = learn_rules(setup_, goal_, events)) {
            choice_.guide = Guide{goal_, nullptr, std::move(rules), {}, {}};
            choice_.guide->searched = true;
        }
        return std::move(choice_);
    }

private:
    bool find_cycles() {
        const CycleStructure& structure =
            choice_.structure.emplace(find_cycle_structure(task_.net, goal_->measure, setup_.hooks, task_.start));
        setup_.structure = &structure;
        const bool may_split = can_estimate(Method::a_cycles, goal_->measure.kind) && task_.varied_values.empty() &&
                               method_.value_or(Method::a_cycles) == Method::a_cycles;
        setup_.splits = may_split && (method_ || structure.no_regeneration);
        choice_.splits = setup_.splits;
        const std::optional<std::string>& why = setup_.splits ? structure.no_cycles : structure.no_regeneration;
        if (why && !structure.saw_failure && !structure.cannot_fail && !structure.failed_at_cycle_start) {
            choice_.warnings.push_back(
                {"governor-unused", "failure looks rare, but no governor can serve without cycles: " + *why});
        }
        return !why && !structure.cannot_fail && (!structure.failed_at_cycle_start || has_rare_part());
    }

    [[nodiscard]] bool has_rare_part() const {
        return goal_->accumulates() && setup_.structure->approximation.rare_share() > rare_share;
    }

    [[nodiscard]] double work_of_governed_event() const {
        const std::vector<bool>& steered = goal_->relevant.activities;
        return work_of_event +
               static_cast<double>(std::count(steered.begin(), steered.begin() + task_.net.timed_count(), true));
    }

    // How much dearer general laws make a governed event. One that runs in stages is exponential in each.
    [[nodiscard]] double law_cost_factor(const Guide& guide) const {
        double work = work_of_governed_event();
        for (ActivityId a = 0; a < task_.net.timed_count(); ++a) {
            const bool staged = guide.table && guide.table->graph.coding.staged_number(a);
            work += goal_->relevant.activities[a] && !staged ? work_of_weighing(task_.net.timings[a].law.kind) : 0;
        }
        return work / work_of_governed_event();
    }

    Pilot run_and_learn_rates(const Guide& guide, PilotLength length) {
        struct Learner {
            Learner(const PilotSetup& setup, const Guide& guide, const std::atomic<bool>* stop)
                : governor(guide, &rates), worker(setup, &governor, stop) {}

            StandIns rates;
            GuidedGovernor governor;
            PilotWorker worker;
        };
        const auto new_worker = [&](const std::atomic<bool>* stop) {
            return [learner = std::make_unique<Learner>(setup_, guide, stop)](const PilotPart& part) {
                return NotedPilot<StandIns>{learner->worker.run(part), std::exchange(learner->rates, {})};
            };
        };
        return run_pilot(setup_, length, new_worker, [&](const StandIns& rates) { learnt_.merge(rates); });
    }

    // Adds the guide to the candidates. Returns its pilot's relative variance, or infinity if too few paths scored.
    double try_out(Guide guide, double paths = paths_a_pilot) {
        guide_being_tried_ = guide;
        const GuidedGovernor governor(guide);
        const double work = work_of_governed_event();
        const PilotLength length{paths, work_a_pilot / work};
        Pilot outcome =
            is_exact(guide, task_.net) ? run_pilot(setup_, length, &governor) : run_and_learn_rates(guide, length);
        candidates_.push_back({std::move(guide), std::move(outcome), work});
        const Pilot& pilot = candidates_.back().pilot;
        candidates_.back().overestimates = governor.expectation(task_.net).is_far_above(pilot.scores.mean());
        candidates_.back().degenerates =
            !is_exact(*candidates_.back().guide, task_.net) && candidates_.back().guide->table &&
            pilot.relative_variance() > variance_to_stop_refining &&
            (pilot.events > long_path_events * pilot.paths() || pilot.scores.effective_size() < least_hits);
        return pilot.scores.hits() < least_hits ? never : pilot.relative_variance();
    }

    // Nothing else can be judged by its pilot where a mission has too many events for one.
    [[nodiscard]] bool may_have_exact_table() const {
        return goal_->horizon < never && std::ranges::all_of(task_.net.timings, is_of_phase_type, &Net::Timing::law);
    }

    void compare() {
        const Pilot plain = run_pilot(setup_, {paths_a_pilot, events_a_plain_pilot}, nullptr);
        const auto hits = static_cast<double>(plain.scores.hits());
        const bool common =
            plain.hit_share() >= common_share || (hits >= least_hits && plain.events <= few_events_a_hit * hits);
        choice_.common = common && !has_rare_part();
        if (choice_.common || (plain.paths() == 0 && !may_have_exact_table())) return;
        candidates_.push_back({std::nullopt, plain});
        try {
            try_guides(plain.passings / (plain.passings + plain.endings + 1));
        } catch (const Interrupted&) {
            if (candidates_.back().pilot.scores.hits() < least_hits || !candidates_.back().guide) throw;
        }
        if (plain.paths() == 0 && !candidates_.back().guide) return;
        const Candidate& best = cheapest();
        choice_.exact = best.guide && is_closed(*best.guide) && is_exact(*best.guide, task_.net);
        choice_.guide = best.guide;
        choice_.path_cost = best.work_an_event * best.pilot.events / (best.pilot.paths() + 1);
        choice_.relative_variance = best.pilot.relative_variance();
        // The stride is set so that about as much work goes into the plain cycles as into those split off them.
        const double plain_cycle = plain.events / plain.paths() / 2;
        const double split = best.pilot.events / best.pilot.paths() * best.work_an_event / work_of_event;
        if (setup_.splits && best.guide)
            choice_.stride = static_cast<std::uint32_t>(std::clamp(split / plain_cycle, 1.0, longest_stride));
    }

    // A later search keeps the states of the `earlier` table, in which the pilots have learnt their rates.
    [[nodiscard]] Guide search(double continue_probability, const Guide* earlier = nullptr) {
        const ChanceSearch wanted{
            task_.net,
            *goal_,
            setup_.structure != nullptr ? setup_.structure->cycle_start : task_.net.initial_marking(),
            continue_probability,
            goal_->horizon == never && !setup_.splits,
            learnt_,
            setup_.hooks.stop,
            setup_.cores.threads};
        const auto find = [&](const std::function<bool()>& gives_up) {
            return earlier != nullptr ? search_chances(wanted, earlier->table->graph.coding)
                                      : find_table(wanted, gives_up);
        };
        std::optional<ChanceTable> found =
            share_table(setup_.cores.team, task_.net, *goal_, find, [&] { return has_alternative(); });
        Guide guide{goal_, found ? std::make_shared<ChanceTable>(std::move(*found)) : nullptr, nullptr, {}, {}};
        guide.strength.spread =
            is_closed(guide) && is_exact(guide, task_.net) && task_.varied_values.empty() ? 0 : spread_if_approximate;
        // DIS takes the lengths of the cycles that do not fail from the same sample.
        if (method_ == Method::dis || method_ == Method::bounds) guide.strength.floor = floor_for_cycle_lengths;
        return guide;
    }

    // Each pilot corrects the stand-in rates in the markings that it visits, for the next search. Leaves the best table
    // in `guide`, and returns the least relative variance.
    double try_tables(Guide& guide, double continue_probability) {
        if (is_exact(guide, task_.net)) return try_out(guide, paths_a_short_pilot);
        double least = try_out(guide);
        if (has_long_outages()) return least;
        std::size_t edges = guide.table->graph.edges.size();
        for (int round = 1; round < most_tables && edges < most_edges_again; ++round) {
            const bool overestimates = candidates_.back().overestimates;
            if (least <= variance_to_stop_refining && !overestimates) break;
            const Guide next = search(continue_probability, &guide);
            if (!is_closed(next)) break;
            edges += next.table->graph.edges.size();
            const double variance = try_out(next);
            if (has_long_outages()) return std::min(least, variance);
            if (overestimates && !candidates_.back().overestimates) least = never;
            if (variance <= least) guide = next;
            const bool settled =
                round > 1 && least < variance_to_accept && variance > variance_share_if_settled * least;
            least = std::min(least, variance);
            if (settled) break;
        }
        if (least <= variance_to_stop_refining) return least;
        Guide faster = guide;
        faster.strength.pace = faster_pace;
        return std::min(least, try_out(faster));
    }

    bool has_alternative() {
        if (has_alternative_) found_alternative_ = std::exchange(has_alternative_, nullptr)();
        return found_alternative_;
    }

    // A table draws outages about in proportion to their share of the mean, however rare they are.
    [[nodiscard]] bool has_long_outages() const {
        const Pilot& plain = candidates_.front().pilot;
        const Pilot& steered = candidates_.back().pilot;
        return goal_->accumulates() &&
               steered.earning_events / (steered.paths() + 1) > cycles_a_long_outage * plain.events / plain.paths();
    }

    void try_guides(double continue_probability) {
        Guide guide = search(continue_probability);
        const bool closed = is_closed(guide);
        const bool exact = closed && is_exact(guide, task_.net);
        if (!exact && candidates_.front().pilot.paths() == 0) return;
        const double variance = closed ? try_tables(guide, continue_probability) : never;
        choice_.long_outages = closed && has_long_outages();
        if (choice_.long_outages || (exact && candidates_.back().pilot.paths() < least_hits)) {
            // The paths that matter are long, and any rival would seem cheaper just by missing them.
            candidates_.erase(candidates_.begin(), candidates_.end() - 1);
            return;
        }
        if (variance < variance_to_accept && !cheapest().degenerates) return;
        if (has_alternative()) return;
        guide_being_tried_ =
            Guide{goal_, nullptr, std::make_shared<Rules>(task_.net, *goal_, task_.net.initial_marking()), {}, 0};
        guide.rules = learn_rules(setup_, goal_, work_a_stage / work_of_governed_event(), inherited_);
        if (guide.rules) try_out({goal_, nullptr, guide.rules, {}, {}}, paths_a_long_pilot);
        if (!guide.table || closed) return;
        if (try_out(guide, paths_a_long_pilot) < variance_to_accept || is_exact(guide, task_.net)) return;
        Guide next = search(continue_probability, &guide);
        if (!is_closed(next)) next.rules = guide.rules;
        if (next.table) try_out(next, paths_a_long_pilot);
    }

    [[nodiscard]] const Candidate& cheapest() {
        for (const Candidate& candidate : candidates_)
            choice_.least_mean = std::max(choice_.least_mean, candidate.pilot.least_mean());
        const bool any_table = std::ranges::any_of(candidates_, [](const Candidate& candidate) {
            return candidate.guide && candidate.guide->table && candidate.pilot.scores.hits() >= least_hits;
        });
        const bool any_reliable_table = std::ranges::any_of(candidates_, [](const Candidate& candidate) {
            return candidate.guide && is_closed(*candidate.guide) && !candidate.overestimates;
        });
        const auto cost = [&](const Candidate& candidate) {
            const Pilot& pilot = candidate.pilot;
            const bool by_rules = candidate.guide && !candidate.guide->table;
            const double penalty =
                (by_rules && any_table) || candidate.degenerates || (candidate.overestimates && any_reliable_table)
                    ? penalty_if_unreliable
                    : 1;
            if (candidate.guide || pilot.scores.hits() >= least_hits)
                return penalty * (candidate.guide ? law_cost_factor(*candidate.guide) : 1) * candidate.work_an_event *
                       pilot.cost(choice_.least_mean);
            // Too few plain paths scored to give a variance. It is about one over the probability of scoring.
            return candidate.work_an_event * (pilot.events / pilot.paths() + 1) *
                   std::max(pilot.paths() / least_hits, typical_score() / choice_.least_mean);
        };
        const Candidate& best = *std::ranges::min_element(candidates_, {}, cost);
        choice_.cost = cost(best);
        choice_.doubtful = best.guide && best.guide->table && !is_exact(*best.guide, task_.net) &&
                           best.pilot.relative_variance() > variance_to_stop_refining;
        if (choice_.doubtful && !best.degenerates) choice_.cost *= penalty_if_unreliable;
        return best;
    }

    // The score of a plain path that reaches the goal, roughly: 1, or the largest reward of a step.
    [[nodiscard]] double typical_score() const {
        for (const Candidate& candidate : candidates_) {
            if (candidate.guide && is_closed(*candidate.guide)) return candidate.guide->table->elsewhere;
        }
        return 1;
    }

    const Task& task_;
    std::optional<Method> method_;
    StandIns learnt_;
    std::shared_ptr<const Goal> goal_;
    PilotSetup setup_;
    Choice choice_;
    std::function<bool()> has_alternative_;
    Inherited inherited_;
    bool found_alternative_ = false;
    std::vector<Candidate> candidates_;
    std::optional<Guide> guide_being_tried_;
};

}  // namespace

std::string_view Choice::strategy() const {
    if (!guide) return "plain";
    return guided_strategies[!guide->table ? 0 : (guide->rules ? 2 : 1)];
}

bool can_be_guided(Measure::Kind kind, std::optional<Method> method) {
    if (has_horizon(kind)) return basic_kind(kind) == Measure::Kind::unreliability;
    return method != Method::direct && method != Method::hybrid && method != Method::batch_means;
}

Choice choose_guide(const Task& task, double time, std::optional<Method> method, std::uint64_t seed,
                    const PathHooks& hooks, const std::function<bool()>& has_alternative, const Inherited& inherited) {
    return time > 0 ? Chooser(task, time, method, seed, hooks).choose(has_alternative, inherited) : Choice();
}

Choice choose_rules(const Task& task, double time, double most_work, const PathHooks& hooks) {
    return Chooser(task, time, std::nullopt, 0, hooks).choose_rules(most_work);
}

}  // namespace san
