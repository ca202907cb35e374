#include "editor/document/rename.hpp"

#include <algorithm>
#include <set>

#include "engine/expression/lexer.hpp"
#include "engine/net/pattern.hpp"

namespace san::editor {
namespace {

struct Renaming {
    std::string from;
    std::string to;
    /// For something inside a submodel: the names of that submodel's instances.
    std::set<std::string, std::less<>> owners = {};
};

// The name before `.`, passing over an index.
std::string_view owner_before(const std::vector<Token>& tokens, std::size_t dot) {
    int depth = 0;
    while (dot-- > 0) {
        depth += tokens[dot].text == "]" ? 1 : 0;
        if (depth == 0) return tokens[dot].text;
        depth -= tokens[dot].text == "[" ? 1 : 0;
    }
    return "";
}

void rename_in(Code& code, const Renaming& renaming, bool plain_names) {
    const std::vector<Token> tokens = tokens_in(code.value);
    for (std::size_t i = 1; i < tokens.size(); ++i) {
        const bool declares =
            tokens[i - 1].text == "int" || tokens[i - 1].text == "double" || tokens[i - 1].text == "bool";
        plain_names = plain_names && !(declares && tokens[i].text == renaming.from);
    }
    std::string text = code.value;
    for (std::size_t i = tokens.size(); i-- > 0;) {
        if (tokens[i].kind != Token::Kind::name || tokens[i].text != renaming.from) continue;
        const bool member = i > 0 && tokens[i - 1].text == ".";
        if (member ? renaming.owners.contains(owner_before(tokens, i - 1)) : plain_names)
            text.replace(tokens[i].offset, renaming.from.size(), renaming.to);
    }
    code.value = std::move(text);
}

bool takes_parameter(const Function& function, const std::string& name) {
    const std::vector<std::string> names = names_in(function.parameters);
    return std::find(names.begin(), names.end(), name) != names.end();
}

void rename_value(Item& item, const Renaming& renaming, bool plain_names) {
    std::set<const Code*> hidden;
    const auto hide = [&](const Function& function) {
        if (takes_parameter(function, renaming.from)) hidden.insert({&function.parameters, &function.body});
    };
    if (const auto* function = std::get_if<Function>(&item)) hide(*function);
    if (const auto* governor = std::get_if<Governor>(&item))
        std::for_each(governor->functions.begin(), governor->functions.end(), hide);
    if (auto* instance = std::get_if<Instance>(&item); instance != nullptr && plain_names) {
        for (Share& share : instance->shares) {
            if (!share.with.given() && share.place.value == renaming.from) share.with = Text(renaming.from);
        }
    }
    for_each_code(item, [&](Code& code) { rename_in(code, renaming, plain_names && !hidden.contains(&code)); });
}

// `last` says whether the name is an activity's, which ends a path, or an instance's.
void rename_in_patterns(Text& patterns, const Renaming& renaming, bool last) {
    const std::string prefix = renaming.owners.empty() ? "" : *renaming.owners.begin() + ".";
    std::string text;
    for (const std::string_view word : words(patterns.value)) {
        std::string pattern(word);
        std::string owner;
        bool renamed = false;
        for (std::size_t start = 0; start < pattern.size();) {
            const std::size_t end = std::min(pattern.find('.', start), pattern.size());
            const std::string segment = without_indices(std::string_view(pattern).substr(start, end - start));
            const bool owned = renaming.owners.empty() ? start == 0 : renaming.owners.contains(owner) || owner == "*";
            renamed = segment == renaming.from && owned && (end == pattern.size()) == last;
            if (renamed) pattern.replace(start, segment.size(), renaming.to);
            owner = segment;
            start = renamed ? pattern.size() : end + 1;
        }
        text += (text.empty() ? "" : " ") + pattern;
        // A wildcard that loses the activity is joined by its new name.
        if (last && !renamed && matches(word, prefix + renaming.from) && !matches(word, prefix + renaming.to))
            text += " " + prefix + renaming.to;
    }
    if (words(text) != words(patterns.value)) patterns.value = text;
}

void rename_activity(Item& item, const Renaming& renaming, bool last) {
    if (auto* measure = std::get_if<Measure>(&item)) {
        for (Impulse& impulse : measure->impulses) rename_in_patterns(impulse.activity, renaming, last);
    } else if (auto* governor = std::get_if<Governor>(&item)) {
        for (FactorRule& rule : governor->rules) rename_in_patterns(rule.activity, renaming, last);
        for (GovernorState& state : governor->states) {
            for (Bias& bias : state.biases) rename_in_patterns(bias.activity, renaming, last);
            for (Transition& transition : state.transitions) rename_in_patterns(transition.after, renaming, last);
        }
    }
}

void replace(Text& text, const Renaming& renaming) {
    if (text.value == renaming.from) text.value = renaming.to;
}

// The study's options are lists, as of measures or of `parameter=values`.
void follow_in_study(SavedStudy& study, const Item& renamed, const Renaming& renaming) {
    if (std::holds_alternative<Measure>(renamed)) rename_in(study.option("measure"), renaming, true);
    if (std::holds_alternative<Governor>(renamed)) {
        std::string list;
        for (const std::string_view name : words(study.option("governor").value))
            list += (list.empty() ? "" : " ") + std::string(name == renaming.from ? renaming.to : name);
        study.option("governor").value = list;
    }
    if (!std::holds_alternative<Parameter>(renamed)) return;
    rename_in(study.option("set"), renaming, true);
    rename_in(study.option("sensitivity"), renaming, true);
}

// `beside` says whether the item sees the renamed one by its plain name.
void follow(Item& item, const Item& renamed, const Renaming& renaming, bool beside) {
    if (std::holds_alternative<SavedStudy>(renamed) || std::holds_alternative<Annotation>(renamed)) return;
    if (auto* study = std::get_if<SavedStudy>(&item); study != nullptr && beside)
        return follow_in_study(*study, renamed, renaming);
    if (std::holds_alternative<Activity>(renamed)) return rename_activity(item, renaming, true);
    if (std::holds_alternative<Gate>(renamed)) {
        auto* activity = beside ? std::get_if<Activity>(&item) : nullptr;
        for (const ArcAt& at : activity != nullptr ? arcs_of(*activity) : std::vector<ArcAt>())
            replace(at.arc->gate, renaming);
    } else if (std::holds_alternative<Governor>(renamed)) {
        if (auto* measure = std::get_if<Measure>(&item)) replace(measure->governor, renaming);
    } else if (std::holds_alternative<Submodel>(renamed)) {
        if (auto* instance = std::get_if<Instance>(&item)) replace(instance->of, renaming);
    } else if (!std::holds_alternative<Measure>(renamed)) {
        rename_value(item, renaming, beside);
        if (std::holds_alternative<Instance>(renamed)) rename_activity(item, renaming, false);
    }
}

void follow_in_instance(Instance& instance, const Item& renamed, const Renaming& renaming) {
    for (Setting& setting : instance.settings) {
        if (std::holds_alternative<Parameter>(renamed)) replace(setting.parameter, renaming);
    }
    for (Share& share : instance.shares) {
        if (!std::holds_alternative<Place>(renamed) || share.place.value != renaming.from) continue;
        if (!share.with.given()) share.with = Text(renaming.from);
        share.place.value = renaming.to;
    }
}

const Item* namesake(const std::vector<Item>& items, const Item& item, const std::string& name) {
    const auto found = std::find_if(items.begin(), items.end(), [&](const Item& other) {
        return share_names(item, other) && name_of(other).value == name;
    });
    return found == items.end() ? nullptr : &*found;
}

void follow_everywhere(Document::Edit& edit, const Item& renamed, Renaming renaming) {
    const Document& document = edit.document;
    const Id parent = document.container_of(id_of(renamed));
    const std::string submodel = parent != root_id ? name_of(*document.find(parent)).value : "";
    std::vector<Id> containers{root_id};
    for (const Submodel* inner : all_of<Submodel>(document.items(root_id))) containers.push_back(inner->notes.id);
    for (const Id container : parent != root_id ? containers : std::vector<Id>()) {
        for (const Instance* instance : all_of<Instance>(document.items(container))) {
            if (instance->of.value == submodel) renaming.owners.insert(instance->name.value);
        }
    }
    if (parent != root_id && renaming.owners.empty()) renaming.owners.insert("");
    for (const Id container : containers) {
        const bool hidden = namesake(document.items(container), renamed, renaming.from) != nullptr;
        const bool inherits = parent == root_id && !hidden && !std::holds_alternative<Gate>(renamed);
        for (Item item : std::vector<Item>(document.items(container))) {
            // Biases and impulses on a replica's activities use its names too.
            const bool reaches_in = parent != root_id && !hidden &&
                                    (std::holds_alternative<Governor>(item) || std::holds_alternative<Measure>(item));
            follow(item, renamed, renaming, container == parent || inherits || reaches_in);
            auto* instance = std::get_if<Instance>(&item);
            if (instance != nullptr && parent != root_id && instance->of.value == submodel)
                follow_in_instance(*instance, renamed, renaming);
            edit.replace(std::move(item));
        }
    }
}

std::optional<QString> objection(const std::string& name, bool in_code, bool taken) {
    if (name.empty()) return "A name cannot be empty.";
    if (taken) return QString("The name '%1' is taken.").arg(qt(name));
    if (in_code && !is_free_name(name))
        return "Use letters, digits and '_', start with a letter, and avoid reserved words.";
    return std::nullopt;
}

template <class T, class Follow>
std::optional<QString> follow_parts(const std::vector<T>& before, std::vector<T>& after, Follow follow_part) {
    for (const T& old : before) {
        const auto part =
            std::find_if(after.begin(), after.end(), [&](const T& other) { return other.notes.id == old.notes.id; });
        if (part == after.end() || part->name.value == old.name.value) continue;
        const bool taken = std::count_if(after.begin(), after.end(),
                                         [&](const T& other) { return other.name.value == part->name.value; }) > 1;
        if (auto why = objection(part->name.value, !std::is_same_v<T, GovernorState>, taken)) return why;
        if (!old.name.value.empty()) follow_part(Renaming{old.name.value, part->name.value});
    }
    return std::nullopt;
}

std::optional<QString> follow_inside(const Governor& old, Item& edited) {
    Governor& governor = std::get<Governor>(edited);
    const auto follow_value = [&](const Renaming& renaming) { rename_value(edited, renaming, true); };
    if (auto why = follow_parts(old.parameters, governor.parameters, follow_value)) return why;
    if (auto why = follow_parts(old.functions, governor.functions, follow_value)) return why;
    return follow_parts(old.states, governor.states, [&](const Renaming& renaming) {
        replace(governor.initial, renaming);
        for (GovernorState& state : governor.states) {
            for (Transition& transition : state.transitions) replace(transition.to, renaming);
        }
    });
}

}  // namespace

void follow_rename(std::vector<Item>& beside, const Item& renamed, const std::string& new_name) {
    // It may be one of the items that change.
    const Item old = renamed;  // NOLINT(performance-unnecessary-copy-initialization)
    for (Item& item : beside) follow(item, old, {name_of(old).value, new_name}, true);
}

std::optional<QString> commit(Document& document, Item edited) {
    if (document.find(id_of(edited)) == nullptr) return std::nullopt;
    const Item old = *document.find(id_of(edited));
    const Renaming renaming{name_of(old).value, name_of(edited).value};
    const bool renames = renaming.from != renaming.to && !std::holds_alternative<Annotation>(old);
    const bool taken =
        renames && namesake(document.items(document.container_of(id_of(old))), old, renaming.to) != nullptr;
    const bool in_code = share_names(old, Place()) || std::holds_alternative<Activity>(old);
    if (auto why = renames ? objection(renaming.to, in_code, taken) : std::nullopt) return why;
    if (const auto* governor = std::get_if<Governor>(&old)) {
        if (auto why = follow_inside(*governor, edited)) return why;
    }
    document.edit((renames ? "Rename " : "Change ") + qt(renaming.from), [&](Document::Edit& edit) {
        edit.replace(std::move(edited));
        if (renames && !renaming.from.empty()) follow_everywhere(edit, old, renaming);
    });
    return std::nullopt;
}

}  // namespace san::editor
