#pragma once

// The model file's elements and attributes, stated once. The reader and the writer are both visitors of `fields`:
//   name(key, text)             an attribute that names something
//   code(key, code)             an attribute in the expression language
//   choice(key, value, names)   an attribute that is one of a few words; the first is the default
//   drawn(notes)                x, y, label-x and label-y
//   body(code)                  the element's text
//   children(list[, tags]), child(optional)

#include <algorithm>
#include <array>
#include <span>
#include <string_view>
#include <type_traits>

#include "engine/model/model.hpp"

namespace san::schema {

using Names = std::span<const std::string_view>;

constexpr std::string_view format_version = "1";

template <class... Words>
constexpr std::array<std::string_view, sizeof...(Words)> names(Words... words) {
    return {words...};
}

/// The tags of a type, in the order of its `kind` if it has several.
template <class T>
inline constexpr auto tags = names();
template <>
inline constexpr auto tags<Model> = names("san");
template <>
inline constexpr auto tags<Parameter> = names("parameter");
template <>
inline constexpr auto tags<Place> = names("place");
template <>
inline constexpr auto tags<Function> = names("function");
template <>
inline constexpr auto tags<Gate> = names("input-gate", "output-gate");
template <>
inline constexpr auto tags<Activity> = names("timed", "instantaneous");
template <>
inline constexpr auto tags<Reactivation> = names("reactivate");
template <>
inline constexpr auto tags<Arc> = names("input", "inhibitor", "output");
template <>
inline constexpr auto tags<Case> = names("case");
template <>
inline constexpr auto tags<Phase> = names("phase");
template <>
inline constexpr auto tags<Impulse> = names("impulse");
template <>
inline constexpr auto tags<Governor> = names("governor");
template <>
inline constexpr auto tags<GovernorState> = names("state");
template <>
inline constexpr auto tags<MarkingTable> = names("table");
template <>
inline constexpr auto tags<FactorRule> = names("rule");
template <>
inline constexpr auto tags<Bias> = names("bias");
template <>
inline constexpr auto tags<BiasedCase> = names("case");
template <>
inline constexpr auto tags<Transition> = names("transition");
template <>
inline constexpr auto tags<Submodel> = names("submodel");
template <>
inline constexpr auto tags<Instance> = names("instance");
template <>
inline constexpr auto tags<Annotation> = names("note");
template <>
inline constexpr auto tags<SavedStudy> = names("study");
template <>
inline constexpr auto tags<Setting> = names("set");
template <>
inline constexpr auto tags<Share> = names("share");
template <>
inline constexpr auto tags<Measure> = names("instant", "accumulated", "time-average", "steady-state", "unreliability",
                                            "mttf", "mtbf", "reach", "accumulated-until");
template <>
inline constexpr auto tags<Distribution> = [] {
    std::array<std::string_view, distribution_infos.size()> all;
    for (std::size_t i = 0; i < all.size(); ++i) all[i] = distribution_infos[i].name;
    return all;
}();

template <class T>
std::string_view tag_of(const T& value) {
    if constexpr (requires { value.kind; }) return tags<T>[static_cast<std::size_t>(value.kind)];
    return tags<T>[0];
}

/// Elements whose text is code.
inline constexpr auto code_elements = names("function", "input-gate", "output-gate");
inline constexpr auto net_tags =
    names("parameter", "place", "function", "input-gate", "output-gate", "timed", "instantaneous", "instance", "note");
inline constexpr auto input_tags = names("input", "inhibitor");
inline constexpr auto output_tags = names("output");
inline constexpr auto place_types = names("tokens", "int", "real", "queue");
inline constexpr auto roles = names("none", "failure", "repair");
inline constexpr auto memories = names("restart", "resume");
inline constexpr auto facings = names("right", "down", "left", "up");
inline constexpr auto marking_kinds = names("stable", "all");

void fields(auto& v, Parameter& parameter) {
    v.name("name", parameter.name);
    v.code("value", parameter.value);
    v.code("low", parameter.low);
    v.code("high", parameter.high);
}

void fields(auto& v, Place& place) {
    v.name("name", place.name);
    v.code("size", place.size);
    v.choice("type", place.type, place_types);
    v.code("tokens", place.tokens);
    v.drawn(place.notes);
}

void fields(auto& v, Function& function) {
    v.name("name", function.name);
    v.code("parameters", function.parameters);
    v.body(function.body);
}

void fields(auto& v, Gate& gate) {
    v.name("name", gate.name);
    if (gate.kind == Gate::Kind::input) v.code("predicate", gate.predicate);
    v.drawn(gate.notes);
    v.choice("facing", gate.facing, facings);
    v.body(gate.body);
}

void fields(auto& v, Phase& phase) {
    v.code("probability", phase.probability);
    v.code("rate", phase.rate);
}

void fields(auto& v, Distribution& distribution) {
    const DistributionInfo& info = describe(distribution.kind);
    for (std::size_t i = 0; i < info.parameter_count; ++i) v.code(info.parameters[i], distribution.parameters[i]);
    v.code("shift", distribution.shift);
    if (info.parameter_count == 0) v.children(distribution.phases);
}

void fields(auto& v, Reactivation& reactivation) {
    v.code("when", reactivation.when);
    v.code("if-activated", reactivation.if_activated);
}

void fields(auto& v, Arc& arc) {
    v.code("place", arc.place);
    v.code("tokens", arc.tokens);
    if (arc.kind != Arc::Kind::inhibitor) v.code("item", arc.item);
    if (arc.kind != Arc::Kind::inhibitor) v.name("gate", arc.gate);
    v.name("via", arc.via);
}

void fields(auto& v, Case& option) {
    v.code("probability", option.probability);
    v.children(option.outputs, output_tags);
}

void fields(auto& v, Activity& activity) {
    const bool timed = activity.kind == Activity::Kind::timed;
    v.name("name", activity.name);
    v.code("size", activity.size);
    if (timed) v.choice("role", activity.role, roles);
    if (timed) v.code("failed-count", activity.failed_count);
    if (timed) v.choice("memory", activity.memory, memories);
    v.code("priority", activity.priority);
    if (!timed) v.code("weight", activity.weight);
    v.drawn(activity.notes);
    v.choice("facing", activity.facing, facings);
    if (timed) v.child(activity.distribution);
    if (timed) v.child(activity.reactivation);
    v.children(activity.inputs, input_tags);
    v.children(activity.cases);
    v.children(activity.outputs, output_tags);
}

void fields(auto& v, Impulse& impulse) {
    v.name("activity", impulse.activity);
    v.code("reward", impulse.reward);
}

void fields(auto& v, Measure& measure) {
    using Kind = Measure::Kind;
    const auto is = [&](auto... kinds) { return ((measure.kind == kinds) || ...); };
    const bool has_reward = !is(Kind::unreliability, Kind::mttf, Kind::mtbf, Kind::reach);
    v.name("name", measure.name);
    if (is(Kind::accumulated, Kind::time_average, Kind::reach)) v.code("from", measure.from);
    if (is(Kind::instant, Kind::unreliability, Kind::reach)) v.code("time", measure.times);
    if (is(Kind::accumulated, Kind::time_average)) v.code("to", measure.times);
    if (has_reward) v.code("reward", measure.reward);
    if (!is(Kind::instant, Kind::accumulated, Kind::time_average)) {
        v.code(is(Kind::reach, Kind::accumulated_until) ? "goal" : "failed", measure.failed);
        if (is(Kind::reach)) v.code("before", measure.before);
        v.choice("markings", measure.markings, marking_kinds);
        if (!is(Kind::reach)) v.code("cycle", measure.cycle);
    }
    if (!is(Kind::accumulated_until)) v.code("importance", measure.importance);
    v.name("governor", measure.governor);
    if (has_reward) v.children(measure.impulses);
}

void fields(auto& v, BiasedCase& option) { v.code("probability", option.probability); }

void fields(auto& v, Bias& bias) {
    v.name("activity", bias.activity);
    v.code("factor", bias.factor);
    v.code("force", bias.force);
    v.code("weight", bias.weight);
    v.child(bias.distribution);
    v.children(bias.cases);
}

void fields(auto& v, Transition& transition) {
    v.name("to", transition.to);
    v.name("after", transition.after);
    v.code("case", transition.case_number);
    v.code("when", transition.when);
    v.code("elapsed", transition.elapsed);
    v.name("via", transition.via);
}

void fields(auto& v, GovernorState& state) {
    v.name("name", state.name);
    v.drawn(state.notes);
    v.children(state.biases);
    v.children(state.transitions);
}

void fields(auto& v, MarkingTable& table) {
    v.code("horizon", table.horizon);
    v.code("elsewhere", table.elsewhere);
    v.code("floor", table.floor);
    v.code("spread", table.spread);
    v.code("pace", table.pace);
    v.code("stages", table.stages);
    v.code("alike", table.alike);
    v.body(table.rows);
}

void fields(auto& v, FactorRule& rule) {
    v.name("activity", rule.activity);
    v.code("own-distance", rule.own_distance);
    v.code("family-distance", rule.family_distance);
    v.code("distance", rule.distance);
    v.code("factor", rule.factor);
    v.name("cases", rule.cases);
}

void fields(auto& v, Governor& governor) {
    v.name("version", governor.version);
    v.name("name", governor.name);
    v.name("initial", governor.initial);
    v.code("home", governor.home);
    v.name("strategy", governor.strategy);
    v.children(governor.parameters);
    v.children(governor.functions);
    v.children(governor.states);
    v.child(governor.table);
    v.children(governor.rules);
}

void fields(auto& v, Setting& setting) {
    v.name("parameter", setting.parameter);
    v.code("value", setting.value);
}

void fields(auto& v, Share& share) {
    v.name("place", share.place);
    v.code("with", share.with);
}

void fields(auto& v, Instance& instance) {
    v.name("name", instance.name);
    v.name("of", instance.of);
    v.code("size", instance.size);
    v.drawn(instance.notes);
    v.children(instance.settings);
    v.children(instance.shares);
}

void fields(auto& v, Annotation& note) {
    v.name("name", note.name);
    v.drawn(note.notes);
}

void fields(auto& v, SavedStudy& study) {
    v.name("name", study.name);
    for (std::size_t i = 0; i < study_options.size(); ++i) v.name(study_options[i], study.options[i]);
}

void fields(auto& v, Submodel& submodel) {
    v.name("name", submodel.name);
    v.children(submodel.items, net_tags);
}

void fields(auto& v, Model& model) {
    v.name("version", model.version);
    v.name("name", model.name);
    v.children(model.items);
}

}  // namespace san::schema
