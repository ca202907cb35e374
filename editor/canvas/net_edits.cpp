// The edits that a canvas makes to a net through NetScene.

#include <algorithm>
#include <utility>

#include "editor/canvas/net_scene.hpp"
#include "editor/document/auto_layout.hpp"
#include "editor/document/rename.hpp"
#include "formats/model_file.hpp"

namespace san::editor {
namespace {

using Edit = Document::Edit;

std::pair<Item, std::string> new_item(Tool tool) {
    if (tool == Tool::place) return {Place(), "p1"};
    if (tool == Tool::note) return {Annotation(), ""};
    if (tool == Tool::instance) return {Instance(), "part1"};
    if (tool == Tool::input_gate || tool == Tool::output_gate) {
        Gate gate;
        gate.kind = tool == Tool::input_gate ? Gate::Kind::input : Gate::Kind::output;
        return {gate, tool == Tool::input_gate ? "in1" : "out1"};
    }
    Activity activity;
    activity.kind = tool == Tool::timed ? Activity::Kind::timed : Activity::Kind::instantaneous;
    if (tool == Tool::timed) activity.distribution.emplace().parameters[0] = Code("1");
    return {activity, tool == Tool::timed ? "t1" : "i1"};
}

Arc arc_to(const Item& end, const Activity& activity, Arc::Kind kind) {
    Arc arc;
    arc.kind = kind;
    const auto* place = std::get_if<Place>(&end);
    const std::string member = activity.size.given() ? "index" : "0";
    (place != nullptr ? arc.place : arc.gate) = Text(name_of(end).value);
    if (place != nullptr && place->type == PlaceType::queue) {
        if (kind != Arc::Kind::inhibitor) arc.item = Code(member);
    } else if (place != nullptr && place->size.given()) {
        arc.place.value += "[" + member + "]";
    }
    return arc;
}

}  // namespace

std::vector<Tool> NetScene::tools() const {
    return {Tool::select,      Tool::place,    Tool::timed, Tool::instantaneous, Tool::option, Tool::input_gate,
            Tool::output_gate, Tool::instance, Tool::arc,   Tool::inhibitor,     Tool::note};
}

Id NetScene::add(Tool tool, QPointF at) {
    auto made = new_item(tool);
    Item& item = made.first;
    name_of(item) = Text(fresh_name(made.second, item, document.items(container)));
    notes_of(item).drawn_at = point_of(at);
    Id id = root_id;
    if (container != root_id && document.find(container) == nullptr) return id;
    document.edit("Add " + (tool == Tool::note ? "a note" : qt(name_of(item).value)), [&](Edit& edit) {
        if (auto* instance = std::get_if<Instance>(&item)) {
            const std::vector<const Submodel*> submodels = all_of<Submodel>(document.items(root_id));
            const bool has_one = !submodels.empty() && submodels.back()->notes.id != container;
            instance->of =
                has_one ? submodels.back()->name : Text(fresh_name("submodel1", Submodel(), document.items(root_id)));
            if (!has_one) edit.add(root_id, Submodel{{}, instance->of, {}});
        }
        id = edit.add(container, item);
    });
    return id;
}

void NetScene::add_case(Id activity) {
    document.edit("Add a case", [&](Edit& edit) {
        edit.change<Activity>(activity, [](Activity& changed) {
            if (changed.cases.empty()) changed.cases.push_back({{}, Code("0.5"), std::exchange(changed.outputs, {})});
            changed.cases.push_back({{}, Code(changed.cases.size() == 1 ? "0.5" : "0"), {}});
        });
    });
}

std::optional<QString> NetScene::objection(Tool tool, const Port& from, const Port& to) const {
    const auto is_gate = [&](const Port& port, Gate::Kind kind) {
        return document.get<Gate>(port.node) != nullptr && document.get<Gate>(port.node)->kind == kind;
    };
    const auto is_place = [&](const Port& port) { return document.get<Place>(port.node) != nullptr; };
    const auto is_activity = [&](const Port& port) { return document.get<Activity>(port.node) != nullptr; };
    if (tool == Tool::inhibitor) {
        return is_place(from) && is_activity(to)
                   ? std::nullopt
                   : std::optional<QString>("An inhibitor arc goes from a place to an activity.");
    }
    if ((is_place(from) || is_gate(from, Gate::Kind::input)) && is_activity(to)) return std::nullopt;
    if (is_activity(from) && (is_place(to) || is_gate(to, Gate::Kind::output))) return std::nullopt;
    if (is_place(from) && document.get<Instance>(to.node) != nullptr) return std::nullopt;
    if ((is_place(from) && document.get<Gate>(to.node) != nullptr) ||
        (document.get<Gate>(from.node) != nullptr && is_place(to))) {
        return "A gate is joined to the places that its code names.";
    }
    return "An arc goes from a place or input gate to an activity, or from an activity or case to a place or output "
           "gate.";
}

void NetScene::connect_nodes(Tool tool, const Port& from, const Port& to, const std::vector<QPointF>& bends) {
    const bool leaves = document.get<Activity>(from.node) != nullptr;
    const Item end = *document.find(leaves ? to.node : from.node);
    document.edit("Add an arc", [&](Edit& edit) {
        edit.change<Instance>(to.node, [&](Instance& instance) {
            instance.shares.push_back({{}, Text(name_of(end).value), Code(name_of(end).value)});
        });
        edit.change<Activity>(leaves ? from.node : to.node, [&](Activity& activity) {
            Arc arc = arc_to(
                end, activity,
                leaves ? Arc::Kind::output : (tool == Tool::inhibitor ? Arc::Kind::inhibitor : Arc::Kind::input));
            arc.via = via_of(bends);
            (!leaves
                 ? activity.inputs
                 : (from.option ? activity.cases.at(static_cast<std::size_t>(*from.option)).outputs : activity.outputs))
                .push_back(arc);
        });
    });
}

void NetScene::move(const std::map<Id, QPointF>& places) {
    std::map<Id, QPointF> shifts;
    for (const auto& [id, place] : places) shifts[id] = place - node(id)->spec().at;
    document.edit("Move", [&](Edit& edit) {
        for (const auto& [id, place] : places) {
            Item item = *document.find(id);
            notes_of(item).drawn_at = point_of(place);
            auto* activity = std::get_if<Activity>(&item);
            for (const ArcAt& at : activity != nullptr ? arcs_of(*activity) : std::vector<ArcAt>()) {
                const auto other = shifts.find(refer(id, {at.arc->gate.given(), end_of(*at.arc)}));
                if (other != shifts.end() && other->second == shifts[id]) shift_route(at.arc->via, shifts[id]);
            }
            edit.replace(std::move(item));
        }
    });
}

void NetScene::move_label(Id node, QPointF shift) {
    if (document.find(node) == nullptr) return;
    Item item = *document.find(node);
    notes_of(item).label_shift = shift.isNull() ? std::nullopt : std::optional(point_of(shift));
    document.edit("Move a label", [&](Edit& edit) { edit.replace(std::move(item)); });
}

void NetScene::turn(const std::vector<Id>& nodes) {
    const auto turn_one = [](auto& item) {
        item.facing = static_cast<Facing>((static_cast<int>(item.facing) + 1) % 4);
    };
    document.edit("Turn", [&](Edit& edit) {
        for (const Id id : nodes) {
            edit.change<Activity>(id, turn_one);
            edit.change<Gate>(id, turn_one);
        }
    });
}

void NetScene::set_route(const EdgeId& edge, Text via) {
    document.edit("Reroute an arc", [&](Edit& edit) {
        edit.change<Activity>(edge.owner,
                              [&](Activity& activity) { arcs_of(activity).at(edge.number).arc->via = via; });
    });
}

void NetScene::remove(const Selection& selection) {
    std::map<Id, std::set<std::size_t>> arcs;
    for (const EdgeId& edge : selection.edges) arcs[edge.owner].insert(edge.number);
    std::set<Key> ends;
    for (const Id id : selection.nodes) {
        if (!keys_.contains(id)) continue;
        ends.insert(keys_[id]);
        for (const Id owner : referrers_[keys_[id]]) arcs[owner];
    }
    document.edit("Delete", [&](Edit& edit) {
        for (const auto& owned : arcs) {
            edit.change<Activity>(owned.first, [&](Activity& activity) {
                std::set<Id> chosen;
                for (const std::size_t number : owned.second) chosen.insert(arcs_of(activity).at(number).arc->notes.id);
                erase_arcs(activity, [&](const Arc& arc) {
                    return chosen.contains(arc.notes.id) || ends.contains({arc.gate.given(), end_of(arc)});
                });
            });
        }
        for (const Id id : selection.nodes) edit.remove(id);
    });
}

void NetScene::arrange() {
    std::vector<Item> items = document.items(container);
    arrange_net(items, Arrange::everything);
    document.edit("Lay out", [&](Edit& edit) {
        for (Item& item : items) edit.replace(std::move(item));
    });
}

QString NetScene::copy(const std::vector<Id>& nodes) const {
    Model part;
    for (const Item& item : document.items(container)) {
        if (std::find(nodes.begin(), nodes.end(), id_of(item)) != nodes.end()) part.items.push_back(item);
    }
    return qt(write_model(part));
}

std::vector<Id> NetScene::paste(const QString& text, QPointF shift) {
    Problems ignored;
    std::vector<Item> items = read_model(text.toStdString(), "", ignored).value_or(Model()).items;
    std::erase_if(items, [&](const Item& item) {
        return std::holds_alternative<Governor>(item) || std::holds_alternative<Submodel>(item) ||
               std::holds_alternative<Measure>(item) || std::holds_alternative<SavedStudy>(item);
    });
    arrange_net(items, Arrange::what_is_missing);
    std::set<std::string> own;
    std::set<std::string> pasted;
    for (const Item& item : document.items(container)) own.insert(name_of(item).value);
    for (const Item& item : items) pasted.insert(name_of(item).value);
    for (Item& item : items) {
        if (!own.contains(name_of(item).value) || std::holds_alternative<Annotation>(item)) continue;
        const std::string name = fresh_name(
            name_of(item).value, [&](const std::string& n) { return own.contains(n) || pasted.contains(n); });
        follow_rename(items, item, name);
        pasted.insert(name_of(item).value = name);
    }
    std::vector<Id> added;
    if (container != root_id && document.find(container) == nullptr) return added;
    document.edit("Paste", [&](Edit& edit) {
        for (Item& item : items) {
            if (std::optional<Point>& at = notes_of(item).drawn_at) at = point_of(qt(*at) + shift);
            auto* activity = std::get_if<Activity>(&item);
            for (const ArcAt& at : activity != nullptr ? arcs_of(*activity) : std::vector<ArcAt>())
                shift_route(at.arc->via, shift);
            added.push_back(edit.add(container, item));
        }
    });
    return added;
}

}  // namespace san::editor
