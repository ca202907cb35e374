#pragma once

// The tab in which studies are set up, saved and run, and their results are kept.

#include <QCheckBox>
#include <QComboBox>
#include <QLabel>
#include <QPlainTextEdit>
#include <QProgressBar>
#include <QPushButton>

#include "editor/document/document.hpp"
#include "editor/run/background_study.hpp"
#include "editor/run/results_view.hpp"
#include "editor/run/run_list.hpp"
#include "formats/export/export.hpp"

namespace san::editor {

class RequestForm;

class RunPage final : public QWidget {
public:
    explicit RunPage(Document& document);

    /// Starts a run, or stops the one in hand.
    void run();
    /// Tunes the governor that the form names, or has one found, for its first measure of failure.
    void suggest();
    /// Shows the events of one replication of what the form asks for.
    void trace(std::uint64_t replication);
    /// Writes the model for another tool, with the form's parameter values and first measure. Without a format,
    /// the file's ending names it.
    void export_model(const QString& file, std::optional<ExportFormat> format);
    void ask_and_export_report();
    void load_study(const SavedStudy& study);

    [[nodiscard]] bool running() const { return study_.running(); }
    /// The one that is shown.
    [[nodiscard]] const Report& report() const { return results.report(); }
    /// With which sanrun repeats the run that is shown.
    [[nodiscard]] QString command() const;

    RunList& runs = *new RunList;
    ResultsView& results = *new ResultsView;
    Signal<const Governor&> suggested;

protected:
    void showEvent(QShowEvent* event) override;
    void changeEvent(QEvent* event) override;

private:
    QWidget* asking_side();
    QWidget* results_side();
    QMenu* export_menu();
    void follow_model();
    void save_study();
    /// Does the work in the background, if the form can be read.
    void start(const std::function<BackgroundStudy::Work(const RunSetup&, const std::shared_ptr<const PreparedRun>&)>&
                   work_for,
               bool needs_a_measure = true);
    void show_progress(const BackgroundStudy::Status& status);
    void show_current_run();
    void show_notice(const QString& text, bool error);
    void show_state();
    void export_to(const QString& filter, const std::function<void(const QString&)>& write);

    Document& document_;
    QString path_;
    /// Of the run in hand, if it is one that gives results.
    std::optional<Report> heading_;
    bool changed_during_run_ = false;
    bool notice_is_error_ = false;
    RequestForm* form_;
    QComboBox* studies_ = new QComboBox;
    QPushButton* run_ = new QPushButton;
    QProgressBar* progress_ = new QProgressBar;
    QLabel* status_ = new QLabel;
    QPlainTextEdit* notice_ = new QPlainTextEdit;
    QWidget* exports_ = new QWidget;
    QCheckBox* logarithmic_ = new QCheckBox("Log axes");
    BackgroundStudy study_;
};

}  // namespace san::editor
