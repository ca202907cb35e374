#pragma once

// Finds the minimal cut sets behind a result, and the importance of each part, by a run of its own.

#include "engine/running/runner.hpp"
#include "governor/plan.hpp"

namespace san {

class CutSetStudy {
public:
    /// Searches for a way to split the paths. Throws InputError if the measure has no cut sets, and Interrupted.
    CutSetStudy(const Model& model, const Job& job, const Result& result, const RunSettings& settings,
                const PathHooks& hooks);

    /// Adds them to the result, with any warnings.
    void run(Result& result, const RunSettings& settings, const RunCallbacks& callbacks) const;

private:
    CompiledJob compiled_;
    EstimatorOptions options_;
    std::unique_ptr<Estimator> estimator_;
};

}  // namespace san
