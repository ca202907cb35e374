#include "editor/panels/problem_list.hpp"

#include <QStyle>

namespace san::editor {

ProblemList::ProblemList(Document& document) : checker_(document) {
    setObjectName("problems");
    setWordWrap(true);
    setFrameShape(QFrame::NoFrame);
    setHorizontalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
    checker_.checked.listen(this, [this] { refill(); });
    const auto pick = [this](const QListWidgetItem* entry) {
        picked(findings_.at(static_cast<std::size_t>(row(entry))));
    };
    connect(this, &QListWidget::itemClicked, this, pick);
    connect(this, &QListWidget::itemActivated, this, pick);
}

void ProblemList::set_damage(std::vector<Problem> damage) {
    damage_ = std::move(damage);
    refill();
}

void ProblemList::refill() {
    findings_.clear();
    for (const Problem& problem : damage_) findings_.push_back({problem});
    findings_.insert(findings_.end(), checker_.findings().begin(), checker_.findings().end());
    clear();
    const QIcon error = style()->standardIcon(QStyle::SP_MessageBoxCritical);
    const QIcon warning = style()->standardIcon(QStyle::SP_MessageBoxWarning);
    for (const Finding& finding : findings_)
        addItem(new QListWidgetItem(finding.problem.severity == Severity::error ? error : warning,
                                    qt(finding.problem.message)));
    refilled();
}

}  // namespace san::editor
