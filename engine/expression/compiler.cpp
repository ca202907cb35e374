#include "engine/expression/compiler.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "engine/expression/emitter.hpp"
#include "engine/expression/machine.hpp"

namespace san {
namespace {

// Finding a position reads at most this many bytes, from the anchor before it.
constexpr std::size_t anchor_spacing = 256;

Text with_close_anchors(const Text& text) {
    Text copy = text;
    copy.anchors.clear();
    auto given = text.anchors.begin();
    for (std::size_t offset = 0; offset < text.value.size(); offset += anchor_spacing) {
        for (; given != text.anchors.end() && given->offset <= offset; ++given) copy.anchors.push_back(*given);
        const Position position = copy.position_at(offset);
        copy.anchors.push_back({offset, position.line, position.column});
    }
    copy.anchors.insert(copy.anchors.end(), given, text.anchors.end());
    return copy;
}

template <class Parse>
auto parse_or_report(const Text& text, const Context& context, Problems& problems, Parse parse)
    -> std::optional<decltype(parse(text.value))> {
    try {
        return parse(text.value);
    } catch (const SyntaxError& error) {
        problems.error(text.position_at(error.offset), fmt::format("in {}: {}", context.what, error.what()));
        return std::nullopt;
    }
}

std::vector<std::pair<Slot, Slot>> extents_of(const std::vector<const PlaceSymbol*>& places) {
    std::vector<std::pair<Slot, Slot>> extents;
    extents.reserve(places.size());
    for (const PlaceSymbol* place : places) extents.emplace_back(place->first, place->size);
    return extents;
}

}  // namespace

template <class Tree, class Parse>
const Tree* Compiler::parsed(std::unordered_map<const Text*, std::optional<Tree>>& cache, const Text& text,
                             const Context& context, Parse parse) {
    const auto [entry, is_new] = cache.try_emplace(&text);
    if (is_new) entry->second = parse_or_report(text, context, problems_, parse);
    return entry->second ? &*entry->second : nullptr;
}

const Expression* Compiler::parsed_expression(const Code& code, const Context& context) {
    return parsed(expressions_, code, context, parse_expression);
}

const Statement* Compiler::parsed_statements(const Code& code, const Context& context) {
    return parsed(statements_, code, context, parse_statements);
}

const std::vector<Statement>* Compiler::parsed_parameters(const Text& list, const Context& context) {
    return parsed(parameter_lists_, list, context, parse_parameters);
}

CompiledExpression Compiler::expression(const Code& code, const Context& context) {
    Emitter emitter(*this, context);
    return emitter.finish(emitter.value(code, context.what));
}

CompiledExpression Compiler::expression(const Expression& part, const Code& code, const Context& context) {
    Emitter emitter(*this, context);
    return emitter.finish(emitter.value(part, code, context.what));
}

std::optional<double> Compiler::constant(const Expression& part, const Code& code, const Context& context) {
    Emitter emitter(*this, context);
    emitter.forbid_places();
    const CompiledExpression compiled = emitter.finish(emitter.value(part, code, context.what));
    return compiled.valid ? compiled.constant : std::nullopt;
}

std::optional<double> Compiler::constant(const Code& code, const Context& context) {
    const Expression* tree = parsed_expression(code, context);
    return tree != nullptr ? constant(*tree, code, context) : std::nullopt;
}

std::optional<std::vector<double>> Compiler::constant_list(const Code& code, const Context& context) {
    const auto items = parse_or_report(code, context, problems_, parse_expression_list);
    if (!items) return std::nullopt;
    std::vector<double> values;
    for (const Expression& item : *items) {
        if (const std::optional<double> value = constant(item, code, context)) values.push_back(*value);
    }
    return values.size() == items->size() ? std::optional(values) : std::nullopt;
}

std::optional<std::int64_t> Compiler::whole_constant(const Code& code, const Context& context, std::int64_t least,
                                                     std::int64_t most) {
    const std::optional<double> value = constant(code, context);
    if (!value) return std::nullopt;
    if (is_whole(*value) && *value >= static_cast<double>(least) && *value <= static_cast<double>(most)) {
        return static_cast<std::int64_t>(*value);
    }
    problems_.error(code.position, fmt::format("{} is {}; it must be a whole number from {} to {}", context.what,
                                               *value, least, most));
    return std::nullopt;
}

std::optional<double> Compiler::value_of(ParameterSymbol& parameter, std::string_view name) {
    if (parameter.state == ParameterSymbol::State::evaluating) {
        problems_.error(parameter.code->position,
                        fmt::format("parameter {} is defined in terms of itself; break the circle", quote(name)));
    } else if (parameter.state == ParameterSymbol::State::waiting) {
        parameter.state = ParameterSymbol::State::evaluating;
        const Context context{parameter.scope, "the value of parameter " + quote(name), parameter.index, false, true};
        const std::optional<std::size_t> asked = std::exchange(variant, std::nullopt);
        if (parameter.code->given()) parameter.value = constant(*parameter.code, context);
        for (std::size_t v = 0; parameter.value && v < variant_count; ++v) {
            variant = v;
            parameter.variants.push_back(constant(*parameter.code, context).value_or(*parameter.value));
        }
        variant = asked;
        if (parameter.value) parameter.shift();
        const auto stays = [&](double value) { return value == parameter.value; };
        if (std::all_of(parameter.variants.begin(), parameter.variants.end(), stays)) parameter.variants.clear();
        parameter.state = ParameterSymbol::State::done;
    }
    return parameter.value;
}

void Compiler::lay_out(std::vector<double> initial_marking) {
    code_.memory = std::move(initial_marking);
    place_slots_ = code_.memory.size();
    temporaries_.clear();
    constants_.clear();
    // Unused operands are slot 0, which must exist even without places.
    constant_slot(0);
    laid_out_ = true;
}

Slot Compiler::new_slot(double value) {
    code_.memory.push_back(value);
    return static_cast<Slot>(code_.memory.size() - 1);
}

Slot Compiler::constant_slot(double value) {
    const auto [entry, is_new] = constants_.try_emplace(value);
    if (is_new) entry->second = new_slot(value == 0 ? 0 : value);
    return entry->second;
}

Slot Compiler::temporary(std::size_t number) {
    while (temporaries_.size() <= number) temporaries_.push_back(new_slot(0));
    return temporaries_[number];
}

Slot Compiler::total_of(const std::vector<const PlaceSymbol*>& places) {
    const auto [entry, is_new] = total_slots_.try_emplace(extents_of(places));
    if (!is_new) return entry->second;
    Total total;
    for (const auto& [first, size] : entry->first) {
        for (Slot i = 0; i < size; ++i) total.members.push_back(first + i);
    }
    // A place that replicas share counts once.
    std::sort(total.members.begin(), total.members.end());
    total.members.erase(std::unique(total.members.begin(), total.members.end()), total.members.end());
    double sum = 0;
    for (const Slot member : total.members) sum += code_.memory[member];
    entry->second = total.slot = new_slot(sum);
    total_numbers_[total.slot] = totals_.size();
    totals_.push_back(std::move(total));
    return entry->second;
}

Slot Compiler::table_of(const std::vector<const PlaceSymbol*>& places) {
    const auto [entry, is_new] = tables_.try_emplace(extents_of(places), static_cast<Slot>(code_.memory.size()));
    for (std::size_t i = 0; is_new && i < places.size(); ++i) new_slot(places[i]->first);
    return entry->second;
}

std::uint32_t Compiler::number_of(const Dimension& dimension) {
    const auto [entry, is_new] = dimensions_.try_emplace({dimension.first, dimension.size, dimension.name},
                                                         static_cast<std::uint32_t>(code_.dimensions.size()));
    if (is_new) code_.dimensions.push_back(dimension);
    return entry->second;
}

std::uint32_t Compiler::position_of(const Text& text, std::size_t offset) {
    const auto [entry, is_new] =
        positions_.try_emplace({&text, offset}, static_cast<std::uint32_t>(code_.positions.size()));
    if (is_new) code_.positions.push_back(position_at(text, offset));
    return entry->second;
}

Position Compiler::position_at(const Text& text, std::size_t offset) {
    if (offset <= anchor_spacing) return text.position_at(offset);
    const auto [entry, is_new] = anchored_.try_emplace(&text);
    if (is_new) entry->second = with_close_anchors(text);
    return entry->second.position_at(offset);
}

}  // namespace san
