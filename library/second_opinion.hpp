#pragma once

// Checks a rare result by a strategy that shares no search with its own. A method that has missed a way to fail finds
// too little failure and shows no sign of it, while one that finds too much does so by luck, which widens its interval.
// So the result is overruled only by a second opinion that finds clearly more.

#include "library/passes.hpp"

namespace san {

// Together these take about a twentieth of the events that `first` took, and give nothing if no other strategy reaches
// failure with those.
std::optional<Pass> pass_for_second_opinion(const Result& first, const Pass& pass, SecondSearch search,
                                            const PathHooks& hooks);
std::optional<SecondOpinion> second_opinion_on(const Result& first, const Pass& second, const RunSettings& settings,
                                               const PathHooks& hooks);

/// For the result of the strategy that overruled `first`.
SecondOpinion overruled(const Result& first);
/// For `first` itself, if there was no time to go on with the other.
Warning disagreement_warning(const SecondOpinion& opinion);

}  // namespace san
