#include "editor/window/main_window.hpp"

#include <QCloseEvent>
#include <QStatusBar>
#include <QTabBar>

#include "editor/canvas/tools.hpp"
#include "editor/panels/outline.hpp"
#include "editor/panels/problem_list.hpp"
#include "editor/panels/properties.hpp"
#include "editor/run/game_panel.hpp"
#include "editor/run/run_page.hpp"
#include "editor/window/dialogs.hpp"

namespace san::editor {

MainWindow::MainWindow(const QString& recovery_folder)
    : files(*this, document, recovery_folder),
      properties_(new Properties(document)),
      outline_(new Outline(document)),
      problems_(new ProblemList(document)),
      game_(new GamePanel(document)),
      run_page_(new RunPage(document)) {
    setWindowIcon(icon_of(Tool::timed));
    setCentralWidget(tabs_);
    tabs_->setDocumentMode(true);
    tabs_->setTabsClosable(true);
    setCorner(Qt::BottomLeftCorner, Qt::LeftDockWidgetArea);
    setCorner(Qt::BottomRightCorner, Qt::RightDockWidgetArea);
    QDockWidget* outline_dock = dock("Model", outline_, Qt::LeftDockWidgetArea);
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
    add_tool_bar();
    resize(1400, 860);
    resizeDocks({outline_dock, properties_dock_}, {230, 320}, Qt::Horizontal);
    resizeDocks({outline_dock, problems_dock_}, {500, 260}, Qt::Vertical);
    tabs_->addTab(run_page_, "Run");
    open_page(root_id);
    for (const int fixed : {0, 1}) tabs_->tabBar()->setTabButton(fixed, QTabBar::RightSide, nullptr);

    connect(tabs_, &QTabWidget::currentChanged, this, &MainWindow::follow_page);
    connect(tabs_, &QTabWidget::tabCloseRequested, this, [this](int tab) { delete tabs_->widget(tab); });
    connect(&document.undo_stack, &QUndoStack::indexChanged, this, &MainWindow::follow_document);
    connect(&document.undo_stack, &QUndoStack::cleanChanged, this, &MainWindow::follow_document);
    document.changed.listen(this, [this] { follow_document(); });
    document.was_reset.listen(this, [this] {
        set_playing(false);
        open_page(root_id).canvas().fit();
    });
    files.damage_found.listen(this, [this](std::vector<Problem> damage) { problems_->set_damage(std::move(damage)); });
    properties_->refused.listen(this, [this](const QString& why) { say(why); });
    outline_->picked.listen(this, [this](Id id) { go_to(id); });
    outline_->added.listen(this, [this](Id) { properties_->start_typing(); });
    problems_->picked.listen(this, [this](const Finding& finding) { go_to(finding.item, finding.state); });
    problems_->refilled.listen(this, [this] { mark_faulty(); });
    follow_document();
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

DiagramPage& MainWindow::open_page(Id subject) {
    for (DiagramPage* open : pages()) {
        if (open->subject != subject) continue;
        tabs_->setCurrentWidget(open);
        return *open;
    }
    auto* added = new DiagramPage(document, subject);
    Canvas& canvas = added->canvas();
    canvas.snaps = snap_->isChecked();
    canvas.says.listen(this, [this](const QString& text) { say(text); });
    canvas.tool_changed.listen(this, [this] { follow_page(); });
    canvas.clicked.listen(this, [this, added] {
        outline_->clearSelection();
        follow_selection(*added);
    });
    canvas.poked.listen(this, [this](const Port& port) { game_->fire(port); });
    canvas.opened.listen(this, [this](Id id) {
        const auto* instance = document.get<Instance>(id);
        const auto* submodel =
            instance != nullptr ? find_named<Submodel>(document.items(root_id), instance->of.value) : nullptr;
        submodel != nullptr ? (void)open_page(submodel->notes.id) : properties_->start_typing();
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
    canvas.setFocus();
    return *added;
}

void MainWindow::go_to(Id item, Id state) {
    if (document.get<Governor>(item) != nullptr || document.get<Submodel>(item) != nullptr) {
        Canvas& canvas = open_page(item).canvas();
        state != root_id ? canvas.reveal(state) : canvas.diagram.clearSelection();
    } else if (const Item* found = document.find(item); found != nullptr && notes_of(*found).drawn_at) {
        open_page(document.container_of(item)).canvas().reveal(item);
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
            tabs_->removeTab(tabs_->indexOf(open));
            open->deleteLater();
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
    properties_dock_->setVisible(shown != nullptr && !document.locked());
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
    problems_dock_->setWindowTitle(problems_->count() > 0 ? QString("Problems (%1)").arg(problems_->count())
                                                          : "No problems");
}

void MainWindow::set_playing(bool playing) {
    if (playing) {
        Canvas& canvas = open_page(root_id).canvas();
        canvas.setFocus();
        canvas.set_tool(Tool::select);
        playing = reporting_errors(this, [&] { game_->start(canvas.diagram); });
    }
    if (!playing) game_->stop();
    play_->setChecked(playing);
    game_dock_->setVisible(playing);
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

void MainWindow::closeEvent(QCloseEvent* event) { event->setAccepted(files.may_discard()); }

}  // namespace san::editor
