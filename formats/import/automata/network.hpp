#pragma once

// Automata that move alone or together by guarded commands, as JANI and the PRISM language both describe them. Their
// expressions are already in our language.

#include <map>
#include <optional>

#include "formats/import/model_parts.hpp"

namespace san::automata {

struct Variable {
    /// Of its place.
    std::string name;
    std::optional<Term> low = {};
    std::optional<Term> high = {};
    bool is_real = false;
};

struct Assignment {
    Variable variable;
    /// Into an array.
    std::optional<Term> index;
    Term value;
    /// Those of one round are simultaneous, and see the results of lower ones.
    double round = 0;
};

/// Values that hold only during a step, by the name in the file.
using Transients = std::map<std::string, Term, std::less<>>;

struct Destination {
    Term probability{"1"};
    std::vector<Assignment> assignments = {};
    Transients transients = {};
};

struct Edge {
    Position position;
    Term guard{"true"};
    /// Without one it is immediate, or takes its partners' rate.
    std::optional<Term> rate = {};
    std::vector<Destination> destinations = {};
};

/// Each combination of one edge from every participant is a way to move.
struct Move {
    std::string name;
    /// The action that rewards know it by; empty if there is none.
    std::string action;
    std::vector<const std::vector<Edge>*> participants;
};

/// What rewards need to know of an activity.
struct Step {
    std::string activity;
    std::string action;
    /// Each with its probability.
    std::vector<std::pair<Term, Transients>> outcomes;
};

/// Adds an activity for each combination. Throws InputError if there are too many.
std::vector<Step> add_moves(const std::vector<Move>& moves, ModelParts& out);

/// A place of tokens if the variable cannot be negative.
Place& add_variable(const Variable& variable, const std::string& initial, ModelParts& out);

/// Operators that our language lacks become functions of the model when they are first used.
class Arithmetic {
public:
    explicit Arithmetic(ModelParts& out) : out_(out) {}

    /// With the sign of `b`.
    Term modulo(const Term& a, const Term& b);
    Term sign(const Term& a);
    static Term logarithm(const Term& a, const Term& base);

private:
    Term call(const std::string& wanted, const std::string& parameters, const std::string& body,
              const std::vector<Term>& arguments);

    ModelParts& out_;
    std::map<std::string, std::string> defined_;
};

}  // namespace san::automata
