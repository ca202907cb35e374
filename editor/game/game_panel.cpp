#include "editor/game/game_panel.hpp"

#include <QHeaderView>
#include <random>

#include "editor/game/failure_path.hpp"
#include "editor/game/game_display.hpp"
#include "formats/results/diagnostics.hpp"
#include "governor/check.hpp"
#include "governor/ready_made.hpp"

namespace san::editor {
namespace {

constexpr std::size_t most_rows_shown = 500;

// A replay takes about this long in all, within these limits for one move; in milliseconds.
constexpr int replay_time = 8000;
constexpr int slowest_move = 900;
constexpr int quickest_move = 20;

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

GamePanel::GamePanel(Document& document, std::function<std::vector<NetScene*>()> scenes)
    : document_(document), scenes_(std::move(scenes)) {
    auto* buttons = new QHBoxLayout;
    for (QPushButton* button : {back_, step_, forward_, play_}) {
        button->setMinimumWidth(50);
        buttons->addWidget(button);
    }
    step_->setToolTip("Take the next event at random");
    play_->setToolTip("Make the moves that lie ahead, one after another");
    step_->setObjectName("step");
    note_->setObjectName("game note");
    replica_->setObjectName("replica");
    note_->setWordWrap(true);
    note_->setTextFormat(Qt::PlainText);
    state_->setTextFormat(Qt::PlainText);
    events_->setHeaderLabels({"Due", "Enabled activity"});
    events_->setToolTip("Double-click to fire");
    history_->setHeaderLabels({"Time", "What happened"});
    rows_->addRow("Governor", governor_);
    rows_->addRow("Replica shown", replica_);
    rows_->addRow(buttons);
    rows_->addRow("Clock", clock_);
    rows_->addRow("Governor state", state_);
    rows_->addRow("Likelihood ratio", ratio_);
    rows_->addRow(note_);
    for (QTreeWidget* list : {events_, history_}) {
        list->setRootIsDecorated(false);
        list->setSizePolicy(QSizePolicy::Expanding, QSizePolicy::Expanding);
        rows_->addRow(list);
    }
    connect(back_, &QPushButton::clicked, this, &GamePanel::back);
    connect(forward_, &QPushButton::clicked, this, &GamePanel::forward);
    connect(step_, &QPushButton::clicked, this, [this] { move([](TokenGame& game) { game.play({}); }); });
    connect(play_, &QPushButton::clicked, this, [this] {
        timer_.isActive() ? timer_.stop() : timer_.start();
        show_game();
    });
    connect(&timer_, &QTimer::timeout, this, &GamePanel::play_on);
    // Later, since the move replaces the row that reports it.
    connect(events_, &QTreeWidget::activated, this, [this](const QModelIndex& row) {
        QTimer::singleShot(0, this, [this, activity = row.siblingAtColumn(0).data(Qt::UserRole).toUInt()] {
            move([&](TokenGame& game) { game.play({activity}); });
        });
    });
    connect(replica_, &QComboBox::textActivated, this, [this](const QString& replica) {
        if (display_) display_->show_replica(container_, replica.toStdString() + ".");
        show_game();
    });
    document.was_reset.listen(this, [this] { stop(); });
    connect(governor_, &QComboBox::activated, this, [this] {
        if (!game_) return;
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

void GamePanel::start() {
    governor_->clear();
    governor_->addItems(governor_names(document_.model()));
    restart();
}

void GamePanel::restart() {
    auto game =
        std::make_unique<TokenGame>(document_.model(), governor_->currentText().toStdString(), std::random_device()());
    replays_ = false;
    timer_.setInterval(slowest_move);
    begin(std::move(game), "Click a lit activity, or one of its cases, to fire it in place of the next event.");
}

void GamePanel::replay(const Result& result, const std::vector<std::string>& swept, const Way& way) {
    Job job{result.parameters, {result.measure}, std::string(no_governor), std::nullopt};
    std::erase_if(job.settings, [&](const auto& setting) {
        return std::ranges::count(swept, setting.first) == 0 ||
               find_named<Parameter>(document_.model().items, setting.first) == nullptr;
    });
    if (find_named<Measure>(document_.model().items, result.measure) == nullptr)
        throw InputError("the model no longer has the measure " + quote(result.measure) + "; run it again");
    auto game = std::make_unique<TokenGame>(document_.model(), job, 1);
    const FailurePath path = find_failure_path(game->net(), game->measure(), way);
    if (path.moves.empty() && !path.as_listed)
        throw InputError(
            "no path that fails in this way was found in a short search; Run > Trace a replication shows simulated "
            "ones");
    game->load(path.moves);
    replays_ = true;
    timer_.setInterval(std::clamp(replay_time / static_cast<int>(path.moves.size() + 1), quickest_move, slowest_move));
    begin(std::move(game),
          (path.as_listed ? "Replaying " + qt(to_string(way)) + "."
                          : "No path with just the steps of that row was found. This is another path to failure.") +
              "\nThe order of the events is what counts; their times are not typical of a failure.");
    timer_.start();
    show_game();
}

void GamePanel::begin(std::unique_ptr<TokenGame> game, const QString& note) {
    timer_.stop();
    display_ = std::make_unique<GameDisplay>(document_, *game);
    game_ = std::move(game);
    standing_note_ = note;
    for (QWidget* row : std::initializer_list<QWidget*>{governor_, state_, ratio_})
        rows_->setRowVisible(row, !replays_);
    for (NetScene* scene : scenes_()) scene->clearSelection();
    document_.set_locked(true);
    look_at(container_);
}

void GamePanel::stop() {
    if (!game_) return;
    timer_.stop();
    display_.reset();
    game_.reset();
    for (NetScene* scene : scenes_()) GameDisplay::erase(*scene);
    document_.set_locked(false);
}

void GamePanel::look_at(Id container) {
    container_ = container;
    if (!game_) return;
    replica_->clear();
    for (const std::string& prefix : display_->replicas_of(container)) {
        if (!prefix.empty()) replica_->addItem(qt(prefix).chopped(1));
    }
    rows_->setRowVisible(replica_, replica_->count() > 0);
    show_game();
}

void GamePanel::move(const std::function<void(TokenGame&)>& change) {
    if (!game_) return;
    timer_.stop();
    change(*game_);
    const Id node = display_->follow_last_move();
    if (replays_ && node != root_id) moved_at(node);
    show_game();
}

void GamePanel::play_on() {
    move([this](TokenGame& game) {
        game.forward();
        if (game.can_go_forward()) timer_.start();
    });
}

void GamePanel::fire(const Port& port) {
    const std::optional<ActivityId> activity = game_ ? display_->activity_at(port.node) : std::nullopt;
    if (!activity) return;
    const bool chooses = port.option && game_->net().activities[*activity].cases.count > 1;
    const auto option = static_cast<std::uint32_t>(port.option.value_or(0));
    move([&](TokenGame& game) { game.play({activity, chooses ? std::optional(option) : std::nullopt}); });
}

void GamePanel::back() { move(&TokenGame::back); }

void GamePanel::forward() { move(&TokenGame::forward); }

void GamePanel::show_game() {
    if (!game_) return;
    const Path& path = game_->path();
    back_->setEnabled(game_->can_go_back());
    step_->setEnabled(game_->can_play());
    forward_->setEnabled(game_->can_go_forward());
    clock_->setText(QString::number(path.now()));
    state_->setText(path.steering() != nullptr ? qt(path.steering()->state_name()) : "–");
    ratio_->setText(QString::number(path.clocks().ratio_now().value()));
    play_->setEnabled(game_->can_go_forward());
    play_->setText(timer_.isActive() ? "Pause" : "Play");
    note_->setText(game_->ending() && !replays_ ? qt(game_->ending().value_or("")) : standing_note_);
    replica_->setCurrentText(qt(display_->shown_replica(container_)).section('.', 0, -2));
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
    for (NetScene* scene : scenes_()) display_->draw(*scene);
}

}  // namespace san::editor
