#include "engine/simulation/net_builder.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "engine/expression/emitter.hpp"
#include "engine/expression/machine.hpp"
#include "engine/simulation/activity_builder.hpp"
#include "engine/simulation/pattern.hpp"

namespace san {
namespace {

constexpr std::int64_t most_places = 10'000'000;
constexpr std::int64_t most_activities = 1'000'000;
constexpr std::int64_t highest_priority = 1'000'000'000;

struct Member {
    const Activity* source = nullptr;
    std::optional<double> index;
    int priority = 0;
};

}  // namespace

NetBuilder::NetBuilder(const Model& model, Overrides overrides, Problems& problems)
    : model_(model), overrides_(std::move(overrides)), compiler_(problems), scopes_(1) {
    for (const Item& item : model.items) {
        if (const auto* parameter = std::get_if<Parameter>(&item)) declare(*parameter, scope());
        if (const auto* function = std::get_if<Function>(&item)) {
            scope().declare(function->name, function->notes, FunctionSymbol{function, &scope()}, problems);
        }
        if (const auto* place = std::get_if<Place>(&item)) {
            const PlaceSymbol symbol{place->name.value, place->type, place->size.given()};
            Symbol* declared = scope().declare(place->name, place->notes, symbol, problems);
            if (declared != nullptr) places_.emplace_back(place, std::get_if<PlaceSymbol>(declared));
        }
    }
    for (const Parameter* parameter : all_of<Parameter>(model.items)) evaluate(*parameter, scope());
    lay_out_places();
    for (const Function* function : all_of<Function>(model.items)) check(*function, scope());
    declare_gates();
    add_activities();
}

bool NetBuilder::require(const Text& attribute, std::string_view name, const Notes& element,
                         const std::string& what) const {
    if (!attribute.given()) problems().error(element.position, fmt::format("{} needs the attribute '{}'", what, name));
    return attribute.given();
}

void NetBuilder::declare(const Parameter& parameter, Scope& scope) {
    require(parameter.value, "value", parameter.notes, "parameter " + quote(parameter.name.value));
    ParameterSymbol symbol{&parameter.value, &scope, ParameterSymbol::State::waiting, std::nullopt};
    if (const auto set = overrides_.find(parameter.name.value); set != overrides_.end()) {
        symbol.state = ParameterSymbol::State::done;
        symbol.value = set->second;
    }
    scope.declare(parameter.name, parameter.notes, symbol, problems());
}

void NetBuilder::evaluate(const Parameter& parameter, Scope& scope) {
    auto* symbol = std::get_if<ParameterSymbol>(scope.find(parameter.name.value));
    if (symbol == nullptr) return;
    const std::optional<double> value = compiler_.value_of(*symbol, parameter.name.value);
    if (value && &scope == &scopes_.front()) parameters_.emplace_back(parameter.name.value, *value);
}

void NetBuilder::check(const Function& function, Scope& scope) {
    FunctionSymbol symbol{&function, &scope};
    Emitter(compiler_, {&scope, ""}).check(symbol);
}

Scope& NetBuilder::inner_scope(const std::vector<Parameter>& parameters, const std::vector<Function>& functions) {
    Scope& inner = scopes_.emplace_back(&scope());
    for (const Parameter& parameter : parameters) declare(parameter, inner);
    for (const Function& function : functions) {
        inner.declare(function.name, function.notes, FunctionSymbol{&function, &inner}, problems());
    }
    for (const Parameter& parameter : parameters) evaluate(parameter, inner);
    for (const Function& function : functions) check(function, inner);
    return inner;
}

void NetBuilder::lay_out_places() {
    std::vector<double> marking;
    for (const auto& [place, symbol] : places_) {
        const std::string name = quote(symbol->name);
        symbol->first = static_cast<Slot>(marking.size());
        if (symbol->is_array) {
            const Context context{&scope(), "the size of place " + name};
            symbol->size =
                static_cast<Slot>(compiler_.whole_constant(place->size, context, 1, most_places).value_or(1));
        }
        if (marking.size() + symbol->size > most_places) {
            problems().error(place->notes.position, fmt::format("the model has more than {} places", most_places));
            throw InputError(problems());
        }
        marking.resize(marking.size() + symbol->size);
        if (!place->tokens.given()) continue;
        Context context{&scope(), "the initial marking of place " + name};
        const std::size_t errors = problems().errors_raised();
        for (Slot i = 0; i < symbol->size && errors == problems().errors_raised(); ++i) {
            if (symbol->is_array) context.index = i;
            const double tokens = compiler_.constant(place->tokens, context).value_or(0);
            marking[symbol->first + i] = tokens;
            if (const auto problem = marking_problem(symbol->type, tokens)) {
                problems().error(place->tokens.position, fmt::format("place {} {}", name, *problem));
            }
        }
    }
    net_.place_slots = static_cast<Slot>(marking.size());
    for (const auto& place : places_) net_.places.push_back(*place.second);
    compiler_.lay_out(std::move(marking));
}

void NetBuilder::declare_gates() {
    for (const Gate* gate : all_of<Gate>(model_.items)) {
        if (!require(gate->name, "name", gate->notes, "this gate")) continue;
        const std::string what = "gate " + quote(gate->name.value);
        const auto [earlier, is_new] = gates_.emplace(gate->name.value, gate);
        if (!is_new) {
            problems().error(gate->name.position, fmt::format("{} is also declared on line {}; rename one of the two",
                                                              what, earlier->second->notes.position.line));
        }
        Emitter emitter(compiler_, {&scope(), what, std::nullopt, true});
        emitter.allow_any_index();
        if (gate->predicate.given()) emitter.value(gate->predicate, "the predicate of " + what);
        emitter.statements(gate->body, what);
    }
}

const Gate* NetBuilder::gate_for(const Arc& arc, const std::string& what) {
    const auto found = gates_.find(arc.gate.value);
    if (found == gates_.end()) {
        problems().error(arc.gate.position, fmt::format("no gate named {} in {}{}", quote(arc.gate.value), what,
                                                        did_you_mean(arc.gate.value, names_of<Gate>(model_.items))));
        return nullptr;
    }
    used_gates_.insert(found->second);
    const bool is_input = found->second->kind == Gate::Kind::input;
    if (is_input == (arc.kind == Arc::Kind::input)) return found->second;
    problems().error(arc.gate.position, fmt::format("{0} is an {1} gate; connect it with <{1} gate=\"...\"/>",
                                                    quote(arc.gate.value), is_input ? "input" : "output"));
    return nullptr;
}

void NetBuilder::add_activities() {
    std::vector<Member> members;
    std::map<std::string_view, int> lines;
    for (const Activity* activity : all_of<Activity>(model_.items)) {
        const Text& name = activity->name;
        const std::string what = "activity " + quote(name.value);
        if (require(name, "name", activity->notes, "this activity")) {
            const auto [earlier, is_new] = lines.emplace(name.value, name.position.line);
            if (words(name.value).size() != 1 || name.value.find_first_of("*[].") != std::string::npos) {
                problems().error(name.position, fmt::format("{} needs a name without spaces or any of * [ ] .", what));
            } else if (!is_new) {
                problems().error(name.position, fmt::format("{} is also declared on line {}; rename one of the two",
                                                            what, earlier->second));
            }
        }
        std::int64_t size = 1;
        if (activity->size.given()) {
            const Context context{&scope(), "the size of " + what};
            size = compiler_.whole_constant(activity->size, context, 1, most_activities).value_or(1);
        }
        if (static_cast<std::int64_t>(members.size()) + size > most_activities) {
            problems().error(name.position, fmt::format("the model has more than {} activities", most_activities));
            throw InputError(problems());
        }
        Context context{&scope(), "the priority of " + what};
        for (std::int64_t i = 0; i < size; ++i) {
            if (activity->size.given()) context.index = static_cast<double>(i);
            std::optional<std::int64_t> priority;
            if (activity->priority.given()) {
                priority = compiler_.whole_constant(activity->priority, context, -highest_priority, highest_priority);
            }
            members.push_back({activity, context.index, static_cast<int>(priority.value_or(0))});
        }
    }
    std::stable_sort(members.begin(), members.end(), [](const Member& a, const Member& b) {
        return std::pair(a.source->kind, -a.priority) < std::pair(b.source->kind, -b.priority);
    });
    for (const Member& member : members) {
        ActivityBuilder(*this, *member.source, scope(), member.index).add(member.priority);
    }
}

LawCode NetBuilder::law(const Distribution& distribution, const Context& context, std::vector<Slot>& reads,
                        bool* uses_index) {
    const DistributionInfo& info = describe(distribution.kind);
    LawCode law;
    law.kind = distribution.kind;
    law.position = distribution.notes.position;
    std::vector<double> values;
    const auto add = [&](const Code& code, std::string_view name, const Notes& element) {
        CompiledExpression compiled;
        if (require(code, name, element, fmt::format("the {} distribution of {}", info.name, context.what))) {
            compiled = compiler_.expression(code, context.about(fmt::format("the {} of {}", name, context.what)));
        }
        law.parameters.push_back(compiled.formula);
        if (compiled.constant) values.push_back(*compiled.constant);
        reads.insert(reads.end(), compiled.reads.begin(), compiled.reads.end());
        if (uses_index != nullptr && compiled.uses_index) *uses_index = true;
    };
    for (std::size_t i = 0; i < info.parameter_count; ++i) {
        add(distribution.parameters[i], info.parameters[i], distribution.notes);
    }
    for (const Phase& phase : distribution.phases) {
        add(phase.probability, "probability", phase.notes);
        add(phase.rate, "rate", phase.notes);
    }
    if (values.size() < law.parameters.size()) return law;
    try {
        law.fixed.assign(Law(law.kind, values));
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
    for (const auto& [place, symbol] : places_) {
        if (symbol->used) continue;
        problems().warning(place->notes.position,
                           fmt::format("place {} is unused; connect it or remove it", quote(symbol->name)));
    }
    for (const auto& [name, gate] : gates_) {
        if (used_gates_.contains(gate)) continue;
        problems().warning(gate->notes.position,
                           fmt::format("gate {} is unused; connect it to an activity or remove it", quote(name)));
    }
}

Net NetBuilder::finish() {
    net_.totals = compiler_.totals();
    net_.code = std::move(compiler_.bytecode());
    net_.firing = make_firing_tables(net_);
    return std::move(net_);
}

}  // namespace san
