#include "editor/run/run_list.hpp"

#include <QHeaderView>

#include "formats/command_text.hpp"

namespace san::editor {

RunList::RunList() {
    setObjectName("runs");
    setHeaderLabels({"Run", "Settings"});
    setRootIsDecorated(false);
    setEditTriggers(NoEditTriggers);
    setToolTip("Ticked runs are compared and reported. Double-click to rename; right-click for more.");
    header()->resizeSection(0, 190);
    setFixedHeight(5 * fontMetrics().height() + 14);
    setContextMenuPolicy(Qt::ActionsContextMenu);
    const auto rename = [this] {
        if (currentItem() != nullptr) editItem(currentItem(), 0);
    };
    addAction("Rename", this, rename);
    addAction("Use its settings", this, [this] {
        if (current() != nullptr) setup_asked(current()->setup);
    });
    addAction("Remove", this, &RunList::remove_current);
    connect(this, &QTreeWidget::itemDoubleClicked, this, rename);
    connect(this, &QTreeWidget::currentItemChanged, this, [this] { changed(); });
    connect(this, &QTreeWidget::itemChanged, this, [this] { changed(); });
}

void RunList::add(KeptRun run) {
    const SavedStudy& study = run.setup.study;
    const Text& hint = study.name.given() ? study.name : study.option(run.report.seed ? "governor" : "method");
    auto* row = new QTreeWidgetItem({QString("run %1").arg(++count_) + (hint.given() ? ": " + qt(hint.value) : ""),
                                     qt(shell_command(run.report.options))});
    row->setFlags(row->flags() | Qt::ItemIsEditable);
    row->setCheckState(0, Qt::Checked);
    runs_.push_back(std::move(run));
    addTopLevelItem(row);
    setCurrentItem(row);
}

void RunList::remove_current() {
    if (current() == nullptr) return;
    {
        const QSignalBlocker quiet(this);
        runs_.erase(runs_.begin() + indexOfTopLevelItem(currentItem()));
        delete currentItem();
    }
    changed();
}

void RunList::forget_all() {
    runs_.clear();
    count_ = 0;
    clear();
    changed();
}

void RunList::mark_outdated() {
    for (KeptRun& run : runs_) run.outdated = true;
}

const KeptRun* RunList::current() const {
    const auto row = static_cast<std::size_t>(indexOfTopLevelItem(currentItem()));
    return row < runs_.size() ? &runs_[row] : nullptr;
}

std::vector<NamedReport> RunList::ticked() const {
    std::vector<NamedReport> reports;
    for (std::size_t i = 0; i < runs_.size(); ++i) {
        const QTreeWidgetItem* row = topLevelItem(static_cast<int>(i));
        if (row->checkState(0) != Qt::Checked) continue;
        reports.push_back(
            {row->text(0).toStdString() + (runs_[i].outdated ? " (earlier model)" : ""), runs_[i].report});
    }
    return reports;
}

}  // namespace san::editor
