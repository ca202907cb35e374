#include "tests/support/models.hpp"

#include <algorithm>

#include "formats/model_file.hpp"
#include "formats/results/problem_report.hpp"

namespace san::test {
namespace {

std::optional<Model> read_body(const std::string& body, Problems& problems) {
    return read_model("<san version=\"1\">" + body + "</san>", "test.xml", problems);
}

}  // namespace

Model model_of(const std::string& body) {
    Problems problems;
    std::optional<Model> model = read_body(body, problems);
    if (!model || problems.has_errors()) throw InputError(problems);
    return *model;
}

std::string source_path(const std::string& path) { return SAN_SOURCE_DIR "/" + path; }

Model example(const std::string& path) { return load_model(source_path("examples/" + path)); }

Request request_for(std::uint64_t replications, const std::string& governor) {
    Request request;
    request.settings.budget.replications = replications;
    request.settings.confidence = four_sigma;
    request.settings.seed = 1;
    request.settings.threads = 2;
    if (!governor.empty()) request.governor = governor;
    return request;
}

std::vector<Result> simulate(const std::string& body, std::uint64_t replications, const std::string& governor) {
    return run_study(model_of(body), request_for(replications, governor));
}

double value_of(const std::string& body) { return simulate(body, 2, "none").at(0).estimate.value.value(); }

std::vector<TraceStep> steps_of(const Model& model, const Request& request, std::uint64_t replication) {
    std::vector<TraceStep> steps;
    trace_study(model, request, replication, [&](const TraceStep& step) { steps.push_back(step); });
    return steps;
}

std::string problems_of(const std::string& body) {
    Problems problems;
    if (const std::optional<Model> model = read_body(body, problems)) check_study(*model, {}, problems);
    return InputError(problems).what();
}

std::string refusal_of(const std::function<void()>& action) {
    try {
        action();
    } catch (const StudyFault& fault) {
        return to_string(fault);
    } catch (const InputError& error) {
        return error.what();
    }
    return "accepted";
}

std::string fault_of(const std::string& body, const std::string& governor) {
    const Model model = model_of(body);
    try {
        run_study(model, request_for(1000, governor));
    } catch (const StudyFault& fault) {
        return to_string(fault);
    }
    return "no fault";
}

testing::AssertionResult covers(const Estimate& estimate, double expected, double widest_relative_error) {
    const double low = estimate.low.value_or(-never);
    const double high = estimate.high.value_or(never);
    if (expected < low || expected > high) {
        return testing::AssertionFailure() << expected << " is outside [" << low << ", " << high << "]";
    }
    if (high - low > 2 * widest_relative_error * std::abs(expected)) {
        return testing::AssertionFailure() << "[" << low << ", " << high << "] is too wide to test " << expected;
    }
    return testing::AssertionSuccess();
}

testing::AssertionResult covers(const Result& result, double expected, double widest_relative_error) {
    return covers(result.estimate, expected, widest_relative_error) << " (" << result.measure << ")";
}

bool warns(const Result& result, const std::string& code) {
    const std::vector<Warning>& warnings = result.estimate.warnings;
    return std::any_of(warnings.begin(), warnings.end(), [&](const Warning& warning) { return warning.code == code; });
}

}  // namespace san::test
