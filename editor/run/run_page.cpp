#include "editor/run/run_page.hpp"

#include <QClipboard>
#include <QFileInfo>
#include <QGuiApplication>
#include <QInputDialog>
#include <QMenu>
#include <QScrollArea>
#include <QVBoxLayout>

#include "editor/canvas/colours.hpp"
#include "editor/canvas/picture.hpp"
#include "editor/run/report_file.hpp"
#include "editor/run/request_form.hpp"
#include "editor/window/dialogs.hpp"
#include "formats/command_text.hpp"
#include "formats/file.hpp"
#include "formats/results/summary.hpp"

namespace san::editor {
namespace {

using Prepared = std::shared_ptr<const PreparedRun>;

QString messages_of(const std::vector<Problem>& problems) {
    QStringList lines;
    for (const Problem& problem : problems) lines << qt(problem.message);
    return lines.join('\n');
}

QString warnings_of(const Report& report) {
    QStringList lines;
    bool compared = report.references.empty();
    for (const Result& result : report.results) {
        for (const Warning& warning : result.estimate.warnings)
            lines << qt(report.title(result) + ": " + warning.message);
        compared =
            compared || std::ranges::any_of(report.references, [&](const Reference& r) { return r.is_for(result); });
    }
    if (!compared) lines << "No row of the reference file is for these results.";
    return lines.join('\n');
}

}  // namespace

RunPage::RunPage(Document& document) : document_(document), form_(new RequestForm) {
    auto* row = new QHBoxLayout(this);
    row->addWidget(asking_side());
    row->addWidget(results_side(), 1);
    study_.progressed.listen(this, [this](const BackgroundStudy::Status& status) { show_progress(status); });
    study_.failed.listen(this, [this](const QString& why) {
        show_current_run();
        show_notice(why, true);
    });
    study_.ended.listen(this, [this] { show_state(); });
    runs.changed.listen(this, [this] { show_current_run(); });
    runs.setup_asked.listen(this, [this](const RunSetup& setup) { form_->fill(setup); });
    const auto outdate = [this] {
        runs.mark_outdated();
        changed_during_run_ = true;
    };
    document.item_changed.listen(this, [this, outdate](Id id) {
        if (document_.get<SavedStudy>(id) == nullptr) outdate();
    });
    document.was_reset.listen(this, [this, outdate] {
        // The same file, read again, is the same model.
        if (!path_.isEmpty() && path_ == document_.path()) return outdate();
        study_.abandon();
        runs.forget_all();
        studies_->clear();
        form_->offer(document_.model());
        form_->clear();
    });
    document.changed.listen(this, [this] {
        path_ = document_.path();
        if (isVisible()) follow_model();
    });
    show_current_run();
}

QWidget* RunPage::asking_side() {
    auto* save = new QPushButton("Save…");
    save->setObjectName("save study");
    save->setToolTip("Keeps these settings in the model, to be run by name here or with sanrun --study");
    studies_->setObjectName("Study");
    studies_->setSizeAdjustPolicy(QComboBox::AdjustToMinimumContentsLengthWithIcon);
    auto* bar = new QHBoxLayout;
    bar->addWidget(new QLabel("Study"));
    bar->addWidget(studies_, 1);
    bar->addWidget(save);
    auto* scroll = new QScrollArea;
    scroll->setWidget(form_);
    scroll->setWidgetResizable(true);
    scroll->setFrameShape(QFrame::NoFrame);
    scroll->setHorizontalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
    auto* side = new QWidget;
    side->setFixedWidth(18 * fontMetrics().height());
    auto* column = new QVBoxLayout(side);
    column->setContentsMargins(0, 0, 0, 0);
    column->addLayout(bar);
    column->addWidget(scroll, 1);
    for (QWidget* part : std::initializer_list<QWidget*>{status_, progress_, run_}) column->addWidget(part);
    run_->setObjectName("run");
    progress_->setTextVisible(false);
    status_->setWordWrap(true);
    status_->setTextFormat(Qt::PlainText);
    connect(run_, &QPushButton::clicked, this, &RunPage::run);
    connect(save, &QPushButton::clicked, this, &RunPage::save_study);
    connect(studies_, &QComboBox::textActivated, this, [this](const QString& name) {
        if (const auto* study = find_named<SavedStudy>(document_.model().items, name.toStdString())) load_study(*study);
    });
    return side;
}

QWidget* RunPage::results_side() {
    notice_->setReadOnly(true);
    notice_->setObjectName("notice");
    notice_->setMaximumHeight(4 * fontMetrics().height() + 10);
    logarithmic_->setChecked(true);
    connect(logarithmic_, &QCheckBox::toggled, &results, &ResultsView::set_logarithmic);
    auto* copy = new QPushButton("Copy command");
    copy->setToolTip("The sanrun command that gives these results from the saved file");
    connect(copy, &QPushButton::clicked, this, [this] { QGuiApplication::clipboard()->setText(command()); });
    auto* save = new QPushButton("Export");
    save->setMenu(export_menu());
    auto* bar = new QHBoxLayout(exports_);
    bar->setContentsMargins(0, 0, 0, 0);
    bar->addWidget(logarithmic_, 1);
    bar->addWidget(copy);
    bar->addWidget(save);
    auto* side = new QWidget;
    auto* column = new QVBoxLayout(side);
    column->setContentsMargins(0, 0, 0, 0);
    column->addWidget(&runs);
    column->addWidget(notice_);
    column->addWidget(&results, 1);
    column->addWidget(exports_);
    return side;
}

QMenu* RunPage::export_menu() {
    auto* menu = new QMenu(this);
    menu->addAction("Report of the ticked runs…", this, &RunPage::ask_and_export_report);
    const auto offer_text = [&](const char* title, const char* filter, std::string (*text_of)(const Report&)) {
        menu->addAction(title, this, [=, this] {
            export_to(filter, [&](const QString& file) { write_file(file.toStdString(), text_of(report())); });
        });
    };
    offer_text("Results as CSV…", "CSV table (*.csv)", to_csv);
    offer_text("Results as JSON…", "JSON (*.json)", to_json);
    const auto offer_plot = [&](const char* title, PlotData (ResultsView::*data_of)() const) {
        QAction* action = menu->addAction(title, this, [=, this] {
            export_to(picture_filter,
                      [&](const QString& file) { export_plot((results.*data_of)(), logarithmic_->isChecked(), file); });
        });
        connect(menu, &QMenu::aboutToShow, this,
                [=, this] { action->setEnabled(!(results.*data_of)().curves.empty()); });
    };
    offer_plot("Convergence plot…", &ResultsView::convergence);
    offer_plot("Sweep or time plot…", &ResultsView::curves);
    offer_plot("Comparison plot…", &ResultsView::comparison);
    return menu;
}

void RunPage::showEvent(QShowEvent* /*event*/) { follow_model(); }

void RunPage::changeEvent(QEvent* event) {
    if (event->type() == QEvent::PaletteChange) show_notice(notice_->toPlainText(), notice_is_error_);
}

void RunPage::follow_model() {
    form_->offer(document_.model());
    const QString study = studies_->currentText();
    studies_->clear();
    studies_->addItem("(unsaved)");
    for (const std::string& name : names_of<SavedStudy>(document_.model().items)) studies_->addItem(qt(name));
    studies_->setCurrentText(study);
    if (!running()) show_state();
}

void RunPage::load_study(const SavedStudy& study) {
    follow_model();
    studies_->setCurrentText(qt(study.name.value));
    form_->fill({study, {}, {}, {}});
}

void RunPage::save_study() {
    const std::vector<Item>& items = document_.items(root_id);
    const QString offered =
        studies_->currentIndex() > 0 ? studies_->currentText() : qt(fresh_name("study1", SavedStudy(), items));
    const std::string name =
        QInputDialog::getText(this, "Save the study", "Name:", QLineEdit::Normal, offered).trimmed().toStdString();
    if (name.empty()) return;
    reporting_errors(this, [&] {
        if (document_.locked()) throw InputError("end the token game first, for it keeps the model from changing");
        SavedStudy study = form_->setup().study;
        RunOptions().take(study);
        const auto* old = find_named<SavedStudy>(items, name);
        study.name = Text(name);
        if (old != nullptr) study.notes = old->notes;
        document_.edit("Save study " + qt(name), [&](Document::Edit& edit) {
            old != nullptr ? edit.replace(study) : (void)edit.add(root_id, study);
        });
        studies_->setCurrentText(qt(name));
    });
}

void RunPage::start(const std::function<BackgroundStudy::Work(const RunSetup&, const Prepared&)>& work_for,
                    bool needs_a_measure) {
    if (running()) return show_notice("Wait for the run to end, or stop it.", true);
    try {
        follow_model();
        const bool has_measures = !all_of<Measure>(document_.items(root_id)).empty();
        RunSetup setup = needs_a_measure || has_measures ? form_->setup() : RunSetup();
        const auto* saved = find_named<SavedStudy>(document_.items(root_id), studies_->currentText().toStdString());
        if (saved != nullptr && std::ranges::equal(saved->options, setup.study.options, {}, &Text::value, &Text::value))
            setup.study.name = saved->name;
        heading_.reset();
        study_.start(work_for(setup, std::make_shared<const PreparedRun>(document_.text(), setup)));
        changed_during_run_ = false;
        show_notice("", false);
        show_state();
    } catch (const InputError& error) {
        show_notice(messages_of(error.problems()), true);
    }
}

void RunPage::run() {
    if (running()) return study_.cancel();
    start([this](const RunSetup& setup, const Prepared& prepared) {
        heading_ = prepared->heading();
        return [=, this](const StudyCallbacks& callbacks) {
            std::string trouble;
            const Report finished = prepared->run(callbacks, trouble);
            return [=, this] {
                runs.add({setup, finished, changed_during_run_});
                if (!trouble.empty()) show_notice(qt(trouble) + "\n" + warnings_of(finished), true);
            };
        };
    });
}

void RunPage::suggest() {
    start([this](const RunSetup& /*setup*/, const Prepared& prepared) {
        return [=, this](const StudyCallbacks& callbacks) {
            return [this, found = tune_study(prepared->model(), prepared->options().request, callbacks)] {
                QStringList lines{qt(found.summary)};
                for (const std::string& sentence : summary_of(found.governor)) lines << qt(sentence);
                suggested(found.governor);
                show_notice((lines << "It has been added to the model's governors.").join('\n'), false);
            };
        };
    });
}

void RunPage::trace(std::uint64_t replication) {
    start([this, replication](const RunSetup& /*setup*/, const Prepared& prepared) {
        return [=, this](const StudyCallbacks& callbacks) {
            return [this, replication, text = prepared->trace(replication, callbacks)] {
                show_text(this, QString("Replication %1").arg(replication), qt(text));
            };
        };
    });
}

void RunPage::export_model(const QString& file, std::optional<ExportFormat> format) {
    const auto work_for = [this, format, path = file.toStdString()](const RunSetup& /*setup*/,
                                                                    const Prepared& prepared) {
        return [=, this, format = format ? *format : export_format_of(path)](const StudyCallbacks& /*callbacks*/) {
            Problems warnings;
            const RunOptions& options = prepared->options();
            QStringList lines;
            for (const ExportedFile& made :
                 san::export_model(prepared->model(), options.request, format, path, options.most_states, warnings)) {
                write_file(made.path, made.content);
                lines << "Wrote " + qt(made.path.string()) + ".";
            }
            lines << messages_of(warnings.in_file_order());
            return [this, lines] { show_notice(lines.join('\n').trimmed(), false); };
        };
    };
    start(work_for, false);
}

void RunPage::show_state() {
    run_->setText(running() ? "Stop" : "Run");
    form_->setEnabled(!running());
    progress_->setVisible(running());
    progress_->setRange(0, 0);
    const KeptRun* shown = running() ? nullptr : runs.current();
    exports_->setEnabled(shown != nullptr);
    status_->setText(shown != nullptr && shown->outdated ? "The model has changed since these results." : "");
    if (isVisible()) results.show_comparison(runs.ticked());
}

void RunPage::show_progress(const BackgroundStudy::Status& status) {
    const Progress& progress = status.progress;
    QString text = QString("Part %1 of %2").arg(status.job + 1).arg(status.jobs);
    if (progress.seconds_left && !progress.results.empty()) {
        const double spent = progress.results[0].seconds;
        const double share = spent / std::max(spent + *progress.seconds_left, 1e-9);
        progress_->setRange(0, 1000);
        progress_->setValue(
            static_cast<int>(1000 * (static_cast<double>(status.job) + share) / static_cast<double>(status.jobs)));
        text += QString(", about %1 s left").arg(*progress.seconds_left, 0, 'f', 0);
    }
    if (!progress.stage.empty()) text += ", " + qt(progress.stage);
    status_->setText(text);
    if (!progress.stage.empty() || !heading_) return;
    heading_->results = progress.results;
    results.show_report(*heading_);
}

void RunPage::show_current_run() {
    results.show_report(runs.current() != nullptr ? runs.current()->report : Report());
    show_notice(warnings_of(report()), false);
    show_state();
}

void RunPage::show_notice(const QString& text, bool error) {
    const Colours& colours = colours_for(this);
    QPalette shades = palette();
    shades.setColor(QPalette::Base, error ? colours.paper : colours.note);
    shades.setColor(QPalette::Text, error ? colours.error : colours.ink);
    notice_is_error_ = error;
    notice_->setPalette(shades);
    notice_->setPlainText(text);
    notice_->setHidden(text.isEmpty());
}

QString RunPage::command() const {
    std::vector<std::string> line{"sanrun"};
    if (!report().seed) line.emplace_back("solve");
    line.push_back(document_.path().isEmpty() ? "MODEL.xml" : document_.path().toStdString());
    append(line, report().options);
    if (const KeptRun* shown = runs.current(); shown != nullptr && !shown->setup.references.empty())
        append(line, {"--compare", shown->setup.references});
    return qt(shell_command(line));
}

void RunPage::ask_and_export_report() {
    export_to(report_filter, [this](const QString& file) { export_report(document_, runs.ticked(), file); });
}

void RunPage::export_to(const QString& filter, const std::function<void(const QString&)>& write) {
    const QString file = ask_file_to_write(this, "Export", QFileInfo(document_.path()).path(), filter);
    if (!file.isEmpty()) reporting_errors(this, [&] { write(file); });
}

}  // namespace san::editor
