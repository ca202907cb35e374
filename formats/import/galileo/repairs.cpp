// The part of Events that repairs them: by themselves, at an inspection, or in a repair box.

#include <fmt/format.h>

#include "formats/import/galileo/events.hpp"

namespace san::galileo {

std::string Events::renewal(NodeId event) const {
    std::string code = tree_.names[event] + " = 0;";
    for (const std::string& place : {states_[event].stage, states_[event].in_repair}) {
        if (!place.empty()) code += " " + place + " = 0;";
    }
    return code;
}

void Events::add_repair(NodeId event) {
    const Node& node = tree_.nodes[event];
    if (!node.has("repair") && !node.has("ext_repairpdf")) return;
    const State& state = states_[event];
    const std::vector<NodeId> boxes = listing(event, Node::Kind::repair_box);
    if (boxes.size() > 1) throw InputError("this event is in more than one repair box", out_.position);
    if (boxes.empty() && node.has("ext_repairpdf"))
        problems_.warning(out_.position,
                          quote(node.name.value) + " is in no repair box, and gets a repairer of its own");
    Activity repair = out_.activity(tree_.names[event] + "_repaired", {"true"});
    repair.role = Role::repair;
    repair.inputs.push_back(out_.arc(Arc::Kind::input, state.in_repair.empty() ? tree_.names[event] : state.in_repair));
    if (!state.stage.empty() || !state.in_repair.empty())
        repair.outputs.push_back(out_.output_gate(tree_.names[event] + "_renewal", renewal(event)));
    if (!boxes.empty()) repair.outputs.push_back(out_.arc(Arc::Kind::output, tree_.names[boxes[0]]));
    if (node.has("repair")) out_.make_timed(repair, DistributionKind::exponential, {node.value("repair")});
    if (!node.has("repair")) set_law(repair, node.values.at("ext_repairpdf"));
    out_.add(std::move(repair));
}

// Its clock runs whatever fails. Its place counts the stages of its period.
void Events::add_inspection(NodeId inspection) {
    if (!alerted_.contains(inspection)) return;
    const Node& node = tree_.nodes[inspection];
    const std::string& name = tree_.names[inspection];
    std::vector<Term> alarms{{alerted_.at(inspection)}};
    std::vector<std::string> lines{"", "  " + alarms[0].text + " = 0;"};
    for (const NodeId child : tree_.children[inspection]) {
        const State& state = states_[child];
        if (!tree_.is(child, Node::Kind::event)) {
            alarms.push_back(gates_.failed(child));
        } else if (!state.in_repair.empty()) {
            const Term worn = any_holds({{tree_.names[child]}, {state.stage.empty() ? "false" : state.stage}});
            lines.push_back(fmt::format("  if ({}) {} = 1;", worn.text, state.in_repair));
        } else if (tree_.is_repairable(child)) {
            lines.push_back("  " + renewal(child));
        }
    }
    lines[0] = fmt::format("if ({}) {{", any_holds(alarms).text);
    lines.emplace_back("}");
    const auto add = [&](const std::string& suffix, const Term& condition, const std::string& code) {
        Activity activity = out_.activity(name + suffix, condition, code);
        node.has("period") ? out_.make_timed(activity, DistributionKind::deterministic, {node.value("period")})
                           : out_.make_timed(activity, DistributionKind::exponential, {node.value("lambda")});
        out_.add(std::move(activity));
    };
    if (node.value("phases", "1") == "1") return add("_inspects", {"true"}, statement_lines(lines));
    out_.add_place(name);
    const Term last = joined(term_of(node.value("phases")), "-", {"1"});
    lines.push_back(name + " = 0;");
    add("_waits", joined({name}, "<", last), name + "++;");
    add("_inspects", joined({name}, ">=", last), statement_lines(lines));
}

// Its place holds the repairer, who is not interrupted.
void Events::add_repair_box(NodeId box) {
    const std::vector<NodeId>& children = tree_.children[box];
    const std::string order = lower_cased(tree_.nodes[box].value("order"));
    out_.add_place(tree_.names[box], "1");
    const std::string queue = order == "fcfs" ? out_.names.fresh(tree_.names[box] + "_queue") : "";
    if (!queue.empty()) {
        Place& line = out_.add_place(queue);
        line.type = PlaceType::queue;
        line.size = out_.code(std::to_string(children.size()));
    }
    for (std::size_t i = 0; i < children.size(); ++i) {
        const std::string& event = tree_.names[children[i]];
        const std::string& in_repair = states_[children[i]].in_repair;
        Term waits = all_hold({{event}, negated({in_repair})});
        const std::string queued = queue.empty() ? "" : out_.add_place(out_.names.fresh(event + "_queued")).name.value;
        if (!queue.empty()) {
            gates_.react(event + "_joins", all_hold({waits, negated({queued})}),
                         fmt::format("push({}, {}); {} = 1;", queue, i, queued), of_repairs + 1);
            waits = joined({queue + "[0]"}, "==", {std::to_string(i)});
        }
        Activity starts = out_.activity(event + "_repair_starts", waits,
                                        queue.empty() ? "" : fmt::format("pop({}); {} = 0;", queue, queued));
        starts.priority =
            out_.code(std::to_string(of_repairs - (order == "random" ? 0 : static_cast<std::int64_t>(i))));
        starts.inputs.push_back(out_.arc(Arc::Kind::input, tree_.names[box]));
        starts.outputs.push_back(out_.arc(Arc::Kind::output, in_repair));
        out_.add(std::move(starts));
    }
}

}  // namespace san::galileo
