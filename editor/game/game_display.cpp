#include "editor/game/game_display.hpp"

#include <charconv>

namespace san::editor {
namespace {

QString label_of(const PlaceSymbol& place, std::span<const double> values) {
    QStringList shown;
    for (const double value : values) {
        if (place.type != PlaceType::queue || value != no_item) shown << QString::number(value);
    }
    return shown.join(' ');
}

/// What is between the last brackets of a name.
std::string_view last_index(std::string_view name) {
    const std::size_t open = name.rfind('[');
    return open == std::string_view::npos ? "" : trim(name.substr(open + 1, name.rfind(']') - open - 1));
}

std::string_view last_activity(const TokenGame& game) {
    const std::vector<TraceStep>& steps = game.history();
    const auto last =
        std::find_if(steps.rbegin(), steps.rend(), [](const TraceStep& s) { return !s.activity.empty(); });
    return last == steps.rend() ? std::string_view() : std::string_view(last->activity);
}

}  // namespace

GameDisplay::GameDisplay(const Document& document, const TokenGame& game)
    : document_(document), game_(game), names_(document), shown_{{root_id, ""}} {
    std::set<std::string> seen;
    const auto note_replicas = [&](const std::string& name, bool is_activity) {
        for (const DrawnNames::Part& part : names_.parts_of(name, is_activity)) {
            if (seen.insert(part.prefix).second) replicas_[part.container].push_back(part.prefix);
            shown_.emplace(part.container, part.prefix);
        }
    };
    for (const Net::Details& details : game.net().details) note_replicas(details.name, true);
    for (const PlaceSymbol& place : game.net().places) {
        places_[place.name] = &place;
        note_replicas(place.name, false);
    }
}

Id GameDisplay::follow_last_move() {
    const std::vector<DrawnNames::Part> parts = names_.parts_of(last_activity(game_), true);
    for (const DrawnNames::Part& part : parts) shown_[part.container] = part.prefix;
    return parts.empty() ? root_id : parts.back().node;
}

std::vector<Id> GameDisplay::nodes_of(std::string_view activity) const {
    std::vector<Id> nodes;
    for (const DrawnNames::Part& part : names_.parts_of(activity, true)) {
        if (shown_.at(part.container) == part.prefix) nodes.push_back(part.node);
    }
    return nodes;
}

std::optional<ActivityId> GameDisplay::activity_at(Id node) const {
    for (const TokenGame::Event& event : game_.events()) {
        if (std::ranges::count(nodes_of(game_.net().details[event.activity].name), node) > 0) return event.activity;
    }
    return std::nullopt;
}

std::optional<QString> GameDisplay::marking_of(const std::string& prefix, const std::string& place,
                                               std::optional<std::size_t> element) const {
    if (const auto own = places_.find(prefix + place); own != places_.end()) {
        const PlaceSymbol& symbol = *own->second;
        const std::span<const double> values = game_.path().marking().places().subspan(symbol.first, symbol.size);
        return label_of(symbol, element && *element < values.size() ? values.subspan(*element, 1) : values);
    }
    // A shared place has the name of the one beside the instance, or of one of the model's own.
    const std::vector<DrawnNames::Part> parts = names_.parts_of(prefix, false);
    const auto* instance = parts.empty() ? nullptr : document_.get<Instance>(parts.back().node);
    if (instance == nullptr) return std::nullopt;
    const auto share = std::ranges::find(instance->shares, place, [](const Share& s) { return s.place.value; });
    if (share == instance->shares.end()) return marking_of("", place, element);
    const Code& with = share->with.given() ? share->with : share->place;
    if (std::string_view index = last_index(with.value); !index.empty()) {
        if (index == "index") index = last_index(std::string_view(prefix).substr(parts.back().prefix.size()));
        // Only the compiler can work out any other index.
        if (std::from_chars(index.data(), index.data() + index.size(), element.emplace()).ptr !=
            index.data() + index.size())
            return "?";
    }
    return marking_of(parts.back().prefix, names_in(with).at(0), element);
}

void GameDisplay::draw(NetScene& scene) {
    std::set<Id> lit;
    for (const TokenGame::Event& event : game_.events()) {
        for (const Id node : nodes_of(game_.net().details[event.activity].name)) lit.insert(node);
    }
    const std::vector<Id> just_fired = nodes_of(last_activity(game_));
    const bool is_used = !replicas_of(scene.container).empty();
    for (const auto& [id, node] : scene.nodes()) {
        node->set_glow(lit.contains(id) ? NodeItem::Glow::lit : NodeItem::Glow::none);
        node->set_fired(std::ranges::count(just_fired, id) > 0);
        const auto* place = document_.get<Place>(id);
        if (place != nullptr && is_used)
            node->show_marking(marking_of(shown_.at(scene.container), place->name.value, {}));
    }
}

void GameDisplay::erase(NetScene& scene) {
    for (const auto& [id, node] : scene.nodes()) {
        node->set_glow(NodeItem::Glow::none);
        node->set_fired(false);
        node->show_marking(std::nullopt);
    }
}

}  // namespace san::editor
