#pragma once

// Checks a syntax tree and translates it into one bytecode program.

#include <functional>
#include <optional>
#include <string>
#include <unordered_set>
#include <vector>

#include "engine/expression/assembler.hpp"
#include "engine/expression/compiler.hpp"
#include "engine/expression/locals.hpp"

namespace san {

/// One place, or one element of an array, perhaps chosen at run time.
struct Address {
    /// Null if a problem was reported.
    const PlaceSymbol* place = nullptr;
    /// The number of its slot.
    Value slot;
    /// If that is not fixed, the total of all that it may be.
    Slot total = 0;

    [[nodiscard]] bool fixed() const { return slot.constant.has_value(); }
    [[nodiscard]] Slot fixed_slot() const { return static_cast<Slot>(slot.constant.value_or(0)); }
};

/// Parameters are folded in, functions are inlined, and short counted loops are unrolled, so that a program reads just
/// the places that matter to it.
class Emitter {
public:
    Emitter(Compiler& compiler, const Context& context);

    void forbid_places() { places_allowed_ = false; }
    /// For code that is checked apart from any use.
    void allow_any_index() { any_index_ = true; }

    // `what` says, for messages, where the code stands.
    Value value(const Code& code, const std::string& what);
    Value value(const Expression& part, const Code& code, const std::string& what);
    Address address(const Code& code, const std::string& what);
    /// The condition as a Test, if it is that simple. Emits nothing.
    std::optional<Test> as_test(const Expression& condition, const Code& code, const std::string& what);
    /// Goes to `otherwise` unless the condition holds.
    void require(const Expression& condition, const Code& code, const std::string& what, Label& otherwise);
    void require(const Value& condition, Label& otherwise);
    void statements(const Code& code, const std::string& what);
    /// The queue that the code names, if it names one.
    const PlaceSymbol* as_queue(const Code& code, const std::string& what);
    Value use_queue(Op op, const PlaceSymbol& queue, const Value& item);
    /// Checks a function for any arguments.
    void check(FunctionSymbol& function);

    Value operate(Op op, const Value& a, const Value& b = Value::of(0));
    Value load(const Address& address);
    /// A place's value, only to be changed and stored back: that is no read which others could feel.
    Value load_to_change(const Address& address);
    void store(const Address& address, const Value& value, Write::Change change = Write::Change::unknown);

    [[nodiscard]] Assembler& assembler() { return out_; }
    [[nodiscard]] bool valid() const { return valid_; }
    [[nodiscard]] const std::vector<Write>& writes() const { return writes_; }
    [[nodiscard]] const std::vector<Slot>& reads() const { return reads_; }
    /// Ends the program as an expression with this result.
    CompiledExpression finish(const Value& result);

private:
    struct Loop {
        Label next_round;
        Label end;
    };

    /// The text being translated: an attribute, a gate, or a function inlined into one of them.
    struct Frame {
        const Code* code = nullptr;
        Scope* scope = nullptr;
        std::string what;
        const Function* function = nullptr;
        const Statement* body = nullptr;
        Locals locals = {};
        /// The names that the body assigns to, found when first asked for.
        std::optional<std::unordered_set<std::string_view>> assigned = std::nullopt;
        Loop* loop = nullptr;
        Label end = {};
        Slot result = 0;
        Type result_type = Type::truth;
        /// The function's value, if it returns before it has made any choice.
        std::optional<Value> sure_result = std::nullopt;
        std::size_t start = 0;
        Frame* caller = nullptr;
    };

    /// What a name such as `rack[i].disk.up` stands for, in each replica that it may mean.
    struct Selection {
        /// Empty if a problem was reported.
        std::vector<Symbol*> symbols;
        /// Which of them, if an index is computed.
        Value which = Value::of(0);
        /// Whether a replicated instance was named without an index.
        bool takes_all = false;
    };

    class InFrame;
    class Unreachable;
    class Descent;

    // emitter.cpp
    Value error(std::size_t offset, const std::string& message, const std::string& advice = "");
    Value fault(const std::string& message, bool certain = false);

    // emit_reference.cpp
    [[nodiscard]] const Local* find_local(std::string_view name) const { return frame_->locals.find(name); }
    /// Whether the next unknown name is worth comparing with all known ones.
    bool may_suggest_name();
    Symbol* find(std::string_view name);
    Selection select(const Expression& reference, std::string_view wanted);
    Selection select_member(const Expression& member, std::string_view wanted);
    std::vector<const PlaceSymbol*> places_in(const Selection& selection, const Expression& reference);
    Value locate(const Dimension& dimension, const Expression& element);
    Value named(const Expression& reference);
    Value parameter_value(ParameterSymbol& parameter, const Expression& reference);
    Address address(const Expression& reference);
    Address address(const Selection& selection, const Expression& named, const Expression* element);
    Value element(const Expression& reference);
    Value sum(const Expression& call);
    Value member_call(const Expression& call, bool summed);
    const PlaceSymbol* queue(const Expression& reference);
    void procedure(const Expression& call);

    // emit_local_array.cpp
    void declare_array(const Statement& declaration);
    /// The local array that this is an element of, if any.
    [[nodiscard]] std::optional<Local> local_array(const Expression& element) const;
    Value index_into(const Local& array, const Expression& element);
    void with_element(const Local& array, const Value& index, const std::function<void(Slot)>& use);
    Value load_element(const Local& array, const Value& index);

    // emit_expression.cpp
    Value value(const Expression& expression);
    Value dry_value(const Expression& expression);
    Value unary(const Expression& expression);
    Value chain(const Expression& expression);
    Value binary(std::string_view symbol, const Value& a, const Value& b);
    Value logical(const Expression& expression);
    Value conditional(const Expression& expression);
    Value call(const Expression& expression);
    Value convert(const Value& value, Type type);
    std::optional<bool> branch(const Expression& condition, bool when, Label& target);
    std::optional<bool> branch_on_chain(const Expression& condition, bool when, Label& target);
    std::optional<bool> branch_on_comparison(std::string_view symbol, Value a, Value b, bool when, Label& target);

    // emit_statement.cpp
    void statement(const Statement& statement);
    void block(const Statement& statement);
    bool is_assigned(std::string_view name);
    void declare(const Statement& declaration, const Value& value, bool never_changes);
    void assign(const Statement& assignment);
    void if_else(const Statement& statement);
    void loop(const Statement& statement);
    std::optional<std::vector<double>> counter_values(const Statement& loop);
    void give_back(const Statement& statement);
    Value inline_call(FunctionSymbol& function, const std::vector<Value>& arguments, std::size_t offset);

    Compiler& compiler_;
    Assembler out_;
    Scope* scope_;
    std::optional<double> index_;
    Scope* replica_;
    bool only_check_;
    bool smooth_;
    bool varies_ = false;
    Frame* frame_ = nullptr;
    bool places_allowed_ = true;
    bool any_index_ = false;
    bool valid_ = true;
    bool uses_index_ = false;
    bool may_be_negative_ = false;
    int names_suggested_ = 0;
    std::vector<Slot> reads_;
    std::vector<Write> writes_;
};

class Emitter::InFrame {
public:
    InFrame(Emitter& emitter, Frame entered) : frame(std::move(entered)), emitter_(emitter) {
        frame.caller = emitter.frame_;
        emitter.frame_ = &frame;
    }
    InFrame(Emitter& emitter, const Code& code, const std::string& what)
        : InFrame(emitter, {&code, emitter.scope_, what}) {}
    InFrame(const InFrame&) = delete;
    InFrame& operator=(const InFrame&) = delete;
    ~InFrame() { emitter_.frame_ = frame.caller; }

    Frame frame;

private:
    Emitter& emitter_;
};

/// Code translated during its life is only checked.
class Emitter::Unreachable {
public:
    explicit Unreachable(Emitter& emitter, bool applies = true)
        : reachable_(emitter.out_.reachable), restore_(applies && reachable_) {
        if (restore_) reachable_ = false;
    }
    Unreachable(const Unreachable&) = delete;
    Unreachable& operator=(const Unreachable&) = delete;
    ~Unreachable() {
        if (restore_) reachable_ = true;
    }

private:
    bool& reachable_;
    bool restore_;
};

/// Keeps the compiler's stack and time bounded. Throws InputError past the limits.
class Emitter::Descent {
public:
    Descent(Emitter& emitter, std::size_t offset);
    Descent(const Descent&) = delete;
    Descent& operator=(const Descent&) = delete;
    ~Descent() { --depth_; }

private:
    int& depth_;
};

}  // namespace san
