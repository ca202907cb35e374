#include "engine/net/layout.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/expression/emitter.hpp"
#include "engine/net/net.hpp"

namespace san {
namespace {

// Limits that turn a mistyped size into an error, rather than exhausted memory.
constexpr std::int64_t most_places = 10'000'000;
constexpr std::int64_t most_parts = 1'000'000;
constexpr std::size_t deepest_composition = 12;
// The step of a central difference, relative to the parameter's value. Rates and probabilities are nearly linear in it,
// so a smaller step would only add rounding error.
constexpr double relative_step = 1e-6;

template <class T>
const T* about(const std::vector<T>& list, Text T::*field, std::string_view name) {
    const auto found =
        std::find_if(list.begin(), list.end(), [&](const T& entry) { return (entry.*field).value == name; });
    return found == list.end() ? nullptr : &*found;
}

template <class Target, class T>
void check_names(const std::vector<T>& list, Text T::*field, std::string_view kind, const Submodel& submodel,
                 Problems& problems) {
    for (const T& entry : list) {
        const Text& name = entry.*field;
        if (find_named<Target>(submodel.items, name.value) == nullptr) {
            problems.error(entry.notes.position,
                           fmt::format("submodel {} has no {} named {}{}", quote(submodel.name.value), kind,
                                       quote(name.value), did_you_mean(name.value, names_of<Target>(submodel.items))));
        } else if (about(list, field, name.value) != &entry) {
            problems.error(entry.notes.position,
                           fmt::format("{} {} is named twice here; keep one", kind, quote(name.value)));
        }
    }
}

}  // namespace

Layout::Layout(const Model& model, Overrides overrides, const std::vector<std::string>& varied, Compiler& compiler)
    : model_(model),
      overrides_(std::move(overrides)),
      compiler_(compiler),
      problems_(compiler.problems()),
      varied_(varied) {
    std::vector<const Submodel*> within;
    add_part({&model.items, &scopes_.emplace_back(), ""}, {}, within);
    compiler_.lay_out(std::move(marking_));
    for (const Part& part : parts) {
        for (const Function* function :
             part.is_first_replica ? all_of<Function>(*part.items) : std::vector<const Function*>()) {
            check(*function, *part.scope);
        }
    }
}

void Layout::add_part(const Part& part, const Site& site, std::vector<const Submodel*>& within) {
    parts.push_back(part);
    Scope& scope = *part.scope;
    for (const Item& item : *part.items) declare(item, part, site);
    if (site.instance == nullptr) vary(varied_);
    for (const Parameter* parameter : all_of<Parameter>(*part.items)) {
        const std::optional<double> value = evaluate(*parameter, scope);
        if (value && site.instance == nullptr) parameters.emplace_back(parameter->name.value, *value);
    }
    for (const Place* place : all_of<Place>(*part.items)) {
        auto* symbol = std::get_if<PlaceSymbol>(scope.find_own(place->name.value));
        if (symbol == nullptr) continue;
        symbols_[place].push_back(symbol);
        const Share* shared =
            site.instance != nullptr ? about(site.instance->shares, &Share::place, place->name.value) : nullptr;
        shared != nullptr ? share(*place, *symbol, *shared, site.outer, scope) : allocate(*place, *symbol, scope);
    }
    for (const Instance* instance : all_of<Instance>(*part.items)) unfold(*instance, part, within);
}

void Layout::declare(const Item& item, const Part& part, const Site& site) {
    Scope& scope = *part.scope;
    if (const auto* parameter = std::get_if<Parameter>(&item)) {
        const Setting* setting = site.instance != nullptr
                                     ? about(site.instance->settings, &Setting::parameter, parameter->name.value)
                                     : nullptr;
        if (setting == nullptr) return declare(*parameter, scope, site.instance == nullptr);
        if (!setting->value.given()) problems_.error(setting->notes.position, "<set> needs the attribute 'value'");
        scope.declare(parameter->name, parameter->notes,
                      ParameterSymbol{&setting->value, site.outer.scope, site.outer.index}, problems_);
    } else if (const auto* function = std::get_if<Function>(&item)) {
        scope.declare(function->name, function->notes, FunctionSymbol{function, &scope}, problems_);
    } else if (const auto* place = std::get_if<Place>(&item)) {
        scope.declare(place->name, place->notes,
                      PlaceSymbol{part.prefix + place->name.value, place->type, place->size.given()}, problems_);
    } else if (const auto* instance = std::get_if<Instance>(&item)) {
        scope.declare(instance->name, instance->notes, InstanceSymbol{{}, instance->size.given()}, problems_);
    }
}

void Layout::declare(const Parameter& parameter, Scope& scope, bool may_be_set) {
    const auto set = may_be_set ? overrides_.find(parameter.name.value) : overrides_.end();
    if (!parameter.value.given() && set == overrides_.end()) {
        problems_.error(parameter.notes.position,
                        fmt::format("parameter {} needs the attribute 'value'{}", quote(parameter.name.value),
                                    may_be_set ? ", or a value from --set" : ""));
    }
    scope.declare(
        parameter.name, parameter.notes,
        set != overrides_.end() ? ParameterSymbol::of(set->second) : ParameterSymbol{&parameter.value, &scope},
        problems_);
}

std::optional<double> Layout::evaluate(const Parameter& parameter, Scope& scope) {
    auto* symbol = std::get_if<ParameterSymbol>(scope.find_own(parameter.name.value));
    const std::optional<double> value =
        symbol != nullptr ? compiler_.value_of(*symbol, parameter.name.value) : std::nullopt;
    if (!parameter.low.given() && !parameter.high.given()) return value;
    const auto [low, high] = bounds_of(parameter, scope);
    if (value && !(*value >= low && *value <= high)) {
        problems_.error(parameter.notes.position, fmt::format("parameter {} is {}; its bounds are {} and {}",
                                                              quote(parameter.name.value), *value, low, high));
    }
    return value;
}

std::pair<double, double> Layout::bounds_of(const Parameter& parameter, Scope& scope) {
    const Context context{&scope, "a bound of parameter " + quote(parameter.name.value)};
    const auto bound = [&](const Code& code, double usual) {
        return code.given() ? compiler_.constant(code, context).value_or(usual) : usual;
    };
    return {bound(parameter.low, -never), bound(parameter.high, never)};
}

// Finds the varied parameters' values first and fixes each at its value, then evaluates the other parameters again.
void Layout::vary(const std::vector<std::string>& varied) {
    Scope& root = scopes_.front();
    std::vector<double> values;
    for (const std::string& name : varied) {
        auto* symbol = std::get_if<ParameterSymbol>(root.find_own(name));
        if (symbol == nullptr) {
            problems_.error({}, fmt::format("the model has no parameter named {}{}", quote(name),
                                            did_you_mean(name, names_of<Parameter>(model_.items))));
            return;
        }
        values.push_back(compiler_.value_of(*symbol, name).value_or(1));
    }
    for (const Parameter* parameter :
         varied.empty() ? std::vector<const Parameter*>() : all_of<Parameter>(model_.items)) {
        auto* symbol = std::get_if<ParameterSymbol>(root.find_own(parameter->name.value));
        const auto k =
            static_cast<std::size_t>(std::find(varied.begin(), varied.end(), parameter->name.value) - varied.begin());
        if (symbol == nullptr) continue;
        if (symbol->code != nullptr) symbol->state = ParameterSymbol::State::waiting;
        if (k == varied.size()) continue;
        const double step = values[k] != 0 ? relative_step * std::abs(values[k]) : relative_step;
        symbol->own_variant = {k, step};
        if (symbol->code == nullptr) symbol->variants.assign(2 * varied.size(), values[k]);
        if (symbol->code == nullptr) symbol->shift();
    }
    for (const double value : values)
        steps.push_back(2 * (value != 0 ? relative_step * std::abs(value) : relative_step));
    compiler_.variant_count = 2 * varied.size();
}

bool Layout::check_site(const Instance& instance, const Submodel& submodel) const {
    const std::size_t errors = problems_.errors_raised();
    check_names<Parameter>(instance.settings, &Setting::parameter, "parameter", submodel, problems_);
    check_names<Place>(instance.shares, &Share::place, "place", submodel, problems_);
    return errors == problems_.errors_raised();
}

void Layout::unfold(const Instance& instance, const Part& holder, std::vector<const Submodel*>& within) {
    auto* symbol = std::get_if<InstanceSymbol>(holder.scope->find_own(instance.name.value));
    const std::string what = "instance " + quote(instance.name.value);
    const Submodel* submodel = find_named<Submodel>(model_.items, instance.of.value);
    if (submodel == nullptr) {
        problems_.error(instance.notes.position,
                        fmt::format("{} is 'of' {}, but no submodel has that name{}", what, quote(instance.of.value),
                                    did_you_mean(instance.of.value, names_of<Submodel>(model_.items))));
    } else if (std::find(within.begin(), within.end(), submodel) != within.end() ||
               within.size() == deepest_composition) {
        problems_.error(instance.notes.position,
                        fmt::format("{} holds itself, or nests more than {} deep", what, deepest_composition));
        throw InputError(problems_);
    }
    if (symbol == nullptr || submodel == nullptr || !check_site(instance, *submodel)) return;
    if (std::find(used_.begin(), used_.end(), submodel) == used_.end()) used_.push_back(submodel);
    const Context of_size{holder.scope, "the size of " + what};
    const std::int64_t size =
        symbol->is_replicated ? compiler_.whole_constant(instance.size, of_size, 1, most_parts).value_or(1) : 1;
    within.push_back(submodel);
    for (std::int64_t i = 0; i < size; ++i) {
        if (std::ssize(parts) > most_parts) {
            problems_.error(instance.notes.position, fmt::format("the model has more than {} replicas", most_parts));
            throw InputError(problems_);
        }
        Scope& scope = scopes_.emplace_back(&scopes_.front(), Scope::Shadows::yes);
        scope.declare(Text("replica"), instance.notes, ParameterSymbol::of(static_cast<double>(i)), problems_);
        symbol->replicas.push_back(&scope);
        const std::string name =
            symbol->is_replicated ? fmt::format("{}[{}]", instance.name.value, i) : instance.name.value;
        add_part({&submodel->items, &scope, holder.prefix + name + ".", holder.is_first_replica && i == 0},
                 {&instance, {holder.scope, what, static_cast<double>(i)}}, within);
    }
    within.pop_back();
}

Slot Layout::size_of(const Place& place, Scope& scope) {
    const std::string name = quote(place.name.value);
    if (place.type == PlaceType::queue && (!place.size.given() || place.tokens.given())) {
        problems_.error(place.notes.position,
                        fmt::format("queue {} needs a 'size', and starts empty, with no 'tokens'", name));
    }
    if (!place.size.given()) return 1;
    return static_cast<Slot>(
        compiler_.whole_constant(place.size, {&scope, "the size of place " + name}, 1, most_places).value_or(1));
}

double Layout::initial_value(const Place& place, Scope& scope, Slot index) {
    if (!place.tokens.given()) return place.type == PlaceType::queue ? no_item : 0;
    Context context{&scope, "the initial marking of place " + quote(place.name.value)};
    if (place.size.given()) context.index = index;
    const double tokens = compiler_.constant(place.tokens, context).value_or(0);
    if (const auto problem = marking_problem(place.type, tokens)) {
        problems_.error(place.tokens.position, fmt::format("place {} {}", quote(place.name.value), *problem));
    }
    return tokens;
}

void Layout::allocate(const Place& place, PlaceSymbol& symbol, Scope& scope) {
    symbol.first = static_cast<Slot>(marking_.size());
    symbol.size = size_of(place, scope);
    if (marking_.size() + symbol.size > most_places) {
        problems_.error(place.notes.position, fmt::format("the model has more than {} places", most_places));
        throw InputError(problems_);
    }
    const std::size_t errors = problems_.errors_raised();
    for (Slot i = 0; i < symbol.size; ++i)
        marking_.push_back(errors == problems_.errors_raised() ? initial_value(place, scope, i) : 0);
    places.push_back(symbol);
}

void Layout::share(const Place& place, PlaceSymbol& symbol, const Share& share, const Context& outer, Scope& scope) {
    const Code& with = share.with.given() ? share.with : share.place;
    const Expression* tree = compiler_.parsed_expression(with, outer);
    const bool indexed = tree != nullptr && tree->kind == Expression::Kind::element;
    const Expression* named = indexed ? tree->operands.data() : tree;
    auto* target = named != nullptr && named->kind == Expression::Kind::name
                       ? std::get_if<PlaceSymbol>(outer.scope->find(named->name))
                       : nullptr;
    const std::optional<double> index = indexed ? compiler_.constant(tree->operands[1], with, outer) : 0;
    const auto refuse = [&](const std::string& why) {
        problems_.error(share.notes.position, fmt::format("{} cannot share {} with {}: {}", outer.what,
                                                          quote(place.name.value), quote(with.value), why));
        allocate(place, symbol, scope);
    };
    if (target == nullptr || !index) return refuse("declare that place beside the instance");
    if (*index < 0 || *index >= target->size || *index != std::floor(*index) || (indexed && !target->is_array)) {
        return refuse("it has no such element");
    }
    target->used = true;
    symbol.first = target->first + static_cast<Slot>(*index);
    symbol.size = size_of(place, scope);
    if (symbol.type != target->type || symbol.is_array != (target->is_array && !indexed) ||
        (symbol.is_array && symbol.size != target->size)) {
        return refuse("give both the same type and size");
    }
    for (Slot i = 0; place.tokens.given() && i < symbol.size; ++i) {
        if (initial_value(place, scope, i) != marking_[symbol.first + i])
            return refuse("their 'tokens' differ; give them on the outer one only");
    }
}

void Layout::check(const Function& function, Scope& scope) {
    FunctionSymbol symbol{&function, &scope};
    Emitter(compiler_, {&scope, ""}).check(symbol);
}

Scope& Layout::inner_scope(const std::vector<Parameter>& own_parameters, const std::vector<Function>& functions) {
    Scope& inner = scopes_.emplace_back(&scopes_.front());
    for (const Parameter& parameter : own_parameters) declare(parameter, inner, true);
    for (const Function& function : functions)
        inner.declare(function.name, function.notes, FunctionSymbol{&function, &inner}, problems_);
    for (const Parameter& parameter : own_parameters) evaluate(parameter, inner);
    for (const Function& function : functions) check(function, inner);
    return inner;
}

void Layout::warn_of_unused() const {
    for (const auto& [place, symbols] : symbols_) {
        if (std::any_of(symbols.begin(), symbols.end(), [](const PlaceSymbol* symbol) { return symbol->used; }))
            continue;
        problems_.warning(place->notes.position,
                          fmt::format("place {} is unused; connect it or remove it", quote(place->name.value)));
    }
    for (const Submodel* submodel : all_of<Submodel>(model_.items)) {
        if (std::find(used_.begin(), used_.end(), submodel) != used_.end()) continue;
        problems_.warning(submodel->notes.position,
                          fmt::format("submodel {} is unused, and so is not checked; add an <instance> of it",
                                      quote(submodel->name.value)));
    }
}

}  // namespace san
