#pragma once

// The panel that plays the token game on the drawings of a net, and replays failures in it.

#include <QComboBox>
#include <QFormLayout>
#include <QLabel>
#include <QPushButton>
#include <QTimer>
#include <QTreeWidget>
#include <memory>

#include "editor/canvas/net_scene.hpp"
#include "engine/model/result.hpp"

namespace san::editor {

class GameDisplay;
class TokenGame;

/// The document is locked for as long as a game is on.
class GamePanel final : public QWidget {
public:
    /// `scenes` gives the drawings that are open.
    GamePanel(Document& document, std::function<std::vector<NetScene*>()> scenes);
    ~GamePanel() override;

    /// Throws InputError.
    void start();
    /// Starts to play a path that fails in this way, by itself. Throws InputError.
    void replay(const Result& result, const std::vector<std::string>& swept, const Way& way);
    void stop();
    [[nodiscard]] bool is_playing_by_itself() const { return timer_.isActive(); }
    /// The drawing of the net or of this submodel has come to the front.
    void look_at(Id container);
    [[nodiscard]] const TokenGame* game() const { return game_.get(); }

    /// Fires the activity, or the one inside the node that is due first.
    void fire(const Port& port);
    void back();
    void forward();

    /// A replay has made a move at this node, which should be in view.
    Signal<Id> moved_at;

private:
    void begin(std::unique_ptr<TokenGame> game, const QString& note);
    void restart();
    /// Changes the game by hand, which stops it playing by itself.
    void move(const std::function<void(TokenGame&)>& change);
    void play_on();
    void show_game();

    Document& document_;
    std::function<std::vector<NetScene*>()> scenes_;
    std::unique_ptr<TokenGame> game_;
    std::unique_ptr<GameDisplay> display_;
    Id container_ = root_id;
    bool replays_ = false;
    QString standing_note_;
    QTimer timer_;
    QFormLayout* rows_ = new QFormLayout(this);
    QComboBox* replica_ = new QComboBox;
    QPushButton* play_ = new QPushButton("Play");
    QComboBox* governor_ = new QComboBox;
    QPushButton* back_ = new QPushButton("Back");
    QPushButton* step_ = new QPushButton("Step");
    QPushButton* forward_ = new QPushButton("Forward");
    QLabel* clock_ = new QLabel;
    QLabel* state_ = new QLabel;
    QLabel* ratio_ = new QLabel;
    QLabel* note_ = new QLabel;
    QTreeWidget* events_ = new QTreeWidget;
    QTreeWidget* history_ = new QTreeWidget;
};

/// Every governor that a run may name.
QStringList governor_names(const Model& model);

}  // namespace san::editor
