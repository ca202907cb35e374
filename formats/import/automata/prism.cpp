// Reads a ctmc in the PRISM language, with its properties. Names may be used before they are declared, so a first pass
// only notes where each thing stands.

#include <fmt/format.h>

#include <algorithm>

#include "formats/import/automata/languages.hpp"
#include "formats/import/automata/prism_property.hpp"

namespace san::automata {
namespace {

using TokenKind = PrismToken::Kind;

// Each renamed module is read anew.
constexpr std::size_t most_tokens_in_modules = 10'000'000;

class PrismReader {
public:
    explicit PrismReader(Problems& problems) : problems_(problems) {}

    Model read(const SourceText& source, const ImportOptions& options) {
        survey_model(open(source));
        for (const PropertyText& given : options.properties)
            survey_properties(open(sources_.emplace_back(given.text, given.file)), given.must_be_read);
        for (Module& module : modules_) declare_variables(module);
        for (Definition& definition : definitions_) define(definition);
        for (PrismCursor& global : globals_) add_place(global);
        for (Module& module : modules_) read_module(module);
        expressions_.renaming.clear();
        const std::vector<Step> steps = add_moves(moves(), out_);
        PrismRewards rewards;
        for (PrismCursor& in : rewards_) rewards.push_back(read_rewards(in, steps));
        for (const Property& property : properties_) add_property(property, rewards);
        return out_.finish();
    }

private:
    struct Module {
        std::string name;
        /// Its body, or the name of the module that it renames.
        PrismCursor in;
        std::optional<Renaming> renaming = {};
        std::vector<PrismCursor> variables = {};
        std::vector<PrismCursor> commands = {};
        std::size_t length = 0;
        std::map<std::string, std::vector<Edge>> edges = {};
    };

    struct Definition {
        std::string name;
        bool is_constant = false;
        /// After the name.
        PrismCursor in;
    };

    struct Property {
        std::string name;
        PrismCursor in;
        bool must_be_read = false;
    };

    PrismCursor open(const SourceText& source) { return {&source, &tokens_.emplace_back(prism_tokens(source))}; }

    std::string declare(const PrismCursor& where, const std::string& name, const std::string& wanted,
                        bool is_function) {
        std::string ours = out_.names.fresh(wanted);
        if (!expressions_.names.emplace(name, is_function ? called(ours, {}) : Term{ours}).second)
            where.refuse(quote(name) + " is declared twice");
        return ours;
    }

    bool survey_definition(PrismCursor& in) {
        if (!in.at("const") && !in.at("formula") && !in.at("label") && !in.at("rate") && !in.at("prob")) return false;
        const std::string kind = in.take();
        const bool is_constant = kind != "formula" && kind != "label";
        if (is_constant && (in.at("int") || in.at("double") || in.at("bool"))) in.take();
        const PrismCursor start = in;
        const std::string name = in.expect(kind == "label" ? TokenKind::quoted : TokenKind::name, "a name");
        definitions_.push_back(
            {declare(start, kind == "label" ? '"' + name + '"' : name, name, !is_constant), is_constant, in});
        if (!is_constant) in.expect("=");
        if (kind == "formula") expressions_.formulas[name] = in;
        in.skip_past(";");
        return true;
    }

    void survey_model(PrismCursor in) {
        const PrismCursor start = in;
        bool is_ctmc = false;
        while (!in.at(TokenKind::end)) {
            if (survey_definition(in)) continue;
            if (in.accept("ctmc") || in.accept("stochastic")) {
                is_ctmc = true;
            } else if (in.accept("global")) {
                declare_variable(globals_.emplace_back(in));
                in.skip_past(";");
            } else if (in.accept("module")) {
                survey_module(in);
            } else if (in.accept("rewards")) {
                rewards_.push_back(in);
                in.skip_past("endrewards");
            } else if (in.at("system") || in.at("init")) {
                in.refuse(fmt::format("'{0} ... end{0}' is not supported", in.peek().text));
            } else {
                in.refuse_expecting("'ctmc', which is the only type of model supported, or a declaration");
            }
        }
        if (!is_ctmc) start.refuse("the model must say 'ctmc'; without that it is an mdp, which is not supported");
    }

    void survey_module(PrismCursor& in) {
        std::string name = in.expect(TokenKind::name, "the module's name");
        if (!module_numbers_.emplace(name, modules_.size()).second)
            in.refuse("module " + quote(name) + " is declared twice");
        const bool renames = in.accept("=");
        Module& module = modules_.emplace_back(Module{std::move(name), in});
        if (renames) {
            Renaming& renaming = module.renaming.emplace();
            in.expect(TokenKind::name, "the name of a module");
            in.expect("[");
            do {
                const std::string from = in.expect(TokenKind::name, "a name");
                in.expect("=");
                renaming[from] = in.expect(TokenKind::name, "a name");
            } while (in.accept(","));
            in.expect("]");
        }
        for (; !renames && !in.at("endmodule"); in.skip_past(";"))
            (in.at("[") ? module.commands : module.variables).push_back(in);
        module.length = in.next - module.in.next;
        in.expect("endmodule");
    }

    // A property ends at a semicolon, or with the bracket that closes it if a new one starts there.
    void survey_properties(PrismCursor in, bool must_be_read) {
        while (!in.at(TokenKind::end)) {
            if (in.accept(";") || survey_definition(in)) continue;
            std::string name = fmt::format("property_{}", properties_.size() + 1);
            if (in.at(TokenKind::quoted) && in.at(":", 1)) {
                name = in.take();
                in.take();
            }
            properties_.push_back({name, in, must_be_read});
            for (int depth = 0; !in.at(TokenKind::end) && !in.at(";");) {
                const bool closes = in.at("]") || in.at(")");
                depth += (in.at("[") || in.at("(") ? 1 : 0) - (closes ? 1 : 0);
                in.take();
                if (closes && depth <= 0 && !in.at(TokenKind::symbol)) break;
            }
        }
    }

    void declare_variable(PrismCursor in) {
        const PrismCursor start = in;
        const std::string name = expressions_.renamed(in.expect(TokenKind::name, "a variable or a command"));
        declare(start, name, name, false);
    }

    void declare_variables(Module& module) {
        if (module.renaming) {
            const auto base = module_numbers_.find(std::string(module.in.peek().text));
            if (base == module_numbers_.end() || modules_[base->second].renaming)
                module.in.refuse("no module with a body of its own is named " + quote(module.in.peek().text));
            tokens_in_modules_ += modules_[base->second].length;
            if (tokens_in_modules_ > most_tokens_in_modules) module.in.refuse("the renamed modules grow too large");
            module.variables = modules_[base->second].variables;
            module.commands = modules_[base->second].commands;
        }
        expressions_.renaming = module.renaming.value_or(Renaming());
        for (const PrismCursor& variable : module.variables) declare_variable(variable);
        expressions_.renaming.clear();
    }

    void define(Definition& definition) {
        PrismCursor& in = definition.in;
        out_.position = in.position();
        const Term value = in.accept("=") ? expressions_.read(in) : Term();
        in.expect(";");
        definition.is_constant ? out_.add_parameter(definition.name, value.text)
                               : (void)out_.define(definition.name, value);
    }

    void add_place(PrismCursor in) {
        out_.position = in.position();
        const std::string name = expressions_.renamed(in.take());
        Variable& variable = variables_[name] = {expressions_.names.at(name).text};
        in.expect(":");
        if (in.accept("bool")) {
            variable.low = {"0"};
        } else if (!in.accept("int")) {
            in.expect("[");
            variable.low = expressions_.read(in);
            in.expect("..");
            variable.high = expressions_.read(in);
            in.expect("]");
        }
        const Term initial = in.accept("init") ? expressions_.read(in) : variable.low.value_or(Term{"0"});
        in.expect(";");
        add_variable(variable, initial.text, out_);
    }

    void read_module(Module& module) {
        expressions_.renaming = module.renaming.value_or(Renaming());
        for (const PrismCursor& variable : module.variables) add_place(variable);
        for (PrismCursor in : module.commands) {
            const Position position = in.position();
            std::vector<Edge>& edges = module.edges[expressions_.renamed(action(in))];
            const Term guard = expressions_.read(in);
            in.expect("->");
            do {
                const bool has_rate =
                    !(in.at("(") && in.at("'", 2)) && !(in.at("true") && (in.at(";", 1) || in.at("+", 1)));
                const Term rate = has_rate ? expressions_.read(in) : Term{"1"};
                if (has_rate) in.expect(":");
                edges.push_back({position, guard, rate, {update(in)}});
            } while (in.accept("+"));
            in.expect(";");
        }
    }

    static std::string action(PrismCursor& in) {
        in.expect("[");
        std::string name = in.at("]") ? "" : in.expect(TokenKind::name, "an action");
        in.expect("]");
        return name;
    }

    Destination update(PrismCursor& in) {
        Destination destination;
        if (in.accept("true")) return destination;
        do {
            in.expect("(");
            const auto variable = variables_.find(expressions_.renamed(std::string(in.peek().text)));
            if (variable == variables_.end()) in.refuse_expecting("a variable of this module, or a global one");
            in.take();
            in.expect("'");
            in.expect("=");
            destination.assignments.push_back({variable->second, {}, expressions_.read(in)});
            in.expect(")");
        } while (in.accept("&"));
        return destination;
    }

    // Every module that mentions an action takes part in it.
    [[nodiscard]] std::vector<Move> moves() const {
        std::vector<Move> all;
        std::map<std::string, std::size_t> numbers;
        for (const Module& module : modules_) {
            for (const auto& [name, edges] : module.edges) {
                const std::size_t number =
                    name.empty() ? all.size() : numbers.try_emplace(name, all.size()).first->second;
                if (number == all.size()) all.push_back({name.empty() ? module.name + "_moves" : name, name, {}});
                all[number].participants.push_back(&edges);
            }
        }
        return all;
    }

    std::pair<std::string, Reward> read_rewards(PrismCursor& in, const std::vector<Step>& steps) {
        const std::string name = in.at(TokenKind::quoted) ? in.take() : "";
        Reward reward;
        std::map<std::string, Term> by_action;
        while (!in.accept("endrewards")) {
            Term& total = in.at("[") ? by_action.try_emplace(action(in), Term{"0"}).first->second : reward.rate;
            const Term guard = expressions_.read(in);
            in.expect(":");
            total = joined(std::move(total), "+", chosen(guard, expressions_.read(in), {"0"}));
            in.expect(";");
        }
        for (std::size_t i = 0; i < steps.size() && !by_action.empty(); ++i) {
            if (by_action.contains(steps[i].action))
                reward.impulses.emplace_back(steps[i].activity, by_action[steps[i].action]);
        }
        return {name, reward};
    }

    void add_property(const Property& property, const PrismRewards& rewards) {
        out_.position = property.in.position();
        try {
            if (!add_prism_property(property.name, property.in, expressions_, rewards, out_)) return;
            problems_.warning(out_.position,
                              fmt::format("measure {} gives the value, and leaves the comparison with its "
                                          "bound to you",
                                          quote(property.name)));
        } catch (const InputError& error) {
            if (property.must_be_read) throw;
            refuse_property(property.name, error.problems()[0].message, error.problems()[0].position, problems_);
        }
    }

    Problems& problems_;
    ModelParts out_;
    PrismExpressions expressions_{out_};
    std::deque<SourceText> sources_;
    std::deque<std::vector<PrismToken>> tokens_;
    std::vector<Definition> definitions_;
    std::vector<PrismCursor> globals_;
    std::vector<PrismCursor> rewards_;
    std::vector<Property> properties_;
    std::vector<Module> modules_;
    std::map<std::string, std::size_t> module_numbers_;
    std::map<std::string, Variable> variables_;
    std::size_t tokens_in_modules_ = 0;
};

}  // namespace

Model read_prism(const SourceText& source, const ImportOptions& options, Problems& problems) {
    return PrismReader(problems).read(source, options);
}

}  // namespace san::automata
