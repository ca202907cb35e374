#include "editor/window/main_window.hpp"

#include <QApplication>
#include <QCloseEvent>
#include <QScreen>
#include <QSettings>
#include <QStatusBar>
#include <QTabBar>

#include "editor/canvas/tools.hpp"
#include "editor/game/drawn_names.hpp"
#include "editor/game/game_panel.hpp"
#include "editor/panels/outline.hpp"
#include "editor/panels/problem_list.hpp"
#include "editor/panels/properties.hpp"
#include "editor/run/run_page.hpp"
#include "editor/window/dialogs.hpp"
#include "editor/window/manual.hpp"
#include "editor/window/welcome_page.hpp"

namespace san::editor {
namespace {

constexpr int room_for_title_bar = 40;

}  // namespace

MainWindow::MainWindow(const QString& recovery_folder)
    : files(*this, document, recovery_folder),
      properties_(new Properties(document)),
      outline_(new Outline(document)),
      problems_(new ProblemList(document)),
      game_(new GamePanel(document, [this] { return nets(); })),
      run_page_(new RunPage(document)) {
    setWindowIcon(icon_of(Tool::timed, nullptr));
    setCentralWidget(tabs_);
    tabs_->setDocumentMode(true);
    tabs_->tabBar()->setObjectName("pages");
    tabs_->setTabsClosable(true);
    setCorner(Qt::BottomLeftCorner, Qt::LeftDockWidgetArea);
    setCorner(Qt::BottomRightCorner, Qt::RightDockWidgetArea);
    outline_dock_ = dock("Model", outline_, Qt::LeftDockWidgetArea);
    problems_dock_ = dock("Problems", problems_, Qt::LeftDockWidgetArea);
    properties_dock_ = dock("Properties", properties_, Qt::RightDockWidgetArea);
    game_dock_ = dock("Token game", game_, Qt::RightDockWidgetArea);
    game_dock_->setFeatures(QDockWidget::DockWidgetMovable);
    game_dock_->hide();
    add_file_menu();
    add_edit_menu();
    add_view_menu();
    add_model_menu();
    add_run_menu();
    add_help_menu();
    add_tool_bar();
    restore_layout();
    tabs_->addTab(run_page_, "Run");
    open_page(root_id);
    for (const int fixed : {0, 1}) tabs_->tabBar()->setTabButton(fixed, QTabBar::RightSide, nullptr);
    connect_panels();
    follow_document();
}

void MainWindow::restore_layout() {
    const QSettings settings;
    if (!restoreGeometry(settings.value("geometry").toByteArray()))
        resize(QSize(1400, 860).boundedTo(screen()->availableSize() - QSize(0, room_for_title_bar)));
    if (!restoreState(settings.value("panels").toByteArray())) {
        resizeDocks({outline_dock_, properties_dock_}, {210, 310}, Qt::Horizontal);
        resizeDocks({outline_dock_, problems_dock_}, {500, 260}, Qt::Vertical);
    }
    game_dock_->hide();
}

void MainWindow::connect_panels() {
    connect(tabs_, &QTabWidget::currentChanged, this, &MainWindow::follow_page);
    connect(tabs_, &QTabWidget::tabCloseRequested, this, [this](int tab) {
        finish_input();
        close_tab(tabs_->widget(tab));
    });
    connect(&document.undo_stack, &QUndoStack::indexChanged, this, &MainWindow::follow_document);
    connect(&document.undo_stack, &QUndoStack::cleanChanged, this, &MainWindow::follow_document);
    document.changed.listen(this, [this] { follow_document(); });
    document.was_reset.listen(this, [this] {
        close_tab(welcome_);
        show_shares({});
        set_playing(false);
        Canvas& canvas = open_page(root_id).canvas();
        canvas.fit();
        canvas.setFocus();
    });
    files.is_running = [this] { return run_page_->running(); };
    files.says.listen(this, [this](const QString& text) { say(text); });
    files.damage_found.listen(this, [this](std::vector<Problem> damage) { problems_->set_damage(std::move(damage)); });
    properties_->refused.listen(this, [this](const QString& why) { say(why); });
    properties_->left.listen(this, [this] {
        if (page() != nullptr) page()->canvas().setFocus();
    });
    outline_->picked.listen(this, [this](Id id) {
        const bool had_focus = outline_->hasFocus();
        go_to(id);
        if (had_focus) outline_->setFocus();
    });
    outline_->added.listen(this, [this](Id) { properties_->start_typing(); });
    problems_->picked.listen(this, [this](const Finding& finding) { go_to(finding.item, finding.state); });
    problems_->refilled.listen(this, [this] { mark_faulty(); });
    game_->moved_at.listen(this, [this](Id node) {
        Canvas& canvas = open_page(document.container_of(node)).canvas();
        canvas.ensureVisible(canvas.diagram.node(node), 60, 60);
    });
    run_page_->results.replay_asked.listen(this, [this](const Result& result, const Way& way) {
        play([&] { game_->replay(result, run_page_->report().swept, way); });
    });
    run_page_->results.colouring_asked.listen(this, [this](const Result& result) {
        show_shares(result.ways);
        open_page(root_id);
        say("Each figure is the share of the failures that the activity takes part in, by the listed ways to fail.");
    });
}

MainWindow::~MainWindow() {
    // The widgets refer to the document, which would go first.
    document.undo_stack.disconnect(this);
    tabs_->disconnect(this);
    if (QWidget* typing = focusWidget()) typing->clearFocus();
    qDeleteAll(findChildren<QDockWidget*>());
    delete tabs_;
}

QDockWidget* MainWindow::dock(const QString& title, QWidget* content, Qt::DockWidgetArea area) {
    auto* holder = new QDockWidget(title);
    holder->setObjectName(title + " panel");
    holder->setFeatures(QDockWidget::DockWidgetMovable | QDockWidget::DockWidgetClosable);
    holder->setWidget(content);
    addDockWidget(area, holder);
    return holder;
}

DiagramPage* MainWindow::page() const { return dynamic_cast<DiagramPage*>(tabs_->currentWidget()); }

std::vector<DiagramPage*> MainWindow::pages() const {
    std::vector<DiagramPage*> all;
    for (int tab = 0; tab < tabs_->count(); ++tab) {
        if (auto* found = dynamic_cast<DiagramPage*>(tabs_->widget(tab))) all.push_back(found);
    }
    return all;
}

std::vector<NetScene*> MainWindow::nets() const {
    std::vector<NetScene*> all;
    for (const DiagramPage* open : pages()) {
        if (!open->is_governor()) all.push_back(&open->net());
    }
    return all;
}

void MainWindow::show_welcome() {
    if (welcome_.isNull()) {
        auto* welcome = new WelcomePage(files);
        welcome->manual_asked.listen(this, [this] { show_manual("editor.md"); });
        tabs_->insertTab(0, welcome_ = welcome, "Welcome");
    }
    tabs_->setCurrentWidget(welcome_);
}

void MainWindow::show_manual(const QString& page) {
    if (manual_ == nullptr) manual_ = new Manual(this);
    manual_->show_page(page);
}

// Later, since one of its own widgets may be in the middle of an event.
void MainWindow::close_tab(QWidget* tab) {
    if (tab == nullptr) return;
    if (tab == welcome_) welcome_.clear();
    tabs_->removeTab(tabs_->indexOf(tab));
    tab->deleteLater();
}

void MainWindow::finish_input() {
    for (const DiagramPage* open : pages()) open->canvas().end_gesture();
    QWidget* typing = focusWidget();
    if (auto* field = dynamic_cast<CodeEdit*>(typing)) return field->finish();
    // A cell's editor lies in the viewport of its table, and commits when it loses the focus.
    const QWidget* viewport = typing != nullptr ? typing->parentWidget() : nullptr;
    if (auto* table = qobject_cast<QAbstractItemView*>(viewport != nullptr ? viewport->parentWidget() : nullptr))
        table->setFocus();
}

DiagramPage& MainWindow::open_page(Id subject) {
    for (DiagramPage* open : pages()) {
        if (open->subject != subject) continue;
        tabs_->setCurrentWidget(open);
        return *open;
    }
    auto* added = new DiagramPage(document, subject, captions_);
    Canvas& canvas = added->canvas();
    canvas.snaps = snap_->isChecked();
    canvas.says.listen(this, [this](const QString& text) { say(text); });
    canvas.tool_changed.listen(this, [this] { follow_page(); });
    canvas.clicked.listen(this, [this, added] {
        outline_->clearSelection();
        follow_selection(*added);
    });
    canvas.poked.listen(this, [this](const Port& port) {
        // An instance is opened by a double click, which must not fire anything on the way.
        if (document.get<Activity>(port.node) != nullptr) game_->fire(port);
    });
    canvas.opened.listen(this, [this](Id id) {
        const auto* instance = document.get<Instance>(id);
        const auto* submodel =
            instance != nullptr ? find_named<Submodel>(document.items(root_id), instance->of.value) : nullptr;
        submodel != nullptr ? (void)open_page(submodel->notes.id) : start_typing();
    });
    // Queued, since the selection also changes while a scene is being redrawn.
    connect(
        &canvas.diagram, &QGraphicsScene::selectionChanged, added, [this, added] { follow_selection(*added); },
        Qt::QueuedConnection);
    tabs_->insertTab(tabs_->count() - 1, added, "Net");
    tabs_->setCurrentWidget(added);
    follow_document();
    follow_page();
    mark_faulty();
    mark_shares();
    canvas.setFocus();
    return *added;
}

void MainWindow::start_typing() {
    if (page() == nullptr || document.locked()) return;
    properties_closed_ = false;
    properties_dock_->show();
    properties_->start_typing();
}

void MainWindow::go_to(Id item, Id state) {
    if (document.get<Governor>(item) != nullptr || document.get<Submodel>(item) != nullptr) {
        Canvas& canvas = open_page(item).canvas();
        state != root_id ? canvas.reveal(state) : canvas.diagram.clearSelection();
    } else if (const Item* found = document.find(item); found != nullptr && notes_of(*found).drawn_at) {
        open_page(document.container_of(item)).canvas().reveal(item);
    } else if (const auto* study = document.get<SavedStudy>(item)) {
        tabs_->setCurrentWidget(run_page_);
        run_page_->load_study(*study);
    }
    if (!document.locked()) properties_dock_->show();
    properties_->show_item(item, state);
}

void MainWindow::follow_selection(const DiagramPage& shown) {
    if (&shown != page()) return;
    const Selection selection = shown.canvas().diagram.selection();
    const bool one_edge = selection.nodes.empty() && selection.edges.size() == 1;
    const Id node = selection.nodes.size() == 1 ? selection.nodes[0] : one_edge ? selection.edges[0].owner : root_id;
    if (shown.is_governor()) return properties_->show_item(shown.subject, node);
    if (selection.nodes.size() > 1) return properties_->show_items(selection.nodes);
    Id part = root_id;
    if (const auto* activity = document.get<Activity>(node); activity != nullptr && one_edge) {
        Activity copy = *activity;
        const std::vector<ArcAt> arcs = arcs_of(copy);
        if (selection.edges[0].number < arcs.size()) part = arcs[selection.edges[0].number].arc->notes.id;
    }
    properties_->show_item(node != root_id ? node : shown.subject, root_id, part);
}

void MainWindow::follow_document() {
    const QString name = !document.path().isEmpty()      ? QFileInfo(document.path()).fileName()
                         : document.model().name.given() ? qt(document.model().name.value)
                                                         : "Untitled";
    setWindowTitle(name + "[*] – sanedit");
    setWindowModified(document.modified());
    const bool playing = document.locked();
    undo_->setText(playing ? "Step back" : "&Undo " + document.undo_stack.undoText());
    redo_->setText(playing ? "Step forward" : "&Redo " + document.undo_stack.redoText());
    undo_->setEnabled(playing || document.undo_stack.canUndo());
    redo_->setEnabled(playing || document.undo_stack.canRedo());
    for (QAction* action : adding_actions_) action->setEnabled(!playing);
    for (DiagramPage* open : pages()) {
        if (const Item* subject = document.find(open->subject)) {
            tabs_->setTabText(tabs_->indexOf(open), (open->is_governor() ? "Governor " : "Submodel ") +
                                                        qt(name_of(*subject).value).replace('&', "&&"));
        } else if (open->subject != root_id) {
            close_tab(open);
        }
    }
}

void MainWindow::follow_page() {
    const DiagramPage* shown = page();
    const std::vector<Tool> offered = shown != nullptr ? shown->canvas().diagram.tools() : std::vector<Tool>();
    for (const auto& [tool, action] : tools_) {
        action->setVisible(std::ranges::count(offered, tool) > 0);
        action->setEnabled(!document.locked());
        action->setChecked(shown != nullptr && shown->canvas().tool() == tool);
    }
    for (QAction* action : canvas_actions_) action->setEnabled(shown != nullptr);
    save_governor_->setEnabled(shown != nullptr && shown->is_governor());
    properties_dock_->setVisible(shown != nullptr && !document.locked() && !properties_closed_);
    game_dock_->setVisible(shown != nullptr && document.locked());
    if (shown != nullptr) game_->look_at(shown->is_governor() ? root_id : shown->subject);
    say(shown != nullptr && !document.locked() ? qt(describe(shown->canvas().tool()).hint) : "");
    if (shown != nullptr) follow_selection(*shown);
}

void MainWindow::mark_faulty() {
    std::set<Id> faulty;
    for (const Finding& finding : problems_->findings()) {
        if (finding.problem.severity == Severity::error) faulty.insert({finding.item, finding.state});
    }
    for (const DiagramPage* open : pages()) {
        for (const auto& [id, node] : open->canvas().diagram.nodes()) node->set_faulty(faulty.contains(id));
    }
    properties_->underline(problems_->findings());
    problems_dock_->setWindowTitle(problems_->count() > 0 ? QString("Problems (%1)").arg(problems_->count())
                                                          : "No problems");
    problems_dock_->toggleViewAction()->setText("Problems");
}

void MainWindow::show_shares(const std::vector<Way>& ways) {
    shares_ = ways.empty() ? std::map<Id, double>() : DrawnNames(document).shares_in(ways);
    hide_shares_->setVisible(!shares_.empty());
    mark_shares();
}

void MainWindow::mark_shares() {
    for (const NetScene* net : nets()) {
        for (const auto& [id, node] : net->nodes())
            node->show_share(shares_.contains(id) ? std::optional(shares_.at(id)) : std::nullopt);
    }
}

void MainWindow::set_playing(bool playing) {
    if (playing) return play([this] { game_->start(); });
    game_->stop();
    play_->setChecked(false);
    follow_page();
}

void MainWindow::play(const std::function<void()>& start) {
    if (reporting_errors(this, start)) {
        for (const DiagramPage* open : pages()) open->canvas().set_tool(Tool::select);
        (page() != nullptr && !page()->is_governor() ? *page() : open_page(root_id)).canvas().setFocus();
    }
    play_->setChecked(document.locked());
    follow_page();
}

void MainWindow::find(const QString& name) {
    std::vector<std::pair<Id, Id>> found;
    const auto consider = [&](const Text& text, Id item, Id state) {
        if (qt(text.value) == name) {
            found.insert(found.begin(), {item, state});
        } else if (qt(text.value).contains(name, Qt::CaseInsensitive)) {
            found.emplace_back(item, state);
        }
    };
    for (const Item& item : document.items(root_id)) {
        consider(name_of(item), id_of(item), root_id);
        if (const auto* submodel = std::get_if<Submodel>(&item)) {
            for (const Item& inner : submodel->items) consider(name_of(inner), id_of(inner), root_id);
        } else if (const auto* governor = std::get_if<Governor>(&item)) {
            for (const GovernorState& state : governor->states) consider(state.name, id_of(item), state.notes.id);
        }
    }
    if (found.empty()) return say("Nothing has that name.");
    // Asking again goes on to the next match.
    const qulonglong turn = find_->isModified() ? 0 : (find_->property("turn").toULongLong() + 1) % found.size();
    find_->setProperty("turn", turn);
    find_->setModified(false);
    go_to(found[turn].first, found[turn].second);
    find_->setFocus();
    say(QString("Match %1 of %2.").arg(turn + 1).arg(found.size()));
}

void MainWindow::say(const QString& text) { statusBar()->showMessage(text); }

void MainWindow::changeEvent(QEvent* event) {
    QMainWindow::changeEvent(event);
    if (event->type() == QEvent::PaletteChange) draw_tool_icons();
}

void MainWindow::closeEvent(QCloseEvent* event) {
    finish_input();
    event->setAccepted(files.may_discard());
    if (!event->isAccepted()) return;
    QSettings settings;
    settings.setValue("geometry", saveGeometry());
    settings.setValue("panels", saveState());
}

}  // namespace san::editor
