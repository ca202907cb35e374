#include "engine/net/net_builder.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/expression/emitter.hpp"
#include "engine/expression/machine.hpp"
#include "engine/net/activity_builder.hpp"
#include "engine/net/pattern.hpp"

namespace san {
namespace {

// Limits that turn a mistyped number into an error, rather than exhausted memory or an overflow.
constexpr std::int64_t most_activities = 1'000'000;
constexpr std::int64_t highest_priority = 1'000'000'000;

// These parameters move an edge of the support, so they have no likelihood-ratio derivative.
bool bounds_support(DistributionKind kind, std::string_view parameter) {
    return parameter == "low" || parameter == "high" || parameter == "value" || parameter == "stages" ||
           parameter == "shift" || is_discrete(kind) || (kind == DistributionKind::pareto && parameter == "scale");
}

}  // namespace

NetBuilder::NetBuilder(const Model& model, Overrides overrides, Problems& problems,
                       const std::vector<std::string>& varied)
    : model_(model), compiler_(problems), layout_(model, std::move(overrides), varied, compiler_) {
    net_.places = layout_.places;
    net_.place_slots = net_.places.empty() ? 0 : net_.places.back().first + net_.places.back().size;
    net_.steps = layout_.steps;
    for (const Part& part : layout_.parts) {
        if (!gates_.contains(part.items)) declare_gates(part);
        std::map<std::string_view, int> lines;
        for (const Activity* activity : all_of<Activity>(*part.items)) list_members(*activity, part, lines);
    }
    std::stable_sort(members_.begin(), members_.end(), [](const Member& a, const Member& b) {
        return std::pair(a.source->kind, -a.priority) < std::pair(b.source->kind, -b.priority);
    });
    for (const Member& member : members_)
        ActivityBuilder(*this, *member.source, *member.part, member.index).add(member.priority);
}

Context NetBuilder::context_of(ActivityId activity, const Context& outer, std::string what) const {
    const Member& member = members_[activity];
    return {outer.scope, std::move(what), member.index,
            false,       false,           member.part->prefix.empty() ? nullptr : member.part->scope};
}

bool NetBuilder::require(const Text& attribute, std::string_view name, const Notes& element,
                         const std::string& what) const {
    if (!attribute.given()) problems().error(element.position, fmt::format("{} needs the attribute '{}'", what, name));
    return attribute.given();
}

void NetBuilder::declare_gates(const Part& part) {
    auto& gates = gates_[part.items];
    for (const Gate* gate : all_of<Gate>(*part.items)) {
        if (!require(gate->name, "name", gate->notes, "this gate")) continue;
        const std::string what = "gate " + quote(gate->name.value);
        const auto [earlier, is_new] = gates.emplace(gate->name.value, gate);
        if (!is_new) {
            problems().error(gate->name.position, fmt::format("{} is also declared on line {}; rename one of the two",
                                                              what, earlier->second->notes.position.line));
        }
        Emitter emitter(compiler_, {part.scope, what, std::nullopt, true});
        emitter.allow_any_index();
        if (gate->predicate.given()) emitter.value(gate->predicate, "the predicate of " + what);
        emitter.statements(gate->body, what);
    }
}

const Gate* NetBuilder::gate_for(const Arc& arc, const Part& part, const std::string& what) {
    const auto& gates = gates_[part.items];
    const auto found = gates.find(arc.gate.value);
    if (found == gates.end()) {
        problems().error(arc.gate.position, fmt::format("no gate named {} in {}{}", quote(arc.gate.value), what,
                                                        did_you_mean(arc.gate.value, names_of<Gate>(*part.items))));
        return nullptr;
    }
    used_gates_.insert(found->second);
    const bool is_input = found->second->kind == Gate::Kind::input;
    if (is_input == (arc.kind == Arc::Kind::input)) return found->second;
    problems().error(arc.gate.position, fmt::format("{0} is an {1} gate; connect it with <{1} gate=\"...\"/>",
                                                    quote(arc.gate.value), is_input ? "input" : "output"));
    return nullptr;
}

void NetBuilder::list_members(const Activity& activity, const Part& part, std::map<std::string_view, int>& lines) {
    const Text& name = activity.name;
    const std::string what = "activity " + quote(name.value);
    if (require(name, "name", activity.notes, "this activity")) {
        const auto [earlier, is_new] = lines.emplace(name.value, name.position.line);
        if (words(name.value).size() != 1 || name.value.find_first_of("*[].") != std::string::npos) {
            problems().error(name.position, fmt::format("{} needs a name without spaces or any of * [ ] .", what));
        } else if (!is_new) {
            problems().error(name.position, fmt::format("{} is also declared on line {}; rename one of the two", what,
                                                        earlier->second));
        }
    }
    const Context of_size{part.scope, "the size of " + what};
    const std::int64_t size =
        activity.size.given() ? compiler_.whole_constant(activity.size, of_size, 1, most_activities).value_or(1) : 1;
    if (std::ssize(members_) + size > most_activities) {
        problems().error(name.position, fmt::format("the model has more than {} activities", most_activities));
        throw InputError(problems());
    }
    Context context{part.scope, "the priority of " + what};
    for (std::int64_t i = 0; i < size; ++i) {
        if (activity.size.given()) context.index = static_cast<double>(i);
        const std::optional<std::int64_t> priority =
            activity.priority.given()
                ? compiler_.whole_constant(activity.priority, context, -highest_priority, highest_priority)
                : 0;
        members_.push_back({&activity, &part, context.index, static_cast<int>(priority.value_or(0))});
    }
}

LawCode NetBuilder::law(const Distribution& distribution, const Context& context,
                        std::vector<CompiledExpression>& parts) {
    const DistributionInfo& info = describe(distribution.kind);
    LawCode law;
    law.kind = distribution.kind;
    law.position = distribution.notes.position;
    std::vector<double> values;
    const auto add = [&](const Code& code, std::string_view name, const Notes& element) {
        CompiledExpression compiled;
        if (require(code, name, element, fmt::format("the {} distribution of {}", info.name, context.what))) {
            Context about = context.about(fmt::format("the {} of {}", name, context.what));
            about.smooth = !bounds_support(law.kind, name);
            compiled = compiler_.expression(code, about);
        }
        law.parameters.push_back(compiled.formula);
        if (compiled.constant) values.push_back(*compiled.constant);
        parts.push_back(std::move(compiled));
    };
    law.shifted = distribution.shift.given();
    // With a shift it is no longer memoryless, and so must not count as an exponential.
    if (law.shifted && law.kind == DistributionKind::exponential) {
        law.kind = DistributionKind::erlang;
        add(Code("1"), "stages", distribution.notes);
    }
    for (std::size_t i = 0; i < info.parameter_count; ++i) {
        add(distribution.parameters[i], info.parameters[i], distribution.notes);
    }
    for (const Phase& phase : distribution.phases) {
        if (law.kind == DistributionKind::hyperexponential) {
            add(phase.probability, "probability", phase.notes);
        } else if (phase.probability.given()) {
            problems().error(phase.probability.position, "a hypoexponential takes every phase; remove 'probability'");
        }
        add(phase.rate, "rate", phase.notes);
    }
    if (law.shifted) add(distribution.shift, "shift", distribution.notes);
    if (values.size() < law.parameters.size() || compiler_.variant) return law;
    try {
        law.fixed.assign(law.with(values));
        law.parameters = {};
    } catch (const ModelFault& fault) {
        problems().error(law.position, fmt::format("in {}: {}", context.what, fault.message));
    }
    return law;
}

std::vector<ActivityId> NetBuilder::match(const Text& patterns, const std::string& what) {
    std::vector<ActivityId> found;
    const std::vector<std::string_view> listed = words(patterns.value);
    if (listed.empty()) problems().error(patterns.position, what + " names no activity; give a name or a pattern");
    for (const std::string_view pattern : listed) {
        const std::size_t before = found.size();
        for (ActivityId a = 0; a < net_.activity_count(); ++a) {
            if (matches(pattern, net_.details[a].name)) found.push_back(a);
        }
        if (found.size() > before) continue;
        const std::string advice = pattern.find(',') != std::string_view::npos
                                       ? "; separate names with spaces, not commas"
                                       : did_you_mean(pattern, names_of<Activity>(model_.items));
        problems().error(patterns.position_at(static_cast<std::size_t>(pattern.data() - patterns.value.data())),
                         fmt::format("{} matches no activity in {}{}", quote(pattern), what, advice));
    }
    std::sort(found.begin(), found.end());
    found.erase(std::unique(found.begin(), found.end()), found.end());
    return found;
}

ObserverId NetBuilder::add_observer(std::vector<Slot> reads) {
    net_.observers.push_back(std::move(reads));
    return static_cast<ObserverId>(net_.observers.size() - 1);
}

void NetBuilder::watch(ActivityId activity, const std::vector<Slot>& slots) {
    append(net_.details[activity].watched, slots);
}

void NetBuilder::warn_of_unused() {
    layout_.warn_of_unused();
    for (const auto& gates : gates_) {
        for (const auto& [name, gate] : gates.second) {
            if (used_gates_.contains(gate)) continue;
            problems().warning(gate->notes.position,
                               fmt::format("gate {} is unused; connect it to an activity or remove it", quote(name)));
        }
    }
}

Net NetBuilder::finish() {
    net_.totals = compiler_.totals();
    net_.code = std::move(compiler_.bytecode());
    net_.code.native = NativeCode::compile(net_.code);
    net_.circuit = Circuit::of(net_, frequent_formulas_);
    net_.firing = make_firing_tables(net_);
    return std::move(net_);
}

}  // namespace san
