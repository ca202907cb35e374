#include "governor/check.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "engine/model/request.hpp"
#include "engine/net/dependencies.hpp"
#include "engine/net/measure.hpp"
#include "governor/auto/guide_text.hpp"
#include "governor/governor_builder.hpp"
#include "governor/ready_made.hpp"

namespace san {
namespace {

template <class T>
void check_names(const Model& model, std::string_view kind, NetBuilder& builder) {
    std::map<std::string_view, int> lines;
    for (const T* item : all_of<T>(model.items)) {
        if (item->name.value.empty()) {
            builder.problems().error(item->notes.position, fmt::format("this {} needs a 'name'", kind));
        } else if (const auto [earlier, is_new] = lines.emplace(item->name.value, item->name.position.line); !is_new) {
            builder.problems().error(item->name.position,
                                     fmt::format("{} {} is also declared on line {}; rename one of the two", kind,
                                                 quote(item->name.value), earlier->second));
        }
    }
}

void warn_of_zero_time_loops(const Net& net, Problems& problems) {
    for (const std::vector<ActivityId>& loop : possible_zero_time_loops(net)) {
        std::vector<std::string> names;
        names.reserve(loop.size());
        for (const ActivityId a : loop) names.push_back(net.details[a].name);
        problems.warning(
            net.details[loop.front()].position,
            fmt::format("a possible zero-time loop: {} may keep enabling {}; make sure that there is a way out",
                        quoted_list(names), loop.size() > 1 ? "one another" : "itself"));
    }
}

void check_strategy(const Governor& governor, Problems& problems) {
    if (governor.strategy.value != name_of(Method::splitting)) {
        problems.error(governor.strategy.position,
                       fmt::format("no strategy named {}; the only one that can be named is 'splitting'",
                                   quote(governor.strategy.value)));
    } else if (!governor.states.empty() || is_guide(governor) || !governor.parameters.empty() ||
               !governor.functions.empty() || governor.initial.given() || governor.home.given()) {
        problems.error(
            governor.strategy.position,
            "splitting follows the true law, so this governor can have nothing but its name and a description");
    }
}

}  // namespace

void check_governor_name(const Model& model, const Text& name, Problems& problems) {
    std::vector<std::string> known = names_of<Governor>(model.items);
    for (const std::string_view ready_made : ready_made_governors) {
        if (std::find(known.begin(), known.end(), ready_made) == known.end()) known.emplace_back(ready_made);
    }
    known.emplace_back(auto_governor);
    known.emplace_back(no_governor);
    if (std::find(known.begin(), known.end(), name.value) != known.end()) return;
    const std::string guess = did_you_mean(name.value, known);
    problems.error(name.position, fmt::format("no governor named {}{}", quote(name.value),
                                              guess.empty() ? "; choose " + quoted_list(known, "or") : guess));
}

void check_model(const Model& model, const Overrides& overrides, const Governor* outside, Problems& problems) {
    try {
        NetBuilder builder(model, overrides, problems);
        check_names<Measure>(model, "measure", builder);
        check_names<Submodel>(model, "submodel", builder);
        check_names<Governor>(model, "governor", builder);
        std::optional<double> horizon;
        for (const Measure* measure : all_of<Measure>(model.items)) {
            const CompiledMeasure compiled = compile_measure(*measure, builder);
            if (!compiled.times.empty()) horizon = std::max(horizon.value_or(0), compiled.times.back());
            if (measure->governor.given()) check_governor_name(model, measure->governor, problems);
        }
        const auto check = [&](const Governor& governor) {
            if (governor.strategy.given()) return check_strategy(governor, problems);
            is_guide(governor) ? (void)read_guide(governor, builder)
                               : (void)compile_governor(governor, builder, horizon);
        };
        for (const Governor* governor : all_of<Governor>(model.items)) {
            if (governor->name.value == no_governor) {
                problems.error(governor->name.position,
                               "'none' stands for plain simulation; give the governor another name");
            }
            if (governor->name.value == auto_governor) {
                problems.error(governor->name.position,
                               "'auto' stands for the automatic governor; give this one another name");
            }
            check(*governor);
        }
        if (outside != nullptr) check(*outside);
        // After an error, most of these warnings would only be its consequences.
        if (problems.has_errors()) return;
        builder.warn_of_unused();
        warn_of_zero_time_loops(builder.finish(), problems);
    } catch (const InputError&) {
        // The model exceeded a limit, which has already been reported among the problems.
    }
}

}  // namespace san
