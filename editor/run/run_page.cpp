#include "editor/run/run_page.hpp"

#include <QClipboard>
#include <QFileDialog>
#include <QGuiApplication>
#include <QHeaderView>
#include <QMenu>
#include <QSplitter>
#include <QVBoxLayout>

#include "editor/canvas/picture.hpp"
#include "editor/run/plot.hpp"
#include "editor/run/request_form.hpp"
#include "editor/window/dialogs.hpp"
#include "formats/checkpoint.hpp"
#include "formats/command_text.hpp"
#include "formats/file.hpp"
#include "formats/results/diagnostics.hpp"

namespace san::editor {
namespace {

void fill_table(QTableWidget& table, const Table& cells) {
    table.setRowCount(static_cast<int>(cells.rows.size()));
    table.setColumnCount(static_cast<int>(cells.headings.size()));
    for (std::size_t c = 0; c < cells.headings.size(); ++c) {
        const int column = static_cast<int>(c);
        table.setHorizontalHeaderItem(column, new QTableWidgetItem(qt(cells.headings[c])));
        table.setColumnHidden(column,
                              std::ranges::all_of(cells.rows, [&](const auto& row) { return row.at(c).empty(); }));
        for (std::size_t r = 0; r < cells.rows.size(); ++r)
            table.setItem(static_cast<int>(r), column, new QTableWidgetItem(qt(cells.rows[r].at(c))));
    }
    table.resizeColumnsToContents();
}

}  // namespace

RunPage::RunPage(Document& document)
    : document_(document), form_(new RequestForm), convergence_(new Plot), curve_(new Plot) {
    auto* asking = new QWidget;
    asking->setFixedWidth(250);
    auto* column = new QVBoxLayout(asking);
    column->setContentsMargins(0, 0, 0, 0);
    for (QWidget* part : std::initializer_list<QWidget*>{form_, run_, progress_, status_}) column->addWidget(part);
    column->addStretch();
    auto* row = new QHBoxLayout(this);
    row->addWidget(asking);
    row->addWidget(results_side(), 1);
    run_->setObjectName("run");
    progress_->setTextVisible(false);
    status_->setWordWrap(true);
    status_->setTextFormat(Qt::PlainText);
    connect(run_, &QPushButton::clicked, this, &RunPage::run);
    study_.progressed.listen(this, [this](const BackgroundStudy::Status& status) { show_progress(status); });
    study_.finished.listen(this, [this](const std::vector<Result>& results) {
        show_results(results);
        show_state();
    });
    study_.suggested.listen(this, [this](const Suggestion& suggestion) {
        show_state();
        show_notice(qt(suggestion.summary) + "\nIt has been added to the model's governors.", false);
        suggested(suggestion.governor);
    });
    study_.failed.listen(this, [this](const QString& why) {
        show_results({});
        show_state();
        show_notice(why, true);
    });
    document.item_changed.listen(this, [this](Id) { outdated_ = true; });
    document.was_reset.listen(this, [this] {
        outdated_ = true;
        study_.cancel();
        show_results({});
    });
    document.changed.listen(this, [this] {
        if (isVisible()) showEvent(nullptr);
    });
    show_results({});
    show_state();
}

QWidget* RunPage::results_side() {
    notice_->setReadOnly(true);
    notice_->setObjectName("notice");
    notice_->setMaximumHeight(90);
    for (QTableWidget* table : {table_, ways_}) {
        table->setEditTriggers(QAbstractItemView::NoEditTriggers);
        table->setSelectionBehavior(QAbstractItemView::SelectRows);
        table->setSelectionMode(QAbstractItemView::SingleSelection);
        table->verticalHeader()->hide();
        table->horizontalHeader()->setStretchLastSection(true);
        table->horizontalHeader()->setDefaultAlignment(Qt::AlignLeft);
    }
    table_->setObjectName("results");
    ways_->setObjectName("ways");
    diagnostics_->setObjectName("diagnostics");
    diagnostics_->setWordWrap(true);
    logarithmic_->setChecked(true);
    connect(table_, &QTableWidget::itemSelectionChanged, this, &RunPage::show_plots);
    connect(logarithmic_, &QCheckBox::toggled, this, &RunPage::show_plots);
    auto* copy = new QPushButton("Copy command");
    copy->setToolTip("The sanrun command that gives these results from the saved file");
    connect(copy, &QPushButton::clicked, this, [this] { QGuiApplication::clipboard()->setText(command()); });
    auto* menu = new QMenu(this);
    menu->addAction("Results as CSV…", this, [this] {
        export_to("CSV table (*.csv)",
                  [this](const QString& file) { write_file(file.toStdString(), to_csv(report_)); });
    });
    menu->addAction("Convergence plot…", this,
                    [this] { export_to(picture_filter, [this](const QString& file) { export_plot(file, false); }); });
    QAction* curve = menu->addAction("Sweep or time plot…", this, [this] {
        export_to(picture_filter, [this](const QString& file) { export_plot(file, true); });
    });
    connect(menu, &QMenu::aboutToShow, this, [this, curve] { curve->setEnabled(!curve_->isHidden()); });
    auto* save = new QPushButton("Export");
    save->setMenu(menu);
    auto* bar = new QHBoxLayout(exports_);
    bar->setContentsMargins(0, 0, 0, 0);
    bar->addWidget(logarithmic_, 1);
    bar->addWidget(copy);
    bar->addWidget(save);
    auto* plots = new QWidget;
    auto* pair = new QHBoxLayout(plots);
    pair->setContentsMargins(0, 0, 0, 0);
    pair->addWidget(convergence_, 1);
    pair->addWidget(curve_, 1);
    auto* split = new QSplitter(Qt::Vertical);
    split->addWidget(table_);
    split->addWidget(plots);
    split->addWidget(ways_);
    split->setSizes({2500, 5000, 2500});
    auto* side = new QWidget;
    auto* column = new QVBoxLayout(side);
    column->setContentsMargins(0, 0, 0, 0);
    column->addWidget(notice_);
    column->addWidget(split, 1);
    column->addWidget(diagnostics_);
    column->addWidget(exports_);
    return side;
}

void RunPage::showEvent(QShowEvent* /*event*/) {
    form_->offer(document_.model());
    if (!running()) show_state();
}

bool RunPage::read_form() {
    try {
        form_->offer(document_.model());
        request_ = form_->request();
        return true;
    } catch (const InputError& error) {
        show_notice(qt(error.problems().front().message), true);
        return false;
    }
}

void RunPage::suggest() {
    if (running() || !read_form()) return;
    show_results({});
    study_.start(document_.text(), request_, BackgroundStudy::Work::tune);
    show_state();
    status_->setText("Looking for a governor…");
}

void RunPage::run() {
    if (running()) return study_.cancel();
    if (!read_form()) return;
    exact_ = form_->exact();
    outdated_ = false;
    report_ = {document_.model().name.value, exact_ ? std::nullopt : std::optional(request_.settings.seed), {}, {}, {}};
    report_.model_hash = model_hash(document_.model());
    report_.options = words_for(request_);
    // The seed comes last, and solving takes none.
    if (exact_) report_.options.resize(report_.options.size() - 2);
    for (const Sweep& sweep : request_.sweeps) report_.swept.push_back(sweep.parameter);
    show_results({});
    study_.start(document_.text(), request_, exact_ ? BackgroundStudy::Work::solve : BackgroundStudy::Work::simulate);
    show_state();
}

void RunPage::show_state() {
    run_->setText(running() ? "Stop" : "Run");
    form_->setEnabled(!running());
    progress_->setVisible(running());
    progress_->setRange(0, 0);
    exports_->setEnabled(!running() && !report_.results.empty());
    QStringList lines;
    if (report_.seed && !report_.results.empty()) lines << "Seed " + QString::number(*report_.seed) + ".";
    if (outdated_ && !report_.results.empty()) lines << "The model has changed since these results.";
    status_->setText(lines.join('\n'));
}

void RunPage::show_progress(const BackgroundStudy::Status& status) {
    const Progress& progress = status.progress;
    QString text = QString("Run %1 of %2").arg(status.job + 1).arg(status.jobs);
    if (progress.seconds_left && !progress.results.empty()) {
        const double spent = progress.results[0].seconds;
        const double share = spent / std::max(spent + *progress.seconds_left, 1e-9);
        progress_->setRange(0, 1000);
        progress_->setValue(
            static_cast<int>(1000 * (static_cast<double>(status.job) + share) / static_cast<double>(status.jobs)));
        text += QString(", about %1 s left").arg(*progress.seconds_left, 0, 'f', 0);
    }
    if (!progress.stage.empty()) text += ", " + QString::fromStdString(progress.stage);
    status_->setText(text);
    if (progress.stage.empty()) show_results(progress.results);
}

void RunPage::show_results(const std::vector<Result>& results) {
    report_.results = results;
    const Table cells = results.empty() ? Table() : tabulate(report_);
    {
        const QSignalBlocker quiet(table_);
        const int current = table_->currentRow();
        fill_table(*table_, cells);
        table_->selectRow(current >= 0 && current < table_->rowCount() ? current : 0);
    }
    QStringList warnings;
    for (const Result& result : results) {
        for (const Warning& warning : result.estimate.warnings)
            warnings << qt(title(result, report_.swept) + ": " + warning.message);
    }
    show_notice(running() ? "" : warnings.join('\n'), false);
    show_plots();
}

void RunPage::show_plots() {
    const auto row = static_cast<std::size_t>(table_->currentRow());
    const Result* chosen = row < report_.results.size() ? &report_.results[row] : nullptr;
    const PlotData curves = chosen != nullptr ? curves_through(report_, *chosen) : PlotData();
    convergence_->show_data(chosen != nullptr ? convergence_of(*chosen, report_.swept) : PlotData(),
                            logarithmic_->isChecked());
    curve_->show_data(curves, logarithmic_->isChecked());
    curve_->setHidden(curves.curves.empty());
    convergence_->setHidden(exact_ && !curves.curves.empty());
    show_diagnostics(chosen);
}

void RunPage::show_diagnostics(const Result* result) {
    const Table ways = result != nullptr ? ways_table(*result) : Table();
    fill_table(*ways_, ways);
    ways_->setHidden(ways.rows.empty());
    const Table figures = result != nullptr ? diagnostics_table({{}, {}, {}, {*result}, {}}) : Table();
    QStringList parts;
    for (std::size_t c = 1; c < figures.headings.size() && !figures.rows.empty(); ++c)
        parts << qt(figures.headings[c] + ": " + figures.rows[0][c]);
    diagnostics_->setText(parts.join("  ·  "));
}

void RunPage::show_notice(const QString& text, bool error) {
    notice_->setStyleSheet(
        QString("QPlainTextEdit { color: #263238; background: %1; }").arg(error ? "#FFEBEE" : "#FFF8E1"));
    notice_->setPlainText(text);
    notice_->setHidden(text.isEmpty());
}

QString RunPage::command() const {
    std::vector<std::string> line{"sanrun"};
    if (exact_) line.emplace_back("solve");
    line.push_back(document_.path().isEmpty() ? "MODEL.xml" : document_.path().toStdString());
    append(line, report_.options);
    return qt(shell_command(line));
}

void RunPage::export_plot(const QString& file, bool curve) {
    const Plot* plot = curve && !curve_->isHidden() ? curve_ : convergence_;
    export_picture(*plot->scene(), plot->chart()->sceneBoundingRect(), file);
}

void RunPage::export_to(const QString& filter, const std::function<void(const QString&)>& write) {
    const QString file = ask_file_to_write(this, "Export", QFileInfo(document_.path()).path(), filter);
    if (!file.isEmpty()) reporting_errors(this, [&] { write(file); });
}

}  // namespace san::editor
