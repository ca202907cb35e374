#pragma once

// The editor's window, which puts the canvases and panels of one document together.

#include <QDockWidget>
#include <QLineEdit>
#include <QMainWindow>
#include <QTabWidget>
#include <QToolBar>
#include <map>

#include "editor/document/checker.hpp"
#include "editor/panels/pages.hpp"
#include "editor/window/files.hpp"
#include "engine/model/result.hpp"

namespace san::editor {

class GamePanel;
class Manual;
class Outline;
class ProblemList;
class Properties;
class RunPage;

class MainWindow final : public QMainWindow {
public:
    explicit MainWindow(const QString& recovery_folder);
    ~MainWindow() override;

    void show_welcome();
    /// Shows the tab of the net, a submodel or a governor.
    DiagramPage& open_page(Id subject);
    /// Shows and selects an item, or a state of a governor.
    void go_to(Id item, Id state = root_id);
    /// Null while the run tab or the welcome page is in front.
    [[nodiscard]] DiagramPage* page() const;
    [[nodiscard]] RunPage& run_page() const { return *run_page_; }
    [[nodiscard]] GamePanel& game_panel() const { return *game_; }
    [[nodiscard]] const ProblemList& problems() const { return *problems_; }

    Document document;
    Files files;

protected:
    void closeEvent(QCloseEvent* event) override;
    void changeEvent(QEvent* event) override;

private:
    // In menus.cpp and tool_bar.cpp.
    void add_file_menu();
    void add_edit_menu();
    void add_view_menu();
    void add_model_menu();
    void add_run_menu();
    void add_help_menu();
    void add_tool_bar();
    void draw_tool_icons();
    /// Before it acts, a command ends any gesture and commits what is being typed.
    QAction* command(QMenu& menu, const QString& text, const QKeySequence& keys, const std::function<void()>& act);
    QAction* canvas_action(QMenu& menu, const QString& text, const QKeySequence& keys,
                           const std::function<void(Canvas&)>& act);
    /// Acts on what has the focus; any other widget than these two is sent `slot`, if it has one.
    void focus_action(QMenu& menu, const QString& text, const QKeySequence& keys, const char* slot,
                      const std::function<void(Canvas&)>& on_canvas, const std::function<void(Outline&)>& on_outline);

    void connect_panels();
    void restore_layout();
    void finish_input();
    /// In the first field of what is selected.
    void start_typing();
    void close_tab(QWidget* tab);
    void show_manual(const QString& page);
    QDockWidget* dock(const QString& title, QWidget* content, Qt::DockWidgetArea area);
    [[nodiscard]] std::vector<DiagramPage*> pages() const;
    [[nodiscard]] std::vector<NetScene*> nets() const;
    void follow_selection(const DiagramPage& shown);
    void follow_document();
    void follow_page();
    void mark_faulty();
    void mark_shares();
    void set_playing(bool playing);
    void play(const std::function<void()>& start);
    /// Colours the nets by the shares of these ways to fail; none takes the colours off.
    void show_shares(const std::vector<Way>& ways);
    void find(const QString& name);
    void say(const QString& text);

    QTabWidget* tabs_ = new QTabWidget;
    QLineEdit* find_ = new QLineEdit;
    Properties* properties_;
    Outline* outline_;
    ProblemList* problems_;
    GamePanel* game_;
    RunPage* run_page_;
    QDockWidget* properties_dock_ = nullptr;
    QDockWidget* problems_dock_ = nullptr;
    QDockWidget* game_dock_ = nullptr;
    QDockWidget* outline_dock_ = nullptr;
    QPointer<QWidget> welcome_;
    Manual* manual_ = nullptr;
    Captions captions_;
    std::map<Id, double> shares_;
    /// Whether the user has closed the properties panel, which otherwise comes and goes with the canvases.
    bool properties_closed_ = false;
    QAction* open_ = nullptr;
    QAction* save_ = nullptr;
    QAction* hide_shares_ = nullptr;
    QAction* undo_ = nullptr;
    QAction* redo_ = nullptr;
    QAction* snap_ = nullptr;
    QAction* play_ = nullptr;
    QAction* run_ = nullptr;
    QAction* save_governor_ = nullptr;
    std::map<Tool, QAction*> tools_;
    std::vector<QAction*> canvas_actions_;
    std::vector<QAction*> adding_actions_;
};

}  // namespace san::editor
