#include "engine/running/lane_schedule.hpp"

#include <algorithm>
#include <numeric>
#include <set>
#include <utility>

namespace san {
namespace {

// Lanes are moved only to cut a round's time to this share, since a smaller gain may be noise in the timing.
constexpr double share_worth_moving = 0.9;
// What is left of a pace's past at each decision, so that it follows a machine whose load changes.
constexpr double share_of_pace_kept = 0.5;

}  // namespace

std::vector<std::size_t> balanced_owners(const std::vector<std::size_t>& owners, const std::vector<MemberPace>& paces) {
    // A member that has had no lane is taken for as fast as any, and so gets one if another lags.
    double least_seconds = never;
    for (const MemberPace& pace : paces) {
        if (pace.blocks > 0) least_seconds = std::min(least_seconds, pace.seconds / pace.blocks);
    }
    std::vector<double> held(paces.size());
    for (const std::size_t owner : owners) ++held[owner];
    const auto time_with = [&](std::size_t member, double lanes) {
        const MemberPace& pace = paces[member];
        const double seconds = pace.blocks > 0 ? pace.seconds / pace.blocks : least_seconds;
        return lanes > 0 ? seconds * std::max(1.0, lanes / pace.threads) : 0;
    };
    const auto time_now = [&](std::size_t member) { return time_with(member, held[member]); };
    const auto time_with_another = [&](std::size_t member) { return time_with(member, held[member] + 1); };
    std::vector<std::size_t> members(paces.size());
    std::iota(members.begin(), members.end(), 0);

    const double before = time_now(std::ranges::max(members, {}, time_now));
    for (std::vector<std::size_t> moved = owners;;) {
        const std::size_t giver = std::ranges::max(members, {}, time_now);
        const std::size_t taker = std::ranges::min(members, {}, time_with_another);
        if (!(time_with_another(taker) < time_now(giver)))
            return time_now(giver) < share_worth_moving * before ? moved : owners;
        *std::ranges::find(moved, giver) = taker;
        --held[giver];
        ++held[taker];
    }
}

LaneSchedule::LaneSchedule(const Estimator& estimator, std::size_t rank, std::size_t members, unsigned threads,
                           std::uint64_t first_block)
    : estimator_(estimator), rank_(rank), ready_(estimator.lane_count()), pace_{threads}, paces_(members) {
    for (std::size_t lane = 0; lane < ready_.size(); ++lane) {
        ready_[(first_block + lane) % ready_.size()] = first_block + lane;
        owners_.push_back(lane % members);
    }
}

void LaneSchedule::finish(std::uint64_t block, double seconds) {
    // A lane's first block includes its warm-up.
    if (block >= ready_.size()) {
        ++pace_.blocks;
        pace_.seconds += seconds;
    }
    const std::size_t lane = block % ready_.size();
    const std::uint64_t next = block + ready_.size();
    if (is_mine(next)) {
        ready_[lane] = next;
    } else {
        leaving_[next] = estimator_.save_lane(lane);
    }
}

std::string LaneSchedule::report() {
    return to_bytes(std::exchange(pace_, {pace_.threads}), std::exchange(leaving_, {}));
}

void LaneSchedule::hear(std::size_t rank, const std::string& report) {
    MemberPace pace;
    States leaving;
    from_bytes(report, pace, leaving);
    paces_[rank] = {pace.threads, paces_[rank].blocks + pace.blocks, paces_[rank].seconds + pace.seconds};
    passing_.merge(leaving);
}

// A change starts a round after the untouched blocks do, so that each old owner knows of it before its last block.
std::string LaneSchedule::plan(std::uint64_t merged, std::uint64_t untouched) {
    const auto is_timed = [&](std::size_t owner) { return paces_[owner].blocks > 0; };
    if (merged >= change_at_ && std::ranges::all_of(owners_, is_timed)) {
        earlier_owners_ = std::exchange(owners_, balanced_owners(owners_, paces_));
        change_at_ = untouched + ready_.size();
        for (const std::size_t member : std::set(earlier_owners_.begin(), earlier_owners_.end())) {
            paces_[member].blocks *= share_of_pace_kept;
            paces_[member].seconds *= share_of_pace_kept;
        }
    }
    return to_bytes(earlier_owners_, owners_, change_at_, std::exchange(passing_, {}));
}

void LaneSchedule::follow(const std::string& plan) {
    States passing;
    from_bytes(plan, earlier_owners_, owners_, change_at_, passing);
    for (const auto& [block, state] : passing) {
        if (!is_mine(block)) continue;
        estimator_.load_lane(block % ready_.size(), state);
        ready_[block % ready_.size()] = block;
    }
}

}  // namespace san
