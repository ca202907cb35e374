#pragma once

// The interface to several processes that run one study together. It keeps MPI out of the engine.

#include <cstddef>
#include <exception>
#include <string>
#include <vector>

namespace san {

/// Each member makes the same calls in the same order, one at a time. The first is the leader: it merges the blocks,
/// and only its results count.
class Team {
public:
    /// Thrown by any call, once another member has left.
    struct Dissolved : std::exception {};

    Team() = default;
    Team(const Team&) = delete;
    Team& operator=(const Team&) = delete;
    virtual ~Team() = default;

    [[nodiscard]] virtual std::size_t rank() const = 0;
    [[nodiscard]] virtual std::size_t size() const = 0;
    /// If not, only the thread that made it may. It is the same for all members.
    [[nodiscard]] virtual bool any_thread_may_call() const { return true; }
    /// Whether any member passed true.
    virtual bool any(bool mine) = 0;
    /// The leader gets everyone's bytes, and the others nothing.
    virtual std::vector<std::string> gather(const std::string& mine) = 0;
    /// Everyone gets the leader's bytes.
    virtual std::string broadcast(std::string leaders) = 0;

    struct Parting {
        /// The highest exit status of any member.
        int status = 0;
        /// Whether this is the first member with that status, and so the one to say why.
        bool speaks = false;
    };
    /// The last call, which may come at any point.
    virtual Parting leave(int status) = 0;
};

}  // namespace san
