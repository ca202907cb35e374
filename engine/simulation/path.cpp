#include "engine/simulation/path.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>

namespace san {
namespace {

// A cycle's activities are recorded as the bits of one word.
constexpr ActivityId most_activities_for_jumps = 64;

double total_of(std::span<const double> shares) { return std::accumulate(shares.begin(), shares.end(), 0.0); }

}  // namespace

Path::Path(const Net& net, const ChangeOfMeasure* change, PathListener& listener, const PathHooks& hooks)
    : net_(net),
      listener_(listener),
      own_steering_(change != nullptr ? change->new_steering() : nullptr),
      marking_(net),
      clocks_(net, change),
      reruns_races_(change != nullptr && change->reruns_races()),
      even_weights_(net.even_weights) {
    attach(hooks);
    marking_.keep_memo();
    for (ActivityId a = 0; change != nullptr && a < net.timed_count(); ++a)
        biases_clocks_ = biases_clocks_ || change->may_bias(a);
    for (ActivityId a = net.timed_count(); change != nullptr && a < net.activity_count(); ++a) {
        even_weights_ = even_weights_ && !change->may_bias(a);
    }
}

void Path::attach(const PathHooks& hooks) {
    guard_.stop = hooks.stop;
    tracer_ = hooks.tracer;
}

inline void Path::reset(const Random& stream, double horizon, Backlog backlog) {
    marking_.reset();
    clocks_.reset(stream, horizon);
    guard_.restart();
    steering_ = own_steering_.get();
    if (steering_ != nullptr) steering_->restart();
    events_ = 0;
    steps_ = 0;
    backlog_ = backlog;
    if (chain_) chain_->open_start();
}

// If the initial marking is stable, every path activates and biases the same clocks in it, so that is done once and
// saved.
void Path::prepare_initial_clocks(double horizon) {
    prepared_horizon_ = horizon;
    has_initial_clocks_ = false;
    reset(Random(), horizon, Backlog::none);
    marking_.wake_initially_enabled();
    try {
        if (clocks_.derivatives || chain_ || !marking_.stable()) return;
        clocks_.update(marking_);
        if (steering_ != nullptr) steering_->observe(nullptr, marking_, clocks_);
        clocks_.draw(marking_, steering_);
        clocks_.save_initial_clocks();
        has_initial_clocks_ =
            std::ranges::none_of(net_.timings, [](const Net::Timing& t) { return is_discrete(t.law.kind); });
    } catch (const ModelFault&) {
        // Nothing is saved, and the first path that gets this far reports the fault.
    }
}

Path::Stop Path::start(const Random& stream, double horizon) {
    if (horizon != prepared_horizon_) prepare_initial_clocks(horizon);
    reset(stream, horizon, has_initial_clocks_ ? Backlog::initial_clocks : Backlog::first_marking);
    if (!has_initial_clocks_) marking_.wake_initially_enabled();
    return settle_start();
}

Path::Stop Path::start_at(std::span<const double> places, const Random& stream) {
    reset(stream, never, Backlog::first_marking);
    marking_.wake_initially_enabled();
    marking_.assign(places);
    return settle_start();
}

void Path::split_from(Path& other, const Random& stream) {
    other.schedule();
    reset(stream, never, Backlog::copied_clocks);
    marking_.assign(other.marking_.places());
    marking_.woken_timed().clear();
    clocks_.copy_true_clocks(other.clocks_);
    settle_start();
}

inline Path::Stop Path::settle_start() {
    if (tracer_ != nullptr) tracer_->begin(TraceStep::Kind::start, *this);
    return marking_.stable() || stabilise() ? Stop::change : traced(Stop::impossible);
}

inline Path::Stop Path::traced(Stop stop) {
    if (tracer_ != nullptr && now() < never)
        tracer_->begin(stop == Stop::time ? TraceStep::Kind::horizon : TraceStep::Kind::impossible, *this);
    return stop;
}

[[gnu::always_inline]] inline void Path::draw() {
    clocks_.draw(marking_, steering_);
    if (clocks_.force_requested()) force();
    if (tracer_ != nullptr) tracer_->note_state(*this);
}

void Path::force() {
    if (!clocks_.prepare_force(marking_)) return;
    const std::optional<ModelFault> objection = listener_.objection_to_force();
    if (objection && clocks_.force_is_required()) throw ModelFault(*objection);
    objection ? clocks_.end_force() : clocks_.apply_force();
}

void Path::jump_to(std::span<const double> places) {
    marking_.assign(places);
    (void)marking_.stable();
    if (backlog_ == Backlog::none) backlog_ = events_ > 0 ? Backlog::event : Backlog::first_marking;
}

void Path::transfer(Archive& archive) {
    archive.reading() ? reset(Random(), never, Backlog::none) : annotating([&] { schedule(); });
    std::vector<double> places(marking_.places().begin(), marking_.places().end());
    archive.each(places);
    archive(clocks_, events_, steps_);
    if (!archive.reading()) return;
    for (Slot slot = 0; slot < places.size(); ++slot)
        Archive::require(!marking_problem(net_.place_at(slot).type, places[slot]));
    marking_.assign(places);
    Archive::require(marking_.stable());
    marking_.woken_timed().clear();
    marking_.woken_observers().clear();
}

void Path::lift_bias() {
    if (steering_ == nullptr) return;
    steering_ = nullptr;
    // The saved initial clocks are biased, so they must be restored before the bias is lifted.
    if (backlog_ == Backlog::initial_clocks) schedule();
    clocks_.lift_biases();
    if (backlog_ == Backlog::none) draw();
}

[[gnu::always_inline]] inline bool Path::complete(ActivityId a, Completion& completion) {
    completion.activity = a;
    const std::uint32_t chosen_case = completion.chosen_case = marking_.has_choice(a) ? choose_case(a) : 0;
    if (clocks_.ratio.is_zero()) return false;
    if (reports_completions_) listener_.completing(completion);
    if (observer_ != nullptr) observer_->completing(*this, completion);
    if (tracer_ != nullptr) tracer_->completing(completion, *this);
    marking_.complete(a, chosen_case);
    if (tracer_ != nullptr) tracer_->note_changes(*this);
    return true;
}

[[gnu::always_inline]] inline Path::Stop Path::complete_timed(ActivityId a) {
    ++events_;
    backlog_ = Backlog::event;
    marking_.woken_timed().add(a);
    return complete(a, last_) && (marking_.stable() || stabilise()) ? Stop::change : traced(Stop::impossible);
}

[[gnu::always_inline]] inline void Path::catch_up() {
    if (backlog_ == Backlog::initial_clocks) {
        clocks_.restore_initial_clocks();
    } else if (backlog_ != Backlog::copied_clocks) {
        clocks_.update(marking_);
    }
    if (steering_ != nullptr) steering_->observe(backlog_ == Backlog::event ? &last_ : nullptr, marking_, clocks_);
    draw();
    backlog_ = Backlog::none;
}

void Path::schedule() {
    if (backlog_ != Backlog::none) catch_up();
}

// The model sees nothing of this, so it is no event, and no marking in which a clock could be reactivated.
Path::Stop Path::begin_stage() {
    ++stages_begun_;
    if (tracer_ != nullptr) tracer_->begin(TraceStep::Kind::time_out, *this);
    if (steering_ != nullptr) steering_->next_stage(marking_, clocks_);
    draw();
    return Stop::change;
}

[[gnu::always_inline]] inline Path::Stop Path::take_event(double until) {
    if (backlog_ != Backlog::none) catch_up();
    if (clocks_.ratio.is_zero()) return traced(Stop::impossible);
    const Moment before = clocks_.moment();
    std::uint32_t next = clocks_.advance(until, marking_);
    if (watched()) observer_->waited(*this, clocks_.moment() - before);
    if (next == no_activity) return traced(Stop::time);
    if (++steps_ % ProgressGuard::period == 0) {
        marking_.concern = next == clocks_.timer() ? no_activity : next;
        guard_.look_at_time(net_, clocks_.now(), clocks_.horizon());
    }
    if (next == clocks_.timer()) {
        clocks_.expire(next);
        if (tracer_ != nullptr) tracer_->begin(TraceStep::Kind::time_out, *this);
        steering_->time_out(marking_, clocks_);
        draw();
        return Stop::change;
    }
    if (clocks_.has_stages() && clocks_.advance_stage(next, steering_)) return begin_stage();
    if (dictated_ != no_activity) {
        clocks_.expire_instead(dictated_, next);
        next = std::exchange(dictated_, no_activity);
    } else if (reruns_races_ && steering_ != nullptr) {
        next = rerun_race(next);
        steering_->race_won(next);
    } else {
        clocks_.expire(next);
    }
    return complete_timed(next);
}

bool Path::allow_jumps() {
    const bool steered_by_races = !own_steering_ || (reruns_races_ && !biases_clocks_);
    if (steered_by_races && net_.timed_count() <= most_activities_for_jumps && !clocks_.derivatives &&
        !net_.non_markovian_activity())
        chain_.emplace();
    return chain_.has_value();
}

// The clocks are brought up to date only to be looked at, and what they draw then is put back.
Path::Stop Path::jump(double& mean_holding_time) {
    const EmbeddedChain::Row* row = chain_->find(marking_, steering_ != nullptr);
    if (row == nullptr || watched() || tracer_ != nullptr) {
        const Random stream = clocks_.random;
        schedule();
        clocks_.random = stream;
        if (row == nullptr) row = &chain_->add(marking_, clocks_, steering_);
    }
    mean_holding_time = row->mean_holding_time;
    // Only a trace shows the time itself, and it must not disturb the stream.
    clocks_.let_pass(mean_holding_time * (tracer_ != nullptr ? Random(Random(clocks_.random)(), 0).exponential() : 1));
    if (watched()) observer_->waited(*this, mean_holding_time);
    if (row->cells.count == 0) return Stop::time;
    const auto [next, ratio] = chain_->choose(*row, clocks_.random());
    if (++steps_ % ProgressGuard::period == 0) ProgressGuard::heed(guard_.stop);
    if (steering_ != nullptr) {
        clocks_.ratio.multiply(ratio);
        steering_->race_won(next);
    }
    return complete_timed(next);
}

Path::Stop Path::step(double until) { return take_event(until); }

Path::Stop Path::advance(double until) {
    for (;;) {
        const Stop stop = take_event(until);
        if (stop != Stop::change || !marking_.woken_observers().empty()) return stop;
    }
}

// Given when the first of some clocks expires, which one it is has probabilities in proportion to their hazards then.
ActivityId Path::rerun_race(ActivityId expired) {
    const Race race = steering_->race(expired, marking_, clocks_);
    const auto [hazards, shares] = race.checked_totals();
    if (!(hazards > 0 && hazards < never)) {
        clocks_.expire(expired);
        return expired;
    }
    const std::uint32_t winner = pick(race.shares, shares * clocks_.random.uniform());
    clocks_.ratio.multiply(race.hazards[winner] * shares / (hazards * race.shares[winner]));
    clocks_.expire_instead(race.runners[winner], expired);
    return race.runners[winner];
}

inline std::uint32_t Path::draw_case(std::span<const double> probabilities) {
    const std::uint32_t drawn = pick(probabilities, clocks_.random.uniform());
    if (!dictated_case_) return drawn;
    const std::uint32_t dictated = *std::exchange(dictated_case_, std::nullopt);
    return dictated < probabilities.size() && probabilities[dictated] > 0 ? dictated : drawn;
}

std::uint32_t Path::choose_case(ActivityId a) {
    marking_.concern = a;
    if (chain_) chain_->forget();
    const std::span<const double> truth = marking_.case_probabilities(a);
    if (truth.size() == 1 || clocks_.ratio.is_zero()) return 0;
    const CaseBias bias = steering_ != nullptr ? steering_->case_bias(a, truth, marking_) : CaseBias();
    if (watched()) observer_->offering(*this, a, truth, bias.probabilities);
    const std::uint32_t chosen = bias.probabilities.empty() ? draw_case(truth) : choose_biased_case(truth, bias);
    if (clocks_.derivatives) clocks_.derivatives->chose_case(a, chosen, truth, marking_);
    return chosen;
}

inline std::uint32_t Path::choose_biased_case(std::span<const double> truth, const CaseBias& bias) {
    for (std::size_t i = 0; i < truth.size(); ++i) {
        if (bias.probabilities[i] > 0 || truth[i] == 0) continue;
        throw ModelFault(
            fmt::format("the bias gives case {} probability 0, which leaves out true paths; keep it above 0", i + 1),
            bias.source != nullptr ? *bias.source : Position());
    }
    const std::uint32_t chosen = draw_case(bias.probabilities);
    clocks_.ratio.multiply(truth[chosen] / bias.probabilities[chosen]);
    return chosen;
}

bool Path::stabilise() {
    std::uint64_t completions = 0;
    if (chain_) chain_->forget();
    do {
        if (!marking_.woken_observers().empty()) listener_.unstable();
        if (++completions % ProgressGuard::period == 0) guard_.look_at_instant(marking_, completions);
        if (Completion completion; !complete(choose_instantaneous(), completion)) return false;
    } while (!marking_.stable());
    return true;
}

ActivityId Path::choose_instantaneous() {
    const std::span<const ActivityId> contenders = marking_.contenders();
    if (even_weights_ && (contenders.size() == 1 || !watched())) {
        if (contenders.size() == 1) return contenders[0];
        return contenders[static_cast<std::size_t>(clocks_.random.uniform() * static_cast<double>(contenders.size()))];
    }
    if (by_hand_) listener_.choosing();
    const ActivityId dictated = std::exchange(dictated_, no_activity);
    const std::span<const double> truth = marking_.weights(contenders);
    if (contenders.size() == 1) return contenders[0];
    biased_weights_.assign(truth.begin(), truth.end());
    if (steering_ != nullptr) steering_->bias_weights(contenders, biased_weights_, marking_);
    for (std::size_t i = 0; i < contenders.size(); ++i) {
        const double weight = biased_weights_[i];
        if ((weight > 0 && weight < never) || (weight == 0 && truth[i] == 0)) continue;
        marking_.concern = contenders[i];
        throw ModelFault(
            fmt::format("the biased weight is {}; it must be above 0, or true paths are left out", weight));
    }
    if (watched()) observer_->choosing(*this, contenders, truth, biased_weights_);
    const double total = total_of(biased_weights_);
    std::uint32_t chosen = pick(biased_weights_, total * clocks_.random.uniform());
    for (std::uint32_t i = 0; by_hand_ && i < contenders.size(); ++i) {
        if (contenders[i] == dictated && biased_weights_[i] > 0) chosen = i;
    }
    if (steering_ != nullptr)
        clocks_.ratio.multiply(truth[chosen] / total_of(truth) / (biased_weights_[chosen] / total));
    if (clocks_.derivatives) clocks_.derivatives->chose_instantaneous(contenders, chosen, truth, marking_);
    return contenders[chosen];
}

double Path::weight() const {
    if (!own_steering_) return 1;
    const double ratio = clocks_.ratio_now().value();
    if (ratio < never) return ratio;
    throw ModelFault("the likelihood ratio is not a finite number; bring the biases closer to the true distributions");
}

void Path::annotate(ModelFault& fault) const {
    if (fault.time) return;
    if (marking_.concern != no_activity) {
        fault.activity = net_.details[marking_.concern].name;
        if (fault.position.line == 0) fault.position = net_.details[marking_.concern].position;
    }
    fault.time = clocks_.now();
    fault.marking = net_.marking_text(marking_.places());
}

}  // namespace san
