#pragma once

// Says which member of a team samples each block of a lane, and when it can. A lane is one long run, whose blocks
// continue one another. The leader moves lanes from slow members to fast ones, and a lane's state goes with it.

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "engine/estimators/estimator.hpp"

namespace san {

/// How fast a member works.
struct MemberPace {
    void transfer(Archive& archive) { archive(threads, blocks, seconds); }

    unsigned threads = 1;
    /// Sampled lately, and the time that they took on their threads.
    double blocks = 0;
    double seconds = 0;
};

/// New owners of the lanes, by which a round of one block from each lane takes clearly less time; or else the same.
std::vector<std::size_t> balanced_owners(const std::vector<std::size_t>& owners, const std::vector<MemberPace>& paces);

class LaneSchedule {
public:
    /// Every member holds the state of every lane as it is before `first_block`.
    LaneSchedule(const Estimator& estimator, std::size_t rank, std::size_t members, unsigned threads,
                 std::uint64_t first_block);

    [[nodiscard]] bool is_mine(std::uint64_t block) const { return owner_of(block) == rank_; }
    /// Whether the block before it in its lane is done, and the lane's state is here.
    [[nodiscard]] bool is_ready(std::uint64_t block) const { return ready_[block % ready_.size()] == block; }
    void finish(std::uint64_t block, double seconds);

    // In each exchange, the leader hears every member's report, and all follow its plan.
    std::string report();
    void hear(std::size_t rank, const std::string& report);
    /// The blocks below `merged` are done, and none from `untouched` on has been begun.
    std::string plan(std::uint64_t merged, std::uint64_t untouched);
    void follow(const std::string& plan);

private:
    /// By the block that they are for.
    using States = std::map<std::uint64_t, std::string>;

    [[nodiscard]] std::size_t owner_of(std::uint64_t block) const {
        return (block < change_at_ ? earlier_owners_ : owners_)[block % ready_.size()];
    }

    const Estimator& estimator_;
    std::size_t rank_;
    /// By lane.
    std::vector<std::uint64_t> ready_;
    std::vector<std::size_t> earlier_owners_;
    std::vector<std::size_t> owners_;
    std::uint64_t change_at_ = 0;
    /// Since the last report.
    MemberPace pace_;
    States leaving_;
    // The leader's alone.
    std::vector<MemberPace> paces_;
    States passing_;
};

}  // namespace san
