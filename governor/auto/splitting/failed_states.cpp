#include "governor/auto/splitting/failed_states.hpp"

#include <algorithm>

#include "engine/simulation/progress_guard.hpp"
#include "governor/auto/splitting/damaged_marking.hpp"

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
        : state(net, measure, damage), damage_(damage), chances_(chances) {
        for (std::size_t v = 0; v < chances_.size(); ++v) state.set(v, damage.variables[v].top());
    }

    void sweep() {
        for (std::size_t v = 0; v < chances_.size(); ++v) {
            redraw(v);
            const std::size_t from = random_() % chances_.size();
            exchange(from, random_() % chances_.size());
        }
    }

    DamagedMarking state;

private:
    [[nodiscard]] double chance(std::size_t v, int level) const { return chances_[v][static_cast<std::size_t>(level)]; }

    // A Metropolis step, which is undone if the system then works.
    void redraw(std::size_t v) {
        const int before = state.levels()[v];
        const int after = before + (random_() % 2 == 0 ? 1 : -1);
        if (after < 0 || after > damage_.variables[v].top() || random_.uniform() * chance(v, before) > chance(v, after))
            return;
        state.set(v, after);
        if (!state.fails()) state.set(v, before);
    }

    // Moves a level from one variable to another. Where damage is rare, only this leads from one cut set to the next.
    void exchange(std::size_t from, std::size_t to) {
        const std::vector<int>& levels = state.levels();
        if (from == to || levels[from] == 0 || levels[to] == damage_.variables[to].top()) return;
        const double before = chance(from, levels[from]) * chance(to, levels[to]);
        if (random_.uniform() * before > chance(from, levels[from] - 1) * chance(to, levels[to] + 1)) return;
        state.set(from, levels[from] - 1);
        state.set(to, levels[to] + 1);
        if (state.fails()) return;
        state.set(from, levels[from] + 1);
        state.set(to, levels[to] - 1);
    }

    const Damage& damage_;
    const std::vector<std::vector<double>>& chances_;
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
        if (sweep >= share_of_first_sweeps * sweeps) visit(sampler.state.levels());
    }
}

}  // namespace san
