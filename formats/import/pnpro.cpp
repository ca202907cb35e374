// GreatSPN's project files.
#include <fmt/core.h>

#include <algorithm>

#include "formats/import/foreign_expression.hpp"
#include "formats/import/import.hpp"
#include "formats/import/petri_net.hpp"

namespace san {
namespace {

// GreatSPN gives a node's corner, in units of half a place.
constexpr double pixels_a_unit = 22;

class PnproReader {
public:
    PnproReader(const XmlElement& project, const XmlElement& gspn, Problems& problems)
        : project_(project), gspn_(gspn), problems_(problems) {}

    Model read() {
        net_.model.name = Text(attribute_of(gspn_, "name").value);
        net_.model.notes.position = gspn_.position;
        const XmlElement none;
        const XmlElement* nodes = child_of(gspn_, "nodes");
        const XmlElement* edges = child_of(gspn_, "edges");
        for (const XmlElement& node : (nodes != nullptr ? *nodes : none).children) declare(node);
        // What follows from colours would only repeat that.
        if (problems_.has_errors()) return std::move(net_.model);
        for (const XmlElement& node : (nodes != nullptr ? *nodes : none).children) add_node(node);
        for (const XmlElement& arc : (edges != nullptr ? *edges : none).children) add_arc(arc);
        return finish_model(std::move(net_));
    }

private:
    static std::string title_of(const XmlElement& node) {
        return node.name + " " + quote(attribute_of(node, "name").value);
    }

    void refuse(const XmlElement& node, std::string_view why) const {
        problems_.error(node.position, fmt::format("{} cannot be carried over: {}", title_of(node), why));
    }

    void declare(const XmlElement& node) {
        if (node.name == "text-box") return keep_note(net_.model, node.text.value);
        if (node.name.starts_with("color") || !trim(attribute_of(node, "domain").value).empty())
            return refuse(node, "colours are not supported; unfold the net in GreatSPN first");
        if (attribute_of(node, "type").value == "CONTINUOUS" || attribute_of(node, "type").value == "CONT")
            return refuse(node, "fluid nets are not supported");
        if (node.name == "transition") return;
        if (node.name != "place" && node.name != "constant" && node.name != "template")
            return refuse(node, "it is of an unknown kind");
        const std::string name = attribute_of(node, "name").value;
        if (!vocabulary_.emplace(name, Meaning{net_.names.fresh(name), Type::real, node.name == "place"}).second)
            refuse(node, "its name is used twice");
    }

    [[nodiscard]] Translation code(const XmlElement& node, std::string_view attribute, std::string usual) const {
        const Text text = attribute_of(node, attribute);
        if (trim(text.value).empty()) return {text_at(std::move(usual), node.position)};
        return translate(text, Dialect::greatspn, vocabulary_, fmt::format("'{}' of {}", attribute, title_of(node)),
                         problems_);
    }

    static Notes notes_of(const XmlElement& node, double half_width) {
        Notes notes;
        notes.position = node.position;
        if (const std::optional<Point> corner = point_of(node, pixels_a_unit))
            notes.drawn_at = Point{corner->x + std::round(half_width * pixels_a_unit), corner->y + pixels_a_unit};
        return notes;
    }

    void add_node(const XmlElement& node) {
        if (node.name == "text-box") return;
        const std::string foreign = attribute_of(node, "name").value;
        if (node.name == "transition") return add_transition(node, foreign);
        const Text name = text_at(vocabulary_.at(foreign).name, node.position);
        if (node.name == "place") {
            places_[foreign] = net_.places.size();
            return net_.places.push_back({Place{notes_of(node, 1), name, code(node, "marking", "0").code, {}}});
        }
        Parameter parameter{{}, name, node.name == "constant" ? code(node, "value", "0").code : binding_of(node)};
        parameter.notes.position = node.position;
        net_.model.items.emplace_back(std::move(parameter));
    }

    // The last binding, or else a single value from the net's measures.
    [[nodiscard]] Code binding_of(const XmlElement& node) const {
        if (!trim(attribute_of(node, "last-binding").value).empty()) return code(node, "last-binding", "").code;
        for (const XmlElement& page : project_.children) {
            const XmlElement* assignments = child_of(page, "assignments");
            if (assignments == nullptr || attribute_of(page, "gspn-name").value != net_.model.name.value) continue;
            for (const XmlElement& assignment : assignments->children) {
                if (attribute_of(assignment, "varname").value == attribute_of(node, "name").value &&
                    !attribute_of(assignment, "single-val").value.empty())
                    return code(assignment, "single-val", "").code;
            }
        }
        return {};
    }

    void add_transition(const XmlElement& node, const std::string& foreign) {
        const std::string type = attribute_of(node, "type").value;
        if (!transitions_.emplace(foreign, net_.transitions.size()).second) refuse(node, "its name is used twice");
        PetriNet::Node& made = net_.transitions.emplace_back();
        Activity& activity = made.activity;
        activity.notes = notes_of(node, type == "IMM" ? 0.15 : 0.45);
        activity.name = text_at(net_.names.fresh(foreign), node.position);
        if (const Code guard = code(node, "guard", "true").code; guard.value != "true") made.guard = guard;
        const std::string servers(trim(attribute_of(node, "nservers").value));
        if (type == "IMM") {
            activity.kind = Activity::Kind::instantaneous;
            activity.priority = code(node, "priority", "1").code;
            if (const Code weight = code(node, "weight", "1").code; plain_number(weight.value) != 1)
                activity.weight = weight;
        } else if (type == "EXP") {
            const Translation rate = code(node, "delay", "1");
            activity.distribution = distribution_of(DistributionKind::exponential, {rate.code}, node.position);
            if (!rate.reads_places)
                made.servers = servers.empty() || servers == "Infinite" ? Code() : code(node, "nservers", "").code;
        } else if (type == "GEN") {
            activity.distribution = density_of(node);
        } else {
            refuse(node, "its type is not EXP, IMM or GEN");
        }
    }

    [[nodiscard]] std::optional<Distribution> density_of(const XmlElement& node) const {
        const Text delay = attribute_of(node, "delay");
        try {
            ExpressionReader in(delay.given() ? delay.value : "I[1]", Dialect::greatspn, vocabulary_);
            const std::string name(in.take().text);
            std::vector<Code> a;
            for (bool more = in.accept("["); more; more = in.accept(","))
                a.push_back(text_at(in.expression().text, node.position));
            const bool whole = in.accept("]") && in.at_end();
            const auto is = [&](std::string_view wanted, std::size_t count) {
                return whole && name == wanted && a.size() == count;
            };
            const auto made = [&](DistributionKind kind, const std::vector<Code>& values) {
                return distribution_of(kind, values, node.position);
            };
            if (is("I", 1)) return made(DistributionKind::deterministic, a);
            if (is("Uniform", 2)) return made(DistributionKind::uniform, a);
            if (is("Erlang", 2)) return made(DistributionKind::erlang, {a[1], a[0]});
            if (is("Pareto", 2)) return made(DistributionKind::pareto, {a[1], a[0]});
            if (is("TruncatedExp", 2)) return made(DistributionKind::truncated_exponential, a);
            if (is("Triangular", 2)) {
                const Code mode(fmt::format("({} + {}) / 2", operand(a[0].value), operand(a[1].value)));
                return made(DistributionKind::triangular, {a[0], mode, a[1]});
            }
            refuse(node,
                   fmt::format("the density {} is not one of I, Uniform, Triangular, Erlang, TruncatedExp and Pareto",
                               quote(delay.value)));
        } catch (const SyntaxError& error) {
            report_refusal(error, delay, "'delay' of " + title_of(node), problems_);
        }
        return std::nullopt;
    }

    void add_arc(const XmlElement& arc) {
        const auto either = [&](std::string_view now, std::string_view earlier) {
            return attribute_of(arc, now).given() ? now : earlier;
        };
        const std::string kind = attribute_of(arc, either("kind", "type")).value;
        const std::string head = attribute_of(arc, "head").value;
        const std::string tail = attribute_of(arc, "tail").value;
        const auto place = places_.find(kind == "OUTPUT" ? head : tail);
        const auto transition = transitions_.find(kind == "OUTPUT" ? tail : head);
        if ((kind != "INPUT" && kind != "OUTPUT" && kind != "INHIBITOR") || place == places_.end() ||
            transition == transitions_.end()) {
            return problems_.error(
                arc.position, fmt::format("the arc from {} to {} cannot be carried over: it is no INPUT, OUTPUT or "
                                          "INHIBITOR between a place and a transition",
                                          quote(tail), quote(head)));
        }
        std::vector<Point> bends;
        for (const XmlElement& point : arc.children) {
            if (const std::optional<Point> bend = point_of(point, pixels_a_unit)) bends.push_back(*bend);
        }
        const Translation tokens = code(arc, either("mult", "multiplicity"), "1");
        net_.transitions[transition->second].links.push_back(
            {kind == "INPUT" ? Arc::Kind::input : (kind == "OUTPUT" ? Arc::Kind::output : Arc::Kind::inhibitor),
             place->second, tokens.code, tokens.reads_places,
             attribute_of(arc, "broken").value == "true" ? Text("stub") : bends_text(bends)});
    }

    const XmlElement& project_;
    const XmlElement& gspn_;
    Problems& problems_;
    PetriNet net_;
    Vocabulary vocabulary_;
    std::map<std::string, std::size_t> places_;
    std::map<std::string, std::size_t> transitions_;
};

}  // namespace

std::optional<Model> import_pnpro(const XmlElement& root, const ImportOptions& options, Problems& problems) {
    std::vector<const XmlElement*> nets;
    std::vector<std::string> names;
    for (const XmlElement& page : root.children) {
        const XmlElement* formulas = child_of(page, "formulas");
        const bool has_formulas =
            formulas != nullptr && std::ranges::any_of(formulas->children, [](const XmlElement& formula) {
                return attribute_of(formula, "expr").given();
            });
        if (page.name == "gspn") {
            nets.push_back(&page);
            names.push_back(attribute_of(page, "name").value);
        } else if (has_formulas || (page.name != "measures" && page.name != "resource-list")) {
            problems.warning(page.position,
                             fmt::format("{} {} is no net, and is left out; state a measure with --failed or --reward",
                                         page.name, quote(attribute_of(page, "name").value)));
        }
    }
    const std::optional<std::size_t> chosen = choose_part(names, options, "net", root.position, problems);
    return chosen ? std::optional(PnproReader(root, *nets[*chosen], problems).read()) : std::nullopt;
}

}  // namespace san
