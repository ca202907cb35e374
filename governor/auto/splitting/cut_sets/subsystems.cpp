#include "governor/auto/splitting/cut_sets/subsystems.hpp"

#include <boost/pending/disjoint_sets.hpp>
#include <map>
#include <numeric>

#include "engine/simulation/progress_guard.hpp"
#include "governor/auto/splitting/damaged_marking.hpp"

namespace san {
namespace {

// With fewer, the search of the whole is quick.
constexpr std::size_t fewest_subsystems = 16;
// They are believed once the system has worked so many times with all of them on the brink of failure.
constexpr int trials_of_subsystems = 30;
// For each variable, in the units of DamagedMarking: a few tenths of a millisecond.
constexpr double most_subsystem_work = 3e5;

class SubsystemSearch {
public:
    SubsystemSearch(const Net& net, const CompiledMeasure& measure, const Damage& damage, const std::atomic<bool>* stop)
        : damage_(damage),
          stop_(stop),
          whole_(net, measure, damage),
          part_(net, measure, damage),
          sets_(damage.variables.size()) {}

    // Empty if they are too few.
    std::vector<std::vector<std::size_t>> find() {
        std::vector<std::vector<std::size_t>> found = listed();
        for (int passed = 0; passed < trials_of_subsystems;) {
            if (found.size() < fewest_subsystems || is_over_budget()) return {};
            DamageLevels brink;
            for (std::vector<std::size_t>& variables : found) append(brink, working_state(variables));
            passed = join_across(brink) ? 0 : passed + 1;
            if (passed == 0) found = listed();
        }
        return found;
    }

private:
    [[nodiscard]] bool is_over_budget() const {
        ProgressGuard::heed(stop_);
        return whole_.work + part_.work > most_subsystem_work * static_cast<double>(damage_.variables.size());
    }

    std::vector<std::vector<std::size_t>> listed() {
        std::map<std::size_t, std::size_t> numbers;
        std::vector<std::vector<std::size_t>> found;
        for (std::size_t v = 0; v < damage_.variables.size(); ++v) {
            const auto [entry, is_new] = numbers.try_emplace(sets_.find_set(v), found.size());
            if (is_new) found.emplace_back();
            found[entry->second].push_back(v);
        }
        return found;
    }

    DamageLevels working_state(std::vector<std::size_t>& variables) {
        shuffle(variables, random_);
        part_.raise_while_working(variables);
        DamageLevels raised;
        for (const std::size_t v : variables) {
            if (part_.levels()[v] > 0) raised.emplace_back(v, part_.levels()[v]);
        }
        part_.clear(raised);
        return raised;
    }

    // Joins the subsystems of each cut set in this damage. False if there is none.
    bool join_across(const DamageLevels& brink) {
        for (const auto& [v, level] : brink) whole_.set(v, level);
        const bool fails = whole_.fails();
        whole_.clear(brink);
        DamageLevels raised;
        for (std::size_t i = 0; fails && i < brink.size() && !is_over_budget(); ++i) {
            whole_.set(brink[i].first, brink[i].second);
            raised.push_back(brink[i]);
            if (!whole_.fails()) continue;
            for (const auto& member : cut_among_last(raised)) sets_.union_set(member.first, brink[i].first);
            whole_.set(brink[i].first, 0);
            raised.pop_back();
        }
        whole_.clear(raised);
        return fails;
    }

    // The parts of a subsystem are mostly written together, so few need be looked at.
    DamageLevels cut_among_last(const DamageLevels& raised) {
        std::vector<std::size_t> taken;
        for (auto member = raised.rbegin(); member != raised.rend() && !part_.fails(); ++member) {
            part_.set(member->first, member->second);
            taken.push_back(member->first);
        }
        return part_.minimise(taken);
    }

    const Damage& damage_;
    const std::atomic<bool>* stop_;
    DamagedMarking whole_;
    /// Has no damage between uses.
    DamagedMarking part_;
    boost::disjoint_sets_with_storage<> sets_;
    Random random_;
};

}  // namespace

// Simple parts that stand alone are kept together, so that they can form one group.
std::vector<std::vector<std::size_t>> find_subsystems(const Net& net, const CompiledMeasure& measure,
                                                      const Damage& damage, const std::atomic<bool>* stop) {
    std::vector<std::vector<std::size_t>> found;
    std::vector<std::size_t> alone;
    for (std::vector<std::size_t>& variables : SubsystemSearch(net, measure, damage, stop).find()) {
        if (variables.size() == 1 && damage.variables[variables[0]].top() == 1) {
            alone.push_back(variables[0]);
        } else {
            found.push_back(std::move(variables));
        }
    }
    if (found.size() >= fewest_subsystems) {
        if (!alone.empty()) found.push_back(std::move(alone));
        return found;
    }
    found.assign(1, std::vector<std::size_t>(damage.variables.size()));
    std::iota(found[0].begin(), found[0].end(), 0);
    return found;
}

}  // namespace san
