#include "engine/exact/occupancy.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "engine/exact/sweeps.hpp"

namespace san {
namespace {

// Elimination is used at once if it takes seconds, and after sweeps have failed if it takes minutes. Its matrix and the
// chain must fit in 2 GB together.
constexpr double quick_operations = 3e9;
constexpr double most_operations = 3e11;
constexpr double most_bytes = 1.1e9;
// Where elimination is out of reach, sweeps give up after visiting this many transitions: minutes again.
constexpr double most_pushes = 3e10;
// The relative error of each entry at which sweeps stop.
constexpr double tolerance = 1e-8;
// Smaller probabilities are near underflow, so their ratios are left out of the test for convergence.
constexpr double negligible = 1e-280;
// A state passes on only this share of its probability in a sweep, so that a periodic chain converges too.
constexpr double pushed_share = 0.9;
// Any hub gives the right answer, and a busier one only gives it sooner, so a rough choice will do.
constexpr std::size_t sweeps_to_find_hub = 12;

// Gauss-Seidel sweeps that push probability through the chain until it leaks or enters a much visited state, the hub.
// The time until a rare leak is then a geometric number of short trips from the hub back to it, which is summed in
// closed form; plain sweeps would have to follow every trip.
class Sweeper {
public:
    Sweeper(const Rates& rates, const SolverLimits& limits, double budget)
        : rates_(rates),
          limits_(limits),
          totals_(rates.totals()),
          work_a_sweep_(static_cast<double>(rates.targets.size() + 4 * std::size_t{rates.size()})),
          sweeps_(
              rates.size(), [&](std::size_t state) { return rates.reach(state); }, work_a_sweep_, limits.threads),
          sweeps_left_(budget / static_cast<double>(rates.targets.size() + rates.size())) {}

    std::optional<std::vector<double>> occupancy(const std::vector<double>& start) {
        const StateId hub = busiest(start);
        std::vector<double> from_hub(start.size());
        rates_.for_each(hub, [&](StateId target, double rate) { from_hub[target] = rate / totals_[hub]; });
        std::optional<std::vector<double>> before = until_hub(start, hub);
        std::optional<std::vector<double>> trip = before ? until_hub(from_hub, hub) : std::nullopt;
        if (!trip) return std::nullopt;
        (*trip)[hub] = 1 / totals_[hub];
        double reaches_hub = start[hub];
        for (StateId state = 0; state < rates_.size(); ++state) {
            rates_.for_each(state, [&](StateId target, double rate) {
                reaches_hub += target == hub ? (*before)[state] * rate : 0;
            });
        }
        const double leaks = std::inner_product(trip->begin(), trip->end(), rates_.leaks.begin(), 0.0);
        for (StateId state = 0; state < rates_.size(); ++state)
            (*before)[state] += reaches_hub * ((*trip)[state] / leaks);
        return before;
    }

private:
    /// What a sweep has pushed, alone and with all before it; and how that compares with the last.
    struct Pushes {
        std::vector<double> pushed;
        std::vector<double> sum;
        double least = 1;
        double most = 0;
        double newest = 0;

        [[nodiscard]] double rest() const { return most > 0 ? least / (1 - least) : 0; }
        [[nodiscard]] bool suffice() const { return most < 1 && !(newest * (most / (1 - most) - rest()) > tolerance); }
    };

    void push(const Sweeps::Chunk& chunk, std::vector<double>& held, std::vector<double>& pushed,
              std::optional<StateId> hub) const {
        for (auto state = static_cast<StateId>(chunk.first); state < chunk.end; ++state) {
            pushed[state] = state == hub || held[state] < negligible * 1e-15 ? 0 : pushed_share * held[state];
            held[state] = pushed[state] > 0 ? (1 - pushed_share) * held[state] : 0;
            const double time = pushed[state] / totals_[state];
            if (time > 0) rates_.for_each(state, [&](StateId target, double rate) { held[target] += time * rate; });
        }
    }

    static void compare(const Sweeps::Chunk& chunk, const Pushes& earlier, Pushes& now) {
        auto [least, most, newest] =
            chunk.first == 0 ? std::tuple(1.0, 0.0, 0.0) : std::tuple(now.least, now.most, now.newest);
        for (std::size_t i = chunk.first; i < chunk.end; ++i) {
            now.sum[i] = earlier.sum[i] + now.pushed[i];
            if (now.pushed[i] < negligible) continue;
            least = std::min(least, now.pushed[i] / earlier.pushed[i]);
            most = std::max(most, now.pushed[i] / earlier.pushed[i]);
            newest = std::max(newest, now.pushed[i] / now.sum[i]);
        }
        std::tie(now.least, now.most, now.newest) = std::tuple(least, most, newest);
    }

    StateId busiest(std::vector<double> held) {
        BySweep pushes(sweeps_, std::vector<double>(held.size()));
        const std::vector<double>& pushed = pushes.of(
            sweeps_.run([&](const Sweeps::Chunk& chunk) { push(chunk, held, pushes.of(chunk.sweep), std::nullopt); },
                        [](std::size_t sweep) { return sweep + 1 < sweeps_to_find_hub; },
                        [&] { limits_.note_work(work_a_sweep_); }));
        sweeps_left_ -= sweeps_to_find_hub;
        return static_cast<StateId>(std::max_element(pushed.begin(), pushed.end()) - pushed.begin());
    }

    // Each sweep's pushes are a fixed, non-negative linear map of the last's. If every entry has shrunk by a factor
    // between `least` and `most`, so will all later ones (Collatz and Wielandt), which brackets the rest of the sum.
    std::optional<std::vector<double>> until_hub(std::vector<double> held, StateId hub) {
        if (sweeps_left_ <= 0) return std::nullopt;
        BySweep pushes(sweeps_, Pushes{std::vector<double>(held.size()), std::vector<double>(held.size())});
        const auto work = [&](const Sweeps::Chunk& chunk) {
            push(chunk, held, pushes.of(chunk.sweep).pushed, hub);
            compare(chunk, pushes.before(chunk.sweep), pushes.of(chunk.sweep));
        };
        const auto goes_on = [&](std::size_t sweep) { return --sweeps_left_ > 0 && !pushes.of(sweep).suffice(); };
        Pushes& last = pushes.of(sweeps_.run(work, goes_on, [&] { limits_.note_work(work_a_sweep_); }));
        if (!last.suffice()) return std::nullopt;
        for (std::size_t i = 0; i < held.size(); ++i)
            last.sum[i] = (last.sum[i] + last.rest() * last.pushed[i]) / totals_[i];
        return std::move(last.sum);
    }

    const Rates& rates_;
    const SolverLimits& limits_;
    std::vector<double> totals_;
    double work_a_sweep_;
    Sweeps sweeps_;
    double sweeps_left_;
};

}  // namespace

Occupancy::Occupancy(Rates rates, const SolverLimits& limits) : rates_(std::move(rates)), limits_(limits) {
    const BandElimination::Band band = BandElimination::band_of(rates_);
    if (band.operations <= quick_operations && band.bytes <= most_bytes) eliminated_.emplace(rates_, limits);
}

std::vector<double> Occupancy::from(const std::vector<double>& start) const {
    if (eliminated_) return eliminated_->occupancy(start);
    const BandElimination::Band band = BandElimination::band_of(rates_);
    const bool can_eliminate = band.operations <= most_operations && band.bytes <= most_bytes;
    if (auto found = Sweeper(rates_, limits_, can_eliminate ? band.operations / 10 : most_pushes).occupancy(start))
        return std::move(*found);
    if (can_eliminate) return BandElimination(rates_, limits_).occupancy(start);
    throw InputError(
        fmt::format("the chain's {} states mix too slowly to solve it to {} in reasonable time; simulate it instead",
                    rates_.size(), tolerance));
}

}  // namespace san
