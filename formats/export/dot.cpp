// Writes a model as a drawing in Graphviz's DOT language.

#include <fmt/format.h>

#include <algorithm>

#include "engine/expression/lexer.hpp"
#include "formats/export/export.hpp"

namespace san {
namespace {

// Graphviz reads backslashes and entities even inside quotes.
std::string dot_text(std::string_view text) {
    std::string out = "\"";
    for (const char c : text) {
        if (c == '"' || c == '\\') out += '\\';
        out += c == '&' ? "&amp;" : (c == '\n' ? "\\n" : std::string(1, c));
    }
    return out + '"';
}

/// One net or submodel, as it is drawn: a family or an array is one node.
class DotWriter {
public:
    DotWriter(const std::vector<Item>& items, std::string scope, std::string& out)
        : items_(items), scope_(std::move(scope)), out_(out) {}

    void write() {
        for (const Place* place : all_of<Place>(items_))
            node("p", place->name, place->size, place->tokens.value, "shape=ellipse");
        for (const Gate* gate : all_of<Gate>(items_)) {
            node("g", gate->name, {}, "", gate->kind == Gate::Kind::input ? "shape=invtriangle" : "shape=triangle");
            for (const Place* place : all_of<Place>(items_)) {
                if (mentions(gate->predicate, place->name) || mentions(gate->body, place->name))
                    edge(id("p", place->name.value), id("g", gate->name.value), "", "style=dashed arrowhead=none");
            }
        }
        for (const Activity* activity : all_of<Activity>(items_)) add(*activity);
        for (const Instance* instance : all_of<Instance>(items_)) {
            node("i", instance->name, instance->size, "of " + instance->of.value, "shape=box3d");
            for (const Share& share : instance->shares)
                edge(place_in(share.with.given() ? share.with : share.place), id("i", instance->name.value), "",
                     "style=dashed arrowhead=none");
        }
    }

private:
    static bool mentions(const Code& code, const Text& name) {
        return std::ranges::count(tokens_in(code.value), name.value, &Token::text) > 0;
    }
    [[nodiscard]] std::string id(std::string_view kind, std::string_view name) const {
        return dot_text(fmt::format("{} {} {}", scope_, kind, name));
    }

    std::string place_in(const Code& reference) {
        const std::string name(trim(std::string_view(reference.value).substr(0, reference.value.find_first_of("[."))));
        if (find_named<Instance>(items_, name) != nullptr) return id("i", name);
        if (find_named<Place>(items_, name) == nullptr) node("p", Text(name), {}, "", "shape=ellipse style=dashed");
        return id("p", name);
    }

    void node(std::string_view kind, const Text& name, const Code& size, const std::string& detail,
              std::string_view style) {
        const std::string title =
            name.value + (size.given() ? "[" + size.value + "]" : "") + (detail.empty() ? "" : "\n" + detail);
        out_ += fmt::format("  {} [label={} {}];\n", id(kind, name.value), dot_text(title), style);
    }

    void edge(const std::string& from, const std::string& to, const std::string& title, std::string_view style) {
        out_ += fmt::format("  {} -> {} [label={} {}];\n", from, to, dot_text(title), style);
    }

    void add(const Activity& activity) {
        const bool timed = activity.kind == Activity::Kind::timed;
        node("a", activity.name, activity.size,
             activity.distribution ? std::string(describe(activity.distribution->kind).name) : "",
             timed ? "shape=box" : "shape=box style=filled fillcolor=black fontcolor=white height=0.2");
        const auto add_arcs = [&](const std::vector<Arc>& arcs, const std::string& title) {
            for (const Arc& arc : arcs) {
                const std::string own = id("a", activity.name.value);
                const std::string other = arc.gate.given() ? id("g", arc.gate.value) : place_in(arc.place);
                const bool out = arc.kind == Arc::Kind::output;
                edge(out ? own : other, out ? other : own, title + (arc.tokens.given() ? " ×" + arc.tokens.value : ""),
                     arc.kind == Arc::Kind::inhibitor ? "arrowhead=odot" : "");
            }
        };
        add_arcs(activity.inputs, "");
        for (std::size_t i = 0; i < activity.cases.size(); ++i)
            add_arcs(activity.cases[i].outputs, fmt::format("case {}", i + 1));
        add_arcs(activity.outputs, "");
    }

    const std::vector<Item>& items_;
    std::string scope_;
    std::string& out_;
};

}  // namespace

std::string to_dot(const Model& model) {
    std::string out = fmt::format("digraph {} {{\n  rankdir=LR;\n", dot_text(model.name.value));
    DotWriter(model.items, "", out).write();
    for (const Submodel* submodel : all_of<Submodel>(model.items)) {
        out += fmt::format("subgraph {} {{\n  label={};\n", dot_text("cluster " + submodel->name.value),
                           dot_text(submodel->name.value));
        DotWriter(submodel->items, submodel->name.value, out).write();
        out += "}\n";
    }
    return out + "}\n";
}

}  // namespace san
