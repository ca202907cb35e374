#include "engine/expression/native.hpp"

#if defined(SAN_ASMJIT) && defined(__x86_64__)

#include <asmjit/x86.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdlib>
#include <map>
#include <optional>
#include <utility>

#include "engine/expression/machine.hpp"

namespace san {
namespace {

namespace x86 = asmjit::x86;
using Xmm = std::remove_const_t<decltype(x86::xmm0)>;

// Version 1.18 renamed every function.
#if ASMJIT_LIBRARY_VERSION >= 0x011200
asmjit::Label new_label(x86::Assembler& out) { return out.new_label(); }

struct ErrorFlag final : asmjit::ErrorHandler {
    explicit ErrorFlag(asmjit::CodeHolder& holder) { holder.set_error_handler(this); }
    void handle_error(asmjit::Error /*error*/, const char* /*message*/, asmjit::BaseEmitter* /*origin*/) override {
        raised = true;
    }
    bool raised = false;
};
#else
asmjit::Label new_label(x86::Assembler& out) { return out.newLabel(); }

struct ErrorFlag final : asmjit::ErrorHandler {
    explicit ErrorFlag(asmjit::CodeHolder& holder) { holder.setErrorHandler(this); }
    void handleError(asmjit::Error /*error*/, const char* /*message*/, asmjit::BaseEmitter* /*origin*/) override {
        raised = true;
    }
    bool raised = false;
};
#endif

// Beyond this the code would crowd the marking out of the cache.
constexpr std::size_t most_native_instructions = 200'000;
// xmm0 and xmm1 are for working.
constexpr std::uint32_t first_recent_register = 2;

bool is_jump(Op op) { return op >= Op::jump && op <= Op::repeat; }

// rbx holds the memory, rbp the host and r12d the steps left. A result is left in xmm0.
class Translator {
public:
    Translator(const Bytecode& code, x86::Assembler& out) : code_(code), out_(out) {}

    /// Returns where the next program starts.
    Entry translate(Entry entry) {
        Entry end = entry;
        for (; code_.instructions[end].op != Op::stop; ++end) {
            if (is_jump(code_.instructions[end].op)) label(targets_, end + code_.instructions[end].target);
        }
        for (const x86::Gp& kept : {x86::rbx, x86::rbp, x86::r12}) out_.push(kept);
        out_.mov(x86::rbx, x86::rdi);
        out_.mov(x86::rbp, x86::rsi);
        out_.mov(x86::r12d, loop_step_limit);
        forget_registers();
        for (at_ = entry; at_ <= end; ++at_) {
            if (const auto target = targets_.find(at_); target != targets_.end()) {
                out_.bind(target->second);
                forget_registers();
            }
            add(code_.instructions[at_]);
        }
        const asmjit::Label leave = new_label(out_);
        out_.bind(leave);
        for (const x86::Gp& kept : {x86::r12, x86::rbp, x86::rbx}) out_.pop(kept);
        out_.ret();
        for (const auto& [where, stop] : std::exchange(stops_, {})) {
            out_.bind(stop);
            out_.mov(x86::eax, where);
            out_.jmp(leave);
        }
        targets_.clear();
        return end + 1;
    }

private:
    using Labels = std::map<Entry, asmjit::Label>;

    static x86::Mem cell(Slot slot) { return x86::qword_ptr(x86::rbx, static_cast<std::int32_t>(8 * slot)); }
    asmjit::Label label(Labels& labels, Entry where) {
        const auto [found, is_new] = labels.try_emplace(where);
        return is_new ? found->second = new_label(out_) : found->second;
    }
    asmjit::Label stop() { return label(stops_, at_); }

    void forget_registers() {
        held_.reset();
        recent_ = {};
    }
    [[nodiscard]] std::optional<Xmm> register_of(Slot slot) const {
        for (std::uint32_t i = 0; i < recent_.size(); ++i) {
            if (recent_[i] == slot) return x86::xmm(first_recent_register + i);
        }
        return std::nullopt;
    }
    void fetch(Slot slot) {
        if (std::exchange(held_, slot) == slot) return;
        const std::optional<Xmm> recent = register_of(slot);
        recent ? out_.movaps(x86::xmm0, *recent) : out_.movsd(x86::xmm0, cell(slot));
    }
    void keep(Slot target) {
        out_.movsd(cell(target), x86::xmm0);
        held_ = target;
        std::ranges::replace(recent_, std::optional(target), std::optional<Slot>());
        const auto number = static_cast<std::uint32_t>(kept_++ % recent_.size());
        out_.movaps(x86::xmm(first_recent_register + number), x86::xmm0);
        recent_[number] = target;
    }
    void from_eax() {
        out_.xorps(x86::xmm0, x86::xmm0);
        out_.cvtsi2sd(x86::xmm0, x86::eax);
    }
    void whole_into(const x86::Gp& whole, Slot slot, const asmjit::Label& otherwise) {
        fetch(slot);
        out_.cvttsd2si(whole, x86::xmm0);
        out_.xorps(x86::xmm1, x86::xmm1);
        out_.cvtsi2sd(x86::xmm1, whole);
        out_.ucomisd(x86::xmm0, x86::xmm1);
        out_.jne(otherwise);
        out_.jp(otherwise);
    }
    void locate(const Instruction& i) {
        whole_into(x86::eax, i.a, stop());
        out_.cmp(x86::eax, code_.dimensions[i.b].size);
        out_.jae(stop());
        out_.add(x86::eax, code_.dimensions[i.b].first);
    }
    void call(std::size_t function) {
        out_.mov(x86::rdi, x86::rbp);
        out_.call(x86::qword_ptr(x86::rbp, static_cast<std::int32_t>(function)));
        out_.test(x86::al, x86::al);
        out_.jz(stop());
        forget_registers();
    }
    void leave_to_host() {
        out_.mov(x86::esi, at_);
        call(offsetof(NativeCode::Host, other));
    }

    void binary(asmjit::InstId operation, Slot first, Slot second, Slot target) {
        fetch(first);
        const std::optional<Xmm> recent = register_of(second);
        recent ? out_.emit(operation, x86::xmm0, *recent) : out_.emit(operation, x86::xmm0, cell(second));
        keep(target);
    }
    void compare(const Instruction& i, x86::CmpImm predicate) {
        fetch(i.a);
        out_.cmpsd(x86::xmm0, cell(i.b), predicate);
        out_.psrlq(x86::xmm0, 54);  // all ones become 0x3ff, the exponent of 1.0
        out_.psllq(x86::xmm0, 52);
        keep(i.target);
    }

    // Small whole numbers are dealt with here, and the rest by the host.
    void on_integers(const Instruction& i) {
        const asmjit::Label other = new_label(out_);
        const asmjit::Label done = new_label(out_);
        whole_into(x86::eax, i.a, other);
        if (i.op == Op::remainder) {
            whole_into(x86::ecx, i.b, other);
            out_.test(x86::ecx, x86::ecx);
            out_.jle(other);
            out_.cdq();
            out_.idiv(x86::ecx);
            out_.mov(x86::eax, x86::edx);
        }
        from_eax();
        keep(i.target);
        out_.jmp(done);
        out_.bind(other);
        leave_to_host();
        out_.bind(done);
    }

    void jump(const Instruction& i) {
        const asmjit::Label target = targets_.at(at_ + i.target);
        if (i.op == Op::repeat) {
            out_.sub(x86::r12d, 1);
            out_.jb(stop());
        }
        if (i.op == Op::jump || i.op == Op::repeat) return (void)out_.jmp(target);
        // Compared as b against a, "above" is false for NaN, as `<` is.
        fetch(i.b);
        out_.ucomisd(x86::xmm0, cell(i.a));
        if (i.op == Op::jump_less) return (void)out_.ja(target);
        if (i.op == Op::jump_less_equal) return (void)out_.jae(target);
        const asmjit::Label next = new_label(out_);
        out_.jp(i.op == Op::jump_equal ? next : target);
        i.op == Op::jump_equal ? out_.je(target) : out_.jne(target);
        out_.bind(next);
    }

    void add(const Instruction& i) {
        if (is_jump(i.op)) return jump(i);
        switch (i.op) {
            case Op::add: return binary(x86::Inst::kIdAddsd, i.a, i.b, i.target);
            case Op::subtract: return binary(x86::Inst::kIdSubsd, i.a, i.b, i.target);
            case Op::multiply: return binary(x86::Inst::kIdMulsd, i.a, i.b, i.target);
            case Op::divide:
                out_.xorps(x86::xmm1, x86::xmm1);
                out_.ucomisd(x86::xmm1, cell(i.b));
                out_.je(stop());
                return binary(x86::Inst::kIdDivsd, i.a, i.b, i.target);
            case Op::min: return binary(x86::Inst::kIdMinsd, i.b, i.a, i.target);
            case Op::max: return binary(x86::Inst::kIdMaxsd, i.b, i.a, i.target);
            case Op::less: return compare(i, x86::CmpImm::kLT);
            case Op::less_equal: return compare(i, x86::CmpImm::kLE);
            case Op::equal: return compare(i, x86::CmpImm::kEQ);
            case Op::not_equal: return compare(i, x86::CmpImm::kNEQ);
            case Op::remainder:
            case Op::as_whole: return on_integers(i);
            case Op::move: fetch(i.a); return keep(i.target);
            case Op::locate:
                locate(i);
                from_eax();
                return keep(i.target);
            case Op::element:
            case Op::load:
                i.op == Op::element ? locate(i) : (void)out_.cvttsd2si(x86::eax, cell(i.a));
                out_.movsd(x86::xmm0, x86::qword_ptr(x86::rbx, x86::rax, 3));
                return keep(i.target);
            case Op::store:
            case Op::store_at:
                i.op == Op::store ? out_.mov(x86::esi, i.target) : out_.cvttsd2si(x86::esi, cell(i.b));
                fetch(i.a);
                return call(offsetof(NativeCode::Host, store));
            case Op::fail: return (void)out_.jmp(stop());
            case Op::stop: return (void)out_.mov(x86::eax, no_program);
            default: return leave_to_host();
        }
    }

    const Bytecode& code_;
    x86::Assembler& out_;
    Entry at_ = 0;
    /// The slot whose value is in xmm0.
    std::optional<Slot> held_;
    /// The last results are in registers too, so that a long sum does not wait on memory at each term.
    std::array<std::optional<Slot>, 4> recent_;
    std::size_t kept_ = 0;
    Labels targets_;
    Labels stops_;
};

}  // namespace

std::shared_ptr<const NativeCode> NativeCode::compile(const Bytecode& code) {
    if (code.instructions.empty() || code.instructions.size() > most_native_instructions ||
        std::getenv("SANRUN_PORTABLE") != nullptr)
        return nullptr;
    const auto runtime = std::make_shared<asmjit::JitRuntime>();
    asmjit::CodeHolder holder;
    holder.init(runtime->environment());
    ErrorFlag error(holder);
    x86::Assembler out(&holder);
    Translator translator(code, out);
    std::vector<std::pair<Entry, std::size_t>> offsets;
    for (Entry entry = 0; entry < code.instructions.size(); entry = translator.translate(entry)) {
        out.align(asmjit::AlignMode::kCode, 16);
        offsets.emplace_back(entry, out.offset());
    }
    char* base = nullptr;
    if (error.raised || runtime->add(&base, &holder) != asmjit::Error{}) return nullptr;
    auto native = std::make_shared<NativeCode>();
    native->owner_ = runtime;
    native->programs.resize(code.instructions.size());
    for (const auto& [entry, offset] : offsets) native->programs[entry] = reinterpret_cast<Program>(base + offset);
    return native;
}

}  // namespace san

#else

std::shared_ptr<const san::NativeCode> san::NativeCode::compile(const Bytecode& /*code*/) { return nullptr; }

#endif
