#include "editor/run/results_view.hpp"

#include <QHeaderView>
#include <QSplitter>
#include <QVBoxLayout>

#include "formats/results/diagnostics.hpp"
#include "formats/results/summary.hpp"

namespace san::editor {
namespace {

enum class View { plots, reasons, comparison };

QSplitter* one_above_the_other(QWidget* upper, QWidget* lower) {
    auto* split = new QSplitter(Qt::Vertical);
    split->addWidget(upper);
    split->addWidget(lower);
    split->setSizes({2600, 7400});
    split->setChildrenCollapsible(false);
    return split;
}

void refill_keeping_row(QTableWidget& table, const Table& cells) {
    const QSignalBlocker quiet(table);
    const int current = table.currentRow();
    fill_table(table, cells);
    table.selectRow(current >= 0 && current < table.rowCount() ? current : 0);
}

}  // namespace

QTableWidget* new_table(const char* name) {
    auto* table = new QTableWidget;
    table->setObjectName(name);
    table->setEditTriggers(QAbstractItemView::NoEditTriggers);
    table->setSelectionBehavior(QAbstractItemView::SelectRows);
    table->setSelectionMode(QAbstractItemView::SingleSelection);
    table->setHorizontalScrollMode(QAbstractItemView::ScrollPerPixel);
    table->setWordWrap(false);
    table->verticalHeader()->hide();
    table->verticalHeader()->setDefaultSectionSize(table->fontMetrics().height() + 7);
    table->horizontalHeader()->setStretchLastSection(true);
    table->horizontalHeader()->setDefaultAlignment(Qt::AlignLeft);
    return table;
}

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

ResultsView::ResultsView() {
    auto* bar = new QTabBar;
    bar->setObjectName("views");
    bar->setExpanding(false);
    for (const char* title : {"Results", "Why it fails", "Compare runs"}) bar->addTab(title);
    auto* details = new QStackedWidget;
    details->addWidget(plots_page());
    details->addWidget(reasons_page());
    auto* views = new QStackedWidget;
    views->addWidget(one_above_the_other(table_, details));
    views->addWidget(comparison_page());
    auto* column = new QVBoxLayout(this);
    column->setContentsMargins(0, 0, 0, 0);
    column->setSpacing(0);
    column->addWidget(bar);
    column->addWidget(views);
    connect(bar, &QTabBar::currentChanged, this, [details, views](int tab) {
        details->setCurrentIndex(static_cast<View>(tab) == View::reasons ? 1 : 0);
        views->setCurrentIndex(static_cast<View>(tab) == View::comparison ? 1 : 0);
    });
    connect(table_, &QTableWidget::itemSelectionChanged, this, &ResultsView::show_chosen);
    show_chosen();
}

QWidget* ResultsView::plots_page() {
    auto* page = new QWidget;
    auto* column = new QVBoxLayout(page);
    column->setContentsMargins(0, 0, 0, 0);
    auto* pair = new QHBoxLayout;
    pair->addWidget(convergence_, 1);
    pair->addWidget(curves_, 1);
    column->addLayout(pair, 1);
    summary_->setObjectName("summary");
    diagnostics_->setObjectName("diagnostics");
    for (QLabel* label : {summary_, diagnostics_}) {
        label->setWordWrap(true);
        label->setTextFormat(Qt::PlainText);
        column->addWidget(label);
    }
    return page;
}

QWidget* ResultsView::reasons_page() {
    auto* page = new QWidget;
    auto* column = new QVBoxLayout(page);
    column->setContentsMargins(0, 0, 0, 0);
    auto* bar = new QHBoxLayout;
    advice_->setWordWrap(true);
    bar->addWidget(advice_, 1);
    bar->addWidget(colour_);
    column->addLayout(bar);
    column->addWidget(ways_, 1);
    auto* pair = new QHBoxLayout;
    pair->addWidget(cut_sets_);
    pair->addWidget(parts_);
    column->addLayout(pair, 1);
    colour_->setObjectName("colour");
    colour_->setToolTip("Marks each activity with the share of the failures that it takes part in");
    ways_->viewport()->setCursor(Qt::PointingHandCursor);
    connect(ways_, &QTableWidget::cellClicked, this, &ResultsView::ask_for_replay);
    connect(ways_, &QTableWidget::cellActivated, this, &ResultsView::ask_for_replay);
    connect(colour_, &QPushButton::clicked, this, [this] {
        if (chosen() != nullptr) colouring_asked(*chosen());
    });
    return page;
}

QWidget* ResultsView::comparison_page() {
    connect(side_by_side_, &QTableWidget::itemSelectionChanged, this,
            [this] { comparison_->show_data(comparison(), logarithmic_); });
    return one_above_the_other(side_by_side_, comparison_);
}

void ResultsView::ask_for_replay(int row) {
    if (chosen() == nullptr) return;
    // A run that goes on may replace the report meanwhile.
    const Result result = *chosen();
    replay_asked(result, result.ways.at(static_cast<std::size_t>(row)));
}

const Result* ResultsView::chosen() const {
    const auto row = static_cast<std::size_t>(table_->currentRow());
    return row < report_.results.size() ? &report_.results[row] : nullptr;
}

PlotData ResultsView::convergence() const {
    return chosen() != nullptr ? convergence_of(*chosen(), report_.swept) : PlotData();
}

PlotData ResultsView::curves() const { return chosen() != nullptr ? curves_through(report_, *chosen()) : PlotData(); }

PlotData ResultsView::comparison() const {
    const QTableWidgetItem* title = side_by_side_->item(side_by_side_->currentRow(), 0);
    return title != nullptr ? comparison_of(compared_, title->text().toStdString()) : PlotData();
}

void ResultsView::set_logarithmic(bool logarithmic) {
    logarithmic_ = logarithmic;
    show_chosen();
    comparison_->show_data(comparison(), logarithmic_);
}

void ResultsView::show_report(Report report) {
    report_ = std::move(report);
    refill_keeping_row(*table_, report_.results.empty() ? Table() : tabulate(report_));
    show_chosen();
}

void ResultsView::show_comparison(const std::vector<NamedReport>& runs) {
    compared_ = by_governor(runs);
    refill_keeping_row(*side_by_side_, side_by_side(runs));
    comparison_->show_data(comparison(), logarithmic_);
}

void ResultsView::show_chosen() {
    const Result none;
    const Result& result = chosen() != nullptr ? *chosen() : none;
    const PlotData through = curves();
    convergence_->show_data(convergence(), logarithmic_);
    curves_->show_data(through, logarithmic_);
    curves_->setHidden(through.curves.empty());
    convergence_->setHidden(result.states && !through.curves.empty());

    QStringList parts;
    for (const std::string& sentence : chosen() != nullptr ? summary_of(result) : std::vector<std::string>())
        parts << qt(sentence);
    summary_->setText(parts.join(' '));
    parts.clear();
    const Table figures = diagnostics_table({{}, {}, {}, {result}, {}});
    for (std::size_t c = 1; c < figures.headings.size() && !figures.rows.empty(); ++c)
        parts << qt(figures.headings[c] + ": " + figures.rows[0][c]);
    diagnostics_->setText(parts.join("  ·  "));

    fill_table(*ways_, ways_table(result));
    fill_table(*cut_sets_, cut_sets_table(result));
    fill_table(*parts_, parts_table(result));
    for (QTableWidget* table : {cut_sets_, parts_}) table->setHidden(table->rowCount() == 0);
    colour_->setEnabled(!result.ways.empty());
    advice_->setText(result.ways.empty() ? "Simulate with “Show how it fails” to list the ways to this result."
                                         : "Click a row to replay it on the net.");
}

}  // namespace san::editor
