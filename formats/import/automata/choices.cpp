#include "formats/import/automata/choices.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "engine/net/marking_store.hpp"
#include "governor/plan.hpp"

namespace san::automata {
namespace {

// Markings met, times the size of the net: about a second.
constexpr double most_choice_work = 2e8;
constexpr double work_of_marking = 300;
constexpr int longest_instant = 1000;
constexpr double same_chance = 1e-9;

class ChoiceSearch {
public:
    struct TooLarge {};

    explicit ChoiceSearch(const Net& net) : net_(net), marking_(net) {}

    void run() {
        land(0);
        std::vector<double> places;
        for (StateId state = 0; state < stable_.size(); ++state) {
            stable_.get(state, places);
            for (ActivityId a = 0; a < net_.timed_count(); ++a) {
                marking_.assign(places);
                if (marking_.enabled(a)) after(a, places, 0);
            }
        }
    }

private:
    using Landing = std::map<StateId, double>;

    Landing after(ActivityId a, const std::vector<double>& places, int depth) {
        marking_.assign(places);
        const std::span<const double> listed = marking_.case_probabilities(a);
        const std::vector<double> cases(listed.begin(), listed.end());
        Landing all;
        for (std::size_t option = 0; option < cases.size(); ++option) {
            if (cases[option] == 0) continue;
            marking_.assign(places);
            marking_.complete(a, option);
            for (const auto& [state, chance] : land(depth + 1)) all[state] += cases[option] * chance;
        }
        return all;
    }

    Landing land(int depth) {
        work_ += work_of_marking + net_.place_slots + net_.activity_count();
        if (work_ > most_choice_work || depth > longest_instant) throw TooLarge();
        if (marking_.stable()) return {{stable_.add(marking_.places()), 1}};
        const StateId number = unstable_.add(marking_.places());
        if (const auto known = landings_.find(number); known != landings_.end()) return known->second;
        const std::vector<double> places(marking_.places().begin(), marking_.places().end());
        const std::vector<ActivityId> choices(marking_.contenders().begin(), marking_.contenders().end());
        const Landing first = after(choices[0], places, depth);
        for (std::size_t i = 1; i < choices.size(); ++i) {
            const auto agree = [](const auto& a, const auto& b) {
                return a.first == b.first && std::abs(a.second - b.second) <= same_chance * a.second;
            };
            if (std::ranges::equal(first, after(choices[i], places, depth), agree)) continue;
            throw InputError(
                fmt::format(
                    "the model is nondeterministic: in the state ({}) it may take {} or {}, which lead to different "
                    "states; give them guards or probabilities that settle it",
                    net_.marking_text(places), quote(net_.details[choices[0]].name),
                    quote(net_.details[choices[i]].name)),
                net_.details[choices[i]].position);
        }
        return landings_[number] = first;
    }

    const Net& net_;
    Marking marking_;
    MarkingStore stable_;
    MarkingStore unstable_;
    std::map<StateId, Landing> landings_;
    double work_ = 0;
};

}  // namespace

void check_choices(const Model& model, const ImportOptions& options, Problems& problems) {
    const std::vector<const Activity*> activities = all_of<Activity>(model.items);
    const auto is_immediate = [](const Activity* a) { return a->kind == Activity::Kind::instantaneous; };
    if (std::ranges::count_if(activities, is_immediate) < 2) return;
    const auto doubt = [&](const std::string& why) {
        problems.warning((*std::ranges::find_if(activities, is_immediate))->notes.position,
                         "choices between immediate edges are made at random, and " + why +
                             "; if they matter, results lie between the least and the greatest");
    };
    std::optional<CompiledJob> compiled;
    try {
        compiled = compile_job(model, {}, {options.settings, {}, "none", {}});
    } catch (const InputError&) {
        return doubt("could not be checked, since the model does not run as it is");
    }
    try {
        ChoiceSearch(compiled->net).run();
    } catch (const ChoiceSearch::TooLarge&) {
        doubt("were found harmless only in the states nearest the start");
    } catch (const ModelFault& fault) {
        doubt("could not all be checked, since " + fault.message);
    }
}

}  // namespace san::automata
