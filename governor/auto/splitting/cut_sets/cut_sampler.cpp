#include "governor/auto/splitting/cut_sets/cut_sampler.hpp"

#include <algorithm>

#include "engine/simulation/progress_guard.hpp"

namespace san {

std::vector<std::size_t>& CutSampler::shuffled(std::size_t v) {
    ProgressGuard::heed(stop_);
    order_ = beside(v);
    shuffle(order_, random);
    return order_;
}

DamageLevels CutSampler::cut_from_top(std::size_t v) {
    for (const std::size_t other : beside(v)) state.set(other, damage_.variables[other].top());
    const bool fails = state.fails();
    DamageLevels cut = state.minimise(shuffled(v));
    return fails ? cut : DamageLevels();
}

// All others are raised as far as the system still works, so that if `v` then fails it, it belongs to the cut set. This
// finds cut sets that are few among very many others.
DamageLevels CutSampler::cut_through(std::size_t v) {
    std::vector<std::size_t>& others = shuffled(v);
    std::erase(others, v);
    state.raise_while_working(others);
    state.set(v, damage_.variables[v].top());
    if (state.fails()) return state.minimise(shuffled(v));
    for (const std::size_t other : beside(v)) state.set(other, 0);
    return {};
}

std::vector<DamageLevels> CutSampler::cuts_through(std::size_t v, std::size_t count) {
    std::vector<DamageLevels> cuts;
    for (std::size_t attempt = 0; attempt < 3 * count && cuts.size() < count; ++attempt) {
        if (DamageLevels cut = cut_through(v); !cut.empty()) cuts.push_back(std::move(cut));
    }
    return cuts;
}

bool CutSampler::stands_in(std::size_t v, std::size_t other, const std::vector<DamageLevels>& cuts_of_other) {
    return std::ranges::all_of(cuts_of_other, [&](DamageLevels cut) {
        if (std::ranges::count(cut, v, &DamageLevels::value_type::first) > 0) return true;
        for (auto& [member, level] : cut) state.set(member = member == other ? v : member, level);
        const bool holds = state.fails() && std::ranges::all_of(cut, [&](const auto& member) {
                               state.set(member.first, member.second - 1);
                               const bool needed = !state.fails();
                               state.set(member.first, member.second);
                               return needed;
                           });
        state.clear(cut);
        return holds;
    });
}

}  // namespace san
