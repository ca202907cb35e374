#pragma once

// The interface that every method of estimation implements. An Estimator gives each thread a Sampler, which adds
// replications to a Tally, and turns the merged tallies into results.

#include <cstdint>
#include <memory>
#include <vector>

#include "engine/diagnostics/path_statistics.hpp"
#include "engine/model/result.hpp"
#include "engine/simulation/path.hpp"
#include "engine/statistics/batches.hpp"
#include "engine/statistics/joint_moments.hpp"
#include "engine/statistics/moments.hpp"

namespace san {

/// Keeps other random streams apart from a replication's own. The i-th split of a cycle uses `split_streams` + i.
enum StreamPurpose : std::uint64_t {
    pilot_streams = 1,
    long_run_streams,
    split_streams,
    class_streams = ~std::uint64_t{1},
    search_streams = ~std::uint64_t{0}
};

/// The mergeable statistics of some replications. Its size does not grow with their number.
struct Tally {
    std::uint64_t replications = 0;
    std::uint64_t events = 0;
    std::vector<Moments> scores;
    std::vector<JointMoments> joint;
    std::vector<std::uint64_t> counts;
    Batches batches;
    PathStatistics statistics;
    /// Where replications continue one another and the run may be saved: the state of each lane after its last block.
    std::vector<std::string> lanes;
    /// The tallies of the parts, for an estimator that is made of others.
    std::vector<Tally> parts;

    /// Reads into an empty tally of the same estimator.
    void transfer(Archive& archive) {
        archive(replications, events, batches, statistics, lanes);
        archive.each(scores);
        archive.each(joint);
        archive.each(counts);
        for (Tally& part : parts) part.transfer(archive);
    }

    void merge(const Tally& other) {
        replications += other.replications;
        events += other.events;
        for (std::size_t i = 0; i < scores.size(); ++i) scores[i].merge(other.scores[i]);
        for (std::size_t i = 0; i < counts.size(); ++i) counts[i] += other.counts[i];
        for (std::size_t i = 0; i < joint.size(); ++i) joint[i].merge(other.joint[i]);
        for (std::size_t i = 0; i < parts.size(); ++i) parts[i].merge(other.parts[i]);
        batches.merge(other.batches);
        statistics.merge(other.statistics);
        if (lanes.size() < other.lanes.size()) lanes.resize(other.lanes.size());
        for (std::size_t i = 0; i < other.lanes.size(); ++i) {
            if (!other.lanes[i].empty()) lanes[i] = other.lanes[i];
        }
    }
};

/// Simulates replications on one thread.
class Sampler {
public:
    Sampler() = default;
    Sampler(const Sampler&) = delete;
    Sampler& operator=(const Sampler&) = delete;
    virtual ~Sampler() = default;

    /// What is added depends on the seed and the number alone, not on which thread sampled what.
    virtual void sample(std::uint64_t seed, std::uint64_t replication, Tally& tally) = 0;

    /// Set for a last block that the budget cuts short. A checkpoint does not hold that block, and must give the same
    /// estimate in later releases, so no short cut may be taken that draws other random numbers.
    bool in_last_block = false;
};

/// A way to turn replications into results. Shared by threads.
class Estimator {
public:
    Estimator() = default;
    Estimator(const Estimator&) = delete;
    Estimator& operator=(const Estimator&) = delete;
    virtual ~Estimator() = default;

    [[nodiscard]] virtual Tally empty_tally() const = 0;
    /// If replications continue earlier ones: they must be sampled in blocks of this size. A block continues the one
    /// `lane_count()` before it, in the same long run (lane), and must not be begun before that has ended.
    [[nodiscard]] virtual std::optional<std::uint64_t> dependent_block_size() const { return std::nullopt; }
    [[nodiscard]] virtual std::size_t lane_count() const { return 0; }
    /// For checkpoints; call before any sampling. Resumes each lane from its state in this tally, and has later blocks
    /// save their lanes' states.
    virtual void keep_lanes(const Tally& /*so_far*/) const {}
    /// Between two blocks of a lane, these move it to another process.
    [[nodiscard]] virtual std::string save_lane(std::size_t /*lane*/) const { return {}; }
    virtual void load_lane(std::size_t /*lane*/, const std::string& /*state*/) const {}
    [[nodiscard]] virtual std::unique_ptr<Sampler> new_sampler(const PathHooks& hooks) const = 0;
    [[nodiscard]] virtual std::vector<Result> results(const Tally& tally, double confidence) const = 0;
};

}  // namespace san
