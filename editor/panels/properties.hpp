#pragma once

// The panel that edits the fields of one item or several, of one state of a governor, or of the model itself.

#include <QScrollArea>
#include <set>

#include "editor/document/checker.hpp"
#include "editor/panels/code_edit.hpp"

namespace san::editor {

class Properties final : public QScrollArea {
public:
    explicit Properties(Document& document);

    /// `part`, if given, is an arc of the item, whose section is opened.
    void show_item(Id item, Id state = root_id, Id part = root_id);
    /// Two or more, to be edited together.
    void show_items(std::vector<Id> items);
    void underline(const std::vector<Finding>& findings);
    /// Puts the cursor in the first field.
    void start_typing();
    [[nodiscard]] Id item() const { return item_; }

    /// Why an edit was not made.
    Signal<QString> refused;
    /// The user is done with a field.
    Signal<> left;

private:
    class Page;

    void rebuild();
    void apply(Page& page, const std::function<void()>& change, bool reshapes);
    void draft(const Page& page);
    void plot();
    void gather_faults();

    Document& document_;
    Id item_ = root_id;
    Id state_ = root_id;
    std::vector<Id> several_;
    std::vector<Finding> findings_;
    std::vector<CodeEdit::Fault> faults_;
    Page* page_ = nullptr;
    bool stale_ = false;
    bool applying_ = false;
    std::set<Id> toggled_;
};

}  // namespace san::editor
