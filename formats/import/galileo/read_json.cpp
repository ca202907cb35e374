// Reads Storm's JSON into a FaultTree, in the terms of Galileo's text.

#include <charconv>

#include "formats/import/galileo/fault_tree.hpp"
#include "formats/import/vocabulary.hpp"

namespace san::galileo {
namespace {

class JsonReader {
public:
    explicit JsonReader(const SourceText& source) : source_(source) {}

    FaultTree read(const JsonValue& root) {
        for (const JsonValue& node : root.list("nodes")) {
            const JsonValue& data = node.at("data");
            if (!names_.emplace(data.at("id").text, data.at("name").text).second)
                data.at("id").refuse("this id is used twice");
        }
        FaultTree tree{{}, name_of(root.at("toplevel")), {}, {}};
        for (const JsonValue& parameter : root.list("parameters")) tree.parameters.push_back(text_of(parameter));
        for (const JsonValue& node : root.list("nodes")) {
            // A compound only groups nodes in the drawing.
            if (node.at("data").at("type").string() != "compound") tree.nodes.push_back(node_of(node.at("data")));
        }
        return tree;
    }

private:
    [[nodiscard]] Text text_of(const JsonValue& value) const {
        return text_at(value.text, source_.position_at(value.offset));
    }

    [[nodiscard]] Text name_of(const JsonValue& id) const {
        const auto found = names_.find(id.text);
        if (found == names_.end()) id.refuse("no node has the id " + quote(id.text));
        return text_at(found->second, source_.position_at(id.offset));
    }

    [[nodiscard]] Node node_of(const JsonValue& data) const {
        using enum Node::Kind;
        static const std::map<std::string, Node::Kind> kinds{
            {"be", event}, {"be_exp", event}, {"and", vote},  {"or", vote},   {"vot", vote}, {"pand", pand},
            {"por", por},  {"spare", spare},  {"fdep", fdep}, {"pdep", pdep}, {"seq", seq},  {"mutex", mutex}};
        const std::string& type = data.at("type").string();
        if (!kinds.contains(type)) data.at("type").refuse("nodes of the type " + quote(type) + " are not supported");
        Node node{text_of(data.at("name")), kinds.at(type), {}, 1, {}};
        for (const JsonValue& child : data.list("children")) node.children.push_back(name_of(child));
        if (type == "and") node.needed = node.children.size();
        if (type == "vot") {
            const std::string& text = data.at("voting").text;
            if (std::from_chars(text.data(), text.data() + text.size(), node.needed).ptr != text.data() + text.size())
                data.at("voting").refuse("'voting' must be a whole number");
        }
        if (const JsonValue* inclusive = data.find("inclusive"); inclusive != nullptr && inclusive->text == "false")
            inclusive->refuse("strict priority gates are not supported");
        if (node.kind == pdep) node.values["prob"] = text_of(data.at("probability"));
        if (node.kind == event) add_attributes(node, data);
        return node;
    }

    void add_attributes(Node& node, const JsonValue& data) const {
        static const std::map<std::string, std::vector<std::pair<std::string, std::string>>> keys{
            {"exponential", {{"lambda", "rate"}}},
            {"erlang", {{"lambda", "rate"}, {"phases", "phases"}}},
            {"weibull", {{"shape", "shape"}, {"rate", "rate"}}},
            {"lognormal", {{"mean", "mean"}, {"stddev", "stddev"}}},
            {"probability", {{"prob", "prob"}}},
            {"const", {{"prob", "failed"}}}};
        const JsonValue* law = data.find("distribution");
        const std::string name = law != nullptr ? law->string() : "exponential";
        if (!keys.contains(name)) data.refuse("the distribution " + quote(name) + " is not supported");
        for (const auto& [ours, theirs] : keys.at(name)) node.values[ours] = text_of(data.at(theirs));
        if (const JsonValue* dorm = data.find("dorm")) node.values["dorm"] = text_of(*dorm);
        if (const JsonValue* transient = data.find("transient"); transient != nullptr && transient->text == "true")
            node.values["transient"] = text_of(*transient);
    }

    const SourceText& source_;
    /// By id.
    std::map<std::string, std::string> names_;
};

}  // namespace

FaultTree read_json(const JsonValue& root, const SourceText& source) { return JsonReader(source).read(root); }

}  // namespace san::galileo
