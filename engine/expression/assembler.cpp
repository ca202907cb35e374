#include "engine/expression/assembler.hpp"

#include "engine/expression/machine.hpp"

namespace san {

Value Value::of(double number) { return {number, 0, is_whole(number) ? Type::whole : Type::real}; }

void Assembler::emit(Op op, Slot target, Slot a, Slot b) {
    just_computed_.reset();
    if (!reachable) return;
    code_.push_back({op, target, a, b});
    sources_.push_back(text_ != nullptr ? compiler_.position_of(*text_, offset_) : 0);
    if (op == Op::jump || op == Op::repeat || op == Op::fail) reachable = false;
}

Value Assembler::compute(Op op, Type type, Slot a, Slot b) {
    const Slot target = temporary();
    emit(op, target, a, b);
    if (reachable) just_computed_ = target;
    return Value::in(target, type);
}

void Assembler::move(Slot target, const Value& value) {
    if (reachable && !value.constant && just_computed_ == value.slot) {
        code_.back().target = target;
        just_computed_.reset();
    } else {
        emit(Op::move, target, slot_of(value));
    }
}

bool Assembler::fuse_locate(const Value& address) {
    if (!reachable || just_computed_ != address.slot || code_.back().op != Op::locate) return false;
    code_.back().op = Op::element;
    return true;
}

void Assembler::jump(Label& label, Op op, Slot a, Slot b) {
    if (!reachable) return;
    has_branched = has_branched || op != Op::jump;
    label.jumps.push_back(code_.size());
    emit(op, 0, a, b);
}

void Assembler::bind(Label& label) {
    if (label.jumps.empty()) return;
    reachable = true;
    just_computed_.reset();
    // A jump to the next instruction goes; whatever pointed at it then points at that instruction.
    if (label.jumps.back() + 1 == code_.size() && code_.back().op == Op::jump && !bound_at_end()) {
        label.jumps.pop_back();
        code_.pop_back();
        sources_.pop_back();
    }
    for (const std::size_t from : label.jumps) code_[from].target = static_cast<Slot>(code_.size() - from);
    label.jumps.clear();
    last_bound_ = code_.size();
}

std::size_t Assembler::loop_start() {
    just_computed_.reset();
    last_bound_ = code_.size();
    return code_.size();
}

void Assembler::repeat(std::size_t start) { emit(Op::repeat, static_cast<Slot>(start - code_.size())); }

Entry Assembler::commit() {
    if (code_.empty()) return no_program;
    Bytecode& all = compiler_.code_;
    const auto entry = static_cast<Entry>(all.instructions.size());
    all.instructions.insert(all.instructions.end(), code_.begin(), code_.end());
    all.sources.insert(all.sources.end(), sources_.begin(), sources_.end());
    all.instructions.emplace_back();
    all.sources.push_back(0);
    return entry;
}

double Assembler::run(const Value& result) {
    const Slot slot = slot_of(result);
    Bytecode& all = compiler_.code_;
    const Entry entry = commit();
    if (entry != no_program) {
        san::compute(all, entry, all.memory.data());
        all.instructions.resize(entry);
        all.sources.resize(entry);
    }
    return all.memory[slot];
}

}  // namespace san
