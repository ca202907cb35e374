// Imports GreatSPN's project files (.pnpro).
#include <fmt/format.h>

#include <algorithm>

#include "formats/import/greatspn/density.hpp"
#include "formats/import/greatspn/expression.hpp"
#include "formats/import/import.hpp"
#include "formats/import/left_out.hpp"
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
        left_out_.children_but(gspn_, {"nodes", "edges"});
        for (const XmlElement* node : members_of("nodes")) declare(*node);
        // What follows from colours would only repeat that.
        if (problems_.has_errors()) return std::move(net_.model);
        for (const XmlElement* node : members_of("nodes")) add_node(*node);
        for (const XmlElement* arc : members_of("edges")) add_arc(*arc);
        return finish_model(std::move(net_));
    }

private:
    [[nodiscard]] std::vector<const XmlElement*> members_of(std::string_view list) const {
        std::vector<const XmlElement*> members;
        for (const XmlElement& child : gspn_.children) {
            if (child.name != list) continue;
            for (const XmlElement& member : child.children) members.push_back(&member);
        }
        return members;
    }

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
        left_out_.children_but(node, {});
        left_out_.attributes_but(node, {"name",
                                        "type",
                                        "consttype",
                                        "domain",
                                        "value",
                                        "last-binding",
                                        "marking",
                                        "delay",
                                        "nservers",
                                        "priority",
                                        "weight",
                                        "guard",
                                        "x",
                                        "y",
                                        "*-x",
                                        "*-y",
                                        "width",
                                        "height",
                                        "rotation",
                                        "magnets",
                                        "shadow",
                                        "alt-name-fn",
                                        "superposition-tags",
                                        "kronecker*"});
        if (node.name == "transition") return;
        if (node.name != "place" && node.name != "constant" && node.name != "template")
            return refuse(node, "it is of an unknown kind");
        const bool is_place = node.name == "place";
        const std::string type = attribute_of(node, node.name == "constant" ? "consttype" : "type").value;
        if (!type.empty() && (is_place ? type != "DISCRETE" : type != "INTEGER" && type != "REAL"))
            return refuse(node, fmt::format("its type {} is not supported", quote(type)));
        const std::string name = attribute_of(node, "name").value;
        const Meaning meaning{net_.names.fresh(name), is_place || type == "INTEGER" ? Type::whole : Type::real,
                              is_place};
        if (!vocabulary_.emplace(name, meaning).second) refuse(node, "its name is used twice");
    }

    [[nodiscard]] NetFormula translated(const Text& text, Type type, const std::string& what) const {
        try {
            GreatSpnExpressionReader in(text.value, vocabulary_);
            const Code code = text_at(in.expression(type), text.position);
            in.expect_end();
            in.report_warnings(text, what, problems_);
            return {code, in.reads_places};
        } catch (const SyntaxError& error) {
            refuse_formula(error, text, what, problems_);
            return {Code("0")};
        }
    }

    [[nodiscard]] NetFormula code(const XmlElement& node, std::string_view attribute, Type type,
                                  std::string usual) const {
        const Text text = attribute_of(node, attribute);
        if (trim(text.value).empty()) return {text_at(std::move(usual), node.position)};
        return translated(text, type, fmt::format("'{}' of {}", attribute, title_of(node)));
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
            return net_.places.push_back(
                {Place{notes_of(node, 1), name, code(node, "marking", Type::whole, "0").code, {}}});
        }
        const Type type = vocabulary_.at(foreign).type;
        Parameter parameter{
            {}, name, node.name == "constant" ? code(node, "value", type, "0").code : binding_of(node, type)};
        parameter.notes.position = node.position;
        net_.model.items.emplace_back(std::move(parameter));
    }

    // What the net's measures pages give a template: of a list or a range, the first value and then the rest.
    [[nodiscard]] std::vector<Text> assigned_values(const std::string& name) const {
        std::vector<Text> values;
        const auto add = [&](const XmlElement& assignment) {
            const std::string model = attribute_of(assignment, "bind-model").value;
            std::vector<std::string_view> attributes{model == "MULTIPLE_VALUES" ? "multiple-vals" : "single-val"};
            if (model == "RANGE") attributes = {"range-from", "range-to"};
            for (const std::string_view attribute : attributes) {
                const Text list = attribute_of(assignment, attribute);
                // A comma in a single value is a mistake, for the expression's reader to report.
                for (const std::string_view value :
                     model == "MULTIPLE_VALUES" ? split_list(list.value) : std::vector<std::string_view>{list.value}) {
                    if (!trim(value).empty()) values.push_back(text_at(std::string(trim(value)), list.position));
                }
            }
        };
        for (const XmlElement& page : project_.children) {
            const XmlElement* assignments = child_of(page, "assignments");
            if (assignments == nullptr || attribute_of(page, "gspn-name").value != net_.model.name.value) continue;
            for (const XmlElement& assignment : assignments->children) {
                if (attribute_of(assignment, "varname").value == name) add(assignment);
            }
        }
        return values;
    }

    // GreatSPN's solvers take a template's value from the measures page; the last binding is that of its token game.
    [[nodiscard]] Code binding_of(const XmlElement& node, Type type) const {
        std::vector<Text> values = assigned_values(attribute_of(node, "name").value);
        if (const Text last = attribute_of(node, "last-binding"); !trim(last.value).empty()) values.push_back(last);
        if (values.empty()) return {};
        std::vector<std::string> others;
        for (const Text& value : values) {
            if (value.value != values[0].value && std::ranges::count(others, value.value) == 0)
                others.push_back(value.value);
        }
        if (!others.empty())
            problems_.warning(
                values[0].position,
                fmt::format("{} is {}, as on the measures page; the file also gives it {}, which --set can choose",
                            title_of(node), values[0].value, quoted_list(others)));
        return translated(values[0], type, "the value of " + title_of(node)).code;
    }

    void add_transition(const XmlElement& node, const std::string& foreign) {
        const std::string type = attribute_of(node, "type").value;
        if (!transitions_.emplace(foreign, net_.transitions.size()).second) refuse(node, "its name is used twice");
        PetriNet::Node& made = net_.transitions.emplace_back();
        Activity& activity = made.activity;
        activity.notes = notes_of(node, type == "IMM" ? 0.15 : 0.45);
        activity.name = text_at(net_.names.fresh(foreign), node.position);
        if (const Code guard = code(node, "guard", Type::truth, "true").code; guard.value != "true") made.guard = guard;
        if (type == "IMM") {
            activity.kind = Activity::Kind::instantaneous;
            activity.priority = code(node, "priority", Type::whole, "1").code;
            if (const Code weight = code(node, "weight", Type::real, "1").code; plain_number(weight.value) != 1)
                activity.weight = weight;
        } else if (type == "EXP") {
            const NetFormula rate = code(node, "delay", Type::real, "1");
            activity.distribution = distribution_of(DistributionKind::exponential, {rate.code}, node.position);
            made.servers = servers_of(node, rate.reads_places);
        } else if (type == "GEN") {
            const Text delay = attribute_of(node, "delay");
            if (const std::optional<GreatSpnDensity> density =
                    read_greatspn_density(delay.given() ? delay : text_at("1.0", node.position), vocabulary_,
                                          "'delay' of " + title_of(node), problems_)) {
                activity.distribution = density->distribution;
                made.limit = density->limit;
            }
        } else {
            refuse(node, "its type is not EXP, IMM or GEN");
        }
    }

    // GreatSPN's solvers give one server to any rate that is more than a number or the name of a real parameter.
    [[nodiscard]] Code servers_of(const XmlElement& node, bool rate_reads_places) const {
        const std::string rate(trim(attribute_of(node, "delay").value));
        const std::string servers(trim(attribute_of(node, "nservers").value));
        const bool infinite = servers.empty() || servers == "Infinite";
        const auto parameter = vocabulary_.find(rate);
        if (rate.empty() || plain_number(rate) ||
            (parameter != vocabulary_.end() && parameter->second.type == Type::real))
            return infinite ? Code() : code(node, "nservers", Type::whole, "").code;
        // A rate that reads the marking usually counts the servers itself.
        if (servers != "1" && !(infinite && rate_reads_places))
            problems_.warning(node.position, fmt::format("{} has one server, as in GreatSPN's solvers, since its rate "
                                                         "is not a number or one real constant or template; "
                                                         "for more, make it one of those",
                                                         title_of(node)));
        return Code("1");
    }

    void add_arc(const XmlElement& arc) {
        if (arc.name != "arc")
            return problems_.error(arc.position, fmt::format("<{}> cannot be carried over: it is no <arc>", arc.name));
        left_out_.children_but(arc, {"point"});
        left_out_.attributes_but(
            arc, {"head", "tail", "kind", "type", "mult", "multiplicity", "broken", "*-magnet", "*-k", "*-x", "*-y"});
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
        const NetFormula tokens = code(arc, either("mult", "multiplicity"), Type::whole, "1");
        net_.transitions[transition->second].links.push_back(
            {kind == "INPUT" ? Arc::Kind::input : (kind == "OUTPUT" ? Arc::Kind::output : Arc::Kind::inhibitor),
             place->second, tokens.code, tokens.reads_places,
             attribute_of(arc, "broken").value == "true" ? Text("stub") : bends_text(bends)});
    }

    const XmlElement& project_;
    const XmlElement& gspn_;
    Problems& problems_;
    LeftOut left_out_{problems_};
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
