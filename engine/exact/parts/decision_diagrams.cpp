#include "engine/exact/parts/decision_diagrams.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "engine/expression/machine.hpp"
#include "engine/net/scrambled.hpp"

namespace san {
namespace {

constexpr std::size_t first_buckets = 1024;
constexpr std::size_t buckets_an_answer = 4;
// These hold the memory to about 1 GB, and the recursion within a thread's stack.
constexpr std::size_t most_words = 60'000'000;
constexpr int deepest_recursion = 4000;
constexpr double work_of_branch = 50;

}  // namespace

DecisionDiagrams::DecisionDiagrams(Effort& effort)
    : effort_(effort), buckets_(first_buckets), answers_(first_buckets / buckets_an_answer) {
    leaf(0);
    leaf(1);
}

DecisionDiagrams::Level DecisionDiagrams::add_level(std::uint32_t branches) {
    branches_.push_back(branches);
    return static_cast<Level>(branches_.size() - 1);
}

DecisionDiagrams::Id DecisionDiagrams::leaf(double value) {
    if (!std::isfinite(value)) throw Unsolvable();
    const auto [entry, is_new] = leaves_.try_emplace(value, end());
    if (!is_new) return entry->second;
    effort_.spend(4 * work_of_branch);
    ++node_count_;
    words_.push_back(leaf_level + static_cast<std::uint32_t>(values_.size()));
    values_.push_back(value);
    return entry->second;
}

DecisionDiagrams::Id DecisionDiagrams::node(Level level, std::span<const Id> children) {
    effort_.spend(work_of_branch * static_cast<double>(children.size()));
    if (std::ranges::all_of(children, [&](Id child) { return child == children[0]; })) return children[0];
    std::uint64_t mixed = level;
    for (const Id child : children) mixed = scrambled(std::rotl(mixed, 32) ^ child);
    const auto hash = static_cast<std::uint32_t>(mixed);
    std::size_t at = hash & (buckets_.size() - 1);
    for (; buckets_[at].node != zero; at = (at + 1) & (buckets_.size() - 1)) {
        const Id found = buckets_[at].node;
        // The predicate keeps so short a comparison from becoming a call of memcmp.
        if (buckets_[at].hash == hash && this->level(found) == level &&
            std::ranges::equal(this->children(found), children, std::equal_to()))
            return found;
    }
    if (words_.size() > most_words) throw Unsolvable();
    const Id added = end();
    buckets_[at] = {hash, added};
    words_.push_back(level);
    for (const Id child : children) words_.push_back(child);
    if (2 * ++node_count_ > buckets_.size()) grow_tables();
    return added;
}

void DecisionDiagrams::grow_tables() {
    for (const Bucket& bucket : std::exchange(buckets_, std::vector<Bucket>(2 * std::bit_ceil(node_count_)))) {
        if (bucket.node == zero) continue;
        std::size_t at = bucket.hash & (buckets_.size() - 1);
        while (buckets_[at].node != zero) at = (at + 1) & (buckets_.size() - 1);
        buckets_[at] = bucket;
    }
    for (const Answer& answer : std::exchange(answers_, std::vector<Answer>(buckets_.size() / buckets_an_answer)))
        remembered(answer.question) = answer;
}

DecisionDiagrams::Answer& DecisionDiagrams::remembered(const Question& question) {
    const auto [op, a, b, c] = question;
    return answers_[scrambled(scrambled(std::uint64_t{op} << 32U | a) + (std::uint64_t{b} << 32U | c)) &
                    (answers_.size() - 1)];
}

DecisionDiagrams::Id DecisionDiagrams::apply(Op op, Id a, Id b) {
    if (is_leaf(a) && is_leaf(b)) return leaf(san::apply(op, value(a), value(b)));
    if (op == Op::add && (a == zero || b == zero)) return a == zero ? b : a;
    if (op == Op::multiply && (a == one || b == one)) return a == one ? b : a;
    if (a == b && (op == Op::equal || op == Op::not_equal)) return op == Op::equal ? one : zero;
    return combine({static_cast<Id>(op), a, b, zero});
}

DecisionDiagrams::Id DecisionDiagrams::choice(Id condition, Id yes, Id no) {
    if (is_leaf(condition)) return condition == one ? yes : no;
    if (yes == condition) yes = one;
    if (no == condition) no = zero;
    if (yes == no || (yes == one && no == zero)) return yes == no ? yes : condition;
    return combine({static_cast<Id>(Op::stop), condition, yes, no});
}

DecisionDiagrams::Id DecisionDiagrams::combine(const Question& question) {
    if (const Answer& known = remembered(question); std::ranges::equal(known.question, question, std::equal_to()))
        return known.result;
    if (++depth_ > deepest_recursion) throw Unsolvable();
    const auto op = static_cast<Op>(question[0]);
    const Level top = std::min({level(question[1]), level(question[2]), level(question[3])});
    const std::size_t first = stack_.size();
    for (std::uint32_t branch = 0; branch < branches_[top]; ++branch) {
        const auto below = [&](std::size_t i) {
            return level(question[i]) == top ? children(question[i])[branch] : question[i];
        };
        const Id child = op == Op::stop ? choice(below(1), below(2), below(3)) : apply(op, below(1), below(2));
        stack_.push_back(child);
    }
    const Id result = node(top, std::span(stack_).subspan(first));
    stack_.resize(first);
    --depth_;
    remembered(question) = {question, result};
    return result;
}

std::vector<DecisionDiagrams::Id> DecisionDiagrams::nodes_below(Id root) {
    std::vector<Id> found{root};
    is_met_.resize(end());
    for (std::size_t next = 0; next < found.size(); ++next) {
        for (const Id child : children(found[next])) {
            effort_.spend(work_of_branch / 2);
            if (!is_met_[child]) found.push_back(child);
            is_met_[child] = true;
        }
    }
    for (const Id id : found) is_met_[id] = false;
    std::ranges::sort(found);
    return found;
}

}  // namespace san
