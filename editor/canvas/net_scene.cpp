// How a net is drawn. Its edits are in net_edits.cpp.
#include "editor/canvas/net_scene.hpp"

namespace san::editor {
namespace {

constexpr double bow_step = 22;

constexpr qsizetype most_lines_in_a_tip = 30;

void add_to_tip(NodeSpec& spec, const QString& heading, std::string_view text) {
    if (trim(text).empty()) return;
    QStringList lines = qt(trim(text)).split('\n');
    if (lines.size() > most_lines_in_a_tip) lines = lines.first(most_lines_in_a_tip) << "…";
    const QString separator = heading.isEmpty() ? "" : (lines.size() > 1 ? ":\n" : ": ");
    spec.tip += (spec.tip.isEmpty() ? "" : "\n") + heading + separator + lines.join('\n');
}

void describe_activity(NodeSpec& spec, const Activity& activity, const Captions& captions) {
    spec.shape = activity.kind == Activity::Kind::timed ? Shape::timed : Shape::instantaneous;
    spec.size = qt(activity.size.value);
    spec.facing = activity.facing;
    spec.cases = static_cast<int>(activity.cases.size());
    spec.arcs = static_cast<int>(std::max(activity.inputs.size(), activity.outputs.size()));
    if (activity.distribution) {
        const bool exponential = activity.distribution->kind == DistributionKind::exponential;
        if (exponential ? captions.rates : captions.distributions)
            spec.caption = shortened(qt(caption_of(*activity.distribution)));
        add_to_tip(spec, "time", caption_of(*activity.distribution));
    } else if (activity.weight.given() && captions.probabilities) {
        spec.caption = shortened("weight " + qt(activity.weight.value));
    }
    add_to_tip(spec, "priority", activity.priority.value);
    add_to_tip(spec, "weight", activity.weight.value);
    if (activity.reactivation) add_to_tip(spec, "reactivated when", activity.reactivation->when.value);
    for (std::size_t i = 0; i < activity.cases.size(); ++i) {
        if (captions.probabilities) spec.case_captions << shortened(qt(activity.cases[i].probability.value));
        add_to_tip(spec, QString("case %1").arg(i + 1), activity.cases[i].probability.value);
    }
}

std::optional<NodeSpec> spec_of(const Item& item, const Captions& captions) {
    const Notes& notes = notes_of(item);
    NodeSpec spec{notes.id, Shape::place, qt(notes.drawn_at.value_or(Point())), qt(name_of(item).value)};
    spec.label_shift = qt(notes.label_shift.value_or(Point()));
    add_to_tip(spec, "", notes.description.value);
    if (const auto* place = std::get_if<Place>(&item)) {
        spec.shape = place->type == PlaceType::queue ? Shape::queue : Shape::place;
        spec.size = qt(place->size.value);
        spec.inside = qt(trim(place->tokens.value));
        add_to_tip(spec, "starts with", place->tokens.value);
    } else if (const auto* activity = std::get_if<Activity>(&item)) {
        describe_activity(spec, *activity, captions);
    } else if (const auto* gate = std::get_if<Gate>(&item)) {
        spec.shape = gate->kind == Gate::Kind::input ? Shape::input_gate : Shape::output_gate;
        spec.facing = gate->facing;
        add_to_tip(spec, "enables when", gate->predicate.value);
        add_to_tip(spec, "does", gate->body.value);
    } else if (const auto* instance = std::get_if<Instance>(&item)) {
        spec.shape = Shape::instance;
        spec.size = qt(instance->size.value);
        spec.inside = qt(instance->of.value);
        for (const Setting& setting : instance->settings)
            add_to_tip(spec, qt(setting.parameter.value), setting.value.value);
    } else if (std::holds_alternative<Annotation>(item)) {
        spec.shape = Shape::note;
        spec.inside = qt(trim(notes.description.value));
        spec.tip.clear();
    } else {
        return std::nullopt;
    }
    return spec;
}

// `[index]` is what a family's arcs usually have, and is left unsaid.
QString label_of(const Arc& arc, const Captions& captions) {
    const std::string_view place = arc.place.value;
    const std::string_view index = place.substr(std::min(place.find_first_of("[."), place.size()));
    QStringList parts;
    if (!index.empty() && index != "[index]") parts << qt(index);
    if (arc.tokens.given() && captions.weights) parts << "×" + shortened(qt(arc.tokens.value));
    if (arc.item.given()) parts << "‹" + qt(arc.item.value) + "›";
    return parts.join(' ');
}

}  // namespace

NetScene::NetScene(Document& its_document, Id its_container, Captions captions)
    : Scene(its_document), container(its_container), captions_(captions) {
    document.was_reset.listen(this, [this] { redraw_all(); });
    document.item_changed.listen(this, [this](Id id) {
        if (id == container && id != root_id) return redraw_all();
        for (const Id owner : redraw_node(id)) redraw_edges(owner);
    });
    redraw_all();
}

void NetScene::redraw_all() {
    clear_all();
    ids_.clear();
    keys_.clear();
    referrers_.clear();
    show(captions_);
}

void NetScene::show(Captions captions) {
    captions_ = captions;
    for (const Item& item : document.items(container)) redraw_node(id_of(item));
    for (const Item& item : document.items(container)) redraw_edges(id_of(item));
    settle();
}

std::set<Id> NetScene::redraw_node(Id id) {
    const Item* item = document.container_of(id) == container ? document.find(id) : nullptr;
    std::optional<NodeSpec> spec = item != nullptr ? spec_of(*item, captions_) : std::nullopt;
    std::optional<Key> key;
    if (spec && (std::holds_alternative<Place>(*item) || std::holds_alternative<Gate>(*item)))
        key = Key(std::holds_alternative<Gate>(*item), name_of(*item).value);
    spec ? set_node(std::move(*spec)) : remove_node(id);

    std::set<Id> affected{id};
    const auto old = keys_.find(id);
    if (old != keys_.end() && old->second == key) return affected;
    if (old != keys_.end()) {
        affected.insert(referrers_[old->second].begin(), referrers_[old->second].end());
        if (ids_[old->second] == id) ids_.erase(old->second);
        keys_.erase(old);
    }
    if (key) {
        affected.insert(referrers_[*key].begin(), referrers_[*key].end());
        ids_[keys_[id] = *key] = id;
    }
    return affected;
}

Id NetScene::refer(Id owner, const Key& key) {
    referrers_[key].insert(owner);
    const auto found = ids_.find(key);
    return found == ids_.end() ? root_id : found->second;
}

void NetScene::redraw_edges(Id owner) {
    if (node(owner) == nullptr || document.find(owner) == nullptr) return;
    Item item = *document.find(owner);
    std::vector<EdgeSpec> specs;
    if (auto* activity = std::get_if<Activity>(&item)) {
        for (const auto& [arc, option] : arcs_of(*activity)) {
            const Id other = refer(owner, {arc->gate.given(), end_of(*arc)});
            specs.push_back({arc->via.value == stub ? root_id : other, qt(end_of(*arc)), arc->kind == Arc::Kind::output,
                             option ? std::optional(static_cast<int>(*option)) : std::nullopt,
                             arc->kind == Arc::Kind::inhibitor ? EdgeSpec::Kind::inhibitor : EdgeSpec::Kind::arrow,
                             label_of(*arc, captions_), bends_of(arc->via)});
        }
    } else if (!std::holds_alternative<Place>(item)) {
        for (const std::string& name : linked_places(item)) {
            if (const Id place = refer(owner, {false, name}); place != root_id)
                specs.push_back({place, qt(name), true, std::nullopt, EdgeSpec::Kind::link});
        }
    }
    std::map<std::pair<Id, int>, std::vector<EdgeSpec*>> parallel;
    for (EdgeSpec& spec : specs) {
        if (spec.bends.empty()) parallel[{spec.other, spec.option.value_or(-1)}].push_back(&spec);
    }
    for (const auto& [ends, edges] : parallel) {
        for (std::size_t i = 0; i < edges.size(); ++i) {
            edges[i]->bow = bow_step * (2 * static_cast<double>(i) + 1 - static_cast<double>(edges.size())) *
                            (edges[i]->leaves ? 1 : -1);
        }
    }
    set_edges(owner, std::move(specs));
}

}  // namespace san::editor
