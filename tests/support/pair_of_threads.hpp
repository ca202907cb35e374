#pragma once

// A team for tests, in which threads stand in for the processes.

#include <algorithm>
#include <array>
#include <barrier>
#include <future>

#include "engine/running/team.hpp"

namespace san::test {

/// Two members, as threads of this process.
class PairOfThreads final : public Team {
public:
    struct Shared {
        std::barrier<> meeting{2};
        std::array<std::string, 2> bytes;
    };

    PairOfThreads(Shared& shared, std::size_t rank) : shared_(shared), rank_(rank) {}

    [[nodiscard]] std::size_t rank() const override { return rank_; }
    [[nodiscard]] std::size_t size() const override { return 2; }
    bool any(bool mine) override { return std::ranges::count(exchange(mine ? "y" : ""), "y") > 0; }
    std::vector<std::string> gather(const std::string& mine) override {
        std::vector<std::string> all = exchange(mine);
        all.resize(rank_ == 0 ? 2 : 0);
        return all;
    }
    std::string broadcast(std::string leaders) override { return exchange(leaders)[0]; }
    Parting leave(int status) override { return {status, rank_ == 0}; }

private:
    std::vector<std::string> exchange(const std::string& mine) {
        shared_.bytes.at(rank_) = mine;
        shared_.meeting.arrive_and_wait();
        std::vector<std::string> all(shared_.bytes.begin(), shared_.bytes.end());
        shared_.meeting.arrive_and_wait();
        return all;
    }

    Shared& shared_;
    std::size_t rank_;
};

/// What `work` gives for the first member and for the second.
template <class Work>
auto as_pair(Work work) {
    PairOfThreads::Shared shared;
    const auto as_member = [&](std::size_t rank) {
        PairOfThreads team(shared, rank);
        return work(team);
    };
    auto second = std::async(std::launch::async, as_member, 1);
    auto first = as_member(0);
    return std::pair(std::move(first), second.get());
}

}  // namespace san::test
