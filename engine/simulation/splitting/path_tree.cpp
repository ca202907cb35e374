#include "engine/simulation/splitting/path_tree.hpp"

#include <algorithm>
#include <utility>

#include "engine/model/fault.hpp"

namespace san {
namespace {

using Kind = Measure::Kind;

// Where more copies are due at once, this many share their weight.
constexpr double most_copies_at_once = 1000;
// Copies of copies are followed by recursion, which this keeps within a thread's stack.
constexpr int deepest_copy = 1000;
// A case that is less likely than this is not left to chance.
constexpr double least_likely_case = 0.05;
// With fewer exponential events to be expected, a stay's length hardly varies; with more, 1 - exp(-x) rounds to 1.
constexpr double fewest_events_to_average = 0.1;
constexpr double events_of_sure_end = 40;

bool has_rare_choices(const Net& net) {
    return !net.even_weights || std::ranges::any_of(net.activities, [&](const Net::Activity& activity) {
        return !activity.fixed_cases || std::ranges::any_of(activity.cases.of(net.probabilities),
                                                            [](double p) { return p > 0 && p < least_likely_case; });
    });
}

}  // namespace

PathTree::PathTree(const Net& net, const CompiledMeasure& measure, const Importance& importance,
                   const std::atomic<bool>* stop)
    : measure_(measure),
      tracker_(importance.new_tracker()),
      path_(net, stop),
      ends_at_failure_(ends_at_failure(measure.kind)),
      has_rate_reward_(measure.kind != Kind::instant && measure.reward.constant != 0.0),
      sees_clocks_(importance.sees_clocks()),
      has_rare_choices_(has_rare_choices(net)) {
    guard_.stop = stop;
    path_.listener = tracker_.get();
    path_.tells_of_clocks = sees_clocks_;
    for (const ActivityId a : importance.known_clocks()) path_.make_known(a);
    for (const CompiledMeasure::Impulse& impulse : measure.impulses) {
        impulses_.resize(net.activity_count());
        impulses_[impulse.activity].push_back(impulse.reward);
    }
}

PathTree::Outcome PathTree::grow(const Random& stream, const Span& span) {
    outcome_ = {};
    depth_ = 0;
    now_ = 0;
    guard_.restart();
    const bool has_end = has_horizon(measure_.kind);
    copies_end_ = has_end ? span.end : never;
    try {
        path_.restart(stream);
        for (PathHistory* history : histories) history->restart();
        Branch trunk;
        stabilise(trunk);
        path_.update_clocks(0);
        run_plainly(trunk, span.first_split);
        outcome_.failed_early = trunk.failed && measure_.kind == Kind::mttf;
        if (outcome_.failed_early || is_cut_off()) return outcome_;
        tracker_->stays_in_trunk(path_, trunk.now, true);
        trunk.rating = tracker_->rate(path_, trunk.now, scores(trunk), {});
        if (observer != nullptr) observer->started(trunk.rating);
        if (measure_.kind != Kind::instant && span.first_split > 0) trunk.earned = 0;
        if (has_end) split(trunk, 1, Cause::own_step);
        if (score_event(trunk)) follow(trunk, span.end);
    } catch (ModelFault& fault) {
        const Net& net = path_.marking.net();
        if (path_.marking.concern != no_activity) fault.activity = net.details[path_.marking.concern].name;
        fault.time = now_;
        fault.marking = net.marking_text(path_.marking.places());
        throw;
    }
    return outcome_;
}

// Events at `until` itself are left to what follows.
void PathTree::run_plainly(Branch& trunk, double until) {
    warming_up_ = true;
    while (!(ends_at_failure_ && trunk.failed) && !is_cut_off()) {
        const auto [a, due] = path_.next(trunk.now, never);
        if (due >= until) {
            trunk.now = until;
            break;
        }
        trunk.now = due;
        if (++outcome_.plain_events % ProgressGuard::period == 0) guard_.look_at_time(path_.marking.net(), due, until);
        complete(trunk, a, path_.draw_case(a));
        path_.update_clocks(due);
        path_.forget();
    }
    warming_up_ = false;
    note_failed(trunk);
}

// Where exponentials at the total rate R are likely to end a stay before the time W at which it ends anyway, it counts
// at its mean, (1 - exp(-R W)) / R. A stay that happens to be long then starts no more copies than a short one.
inline PathTree::Stay PathTree::stay_of(const Branch& branch, double end, double until) const {
    const double latest_end = std::min({path_.next_due(), until, branch.rating.until});
    const double rate = path_.rates().total();
    const double mean_events = rate * (latest_end - branch.now);
    if (!averages_stays || !(mean_events > fewest_events_to_average)) return {end - branch.now, end};
    return {(mean_events < events_of_sure_end ? -std::expm1(-mean_events) : 1) / rate, latest_end, rate};
}

// Proposals are evenly spaced in their cumulative rate from a random start, which has the mean of a Poisson process and
// less variance.
void PathTree::follow(Branch branch, double until) {
    for (double to_proposal = path_.random.uniform();;) {
        if (depth_ == 0) begin_stay_of_trunk(branch);
        const auto [a, due] = path_.next(branch.now, until);
        const double end = std::min({due, until, branch.rating.until});
        if (end == never)
            throw ModelFault("a copy of the path can never end, since its importance stays high; use another method");
        const Stay stay = stay_of(branch, end, until);
        const double counted_time = branch.now >= measure_.from ? stay.time : std::max(0.0, end - measure_.from);
        const double earned = has_rate_reward_ && counted_time > 0 ? reward(branch) * counted_time : 0;
        if (earned != 0) earn(branch, earned, std::max(branch.now, measure_.from), end);
        if (copies_end_ == never) dwell(branch, end - branch.now);
        if (observer != nullptr) observer->stayed(branch.rating, stay.time, earned, depth_ == 0);
        const double rate = tracker_->proposal_rate(path_, branch.rating);
        for (const double start = branch.now; to_proposal < stay.time * rate; ++to_proposal) {
            branch.now = std::min(stay.latest_end, start + stay.time_to_have_stayed(to_proposal / rate));
            propose_copies(branch);
            if (is_cut_off()) return;
        }
        to_proposal -= stay.time * rate;
        branch.now = end;
        if (due > end && end == until) break;
        count_event(branch);
        if (!(due > end ? take_time(branch) : take_event(branch, a)) || is_cut_off()) return;
    }
    const double earned = measure_.kind == Kind::instant ? reward(branch) + branch.earned : 0;
    if (earned != 0) earn(branch, earned, until, until);
    if (measure_.kind == Kind::instant) dwell(branch, 1);
    if (observer != nullptr && until == copies_end_)
        observer->stepped(branch.rating, {no_activity, 0, 1, earned}, nullptr);
}

void PathTree::begin_stay_of_trunk(const Branch& trunk) {
    outcome_.least_importance = std::min(outcome_.least_importance, trunk.rating.importance);
    tracker_->stays_in_trunk(path_, trunk.now, false);
}

// False if the path ends, as for `take_time`.
bool PathTree::take_event(Branch& branch, ActivityId a) {
    if (has_rare_choices_) try_choices(branch, a);
    const std::uint32_t chosen_case = path_.draw_case(a);
    bool splits = !has_rare_choices_ && is_left_to_chance(branch, a, chosen_case);
    const Rating before = branch.rating;
    step_to_be_rated(branch, a, chosen_case);
    if (path_.newly_known() != no_activity && std::exchange(splits, false)) try_other_time(branch, {a, chosen_case});
    rate(branch);
    if (splits) report(before, {a, chosen_case}, branch);
    if (branch.rating.importance <= branch.floor) return false;
    if (!sees_clocks_) path_.update_clocks(branch.now);
    if (depth_ == 0) path_.forget();
    if (splits) split(branch, before.importance, Cause::own_step);
    return score_event(branch);
}

bool PathTree::take_time(Branch& branch) {
    const Rating before = branch.rating;
    branch.rating = tracker_->rate(path_, branch.now, scores(branch), before);
    // The last event's impulses have been counted, unless they wait to be read at an instant.
    if (measure_.kind != Kind::instant) branch.earned = 0;
    report(before, {}, branch);
    if (branch.rating.importance <= branch.floor) return false;
    split(branch, before.importance, Cause::time);
    return true;
}

void PathTree::count_event(const Branch& branch) {
    if (depth_ > 0) {
        if (++outcome_.copy_events % ProgressGuard::period == 0) ProgressGuard::heed(guard_.stop);
    } else if (++outcome_.trunk_events % ProgressGuard::period == 0) {
        guard_.look_at_time(path_.marking.net(), branch.now, copies_end_);
    }
}

// Of the two ways to start copies with a completion, each moment has one.
bool PathTree::is_left_to_chance(const Branch& branch, ActivityId a, std::uint32_t chosen_case) {
    const double proposed = tracker_->proposal_rate_of(path_, branch.rating, a, chosen_case);
    return proposed == 0 || !(proposed >= least_proposed_share * hazard(a, chosen_case, branch.now));
}

double PathTree::hazard(ActivityId a, std::uint32_t chosen_case, double now) {
    path_.marking.concern = a;
    const double rate = path_.hazard(a, now);
    return path_.marking.has_choice(a) ? rate * path_.marking.case_probabilities(a)[chosen_case] : rate;
}

void PathTree::propose_copies(const Branch& parent) {
    if (++outcome_.copy_events % ProgressGuard::period == 0) ProgressGuard::heed(guard_.stop);
    const auto [a, chosen_case, proposed] = tracker_->propose(path_, parent.rating);
    if (a == no_activity || !path_.running(a)) return;
    const double rate = hazard(a, chosen_case, parent.now);
    if (rate > 0 && proposed >= least_proposed_share * rate) try_step(parent, {a, chosen_case, rate / proposed});
}

// The path itself must take its choices by their true chances, so the copies start from an outcome of their own.
void PathTree::try_choices(const Branch& parent, ActivityId a) {
    path_.choice_ratio = 1;
    const std::uint32_t chosen_case = path_.draw_case(a);
    const double weight = *std::exchange(path_.choice_ratio, std::nullopt);
    if (is_left_to_chance(parent, a, chosen_case)) try_step(parent, {a, chosen_case, weight});
}

// The step's weight makes up for the difference between how often it is tried and how often it truly comes.
void PathTree::try_step(const Branch& parent, TreeObserver::Step step) {
    const UndoablePath::Mark mark = save();
    Branch copy = parent;
    if (has_rare_choices_) path_.choice_ratio = step.weight;
    step_to_be_rated(copy, step.activity, step.chosen_case);
    step.weight = std::exchange(path_.choice_ratio, std::nullopt).value_or(step.weight);
    start_from_trial(copy, step);
    restore(mark);
}

// The path itself has just taken the step, and keeps the time that it drew.
void PathTree::try_other_time(const Branch& branch, TreeObserver::Step step) {
    const UndoablePath::Mark mark = save();
    start_from_trial(branch, step);
    restore(mark);
}

// The copy still has the rating from before the step.
void PathTree::start_from_trial(Branch copy, TreeObserver::Step step) {
    const Rating before = copy.rating;
    if (const ActivityId a = path_.newly_known(); a != no_activity)
        step.weight *= tracker_->draw_again(path_, a, before);
    if (step.weight == 0) return;
    rate(copy);
    report(before, step, copy);
    const double count = step.weight * (copy.rating.importance / before.importance - 1) * copy.weight;
    // Light copies are thinned, and heavy ones made several, so that weights stay near 1.
    if (count >= 1 || (count > 0 && path_.random.uniform() < count)) {
        if (!sees_clocks_) path_.update_clocks(copy.now);
        start_copies(copy, before.importance, std::max(count, 1.0), Cause::trial_step);
    }
}

void PathTree::step_to_be_rated(Branch& branch, ActivityId a, std::uint32_t chosen_case) {
    complete(branch, a, chosen_case);
    if (sees_clocks_) path_.update_clocks(branch.now);
}

void PathTree::rate(Branch& branch) {
    branch.rating = tracker_->rate(path_, branch.now, scores(branch), branch.rating);
}

bool PathTree::scores(Branch& branch) {
    if (!sees_clocks_) return false;
    return ends_at_failure_ || measure_.kind == Kind::mtbf ? branch.failed : reward(branch) != 0;
}

void PathTree::report(const Rating& from, TreeObserver::Step step, const Branch& to) {
    if (observer == nullptr) return;
    const bool ends = ends_at_failure_ && to.failed;
    step.earned = ends ? 1 : counted(to);
    observer->stepped(from, step, ends ? nullptr : &to.rating);
}

void PathTree::split(const Branch& parent, double importance_before, Cause cause) {
    const double gain = parent.rating.importance / importance_before - 1;
    if (gain > 0) start_copies(parent, importance_before, gain * parent.weight, cause);
}

void PathTree::start_copies(Branch copy, double importance_before, double mean_count, Cause cause) {
    const double count = std::clamp(std::round(mean_count), 1.0, most_copies_at_once);
    if (mean_count < 1 && path_.random.uniform() >= mean_count) return;
    copy.weight = std::max(mean_count, 1.0) / count;
    const double score_before = outcome_.score;
    if (++depth_ > deepest_copy)
        throw ModelFault("copies of the path are nested too deep; give the importance fewer and larger steps");
    for (int i = 0; i < static_cast<int>(count) && !is_cut_off(); ++i) {
        copy.floor =
            importance_before + (i + path_.random.uniform()) / count * (copy.rating.importance - importance_before);
        const UndoablePath::Mark mark = save();
        if (score_event(copy)) {
            cause == Cause::own_step ? path_.redraw_all(copy.now)
                                     : path_.redraw_watched(copy.now, cause == Cause::time || i > 0);
            follow(copy, copies_end_);
        }
        restore(mark);
    }
    if (--depth_ == 0) outcome_.spread = std::hypot(outcome_.spread, outcome_.score - score_before);
}

// What an event earns is counted by the paths that it leaves alive. False if the path ends there.
bool PathTree::score_event(const Branch& branch) {
    const bool ends = ends_at_failure_ && branch.failed;
    if (const double earned = ends ? 1 : counted(branch); earned != 0) earn(branch, earned, branch.now, branch.now);
    return !ends;
}

void PathTree::earn(const Branch& branch, double amount, double from, double to) {
    const double share = branch.weight / branch.rating.importance;
    outcome_.score += amount * share;
    for (PathHistory* history : histories) history->earn(path_, {amount, share, from, to, branch.reward.value_or(0)});
}

void PathTree::dwell(const Branch& branch, double time) {
    for (PathHistory* history : histories) history->dwell(path_, time * branch.weight / branch.rating.importance);
}

UndoablePath::Mark PathTree::save() {
    for (PathHistory* history : histories) history->save();
    return path_.mark();
}

void PathTree::restore(const UndoablePath::Mark& mark) {
    for (PathHistory* history : histories) history->restore();
    path_.undo(mark);
}

bool PathTree::is_cut_off() const {
    return outcome_.copy_events > most_copy_events || outcome_.plain_events + outcome_.trunk_events > most_trunk_events;
}

double PathTree::counted(const Branch& branch) const {
    return measure_.kind != Kind::instant && (branch.now > measure_.from || measure_.from == 0) ? branch.earned : 0;
}

void PathTree::complete(Branch& branch, ActivityId a, std::uint32_t chosen_case) {
    now_ = branch.now;
    branch.reward.reset();
    branch.earned = impulse(a);
    for (PathHistory* history : histories) history->completing(path_, a, chosen_case, branch.now);
    path_.fire(a, chosen_case);
    stabilise(branch);
}

void PathTree::stabilise(Branch& branch) {
    const UndoablePath::Mark before = path_.mark();
    path_.stabilise([&](ActivityId a, std::uint32_t chosen_case) {
        if (measure_.sees_unstable) note_failed(branch);
        branch.earned += impulse(a);
        for (PathHistory* history : histories) history->completing(path_, a, chosen_case, branch.now);
    });
    for (PathHistory* history : histories) history->arrived(path_, before);
    note_failed(branch);
}

void PathTree::note_failed(Branch& branch) {
    if (ends_at_failure_) {
        branch.failed = branch.failed || path_.marking.evaluate(measure_.failed->formula) != 0;
    } else if (measure_.kind == Kind::mtbf && !warming_up_) {
        const bool was_failed = std::exchange(branch.failed, path_.marking.evaluate(measure_.failed->formula) != 0);
        branch.earned += branch.failed && !was_failed ? 1 : 0;
    }
}

double PathTree::impulse(ActivityId a) {
    if (impulses_.empty()) return 0;
    double total = 0;
    for (const Formula& formula : impulses_[a]) total += evaluate_reward(formula, measure_, path_.marking);
    return total;
}

double PathTree::reward(Branch& branch) {
    if (!branch.reward) branch.reward = evaluate_reward(measure_.reward.formula, measure_, path_.marking);
    return *branch.reward;
}

}  // namespace san
