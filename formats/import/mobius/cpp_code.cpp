#include "formats/import/mobius/cpp_code.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "formats/import/mobius/cpp_assignment.hpp"

namespace san {
namespace {

constexpr std::size_t most_fall_throughs = 50;
// Of one field; later ones are mostly consequences.
constexpr std::size_t most_refusals = 20;

struct CodeLine {
    enum class Kind { simple, comment, block, loop };

    Kind kind = Kind::simple;
    std::string text;
    std::vector<CodeLine> body = {};
};
using CodeLines = std::vector<CodeLine>;

bool returns(const CodeLine& line) { return line.text == "return;" || line.text.starts_with("return "); }

std::size_t size_of(const CodeLines& lines) {
    std::size_t size = lines.size();
    for (const CodeLine& line : lines) size += size_of(line.body);
    return size;
}

// Whether the jump is there, outside inner loops.
bool jumps(const CodeLines& lines, std::string_view jump) {
    return std::ranges::any_of(lines, [&](const CodeLine& line) {
        return line.text == jump || (line.kind == CodeLine::Kind::block && jumps(line.body, jump));
    });
}

// Whether the lines end by leaving a switch; a `break` there is removed.
bool close_case(CodeLines& lines) {
    const auto last =
        std::find_if(lines.rbegin(), lines.rend(), [](const CodeLine& l) { return l.kind != CodeLine::Kind::comment; });
    if (last == lines.rend()) return false;
    if (last->text.empty()) return close_case(last->body);
    if (last->text != "break;") return returns(*last) || last->text == "continue;";
    lines.erase(std::next(last).base());
    return true;
}

void lay_out(const CodeLines& lines, std::size_t indent, std::string& text) {
    for (const CodeLine& line : lines) {
        const bool goes_on = line.kind == CodeLine::Kind::block && line.text.starts_with("else") && text.ends_with('}');
        text += (goes_on ? " " : "\n" + std::string(indent, ' ')) + line.text;
        if (line.kind < CodeLine::Kind::block) continue;
        text += line.text.empty() ? "{" : " {";
        lay_out(line.body, indent + 2, text);
        text += "\n" + std::string(indent, ' ') + "}";
    }
}

class StatementReader {
public:
    StatementReader(CppExpressionReader& reader, CppCode& code)
        : reader_(reader), in_(reader.in), simple_(reader, code) {}

    CodeLines all() {
        CodeLines lines;
        while (!in_.at_end()) statement(lines);
        add_comments(lines);
        return lines;
    }

private:
    void add_comments(CodeLines& lines) {
        for (std::string& comment : in_.take_comments()) lines.push_back({CodeLine::Kind::comment, std::move(comment)});
    }

    CodeLines body() {
        const std::size_t outer = reader_.local_count();
        CodeLines lines;
        if (in_.accept("{")) {
            while (!in_.at("}")) statement(lines);
            add_comments(lines);
            in_.take();
        } else {
            statement(lines);
        }
        reader_.keep_first_locals(outer);
        return lines;
    }

    CppValue condition() {
        in_.expect("(");
        CppValue test = reader_.expression();
        in_.expect(")");
        return test;
    }

    // After a refusal it goes on with the next statement.
    void statement(CodeLines& lines) {
        try {
            read_statement(lines);
        } catch (const SyntaxError& error) {
            if (in_.at_end() || reader_.refusals.size() >= most_refusals) throw;
            reader_.refusals.push_back(error);
            for (int depth = 0; !in_.at_end();) {
                const std::string_view passed = in_.take().text;
                depth += (passed == "{" ? 1 : 0) - (passed == "}" ? 1 : 0);
                if (depth <= 0 && (passed == ";" || passed == "}") && !in_.at("else")) break;
            }
        }
    }

    void read_statement(CodeLines& lines) {
        const CppTokens::Nesting nesting(in_);
        add_comments(lines);
        if (in_.accept(";")) return;
        if (skip_label()) return in_.at("}") || in_.at("case") || in_.at("default") ? void() : statement(lines);
        if (in_.at("{")) return lines.push_back({CodeLine::Kind::block, "", body()});
        if (in_.accept("if")) return branch(lines);
        if (in_.accept("switch")) return selection(lines);
        if (in_.at("for") || in_.at("while")) return loop(lines);
        if (in_.accept("do")) return do_loop(lines);
        if (in_.at("goto") || in_.at("static")) in_.refuse(quote(in_.peek().text) + " is not supported");
        std::string text;
        if (in_.accept("return")) {
            text = in_.at(";") ? "return" : "return " + reader_.expression().text;
        } else {
            text = in_.at("break") || in_.at("continue") ? std::string(in_.take().text) : simple_.statements();
        }
        if (!in_.at_end()) in_.expect(";");
        if (!text.empty()) lines.push_back({CodeLine::Kind::simple, text + ";"});
    }

    void branch(CodeLines& lines) {
        for (std::string opening = "if";; opening = "else if") {
            lines.push_back({CodeLine::Kind::block, fmt::format("{} ({})", opening, condition().text), body()});
            if (!in_.accept("else")) return;
            if (!in_.accept("if")) return lines.push_back({CodeLine::Kind::block, "else", body()});
        }
    }

    void loop(CodeLines& lines) {
        const std::size_t outer = reader_.local_count();
        std::string head;
        if (in_.take().text == "while") {
            head = fmt::format("while ({})", condition().text);
        } else {
            in_.expect("(");
            head = "for (" + (in_.at(";") ? "" : simple_.statements());
            in_.expect(";");
            head += "; " + (in_.at(";") ? "" : reader_.expression().text);
            in_.expect(";");
            head += "; " + (in_.at(")") ? "" : simple_.loop_step()) + ")";
            in_.expect(")");
        }
        lines.push_back({CodeLine::Kind::loop, head, body()});
        reader_.keep_first_locals(outer);
    }

    // The test stands where `continue` leads too.
    void do_loop(CodeLines& lines) {
        const std::size_t outer = reader_.local_count();
        const std::string again = reader_.declare_local("do again", cpp_bool);
        CodeLines inside = body();
        in_.expect("while");
        const std::string test = reader_.arithmetic.converted(condition(), cpp_bool).text;
        lines.push_back({CodeLine::Kind::loop, fmt::format("for (bool {0} = true; {0}; {0} = {1})", again, test),
                         std::move(inside)});
        reader_.keep_first_locals(outer);
    }

    struct Arm {
        std::vector<std::string> tests;
        bool is_default = false;
        CodeLines lines;
    };

    std::vector<Arm> arms(const CppValue& selector) {
        std::vector<Arm> found;
        for (in_.expect("{"); !in_.accept("}");) {
            const bool labelled = in_.at("case") || in_.at("default");
            if (found.empty() || (labelled && !found.back().lines.empty())) found.emplace_back();
            if (!labelled) {
                statement(found.back().lines);
                continue;
            }
            if (in_.take().text == "case") {
                found.back().tests.push_back(reader_.arithmetic.binary(selector, "==", reader_.expression()).text);
            } else {
                found.back().is_default = true;
            }
            in_.expect(":");
        }
        return found;
    }

    // A chain of ifs. An arm that falls through gets a copy of the next.
    void selection(CodeLines& lines) {
        const std::size_t outer = reader_.local_count();
        std::vector<Arm> all = arms(condition());
        reader_.keep_first_locals(outer);
        for (std::size_t i = all.size(); i-- > 0;) {
            if (close_case(all[i].lines) || i + 1 == all.size()) continue;
            if (size_of(all[i + 1].lines) > most_fall_throughs) in_.refuse("this switch falls through too much code");
            append(all[i].lines, all[i + 1].lines);
        }
        std::stable_partition(all.begin(), all.end(), [](const Arm& arm) { return !arm.is_default; });
        CodeLines chain;
        for (Arm& arm : all) {
            if (arm.is_default ? arm.lines.empty() : arm.tests.empty()) continue;
            const std::string test = arm.is_default ? "" : fmt::format("if ({})", fmt::join(arm.tests, " || "));
            chain.push_back({CodeLine::Kind::block, chain.empty() ? test : std::string(trim("else " + test)),
                             std::move(arm.lines)});
        }
        if (!jumps(chain, "break;")) return (void)append(lines, chain);
        if (jumps(chain, "continue;")) in_.refuse("this switch has both an inner 'break' and a 'continue'");
        chain.push_back({CodeLine::Kind::simple, "break;"});
        lines.push_back({CodeLine::Kind::loop, "while (true)", std::move(chain)});
    }

    // Only `goto` could use it, and that is refused.
    bool skip_label() {
        if (in_.peek().kind != CppToken::Kind::name || in_.peek(1).text != ":" || in_.at("default")) return false;
        reader_.arithmetic.warnings.insert(
            fmt::format("{} is a label, not a case, and nothing jumps to it", quote(in_.take().text)));
        in_.take();
        return true;
    }

    CppExpressionReader& reader_;
    CppTokens& in_;
    CppAssignmentReader simple_;
};

bool has_statements(const CppTokens& in) {
    for (std::size_t i = 0; in.peek(i).kind != CppToken::Kind::end; ++i) {
        const std::string_view text = in.peek(i).text;
        const bool goes_on = in.peek(i + 1).kind != CppToken::Kind::end && in.peek(i + 1).text != ";";
        if ((text == "return" && i > 0) || text == "{" || (text == ";" && goes_on)) return true;
    }
    return false;
}

void read_value(CppExpressionReader& reader, CppCode& code) {
    code.is_bare = !reader.in.accept("return");
    std::string expression = reader.expression().text;
    while (reader.in.accept(";")) {
    }
    reader.in.expect_end();
    code.statements = "return " + expression + ";";
    code.ends_in_return = true;
    for (const std::string& comment : reader.in.take_comments()) {
        if (comment.find("*/") == std::string::npos)
            expression += fmt::format(" /* {} */", fmt::join(words(std::string_view(comment).substr(2)), " "));
    }
    code.expression = std::move(expression);
}

CppCode read_field(CppExpressionReader& reader, bool has_value) {
    CppCode code;
    while (reader.in.accept(";")) {
    }
    if (reader.in.at_end()) return code;
    if (has_value && !has_statements(reader.in)) {
        read_value(reader, code);
    } else {
        const CodeLines lines = StatementReader(reader, code).all();
        if (lines.empty()) return code;
        lay_out(lines, 4, code.statements);
        const bool one_line = lines.size() == 1 && lines[0].kind == CodeLine::Kind::simple;
        code.statements = one_line ? lines[0].text : code.statements + "\n  ";
        code.ends_in_return = returns(lines.back());
    }
    code.reads_places = reader.reads_places;
    code.models = reader.models;
    return code;
}

// Floats are rounded only where that may change a choice or a marking. A plain rate is left in double precision, which
// keeps it readable, and fit for export.
template <class Read>
CppCode read_and_report(const Text& source, const CppNames& names, const std::string& what, Problems& problems,
                        Read read) {
    std::optional<CppExpressionReader> rounding;
    std::vector<SyntaxError> last;
    try {
        CppCode code = read(rounding.emplace(source.value, names, true));
        if (rounding->refusals.empty()) {
            for (const std::string& warning : rounding->arithmetic.warnings)
                problems.warning(source.position, fmt::format("in {}, {}", what, warning));
            if (!rounding->arithmetic.has_rounded || rounding->arithmetic.depends_on_rounding) return code;
            CppExpressionReader precise(source.value, names, false);
            return read(precise);
        }
    } catch (const SyntaxError& error) {
        last.push_back(error);
    }
    if (rounding) append(last, rounding->refusals);
    for (const SyntaxError& error : last)
        problems.error(source.position_at(error.offset),
                       fmt::format("{} cannot be carried over: {}", what, error.what()));
    return {};
}

}  // namespace

CppCode translate_cpp(const Text& source, bool has_value, const CppNames& names, const std::string& what,
                      Problems& problems) {
    return read_and_report(source, names, what, problems,
                           [&](CppExpressionReader& reader) { return read_field(reader, has_value); });
}

Code translate_cpp_value(const Text& source, const CppType& type, const CppNames& names, const std::string& what,
                         Problems& problems) {
    const CppCode translated = read_and_report(source, names, what, problems, [&](CppExpressionReader& reader) {
        CppCode code;
        code.expression = reader.arithmetic.converted(reader.expression(), type).text;
        reader.in.expect_end();
        return code;
    });
    return text_at(translated.expression.value_or("0"), source.position);
}

}  // namespace san
