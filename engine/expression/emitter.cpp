#include "engine/expression/emitter.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/expression/machine.hpp"

namespace san {
namespace {

constexpr int deepest_descent = 1000;
constexpr std::size_t most_work = 100'000'000;
constexpr std::size_t longest_program = 2'000'000;

}  // namespace

Emitter::Descent::Descent(Emitter& emitter, std::size_t offset) : depth_(emitter.compiler_.depth_) {
    if (depth_ >= deepest_descent) {
        emitter.error(offset, fmt::format("code, calls and parameters nest more than {} deep", deepest_descent));
        throw InputError(emitter.compiler_.problems());
    }
    if (++emitter.compiler_.work_ > most_work || emitter.out_.size() > longest_program) {
        emitter.error(offset, "the code grows too large to compile",
                      "; every call is inlined, so call large functions from fewer places");
        throw InputError(emitter.compiler_.problems());
    }
    ++depth_;
}

Emitter::Emitter(Compiler& compiler, const Context& context)
    : compiler_(compiler),
      out_(compiler),
      scope_(context.scope),
      index_(context.index),
      replica_(context.replica),
      only_check_(context.only_check),
      smooth_(context.smooth) {
    out_.reachable = !only_check_;
}

Value Emitter::value(const Code& code, const std::string& what) {
    const Expression* tree = compiler_.parsed_expression(code, {scope_, what});
    if (tree != nullptr) return value(*tree, code, what);
    valid_ = false;
    return {};
}

Value Emitter::value(const Expression& part, const Code& code, const std::string& what) {
    const InFrame in(*this, code, what);
    return value(part);
}

Address Emitter::address(const Code& code, const std::string& what) {
    const InFrame in(*this, code, what);
    const Expression* tree = compiler_.parsed_expression(code, {scope_, what});
    if (tree != nullptr) return address(*tree);
    valid_ = false;
    return {};
}

CompiledExpression Emitter::finish(const Value& result) {
    CompiledExpression compiled;
    compiled.type = result.type;
    compiled.uses_index = uses_index_;
    compiled.varies = varies_;
    if (only_check_) valid_ = false;
    if (valid_ && reads_.empty()) {
        try {
            compiled.constant = out_.run(result);
            if (!std::isfinite(*compiled.constant)) throw ModelFault("this value is too large", out_.position());
        } catch (const ModelFault& fault) {
            compiler_.problems().error(fault.position, fault.message);
            compiled.constant.reset();
            valid_ = false;
        }
    }
    compiled.valid = valid_;
    if (!valid_ || compiled.constant) {
        compiled.formula = compiler_.number(compiled.constant.value_or(0));
        compiled.may_be_negative = compiled.constant.value_or(0) < 0;
        return compiled;
    }
    compiled.formula.result = out_.slot_of(result);
    compiled.formula.program = out_.commit();
    compiled.may_be_negative = may_be_negative_ && result.type != Type::truth;
    std::sort(reads_.begin(), reads_.end());
    reads_.erase(std::unique(reads_.begin(), reads_.end()), reads_.end());
    compiled.reads = reads_;
    return compiled;
}

Value Emitter::error(std::size_t offset, const std::string& message, const std::string& advice) {
    compiler_.problems().error(compiler_.position_at(*frame_->code, offset),
                               fmt::format("{} in {}{}", message, frame_->what, advice));
    valid_ = false;
    return {};
}

// Behind a choice, a wrong value may never be reached: `n > 0 ? up[index - 1] : 0` can be right.
Value Emitter::fault(const std::string& message, bool certain) {
    if (certain || (out_.reachable && !out_.has_branched)) {
        compiler_.problems().error(out_.position(), message);
        valid_ = false;
    } else if (out_.reachable) {
        std::vector<std::string>& messages = compiler_.code_.messages;
        if (messages.empty() || messages.back() != message) messages.push_back(message);
        out_.emit(Op::fail, 0, static_cast<Slot>(messages.size() - 1));
    }
    return Value::in(out_.temporary(), Type::real);
}

}  // namespace san
