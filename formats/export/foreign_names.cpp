#include "formats/export/foreign_names.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace san {
namespace {

// Of the editor's expressions and properties, of the solvers, and of densities.
constexpr std::string_view greatspn_keywords =
    "A AF AG AX Abs Acos Act All Asin Atan Binomial CN Call Card Ceil Cos DiracDelta E EF EG EX Erlang Exp F FBA "
    "Factorial False Floor Fract FromList FromTable FromTimeTable G I ID INT If Infinite Log Max Min Mod PROB_TA "
    "Pareto "
    "Pow R REAL Rect Round Sin Sqrt Subclass Tan Triangular True TruncatedExp U Uniform X agent bounds circular clock "
    "deadlock en enum ever has_deadlock impossibly in initial invariantly is liveness ndeadlock onesafe ordered "
    "possibly quasi_liveness stable_marking unordered when x";

constexpr std::string_view prism_keywords =
    "A C E F G I P Pmax Pmin R Rmax Rmin S U W X bool clock const ctmc double dtmc endinit endinvariant endmodule "
    "endobservables endrewards endsystem false filter formula func global init int invariant label max mdp min module "
    "nondeterministic observable observables of pomdp popta prob probabilistic pta rate rewards stochastic system true";

bool is_keyword_of(ForeignTool tool, std::string_view name) {
    static const std::vector<std::string_view> greatspn = words(greatspn_keywords);
    static const std::vector<std::string_view> prism = words(prism_keywords);
    return tool != ForeignTool::pipe && std::ranges::count(tool == ForeignTool::prism ? prism : greatspn, name) > 0;
}

bool is_ascii_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }

}  // namespace

std::string flat_name(std::string_view name, Namer& namer) {
    std::string text(name);
    std::erase(text, ']');
    return namer.fresh(text);
}

// All three take only ASCII, and PIPE's formulas no underscore: there in_use becomes inUse.
std::string ForeignNames::acceptable(std::string_view name) const {
    std::string text;
    bool after_gap = false;
    for (const char c : name) {
        const bool kept = is_ascii_letter(c) || (c >= '0' && c <= '9');
        if (kept) {
            const bool capital = tool_ == ForeignTool::pipe && after_gap && !text.empty() && c >= 'a';
            text += capital ? static_cast<char>(c - 'a' + 'A') : c;
        } else if (tool_ != ForeignTool::pipe && (c == '_' || !after_gap)) {
            text += '_';
        }
        after_gap = !kept;
    }
    if (text.empty() || (!is_ascii_letter(text[0]) && text[0] != '_')) text.insert(0, "n");
    return is_keyword_of(tool_, text) ? text + '_' : text;
}

std::vector<std::string> ForeignNames::adapted(std::vector<std::string> names) {
    std::vector<std::string*> unfit;
    for (std::string& name : names) {
        if (acceptable(name) != name || !taken_.try_emplace(name, 2).second) unfit.push_back(&name);
    }
    for (std::string* name : unfit) {
        old_names_.push_back(*name);
        const std::string base = acceptable(*name);
        for (*name = base; !taken_.try_emplace(*name, 2).second;) *name = base + std::to_string(taken_[base]++);
        new_names_.push_back(*name);
    }
    return names;
}

void ForeignNames::warn_of_changes(Problems& warnings) const {
    if (old_names_.empty()) return;
    warnings.warning(
        {}, fmt::format("{} written as {}, since the other tool reserves some names and letters",
                        quoted_list(old_names_) + (old_names_.size() > 1 ? " are" : " is"), quoted_list(new_names_)));
}

}  // namespace san
