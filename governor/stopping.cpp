#include "governor/stopping.hpp"

#include <set>
#include <utility>

#include "engine/net/measure.hpp"
#include "engine/net/range.hpp"

namespace san {
namespace {

// Beyond any that a model is likely to use, and within the limit on priorities.
constexpr int outer_priority = 999'999'999;

Arc arc_to(Arc::Kind kind, const Text& place) { return {{}, kind, place, {}, {}, {}, {}}; }

class Stopper {
public:
    Stopper(Model& model, const Measure& reach) : model_(model), reach_(reach) { note_names(model.items); }

    Text add_place(const std::string& name) {
        model_.items.emplace_back(Place{reach_.notes, fresh(name), {}, {}});
        return std::get<Place>(model_.items.back()).name;
    }

    /// Marks the place as soon as the condition holds. Of two that hold at once, the one that is `first` acts.
    Activity& add_latch(const std::string& name, const Code& condition, const Text& place, bool first) {
        const Gate gate{reach_.notes, Gate::Kind::input, fresh(name + "_if"), condition, {}};
        model_.items.emplace_back(gate);
        Activity& latch = add_activity(name, place);
        latch.kind = Activity::Kind::instantaneous;
        const int priority = reach_.markings == Markings::all ? outer_priority : -outer_priority;
        latch.priority = Code(std::to_string(priority + (first ? 1 : 0)));
        latch.inputs.push_back({{}, Arc::Kind::input, {}, {}, {}, gate.name, {}});
        return latch;
    }

    /// Marks the place once.
    Activity& add_activity(const std::string& name, const Text& place) {
        Activity activity;
        activity.notes = reach_.notes;
        activity.name = fresh(name);
        activity.inputs.push_back(arc_to(Arc::Kind::inhibitor, place));
        activity.outputs.push_back(arc_to(Arc::Kind::output, place));
        return std::get<Activity>(model_.items.emplace_back(std::move(activity)));
    }

    static void inhibit_all(std::vector<Item>& items, const Text& place) {
        for (Item& item : items) {
            if (auto* activity = std::get_if<Activity>(&item))
                activity->inputs.push_back(arc_to(Arc::Kind::inhibitor, place));
            if (auto* submodel = std::get_if<Submodel>(&item)) inhibit_all(submodel->items, place);
        }
    }

private:
    void note_names(const std::vector<Item>& items) {
        for (const Item& item : items) {
            std::visit([&](const auto& named) { taken_.insert(named.name.value); }, item);
            if (const auto* submodel = std::get_if<Submodel>(&item)) note_names(submodel->items);
        }
    }

    Text fresh(std::string name) {
        while (!taken_.insert(name).second) name += '_';
        return Text(name);
    }

    Model& model_;
    const Measure& reach_;
    std::set<std::string> taken_;
};

}  // namespace

Model with_stops(Model model, Measure reach, bool as_long_run) {
    std::erase_if(model.items, [](const Item& item) { return std::holds_alternative<Measure>(item); });
    const bool long_run = as_long_run && !reach.times.given();
    if (reach.before.given() || reach.from.given() || long_run) {
        Stopper stopper(model, reach);
        const Text stopped = stopper.add_place("stopped");
        if (reach.before.given()) stopper.add_latch("stop", reach.before, stopped, false);
        if (reach.from.given() || long_run) {
            const Text reached = stopper.add_place("reached");
            const Text counts = reach.from.given() ? stopper.add_place("goal_counts") : Text();
            if (reach.from.given()) {
                stopper.add_activity("wait_until_from", counts).distribution =
                    Distribution{reach.notes, DistributionKind::deterministic, {reach.from}, {}};
            }
            Activity& latch = stopper.add_latch("reach_goal", reach.failed, reached, true);
            latch.outputs.push_back(arc_to(Arc::Kind::output, stopped));
            if (reach.from.given()) latch.inputs.push_back(arc_to(Arc::Kind::input, counts));
            reach.failed = Code(reached.value + " > 0");
            reach.markings = Markings::stable;
        }
        Stopper::inhibit_all(model.items, stopped);
    }
    reach.kind = long_run ? Measure::Kind::steady_state : Measure::Kind::unreliability;
    reach.reward = long_run ? std::exchange(reach.failed, {}) : Code();
    if (!reach.times.given()) reach.times = Code(number_text(endless_time));
    reach.from = reach.before = {};
    model.items.emplace_back(std::move(reach));
    return model;
}

}  // namespace san
