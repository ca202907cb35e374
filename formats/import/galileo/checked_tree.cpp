#include "formats/import/galileo/checked_tree.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "formats/import/petri_net.hpp"

namespace san::galileo {
namespace {

constexpr std::size_t most_tree_nodes = 200'000;

// The dialect that alone has this attribute or gate, if any.
std::optional<Dialect> dialect_of(const Node& node) {
    if (node.kind == Node::Kind::repair_box || node.kind == Node::Kind::fxdep || node.has("ext_failpdf") ||
        node.has("ext_dormpdf") || node.has("ext_repairpdf"))
        return Dialect::fig;
    if (node.kind == Node::Kind::inspection || node.has("repair") || node.has("interval") ||
        (node.has("prob") && node.has("lambda")))
        return Dialect::dftcalc;
    return std::nullopt;
}

}  // namespace

CheckedTree::CheckedTree(FaultTree tree, std::optional<Dialect> asked, Namer& namer, Problems& problems)
    : nodes(std::move(tree.nodes)), parameters(std::move(tree.parameters)), problems_(problems) {
    if (nodes.size() > most_tree_nodes) {
        throw InputError(fmt::format("the tree has more than {} nodes", most_tree_nodes),
                         nodes[most_tree_nodes].name.position);
    }
    for (const Node& node : nodes) names.push_back(namer.fresh(node.name.value));
    std::map<std::string, std::string> known;
    for (Text& parameter : parameters) parameter.value = known[parameter.value] = namer.fresh(parameter.value);
    choose_dialect(asked);
    resolve(tree.top);
    if (problems.has_errors()) throw InputError(problems);
    for (NodeId n = 0; n < nodes.size(); ++n) link(n);
    for (NodeId n = 0; n < nodes.size(); ++n) {
        check_node(n);
        for (auto& [key, value] : nodes[n].values) {
            if (key != "order") rename_in(value, known);
        }
        has_repairs = has_repairs || (is(n, Node::Kind::event) && is_repairable(n));
    }
    if (!nodes[top].has_state()) error(nodes[top], "it never fails, and so cannot be the top");
    sort();
    if (problems.has_errors()) throw InputError(problems);
}

void CheckedTree::error(const Node& node, const std::string& why) const {
    problems_.error(node.name.position, fmt::format("{} cannot be carried over: {}", quote(node.name.value), why));
}

void CheckedTree::choose_dialect(std::optional<Dialect> asked) {
    for (const Node& node : nodes) dialect = std::max(dialect, dialect_of(node).value_or(Dialect::storm));
    dialect = asked.value_or(dialect);
    for (const Node& node : nodes) {
        if (const std::optional<Dialect> own = dialect_of(node); own && own != dialect) {
            error(node, fmt::format("it belongs to the dialect '{}', and the tree is read as '{}'", name_of(*own),
                                    name_of(dialect)));
        }
    }
}

void CheckedTree::resolve(const Text& top_name) {
    std::map<std::string_view, NodeId> numbers;
    for (NodeId n = 0; n < nodes.size(); ++n) {
        if (const auto [earlier, is_new] = numbers.emplace(nodes[n].name.value, n); !is_new)
            error(nodes[n], fmt::format("it is also defined on line {}", nodes[earlier->second].name.position.line));
    }
    const auto number_of = [&](const Text& name) -> NodeId {
        if (const auto found = numbers.find(name.value); found != numbers.end()) return found->second;
        // Each guess reads every name, so only the first error gets one.
        problems_.error(name.position, fmt::format("no gate or event named {}{}", quote(name.value),
                                                   problems_.has_errors() ? "" : did_you_mean(name.value, names)));
        return 0;
    };
    top = number_of(top_name);
    parents.resize(nodes.size());
    listed_by.resize(nodes.size());
    for (const Node& node : nodes) {
        std::vector<NodeId>& own = children.emplace_back();
        for (const Text& child : node.children) own.push_back(number_of(child));
    }
    for (NodeId n = 0; n < nodes.size() && dialect == Dialect::dftcalc && !problems_.has_errors(); ++n) {
        const auto is_event = [&](NodeId child) { return is(child, Node::Kind::event); };
        if (!is(n, Node::Kind::seq) || !std::ranges::all_of(children[n], is_event)) continue;
        nodes[n].kind = Node::Kind::vote;
        nodes[n].needed = children[n].size();
        for (std::size_t i = 1; i < children[n].size(); ++i) waits_for[children[n][i]].push_back(children[n][i - 1]);
    }
}

void CheckedTree::link(NodeId n) {
    Node& node = nodes[n];
    if (node.has_state()) {
        const bool needs_all = node.needed == children[n].size();
        std::erase_if(children[n], [&](NodeId child) { return !nodes[child].has_state(); });
        if (needs_all) node.needed = children[n].size();
    }
    for (const NodeId child : children[n]) {
        std::vector<NodeId>& list = (node.has_state() ? parents : listed_by)[child];
        if (!list.empty() && list.back() == n && node.kind != Node::Kind::vote)
            error(node, "it lists " + quote(nodes[child].name.value) + " twice");
        list.push_back(n);
        if (!nodes[child].has_state())
            error(node, "it lists " + quote(nodes[child].name.value) + ", which never fails");
    }
}

void CheckedTree::check_node(NodeId n) const {
    const Node& node = nodes[n];
    if (node.kind == Node::Kind::event) return check_event(node);
    const std::vector<NodeId>& own = children[n];
    if (own.empty()) return error(node, "it has no children that can fail");
    if (node.kind == Node::Kind::vote && (node.needed == 0 || node.needed > own.size()))
        error(node, fmt::format("it needs {} of {} children", node.needed, own.size()));
    const bool breaks = node.is_dependency() && (dialect == Dialect::storm || node.kind == Node::Kind::fxdep);
    const auto is_gate = [&](NodeId child) { return !is(child, Node::Kind::event); };
    if (breaks && std::any_of(own.begin() + 1, own.end(), is_gate))
        error(node, "its dependants must be basic events; in the dialect 'dftcalc' they may be gates");
    if (node.kind == Node::Kind::repair_box) {
        const std::string order = lower_cased(node.value("order"));
        if (order != "priority" && order != "fcfs" && order != "random" && order != "single")
            error(node, "a repair box serves by priority, fcfs, random or single");
        if (!std::ranges::all_of(own, [&](NodeId child) { return nodes[child].has("ext_repairpdf"); }))
            error(node, "each of its children must be an event with an EXT_repairPDF");
    }
    if (node.kind == Node::Kind::spare && dialect == Dialect::storm && users_of(own[0]).size() > 1)
        error(node, "its first child is shared with another spare gate, which only the dialect 'dftcalc' allows");
}

void CheckedTree::check_event(const Node& event) const {
    static const std::vector<std::string> known{
        "lambda", "dorm",     "phases", "prob", "shape",     "rate",        "mean",        "stddev",       "res",
        "repair", "interval", "cov",    "repl", "transient", "ext_failpdf", "ext_dormpdf", "ext_repairpdf"};
    for (const auto& [key, value] : event.values) {
        if (std::ranges::count(known, key) == 0)
            problems_.error(value.position,
                            "the attribute " + quote(key) + " is not supported" + did_you_mean(key, known));
        const double number = plain_number(value.value).value_or(-1);
        if (key == "repl" && number != 1) error(event, "'repl' above 1 is not supported; list each copy");
        if ((key == "cov" && number != 1) || (key == "res" && number != 0 && dialect != Dialect::dftcalc))
            problems_.warning(value.position, fmt::format("{} is left out, as it is by Storm", quote(key)));
    }
    const bool weibull = event.has("shape") || event.has("rate");
    const bool lognormal = event.has("mean") || event.has("stddev");
    const int laws = (event.has("lambda") || event.has("prob") ? 1 : 0) + (weibull ? 1 : 0) + (lognormal ? 1 : 0);
    if (!event.has("ext_failpdf") &&
        (laws != 1 || event.has("shape") != event.has("rate") || event.has("mean") != event.has("stddev")))
        error(event, "it needs one of: lambda; prob; shape and rate; mean and stddev; EXT_failPDF");
    if ((event.has("phases") || event.has("interval")) && !event.has("lambda") && event.value("phases") != "1")
        error(event, "only an event with a 'lambda' has phases");
}

void CheckedTree::rename_in(Text& value, const std::map<std::string, std::string>& known) const {
    std::string renamed;
    std::size_t copied = 0;
    const std::vector<Token> tokens = tokens_in(value.value);
    for (std::size_t i = 0; i < tokens.size(); ++i) {
        const Token& token = tokens[i];
        if (token.text == "^") problems_.error(value.position, "'^' is not supported; write pow(x, y)");
        if (token.kind != Token::Kind::name || (i + 1 < tokens.size() && tokens[i + 1].text == "(")) continue;
        const auto found = known.find(std::string(token.text));
        if (found == known.end())
            return problems_.error(value.position, quote(token.text) + " is no number, and no 'param' declares it");
        renamed += value.value.substr(copied, token.offset - copied) + found->second;
        copied = token.offset + token.text.size();
    }
    value.value = renamed + value.value.substr(copied);
    try {
        (void)parse_expression(value.value);
    } catch (const SyntaxError& wrong) {
        problems_.error(value.position, fmt::format("{} is no value: {}", quote(value.value), wrong.what()));
    }
}

void CheckedTree::sort() {
    std::vector<std::size_t> waiting(nodes.size());
    for (NodeId n = 0; n < nodes.size(); ++n) {
        waiting[n] = nodes[n].has_state() ? children[n].size() : 0;
        if (nodes[n].has_state() && waiting[n] == 0) order.push_back(n);
    }
    for (std::size_t done = 0; done < order.size(); ++done) {
        for (const NodeId parent : parents[order[done]]) {
            if (--waiting[parent] == 0) order.push_back(parent);
        }
    }
    const auto stuck = std::ranges::find_if(waiting, [](std::size_t count) { return count > 0; });
    if (stuck != waiting.end())
        error(nodes[static_cast<NodeId>(stuck - waiting.begin())], "it is in a cycle of gates, or above one");
}

bool CheckedTree::is_repairable(NodeId event) const {
    const auto inspects = [&](NodeId n) { return is(n, Node::Kind::inspection); };
    return nodes[event].has("repair") || nodes[event].has("ext_repairpdf") ||
           (nodes[event].has("interval") && std::ranges::any_of(listed_by[event], inspects));
}

std::vector<NodeId> CheckedTree::users_of(NodeId n) const {
    std::vector<NodeId> users = parents[n];
    std::erase_if(users, [&](NodeId parent) { return !is(parent, Node::Kind::spare); });
    return users;
}

std::vector<NodeId> CheckedTree::events_under(NodeId n) const {
    std::set<NodeId> seen{n};
    std::vector<NodeId> found{n};
    for (std::size_t done = 0; done < found.size(); ++done) {
        for (const NodeId child : children[found[done]]) {
            if (seen.insert(child).second) found.push_back(child);
        }
    }
    std::erase_if(found, [&](NodeId node) { return !is(node, Node::Kind::event); });
    return found;
}

}  // namespace san::galileo
