#include "formats/command_text.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <charconv>
#include <cmath>

#include "engine/expression/compiler.hpp"

namespace san {

// Numbers are read as in a model, so 1e6 and 1/2000 work and no locale has a say.
double read_number(const std::string& option, std::string_view text) {
    Problems problems;
    Scope empty;
    const Code code{std::string(text)};
    if (const std::optional<double> value = Compiler(problems).constant(code, {&empty, option})) return *value;
    throw InputError(
        fmt::format("{} is given {}, which is not a number; write it as in 0.5, 2e-3 or 1/2000", option, quote(text)));
}

std::uint64_t read_whole_number(const std::string& option, const std::string& text, std::uint64_t least,
                                std::uint64_t most) {
    std::uint64_t value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    bool valid = error == std::errc() && end == text.data() + text.size();
    if (!valid) {
        const double real = read_number(option, text);
        valid = real >= 0 && real <= 0x1p53 && real == std::floor(real);
        if (valid) value = static_cast<std::uint64_t>(real);
    }
    if (valid && value >= least && value <= most) return value;
    throw InputError(
        fmt::format("{} is given {}; it must be a whole number from {} to {}", option, quote(text), least, most));
}

double read_share(const std::string& option, std::string_view text) {
    return text.ends_with('%') ? read_number(option, text.substr(0, text.size() - 1)) / 100 : read_number(option, text);
}

Sweep read_sweep(std::string_view text) {
    const std::size_t equals = text.find('=');
    if (equals == std::string_view::npos) {
        throw InputError(fmt::format("--set is given {}; write NAME=VALUE or NAME=VALUE,VALUE", quote(text)));
    }
    Sweep parsed{std::string(trim(text.substr(0, equals))), {}};
    for (const std::string_view value : split_list(text.substr(equals + 1))) {
        parsed.values.push_back(read_number("--set " + parsed.parameter, value));
    }
    return parsed;
}

std::string_view program_version() { return "sanrun " SAN_VERSION; }

std::vector<std::string> words_for(const Request& request) {
    std::vector<std::string> words;
    const auto add = [&](const char* option, std::string value) {
        words.insert(words.end(), {option, std::move(value)});
    };
    const auto add_number = [&](const char* option, const auto& value, const auto& usual) {
        if (value != usual) add(option, fmt::format("{}", *std::optional(value)));
    };
    for (const std::string& measure : request.measures) add("--measure", measure);
    if (request.governor) add("--governor", *request.governor);
    for (const std::string& governor : request.further_governors) add("--governor", governor);
    if (request.method) add("--method", std::string(name_of(*request.method)));
    for (const Sweep& sweep : request.sweeps)
        add("--set", fmt::format("{}={}", sweep.parameter, fmt::join(sweep.values, ",")));
    const EstimatorOptions& options = request.options;
    for (const std::string& name : options.sensitivities) add("--sensitivity", name);
    add_number("--hybrid-k", options.hybrid_k, EstimatorOptions().hybrid_k);
    add_number("--splits", options.splits, EstimatorOptions().splits);
    add_number("--long-runs", options.long_runs, std::nullopt);
    add_number("--warm-up", options.warm_up, std::nullopt);
    if (options.explain) words.emplace_back("--how-it-fails");
    if (options.cut_sets) words.emplace_back("--cut-sets");
    if (options.variance) words.emplace_back("--variance");
    if (!options.distribution_points.empty())
        add("--distribution", fmt::format("{}", fmt::join(options.distribution_points, ",")));
    const Budget& budget = request.settings.budget;
    add_number("--replications", budget.replications, std::nullopt);
    add_number("--precision", budget.precision, std::nullopt);
    add_number("--time-limit", budget.seconds, std::nullopt);
    add_number("--events", budget.events, std::nullopt);
    add_number("--confidence", request.settings.confidence, RunSettings().confidence);
    add("--seed", std::to_string(request.settings.seed));
    return words;
}

std::string shell_command(const std::vector<std::string>& words) {
    constexpr std::string_view plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,/:@";
    std::vector<std::string> quoted;
    for (const std::string& word : words) {
        std::string& text = quoted.emplace_back();
        for (const char c : word) text += c == '\'' ? std::string("'\\''") : std::string(1, c);
        if (word.empty() || word.find_first_not_of(plain) != std::string::npos) text = fmt::format("'{}'", text);
    }
    return fmt::format("{}", fmt::join(quoted, " "));
}

}  // namespace san
