#pragma once

#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "engine/expression/bytecode.hpp"
#include "engine/model/model.hpp"
#include "engine/model/problems.hpp"

namespace san {

class Scope;

struct ParameterSymbol {
    enum class State { waiting, evaluating, done };

    const Code* code = nullptr;
    Scope* scope = nullptr;
    State state = State::waiting;
    /// Missing if the parameter's own code is wrong.
    std::optional<double> value;
};

struct PlaceSymbol {
    std::string name;
    PlaceType type = PlaceType::tokens;
    bool is_array = false;
    Slot first = 0;
    Slot size = 1;
    bool used = false;
};

struct FunctionSymbol {
    const Function* function = nullptr;
    Scope* scope = nullptr;
};

using Symbol = std::variant<ParameterSymbol, PlaceSymbol, FunctionSymbol>;

/// The names that code can use: its own, and those of the scope around it.
class Scope {
public:
    explicit Scope(Scope* outer = nullptr) : outer_(outer) {}

    /// Null, with the problem reported, if the name is missing, malformed or taken.
    Symbol* declare(const Text& name, const Notes& element, Symbol symbol, Problems& problems);
    [[nodiscard]] Symbol* find(std::string_view name);
    [[nodiscard]] std::vector<std::string> visible_names() const;

private:
    struct Declared {
        Symbol symbol;
        Position position;
    };

    Scope* outer_;
    std::map<std::string, Declared, std::less<>> symbols_;
};

}  // namespace san
