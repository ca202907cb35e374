#include "editor/document/items.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <atomic>
#include <cmath>

#include "engine/expression/lexer.hpp"
#include "formats/schema.hpp"

namespace san::editor {
namespace {

struct Walk {
    std::function<void(Code&)> on_code;
    std::function<void(Notes&)> on_notes;
    bool into_submodels = false;

    template <class T>
    void element(T& value) {
        if (on_notes) on_notes(value.notes);
        schema::fields(*this, value);
    }
    void element(Item& item) {
        std::visit([this](auto& value) { element(value); }, item);
    }

    void name(std::string_view /*key*/, Text& /*text*/) {}
    void code(std::string_view /*key*/, Code& text) const { body(text); }
    void body(Code& text) const {
        if (on_code) on_code(text);
    }
    void choice(std::string_view /*key*/, auto& /*value*/, schema::Names /*names*/) {}
    void drawn(Notes& /*notes*/) {}

    template <class T>
    void children(std::vector<T>& list, schema::Names /*tags*/ = {}) {
        if (std::is_same_v<T, Item> && !into_submodels) return;
        for (T& value : list) element(value);
    }
    template <class T>
    void child(std::optional<T>& only) {
        if (only) element(*only);
    }
};

bool has_a_value(const Item& item) {
    return std::holds_alternative<Parameter>(item) || std::holds_alternative<Place>(item) ||
           std::holds_alternative<Function>(item) || std::holds_alternative<Instance>(item);
}

}  // namespace

const Notes& notes_of(const Item& item) {
    return std::visit([](const auto& value) -> const Notes& { return value.notes; }, item);
}
Notes& notes_of(Item& item) {
    return std::visit([](auto& value) -> Notes& { return value.notes; }, item);
}
const Text& name_of(const Item& item) {
    return std::visit([](const auto& value) -> const Text& { return value.name; }, item);
}
Text& name_of(Item& item) {
    return std::visit([](auto& value) -> Text& { return value.name; }, item);
}
std::string_view tag_of(const Item& item) {
    return std::visit([](const auto& value) { return schema::tag_of(value); }, item);
}

void assign_ids(Item& item, bool afresh) {
    static std::atomic<Id> last = root_id;
    Walk{nullptr, [&](Notes& notes) { notes.id = afresh || notes.id == root_id ? ++last : notes.id; }, true}.element(
        item);
}

void for_each_code(Item& item, const std::function<void(Code&)>& visit) { Walk{visit, nullptr}.element(item); }

std::vector<std::string> names_in(const Code& code) {
    std::vector<std::string> names;
    bool after_dot = false;
    for (const Token& token : tokens_in(code.value)) {
        const bool is_new =
            token.kind == Token::Kind::name && std::find(names.begin(), names.end(), token.text) == names.end();
        if (is_new && !after_dot && token.text != "MARK") names.emplace_back(token.text);
        after_dot = token.text == ".";
    }
    return names;
}

std::vector<ArcAt> arcs_of(Activity& activity) {
    std::vector<ArcAt> arcs;
    for (Arc& arc : activity.inputs) arcs.push_back({&arc, std::nullopt});
    for (std::size_t i = 0; i < activity.cases.size(); ++i) {
        for (Arc& arc : activity.cases[i].outputs) arcs.push_back({&arc, i});
    }
    for (Arc& arc : activity.outputs) arcs.push_back({&arc, std::nullopt});
    return arcs;
}

void erase_arcs(Activity& activity, const std::function<bool(const Arc&)>& goes) {
    std::erase_if(activity.inputs, goes);
    for (Case& option : activity.cases) std::erase_if(option.outputs, goes);
    std::erase_if(activity.outputs, goes);
}

std::string end_of(const Arc& arc) {
    if (arc.gate.given()) return arc.gate.value;
    const std::vector<std::string> names = names_in(arc.place);
    return names.empty() ? "" : names.front();
}

std::vector<std::string> linked_places(Item item) {
    Code all;
    if (const auto* instance = std::get_if<Instance>(&item)) {
        for (const Share& share : instance->shares)
            all.value += "\n;" + (share.with.given() ? share.with : share.place).value;
    } else {
        for_each_code(item, [&](Code& code) { all.value += "\n;" + code.value; });
    }
    return names_in(all);
}

std::string caption_of(const Distribution& distribution) {
    const DistributionInfo& info = describe(distribution.kind);
    std::vector<std::string_view> values;
    values.reserve(info.parameter_count + distribution.phases.size());
    for (std::size_t i = 0; i < info.parameter_count; ++i) values.push_back(trim(distribution.parameters.at(i).value));
    for (const Phase& phase : distribution.phases) values.push_back(trim(phase.rate.value));
    const std::string law = distribution.kind == DistributionKind::exponential
                                ? fmt::format("rate {}", values[0])
                                : fmt::format("{}({})", info.name, fmt::join(values, ", "));
    return distribution.shift.given() ? distribution.shift.value + " + " + law : law;
}

bool share_names(const Item& a, const Item& b) {
    if (std::holds_alternative<Annotation>(a)) return false;
    return a.index() == b.index() || (has_a_value(a) && has_a_value(b));
}

std::string fresh_name(const std::string& stem, const std::function<bool(const std::string&)>& taken) {
    if (!taken(stem)) return stem;
    const std::string letters = stem.substr(0, stem.find_last_not_of("0123456789") + 1);
    for (int number = 2;; ++number) {
        if (std::string name = letters + std::to_string(number); !taken(name)) return name;
    }
}

std::string fresh_name(const std::string& stem, const Item& item, const std::vector<Item>& among) {
    std::vector<std::string_view> names;
    for (const Item& other : among) {
        if (share_names(item, other)) names.emplace_back(name_of(other).value);
    }
    std::sort(names.begin(), names.end());
    return fresh_name(stem,
                      [&](const std::string& name) { return std::binary_search(names.begin(), names.end(), name); });
}

std::vector<Point> bends_in(const Text& via) {
    std::vector<Point> bends;
    for (const std::string_view pair : words(via.value)) {
        const std::size_t comma = pair.find(',');
        if (comma == std::string_view::npos) continue;
        const std::optional<double> x = decimal_of(pair.substr(0, comma));
        const std::optional<double> y = decimal_of(pair.substr(comma + 1));
        if (x && y && std::isfinite(*x + *y)) bends.push_back({*x, *y});
    }
    return bends;
}

Text via_text(const std::vector<Point>& bends) {
    Text via;
    for (const Point& bend : bends)
        via.value += (via.value.empty() ? "" : " ") + number_text(bend.x) + "," + number_text(bend.y);
    return via;
}

}  // namespace san::editor
