#pragma once

// What is asked of a model: which measures, under which governor and method, and for how long.

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "engine/model/fault.hpp"
#include "engine/model/model.hpp"
#include "engine/model/result.hpp"

namespace san {

/// The ways to estimate a measure; docs/estimators.md says which suits what.
enum class Method { direct, dis, msdis, hybrid, bounds, regenerative, a_cycles, batch_means, splitting };

constexpr std::array<std::string_view, 9> method_names{"direct",       "dis",      "msdis",       "hybrid",   "bounds",
                                                       "regenerative", "a-cycles", "batch-means", "splitting"};

constexpr std::string_view name_of(Method method) { return method_names[static_cast<std::size_t>(method)]; }

constexpr std::uint32_t usual_long_runs = 16;
constexpr std::uint32_t most_long_runs = 65'536;

/// What is wanted besides a measure's mean, and the constants of the methods.
struct EstimatorOptions {
    /// Parameters to take derivatives by.
    std::vector<std::string> sensitivities;
    /// Of a reward variable.
    bool variance = false;
    std::vector<double> distribution_points;
    /// The hybrid method solves the markings with fewer failed components than this.
    std::uint32_t hybrid_k = 2;
    /// Biased A-cycles for each original one.
    std::uint32_t splits = 4;
    /// Only one original A-cycle in so many is split.
    std::uint32_t stride = 1;
    std::optional<double> warm_up;
    /// Whether results say how the system fails.
    bool explain = false;
    /// Whether they list the minimal cut sets, and the importance of each part.
    bool cut_sets = false;
    /// The long runs of batch means and A-cycles, and so the most cores that they can use. It does not follow the
    /// cores, since the results would then too.
    std::optional<std::uint32_t> long_runs = std::nullopt;
};

/// A run ends when the first of these is reached.
struct Budget {
    std::optional<std::uint64_t> replications;
    /// The largest relative error of any result.
    std::optional<double> precision;
    std::optional<double> seconds;
    /// Checked between blocks, so a run goes a little over.
    std::optional<std::uint64_t> events = std::nullopt;
};

struct RunSettings {
    Budget budget;
    double confidence = 0.95;
    std::uint64_t seed = 0;
    unsigned threads = 1;
    /// Whether results keep how their estimates moved.
    bool keeps_history = false;
};

struct Sweep {
    std::string parameter;
    std::vector<double> values;
};

struct Request {
    /// Empty for all of them.
    std::vector<std::string> measures;
    /// A name, "auto" or "none". Without one, each measure uses the governor that it names, or else "auto".
    std::optional<std::string> governor;
    /// A governor from a file of its own, which is used instead.
    std::optional<Governor> outside_governor;
    /// Every combination of values is run, the last parameter varying fastest.
    std::vector<Sweep> sweeps;
    /// For the measures that it can estimate. Without one, a valid method is picked for each.
    std::optional<Method> method;
    EstimatorOptions options;
    /// An empty budget means a precision of 1%, or a minute. A time limit is for the whole study.
    RunSettings settings;
    /// Every measure is also run under each of these.
    std::vector<std::string> further_governors = {};
};

/// Measures that are estimated together, from the same paths.
struct Job {
    ParameterValues settings;
    std::vector<std::string> measures;
    std::string governor;
    std::optional<Method> method;
    /// Only in the job of a StudyFault: the time that was being estimated, if the measure's times were run one by one.
    std::optional<double> time = std::nullopt;
    /// Whether a `reach` without a time is taken as a long-run measure, which needs no path to end.
    bool as_long_run = false;
};

/// A fault of the model, with the job that is needed to replay it.
class StudyFault : public ModelFault {
public:
    StudyFault(const ModelFault& fault, Job where, bool inherited = false)
        : ModelFault(fault), job(std::move(where)), follows_first_point(inherited) {}

    Job job;
    /// Whether its search began from that at the sweep's first point. The job alone may then take other paths.
    bool follows_first_point;
};

}  // namespace san
