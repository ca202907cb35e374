#pragma once

// What a study gives back: estimates with their intervals, warnings and ways to fail.

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace san {

struct Warning {
    /// Stable, for scripts.
    std::string code;
    std::string message;
};

/// What is kept of the independent scores behind an estimate, for diagnostics.
struct ScoreSummary {
    std::uint64_t count = 0;
    /// Scores other than 0.
    std::uint64_t hits = 0;
    double mean = 0;
    double standard_deviation = 0;
    /// The number of equal scores that would give as good an estimate.
    double effective_size = 0;
    /// The largest score over their sum, unless that is 0.
    std::optional<double> largest_share;
    /// The sizes of the few hundred largest, in no order.
    std::vector<double> largest;
};

/// A number with its confidence interval. What is unknown or unbounded is missing.
struct Estimate {
    static Estimate exactly(double value) { return {value, value, value, {}, false, true}; }

    std::optional<double> value;
    std::optional<double> low;
    std::optional<double> high;
    std::vector<Warning> warnings;
    /// Whether the interval rests on too little to stop a run on.
    bool thin = false;
    /// Whether more paths could change nothing.
    bool final = false;
    /// Of a ratio, these are the scores of its rare part.
    std::optional<ScoreSummary> scores = std::nullopt;
    /// How many times as many events plain simulation needs for the same variance of those scores.
    std::optional<double> gain = std::nullopt;

    /// The code of the warning that the numbers are kept for the record only.
    static constexpr std::string_view unusable_code = "no-estimate";

    void mark_unusable(std::string_view why);
    [[nodiscard]] bool usable() const;
    /// The interval's longer arm over the value.
    [[nodiscard]] std::optional<double> relative_error() const;
    /// The estimate of `offset + factor * x`.
    [[nodiscard]] Estimate mapped(double offset, double factor) const;
};

/// What a result says of its measure. A scaled derivative is multiplied by the parameter's value.
enum class Statistic {
    mean,
    variance,
    distribution,
    exceedance,
    derivative,
    scaled_derivative,
    lower_bound,
    upper_bound,
    derivative_lower_bound,
    derivative_upper_bound,
    scaled_derivative_lower_bound,
    scaled_derivative_upper_bound,
};

constexpr std::array<std::string_view, 12> statistic_names{"mean",
                                                           "variance",
                                                           "distribution",
                                                           "exceedance",
                                                           "derivative",
                                                           "scaled-derivative",
                                                           "lower-bound",
                                                           "upper-bound",
                                                           "derivative-lower-bound",
                                                           "derivative-upper-bound",
                                                           "scaled-derivative-lower-bound",
                                                           "scaled-derivative-upper-bound"};

constexpr std::string_view name_of(Statistic statistic) { return statistic_names[static_cast<std::size_t>(statistic)]; }

using ParameterValues = std::vector<std::pair<std::string, double>>;

/// A sequence of completions that ends in failure, and its share of an estimate.
struct Way {
    struct Step {
        std::string activity;
        /// From 1; 0 if there was no choice.
        std::uint32_t chosen_case = 0;
        std::uint32_t repeats = 1;

        bool operator==(const Step&) const = default;
    };

    std::vector<Step> steps;
    /// Whether it stands for the sequences that end so, other than those listed by themselves.
    bool partial = false;
    double share = 0;
};

/// A coarse estimate of the same mean by a strategy that shares no search with the result's.
struct SecondOpinion {
    std::string strategy;
    double value = 0;
    std::optional<double> low;
    std::optional<double> high;
    /// False if one of the two found clearly more failure than the other could explain.
    bool agrees = true;
};

/// Parts that together fail the system, and the share of its failure in which all of them are down.
struct CutSetShare {
    std::vector<std::string> parts;
    Estimate share;
};

struct PartImportance {
    std::string part;
    Estimate fussell_vesely;
    Estimate birnbaum;
};

struct Result {
    std::string measure;
    std::optional<double> from;
    std::optional<double> time;
    Statistic statistic = Statistic::mean;
    /// For a distribution, where it is read; for a derivative, the parameter.
    std::optional<double> point;
    std::string with_respect_to;
    ParameterValues parameters;
    std::string governor;
    /// What the automatic governor chose.
    std::string strategy;
    std::string method;
    Estimate estimate;
    double confidence = 0;
    std::uint64_t replications = 0;
    std::uint64_t events = 0;
    /// Of the Markov chain, for an exact result.
    std::optional<std::uint64_t> states;
    double seconds = 0;
    /// How it fails, if that was asked for.
    std::vector<Way> ways;
    /// If they were asked for; the largest first.
    std::vector<CutSetShare> cut_sets;
    std::vector<PartImportance> parts;
    std::optional<SecondOpinion> second_opinion;
    /// The estimate after ever more replications, if that was asked for.
    std::vector<std::pair<std::uint64_t, Estimate>> history;
};

}  // namespace san
