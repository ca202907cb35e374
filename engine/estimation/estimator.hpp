#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <vector>

#include "engine/estimation/moments.hpp"
#include "engine/estimation/result.hpp"

namespace san {

/// All that is kept of some replications. Its size does not grow with their number.
struct Tally {
    std::uint64_t replications = 0;
    std::uint64_t events = 0;
    std::vector<Moments> scores;
    std::vector<std::uint64_t> counts;

    void merge(const Tally& other) {
        replications += other.replications;
        events += other.events;
        for (std::size_t i = 0; i < scores.size(); ++i) scores[i].merge(other.scores[i]);
        for (std::size_t i = 0; i < counts.size(); ++i) counts[i] += other.counts[i];
    }
};

/// One thread's means of making replications.
class Sampler {
public:
    Sampler() = default;
    Sampler(const Sampler&) = delete;
    Sampler& operator=(const Sampler&) = delete;
    virtual ~Sampler() = default;

    /// What is added depends on the seed and the number alone, not on what was sampled before.
    virtual void sample(std::uint64_t seed, std::uint64_t replication, Tally& tally) = 0;
};

/// A way to turn independent replications into results. Immutable, and shared by threads.
class Estimator {
public:
    Estimator() = default;
    Estimator(const Estimator&) = delete;
    Estimator& operator=(const Estimator&) = delete;
    virtual ~Estimator() = default;

    [[nodiscard]] virtual Tally empty_tally() const = 0;
    /// The sampler throws Interrupted soon after `stop` becomes true.
    [[nodiscard]] virtual std::unique_ptr<Sampler> new_sampler(const std::atomic<bool>& stop) const = 0;
    [[nodiscard]] virtual std::vector<Result> results(const Tally& tally, double confidence) const = 0;
};

}  // namespace san
