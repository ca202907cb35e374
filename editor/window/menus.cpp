// Builds the main window's menus and their actions.

#include <QActionGroup>
#include <QInputDialog>
#include <QMenuBar>
#include <QMessageBox>
#include <QSettings>

#include "editor/canvas/picture.hpp"
#include "editor/game/game_panel.hpp"
#include "editor/panels/outline.hpp"
#include "editor/panels/properties.hpp"
#include "editor/run/run_page.hpp"
#include "editor/window/dialogs.hpp"
#include "editor/window/main_window.hpp"
#include "formats/model_file.hpp"

namespace san::editor {
namespace {

constexpr const char* export_filter =
    "JANI (*.jani);;PNML (*.pnml);;GreatSPN (*.pnpro);;Graphviz (*.dot);;Markov chain for PRISM (*.tra);;Markov chain "
    "for Storm (*.tra)";

Governor new_governor() {
    Governor governor;
    governor.name = Text("governor1");
    governor.initial = Text("start");
    GovernorState& start = governor.states.emplace_back();
    start.name = governor.initial;
    start.notes.drawn_at = Point();
    return governor;
}

void add_colours_menu(QMenu& menu) {
    auto* group = new QActionGroup(&menu);
    const int saved = QSettings().value("colours").toInt();
    int number = 0;
    for (const char* name : {"As the &system", "&Light", "&Dark"}) {
        QAction* action = group->addAction(menu.addAction(name, &menu, [number] {
            QSettings().setValue("colours", number);
            apply(static_cast<Scheme>(number));
        }));
        action->setCheckable(true);
        action->setChecked(number == saved);
        if (number == saved && static_cast<Scheme>(number) != Scheme::system) apply(static_cast<Scheme>(number));
        ++number;
    }
}

Measure new_measure() {
    Measure measure;
    measure.kind = Measure::Kind::unreliability;
    measure.name = Text("measure1");
    return measure;
}

}  // namespace

QAction* MainWindow::command(QMenu& menu, const QString& text, const QKeySequence& keys,
                             const std::function<void()>& act) {
    return menu.addAction(text, keys, this, [this, act] {
        finish_input();
        act();
    });
}

QAction* MainWindow::canvas_action(QMenu& menu, const QString& text, const QKeySequence& keys,
                                   const std::function<void(Canvas&)>& act) {
    return canvas_actions_.emplace_back(command(menu, text, keys, [this, act] {
        if (page() != nullptr) act(page()->canvas());
    }));
}

void MainWindow::focus_action(QMenu& menu, const QString& text, const QKeySequence& keys, const char* slot,
                              const std::function<void(Canvas&)>& on_canvas,
                              const std::function<void(Outline&)>& on_outline) {
    command(menu, text, keys, [=, this] {
        QWidget* focus = focusWidget();
        if (auto* canvas = dynamic_cast<Canvas*>(focus)) return on_canvas(*canvas);
        if (focus == outline_) return on_outline(*outline_);
        if (focus != nullptr && focus->metaObject()->indexOfSlot(QByteArray(slot) + "()") >= 0)
            QMetaObject::invokeMethod(focus, slot);
    });
}

void MainWindow::add_file_menu() {
    QMenu& menu = *menuBar()->addMenu("&File");
    command(menu, "&New", QKeySequence::New, [this] { files.start_afresh(); });
    open_ = command(menu, "&Open…", QKeySequence::Open, [this] { files.ask_and_open(); });
    QMenu* recent = menu.addMenu("Open &recent");
    connect(recent, &QMenu::aboutToShow, this, [this, recent] { files.fill_recent(*recent); });
    files.fill_examples(*menu.addMenu("E&xamples"));
    connect(&menu, &QMenu::aboutToShow, this, &MainWindow::finish_input);
    command(menu, "&Import…", {}, [this] { files.ask_and_import(); });
    menu.addSeparator();
    save_ = command(menu, "&Save", QKeySequence::Save, [this] { files.save(); });
    command(menu, "Save &as…", QKeySequence("Ctrl+Shift+S"), [this] { files.save_as(); });
    menu.addSeparator();
    command(menu, "Export re&port…", {}, [this] { run_page_->ask_and_export_report(); });
    command(menu, "Export for another &tool…", {}, [this] {
        QString filter;
        const QString file =
            ask_file_to_write(this, "Export the model", QFileInfo(document.path()).path(), export_filter, &filter);
        if (file.isEmpty()) return;
        tabs_->setCurrentWidget(run_page_);
        run_page_->export_model(file, filter.contains("Storm") ? std::optional(ExportFormat::storm) : std::nullopt);
    });
    canvas_action(menu, "&Export diagram…", QKeySequence("Ctrl+E"), [this](Canvas& canvas) {
        const QString file =
            ask_file_to_write(this, "Export the diagram", QFileInfo(document.path()).path(), picture_filter);
        if (!file.isEmpty())
            reporting_errors(this, [&] { export_picture(canvas.diagram, canvas.diagram.extent(), file); });
    });
    menu.addSeparator();
    menu.addAction("&Quit", QKeySequence("Ctrl+Q"), this, &QWidget::close);
}

void MainWindow::add_edit_menu() {
    QMenu& menu = *menuBar()->addMenu("&Edit");
    undo_ = command(menu, "Undo", QKeySequence::Undo,
                    [this] { document.locked() ? game_->back() : document.undo_stack.undo(); });
    redo_ = command(menu, "Redo", {}, [this] { document.locked() ? game_->forward() : document.undo_stack.redo(); });
    redo_->setShortcuts({QKeySequence("Ctrl+Shift+Z"), QKeySequence("Ctrl+Y")});
    menu.addSeparator();
    focus_action(
        menu, "Cu&t", QKeySequence::Cut, "cut",
        [](Canvas& canvas) {
            canvas.copy();
            canvas.remove_selection();
        },
        [](Outline& outline) {
            outline.copy_current();
            outline.remove_current();
        });
    focus_action(menu, "&Copy", QKeySequence::Copy, "copy", &Canvas::copy, &Outline::copy_current);
    focus_action(menu, "&Paste", QKeySequence::Paste, "paste", &Canvas::paste, &Outline::paste);
    focus_action(menu, "&Delete", QKeySequence::Delete, "", &Canvas::remove_selection, &Outline::remove_current);
    focus_action(menu, "Select &all", QKeySequence::SelectAll, "selectAll", &Canvas::select_all, [](Outline&) {});
    canvas_action(menu, "Re&name", QKeySequence("F2"), [this](Canvas&) { start_typing(); });
    canvas_action(menu, "Tu&rn\tR", {}, &Canvas::turn_selection);
    menu.addSeparator();
    QMenu& align = *menu.addMenu("A&lign");
    canvas_action(align, "In a &row", {}, [](Canvas& canvas) { canvas.align(Canvas::Alignment::row); });
    canvas_action(align, "In a &column", {}, [](Canvas& canvas) { canvas.align(Canvas::Alignment::column); });
    canvas_action(align, "Spread &across", {}, [](Canvas& canvas) { canvas.align(Canvas::Alignment::spread_across); });
    canvas_action(align, "Spread &down", {}, [](Canvas& canvas) { canvas.align(Canvas::Alignment::spread_down); });
    canvas_action(menu, "Lay &out automatically", QKeySequence("Ctrl+L"), [](Canvas& canvas) {
        canvas.diagram.arrange();
        canvas.fit();
    });
    command(menu, "&Find by name", QKeySequence::Find, [this] {
        find_->setFocus();
        find_->selectAll();
    });
}

void MainWindow::add_view_menu() {
    QMenu& menu = *menuBar()->addMenu("&View");
    canvas_action(menu, "Zoom &in", QKeySequence::ZoomIn, [](Canvas& canvas) { canvas.zoom_by(1.25); });
    canvas_action(menu, "Zoom &out", QKeySequence::ZoomOut, [](Canvas& canvas) { canvas.zoom_by(0.8); });
    canvas_action(menu, "&Fit", QKeySequence("Ctrl+0"), &Canvas::fit);
    const auto add_switch = [&](const QString& text, const QString& setting, const std::function<void(bool)>& set) {
        QAction* action = menu.addAction(text, this, [=, this](bool on) {
            finish_input();
            QSettings().setValue(setting, on);
            set(on);
        });
        action->setCheckable(true);
        action->setChecked(QSettings().value(setting, true).toBool());
        set(action->isChecked());
        return action;
    };
    snap_ = add_switch("&Snap to grid", "snap", [this](bool on) {
        for (const DiagramPage* open : pages()) {
            open->canvas().snaps = on;
            open->canvas().viewport()->update();
        }
    });
    menu.addSeparator();
    const auto add_caption = [&](const QString& text, bool Captions::*shown) {
        add_switch(text, "show " + text.toLower().remove('&'), [this, shown](bool on) {
            captions_.*shown = on;
            for (const DiagramPage* open : pages()) open->net().show(captions_);
        });
    };
    add_caption("&Distributions", &Captions::distributions);
    add_caption("&Rates", &Captions::rates);
    add_caption("&Case probabilities", &Captions::probabilities);
    add_caption("Arc &weights", &Captions::weights);
    hide_shares_ = command(menu, "&Hide the shares", {}, [this] { show_shares({}); });
    hide_shares_->setVisible(false);
    menu.addSeparator();
    add_colours_menu(*menu.addMenu("Co&lours"));
    for (const QDockWidget* panel : {outline_dock_, problems_dock_, properties_dock_})
        menu.addAction(panel->toggleViewAction());
    connect(properties_dock_->toggleViewAction(), &QAction::triggered, this,
            [this](bool on) { properties_closed_ = !on; });
}

void MainWindow::add_model_menu() {
    QMenu& menu = *menuBar()->addMenu("&Model");
    const auto offer = [&](const QString& text, const Item& item, bool in_submodels) {
        adding_actions_.push_back(command(menu, text, {}, [this, item, in_submodels] {
            if (page() == nullptr) open_page(root_id);
            const bool inside = in_submodels && page() != nullptr && !page()->is_governor();
            outline_->add(inside ? page()->subject : root_id, item);
        }));
    };
    offer("Add &parameter", Parameter{{}, Text("parameter1"), Code("1")}, true);
    offer("Add &function", Function{{}, Text("function1"), {}, Code("return 0;")}, true);
    offer("Add &measure", new_measure(), false);
    offer("Add &governor", new_governor(), false);
    offer("Add &submodel", Submodel{{}, Text("submodel1"), {}}, false);
    for (QAction* action : adding_actions_) outline_->addAction(action);
    menu.addSeparator();
    adding_actions_.push_back(command(menu, "S&uggest governor", {}, [this] {
        tabs_->setCurrentWidget(run_page_);
        run_page_->suggest();
    }));
    run_page_->suggested.listen(this, [this](const Governor& governor) {
        set_playing(false);
        outline_->add(root_id, governor);
        tabs_->setCurrentWidget(run_page_);
    });
    adding_actions_.push_back(command(menu, "&Load governor from file…", {}, [this] {
        if (const std::optional<Governor> governor = files.load_governor()) outline_->add(root_id, *governor);
    }));
    save_governor_ = command(menu, "Save governor &to file…", {}, [this] {
        if (const auto* governor = page() != nullptr ? document.get<Governor>(page()->subject) : nullptr)
            files.save_governor(write_governor(*governor));
    });
}

void MainWindow::add_run_menu() {
    QMenu& menu = *menuBar()->addMenu("&Run");
    play_ = command(menu, "&Token game", QKeySequence("F6"), [this] { set_playing(!document.locked()); });
    play_->setCheckable(true);
    run_ = command(menu, "&Run", QKeySequence("F5"), [this] {
        set_playing(false);
        tabs_->setCurrentWidget(run_page_);
        if (!run_page_->running()) run_page_->run();
    });
    command(menu, "Trace a re&plication…", {}, [this] {
        bool accepted = false;
        const int number =
            QInputDialog::getInt(this, "Trace", "Which replication of the Run tab's first measure and seed?", 1, 0,
                                 std::numeric_limits<int>::max(), 1, &accepted);
        if (!accepted) return;
        tabs_->setCurrentWidget(run_page_);
        run_page_->trace(static_cast<std::uint64_t>(number));
    });
}

void MainWindow::add_help_menu() {
    QMenu& menu = *menuBar()->addMenu("&Help");
    command(menu, "The &editor", QKeySequence::HelpContents, [this] { show_manual("editor.md"); });
    for (const auto& entry : {std::pair("&Rare events: a tutorial", "tutorial.md"),
                              {"&Models and their code", "format.md"},
                              {"&Fault trees", "fault-trees.md"},
                              {"&Governors", "governors.md"},
                              {"&Options and warnings", "command-line.md"},
                              {"G&lossary", "glossary.md"}})
        command(menu, entry.first, {}, [this, page = entry.second] { show_manual(page); });
    menu.addSeparator();
    command(menu, "&Welcome page", {}, [this] { show_welcome(); });
    command(menu, "&About", {}, [this] {
        QMessageBox::about(this, "sanedit",
                           "sanedit " SAN_VERSION "\nThe editor of Sanrun, which estimates rare failures.");
    });
}

}  // namespace san::editor
