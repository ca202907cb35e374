// PNML: the standard place/transition grammar, and the stochastic dialects of PIPE and Storm.
#include <fmt/core.h>

#include <algorithm>

#include "formats/import/foreign_expression.hpp"
#include "formats/import/import.hpp"
#include "formats/import/petri_net.hpp"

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
        is_untimed_ = !is_pipe_ && !any("transition", "timed") && !any("transition", "rate");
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

    void check_children(const XmlElement& element, std::initializer_list<std::string_view> known) const {
        for (const XmlElement& child : element.children) {
            if (child.name == "name" || child.name == "graphics" || std::ranges::count(known, child.name) > 0) continue;
            if (child.name == "toolspecific" || child.name == "stategroup") {
                problems_.warning({child.position.file}, fmt::format("each <{}> is left out", child.name));
            } else {
                const bool coloured =
                    child.name.starts_with("hl") || child.name == "declaration" || child.name == "condition";
                problems_.error(child.position,
                                fmt::format("<{}> in {} cannot be carried over{}", child.name, title_of(element),
                                            coloured ? ": colours are not supported" : ""));
            }
        }
    }

    void collect(const XmlElement& page) {
        check_children(page, {"page", "place", "transition", "arc", "referencePlace", "referenceTransition", "token",
                              "tokenclass", "labels", "note", "definition"});
        for (const XmlElement& child : page.children) {
            if (child.name == "page") collect(child);
            if (child.name.starts_with("reference")) references_[id_of(child)] = attribute_of(child, "ref").value;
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

    // "2", or "Default,2"; a list of colours will do as long as only one colour is ever used.
    Translation value(const XmlElement& element, std::string_view label, std::string usual) {
        Text text = label_of(element, label);
        const std::vector<std::string_view> parts = split_list(text.value);
        if (parts.size() > 1 && parts.size() % 2 == 0) {
            std::string amount = "0";
            for (std::size_t i = 0; i < parts.size(); i += 2) {
                if (trim(parts[i + 1]) == "0") continue;
                amount = parts[i + 1];
                if (colour_.empty()) colour_ = trim(parts[i]);
                if (plain_number(parts[i]))
                    refuse(element, quote(text.value) + " has a decimal comma; write a decimal point");
                if (colour_ != trim(parts[i]))
                    refuse(element, fmt::format("colours are not supported, and {} is a second one", quote(parts[i])));
            }
            text.value = amount;
        }
        if (text.value.empty()) return {text_at(std::move(usual), element.position)};
        return translate(text, Dialect::pipe, vocabulary_, fmt::format("<{}> of {}", label, title_of(element)),
                         problems_);
    }

    std::optional<bool> truth(const XmlElement& element, std::string_view label) {
        if (!label_of(element, label).given()) return std::nullopt;
        const std::string word = value(element, label, "").code.value;
        if (word != "true" && word != "false" && word != "1" && word != "0")
            refuse(element, fmt::format("<{}> is neither true nor false", label));
        return word == "true" || word == "1";
    }

    void declare_place(const XmlElement& element) {
        check_children(element, {"initialMarking", "capacity"});
        if (!places_.emplace(id_of(element), net_.places.size()).second) refuse(element, "its id is used twice");
        const Text name = text_at(net_.names.fresh(shown_name(element)), element.position);
        PetriNet::Store store{Place{notes_of(element), name, value(element, "initialMarking", "0").code, {}}};
        const Code capacity = value(element, "capacity", "").code;
        if (!capacity.value.empty() && capacity.value != "-1" && (capacity.value != "0" || !is_pipe_))
            store.capacity = capacity;
        vocabulary_[id_of(element)] = {name.value, Type::whole, true, {}, store.capacity.value};
        vocabulary_.emplace(shown_name(element), vocabulary_[id_of(element)]);
        net_.places.push_back(std::move(store));
    }

    void add_rate(const XmlElement& element) {
        const std::string foreign = attribute_of(element, attribute_of(element, "id").given() ? "id" : "name").value;
        const Translation rate = translate(attribute_of(element, "expression"), Dialect::pipe, vocabulary_,
                                           "parameter " + quote(foreign), problems_);
        const Text name = text_at(net_.names.fresh(foreign), element.position);
        vocabulary_[foreign] = {name.value + (rate.reads_places ? "()" : "")};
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

    void add_transition(const XmlElement& element) {
        check_children(element, {"rate", "timed", "infiniteServer", "priority", "orientation"});
        if (places_.contains(id_of(element)) || !transitions_.emplace(id_of(element), net_.transitions.size()).second)
            refuse(element, "its id is used twice");
        PetriNet::Node& node = net_.transitions.emplace_back();
        Activity& activity = node.activity;
        activity.notes = notes_of(element);
        activity.name = text_at(net_.names.fresh(shown_name(element)), element.position);
        const std::optional<bool> timed = truth(element, "timed");
        if (!timed && !is_pipe_ && !is_untimed_) refuse(element, "it does not say whether it is <timed>");
        const Code rate = value(element, "rate", usual_rate_).code;
        if (timed.value_or(is_untimed_)) {
            if (!is_untimed_ && !label_of(element, "rate").given()) refuse(element, "it is timed, and has no <rate>");
            activity.distribution = distribution_of(DistributionKind::exponential, {rate}, element.position);
            if (truth(element, "infiniteServer").value_or(false)) node.servers = {};
            return;
        }
        activity.kind = Activity::Kind::instantaneous;
        activity.priority = value(element, "priority", is_pipe_ ? "1" : "0").code;
        if (plain_number(rate.value) != 1) activity.weight = rate;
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

    void add_arc(const XmlElement& arc) {
        check_children(arc, {"inscription", "type", "arctype", "arcpath", "tagged"});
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
        const Translation tokens =
            is_pipe_ && type == "inhibitor" ? Translation{text_at("1", arc.position)} : value(arc, "inscription", "1");
        net_.transitions[transition->second].links.push_back(
            {inhibits ? Arc::Kind::inhibitor : (is_input ? Arc::Kind::input : Arc::Kind::output), place->second,
             tokens.code, tokens.reads_places, bends_of(arc)});
    }

    const XmlElement& root_;
    Problems& problems_;
    PetriNet net_;
    std::map<std::string, std::vector<const XmlElement*>> by_tag_;
    std::map<std::string, std::string> references_;
    bool is_pipe_ = false;
    bool is_untimed_ = false;
    std::string usual_rate_ = "1";
    std::string colour_;
    Vocabulary vocabulary_;
    std::map<std::string, std::size_t> places_;
    std::map<std::string, std::size_t> transitions_;
};

}  // namespace

std::optional<Model> import_pnml(const XmlElement& root, const ImportOptions& options, Problems& problems) {
    std::vector<const XmlElement*> nets;
    std::vector<std::string> names;
    for (const XmlElement& net : root.children) {
        if (net.name != "net") continue;
        nets.push_back(&net);
        names.push_back(shown_name(net));
    }
    const std::optional<std::size_t> chosen = choose_part(names, options, "net", root.position, problems);
    return chosen ? std::optional(PnmlReader(*nets[*chosen], problems).read()) : std::nullopt;
}

}  // namespace san
