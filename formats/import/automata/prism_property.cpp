#include "formats/import/automata/prism_property.hpp"

#include <algorithm>

namespace san::automata {
namespace {

class PropertyReader {
public:
    PropertyReader(PrismCursor in, PrismExpressions& expressions, const PrismRewards& rewards)
        : in_(in), expressions_(expressions), rewards_(rewards) {}

    bool read(const std::string& name, PropertyWriter writer) {
        const std::string_view op = in_.peek().text;
        const char kind = op.size() == 1 || op.substr(1) == "min" || op.substr(1) == "max" ? op[0] : ' ';
        if (kind != 'P' && kind != 'S' && kind != 'R') in_.refuse("only a single P, S or R operator is supported");
        in_.take();
        Reward reward = kind == 'R' ? chosen_reward() : Reward();
        const bool is_bounded = read_bound();
        in_.expect("[");
        if (kind == 'P') {
            const Until until = path();
            close();
            writer.add_probability(name, until);
            return is_bounded;
        }
        if (kind == 'S') reward.rate = joined(expressions_.read(in_), "!=", {"0"});
        const auto [measure, end] = kind == 'S' ? Span(Measure::Kind::steady_state, std::nullopt) : span();
        if (measure == Measure::Kind::instant) reward.impulses.clear();
        close();
        writer.add_reward(name, measure, reward, end);
        return is_bounded;
    }

private:
    using Span = std::pair<Measure::Kind, std::optional<Term>>;

    Reward chosen_reward() {
        if (rewards_.empty()) in_.refuse("the model has no rewards");
        if (!in_.accept("{")) return rewards_[0].second;
        for (std::size_t i = 0; i < rewards_.size(); ++i) {
            const bool by_name = in_.at(PrismToken::Kind::quoted);
            if (in_.peek().text != (by_name ? rewards_[i].first : std::to_string(i + 1))) continue;
            in_.take();
            in_.expect("}");
            return rewards_[i].second;
        }
        in_.refuse("the model has no rewards named " + quote(in_.peek().text));
    }

    bool read_bound() {
        if (in_.at("min") || in_.at("max")) in_.take();
        if (in_.accept("=")) {
            in_.expect("?");
            return false;
        }
        if (!in_.accept("<") && !in_.accept("<=") && !in_.accept(">")) in_.expect(">=");
        expressions_.read_sum(in_);
        return true;
    }

    Until path() {
        if (in_.at("G") || in_.at("X")) in_.refuse("only the path operators U and F are supported");
        Until until;
        if (!in_.accept("F")) {
            until.left = expressions_.read(in_);
            in_.expect("U");
        }
        if (in_.accept("<=") || in_.accept("<")) {
            until.upper = expressions_.read_sum(in_);
        } else if (in_.accept(">=") || in_.accept(">")) {
            until.lower = expressions_.read_sum(in_);
        } else if (in_.accept("=")) {
            until.lower = until.upper = expressions_.read_sum(in_);
        } else if (in_.accept("[")) {
            until.lower = expressions_.read(in_);
            in_.expect(",");
            until.upper = expressions_.read(in_);
            in_.expect("]");
        }
        until.right = expressions_.read(in_);
        return until;
    }

    Span span() {
        using Kind = Measure::Kind;
        if (in_.accept("S")) return {Kind::steady_state, std::nullopt};
        if (in_.accept("F")) return {Kind::accumulated_until, expressions_.read(in_)};
        const bool is_instant = in_.at("I") && in_.at("=", 1);
        if (!is_instant && !(in_.at("C") && in_.at("<=", 1))) in_.refuse("a reward is asked for by C<=t, I=t, F or S");
        in_.next += 2;
        return {is_instant ? Kind::instant : Kind::accumulated, expressions_.read(in_)};
    }

    void close() {
        if (in_.at("{")) in_.refuse("filters are not supported");
        in_.expect("]");
        if (in_.at(PrismToken::Kind::symbol) && !in_.at(";"))
            in_.refuse("only a single P, S or R operator is supported");
    }

    PrismCursor in_;
    PrismExpressions& expressions_;
    const PrismRewards& rewards_;
};

}  // namespace

bool add_prism_property(const std::string& name, PrismCursor in, PrismExpressions& expressions,
                        const PrismRewards& rewards, ModelParts& out) {
    if (in.at(PrismToken::Kind::end) || in.peek().text.empty()) in.refuse_expecting("a property");
    return PropertyReader(in, expressions, rewards).read(name, {out, Markings::stable});
}

}  // namespace san::automata
