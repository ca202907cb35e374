// Turns a formula into a decision diagram. The parts get their levels in the order in which the formula first reads
// them, since what is written together mostly belongs together.

#include <algorithm>

#include "engine/exact/parts/decision_diagrams.hpp"
#include "engine/exact/parts/measure_diagram.hpp"
#include "engine/expression/machine.hpp"
#include "engine/net/symbolic/symbolic_net.hpp"

namespace san {
namespace {

using Diagram = DecisionDiagrams::Id;

constexpr double work_of_term = 100;

struct Summand {
    Diagram diagram = 0;
    double weight = 0;
    /// In ascending order, each with the diagram of whether the term has that value.
    std::vector<std::pair<double, Diagram>> values = {};
};

/// Compares a sum with a number, without the diagram of the sum itself, which is far larger. Partial sums are listed
/// from the top level down, as far as they leave the outcome open; their diagrams are then made from the bottom up.
class Threshold {
public:
    Threshold(std::vector<Summand> terms, std::function<bool(double)> holds, double limit, DecisionDiagrams& diagrams)
        : terms_(std::move(terms)),
          holds_(std::move(holds)),
          limit_(limit),
          diagrams_(diagrams),
          rest_(terms_.size() + 1) {
        for (std::size_t i = terms_.size(); i-- > 0;) {
            const auto [least, most] = std::minmax(
                {terms_[i].weight * terms_[i].values.front().first, terms_[i].weight * terms_[i].values.back().first});
            rest_[i] = {rest_[i + 1].first + least, rest_[i + 1].second + most};
        }
    }

    Diagram from(double start, Effort& effort) {
        if (const std::optional<Diagram> known = outcome(0, start)) return *known;
        std::vector<std::vector<double>> sums{{start}};
        for (std::size_t i = 0; i < terms_.size(); ++i) {
            effort.spend(static_cast<double>(sums[i].size() * terms_[i].values.size()) * work_of_term / 4);
            sums.push_back(open_sums_after(i, sums[i]));
        }
        std::vector<Diagram> below;
        for (std::size_t i = terms_.size(); i-- > 0;) {
            std::vector<Diagram> made(sums[i].size());
            for (const auto& [value, has_it] : terms_[i].values) {
                std::size_t at = 0;
                for (std::size_t k = 0; k < made.size(); ++k) {
                    const double sum = sums[i][k] + terms_[i].weight * value;
                    while (at < below.size() && sums[i + 1][at] < sum) ++at;
                    const std::optional<Diagram> known = outcome(i + 1, sum);
                    const Diagram then = known ? *known : below[at];
                    made[k] = value == terms_[i].values[0].first ? then : diagrams_.choice(has_it, then, made[k]);
                }
            }
            below = std::move(made);
        }
        return below[0];
    }

private:
    // A comparison can change its outcome only at the limit.
    [[nodiscard]] std::optional<Diagram> outcome(std::size_t terms_added, double sum) const {
        const double least = sum + rest_[terms_added].first;
        const double most = sum + rest_[terms_added].second;
        if (holds_(least) != holds_(most) || holds_(least) != holds_(std::clamp(limit_, least, most)))
            return std::nullopt;
        return holds_(least) ? DecisionDiagrams::one : DecisionDiagrams::zero;
    }

    [[nodiscard]] std::vector<double> open_sums_after(std::size_t i, const std::vector<double>& before) const {
        std::vector<double> after;
        for (const auto& value : terms_[i].values) {
            const std::ptrdiff_t sorted = std::ssize(after);
            for (const double sum : before) {
                if (const double next = sum + terms_[i].weight * value.first; !outcome(i + 1, next))
                    after.push_back(next);
            }
            std::inplace_merge(after.begin(), after.begin() + sorted, after.end());
            after.erase(std::unique(after.begin(), after.end()), after.end());
        }
        return after;
    }

    std::vector<Summand> terms_;
    std::function<bool(double)> holds_;
    double limit_;
    DecisionDiagrams& diagrams_;
    /// The least and the most that the terms from each on can add.
    std::vector<std::pair<double, double>> rest_;
};

class DiagramBuilder {
public:
    using Id = SymbolicNet::Id;
    using Kind = SymbolicNet::Kind;

    DiagramBuilder(const Net& net, const PartProcesses& parts, Effort& effort)
        : net_(net), parts_(parts), effort_(effort), code_(net), diagrams_(effort) {
        code_.may_hold = [this](Id condition) { return diagram_of(condition) != DecisionDiagrams::zero; };
    }

    MeasureDiagram build(const Formula& formula, bool as_truth) {
        const Id value = code_.value_of(formula);
        const Diagram root = diagram_of(as_truth ? code_.truth(value) : value);
        std::vector<Diagram> kept = diagrams_.nodes_below(root);
        std::erase_if(kept, [](Diagram id) { return id <= DecisionDiagrams::one; });
        kept.insert(kept.begin(), {DecisionDiagrams::zero, DecisionDiagrams::one});
        std::vector<std::uint32_t> numbers(diagrams_.end());
        for (const Diagram id : kept) {
            numbers[id] = static_cast<std::uint32_t>(made_.nodes.size());
            const std::span<const Diagram> children = diagrams_.children(id);
            made_.nodes.push_back(
                {std::min(diagrams_.level(id), static_cast<std::uint32_t>(made_.parts.size())),
                 {static_cast<std::uint32_t>(made_.children.size()), static_cast<std::uint32_t>(children.size())},
                 children.empty() ? diagrams_.value(id) : 0});
            for (const Diagram child : children) made_.children.push_back(numbers[child]);
        }
        made_.root = numbers[root];
        made_.is_threshold = root == last_threshold_;
        return std::move(made_);
    }

private:
    Diagram diagram_of(Id root) {
        if (code_.may_fault) throw Unsolvable();
        while (found_.size() < code_.node_count())
            found_.push_back(of_leaf(code_.node(static_cast<Id>(found_.size()))));
        // Each node waits with its operands, and the lowest of them is made first.
        std::vector<std::pair<Id, std::optional<SymbolicNet::WeightedSum>>> waiting{{root, std::nullopt}};
        while (!waiting.empty()) {
            const Id id = waiting.back().first;
            std::optional<SymbolicNet::WeightedSum>& operands = waiting.back().second;
            if (found_[id] != unknown || operands) {
                if (found_[id] == unknown) found_[id] = make(id, *operands);
                waiting.pop_back();
                continue;
            }
            const SymbolicNet::WeightedSum needed = operands.emplace(operands_of(id));
            effort_.spend(work_of_term * static_cast<double>(needed.terms.size()));
            for (const auto& term : needed.terms) waiting.emplace_back(term.first, std::nullopt);
        }
        return found_[root];
    }

    Diagram of_leaf(const SymbolicNet::Node& node) {
        if (node.kind != Kind::place) return node.kind == Kind::number ? diagrams_.leaf(node.value) : unknown;
        const auto slot = static_cast<Slot>(node.value);
        const auto place = parts_.places.find(slot);
        if (place == parts_.places.end()) return diagrams_.leaf(net_.initial_marking()[slot]);
        const auto& [part, values] = place->second;
        const auto [entry, is_new] = levels_.try_emplace(part);
        if (is_new) {
            made_.parts.push_back(part);
            entry->second = diagrams_.add_level(made_.views.emplace_back(values.size()));
        }
        std::vector<Diagram> leaves;
        leaves.reserve(values.size());
        for (const double value : values) leaves.push_back(diagrams_.leaf(value));
        return diagrams_.node(entry->second, leaves);
    }

    // The side of a comparison that is a sum, if the other is a number.
    [[nodiscard]] std::optional<std::size_t> compared_sum(const SymbolicNet::Node& node) const {
        for (std::size_t side = 0; side < 2 && node.kind == Kind::operation && node.type == Type::truth; ++side) {
            if (code_.is_sum(node.operands[side]) && code_.is_number(node.operands[1 - side])) return side;
        }
        return std::nullopt;
    }

    [[nodiscard]] SymbolicNet::WeightedSum operands_of(Id id) const {
        const SymbolicNet::Node& node = code_.node(id);
        const std::optional<std::size_t> side = compared_sum(node);
        if (side || code_.is_sum(id) || node.kind == Kind::both || node.kind == Kind::either)
            return code_.terms_of(side ? node.operands[*side] : id, [&](Id term) { return found_[term] != unknown; });
        SymbolicNet::WeightedSum operands;
        for (std::size_t i = node.arity(); i-- > 0;) operands.terms.emplace_back(node.operands[i], 1);
        return operands;
    }

    Diagram make(Id id, const SymbolicNet::WeightedSum& operands) {
        const SymbolicNet::Node& node = code_.node(id);
        const auto operand = [&](std::size_t i) { return found_[node.operands[i]]; };
        const std::optional<std::size_t> side = compared_sum(node);
        if (node.kind == Kind::negation)
            return diagrams_.choice(operand(0), DecisionDiagrams::zero, DecisionDiagrams::one);
        if (node.kind == Kind::choice) return diagrams_.choice(operand(0), operand(1), operand(2));
        if (node.kind == Kind::operation && !side && !code_.is_sum(id))
            return diagrams_.apply(node.op, operand(0), operand(1));

        // Taken from the bottom level up, each term adds to the top of the diagram and leaves the rest as it is.
        std::vector<Summand> terms;
        for (const auto& [term, weight] : operands.terms) terms.push_back({found_[term], weight});
        std::ranges::stable_sort(terms, std::greater<>(),
                                 [&](const Summand& term) { return diagrams_.level(term.diagram); });
        if (side) return compare(node, *side, {terms.rbegin(), terms.rend()}, operands.constant);
        Diagram made = node.kind == Kind::both ? DecisionDiagrams::one : diagrams_.leaf(operands.constant);
        for (const Summand& term : terms) {
            made = node.kind == Kind::both ? diagrams_.choice(term.diagram, made, DecisionDiagrams::zero)
                   : node.kind == Kind::either
                       ? diagrams_.choice(term.diagram, DecisionDiagrams::one, made)
                       : diagrams_.apply(Op::add, made,
                                         diagrams_.apply(Op::multiply, term.diagram, diagrams_.leaf(term.weight)));
        }
        return made;
    }

    Diagram compare(const SymbolicNet::Node& node, std::size_t side, std::vector<Summand> terms, double constant) {
        for (Summand& term : terms) {
            for (const Diagram below : diagrams_.nodes_below(term.diagram)) {
                if (diagrams_.is_leaf(below))
                    term.values.emplace_back(diagrams_.value(below), diagrams_.apply(Op::equal, term.diagram, below));
            }
            std::ranges::sort(term.values);
        }
        const double limit = code_.node(node.operands[1 - side]).value;
        const auto holds = [=, op = node.op](double sum) {
            return (side == 0 ? apply(op, sum, limit) : apply(op, limit, sum)) != 0;
        };
        const auto is_of_one_part = [&](const Summand& term) {
            return std::ranges::all_of(diagrams_.children(term.diagram),
                                       [&](Diagram child) { return diagrams_.is_leaf(child); });
        };
        const auto level_of = [&](const Summand& term) { return diagrams_.level(term.diagram); };
        const bool is_threshold = node.op <= Op::less_equal && std::ranges::all_of(terms, is_of_one_part) &&
                                  std::ranges::adjacent_find(terms, {}, level_of) == terms.end();
        const Diagram made = Threshold(std::move(terms), holds, limit, diagrams_).from(constant, effort_);
        if (is_threshold) last_threshold_ = made;
        return made;
    }

    static constexpr Diagram unknown = ~Diagram{0};

    const Net& net_;
    const PartProcesses& parts_;
    Effort& effort_;
    SymbolicNet code_;
    DecisionDiagrams diagrams_;
    /// By node of the code.
    std::vector<Diagram> found_;
    /// By part.
    std::map<std::size_t, DecisionDiagrams::Level> levels_;
    Diagram last_threshold_ = unknown;
    MeasureDiagram made_;
};

}  // namespace

MeasureDiagram make_diagram(const Net& net, const Formula& formula, bool as_truth, const PartProcesses& parts,
                            Effort& effort) {
    try {
        return DiagramBuilder(net, parts, effort).build(formula, as_truth);
    } catch (const SymbolicNet::Misfit&) {
        throw Unsolvable();
    }
}

}  // namespace san
