#include "governor/auto/splitting/failed_states.hpp"

#include <algorithm>

#include "engine/simulation/progress_guard.hpp"

namespace san {
namespace {

// Enough to give the share of time that a part is down to within a few per cent, unless it is seldom down.
constexpr double most_failed_sweeps = 10'000;
constexpr double fewest_failed_sweeps = 200;
// Places read in all: a few tenths of a second.
constexpr double most_sampling_work = 2e8;
// The first sweeps come down from the top, and are not counted.
constexpr double share_of_first_sweeps = 0.1;

class FailedStateSampler {
public:
    FailedStateSampler(const Net& net, const CompiledMeasure& measure, const Damage& damage,
                       const std::vector<std::vector<double>>& chances)
        : levels(chances.size()), measure_(measure), damage_(damage), chances_(chances), marking_(net) {
        for (std::size_t v = 0; v < levels.size(); ++v) set(v, damage.variables[v].top());
    }

    void sweep() {
        for (std::size_t v = 0; v < levels.size(); ++v) {
            redraw(v);
            const std::size_t from = random_() % levels.size();
            exchange(from, random_() % levels.size());
        }
    }

    std::vector<int> levels;

private:
    void set(std::size_t v, int level) {
        marking_.set(damage_.variables[v].slot, damage_.variables[v].value_at(levels[v] = level));
    }
    [[nodiscard]] double chance(std::size_t v, int level) const { return chances_[v][static_cast<std::size_t>(level)]; }
    bool fails() { return failure_value(measure_, marking_) != 0; }

    // A Metropolis step, which is undone if the system then works.
    void redraw(std::size_t v) {
        const int before = levels[v];
        const int after = before + (random_() % 2 == 0 ? 1 : -1);
        if (after < 0 || after > damage_.variables[v].top() || random_.uniform() * chance(v, before) > chance(v, after))
            return;
        set(v, after);
        if (!fails()) set(v, before);
    }

    // Moves a level from one variable to another. Where damage is rare, only this leads from one cut set to the next.
    void exchange(std::size_t from, std::size_t to) {
        if (from == to || levels[from] == 0 || levels[to] == damage_.variables[to].top()) return;
        const double before = chance(from, levels[from]) * chance(to, levels[to]);
        if (random_.uniform() * before > chance(from, levels[from] - 1) * chance(to, levels[to] + 1)) return;
        set(from, levels[from] - 1);
        set(to, levels[to] + 1);
        if (fails()) return;
        set(from, levels[from] + 1);
        set(to, levels[to] - 1);
    }

    const CompiledMeasure& measure_;
    const Damage& damage_;
    const std::vector<std::vector<double>>& chances_;
    Marking marking_;
    Random random_;
};

}  // namespace

void sample_failed_states(const Net& net, const CompiledMeasure& measure, const Damage& damage,
                          const std::vector<std::vector<double>>& chances, const std::atomic<bool>* stop,
                          const std::function<void(std::span<const int>)>& visit) {
    const auto size = static_cast<double>(chances.size());
    const double sweeps = std::clamp(most_sampling_work / (size * size), fewest_failed_sweeps, most_failed_sweeps);
    FailedStateSampler sampler(net, measure, damage, chances);
    for (int sweep = 0; sweep < sweeps; ++sweep) {
        ProgressGuard::heed(stop);
        sampler.sweep();
        if (sweep >= share_of_first_sweeps * sweeps) visit(sampler.levels);
    }
}

}  // namespace san
