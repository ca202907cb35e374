#include "editor/panels/outline.hpp"

#include <QApplication>
#include <QClipboard>
#include <QHeaderView>
#include <QKeyEvent>
#include <QMenu>

#include <utility>

#include "formats/model_file.hpp"

namespace san::editor {
namespace {

std::optional<int> group_of(const Item& item) {
    if (std::holds_alternative<Parameter>(item)) return 0;
    if (std::holds_alternative<Function>(item)) return 1;
    if (std::holds_alternative<Measure>(item)) return 2;
    if (std::holds_alternative<Governor>(item)) return 3;
    if (std::holds_alternative<Submodel>(item)) return 4;
    if (std::holds_alternative<SavedStudy>(item)) return 5;
    return std::nullopt;
}

Id id_in(const QTreeWidgetItem* row) { return row != nullptr ? row->data(0, Qt::UserRole).toULongLong() : root_id; }

}  // namespace

Outline::Outline(Document& document) : document_(document) {
    setObjectName("outline");
    setColumnCount(2);
    setHeaderHidden(true);
    setIndentation(12);
    setHorizontalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
    setFrameShape(QFrame::NoFrame);
    header()->setSectionResizeMode(0, QHeaderView::ResizeToContents);
    setContextMenuPolicy(Qt::ActionsContextMenu);
    addAction("Remove", this, &Outline::remove_current);
    connect(this, &QTreeWidget::currentItemChanged, this, [this](const QTreeWidgetItem* row) { picked(id_in(row)); });
    connect(this, &QTreeWidget::itemClicked, this, [this](const QTreeWidgetItem* row) { picked(id_in(row)); });
    document.item_changed.listen(this, [this](Id id) {
        const Item* item = document_.find(id);
        stale_ = stale_ || rows_.contains(id) || (item != nullptr && group_of(*item));
    });
    document.changed.listen(this, [this] {
        if (std::exchange(stale_, false)) refill();
    });
    document.was_reset.listen(this, [this] { refill(); });
    refill();
}

void Outline::list(QTreeWidgetItem& under, const Item& item) {
    const auto* parameter = std::get_if<Parameter>(&item);
    const QString detail = parameter != nullptr                    ? qt(parameter->value.value)
                           : std::holds_alternative<Measure>(item) ? qt(tag_of(item))
                                                                   : "";
    auto* row = new QTreeWidgetItem(&under, {qt(name_of(item).value), detail});
    row->setData(0, Qt::UserRole, QVariant::fromValue<qulonglong>(id_of(item)));
    row->setToolTip(0, qt(notes_of(item).description.value).simplified().toHtmlEscaped());
    row->setForeground(1, QColor(Qt::gray).darker(115));
    rows_[id_of(item)] = row;
    if (!std::holds_alternative<Submodel>(item)) return;
    for (const Item& inner : document_.items(id_of(item))) {
        if (group_of(inner)) list(*row, inner);
    }
}

void Outline::refill() {
    const QSignalBlocker quiet(this);
    const Id current = id_in(currentItem());
    clear();
    rows_.clear();
    QFont bold = font();
    bold.setBold(true);
    for (const char* title : {"Parameters", "Functions", "Measures", "Governors", "Submodels", "Studies"})
        (new QTreeWidgetItem(this, {title}))->setFont(0, bold);
    for (const Item& item : document_.items(root_id)) {
        if (const std::optional<int> group = group_of(item)) list(*topLevelItem(*group), item);
    }
    expandAll();
    if (rows_.contains(current)) setCurrentItem(rows_.at(current));
}

void Outline::add(Id container, Item item) {
    name_of(item) = Text(fresh_name(name_of(item).value, item, document_.items(container)));
    Id id = root_id;
    document_.edit("Add " + qt(name_of(item).value), [&](Document::Edit& edit) { id = edit.add(container, item); });
    if (!rows_.contains(id)) return;
    setCurrentItem(rows_.at(id));
    added(id);
}

void Outline::remove_current() {
    const Item* item = document_.find(id_in(currentItem()));
    if (item != nullptr)
        document_.edit("Remove " + qt(name_of(*item).value),
                       [id = id_of(*item)](Document::Edit& edit) { edit.remove(id); });
}

void Outline::copy_current() const {
    const Item* item = document_.find(id_in(currentItem()));
    if (item == nullptr) return;
    Model part;
    part.items.push_back(*item);
    QApplication::clipboard()->setText(qt(write_model(part)));
}

void Outline::paste() {
    Problems ignored;
    Model part = read_model(QApplication::clipboard()->text().toStdString(), "", ignored).value_or(Model());
    document_.edit("Paste", [&](Document::Edit& edit) {
        for (Item& item : part.items) {
            if (!group_of(item)) continue;
            name_of(item) = Text(fresh_name(name_of(item).value, item, document_.items(root_id)));
            edit.add(root_id, item);
        }
    });
}

void Outline::keyPressEvent(QKeyEvent* event) {
    event->matches(QKeySequence::Delete) ? remove_current() : QTreeWidget::keyPressEvent(event);
}

}  // namespace san::editor
