#include "engine/exact/uniformization.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "engine/distribution/tails.hpp"
#include "engine/exact/sweeps.hpp"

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

// Subnormal numbers are slow.
double without_underflow(double chance) { return chance < negligible_mass * 1e-10 ? 0 : chance; }

/// The distribution after a jump; the mean reward before it, and the chance of leaking in it.
struct Jump {
    std::vector<double> chances;
    double reward = 0;
    double leaking = 0;
};

class Uniformizer {
public:
    // The impulses of the last events are carried in one vector, so with them one jump is made at a time.
    Uniformizer(const Chain& chain, const TransientQuestion& question, const SolverLimits& limits)
        : chain_(chain),
          question_(question),
          limits_(limits),
          totals_(chain.rates.totals()),
          cost_(static_cast<double>(chain.rates.targets.size() + 3 * totals_.size() + 10)),
          sweeps_(
              totals_.size(), [&](std::size_t state) { return chain.rates.reach(state); }, cost_,
              chain.flows.empty() ? limits.threads : 1),
          jumps_(sweeps_, {chain.initial}),
          leaked_(chain.initially_failed) {
        for (const auto* rates : {&std::as_const(totals_), &chain.event_rates}) {
            for (const double rate : *rates) pace_ = std::max(pace_, pace_margin * rate);
        }
        if (pace_ == 0) pace_ = 1 / std::max(question.times.back(), 1.0);
        if (question.kind == TransientQuestion::Kind::leaked_by) largest_ = 1;
        for (const double reward : chain.rewards) largest_ = std::max(largest_, std::abs(reward));
        for (const Chain::Flow& flow : chain.flows) largest_ += std::abs(flow.impulse) / chain.event_rates[flow.from];
        if (!chain.flows.empty()) last_impulse_.resize(totals_.size());
    }

    std::optional<std::vector<double>> answers(double operations) {
        std::optional<std::vector<double>> found;
        std::size_t check = 0;
        const auto goes_on = [&](std::size_t sweep) {
            now_ = &jumps_.of(sweep);
            before_ = &jumps_.before(sweep);
            terms_.push_back(question_.kind == TransientQuestion::Kind::leaked_by ? leaked_ : now_->reward);
            leaked_ += now_->leaking;
            if (terms_.size() >= check) {
                check = terms_.size() + terms_.size() / 10 + 1;
                found = answers_so_far();
            }
            return !found && terms_.size() < most_jumps && (operations -= cost_) > 0;
        };
        if (operations > 0)
            sweeps_.run([&](const Sweeps::Chunk& chunk) { jump(chunk); }, goes_on, [&] { limits_.note_work(cost_); });
        return found;
    }

private:
    void jump(const Sweeps::Chunk& chunk) {
        const std::vector<double>& now = jumps_.before(chunk.sweep).chances;
        Jump& made = jumps_.of(chunk.sweep);
        std::vector<double>& next = made.chances;
        double reward = chunk.first == 0 ? carry_impulses(now) : made.reward;
        double leaking = chunk.first == 0 ? 0 : made.leaking;
        for (std::size_t i = chunk.first_reached; i < chunk.end_reached; ++i)
            next[i] = without_underflow(now[i]) * (1 - totals_[i] / pace_);
        for (auto state = static_cast<StateId>(chunk.first); state < chunk.end; ++state) {
            reward += now[state] * chain_.rewards[state];
            if (without_underflow(now[state]) == 0) continue;
            const double share = now[state] / pace_;
            chain_.rates.for_each(state, [&](StateId target, double rate) { next[target] += share * rate; });
            leaking += share * chain_.rates.leaks[state];
        }
        made.reward = reward;
        made.leaking = leaking;
    }

    // Returns the mean impulse of the last event before this jump.
    double carry_impulses(const std::vector<double>& now) {
        const double mean = std::accumulate(last_impulse_.begin(), last_impulse_.end(), 0.0);
        for (std::size_t i = 0; i < last_impulse_.size(); ++i) last_impulse_[i] *= 1 - chain_.event_rates[i] / pace_;
        for (const Chain::Flow& flow : chain_.flows) last_impulse_[flow.to] += now[flow.from] * flow.impulse / pace_;
        return mean;
    }

    // How far the distribution's shape is from settled: the spread of the factors by which the last jump changed the
    // states' probabilities. No later jump has a wider spread.
    [[nodiscard]] double unsettledness() const {
        double least = 1;
        double most = 0;
        for (std::size_t i = 0; i < totals_.size(); ++i) {
            const double before = without_underflow(before_->chances[i]);
            if (std::max(now_->chances[i], before) < negligible_mass) continue;
            least = std::min(least, now_->chances[i] / before);
            most = std::max(most, now_->chances[i] / before);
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
        const double left = std::accumulate(before_->chances.begin(), before_->chances.end(), 0.0);
        if (left < negligible_mass) return leaked_;
        const double loss = now_->leaking / left;
        return terms_.back() -
               left * std::expm1(-loss * mean - static_cast<double>(terms_.size() - 1) * std::log1p(-loss));
    }

    const Chain& chain_;
    const TransientQuestion& question_;
    const SolverLimits& limits_;
    std::vector<double> totals_;
    /// Of one jump.
    double cost_;
    Sweeps sweeps_;
    BySweep<Jump> jumps_;
    double pace_ = 0;
    double largest_ = 0;
    /// The last jump that is counted in `terms_`, and the one before.
    const Jump* now_ = nullptr;
    const Jump* before_ = nullptr;
    std::vector<double> last_impulse_;
    double leaked_;
    /// The value after each number of jumps.
    std::vector<double> terms_;
};

}  // namespace

std::optional<std::vector<double>> uniformize(const Chain& chain, const TransientQuestion& question, double operations,
                                              const SolverLimits& limits) {
    return Uniformizer(chain, question, limits).answers(operations);
}

}  // namespace san
