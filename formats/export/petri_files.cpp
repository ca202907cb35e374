// Writes a plain Petri net as GreatSPN's project file or as PNML.
#include <fmt/format.h>

#include <algorithm>

#include "formats/export/flat_net.hpp"
#include "formats/import/petri_net.hpp"
#include "formats/xml/element.hpp"

namespace san {
namespace {

using Step = FlatNet::Step;

XmlElement element(std::string name, std::initializer_list<std::pair<std::string, std::string>> attributes = {},
                   std::vector<XmlElement> children = {}) {
    XmlElement made;
    made.name = std::move(name);
    for (const auto& [key, value] : attributes) made.attributes.push_back({Text(key), Text(value)});
    made.children = std::move(children);
    return made;
}

XmlElement label(std::string name, std::string value, std::string holder = "value") {
    XmlElement made = element(std::move(name), {}, {element(std::move(holder))});
    made.children[0].text = Text(std::move(value));
    return made;
}

std::string whole_text(double value) { return fmt::format("{:.0f}", value); }

XmlElement graphics(const Point& at) {
    return element("graphics", {},
                   {element("position", {{"x", whole_text(at.x / 1.5)}, {"y", whole_text(at.y / 1.5)}})});
}

bool is_weighted_inhibitor(const FlatNet::Link& link) { return link.kind == Arc::Kind::inhibitor && link.tokens != 1; }

// PIPE's dialect has formulas and servers, and Storm's has inhibitors with weights.
class PnmlWriter {
public:
    explicit PnmlWriter(const FlatNet& net) : net_(net) {
        const bool has_weights = std::ranges::any_of(
            net.transitions, [](const Step& step) { return std::ranges::any_of(step.links, is_weighted_inhibitor); });
        for_storm_ = has_weights && std::ranges::all_of(net.transitions, [](const Step& step) {
                         return !step.infinite_server && plain_number(step.value);
                     });
        if (has_weights && !for_storm_) permit_ = unused_id("permit");
    }

    std::string write(Problems& warnings) {
        if (!for_storm_)
            parts_.push_back(element(
                "token", {{"id", "Default"}, {"enabled", "true"}, {"red", "0"}, {"green", "0"}, {"blue", "0"}}));
        for (const FlatNet::Store& place : net_.places) add_place(place);
        if (!permit_.empty()) {
            add_place({permit_, permit_tokens, {15, 15}, permit_});
            warnings.warning(
                {}, fmt::format("PIPE has no inhibitors with weights, and Storm only constant rates, so the net is "
                                "written for PIPE with an extra place {} whose arcs do the inhibiting",
                                quote(permit_)));
        }
        for (const Step& step : net_.transitions) add_transition(step);
        for (const Step& step : net_.transitions) add_arcs(step);
        XmlElement root = element("net", {{"id", net_.name}}, std::move(parts_));
        if (!for_storm_) root.attributes.push_back({Text("type"), Text("P/T net")});
        return print_xml(XmlDocument{element("pnml", {}, {root}), {}});
    }

private:
    // Enough never to limit a transition's enabling degree.
    static constexpr double permit_tokens = 1'000'000;

    // Storm reads no formula and no <name>, so there the id is the name.
    template <class Node>
    [[nodiscard]] const std::string& id_of(const Node& node) const {
        return for_storm_ ? node.name : node.id;
    }

    [[nodiscard]] std::string unused_id(std::string id) const {
        const auto has_it = [&](const auto& node) { return node.id == id || node.name == id; };
        while (std::ranges::any_of(net_.places, has_it) || std::ranges::any_of(net_.transitions, has_it)) id += '0';
        return id;
    }

    void add_place(const FlatNet::Store& place) {
        parts_.push_back(element("place", {{"id", id_of(place)}},
                                 {graphics(place.at), label("name", place.name),
                                  label("initialMarking", "Default," + whole_text(place.tokens))}));
    }

    void add_transition(const Step& step) {
        XmlElement& node =
            parts_.emplace_back(element("transition", {{"id", id_of(step)}},
                                        {graphics(step.at), label("name", step.name), label("rate", step.value),
                                         label("timed", step.kind == Step::Kind::immediate ? "false" : "true")}));
        if (!for_storm_) node.children.push_back(label("infiniteServer", step.infinite_server ? "true" : "false"));
        // Storm cuts "Default," off a priority's <value>, whether or not it is there.
        node.children.push_back(label("priority", std::to_string(step.priority), for_storm_ ? "text" : "value"));
    }

    void add_arc(const std::string& source, const std::string& target, const std::string& weight, const char* type) {
        parts_.push_back(element("arc",
                                 {{"id", fmt::format("arc.{}", parts_.size())}, {"source", source}, {"target", target}},
                                 {label("inscription", "Default," + weight), element("type", {{"value", type}})}));
    }

    void add_arcs(const Step& step) {
        std::string excess;
        for (const FlatNet::Link& link : step.links) {
            const std::string& place = id_of(net_.places[link.place]);
            const std::string weight = whole_text(link.tokens);
            if (link.kind == Arc::Kind::output) {
                add_arc(id_of(step), place, weight, "normal");
            } else if (link.kind == Arc::Kind::input) {
                add_arc(place, id_of(step), weight, "normal");
            } else if (for_storm_ || link.tokens == 1) {
                add_arc(place, id_of(step), weight, for_storm_ ? "inhibition" : "inhibitor");
            } else {
                excess += fmt::format(" + {} * floor(#({}) / {})", whole_text(permit_tokens), place, weight);
            }
        }
        if (excess.empty()) return;
        // The transition borrows one token, or asks for more than there are once a place has reached its weight.
        add_arc(permit_, id_of(step), "1" + excess, "normal");
        add_arc(id_of(step), permit_, "1", "normal");
    }

    const FlatNet& net_;
    bool for_storm_ = false;
    /// The id of the place that stands in for weighted inhibitors in PIPE, if one is needed.
    std::string permit_;
    std::vector<XmlElement> parts_;
};

}  // namespace

std::string to_pnpro(const FlatNet& net) {
    const auto units = [](double pixels) { return fmt::format("{:.2f}", pixels / 22 - 1); };
    XmlElement nodes = element("nodes");
    XmlElement edges = element("edges");
    for (const FlatNet::Store& place : net.places) {
        nodes.children.push_back(element("place", {{"name", place.id},
                                                   {"marking", whole_text(place.tokens)},
                                                   {"x", units(place.at.x)},
                                                   {"y", units(place.at.y)}}));
    }
    for (const Step& step : net.transitions) {
        const bool immediate = step.kind == Step::Kind::immediate;
        XmlElement& node = nodes.children.emplace_back(
            element("transition", {{"name", step.id},
                                   {"type", std::array{"EXP", "IMM", "GEN"}[static_cast<std::size_t>(step.kind)]},
                                   {immediate ? "weight" : "delay", step.value},
                                   {"x", units(step.at.x + 12)},
                                   {"y", units(step.at.y)}}));
        if (immediate) node.attributes.push_back({Text("priority"), Text(std::to_string(step.priority))});
        if (step.kind == Step::Kind::exponential)
            node.attributes.push_back({Text("nservers"), Text(step.infinite_server ? "Infinite" : "1")});
        for (const FlatNet::Link& link : step.links) {
            const bool out = link.kind == Arc::Kind::output;
            const std::string& place = net.places[link.place].id;
            edges.children.push_back(element(
                "arc", {{"tail", out ? step.id : place},
                        {"head", out ? place : step.id},
                        {"kind", std::array{"INPUT", "INHIBITOR", "OUTPUT"}[static_cast<std::size_t>(link.kind)]},
                        {"mult", whole_text(link.tokens)}}));
        }
    }
    return print_xml(XmlDocument{element("project", {{"name", net.name}, {"version", "121"}},
                                         {element("gspn", {{"name", net.name}}, {nodes, edges})}),
                                 {}});
}

std::string to_pnml(const FlatNet& net, Problems& warnings) { return PnmlWriter(net).write(warnings); }

}  // namespace san
