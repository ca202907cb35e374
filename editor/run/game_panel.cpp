#include "editor/run/game_panel.hpp"

#include <QFormLayout>
#include <QHeaderView>
#include <random>

#include "editor/run/token_game.hpp"
#include "governor/check.hpp"
#include "governor/ready_made.hpp"

namespace san::editor {
namespace {

constexpr std::size_t most_rows_shown = 500;

/// The top-level node that a place or an activity belongs to.
QString node_name(const std::string& path) { return qt(path.substr(0, path.find_first_of("[."))); }

QString marking_label(const PlaceSymbol& place, std::span<const double> marking) {
    QStringList values;
    for (const double value : marking.subspan(place.first, place.size)) {
        if (place.type != PlaceType::queue || value != no_item) values << QString::number(value);
    }
    return values.join(' ');
}

QString event_text(const TraceStep& step, const Net& net) {
    if (step.activity.empty())
        return step.kind == TraceStep::Kind::start      ? "start"
               : step.kind == TraceStep::Kind::time_out ? "governor time-out"
                                                        : "end";
    const auto a = std::ranges::find(net.details, step.activity, &Net::Details::name) - net.details.begin();
    const bool has_cases = net.activities[static_cast<std::size_t>(a)].cases.count > 1;
    return qt(step.activity) + (has_cases ? ", case " + QString::number(step.chosen_case.value_or(1)) : "");
}

}  // namespace

QStringList governor_names(const Model& model) {
    QStringList names{qt(no_governor)};
    for (const std::string& name : names_of<Governor>(model.items)) names << qt(name);
    for (const std::string_view name : ready_made_governors) names << qt(name);
    names.removeDuplicates();
    return names;
}

GamePanel::GamePanel(Document& document) : document_(document) {
    auto* buttons = new QHBoxLayout;
    for (QPushButton* button : {back_, step_, forward_}) buttons->addWidget(button);
    step_->setToolTip("Take the next event at random");
    step_->setObjectName("step");
    note_->setWordWrap(true);
    note_->setTextFormat(Qt::PlainText);
    state_->setTextFormat(Qt::PlainText);
    events_->setHeaderLabels({"Due", "Enabled activity"});
    events_->setToolTip("Double-click to fire");
    history_->setHeaderLabels({"Time", "What happened"});
    auto* rows = new QFormLayout(this);
    rows->addRow("Governor", governor_);
    rows->addRow(buttons);
    rows->addRow("Clock", clock_);
    rows->addRow("Governor state", state_);
    rows->addRow("Likelihood ratio", ratio_);
    rows->addRow(note_);
    for (QTreeWidget* list : {events_, history_}) {
        list->setRootIsDecorated(false);
        list->setSizePolicy(QSizePolicy::Expanding, QSizePolicy::Expanding);
        rows->addRow(list);
    }
    const auto play = [this](const TokenGame::Move& move) {
        if (game_) game_->play(move);
        show_game();
    };
    connect(back_, &QPushButton::clicked, this, &GamePanel::back);
    connect(forward_, &QPushButton::clicked, this, &GamePanel::forward);
    connect(step_, &QPushButton::clicked, this, [play] { play({}); });
    connect(
        events_, &QTreeWidget::activated, this,
        [play](const QModelIndex& row) { play({row.siblingAtColumn(0).data(Qt::UserRole).toUInt()}); },
        Qt::QueuedConnection);
    connect(governor_, &QComboBox::activated, this, [this] {
        try {
            restart();
        } catch (const InputError& error) {
            governor_->setCurrentIndex(0);
            restart();
            note_->setText(qt(error.problems().front().message));
        }
    });
}

GamePanel::~GamePanel() = default;

void GamePanel::start(Scene& scene) {
    governor_->clear();
    governor_->addItems(governor_names(document_.model()));
    scene_ = &scene;
    restart();
    scene.clearSelection();
    document_.set_locked(true);
}

void GamePanel::restart() {
    game_ =
        std::make_unique<TokenGame>(document_.model(), governor_->currentText().toStdString(), std::random_device()());
    show_game();
}

void GamePanel::stop() {
    if (!game_) return;
    game_.reset();
    show_on_scene();
    document_.set_locked(false);
}

void GamePanel::fire(const Port& port) {
    const NodeItem* node = game_ ? scene_->node(port.node) : nullptr;
    if (node == nullptr || node->glow() != NodeItem::Glow::lit) return;
    for (const TokenGame::Event& event : game_->events()) {
        if (node_name(game_->net().details[event.activity].name) != node->spec().name) continue;
        const bool chooses = port.option && game_->net().activities[event.activity].cases.count > 1;
        game_->play({event.activity,
                     chooses ? std::optional(static_cast<std::uint32_t>(port.option.value_or(0))) : std::nullopt});
        return show_game();
    }
}

void GamePanel::back() {
    if (game_) game_->back();
    show_game();
}

void GamePanel::forward() {
    if (game_) game_->forward();
    show_game();
}

void GamePanel::show_game() {
    if (!game_) return;
    const Path& path = game_->path();
    back_->setEnabled(game_->can_go_back());
    step_->setEnabled(game_->can_play());
    forward_->setEnabled(game_->can_go_forward());
    clock_->setText(QString::number(path.now()));
    state_->setText(path.steering() != nullptr ? qt(path.steering()->state_name()) : "–");
    ratio_->setText(QString::number(path.clocks().ratio_now().value()));
    note_->setText(qt(
        game_->ending().value_or("Click a lit activity, or one of its cases, to fire it in place of the next event.")));
    events_->clear();
    const std::vector<TokenGame::Event> events = game_->events();
    for (const TokenGame::Event& event : std::span(events).first(std::min(events.size(), most_rows_shown))) {
        (new QTreeWidgetItem(events_, {QString::number(event.due), qt(game_->net().details[event.activity].name)}))
            ->setData(0, Qt::UserRole, event.activity);
    }
    history_->clear();
    const std::vector<TraceStep>& steps = game_->history();
    for (const TraceStep& step : std::span(steps).last(std::min(steps.size(), most_rows_shown)))
        new QTreeWidgetItem(history_, {QString::number(step.time), event_text(step, game_->net())});
    history_->scrollToBottom();
    show_on_scene();
}

void GamePanel::show_on_scene() {
    std::set<QString> lit;
    std::map<QString, QString> markings;
    if (game_) {
        for (const TokenGame::Event& event : game_->events())
            lit.insert(node_name(game_->net().details[event.activity].name));
        for (const PlaceSymbol& place : game_->net().places)
            markings[qt(place.name)] = marking_label(place, game_->path().marking().places());
    }
    for (const auto& [id, node] : scene_->nodes()) {
        const QString& name = node->spec().name;
        const bool acts = document_.get<Activity>(id) != nullptr || document_.get<Instance>(id) != nullptr;
        node->set_glow(acts && lit.contains(name) ? NodeItem::Glow::lit : NodeItem::Glow::none);
        node->show_marking(document_.get<Place>(id) != nullptr && markings.contains(name)
                               ? std::optional(markings.at(name))
                               : std::nullopt);
    }
}

}  // namespace san::editor
