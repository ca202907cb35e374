#pragma once

// Shows the state of a token game on the drawings of the net and of its submodels, one replica of each at a time.

#include "editor/canvas/net_scene.hpp"
#include "editor/game/drawn_names.hpp"
#include "editor/game/token_game.hpp"

namespace san::editor {

/// The document must not change while this lives.
class GameDisplay {
public:
    GameDisplay(const Document& document, const TokenGame& game);

    /// As prefixes of names, such as "racks[1].".
    [[nodiscard]] const std::vector<std::string>& replicas_of(Id submodel) { return replicas_[submodel]; }
    [[nodiscard]] const std::string& shown_replica(Id submodel) { return shown_[submodel]; }
    void show_replica(Id submodel, std::string prefix) { shown_[submodel] = std::move(prefix); }
    /// Turns to the replicas in which the last move was made. Returns the activity's node, or `root_id` at the start.
    Id follow_last_move();

    /// The enabled activity that is due first, of those that the node stands for in the replica that is shown.
    [[nodiscard]] std::optional<ActivityId> activity_at(Id node) const;

    void draw(NetScene& scene);
    static void erase(NetScene& scene);

private:
    /// The nodes that stand for the activity in the replicas that are shown.
    [[nodiscard]] std::vector<Id> nodes_of(std::string_view activity) const;
    [[nodiscard]] std::optional<QString> marking_of(const std::string& prefix, const std::string& place,
                                                    std::optional<std::size_t> element) const;

    const Document& document_;
    const TokenGame& game_;
    DrawnNames names_;
    std::map<std::string, const PlaceSymbol*> places_;
    std::map<Id, std::vector<std::string>> replicas_;
    std::map<Id, std::string> shown_;
};

}  // namespace san::editor
