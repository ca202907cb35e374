#include "cli/arguments.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <CLI/CLI.hpp>
#include <algorithm>

#include "formats/command_text.hpp"

namespace san::cli {
namespace {

struct CommandInfo {
    std::string_view name;
    Command command;
    std::string_view purpose;
};

constexpr std::array<CommandInfo, 6> commands{
    {{"", Command::run, "Estimates the measures of a stochastic activity network by simulation."},
     {"check", Command::check, "Lists the errors and warnings of a model, without running it."},
     {"trace", Command::trace, "Shows one replication, event by event."},
     {"solve", Command::solve, "Gives exact values, if all times are exponential or of phase type."},
     {"tune", Command::tune, "Writes a governor: the one in use with better parameters, or what 'auto' finds."},
     {"convert", Command::convert, "Writes a model in our XML, or as JANI, PNML, PNPRO, DOT or a Markov chain."}}};

class Parser {
public:
    explicit Parser(const CommandInfo& info)
        : app_(std::string(info.purpose), fmt::format("sanrun{}{}", info.name.empty() ? "" : " ", info.name)) {
        arguments_.command = info.command;
        arguments_.command_name = app_.get_name();
        arguments_.exact = info.command == Command::solve;
        app_.get_formatter()->column_width(34);
        app_.set_version_flag("--version", std::string(program_version()));
        app_.add_option("MODEL", arguments_.model,
                        "Our XML, a fault tree, a JANI, PRISM, PNPRO or PNML file, or a Möbius project")
            ->required()
            ->type_name("");
        add_model_options();
        if (info.command == Command::convert) {
            app_.add_option("OUT", arguments_.output, "The file to write: .xml, .jani, .pnml, .pnpro, .dot or .tra")
                ->required()
                ->type_name("");
            choice("--to", export_format_names, "The format, if the name does not tell",
                   [&](std::size_t chosen) { arguments_.export_format = static_cast<ExportFormat>(chosen); });
        } else {
            add_study_options();
            add_output_options();
        }
        if (info.command == Command::run) add_run_options();
        if (info.command == Command::trace) {
            option("--replication", "N", "Which replication of the run to show; 0 is the pilot run (1)",
                   [&](auto& name, auto& text) { arguments_.replication = read_whole_number(name, text, 0); });
        }
        if (info.command == Command::solve || info.command == Command::convert) {
            option("--max-states", "N", "Refuses a larger Markov chain (2,000,000)", shared());
        }
        if (info.command == Command::run || info.command == Command::solve) {
            option("--compare", "FILE.csv", "Shows published or exact values beside the results",
                   [&](auto&, auto& text) { arguments_.compare = text; });
        }
        if (info.command != Command::run) return;
        std::string others = "Other commands, each with its own --help:\n";
        for (const CommandInfo& other : commands) {
            if (!other.name.empty())
                others += fmt::format("  sanrun {:<24} {}\n", std::string(other.name) + " MODEL", other.purpose);
        }
        app_.footer(others +
                    "\nExit status: 0 for a result, 2 for a wrong call or file, 3 for a fault met while running,\n"
                    "4 for a warning under --strict.\n");
    }

    std::optional<Arguments> parse(int count, const char* const* words) {
        app_.allow_extras();
        try {
            app_.parse(count, words);
        } catch (const CLI::Success& help) {
            app_.exit(help);
            return std::nullopt;
        } catch (const CLI::ParseError& error) {
            throw InputError(fmt::format("{}; see '{} --help'", error.what(), app_.get_name()));
        }
        for (const std::string& extra : app_.remaining()) refuse(extra);
        for (const CLI::Option* given : app_.parse_order()) {
            const bool is_flag = given->get_items_expected_max() == 0;
            if (is_flag && !given->as<bool>()) continue;
            arguments_.as_typed[given->get_name()] = is_flag ? std::vector<std::string>() : given->results();
        }
        return std::move(arguments_);
    }

private:
    using Handler = std::function<void(const std::string&, const std::string&)>;

    /// For an option that the editor has too.
    Handler shared() {
        return
            [this](const std::string& name, const std::string& text) { arguments_.take(name.substr(2), text, name); };
    }

    CLI::Option* option(const std::string& name, const std::string& value, const std::string& help,
                        const Handler& take) {
        names_.push_back(name);
        return app_.add_option(name, CLI::callback_t(), help)->type_name(value)->each([=](const std::string& text) {
            take(name, text);
        });
    }

    void repeatable(const std::string& name, const std::string& value, const std::string& help, const Handler& take) {
        option(name, value, help, take)->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
    }

    void choice(const std::string& name, std::span<const std::string_view> words, const std::string& help,
                const std::function<void(std::size_t)>& take) {
        const std::vector<std::string> known(words.begin(), words.end());
        option(name, fmt::format("{}", fmt::join(known, "|")), help, [=](auto&, auto& text) {
            const auto found = std::ranges::find(known, text);
            if (found == known.end())
                throw InputError(fmt::format("no {} named {}; choose {}", name == "--to" ? "format" : name.substr(2),
                                             quote(text), quoted_list(known, "or")));
            take(static_cast<std::size_t>(found - known.begin()));
        });
    }

    void flag(const std::string& name, bool& value, const std::string& help) {
        names_.push_back(name);
        app_.add_flag(name, value, help);
    }

    void refuse(const std::string& word) const {
        std::vector<std::string> others;
        others.reserve(commands.size());
        for (const CommandInfo& other : commands) others.emplace_back(other.name);
        const std::string guess = word.starts_with('-') ? did_you_mean(word.substr(0, word.find('=')), names_)
                                                        : did_you_mean(arguments_.model, others);
        if (word == "--") return;
        throw InputError(fmt::format("{} was not expected{}", quote(word),
                                     guess.empty() ? "; see '" + app_.get_name() + " --help'" : guess));
    }

    void add_model_options() {
        repeatable("--measure", "NAME", "A measure to estimate; may be repeated (all)", shared());
        repeatable("--set", "NAME=VALUE[,VALUE...]", "Sets a parameter; several values make a sweep; may be repeated",
                   shared());
        option("--failed", "EXPR", "States a measure: with --time the unreliability, and without it the MTTF",
               [&](auto&, auto& text) { arguments_.failed = text; });
        option("--reward", "EXPR", "States a measure: with --time the reward then, and without it in the long run",
               [&](auto&, auto& text) { arguments_.reward = text; });
        option("--time", "T[,T...]", "The times at which to measure (each measure's own)", shared());
        choice("--markings", std::array<std::string_view, 2>{"stable", "all"},
               "The markings that --failed sees (stable)",
               [&](std::size_t chosen) { arguments_.markings = static_cast<Markings>(chosen); });
        option("--part", "NAME", "Which net of an imported file, or which Möbius study or model (the first)",
               [&](auto&, auto& text) { arguments_.import.part = text; });
        choice("--dialect", dialect_names, "Whose semantics a fault tree has (by its keywords)",
               [&](std::size_t chosen) { arguments_.import.dialect = static_cast<Dialect>(chosen); });
        option("--properties", "FILE", "The properties of a model in the PRISM language",
               [&](auto&, auto& text) { arguments_.properties = text; });
        repeatable("--property", "TEXT", "One such property; may be repeated", [&](auto&, auto& text) {
            arguments_.import.properties.push_back({"--property", text, true});
        });
        option("--experiment", "N", "Which experiment of a Möbius study (1)",
               [&](auto& name, auto& text) { arguments_.import.experiment = read_whole_number(name, text, 1); });
    }

    void add_study_options() {
        const bool compares = arguments_.command == Command::run || arguments_.command == Command::check;
        if (compares || arguments_.command == Command::solve) {
            option("--study", "NAME", "Takes the options of this study in the model, but for those given here",
                   [&](auto&, auto& text) { arguments_.study = text; });
        }
        CLI::Option* governor =
            option("--governor", "NAME|FILE|auto|none",
                   std::string("The governor to run under") + (compares ? "; may be repeated" : "") +
                       " (each measure's own, or else auto)",
                   shared());
        if (compares) governor->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
        if (arguments_.command == Command::check) return;
        option("--seed", "N", "The seed (drawn at random, and reported)", shared());
        if (arguments_.command != Command::tune) {
            repeatable("--sensitivity", "PARAMETER", "Also gives the derivative by this parameter; may be repeated",
                       shared());
        }
        if (arguments_.command != Command::trace)
            option("--threads", "N", "How many threads to use (all cores)", shared());
        if (arguments_.command == Command::solve) return;
        choice("--method", method_names, "The estimator (a valid one is picked)",
               [&](std::size_t chosen) { arguments_.request.method = static_cast<Method>(chosen); });
        if (arguments_.command == Command::tune) return;
        option("--hybrid-k", "K", "The hybrid method solves the markings with fewer failed components (2)", shared());
        option("--splits", "M", "Biased A-cycles for each original one (4)", shared());
        option("--long-runs", "N", "Side by side in batch means and A-cycles, and so their most cores (16)", shared());
        option("--warm-up", "TIME", "Before batches or A-cycles count (ten of the longest mean delays)", shared());
    }

    void add_run_options() {
        option("--replications", "N", "Stops after this many replications", shared());
        option("--precision", "SHARE", "Stops at this relative error (0.01, if nothing else says when to stop)",
               shared());
        option("--time-limit", "SECONDS", "Stops after this long (60, if nothing else says when to stop)", shared());
        option("--confidence", "SHARE", "The confidence of the intervals (0.95)", shared());
        option("--events", "N", "Stops after about this many events", shared());
        EstimatorOptions& options = arguments_.request.options;
        option("--checkpoint", "FILE", "Saves the run there as it goes, and goes on from what is there",
               [&](auto&, auto& text) { arguments_.checkpoint = text; });
        flag("--strict", arguments_.strict, "Ends with status 4 if the model or a result has a warning");
        flag("--how-it-fails", options.explain,
             "Also lists the sequences of activities that add most to each estimate");
        flag("--cut-sets", options.cut_sets, "Also lists the minimal cut sets, and the importance of each part");
        flag("--variance", options.variance, "Also gives each reward's variance");
        option("--distribution", "X[,X...]", "Also gives the chance that each reward is at most, and above, each X",
               shared());
    }

    void add_output_options() {
        option("--output", "FILE", "Writes to this file rather than to standard output",
               [&](auto&, auto& text) { arguments_.output = text; });
        if (arguments_.command == Command::tune) return;
        constexpr std::array<std::string_view, 4> formats{"table", "json", "csv", "html"};
        const bool has_results = arguments_.command == Command::run || arguments_.command == Command::solve;
        choice("--format", std::span(formats).first(has_results ? 4 : 3), "The form of the output (table)",
               [&](std::size_t chosen) { arguments_.format = static_cast<Format>(chosen); });
    }

    CLI::App app_;
    Arguments arguments_;
    std::vector<std::string> names_;
};

}  // namespace

std::optional<Arguments> parse_arguments(int count, const char* const* words) {
    for (const CommandInfo& info : commands) {
        if (count > 1 && !info.name.empty() && words[1] == info.name) return Parser(info).parse(count - 1, words + 1);
    }
    return Parser(commands[0]).parse(count, words);
}

}  // namespace san::cli
