#include "formats/import/petri_net.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

namespace san {
namespace {

using Link = PetriNet::Link;

struct ArcTotal {
    std::string tokens;
    bool varies = false;
};

// By place; parallel arcs add up.
std::map<std::size_t, ArcTotal> totals_of(const std::vector<Link>& links, Arc::Kind kind) {
    std::map<std::size_t, ArcTotal> totals;
    for (const Link& link : links) {
        if (link.kind != kind) continue;
        ArcTotal& total = totals[link.place];
        total.tokens += (total.tokens.empty() ? "" : " + ") + operand(link.tokens.value);
        total.varies = total.varies || link.varies;
    }
    return totals;
}

// The smaller of the servers and the enabling degree; empty if that is 1.
std::string busy_servers(const PetriNet::Node& node, const PetriNet& net) {
    std::map<std::size_t, ArcTotal> inputs = totals_of(node.links, Arc::Kind::input);
    std::erase_if(inputs, [](const auto& input) { return input.second.tokens == "0"; });
    if (node.servers.value == "1" || inputs.empty()) return "";
    std::vector<std::string> limits;
    for (const auto& [place, total] : inputs) {
        const std::string& name = net.places[place].place.name.value;
        std::string times = total.tokens == "1" ? name : fmt::format("floor({} / {})", name, operand(total.tokens));
        // An arc of no tokens sets no limit.
        if (total.varies)
            times = fmt::format("({} > 0 ? {} : {})", total.tokens, times, inputs.size() > 1 ? "1e9" : "1");
        limits.push_back(times);
    }
    if (!node.servers.value.empty()) limits.push_back(node.servers.value);
    return limits.size() == 1 ? limits[0] : fmt::format("min({})", fmt::join(limits, ", "));
}

Arc arc_for(const Link& link, const PetriNet& net) {
    Arc arc;
    arc.kind = link.kind;
    arc.notes.position = link.tokens.position;
    arc.place = text_at(net.places[link.place].place.name.value, link.tokens.position);
    if (link.tokens.value != "1") arc.tokens = link.tokens;
    arc.via = link.via;
    return arc;
}

// A transition waits while its firing would overfill a place.
void heed_capacities(const PetriNet::Node& node, Activity& activity, const PetriNet& net) {
    const std::map<std::size_t, ArcTotal> inputs = totals_of(node.links, Arc::Kind::input);
    for (const auto& [place, put] : totals_of(node.links, Arc::Kind::output)) {
        const Code& capacity = net.places[place].capacity;
        const std::string taken = inputs.contains(place) ? inputs.at(place).tokens : "0";
        if (!capacity.given() || taken == put.tokens) continue;
        const auto [most, in, out] =
            std::tuple(plain_number(capacity.value), plain_number(taken), plain_number(put.tokens));
        const std::string full =
            most && in && out ? number_text(std::max(0.0, *most + *in - *out + 1))
                              : fmt::format("max(0, {} + {} - {} + 1)", capacity.value, taken, operand(put.tokens));
        activity.inputs.push_back(
            arc_for({Arc::Kind::inhibitor, place, text_at(full, capacity.position), false, Text("stub")}, net));
    }
}

void add_transition(const PetriNet::Node& node, PetriNet& net) {
    Activity activity = node.activity;
    if (node.guard.given()) {
        Gate gate{
            activity.notes, Gate::Kind::input, Text(net.names.fresh(activity.name.value + "_guard")), node.guard, {}};
        if (gate.notes.drawn_at) gate.notes.drawn_at = Point{gate.notes.drawn_at->x - 50, gate.notes.drawn_at->y - 70};
        activity.inputs.emplace_back().gate = gate.name;
        net.model.items.emplace_back(std::move(gate));
    }
    for (const Link& link : node.links)
        (link.kind == Arc::Kind::output ? activity.outputs : activity.inputs).push_back(arc_for(link, net));
    heed_capacities(node, activity, net);
    if (const std::string servers = activity.distribution ? busy_servers(node, net) : ""; !servers.empty()) {
        std::string& rate = activity.distribution->parameters[0].value;
        rate = plain_number(rate) == 1 ? servers : operand(rate) + " * " + servers;
    }
    net.model.items.emplace_back(std::move(activity));
}

// A race between the exponential and a fixed delay. The delay must start afresh when the exponential fires, even if
// the transition stays enabled; so there are two delays, and each such firing switches from one to the other.
void add_limited_transition(PetriNet::Node node, PetriNet& net) {
    const Position position = node.activity.notes.position;
    const std::string name = node.activity.name.value;
    Place turn;
    turn.notes.position = position;
    turn.name = text_at(net.names.fresh(name + "_turn"), position);
    PetriNet::Node delay = node;
    delay.activity.name = text_at(net.names.fresh(name + "_limit"), position);
    delay.activity.size = Code("2");
    delay.activity.distribution = distribution_of(DistributionKind::deterministic, {node.limit}, position);
    delay.require(text_at(turn.name.value + " == index", position));
    if (const std::optional<Point> at = node.activity.notes.drawn_at) {
        turn.notes.drawn_at = Point{at->x + 60, at->y + 60};
        delay.activity.notes.drawn_at = Point{at->x, at->y + 120};
    }
    node.links.push_back({Arc::Kind::input, net.places.size(), turn.name, true});
    node.links.push_back({Arc::Kind::output, net.places.size(), text_at("1 - " + turn.name.value, position), true});
    net.places.push_back({turn});
    net.model.items.emplace_back(std::move(turn));
    add_transition(node, net);
    add_transition(delay, net);
}

}  // namespace

void PetriNet::Node::require(const Code& condition) {
    guard =
        guard.given() ? text_at(operand(guard.value) + " && " + operand(condition.value), guard.position) : condition;
}

Model finish_model(PetriNet net) {
    for (PetriNet::Store& store : net.places) {
        if (store.place.tokens.value == "0") store.place.tokens = {};
        net.model.items.emplace_back(store.place);
    }
    for (const PetriNet::Node& node : net.transitions) {
        if (node.limit.given()) {
            add_limited_transition(node, net);
        } else {
            add_transition(node, net);
        }
    }
    return std::move(net.model);
}

Distribution distribution_of(DistributionKind kind, const std::vector<Code>& parameters, const Position& position) {
    Distribution distribution;
    distribution.notes.position = position;
    distribution.kind = kind;
    std::ranges::copy(parameters, distribution.parameters.begin());
    return distribution;
}

void keep_note(Model& model, std::string_view note) {
    std::string text = fmt::format("{}", fmt::join(words(note), " "));
    for (std::size_t i = 1; i < text.size(); ++i) text[i] = text[i] == '-' && text[i - 1] == '-' ? '=' : text[i];
    if (!text.empty()) model.notes.comments_at_end.push_back("<!-- " + text + " -->");
}

Text attribute_of(const XmlElement& element, std::string_view name) {
    for (const XmlAttribute& attribute : element.attributes) {
        if (attribute.name.value == name) return attribute.value;
    }
    return {};
}

const XmlElement* child_of(const XmlElement& element, std::string_view name) {
    const auto found = std::ranges::find(element.children, name, &XmlElement::name);
    return found == element.children.end() ? nullptr : &*found;
}

std::optional<double> plain_number(std::string_view text) { return decimal_of(trim(text)); }

std::optional<Point> point_of(const XmlElement& element, double scale) {
    const std::optional<double> x = plain_number(attribute_of(element, "x").value);
    const std::optional<double> y = plain_number(attribute_of(element, "y").value);
    if (!x || !y || std::abs(*x) + std::abs(*y) > 1e6) return std::nullopt;
    return Point{std::round(*x * scale), std::round(*y * scale)};
}

std::optional<std::size_t> choose_part(const std::vector<std::string>& names, const ImportOptions& options,
                                       std::string_view what, const Position& position, Problems& problems) {
    const std::optional<std::string>& wanted = options.part;
    if (!wanted && names.size() > 1 && options.choose) return options.choose(names);
    const auto found = wanted ? std::ranges::find(names, *wanted) : names.begin();
    if (found == names.end()) {
        problems.error(position, names.empty() ? fmt::format("there is no {} here", what)
                                               : fmt::format("there is no {} named {}; choose {}", what, quote(*wanted),
                                                             quoted_list(names, "or")));
        return std::nullopt;
    }
    if (!wanted && names.size() > 1) {
        problems.warning(position, fmt::format("{} {} is read; with --part you may choose {}", what, quote(names[0]),
                                               quoted_list({names.begin() + 1, names.end()}, "or")));
    }
    return static_cast<std::size_t>(found - names.begin());
}

}  // namespace san
