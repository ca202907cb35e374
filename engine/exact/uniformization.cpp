#include "engine/exact/uniformization.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "engine/distribution/tails.hpp"

namespace san {
namespace {

// The relative errors allowed in cutting off the series, near rounding, and in summing its rest in closed form.
constexpr double truncation = 1e-13;
constexpr double extrapolation_tolerance = 1e-7;
// Smaller probabilities are near underflow, and are not trusted.
constexpr double negligible_mass = 1e-290;
// One term is kept for each jump, so this is 160 MB.
constexpr std::size_t most_jumps = 20'000'000;
// A pace above the highest rate gives every state a self-loop, so that the jump chain is not periodic.
constexpr double pace_margin = 1.02;
// A time is far if the log of the chance that the jumps made so far reach it is below this. The terms so far then
// hardly count, and the closed form gives the value.
constexpr double log_chance_of_far_time = -100;

// P(K = k) and log P(K <= k), for a Poisson number of jumps K with this mean.
double chance_of(std::size_t k, double mean) { return std::exp(gamma_log_density(static_cast<double>(k) + 1, mean)); }
double log_at_most(std::size_t k, double mean) { return gamma_log_tail(static_cast<double>(k) + 1, mean); }

class Uniformizer {
public:
    Uniformizer(const Chain& chain, const TransientQuestion& question)
        : chain_(chain),
          question_(question),
          totals_(chain.rates.totals()),
          now_(chain.initial),
          next_(now_.size()),
          leaked_(chain.initially_failed) {
        for (const auto* rates : {&std::as_const(totals_), &chain.event_rates}) {
            for (const double rate : *rates) pace_ = std::max(pace_, pace_margin * rate);
        }
        if (pace_ == 0) pace_ = 1 / std::max(question.times.back(), 1.0);
        if (question.kind == TransientQuestion::Kind::leaked_by) largest_ = 1;
        for (const double reward : chain.rewards) largest_ = std::max(largest_, std::abs(reward));
        for (const Chain::Flow& flow : chain.flows) largest_ += std::abs(flow.impulse) / chain.event_rates[flow.from];
        if (!chain.flows.empty()) last_impulse_.resize(now_.size());
    }

    std::optional<std::vector<double>> answers(double operations, const SolverLimits& limits) {
        const double cost = static_cast<double>(chain_.rates.targets.size() + 3 * now_.size() + 10);
        for (std::size_t check = 0; terms_.size() < most_jumps && operations > 0; operations -= cost) {
            limits.note_work(cost);
            jump();
            if (terms_.size() < check) continue;
            check = terms_.size() + terms_.size() / 10 + 1;
            if (auto found = answers_so_far()) return found;
        }
        return std::nullopt;
    }

private:
    void jump() {
        terms_.push_back(question_.kind == TransientQuestion::Kind::leaked_by
                             ? leaked_
                             : std::inner_product(now_.begin(), now_.end(), chain_.rewards.begin(),
                                                  std::accumulate(last_impulse_.begin(), last_impulse_.end(), 0.0)));
        for (std::size_t i = 0; i < last_impulse_.size(); ++i) last_impulse_[i] *= 1 - chain_.event_rates[i] / pace_;
        for (const Chain::Flow& flow : chain_.flows) last_impulse_[flow.to] += now_[flow.from] * flow.impulse / pace_;
        // Subnormal numbers are slow.
        std::replace_if(
            now_.begin(), now_.end(), [](double chance) { return chance < negligible_mass * 1e-10; }, 0.0);
        for (std::size_t i = 0; i < now_.size(); ++i) next_[i] = now_[i] * (1 - totals_[i] / pace_);
        leaking_ = 0;
        for (StateId state = 0; state < now_.size(); ++state) {
            if (now_[state] == 0) continue;
            const double share = now_[state] / pace_;
            chain_.rates.for_each(state, [&](StateId target, double rate) { next_[target] += share * rate; });
            leaking_ += share * chain_.rates.leaks[state];
        }
        leaked_ += leaking_;
        now_.swap(next_);
    }

    // How far the distribution's shape is from settled: the spread of the factors by which the last jump changed the
    // states' probabilities. No later jump has a wider spread.
    [[nodiscard]] double unsettledness() const {
        double least = 1;
        double most = 0;
        for (std::size_t i = 0; i < now_.size(); ++i) {
            if (std::max(now_[i], next_[i]) < negligible_mass) continue;
            least = std::min(least, now_[i] / next_[i]);
            most = std::max(most, now_[i] / next_[i]);
        }
        return chain_.flows.empty() ? std::max(0.0, most - least) : never;
    }

    [[nodiscard]] std::optional<std::vector<double>> answers_so_far() const {
        const double spread = unsettledness();
        const std::size_t last = terms_.size() - 1;
        std::vector<double> values(question_.times.size());
        for (std::size_t i = values.size(); i-- > 0;) {
            const double mean = pace_ * question_.times[i];
            const bool far = log_at_most(last, mean) < log_chance_of_far_time;
            if (far && spread * mean > extrapolation_tolerance) return std::nullopt;
            const double unseen = -std::expm1(log_at_most(last, mean));
            if (!far && unseen > truncation) return std::nullopt;
            values[i] = series(mean) + (far ? settled_part(mean) : 0);
            const double most_missed =
                unseen * largest_ * (question_.kind == TransientQuestion::Kind::reward_over ? question_.times[i] : 1);
            if (!far && most_missed > truncation * std::abs(values[i]) && unseen > negligible_mass) return std::nullopt;
        }
        return values;
    }

    // The time spent between jumps k and k + 1 within (from, to) has the mean [P(K(from) <= k) - P(K(to) <= k)] / pace.
    [[nodiscard]] double weight(std::size_t k, double mean) const {
        if (question_.kind != TransientQuestion::Kind::reward_over) return chance_of(k, mean);
        const double before = log_at_most(k, pace_ * question_.from);
        return before < -800 ? 0 : std::exp(before) * -std::expm1(log_at_most(k, mean) - before) / pace_;
    }

    [[nodiscard]] double series(double mean) const {
        double sum = 0;
        for (std::size_t k = 0; k < terms_.size(); ++k) sum += terms_[k] == 0 ? 0 : weight(k, mean) * terms_[k];
        return sum;
    }

    // The rest of the series, given that the distribution keeps its shape from now on.
    [[nodiscard]] double settled_part(double mean) const {
        if (question_.kind == TransientQuestion::Kind::reward_at) return terms_.back();
        if (question_.kind == TransientQuestion::Kind::reward_over) {
            double counted = 0;
            for (std::size_t k = 0; k < terms_.size(); ++k) counted += weight(k, mean);
            return terms_.back() * (mean / pace_ - question_.from - counted);
        }
        // A share `loss` of what is left leaks at each jump, and E[(1 - loss)^K] = exp(-loss mean).
        const double left = std::accumulate(next_.begin(), next_.end(), 0.0);
        if (left < negligible_mass) return leaked_;
        const double loss = leaking_ / left;
        return terms_.back() -
               left * std::expm1(-loss * mean - static_cast<double>(terms_.size() - 1) * std::log1p(-loss));
    }

    const Chain& chain_;
    const TransientQuestion& question_;
    std::vector<double> totals_;
    double pace_ = 0;
    double largest_ = 0;
    std::vector<double> now_;
    /// After a jump, the distribution before it.
    std::vector<double> next_;
    std::vector<double> last_impulse_;
    double leaked_;
    double leaking_ = 0;
    /// The value after each number of jumps.
    std::vector<double> terms_;
};

}  // namespace

std::optional<std::vector<double>> uniformize(const Chain& chain, const TransientQuestion& question, double operations,
                                              const SolverLimits& limits) {
    return Uniformizer(chain, question).answers(operations, limits);
}

}  // namespace san
