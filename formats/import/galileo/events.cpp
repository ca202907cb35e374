// The part of Events that makes them fail.

#include "formats/import/galileo/events.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "formats/import/petri_net.hpp"

namespace san::galileo {
namespace {

// Each event under a restriction gets a condition for each of its children.
constexpr std::size_t most_restricted_children = 500;

Term complement(const Term& chance) { return joined({"1"}, "-", chance); }

}  // namespace

Events::Events(const CheckedTree& tree, Gates& gates, ModelParts& out, Problems& problems)
    : tree_(tree), gates_(gates), out_(out), problems_(problems), states_(tree.nodes.size()) {
    for (NodeId n = 0; n < tree.nodes.size(); ++n) {
        const Node& node = tree.nodes[n];
        out.position = node.name.position;
        const auto place = [&](const std::string& suffix) {
            return out.add_place(out.names.fresh(tree.names[n] + suffix)).name.value;
        };
        if (node.kind == Node::Kind::seq || node.kind == Node::Kind::mutex) add_restriction(n);
        const auto is_repairable = [&](NodeId child) {
            return tree.is(child, Node::Kind::event) && tree.is_repairable(child);
        };
        if (node.kind == Node::Kind::inspection && std::ranges::any_of(tree.children[n], is_repairable))
            alerted_[n] = place("_alerted");
        if (node.kind != Node::Kind::event) continue;
        out.add_place(tree.names[n], node.has("lambda") || node.value("prob") != "true" ? "0" : "1");
        State& state = states_[n];
        if (node.value("phases", "1") != "1") state.stage = place("_stage");
        if (node.has("prob") && node.has("lambda")) state.immune = place("_immune");
        if ((node.has("repair") && !listing(n, Node::Kind::inspection).empty()) ||
            !listing(n, Node::Kind::repair_box).empty())
            state.in_repair = place("_in_repair");
        if (node.has("transient")) state.allowed.push_back(gates.failed_after(tree.top, n));
    }
}

std::vector<NodeId> Events::listing(NodeId event, Node::Kind kind) const {
    std::vector<NodeId> found = tree_.listed_by[event];
    std::erase_if(found, [&](NodeId n) { return !tree_.is(n, kind); });
    return found;
}

// A failure after which the restriction would be broken does not happen.
void Events::add_restriction(NodeId restriction) {
    const std::vector<NodeId>& children = tree_.children[restriction];
    if (children.size() > most_restricted_children)
        throw InputError(fmt::format("a restriction may have {} children", most_restricted_children), out_.position);
    std::set<NodeId> events;
    for (const NodeId child : children) {
        for (const NodeId event : tree_.events_under(child)) events.insert(event);
    }
    for (const NodeId event : events) {
        std::vector<Term> after;
        after.reserve(children.size());
        for (const NodeId child : children) after.push_back(gates_.failed_after(child, event));
        std::vector<Term>& allowed = states_[event].allowed;
        if (tree_.is(restriction, Node::Kind::mutex)) allowed.push_back(joined(joined(after, "+", "0"), "<=", {"1"}));
        for (std::size_t i = 1; i < children.size() && tree_.is(restriction, Node::Kind::seq); ++i) {
            if (!after[i].is(gates_.failed(children[i]).text))
                allowed.push_back(any_holds({negated(after[i]), after[i - 1]}));
        }
    }
}

std::string Events::alerts(NodeId event) const {
    std::string code;
    for (const NodeId inspection : tree_.listed_by[event]) {
        if (alerted_.contains(inspection)) code += (code.empty() ? "" : " ") + alerted_.at(inspection) + " = 1;";
    }
    return code;
}

Activity Events::failure(NodeId event, const std::string& suffix, const Term& condition) {
    Activity activity = out_.activity(tree_.names[event] + suffix, condition);
    activity.role = Role::failure;
    activity.failed_count = out_.code(tree_.names[event]);
    for (const std::string& place : {tree_.names[event], states_[event].immune, states_[event].in_repair}) {
        if (!place.empty()) activity.inputs.push_back(out_.arc(Arc::Kind::inhibitor, place));
    }
    return activity;
}

void Events::add_failure(NodeId event, const Term& active) {
    const Node& node = tree_.nodes[event];
    std::vector<Term> earlier;
    if (const auto waits = tree_.waits_for.find(event); waits != tree_.waits_for.end()) {
        for (const NodeId other : waits->second) earlier.push_back(gates_.failed(other));
    }
    if (node.has("ext_failpdf") || node.has("shape") || node.has("mean"))
        return add_general_life(event, active, all_hold(earlier));
    node.has("lambda") ? add_stages(event, active, all_hold(earlier)) : add_first_draw(event);
}

void Events::add_first_draw(NodeId event) {
    const std::string chance = tree_.nodes[event].value("prob");
    if (plain_number(chance) == 0 || chance == "false" || chance == "true") return;
    if (!all_hold(states_[event].allowed).is("true") || tree_.waits_for.contains(event))
        throw InputError("an event that is failed from the start cannot be under a 'seq' or a 'mutex'", out_.position);
    const std::string undrawn = out_.add_place(out_.names.fresh(tree_.names[event] + "_undrawn"), "1").name.value;
    Activity draw = out_.activity(tree_.names[event] + "_drawn", {"true"});
    draw.priority =
        out_.code(std::to_string(of_first_draws + std::ssize(tree_.nodes) - static_cast<std::int64_t>(event)));
    draw.inputs.push_back(out_.arc(Arc::Kind::input, undrawn));
    draw.cases = {{out_.notes(), out_.code(chance), {out_.arc(Arc::Kind::output, tree_.names[event])}},
                  {out_.notes(), out_.code(complement(term_of(chance)).text), {}}};
    out_.add(std::move(draw));
}

void Events::add_stages(NodeId event, const Term& active, const Term& has_turn) {
    const Node& node = tree_.nodes[event];
    if (plain_number(node.value("lambda")) == 0) return;
    const std::string dorm = node.value("dorm", tree_.dialect == Dialect::storm ? "1" : "0");
    const bool is_cold = plain_number(dorm) == 0;
    const Term lambda = term_of(node.value("lambda"));
    const Term rate =
        is_cold || plain_number(dorm) == 1 ? lambda : chosen(active, lambda, joined(lambda, "*", term_of(dorm)));
    const Term runs = all_hold({has_turn, is_cold ? active : Term{"true"}});
    const Term stage{states_[event].stage};
    const std::optional<double> phases = plain_number(node.value("phases", "1"));
    if (phases && (*phases < 1 || *phases != std::floor(*phases)))
        throw InputError("'phases' must be a whole number from 1", out_.position);
    const Term last = phases ? Term{number_text(*phases - 1)} : joined(term_of(node.value("phases")), "-", {"1"});
    if (!stage.is("")) {
        Activity degrades = failure(event, "_degrades", all_hold({joined(stage, "<", last), runs}));
        out_.make_timed(degrades, DistributionKind::exponential, {rate.text});
        add_outcomes(degrades, event, joined(stage, "==", {"0"}), false);
        out_.add(std::move(degrades));
    }
    const Term is_last = stage.is("") ? Term{"true"} : joined(stage, "==", last);
    Activity fails = failure(event, "_fails", all_hold({is_last, runs, all_hold(states_[event].allowed)}));
    out_.make_timed(fails, DistributionKind::exponential, {rate.text});
    add_outcomes(fails, event, {stage.is("") ? "true" : "false"}, true);
    out_.add(std::move(fails));
}

// Besides going on, an event may become immune as its first stage ends, and as new where it would fail.
void Events::add_outcomes(Activity& activity, NodeId event, const Term& is_first, bool is_last) {
    const Node& node = tree_.nodes[event];
    const State& state = states_[event];
    std::vector<Arc> goes_on{out_.arc(Arc::Kind::output, is_last ? tree_.names[event] : state.stage)};
    if (const std::string code = alerts(event); !code.empty() && (is_last || node.has("interval"))) {
        const std::string when =
            is_last ? "" : fmt::format("if ({} == {}) ", state.stage, operand(node.value("interval")));
        goes_on.push_back(out_.output_gate(activity.name.value + "_alert", is_last ? code : when + "{ " + code + " }"));
    }
    Term chance{"1"};
    if (!state.immune.empty() && !is_first.is("false")) {
        chance = chosen(is_first, term_of(node.value("prob")), {"1"});
        activity.cases.push_back(
            {out_.notes(), out_.code(complement(chance).text), {out_.arc(Arc::Kind::output, state.immune)}});
    }
    if (is_last && tree_.dialect == Dialect::dftcalc && plain_number(node.value("res", "0")) != 0) {
        const Term restored = term_of(node.value("res"));
        activity.cases.push_back({out_.notes(), out_.code(joined(chance, "*", restored).text), {}});
        if (!state.stage.empty())
            activity.cases.back().outputs.push_back(
                out_.output_gate(tree_.names[event] + "_as_new", state.stage + " = 0;"));
        chance = joined(chance, "*", complement(restored));
    }
    if (activity.cases.empty()) return (void)(activity.outputs = std::move(goes_on));
    activity.cases.insert(activity.cases.begin(), {out_.notes(), out_.code(chance.text), std::move(goes_on)});
}

// A change between active and dormant starts a new clock.
void Events::add_general_life(NodeId event, const Term& active, const Term& has_turn) {
    const Node& node = tree_.nodes[event];
    const double dorm = plain_number(node.value("dorm", tree_.dialect == Dialect::storm ? "1" : "0")).value_or(-1);
    const bool ages_alike = dorm == 1 && !node.has("ext_dormpdf");
    if (!active.is("true") && !ages_alike && dorm != 0 && !node.has("ext_dormpdf"))
        throw InputError("a spare that is not exponential needs dorm=0, dorm=1 or an EXT_dormPDF", out_.position);
    const Term may_fail = all_hold({has_turn, all_hold(states_[event].allowed)});
    Activity fails = failure(event, "_fails", all_hold({may_fail, ages_alike ? Term{"true"} : active}));
    if (node.has("ext_failpdf")) {
        set_law(fails, node.values.at("ext_failpdf"));
    } else if (node.has("shape")) {
        out_.make_timed(fails, DistributionKind::weibull, {node.value("shape"), node.value("rate")});
    } else {
        out_.make_timed(fails, DistributionKind::lognormal, {node.value("mean"), node.value("stddev")});
    }
    add_outcomes(fails, event, {"true"}, true);
    out_.add(std::move(fails));
    if (active.is("true") || !node.has("ext_dormpdf")) return;
    Activity dormant = failure(event, "_fails_dormant", all_hold({may_fail, negated(active)}));
    set_law(dormant, node.values.at("ext_dormpdf"));
    add_outcomes(dormant, event, {"true"}, true);
    out_.add(std::move(dormant));
}

void Events::set_law(Activity& activity, const Text& law) const {
    using enum DistributionKind;
    static const std::map<std::string, DistributionKind> kinds{
        {"exponential", exponential}, {"erlang", erlang},   {"weibull", weibull},
        {"rayleigh", weibull},        {"gamma", gamma},     {"lognormal", lognormal},
        {"normal", normal},           {"uniform", uniform}, {"dirac", deterministic}};
    const std::size_t open = law.value.find('(');
    const std::string name = lower_cased(trim(std::string_view(law.value).substr(0, open)));
    if (!kinds.contains(name) || open == std::string::npos || !law.value.ends_with(')'))
        throw InputError(quote(law.value) + " is no distribution that is supported, such as weibull(2, 100)",
                         law.position);
    std::vector<std::string> values;
    for (const std::string_view value :
         split_list(std::string_view(law.value).substr(open + 1, law.value.size() - open - 2)))
        values.emplace_back(trim(value));
    if (name == "rayleigh" && values.size() == 1) {
        values = {"2", operand(values[0]) + " * sqrt(2)"};
    } else if (name == "rayleigh" || values.size() != describe(kinds.at(name)).parameter_count) {
        throw InputError(quote(law.value) + " has the wrong number of parameters", law.position);
    }
    out_.make_timed(activity, kinds.at(name), values);
}

// Its place is 1 once it acts, and 2 if its coin has said no. In Storm a plain one needs none.
void Events::add_dependency(NodeId dependency) {
    const Node& node = tree_.nodes[dependency];
    const std::string& name = tree_.names[dependency];
    const std::vector<NodeId>& children = tree_.children[dependency];
    const Term& trigger = gates_.failed(children[0]);
    const bool breaks_at_once = node.kind == Node::Kind::fxdep;
    const bool has_place = node.kind == Node::Kind::pdep || tree_.dialect != Dialect::storm;
    if (has_place) {
        out_.add_place(name);
        std::vector<std::string> lines;
        for (std::size_t i = 1; breaks_at_once && i < children.size(); ++i)
            lines.push_back(tree_.names[children[i]] + " = 1;");
        Activity acts = out_.activity(name + "_acts", all_hold({negated({name}), trigger}), statement_lines(lines));
        acts.priority = out_.code(std::to_string(--dependency_priority_));
        acts.outputs = {out_.arc(Arc::Kind::output, name)};
        if (node.kind == Node::Kind::pdep) {
            acts.cases = {{out_.notes(), out_.code(node.value("prob")), {}},
                          {out_.notes(), out_.code(complement(term_of(node.value("prob"))).text), acts.outputs}};
        }
        out_.add(std::move(acts));
    }
    if (tree_.dialect == Dialect::fig && tree_.has_repairs)
        gates_.react(name + "_ends", all_hold({{name}, negated(trigger)}), name + " = 0;", dependency_priority_);
    for (std::size_t i = 1; i < children.size() && tree_.dialect == Dialect::storm; ++i) {
        const std::string& event = tree_.names[children[i]];
        const Term acts = has_place ? joined({name}, "==", {"1"}) : trigger;
        gates_.react(fmt::format("{}_breaks_{}", name, event),
                     all_hold({negated({event}), acts, all_hold(states_[children[i]].allowed)}), event + " = 1;",
                     --dependency_priority_);
    }
}

}  // namespace san::galileo
