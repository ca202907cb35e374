// Imports PNML: the standard place/transition grammar, and the stochastic dialects of PIPE, Storm and ProM.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "formats/import/import.hpp"
#include "formats/import/left_out.hpp"
#include "formats/import/petri_net.hpp"
#include "formats/import/pnml/pipe_expression.hpp"
#include "formats/import/pnml/prom_times.hpp"

namespace san {
namespace {

constexpr double pnml_scale = 1.5;

// In <label><text> or <label><value>.
Text label_of(const XmlElement& element, std::string_view name) {
    const XmlElement* label = child_of(element, name);
    for (const char* holder : {"text", "value", "definition"}) {
        const XmlElement* inner = label != nullptr ? child_of(*label, holder) : nullptr;
        if (inner != nullptr && inner->text.given())
            return text_at(std::string(trim(inner->text.value)), inner->text.position);
    }
    return label != nullptr && label->text.given() ? text_at(std::string(trim(label->text.value)), label->text.position)
                                                   : Text();
}

std::string id_of(const XmlElement& element) { return attribute_of(element, "id").value; }

std::string shown_name(const XmlElement& element) {
    const Text name = label_of(element, "name");
    return name.given() ? name.value : id_of(element);
}

class PnmlReader {
public:
    PnmlReader(const XmlElement& net, Problems& problems) : root_(net), problems_(problems) { collect(net); }

    Model read() {
        net_.model.name = Text(shown_name(root_));
        net_.model.notes.position = root_.position;
        const std::string type = attribute_of(root_, "type").value;
        const auto any = [&](const char* tag, const char* child) {
            return std::ranges::any_of(by_tag_[tag],
                                       [&](const XmlElement* e) { return child_of(*e, child) != nullptr; });
        };
        is_pipe_ = type == "P/T net" || !by_tag_["token"].empty() || any("arc", "arcpath");
        is_prom_ = std::ranges::any_of(by_tag_["transition"],
                                       [](const XmlElement* e) { return PromTimes::annotation_of(*e) != nullptr; });
        is_untimed_ = !is_pipe_ && !is_prom_ && !any("transition", "timed") && !any("transition", "rate");
        // PIPE reads a missing priority as 0, which matters only beside one that is given; its editor starts at 1.
        if (is_pipe_ && !any("transition", "priority")) usual_priority_ = "1";
        for (const XmlElement* place : by_tag_["place"]) declare_place(*place);
        for (const XmlElement* rate : by_tag_["definition"]) add_rate(*rate);
        if (is_untimed_ && !by_tag_["transition"].empty()) add_usual_rate();
        for (const XmlElement* transition : by_tag_["transition"]) add_transition(*transition);
        for (const XmlElement* arc : by_tag_["arc"]) add_arc(*arc);
        return finish_model(std::move(net_));
    }

private:
    static std::string title_of(const XmlElement& element) { return element.name + " " + quote(shown_name(element)); }

    void refuse(const XmlElement& element, std::string_view why) const {
        problems_.error(element.position, fmt::format("{} cannot be carried over: {}", title_of(element), why));
    }

    // Whether the element is one that is read where it stands.
    [[nodiscard]] bool is_read_annotation(const XmlElement& parent, const XmlElement& child) const {
        if (parent.name != "transition") return &parent == &root_ && PromTimes::is_annotation(child);
        return PromTimes::is_annotation(child) || attribute_of(child, "rateDefinition").given();
    }

    void check_children(const XmlElement& element, std::initializer_list<std::string_view> known) {
        for (const XmlElement& child : element.children) {
            if (child.name == "name" || child.name == "graphics" || std::ranges::count(known, child.name) > 0) continue;
            if (child.name == "toolspecific") {
                if (attribute_of(child, "externalClass").given())
                    refuse(element, "it runs a Java class, which is external code");
                if (!is_read_annotation(element, child))
                    left_out_.report(child.position,
                                     "<toolspecific> of tool " + quote(attribute_of(child, "tool").value));
            } else if (child.name == "stategroup" || child.name == "finalmarkings" || child.name == "finalMarking") {
                left_out_.element(child);
            } else {
                const bool coloured =
                    child.name.starts_with("hl") || child.name == "declaration" || child.name == "condition";
                problems_.error(child.position,
                                fmt::format("<{}> in {} cannot be carried over{}", child.name, title_of(element),
                                            coloured ? ": colours are not supported" : ""));
            }
        }
    }

    // A label that holds its value in some other way must not pass for an empty one.
    void check_label(const XmlElement& element, std::string_view name) {
        if (std::ranges::count(element.children, name, &XmlElement::name) > 1)
            refuse(element, fmt::format("it has more than one <{}>", name));
        const XmlElement* label = child_of(element, name);
        if (label == nullptr) return;
        left_out_.attributes_but(*label, {});
        if (label_of(element, name).value.empty()) {
            for (const XmlElement& child : label->children) {
                if (child.name != "graphics" && child.name != "toolspecific" &&
                    (!child.children.empty() || !child.attributes.empty() || !trim(child.text.value).empty()))
                    refuse(element, fmt::format("its <{}> has no plain <text> or <value>", name));
            }
        }
        left_out_.children_but(*label, {"text", "value", "definition", "graphics"});
    }

    void collect(const XmlElement& page) {
        left_out_.attributes_but(page, {"id", "type"});
        check_children(page, {"page", "place", "transition", "arc", "referencePlace", "referenceTransition", "token",
                              "tokenclass", "labels", "note", "definition"});
        for (const XmlElement& child : page.children) {
            if (child.name == "page") collect(child);
            if (child.name.starts_with("reference")) {
                check_children(child, {});
                references_[id_of(child)] = attribute_of(child, "ref").value;
            }
            if (const XmlElement* text = child_of(child, "text"); text != nullptr && child.name != "name")
                keep_note(net_.model, text->text.value);
            by_tag_[child.name].push_back(&child);
        }
    }

    static Notes notes_of(const XmlElement& element) {
        Notes notes;
        notes.position = element.position;
        const XmlElement* graphics = child_of(element, "graphics");
        const XmlElement* position = graphics != nullptr ? child_of(*graphics, "position") : nullptr;
        if (position != nullptr) notes.drawn_at = point_of(*position, pnml_scale);
        return notes;
    }

    void use_colour(const XmlElement& element, std::string_view colour) {
        if (colour_.empty()) colour_ = trim(colour);
        if (colour_ != trim(colour))
            refuse(element, fmt::format("colours are not supported, and {} is a second one", quote(colour)));
    }

    NetFormula formula(const XmlElement& element, const Text& text, const std::string& what) {
        std::vector<std::string> colours;
        NetFormula read = read_pipe_expression(text, vocabulary_, colours, what, problems_);
        for (const std::string& colour : colours) use_colour(element, colour);
        return read;
    }

    // "2", or "Default,2"; a list of colours will do as long as only one colour is ever used.
    NetFormula value(const XmlElement& element, std::string_view label, std::string usual) {
        check_label(element, label);
        Text text = label_of(element, label);
        const std::vector<std::string_view> parts = split_list(text.value);
        if (parts.size() > 1 && parts.size() % 2 == 0) {
            std::string amount = "0";
            for (std::size_t i = 0; i < parts.size(); i += 2) {
                if (trim(parts[i + 1]) == "0") continue;
                amount = parts[i + 1];
                if (plain_number(parts[i]))
                    refuse(element, quote(text.value) + " has a decimal comma; write a decimal point");
                use_colour(element, parts[i]);
            }
            text.value = amount;
        }
        if (text.value.empty()) return {text_at(std::move(usual), element.position)};
        return formula(element, text, fmt::format("<{}> of {}", label, title_of(element)));
    }

    std::optional<bool> truth(const XmlElement& element, std::string_view label) {
        check_label(element, label);
        if (!label_of(element, label).given()) return std::nullopt;
        const std::string word = lower_cased(label_of(element, label).value);
        if (word != "true" && word != "false" && word != "1" && word != "0")
            refuse(element, fmt::format("<{}> is neither true nor false", label));
        return word == "true" || word == "1";
    }

    void declare_place(const XmlElement& element) {
        check_children(element, {"initialMarking", "capacity", "tagged"});
        left_out_.attributes_but(element, {"id"});
        if (truth(element, "tagged").value_or(false)) refuse(element, "tagged tokens are not supported");
        if (!places_.emplace(id_of(element), net_.places.size()).second) refuse(element, "its id is used twice");
        const Text name = text_at(net_.names.fresh(shown_name(element)), element.position);
        PetriNet::Store store{Place{notes_of(element), name, value(element, "initialMarking", "0").code, {}}};
        const Code capacity = value(element, "capacity", "").code;
        if (!capacity.value.empty() && capacity.value != "-1" && (capacity.value != "0" || !is_pipe_))
            store.capacity = capacity;
        vocabulary_[id_of(element)] = {name.value, Type::whole, true, store.capacity.value};
        vocabulary_.emplace(shown_name(element), vocabulary_[id_of(element)]);
        net_.places.push_back(std::move(store));
    }

    void add_rate(const XmlElement& element) {
        const std::string foreign = attribute_of(element, attribute_of(element, "id").given() ? "id" : "name").value;
        const NetFormula rate = formula(element, attribute_of(element, "expression"), "parameter " + quote(foreign));
        const Text name = text_at(net_.names.fresh(foreign), element.position);
        const std::string use = name.value + (rate.reads_places ? "()" : "");
        if (!rates_.emplace(foreign, use).second) refuse(element, "its id is used twice");
        // In a formula, a place of the same name comes first.
        vocabulary_.emplace(foreign, Meaning{use});
        if (rate.reads_places) {
            net_.model.items.emplace_back(
                Function{{}, name, {}, text_at("return " + rate.code.value + ";", element.position)});
        } else {
            net_.model.items.emplace_back(Parameter{{}, name, rate.code});
        }
    }

    void add_usual_rate() {
        usual_rate_ = net_.names.fresh("rate");
        net_.model.items.emplace_back(Parameter{{}, Text(usual_rate_), Code("1")});
        problems_.warning(root_.position,
                          fmt::format("this net has no times, so each transition is made exponential, with the "
                                      "rate in parameter {}; give them their own",
                                      quote(usual_rate_)));
    }

    // Where a rate is a parameter, PIPE names that in <toolspecific>, and <rate> is only a copy of its value.
    Code rate_of(const XmlElement& transition) {
        for (const XmlElement& child : transition.children) {
            const Text name = attribute_of(child, "rateDefinition");
            if (!name.given()) continue;
            if (rates_.contains(name.value)) return text_at(rates_.at(name.value), name.position);
            refuse(transition, fmt::format("its rate is parameter {}, which has no <definition>", quote(name.value)));
        }
        const Text label = label_of(transition, "rate");
        if (rates_.contains(label.value)) return text_at(rates_.at(label.value), label.position);
        if (!label.given() && !is_untimed_ && truth(transition, "timed").value_or(false))
            refuse(transition, "it is timed, and has no <rate>");
        return value(transition, "rate", usual_rate_).code;
    }

    void add_transition(const XmlElement& element) {
        check_children(element, {"rate", "timed", "infiniteServer", "priority", "orientation", "tagged"});
        left_out_.attributes_but(element, {"id"});
        if (truth(element, "tagged").value_or(false)) refuse(element, "tagged tokens are not supported");
        if (places_.contains(id_of(element)) || !transitions_.emplace(id_of(element), net_.transitions.size()).second)
            refuse(element, "its id is used twice");
        PetriNet::Node& node = net_.transitions.emplace_back();
        Activity& activity = node.activity;
        activity.notes = notes_of(element);
        activity.name = text_at(net_.names.fresh(shown_name(element)), element.position);
        if (const XmlElement* annotation = PromTimes::annotation_of(element))
            return prom_.apply(*annotation, title_of(element), activity);
        const std::optional<bool> timed = truth(element, "timed");
        if (!timed && !is_pipe_ && !is_untimed_)
            refuse(element, is_prom_ ? "ProM has given other transitions a time, and this one none"
                                     : "it does not say whether it is <timed>");
        const Code rate = rate_of(element);
        if (timed.value_or(is_untimed_)) {
            activity.distribution = distribution_of(DistributionKind::exponential, {rate}, element.position);
            if (!truth(element, "infiniteServer").value_or(false)) return;
            node.servers = {};
            if (!is_pipe_)
                problems_.warning(
                    element.position,
                    title_of(element) + " has infinitely many servers here, though Storm would give it one");
            return;
        }
        activity.kind = Activity::Kind::instantaneous;
        activity.priority = value(element, "priority", usual_priority_).code;
        if (!is_pipe_ && plain_number(rate.value) == 0) {
            problems_.warning(rate.position,
                              title_of(element) +
                                  " has weight 0, which for Storm is a nondeterministic choice; here it has weight 1");
        } else if (plain_number(rate.value) != 1) {
            activity.weight = rate;
        }
    }

    [[nodiscard]] std::string end_of(const XmlElement& arc, std::string_view end) const {
        std::string id = attribute_of(arc, end).value;
        for (int hops = 0; hops < 100 && references_.contains(id); ++hops) id = references_.at(id);
        return id;
    }

    static Text bends_of(const XmlElement& arc) {
        const XmlElement* graphics = child_of(arc, "graphics");
        std::vector<Point> bends;
        // PIPE's points include both ends, and lie half a place from the nodes' corners.
        for (const XmlElement& point : arc.children) {
            if (const std::optional<Point> bend = point_of(point, pnml_scale))
                bends.push_back({bend->x - 12 * pnml_scale, bend->y - 12 * pnml_scale});
        }
        bends = bends.size() > 2 ? std::vector(bends.begin() + 1, bends.end() - 1) : std::vector<Point>();
        if (graphics == nullptr) return bends_text(bends);
        for (const XmlElement& point : graphics->children) {
            if (const std::optional<Point> bend = point_of(point, pnml_scale)) bends.push_back(*bend);
        }
        return bends_text(bends);
    }

    // In PIPE an empty input place disables, whatever the weight; and a fraction counts for enabling, but is not moved.
    void apply_pipe_rules(PetriNet::Link& link, PetriNet::Node& node) const {
        const std::string weight = operand(link.tokens.value);
        const std::optional<double> fixed = plain_number(weight);
        if (fixed && *fixed >= 1 && *fixed == std::floor(*fixed)) return;
        const bool may_have_fraction = weight.find_first_of("/.") != std::string::npos;
        if (may_have_fraction) link.tokens.value = "trunc(" + link.tokens.value + ")";
        if (link.kind != Arc::Kind::input) return;
        const std::string& place = net_.places[link.place].place.name.value;
        std::string condition = may_have_fraction ? fmt::format("{} >= max(1, {})", place, weight) : place + " > 0";
        // An arc that takes nothing makes PIPE's enabling degree 0.
        if (!node.servers.given()) condition += fmt::format(" && {} >= 1", weight);
        node.require(text_at(condition, link.tokens.position));
    }

    void add_arc(const XmlElement& arc) {
        check_children(arc, {"inscription", "type", "arctype", "arcpath", "tagged"});
        left_out_.attributes_but(arc, {"id", "source", "target", "type"});
        const XmlElement* typed = child_of(arc, "type");
        std::string type = typed != nullptr ? attribute_of(*typed, "value").value : attribute_of(arc, "type").value;
        if (type.empty()) type = label_of(arc, typed != nullptr ? "type" : "arctype").value;
        const bool inhibits = type == "inhibitor" || type == "inhibition";
        if (!inhibits && !type.empty() && type != "normal")
            return refuse(arc, fmt::format("arcs of type {} are not supported", quote(type)));
        if (truth(arc, "tagged").value_or(false)) return refuse(arc, "tagged arcs are not supported");
        const bool is_input = places_.contains(end_of(arc, "source"));
        const auto place = places_.find(end_of(arc, is_input ? "source" : "target"));
        const auto transition = transitions_.find(end_of(arc, is_input ? "target" : "source"));
        if (place == places_.end() || transition == transitions_.end() || (inhibits && !is_input))
            return refuse(arc, "it does not join a place and a transition, by their ids");
        const NetFormula tokens = value(arc, "inscription", "1");
        PetriNet::Node& node = net_.transitions[transition->second];
        PetriNet::Link link{inhibits ? Arc::Kind::inhibitor : (is_input ? Arc::Kind::input : Arc::Kind::output),
                            place->second, tokens.code, tokens.reads_places, bends_of(arc)};
        if (is_pipe_ && type == "inhibitor") {
            if (tokens.code.value != "1" && tokens.code.value != "0")
                problems_.warning(
                    arc.position,
                    fmt::format("the weight of {} is left out, since an inhibitor of PIPE 5 needs an empty place",
                                title_of(arc)));
            link.tokens = text_at("1", arc.position);
            link.varies = false;
        }
        if (is_pipe_ && !inhibits) apply_pipe_rules(link, node);
        node.links.push_back(std::move(link));
    }

    const XmlElement& root_;
    Problems& problems_;
    LeftOut left_out_{problems_};
    PromTimes prom_{root_, left_out_, problems_};
    PetriNet net_;
    std::map<std::string, std::vector<const XmlElement*>> by_tag_;
    std::map<std::string, std::string> references_;
    bool is_pipe_ = false;
    bool is_prom_ = false;
    bool is_untimed_ = false;
    std::string usual_rate_ = "1";
    std::string usual_priority_ = "0";
    std::string colour_;
    Vocabulary vocabulary_;
    /// What stands for each of PIPE's rate parameters in our code.
    std::map<std::string, std::string> rates_;
    std::map<std::string, std::size_t> places_;
    std::map<std::string, std::size_t> transitions_;
};

}  // namespace

std::optional<Model> import_pnml(const XmlElement& root, const ImportOptions& options, Problems& problems) {
    std::vector<const XmlElement*> nets;
    std::vector<std::string> names;
    LeftOut left_out(problems);
    // ProM may put a net in a <module>.
    const auto find_nets = [&](const XmlElement& parent) {
        for (const XmlElement& child : parent.children) {
            if (child.name == "net") {
                nets.push_back(&child);
                names.push_back(shown_name(child));
            } else if (child.name != "name" && (child.name != "module" || &parent != &root)) {
                left_out.element(child);
            }
        }
    };
    find_nets(root);
    for (const XmlElement& child : root.children) {
        if (child.name == "module") find_nets(child);
    }
    const std::optional<std::size_t> chosen = choose_part(names, options, "net", root.position, problems);
    return chosen ? std::optional(PnmlReader(*nets[*chosen], problems).read()) : std::nullopt;
}

}  // namespace san
