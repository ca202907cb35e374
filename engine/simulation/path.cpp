#include "engine/simulation/path.hpp"

#include <fmt/core.h>

#include <numeric>

namespace san {
namespace {

// An option with no share is never picked, whatever the rounding.
std::uint32_t pick(std::span<const double> shares, double point) {
    std::uint32_t picked = 0;
    for (std::uint32_t i = 0; i < shares.size() && point >= 0; ++i) {
        if (shares[i] > 0) picked = i;
        point -= shares[i];
    }
    return picked;
}

double total_of(std::span<const double> shares) { return std::accumulate(shares.begin(), shares.end(), 0.0); }

}  // namespace

Path::Path(const Net& net, const ChangeOfMeasure* change, PathListener& listener, const std::atomic<bool>* stop)
    : net_(net),
      listener_(listener),
      steering_(change != nullptr ? change->new_steering() : nullptr),
      marking_(net),
      clocks_(net, change),
      guard_(stop),
      even_weights_(net.even_weights) {
    for (ActivityId a = net.timed_count(); change != nullptr && a < net.activity_count(); ++a) {
        even_weights_ = even_weights_ && !change->may_bias(a);
    }
}

inline void Path::reset(const Random& stream, double horizon) {
    marking_.reset();
    clocks_.reset(stream, horizon);
    guard_.restart();
    if (steering_) steering_->restart();
    events_ = 0;
    steps_ = 0;
    scheduled_ = false;
}

// If the initial marking is stable, every path activates and biases the same clocks in it.
void Path::rehearse_opening(double horizon) {
    rehearsed_horizon_ = horizon;
    has_opening_ = false;
    reset(Random(), horizon);
    marking_.wake_initially_enabled();
    try {
        if (!marking_.stable()) return;
        clocks_.update(marking_);
        if (steering_) steering_->observe(nullptr, marking_, clocks_);
        clocks_.draw(marking_, steering_.get());
        clocks_.keep_opening();
        has_opening_ = true;
    } catch (const ModelFault&) {
        // The path itself will meet it, unless it ends first.
    }
}

Path::Stop Path::start(const Random& stream, double horizon) {
    if (horizon != rehearsed_horizon_) rehearse_opening(horizon);
    reset(stream, horizon);
    if (has_opening_) return Stop::change;
    marking_.wake_initially_enabled();
    return marking_.stable() || stabilise() ? Stop::change : Stop::impossible;
}

[[gnu::always_inline]] inline void Path::draw() {
    clocks_.draw(marking_, steering_.get());
    if (clocks_.force_requested() && clocks_.apply_force(marking_)) listener_.forced();
}

[[gnu::always_inline]] inline bool Path::complete(ActivityId a) {
    const Completion completion{a, marking_.has_choice(a) ? choose_case(a) : 0};
    if (net_.is_timed(a)) last_ = completion;
    if (clocks_.ratio.is_zero()) return false;
    if (reports_completions_) listener_.completing(completion);
    marking_.complete(a, completion.chosen_case);
    if (reports_completions_) listener_.completed(completion);
    return true;
}

[[gnu::always_inline]] inline Path::Stop Path::take_event(double until) {
    if (!scheduled_) {
        if (events_ == 0 && has_opening_) {
            clocks_.open();
        } else {
            clocks_.update(marking_);
        }
        if (steering_) steering_->observe(events_ > 0 ? &last_ : nullptr, marking_, clocks_);
        draw();
        scheduled_ = true;
    }
    if (clocks_.ratio.is_zero()) return Stop::impossible;
    const std::uint32_t next = clocks_.earliest(marking_);
    if (clocks_.due(next) > until || clocks_.due(next) == never) {
        clocks_.now = std::max(clocks_.now, until);
        return Stop::time;
    }
    clocks_.expire(next);
    if (++steps_ % ProgressGuard::period == 0) {
        marking_.concern = next == clocks_.timer() ? no_activity : next;
        guard_.look_at_time(net_, clocks_.now, clocks_.horizon);
    }
    if (next == clocks_.timer()) {
        steering_->time_out(marking_, clocks_);
        draw();
        return Stop::change;
    }
    ++events_;
    scheduled_ = false;
    marking_.woken_timed().add(next);
    return complete(next) && (marking_.stable() || stabilise()) ? Stop::change : Stop::impossible;
}

void Path::schedule() { take_event(-never); }

Path::Stop Path::step(double until) { return take_event(until); }

Path::Stop Path::advance(double until) {
    for (;;) {
        const Stop stop = take_event(until);
        if (stop != Stop::change || !marking_.woken_observers().empty()) return stop;
    }
}

std::uint32_t Path::choose_case(ActivityId a) {
    marking_.concern = a;
    const std::span<const double> truth = marking_.case_probabilities(a);
    if (truth.size() == 1 || clocks_.ratio.is_zero()) return 0;
    const CaseBias bias = steering_ ? steering_->case_bias(a, truth, marking_) : CaseBias();
    if (bias.probabilities.empty()) return pick(truth, clocks_.random.uniform());
    for (std::size_t i = 0; i < truth.size(); ++i) {
        if (bias.probabilities[i] > 0 || truth[i] == 0) continue;
        throw ModelFault(
            fmt::format("the bias gives case {} probability 0, which leaves out true paths; keep it above 0", i + 1),
            bias.source != nullptr ? *bias.source : Position());
    }
    const std::uint32_t chosen = pick(bias.probabilities, clocks_.random.uniform());
    clocks_.ratio.multiply(truth[chosen] / bias.probabilities[chosen]);
    return chosen;
}

bool Path::stabilise() {
    std::uint64_t completions = 0;
    do {
        if (!marking_.woken_observers().empty()) listener_.unstable();
        if (++completions % ProgressGuard::period == 0) guard_.look_at_instant(marking_, completions);
        if (!complete(choose_instantaneous())) return false;
    } while (!marking_.stable());
    return true;
}

ActivityId Path::choose_instantaneous() {
    const std::span<const ActivityId> contenders = marking_.contenders();
    if (even_weights_) {
        if (contenders.size() == 1) return contenders[0];
        return contenders[static_cast<std::size_t>(clocks_.random.uniform() * static_cast<double>(contenders.size()))];
    }
    const std::span<const double> truth = marking_.weights(contenders);
    if (contenders.size() == 1) return contenders[0];
    biased_weights_.assign(truth.begin(), truth.end());
    for (std::size_t i = 0; steering_ && i < contenders.size(); ++i) {
        marking_.concern = contenders[i];
        const double weight = steering_->weight_bias(contenders[i], marking_).value_or(truth[i]);
        if (!(weight > 0 && weight < never) && (weight != 0 || truth[i] > 0)) {
            throw ModelFault(
                fmt::format("the biased weight is {}; it must be above 0, or true paths are left out", weight),
                net_.details[contenders[i]].position);
        }
        biased_weights_[i] = weight;
    }
    const double total = total_of(biased_weights_);
    const std::uint32_t chosen = pick(biased_weights_, total * clocks_.random.uniform());
    if (steering_) clocks_.ratio.multiply(truth[chosen] / total_of(truth) / (biased_weights_[chosen] / total));
    return contenders[chosen];
}

double Path::weight() const {
    if (!steering_) return 1;
    const double ratio = clocks_.ratio_now().value();
    if (ratio < never) return ratio;
    throw ModelFault("the likelihood ratio is not a finite number; bring the biases closer to the true distributions");
}

void Path::annotate(ModelFault& fault) const {
    if (marking_.concern != no_activity) {
        fault.activity = net_.details[marking_.concern].name;
        if (fault.position.line == 0) fault.position = net_.details[marking_.concern].position;
    }
    fault.time = clocks_.now;
    fault.marking = net_.marking_text(marking_.places());
}

}  // namespace san
