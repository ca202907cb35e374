// The part of Emitter that translates local arrays. Each element is a variable of its own, and an index that is
// computed finds it by a binary search.

#include <fmt/format.h>

#include "engine/expression/emitter.hpp"
#include "engine/expression/machine.hpp"

namespace san {
namespace {

// Each use with a computed index takes code for every element.
constexpr double most_local_elements = 1000;

}  // namespace

void Emitter::declare_array(const Statement& declaration) {
    const Value size = value(declaration.expressions[0]);
    const auto given = static_cast<double>(declaration.expressions.size() - 1);
    const double count = size.constant.value_or(0);
    const bool fits = count >= std::max(1.0, given) && count <= most_local_elements && is_whole(count);
    // Code that is only checked may not know a size that comes from `index` or an argument.
    if (!fits && (size.constant || (out_.reachable && !any_index_))) {
        error(declaration.offset, fmt::format("array {} has no valid size", quote(declaration.name)),
              fmt::format("; it must be known before the run, and be a whole number from {} to {}",
                          std::max(1.0, given), most_local_elements));
    }
    Local array{declaration.name, declaration.type, {}, {}};
    for (std::size_t i = 1; i <= static_cast<std::size_t>(fits ? count : most_local_elements); ++i) {
        array.elements.push_back(out_.temporary());
        const bool has_value = i < declaration.expressions.size();
        out_.move(array.elements.back(),
                  has_value ? convert(value(declaration.expressions[i]), declaration.type) : Value::of(0));
    }
    frame_->locals.push(array);
}

std::optional<Local> Emitter::local_array(const Expression& element) const {
    if (element.kind != Expression::Kind::element || element.operands[0].kind != Expression::Kind::name)
        return std::nullopt;
    const Local* local = find_local(element.operands[0].name);
    return local != nullptr && !local->elements.empty() ? std::optional(*local) : std::nullopt;
}

Value Emitter::index_into(const Local& array, const Expression& element) {
    const Value index = locate({0, static_cast<Slot>(array.elements.size()), std::string(array.name)}, element);
    out_.keep(index);
    return index;
}

void Emitter::with_element(const Local& array, const Value& index, const std::function<void(Slot)>& use) {
    if (index.constant) return use(array.elements[static_cast<std::size_t>(*index.constant)]);
    Label end;
    const std::function<void(std::size_t, std::size_t)> search = [&](std::size_t first, std::size_t count) {
        const Descent descent(*this, 0);
        if (count == 1) {
            use(array.elements[first]);
            return out_.jump(end);
        }
        Label lower;
        const std::size_t middle = first + count / 2;
        out_.jump(lower, Op::jump_less, index.slot, out_.slot_of(Value::of(static_cast<double>(middle))));
        search(middle, count - count / 2);
        out_.bind(lower);
        search(first, count / 2);
    };
    search(0, array.elements.size());
    out_.bind(end);
}

Value Emitter::load_element(const Local& array, const Value& index) {
    const Slot result = out_.temporary();
    with_element(array, index, [&](Slot element) { out_.emit(Op::move, result, element); });
    return Value::in(result, array.type);
}

}  // namespace san
