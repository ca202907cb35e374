#pragma once

// Shares the work of a search among the members of a team. Each member does some of the pieces of a pilot run, say, and
// is given the outcomes of all, so all learn what one process would. A member may stop searching at any point, and the
// others then go on alone.

#include <functional>
#include <optional>

#include "engine/model/archive.hpp"
#include "engine/running/in_order.hpp"
#include "engine/running/team.hpp"

namespace san {

class SearchTeam {
public:
    using Worker = std::function<std::string(std::uint64_t number)>;

    struct Pieces {
        /// Members whose names for a pilot differ are no longer making the same search, and stop sharing.
        std::string name;
        std::uint64_t first = 0;
        unsigned threads = 1;
        const std::atomic<bool>* stop = nullptr;
        // As for `take_in_order`, with the outcomes as bytes.
        std::function<Worker(const std::atomic<bool>* stop)> new_worker;
        std::function<bool(const std::string& outcome)> take;
    };

    /// Without a team, it is never open.
    explicit SearchTeam(Team* team) : team_(team) {}

    /// Every member calls these, before and after a search that all of them make. Between them, the team is not to be
    /// used in any other way.
    void open();
    void close();
    [[nodiscard]] bool is_open() const { return is_open_; }
    [[nodiscard]] bool leads() const { return team_ == nullptr || team_->rank() == 0; }

    /// Names a step that the leader does for all. If it throws there and goes on, its next step has another name.
    std::string begin_step(std::string_view what) { return to_bytes(std::string(what), ++steps_); }
    /// The leader's bytes. Nothing if the members no longer make the same search, and this one must go on alone.
    std::optional<std::string> announce(const std::string& name, std::string leaders);
    /// Nothing once no more outcomes are wanted. Otherwise this member must go on alone from the piece returned, since
    /// another has left or that piece has thrown.
    std::optional<std::uint64_t> share(const Pieces& pieces);

private:
    std::optional<std::vector<std::string>> exchange(const std::string& name, const std::string& mine);

    Team* team_;
    bool is_open_ = false;
    std::uint64_t steps_ = 0;
};

/// `take_in_order` from piece `first` on, with the help of the `team` if it is open. An outcome needs a `transfer`.
template <class NewWorker, class Take>
void share_in_order(SearchTeam* team, const std::string& name, std::uint64_t first, unsigned threads,
                    const std::atomic<bool>* stop, NewWorker new_worker, Take take) {
    using Work = decltype(new_worker(stop));
    if (team != nullptr && team->is_open()) {
        const auto new_writer = [&](const std::atomic<bool>* stops) {
            return [work = std::make_shared<Work>(new_worker(stops))](std::uint64_t n) { return to_bytes((*work)(n)); };
        };
        const auto read = [&](const std::string& bytes) {
            std::invoke_result_t<Work&, std::uint64_t> outcome;
            from_bytes(bytes, outcome);
            return take(std::move(outcome));
        };
        const std::optional<std::uint64_t> rest = team->share({name, first, threads, stop, new_writer, read});
        if (!rest) return;
        first = *rest;
    }
    const auto new_later_worker = [&](const std::atomic<bool>* stops) {
        return [first, work = new_worker(stops)](std::uint64_t n) mutable { return work(first + n); };
    };
    take_in_order(threads, stop, new_later_worker, take);
}

/// What `work()` gives, for work that cannot be cut into pieces. If the `team` is open, its leader does it for all.
template <class Work>
auto share_outcome(SearchTeam* team, std::string_view what, Work work) {
    if (team == nullptr || !team->is_open()) return work();
    const std::string name = team->begin_step(what);
    auto outcome = team->leads() ? work() : decltype(work())();
    const std::optional<std::string> bytes = team->announce(name, team->leads() ? to_bytes(outcome) : "");
    if (team->leads()) return outcome;
    if (!bytes) return work();
    from_bytes(*bytes, outcome);
    return outcome;
}

}  // namespace san
