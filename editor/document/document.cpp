#include "editor/document/document.hpp"

#include <utility>

#include "formats/file.hpp"
#include "formats/model_file.hpp"

namespace san::editor {

class Document::Command final : public QUndoCommand {
public:
    Command(const QString& title, Edit edit) : QUndoCommand(title), edit_(std::move(edit)) {}

    void undo() override {
        edit_.document.begin_change();
        std::for_each(edit_.changes.rbegin(), edit_.changes.rend(), [&](const Change& change) {
            edit_.document.apply(change.container, change.index, change.after, change.before);
        });
        finish();
    }

    // The edit had taken effect before it was pushed.
    void redo() override {
        if (std::exchange(first_time_, false))
            return edit_.document.announce(edit_.changes, edit_.old_heading.has_value());
        edit_.document.begin_change();
        for (const Change& change : edit_.changes)
            edit_.document.apply(change.container, change.index, change.before, change.after);
        finish();
    }

private:
    void finish() {
        Model& model = edit_.document.model_;
        if (edit_.old_heading) {
            std::swap(model.name, edit_.old_heading->first);
            std::swap(model.notes.description, edit_.old_heading->second);
        }
        edit_.document.announce(edit_.changes, edit_.old_heading.has_value());
    }

    Edit edit_;
    bool first_time_ = true;
};

void Document::Edit::record(Document::Change change) {
    document.apply(change.container, change.index, change.before, change.after);
    changes.push_back(std::move(change));
}

Id Document::Edit::add(Id container, Item item) {
    assign_ids(item, true);
    const Id id = id_of(item);
    record({container, document.items(container).size(), std::nullopt, std::move(item)});
    return id;
}

void Document::Edit::replace(Item item) {
    const Item* old = document.find(id_of(item));
    if (old == nullptr) return;
    if (auto* submodel = std::get_if<Submodel>(&item)) submodel->items = std::get<Submodel>(*old).items;
    if (write_item(item) == write_item(*old)) return;
    assign_ids(item);
    const Location at = document.locations_.at(id_of(item));
    record({at.container, at.index, *old, std::move(item)});
}

void Document::Edit::remove(Id id) {
    if (const Item* old = document.find(id))
        record({document.locations_.at(id).container, document.locations_.at(id).index, *old, std::nullopt});
}

void Document::Edit::set_heading(Heading heading) {
    Model& model = document.model_;
    if (heading.first.value == model.name.value && heading.second.value == model.notes.description.value) return;
    if (!old_heading) old_heading = {model.name, model.notes.description};
    std::tie(model.name, model.notes.description) = std::move(heading);
}

void Document::reset(Model model, QString file) {
    begin_change();
    model_ = std::move(model);
    path_ = std::move(file);
    locked_ = false;
    for (Item& item : model_.items) assign_ids(item, true);
    locations_.clear();
    locate(root_id, 0, model_.items.size());
    undo_stack.clear();
    was_reset();
    changed();
}

void Document::edit(const QString& title, const std::function<void(Edit&)>& make) {
    if (locked_) return;
    begin_change();
    Edit edit{*this};
    make(edit);
    if (!edit.changes.empty() || edit.old_heading) undo_stack.push(new Command(title, std::move(edit)));
}

void Document::begin_change() {
    about_to_change();
    if (draft_) set_draft(std::nullopt);
}

void Document::set_draft(std::optional<Draft> draft) {
    draft_ = std::move(draft);
    draft_changed();
}

Model Document::model_with_draft() const {
    Model model = model_;
    if (!draft_) return model;
    if (draft_->heading) std::tie(model.name, model.notes.description) = *draft_->heading;
    for (const Item& item : draft_->items) {
        if (!locations_.contains(id_of(item))) continue;
        const auto [container, index] = locations_.at(id_of(item));
        auto* submodel =
            container != root_id ? &std::get<Submodel>(model.items[locations_.at(container).index]) : nullptr;
        Item& old = (submodel != nullptr ? submodel->items : model.items)[index];
        // A draft of a submodel may hold items that have changed since.
        std::holds_alternative<Submodel>(item) ? void(notes_of(old) = notes_of(item)) : void(old = item);
    }
    return model;
}

void Document::announce(const std::vector<Change>& changes, bool heading) const {
    for (const Change& change : changes) item_changed(id_of(change.after ? *change.after : *change.before));
    if (heading) item_changed(root_id);
    changed();
}

std::vector<Item>& Document::own_items(Id container) {
    return container == root_id ? model_.items : std::get<Submodel>(model_.items[locations_.at(container).index]).items;
}

void Document::apply(Id container, std::size_t index, const std::optional<Item>& from, const std::optional<Item>& to) {
    std::vector<Item>& list = own_items(container);
    const auto at = list.begin() + static_cast<std::ptrdiff_t>(index);
    if (from && to) {
        *at = *to;
    } else if (to) {
        list.insert(at, *to);
    } else {
        for (const Item& inner : items(id_of(*at))) locations_.erase(id_of(inner));
        locations_.erase(id_of(*at));
        list.erase(at);
    }
    locate(container, index, from && to ? index + 1 : list.size());
}

void Document::locate(Id container, std::size_t first, std::size_t last) {
    for (std::size_t i = first; i < last; ++i) {
        const Id id = id_of(own_items(container)[i]);
        locations_[id] = {container, i};
        locate(id, 0, items(id).size());
    }
}

const std::vector<Item>& Document::items(Id container) const {
    static const std::vector<Item> none;
    if (container == root_id) return model_.items;
    const auto* submodel = get<Submodel>(container);
    return submodel != nullptr ? submodel->items : none;
}

const Item* Document::find(Id id) const {
    const auto found = locations_.find(id);
    return found == locations_.end() ? nullptr : &items(found->second.container)[found->second.index];
}

Id Document::container_of(Id id) const {
    const auto found = locations_.find(id);
    return found == locations_.end() ? root_id : found->second.container;
}

std::string Document::text() const { return write_model(model_); }

void Document::save_as(const QString& file) {
    write_file(file.toStdString(), text());
    path_ = file;
    undo_stack.setClean();
    changed();
}

void Document::set_locked(bool locked) {
    begin_change();
    locked_ = locked;
    changed();
}

}  // namespace san::editor
