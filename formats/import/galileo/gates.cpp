#include "formats/import/galileo/gates.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace san::galileo {
namespace {

// Calls are inlined, so a gate that is used twice and has more than so many nodes under it keeps its state in a place.
// So does one with this many functions below it in a row.
constexpr std::size_t most_nodes_inlined = 100;
constexpr std::size_t most_calls_in_a_row = 40;
// Of the look-ahead for restrictions.
constexpr std::size_t most_text_looked_ahead = 20'000'000;
constexpr int deepest_look_ahead = 100;
// The code of a spare gate grows with the square of its children, and of the gates that share one. This bounds the sum.
constexpr std::size_t most_spare_pairs = 1'000'000;

}  // namespace

Gates::Gates(const CheckedTree& tree, ModelParts& out)
    : tree_(tree), out_(out), failed_(tree.nodes.size()), priorities_(failed_.size()), memory_(failed_.size()) {
    std::size_t spare_pairs = 0;
    for (const NodeId n : tree.order) {
        out.position = tree.nodes[n].name.position;
        const std::size_t sharers = tree.users_of(n).size();
        const std::size_t spares = tree.is(n, Node::Kind::spare) ? tree.children[n].size() : 0;
        spare_pairs += sharers * sharers + spares * spares;
        if (spare_pairs > most_spare_pairs)
            throw InputError("the spare gates have too many children, or too many share one", out.position);
        const auto is_shared = [&](NodeId child) { return tree.users_of(child).size() > 1; };
        if (!tree.is(n, Node::Kind::spare) || std::ranges::none_of(tree.children[n], is_shared)) continue;
        memory_[n] = {{out.names.fresh(tree.names[n] + "_uses")}};
        out.add_place(memory_[n][0].text, tree.dialect == Dialect::dftcalc ? "0" : "1");
    }
    std::vector<std::size_t> sizes(failed_.size(), 1);
    std::vector<std::size_t> depths(failed_.size());
    std::int64_t priority = of_first_draws;
    for (const NodeId n : tree.order) {
        const std::string& name = tree.names[n];
        out.position = tree.nodes[n].name.position;
        priorities_[n] = priority -= 2;
        if (tree.is(n, Node::Kind::event)) {
            failed_[n] = with_triggers(n, {name});
            continue;
        }
        remember(n, priority + 1);
        for (const NodeId child : tree.children[n]) {
            sizes[n] += sizes[child];
            depths[n] = std::max(depths[n], depths[child] + 1);
        }
        const Term value = logic(n, [&](NodeId child) { return failed_[child]; });
        const bool is_reused =
            tree.parents[n].size() + tree.listed_by[n].size() > 1 ||
            std::ranges::any_of(tree.parents[n], [&](NodeId p) { return !tree.is(p, Node::Kind::vote); });
        const bool latches = tree.dialect == Dialect::fig && tree.is(n, Node::Kind::pand) && tree.has_repairs;
        if (!latches && depths[n] <= most_calls_in_a_row && !(is_reused && sizes[n] > most_nodes_inlined)) {
            failed_[n] = with_triggers(n, out.define(name, value));
            continue;
        }
        // FIG's priority gate recovers only with its last child.
        const Term stays = latches ? failed_[tree.children[n].back()] : value;
        out.add_place(name);
        react(name + "_fails", all_hold({negated({name}), value}), name + " = 1;", priority);
        if (tree.has_repairs || !memory_[n].empty())
            react(name + "_recovers", all_hold({{name}, negated(stays)}), name + " = 0;", priority);
        failed_[n] = with_triggers(n, {name});
        sizes[n] = 1;
        depths[n] = 0;
    }
}

void Gates::react(const std::string& name, const Term& condition, const std::string& code, std::int64_t priority) {
    Activity activity = out_.activity(name, condition, code);
    if (priority != 0) activity.priority = out_.code(std::to_string(priority));
    out_.add(std::move(activity));
}

// Outside Storm, a dependency leaves its dependants as they are and only tells their parents. Its place is 1 then.
Term Gates::with_triggers(NodeId n, Term own) const {
    for (const NodeId other : tree_.listed_by[n]) {
        const bool tells = tree_.nodes[other].is_dependency() && !tree_.is(other, Node::Kind::fxdep);
        if (tells && tree_.dialect != Dialect::storm && tree_.children[other][0] != n)
            own = joined(std::move(own), "||", joined({tree_.names[other]}, "==", {"1"}));
    }
    return own;
}

Term Gates::logic(NodeId n, const Lookup& child) {
    const Node& node = tree_.nodes[n];
    std::vector<Term> terms;
    for (const NodeId c : tree_.children[n])
        terms.push_back(node.kind == Node::Kind::spare ? unavailable(n, c, child) : child(c));
    if (node.kind == Node::Kind::vote && node.needed == 1) return any_holds(terms);
    if (node.kind == Node::Kind::vote && node.needed < terms.size())
        return joined(joined(terms, "+", "0"), ">=", {std::to_string(node.needed)});
    if (node.kind == Node::Kind::por) terms.resize(1);
    if (node.kind != Node::Kind::spare) {
        for (const Term& flag : memory_[n]) terms.push_back(negated(flag));
    }
    return all_hold(terms);
}

Term Gates::unavailable(NodeId gate, NodeId child, const Lookup& failed) const {
    std::vector<Term> reasons{failed(child)};
    for (const NodeId other : tree_.users_of(child)) {
        const std::vector<NodeId>& theirs = tree_.children[other];
        if (other != gate)
            reasons.push_back(uses(other, static_cast<std::size_t>(std::ranges::find(theirs, child) - theirs.begin())));
    }
    return any_holds(reasons);
}

// With no child shared, it is simply the first that works.
Term Gates::uses(NodeId gate, std::size_t number) const {
    if (!memory_[gate].empty()) return joined(memory_[gate][0], "==", {std::to_string(number + 1)});
    std::vector<Term> earlier;
    for (std::size_t i = 0; i < number; ++i) earlier.push_back(failed_[tree_.children[gate][i]]);
    return all_hold(earlier);
}

void Gates::remember(NodeId n, std::int64_t priority) {
    const bool is_por = tree_.is(n, Node::Kind::por);
    if (!is_por && !tree_.is(n, Node::Kind::pand)) return;
    const std::vector<NodeId>& children = tree_.children[n];
    if (is_por && tree_.has_repairs) throw InputError("a 'por' has no meaning in a tree with repairs", out_.position);
    if (tree_.has_repairs) return remember_order(n, priority);
    std::vector<Term> too_early;
    for (std::size_t i = 1; i < children.size(); ++i)
        too_early.push_back(all_hold({failed_[children[i]], negated(failed_[children[is_por ? 0 : i - 1]])}));
    const std::string flag = out_.names.fresh(tree_.names[n] + "_disarmed");
    memory_[n] = {{flag}};
    out_.add_place(flag);
    react(tree_.names[n] + "_disarms", all_hold({negated({flag}), any_holds(too_early)}), flag + " = 1;", priority);
}

// A child that is down out of turn must be repaired, and fail afresh, before it counts.
void Gates::remember_order(NodeId n, std::int64_t priority) {
    const std::vector<NodeId>& children = tree_.children[n];
    for (std::size_t i = 1; i < children.size(); ++i) {
        const std::string flag = out_.names.fresh(tree_.names[children[i]] + "_out_of_turn");
        const Term left_counts =
            all_hold({failed_[children[i - 1]], i > 1 ? negated(memory_[n].back()) : Term{"true"}});
        const Term& down = failed_[children[i]];
        memory_[n].push_back({flag});
        out_.add_place(flag);
        react(flag + "_changes", chosen({flag}, negated(down), all_hold({down, negated(left_counts)})),
              fmt::format("{0} = !{0};", flag), priority);
    }
}

// A gate takes the leftmost child that it can have. In DFTCalc a dormant one takes none.
void Gates::add_claims(const std::function<Term(NodeId)>& active) {
    for (const NodeId n : tree_.order) {
        if (!tree_.is(n, Node::Kind::spare) || memory_[n].empty()) continue;
        out_.position = tree_.nodes[n].name.position;
        std::vector<std::string> lines;
        if (tree_.dialect == Dialect::dftcalc && !active(n).is("true"))
            lines.push_back(fmt::format("if ({}) return 0;", negated(active(n)).text));
        for (std::size_t i = 0; i < tree_.children[n].size(); ++i) {
            const Term out_of_reach = unavailable(n, tree_.children[n][i], [&](NodeId c) { return failed_[c]; });
            lines.push_back(fmt::format("if ({}) return {};", negated(out_of_reach).text, i + 1));
        }
        lines.emplace_back("return 0;");
        const std::string choice = out_.names.fresh(tree_.names[n] + "_choice");
        out_.add_function(choice, statement_lines(lines));
        react(tree_.names[n] + "_claims", joined(memory_[n][0], "!=", called(choice, {})),
              fmt::format("{} = {}();", memory_[n][0].text, choice), priorities_[n] + 1);
    }
}

Term Gates::failed_after(NodeId n, NodeId event) {
    if (tree_.is(n, Node::Kind::event)) return n == event ? Term{"true"} : failed_[n];
    if (const auto known = after_.find({n, event}); known != after_.end()) return known->second;
    if (++depth_ > deepest_look_ahead || text_looked_ahead_ > most_text_looked_ahead)
        throw InputError("the gates under this restriction are too large to look ahead through", out_.position);
    bool changes = false;
    const Term value = logic(n, [&](NodeId child) {
        Term after = failed_after(child, event);
        changes = changes || !after.is(failed_[child].text);
        text_looked_ahead_ += after.text.size();
        return after;
    });
    --depth_;
    return after_[{n, event}] = changes ? value : failed_[n];
}

}  // namespace san::galileo
