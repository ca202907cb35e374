#pragma once

// Requests and closed forms that the tests of the automatic governor share.

#include <cmath>

#include "formats/model_file.hpp"
#include "governor/plan.hpp"
#include "tests/support/models.hpp"

namespace san::test {

inline CompiledJob compiled_alone(const std::string& body) {
    const Model model = model_of(body);
    const Request request = request_for(1, "none");
    return compile_job(model, request, checked_jobs(model, request, {}).at(0));
}

inline Request to_two_percent(const std::string& governor = "auto") {
    Request request = request_for(3'000'000, governor);
    request.settings.budget.precision = 0.02;
    return request;
}

// Naming a method rules out splitting.
inline Request without_splitting() {
    Request request = to_two_percent();
    request.method = Method::direct;
    return request;
}

inline Governor governor_from(const std::string& text) {
    Problems problems;
    const std::optional<Governor> governor = read_governor(text, "g.xml", problems);
    if (!governor || problems.has_errors()) throw InputError(problems);
    return *governor;
}

inline Request with_suggestion(const Model& model, Request request) {
    request.outside_governor = governor_from(write_governor(tune_study(model, request).governor));
    return request;
}

inline double at_least(int least, int n, double p) {
    double total = 0;
    for (int k = least; k <= n; ++k)
        total += std::exp(std::lgamma(n + 1) - std::lgamma(k + 1) - std::lgamma(n - k + 1) + k * std::log(p) +
                          (n - k) * std::log1p(-p));
    return total;
}

}  // namespace san::test
