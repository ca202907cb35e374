#pragma once

// Holds the model that is being edited, and its undo stack. Every change is an edit that is announced item by item.

#include <QUndoStack>
#include <functional>
#include <optional>
#include <unordered_map>
#include <vector>

#include "editor/document/items.hpp"
#include "editor/signal.hpp"

namespace san::editor {

class Document : public QObject {
public:
    /// One item before and after; a missing side makes it an insertion or a removal.
    struct Change {
        Id container = root_id;
        std::size_t index = 0;
        std::optional<Item> before;
        std::optional<Item> after;
    };

    /// The model's own name and description.
    using Heading = std::pair<Text, Text>;

    /// What would change if the text that is being typed were committed.
    struct Draft {
        std::vector<Item> items;
        std::optional<Heading> heading;
    };

    /// Changes take effect at once, and are undone together.
    class Edit {
    public:
        Id add(Id container, Item item);
        /// Replaces the item that has this one's id. A submodel keeps the items that it has now.
        void replace(Item item);
        void remove(Id id);
        void set_heading(Heading heading);

        template <class T, class Change>
        void change(Id id, Change change) {
            const T* found = document.get<T>(id);
            if (found == nullptr) return;
            T copy = *found;
            change(copy);
            replace(std::move(copy));
        }

        Document& document;
        std::vector<Document::Change> changes = {};
        std::optional<Heading> old_heading = std::nullopt;

    private:
        void record(Document::Change change);
    };

    Document() { reset({}, {}); }

    /// Starts afresh, with nothing to undo.
    void reset(Model model, QString file);
    /// An edit that changes nothing leaves no step. Nothing is done while the document is locked.
    void edit(const QString& title, const std::function<void(Edit&)>& make);

    /// Any change to the document drops it.
    void set_draft(std::optional<Draft> draft);
    [[nodiscard]] bool has_draft() const { return draft_.has_value(); }
    [[nodiscard]] Model model_with_draft() const;

    [[nodiscard]] const Model& model() const { return model_; }
    [[nodiscard]] std::string text() const;
    /// Of the model, or of a submodel; empty if there is no such submodel.
    [[nodiscard]] const std::vector<Item>& items(Id container) const;
    [[nodiscard]] const Item* find(Id id) const;
    [[nodiscard]] Id container_of(Id id) const;
    template <class T>
    [[nodiscard]] const T* get(Id id) const {
        return std::get_if<T>(find(id));
    }

    /// Writes atomically. Throws InputError.
    void save_as(const QString& file);
    [[nodiscard]] const QString& path() const { return path_; }
    [[nodiscard]] bool modified() const { return !undo_stack.isClean(); }

    [[nodiscard]] bool locked() const { return locked_; }
    void set_locked(bool locked);

    QUndoStack undo_stack;
    /// Before an edit, undo, redo, reset or lock. Whatever refers to the present items must let go of them.
    Signal<> about_to_change;
    Signal<> draft_changed;
    /// An item was added, changed or removed; `root_id` for the heading.
    Signal<Id> item_changed;
    /// After all of an edit's items, after a reset, and when the path or the lock changes.
    Signal<> changed;
    Signal<> was_reset;

private:
    class Command;

    struct Location {
        Id container = root_id;
        std::size_t index = 0;
    };

    std::vector<Item>& own_items(Id container);
    void begin_change();
    void apply(Id container, std::size_t index, const std::optional<Item>& from, const std::optional<Item>& to);
    void locate(Id container, std::size_t first, std::size_t last);
    void announce(const std::vector<Change>& changes, bool heading) const;

    Model model_;
    QString path_;
    bool locked_ = false;
    std::optional<Draft> draft_;
    std::unordered_map<Id, Location> locations_;
};

}  // namespace san::editor
