#pragma once

// Sanrun as a library. This is its only installed header, and what it offers keeps working in later releases.

#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

namespace sanrun {

struct Warning {
    std::string code;
    std::string message;
};

/// A sequence of completions that ends in failure, such as "fail ×2 → detect (case 2)", and its share of the estimate.
struct Way {
    std::string steps;
    double share = 0;
};

/// How sound an estimate is, as the command line's table of diagnostics says.
struct Diagnostics {
    std::uint64_t contributing_paths = 0;
    std::optional<double> effective_sample_size;
    std::optional<double> largest_share;
    std::optional<double> pareto_k;
    std::optional<double> gain;
};

struct Interval {
    std::optional<double> estimate;
    std::optional<double> low;
    std::optional<double> high;
};

struct CutSet {
    std::vector<std::string> parts;
    Interval share;
};

struct PartImportance {
    std::string part;
    Interval fussell_vesely;
    Interval birnbaum;
};

/// One statistic of one measure at one time. `low` and `high` are the confidence limits; a value that is unknown or
/// unbounded is missing. The other fields are those of the command line's JSON.
struct Result {
    std::string measure;
    std::optional<double> time;
    std::optional<double> estimate;
    std::optional<double> low;
    std::optional<double> high;
    std::uint64_t replications = 0;
    std::vector<Warning> warnings;
    std::string statistic = {};
    std::optional<double> point = {};
    std::string with_respect_to = {};
    std::map<std::string, double> parameters = {};
    std::string governor = {};
    std::string strategy = {};
    std::string method = {};
    double confidence = 0;
    std::uint64_t events = 0;
    std::optional<std::uint64_t> states = {};
    double seconds = 0;
    std::optional<Diagnostics> diagnostics = {};
    std::vector<Way> how_it_fails = {};
    std::vector<CutSet> cut_sets = {};
    std::vector<PartImportance> parts = {};
};

struct Progress {
    /// A job is a set of measures at one point of a sweep. They count from 0.
    std::size_t job = 0;
    std::size_t jobs = 0;
    /// The job's results so far or, while it has none, what is being done.
    std::vector<Result> results;
    std::string stage;
    std::optional<double> seconds_left;
};

/// As sanrun's options of the same names. With no limit, a run goes on to 1% or for a minute.
struct Options {
    /// Empty for all.
    std::vector<std::string> measures;
    std::optional<std::string> governor;
    std::map<std::string, double> parameters;
    std::optional<std::uint64_t> replications;
    std::optional<double> precision;
    std::optional<double> time_limit;
    double confidence = 0.95;
    std::uint64_t seed = 1;
    /// 0 for all cores.
    unsigned threads = 0;
    /// Of a fault tree: "storm", "dftcalc" or "fig".
    std::optional<std::string> dialect = {};
    /// Of a model in the PRISM language: the text of its properties.
    std::string properties = {};
    /// In place of the measures' own, as with --time.
    std::vector<double> times = {};
    /// Every combination of values is run, the last parameter varying fastest.
    std::vector<std::pair<std::string, std::vector<double>>> sweeps = {};
    /// In place of `governor`.
    std::optional<std::filesystem::path> governor_file = {};
    std::optional<std::string> method = {};
    std::optional<std::uint64_t> events = {};
    std::vector<std::string> sensitivities = {};
    bool variance = false;
    std::vector<double> distribution = {};
    bool how_it_fails = false;
    bool cut_sets = false;
    std::optional<std::uint32_t> hybrid_k = {};
    std::optional<std::uint32_t> splits = {};
    std::optional<std::uint32_t> long_runs = {};
    std::optional<double> warm_up = {};
    std::optional<std::uint32_t> max_states = {};
    /// Of another tool's file or project that holds several models.
    std::optional<std::string> part = {};
    std::optional<std::size_t> experiment = {};
    /// These two are called on the caller's thread, several times a second, and must not throw. Once `cancelled`
    /// returns true, `simulate` gives what it has so far, with the warning "interrupted", and `solve` throws Cancelled.
    std::function<void(const Progress&)> progress = {};
    std::function<bool()> cancelled = {};
};

/// Something wrong with a model or a request. What is not known of its place is empty or 0.
struct Problem {
    /// If not, it is a warning.
    bool is_error = true;
    std::string message;
    std::string file;
    int line = 0;
    int column = 0;
};

/// A wrong file or request, or a fault of the model met while running.
class Error : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;

    /// In the order of the file.
    std::vector<Problem> problems;
    bool met_while_running = false;
};

class Cancelled : public Error {
public:
    using Error::Error;
};

/// An element of the model file, such as {"place", {{"name", "up"}, {"tokens", "2"}}}.
struct Element {
    std::string tag;
    std::vector<std::pair<std::string, std::string>> attributes = {};
    std::vector<Element> children = {};
    /// The statements of a gate or a function.
    std::string text = {};
    /// Where it comes from, for the messages about it.
    std::string file = {};
    int line = 0;
};

/// A model in memory. It may be incomplete or wrong until it is run. Each function throws Error where it cannot do its
/// work.
class Model {
public:
    explicit Model(const std::string& name = {});
    Model(const Model& other);
    Model& operator=(const Model& other);
    ~Model();

    /// In any format that sanrun reads. Of the options, only those about other tools' files are used.
    static Model load(const std::filesystem::path& path, const Options& options = {});
    /// The same for the text of a file. `file` is its name in messages.
    static Model parse(const std::string& text, const std::string& file = "text", const Options& options = {});

    /// Its tags and attribute names are checked at once, and their meaning by `check` or a run.
    Model& add(const Element& element);

    /// All that is wrong with it, or with a run of it under these options.
    [[nodiscard]] std::vector<Problem> check(const Options& options = {}) const;

    /// In one of the formats "xml", "jani", "pnml", "pnpro" and "dot".
    [[nodiscard]] std::string text(const std::string& format = "xml") const;
    /// As `sanrun convert` does. Without a format, the extension tells it. Returns warnings of what was left out.
    std::vector<Problem> save(const std::filesystem::path& path,
                              const std::optional<std::string>& format = {},  // NOLINT(modernize-use-nodiscard)
                              const Options& options = {}) const;

    struct Content;

private:
    friend std::vector<Result> simulate(const Model& model, const Options& options);
    friend std::vector<Result> solve(const Model& model, const Options& options);

    std::unique_ptr<Content> content_;
};

/// The model may be in any format that sanrun reads. All of these throw Error.
std::vector<Result> simulate(const std::filesystem::path& model, const Options& options = {});
std::vector<Result> simulate(const Model& model, const Options& options = {});
/// Solves a model with exponential or phase-type times. Of the options, those of a simulation alone are not used.
std::vector<Result> solve(const std::filesystem::path& model, const Options& options = {});
std::vector<Result> solve(const Model& model, const Options& options = {});

std::string version();

}  // namespace sanrun
