#pragma once

// Builds forms whose fields write straight into an element of the model, and then report the change.

#include <QFormLayout>
#include <QWidget>
#include <functional>
#include <set>
#include <span>

#include "editor/document/document.hpp"
#include "editor/panels/code_edit.hpp"

namespace san::editor {

class Form {
public:
    struct Owner {
        const Document& document;
        /// Whose names are offered as completions.
        Id container = root_id;
        /// Runs a change to the element, unless the form is out of date. After one that reshapes it, the form is.
        std::function<void(const std::function<void()>& change, bool reshapes)> apply;
        /// The parts whose sections the user has turned from open to shut, or back.
        std::set<Id>& toggled;
        /// Is told while the element holds, for a moment, what is being typed.
        std::function<void()> draft;
        /// The user is done with a field.
        std::function<void()> leave;
        const std::vector<CodeEdit::Fault>& faults;
    };

    Form(const Owner& owner, QWidget& widget);

    void field(std::string_view key, Text& text, CodeEdit::Kind kind) { field(key, std::vector{&text}, kind); }
    /// One field for the same text of several elements.
    void field(std::string_view key, const std::vector<Text*>& texts, CodeEdit::Kind kind);
    void remark(const QString& text);
    /// A `current` beyond the words shows none.
    void picker(std::string_view key, std::span<const std::string_view> words, std::size_t current,
                const std::function<void(std::size_t)>& pick);
    /// A part under a title, with a button that removes it. `fill` runs when it is first opened.
    void section(const QString& title, Id id, bool open, const std::function<void()>& remove,
                 const std::function<void(Form&)>& fill);
    /// An entry of the form's one "Add" menu.
    void offer(std::string_view tag, const std::function<void()>& add);
    /// Comes last.
    void finish(const QString& adding = "Add");

    /// Goes under the first section.
    QWidget* illustration = nullptr;

private:
    const Owner& owner_;
    QFormLayout* rows_;
    std::vector<std::pair<QString, std::function<void()>>> offers_;
};

/// Fills a form with all that the file format can say of an item, or of one state of a governor. The items of a
/// submodel and the states of a governor are left to their canvases.
void fill_form(Form& form, Item& item);
void fill_form(Form& form, GovernorState& state);
/// With the fields that the items have in common, other than their names.
void fill_form(Form& form, std::vector<Item>& items);

}  // namespace san::editor
