// Lays the file format's schema out as a form, so that whatever a file can say can be edited.

#include <utility>

#include "editor/panels/form.hpp"
#include "formats/results/summary.hpp"
#include "formats/schema.hpp"

namespace san::editor {
namespace {

template <class T>
void fill_fields(Form& form, T& element);

template <class T>
QString title_of(const T& part, std::size_t number) {
    QString tag = qt(schema::tag_of(part));
    if constexpr (std::is_same_v<T, Arc>) return tag + " " + qt(part.gate.given() ? part.gate.value : part.place.value);
    if constexpr (std::is_same_v<T, Transition>) return tag + " to " + qt(part.to.value);
    if constexpr (requires { part.activity; }) return tag + " " + qt(part.activity.value);
    if constexpr (requires { part.name; }) return tag + " " + qt(part.name.value);
    return tag + " " + QString::number(number + 1);
}

struct FieldVisitor {
    void name(std::string_view key, Text& text) const {
        if (key != "version") form.field(key, text, CodeEdit::Kind::name);
    }
    void code(std::string_view key, Code& code) const { form.field(key, code, CodeEdit::Kind::expression); }
    void body(Code& code) const { form.field("code", code, CodeEdit::Kind::statements); }
    void drawn(Notes& /*notes*/) const {}

    template <class Enum>
    void choice(std::string_view key, Enum& value, schema::Names words) const {
        form.picker(key, words, static_cast<std::size_t>(value),
                    [&value](std::size_t picked) { value = static_cast<Enum>(picked); });
    }

    template <class T>
    void child(std::optional<T>& part) const {
        const std::string_view title = std::is_same_v<T, Distribution>
                                           ? "distribution"
                                           : (std::is_same_v<T, Reactivation> ? "reactivation" : "table");
        if (!part) return form.offer(title, [&part] { part.emplace(); });
        form.section(
            qt(title), part->notes.id, !std::is_same_v<T, MarkingTable>, [&part] { part.reset(); },
            [&inside = *part](Form& inner) { fill_fields(inner, inside); });
    }

    template <class T>
    void children(std::vector<T>& parts, schema::Names tags = schema::tags<T>) const {
        if constexpr (!std::is_same_v<T, Item> && !std::is_same_v<T, GovernorState>) {
            for (std::size_t i = 0; i < parts.size(); ++i) {
                const bool open = !std::is_same_v<T, Arc> && !std::is_same_v<T, FactorRule>;
                form.section(
                    title_of(parts[i], i), parts[i].notes.id, open,
                    [&parts, i] { parts.erase(parts.begin() + static_cast<std::ptrdiff_t>(i)); },
                    [&part = parts[i]](Form& inner) { fill_fields(inner, part); });
            }
            for (const std::string_view tag : tags)
                form.offer(tag, [&parts, tag] { give_kind(parts.emplace_back(), tag); });
        }
    }

    template <class T>
    static void give_kind(T& part, [[maybe_unused]] std::string_view tag) {
        if constexpr (requires { part.kind; })
            part.kind =
                static_cast<decltype(part.kind)>(std::ranges::find(schema::tags<T>, tag) - schema::tags<T>.begin());
    }

    Form& form;
};

// A parameter keeps its value only if the new kind has one of the same name.
void change_kind(Distribution& distribution, DistributionKind kind) {
    const Distribution old = std::exchange(distribution, {distribution.notes, kind, {}, {}, distribution.shift});
    for (std::size_t i = 0; i < describe(kind).parameter_count; ++i) {
        for (std::size_t j = 0; j < describe(old.kind).parameter_count; ++j) {
            if (describe(kind).parameters.at(i) == describe(old.kind).parameters.at(j))
                distribution.parameters.at(i) = old.parameters.at(j);
        }
    }
}

template <class T>
void fill_fields(Form& form, T& element) {
    FieldVisitor visitor{form};
    if constexpr (std::is_same_v<T, Distribution>) {
        form.picker("kind", schema::tags<T>, static_cast<std::size_t>(element.kind),
                    [&element](std::size_t picked) { change_kind(element, static_cast<DistributionKind>(picked)); });
    } else if constexpr (std::is_same_v<T, Measure>) {
        visitor.choice("kind", element.kind, schema::tags<T>);
    } else if constexpr (std::is_same_v<T, Governor>) {
        for (const std::string& sentence : summary_of(element)) form.remark(qt(sentence));
    } else if constexpr (std::is_same_v<T, Annotation>) {
        form.field("text", element.notes.description, CodeEdit::Kind::prose);
        return form.field("heading", element.name, CodeEdit::Kind::name);
    }
    schema::fields(visitor, element);
    constexpr bool named = requires { element.name; };
    if (named || element.notes.description.given()) {
        form.field("description", element.notes.description, CodeEdit::Kind::prose);
    } else if constexpr (std::is_same_v<T, Case> || std::is_same_v<T, Bias> || std::is_same_v<T, Transition>) {
        form.offer("description", [&element] { element.notes.description = Text("…"); });
    }
}

/// Gathers the fields of several items by their keys.
class SharedFields {
public:
    void name(std::string_view key, Text& text) {
        if (key != "name") code(key, text);
    }
    void code(std::string_view key, Code& code) { entry(key).texts.push_back(&code); }
    void body(Code& text) { code("code", text); }
    void drawn(Notes& /*notes*/) {}

    template <class Enum>
    void choice(std::string_view key, Enum& value, schema::Names words) {
        add_choice(key, words, static_cast<std::size_t>(value),
                   [&value](std::size_t picked) { value = static_cast<Enum>(picked); });
    }

    void child(std::optional<Distribution>& law) {
        if (!law) return;
        add_choice(
            "distribution", schema::tags<Distribution>, static_cast<std::size_t>(law->kind),
            [&inside = *law](std::size_t picked) { change_kind(inside, static_cast<DistributionKind>(picked)); });
        schema::fields(*this, *law);
    }
    void child(auto& /*part*/) {}
    void children(auto& /*parts*/, schema::Names /*tags*/ = {}) {}

    /// Returns whether there are any that all the items have.
    bool fill(Form& form, std::size_t items) const {
        bool any = false;
        for (const Entry& shared : entries_) {
            if (shared.texts.size() == items)
                form.field(shared.key, shared.texts,
                           shared.key == "code" ? CodeEdit::Kind::statements : CodeEdit::Kind::expression);
            if (shared.picks.size() == items)
                form.picker(shared.key, shared.words, shared.current, [picks = shared.picks](std::size_t picked) {
                    for (const auto& pick : picks) pick(picked);
                });
            any = any || shared.texts.size() == items || shared.picks.size() == items;
        }
        return any;
    }

private:
    struct Entry {
        std::string_view key;
        std::vector<Text*> texts = {};
        schema::Names words = {};
        std::size_t current = 0;
        std::vector<std::function<void(std::size_t)>> picks = {};
    };

    Entry& entry(std::string_view key) {
        const auto found = std::ranges::find(entries_, key, &Entry::key);
        return found != entries_.end() ? *found : entries_.emplace_back(Entry{key});
    }

    void add_choice(std::string_view key, schema::Names words, std::size_t current,
                    std::function<void(std::size_t)> pick) {
        Entry& shared = entry(key);
        shared.words = words;
        shared.current = shared.picks.empty() || shared.current == current ? current : words.size();
        shared.picks.push_back(std::move(pick));
    }

    std::vector<Entry> entries_;
};

}  // namespace

void fill_form(Form& form, std::vector<Item>& items) {
    SharedFields shared;
    for (Item& item : items) std::visit([&](auto& element) { schema::fields(shared, element); }, item);
    if (!shared.fill(form, items.size())) form.remark("They have no field in common.");
}

void fill_form(Form& form, Item& item) {
    std::visit([&](auto& element) { fill_fields(form, element); }, item);
}

void fill_form(Form& form, GovernorState& state) { fill_fields(form, state); }

}  // namespace san::editor
