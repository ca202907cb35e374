#pragma once

// The panel that lists what is not drawn: parameters, functions, measures, governors, submodels and studies.

#include <QTreeWidget>
#include <map>

#include "editor/document/document.hpp"

namespace san::editor {

class Outline final : public QTreeWidget {
public:
    explicit Outline(Document& document);

    /// Adds an item under a name that is free, and picks it.
    void add(Id container, Item item);
    void remove_current();
    void copy_current() const;
    /// Adds what the clipboard holds of the kinds that are listed here.
    void paste();

    Signal<Id> picked;
    /// The new item awaits its name.
    Signal<Id> added;

protected:
    void keyPressEvent(QKeyEvent* event) override;

private:
    void refill();
    void list(QTreeWidgetItem& under, const Item& item);

    Document& document_;
    std::map<Id, QTreeWidgetItem*> rows_;
    bool stale_ = false;
};

}  // namespace san::editor
