#pragma once

// Shows the results of one run, with plots and the reasons for failure, and several runs side by side.

#include <QLabel>
#include <QPushButton>
#include <QStackedWidget>
#include <QTabBar>
#include <QTableWidget>

#include "editor/run/plot.hpp"
#include "editor/signal.hpp"

namespace san::editor {

/// Read-only, and selected by the row.
QTableWidget* new_table(const char* name);
/// A column with nothing in it is hidden.
void fill_table(QTableWidget& table, const Table& cells);

class ResultsView final : public QWidget {
public:
    ResultsView();

    void show_report(Report report);
    void show_comparison(const std::vector<NamedReport>& runs);
    void set_logarithmic(bool logarithmic);

    [[nodiscard]] const Report& report() const { return report_; }
    // Of the selected results; each is empty if there is none.
    [[nodiscard]] PlotData convergence() const;
    [[nodiscard]] PlotData curves() const;
    [[nodiscard]] PlotData comparison() const;

    Signal<const Result&, const Way&> replay_asked;
    Signal<const Result&> colouring_asked;

private:
    QWidget* plots_page();
    QWidget* reasons_page();
    QWidget* comparison_page();
    [[nodiscard]] const Result* chosen() const;
    void show_chosen();
    void ask_for_replay(int row);

    Report report_;
    std::vector<NamedReport> compared_;
    bool logarithmic_ = true;
    QTableWidget* table_ = new_table("results");
    Plot* convergence_ = new Plot;
    Plot* curves_ = new Plot;
    QLabel* summary_ = new QLabel;
    QLabel* diagnostics_ = new QLabel;
    QLabel* advice_ = new QLabel;
    QPushButton* colour_ = new QPushButton("Colour the net");
    QTableWidget* ways_ = new_table("ways");
    QTableWidget* cut_sets_ = new_table("cut sets");
    QTableWidget* parts_ = new_table("parts");
    QTableWidget* side_by_side_ = new_table("side by side");
    Plot* comparison_ = new Plot;
};

}  // namespace san::editor
