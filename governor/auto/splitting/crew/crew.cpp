#include "governor/auto/splitting/crew/crew.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "engine/simulation/splitting/undoable_path.hpp"

namespace san {
namespace {

constexpr int most_repair_stages = 4;

class CrewFinder final : public ChangeListener {
public:
    CrewFinder(const Net& net, const Damage& damage, const std::atomic<bool>* stop)
        : net_(net), damage_(damage), stop_(stop), path_(net, stop) {
        path_.listener = this;
        path_.restart(Random());
        settle();
        path_.tells_of_clocks = true;
        for (ActivityId a = 0; a < net.timed_count(); ++a) runs_at_first_.push_back(path_.running(a));
    }

    void place_changed(Slot /*slot*/, double /*value*/) override {}
    void clock_changed(ActivityId a, bool runs) override {
        if (runs_at_first_[a]) return;
        runs ? (void)started_.insert(a) : (void)started_.erase(a);
    }

    std::optional<Crew> find() {
        const std::vector<Damage::Step>& steps = damage_.steps;
        for (std::size_t s = 0; s < steps.size(); ++s) {
            ProgressGuard::heed(stop_);
            if (!follow_repair(steps[s]) || !share_crew(steps[s], steps[(s + 1) % steps.size()]) ||
                !share_crew(steps[s], steps[path_.random() % steps.size()]))
                return std::nullopt;
        }
        Crew crew;
        for (auto& [a, repair] : repairs_) crew.repairs.push_back(std::move(repair));
        const auto ages = [](const Crew::Repair& repair) { return !repair.law->memoryless(); };
        return std::ranges::any_of(crew.repairs, ages) && crew.load() < 1 ? std::optional(crew) : std::nullopt;
    }

private:
    void settle() {
        path_.stabilise([](ActivityId /*a*/, std::uint32_t /*chosen_case*/) {});
        path_.update_clocks(0);
    }

    void complete(ActivityId a, std::uint32_t chosen_case) {
        path_.fire(a, chosen_case);
        settle();
    }

    // False unless one activity after another, each by its likeliest case, undoes the step.
    bool follow_repair(const Damage::Step& step) {
        if (step.effects.size() != 1 || step.effects[0].second != 1) return false;
        const Damage::Variable& variable = damage_.variables[step.effects[0].first];
        const UndoablePath::Mark mark = path_.mark();
        complete(step.activity, step.chosen_case);
        bool repaired = false;
        for (int stage = 0; stage < most_repair_stages && !repaired && started_.size() == 1; ++stage) {
            const ActivityId a = *started_.begin();
            const LawCode& code = net_.timings[a].law;
            if (!code.is_fixed() || code.fixed->is_discrete()) break;
            Crew::Repair& repair = repairs_.try_emplace(a, Crew::Repair{a, &*code.fixed}).first->second;
            repair.rate += step.rate;
            path_.marking.concern = a;
            const std::span<const double> chances = path_.marking.case_probabilities(a);
            complete(a, static_cast<std::uint32_t>(std::ranges::max_element(chances) - chances.begin()));
            repaired = path_.marking.places()[variable.slot] == variable.initial;
            if (repaired) repair.variables.push_back(step.effects[0].first);
        }
        path_.undo(mark);
        return repaired;
    }

    bool share_crew(const Damage::Step& first, const Damage::Step& second) {
        const UndoablePath::Mark mark = path_.mark();
        complete(first.activity, first.chosen_case);
        if (path_.running(second.activity)) complete(second.activity, second.chosen_case);
        const bool shared = started_.size() == 1;
        path_.undo(mark);
        return shared;
    }

    const Net& net_;
    const Damage& damage_;
    const std::atomic<bool>* stop_;
    UndoablePath path_;
    std::vector<bool> runs_at_first_;
    /// The others that run now.
    std::set<ActivityId> started_;
    std::map<ActivityId, Crew::Repair> repairs_;
};

}  // namespace

double Crew::load() const {
    double total = 0;
    for (const Repair& repair : repairs) total += repair.rate * repair.law->mean();
    return total;
}

std::optional<Crew> find_crew(const Net& net, const Damage& damage, const std::atomic<bool>* stop) {
    return CrewFinder(net, damage, stop).find();
}

}  // namespace san
