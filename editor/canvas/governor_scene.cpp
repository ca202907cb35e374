#include "editor/canvas/governor_scene.hpp"

#include <algorithm>
#include <utility>

#include "editor/document/auto_layout.hpp"
#include "formats/model_file.hpp"

namespace san::editor {
namespace {

QString condition_of(const Transition& transition) {
    QStringList parts;
    if (transition.after.given()) parts << shortened("after " + qt(transition.after.value));
    if (transition.case_number.given()) parts << "case " + qt(transition.case_number.value);
    if (transition.when.given()) parts << shortened(qt(transition.when.value));
    if (transition.elapsed.given()) parts << shortened("elapsed " + qt(transition.elapsed.value));
    return parts.isEmpty() ? "any event" : parts.join('\n');
}

const GovernorState* named(const Governor& governor, const std::string& name) {
    const auto found = std::find_if(governor.states.begin(), governor.states.end(),
                                    [&](const GovernorState& s) { return s.name.value == name; });
    return found == governor.states.end() ? nullptr : &*found;
}

std::string fresh_state_name(const Governor& governor, const std::string& stem) {
    return fresh_name(stem, [&](const std::string& name) { return named(governor, name) != nullptr; });
}

std::vector<EdgeSpec> edges_of(const GovernorState& state, const Governor& governor) {
    std::vector<EdgeSpec> specs;
    std::map<std::string, int> earlier;
    for (const Transition& transition : state.transitions) {
        const GovernorState* to = named(governor, transition.to.value);
        const bool comes_back = to != nullptr && to != &state &&
                                std::any_of(to->transitions.begin(), to->transitions.end(),
                                            [&](const Transition& back) { return back.to.value == state.name.value; });
        specs.push_back({to != nullptr ? to->notes.id : root_id, qt(transition.to.value), true, std::nullopt,
                         EdgeSpec::Kind::arrow, condition_of(transition), bends_of(transition.via),
                         (comes_back ? 30.0 : 0) + 50 * earlier[transition.to.value]++});
    }
    return specs;
}

}  // namespace

GovernorState* state_in(Governor& governor, Id state) {
    const auto found = std::find_if(governor.states.begin(), governor.states.end(),
                                    [&](const GovernorState& s) { return s.notes.id == state; });
    return found == governor.states.end() ? nullptr : &*found;
}

GovernorScene::GovernorScene(Document& its_document, Id its_governor) : Scene(its_document), governor(its_governor) {
    document.was_reset.listen(this, [this] { redraw(); });
    document.item_changed.listen(this, [this](Id id) {
        if (id == governor) redraw();
    });
    redraw();
}

void GovernorScene::redraw() {
    Governor drawn = document.get<Governor>(governor) != nullptr ? *document.get<Governor>(governor) : Governor();
    for (const auto& entry : std::unordered_map(nodes())) {
        if (state_in(drawn, entry.first) == nullptr) remove_node(entry.first);
    }
    for (const GovernorState& state : drawn.states) {
        QStringList biased;
        for (const Bias& bias : state.biases) biased << qt(bias.activity.value);
        set_node({state.notes.id,
                  Shape::state,
                  qt(state.notes.drawn_at.value_or(Point())),
                  qt(state.name.value),
                  {},
                  biased.isEmpty() ? "no bias" : shortened("biases " + biased.join(' ')),
                  0,
                  drawn.initial.given() ? drawn.initial.value == state.name.value : drawn.states.size() == 1,
                  qt(state.notes.description.value)});
    }
    for (const GovernorState& state : drawn.states) set_edges(state.notes.id, edges_of(state, drawn));
    settle();
}

void GovernorScene::change(const QString& title, const std::function<void(Governor&)>& make) {
    document.edit(title, [&](Document::Edit& edit) { edit.change<Governor>(governor, make); });
}

std::vector<Id> GovernorScene::last_states(std::size_t count) const {
    const std::vector<GovernorState>& states = document.get<Governor>(governor)->states;
    std::vector<Id> ids;
    for (std::size_t i = states.size() - count; i < states.size(); ++i) ids.push_back(states[i].notes.id);
    return ids;
}

Id GovernorScene::add(Tool /*tool*/, QPointF at) {
    if (document.locked() || document.find(governor) == nullptr) return root_id;
    change("Add a state", [&](Governor& changed) {
        GovernorState state;
        state.name = Text(fresh_state_name(changed, "state1"));
        state.notes.drawn_at = point_of(at);
        if (changed.states.empty()) changed.initial = state.name;
        if (!changed.initial.given()) changed.initial = changed.states[0].name;
        changed.states.push_back(state);
    });
    return last_states(1)[0];
}

void GovernorScene::make_initial(Id state) {
    change("Set the initial state", [&](Governor& changed) { changed.initial = state_in(changed, state)->name; });
}

void GovernorScene::connect_nodes(Tool /*tool*/, const Port& from, const Port& to, const std::vector<QPointF>& bends) {
    change("Add a transition", [&](Governor& changed) {
        Transition& transition = state_in(changed, from.node)->transitions.emplace_back();
        transition.to = state_in(changed, to.node)->name;
        transition.via = via_of(bends);
    });
}

void GovernorScene::move(const std::map<Id, QPointF>& places) {
    const auto shift_of = [&](const GovernorState* state) {
        return state != nullptr && places.contains(state->notes.id)
                   ? places.at(state->notes.id) - node(state->notes.id)->spec().at
                   : QPointF();
    };
    change("Move", [&](Governor& changed) {
        for (const auto& [id, place] : places) {
            GovernorState* state = state_in(changed, id);
            state->notes.drawn_at = point_of(place);
            for (Transition& transition : state->transitions) {
                if (shift_of(named(changed, transition.to.value)) == shift_of(state))
                    shift_route(transition.via, shift_of(state));
            }
        }
    });
}

void GovernorScene::set_route(const EdgeId& edge, Text via) {
    change("Reroute a transition",
           [&](Governor& changed) { state_in(changed, edge.owner)->transitions.at(edge.number).via = via; });
}

void GovernorScene::remove(const Selection& selection) {
    change("Delete", [&](Governor& changed) {
        std::set<Id> going(selection.nodes.begin(), selection.nodes.end());
        for (const EdgeId& edge : selection.edges)
            going.insert(state_in(changed, edge.owner)->transitions.at(edge.number).notes.id);
        const auto goes = [&](const GovernorState* state) {
            return state != nullptr && going.contains(state->notes.id);
        };
        for (GovernorState& state : changed.states) {
            std::erase_if(state.transitions, [&](const Transition& t) {
                return going.contains(t.notes.id) || goes(named(changed, t.to.value));
            });
        }
        if (goes(named(changed, changed.initial.value))) changed.initial = {};
        std::erase_if(changed.states, [&](const GovernorState& state) { return goes(&state); });
    });
}

void GovernorScene::arrange() {
    change("Lay out", [](Governor& changed) { arrange_governor(changed, Arrange::everything); });
}

QString GovernorScene::copy(const std::vector<Id>& nodes) const {
    Governor part;
    if (document.find(governor) == nullptr) return {};
    for (const GovernorState& state : document.get<Governor>(governor)->states) {
        if (std::find(nodes.begin(), nodes.end(), state.notes.id) != nodes.end()) part.states.push_back(state);
    }
    return qt(write_governor(part));
}

std::vector<Id> GovernorScene::paste(const QString& text, QPointF shift) {
    Problems ignored;
    Governor part = read_governor(text.toStdString(), "", ignored).value_or(Governor());
    if (document.locked() || document.find(governor) == nullptr) return {};
    arrange_governor(part, Arrange::what_is_missing);
    change("Paste", [&](Governor& changed) {
        std::map<std::string, std::string> names;
        for (GovernorState& state : part.states) {
            const std::string name = fresh_state_name(changed, state.name.value);
            names[std::exchange(state.name.value, name)] = name;
            state.notes.drawn_at = point_of(qt(*state.notes.drawn_at) + shift);
            changed.states.push_back(state);
        }
        for (auto state = changed.states.end() - std::ssize(part.states); state != changed.states.end(); ++state) {
            for (Transition& transition : state->transitions) {
                if (names.contains(transition.to.value)) transition.to.value = names[transition.to.value];
                shift_route(transition.via, shift);
            }
        }
    });
    return last_states(part.states.size());
}

}  // namespace san::editor
