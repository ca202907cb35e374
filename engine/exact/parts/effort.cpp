#include "engine/exact/parts/effort.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <future>

namespace san {
namespace {

// Starting a thread takes about a third of this.
constexpr double work_before_sharing = 2e5;
constexpr std::chrono::milliseconds time_between_looks(5);

}  // namespace

// The pieces' work is counted here at the end, so that whether it is too much does not depend on the threads.
void Effort::for_each(std::size_t count, const std::function<void(std::size_t, Effort&)>& work) {
    std::vector<double> spent(count);
    std::atomic<std::size_t> next = 0;
    std::atomic<bool> given_up = false;
    const auto do_pieces = [&](bool is_caller, double until) {
        const SolverLimits own{limits.states, [&](double /*work*/) {
                                   if (is_caller) limits.note_work(0);
                                   if (given_up) throw Unsolvable();
                               }};
        Effort thread(most_ - spent_, own);
        for (std::size_t piece = 0; thread.spent_ < until && (piece = next++) < count;) {
            Effort effort(thread.most_ - thread.spent_, own);
            work(piece, effort);
            thread.spend(spent[piece] = effort.spent_);
        }
    };
    // Each waits for its thread when it is destroyed.
    std::vector<std::future<void>> others;
    try {
        do_pieces(true, work_before_sharing);
        const std::size_t left = count - std::min<std::size_t>(count, next);
        while (others.size() + 1 < std::min<std::size_t>(limits.threads, left))
            others.push_back(std::async(std::launch::async, do_pieces, false, never));
        do_pieces(true, never);
        for (std::future<void>& other : others) {
            while (other.wait_for(time_between_looks) != std::future_status::ready) limits.note_work(0);
            other.get();
        }
    } catch (...) {
        given_up = true;
        throw;
    }
    for (const double piece : spent) spend(piece);
}

}  // namespace san
