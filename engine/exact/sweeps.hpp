#pragma once

// Runs repeated sweeps over the rows of a sparse matrix on several threads. Each thread has its share of the rows, and
// hands a sweep on to the next thread as it begins the following one. A sweep keeps far enough behind the one before
// that every number is worked out as on one thread, even by Gauss-Seidel.

#include <cstddef>
#include <functional>
#include <utility>
#include <vector>

namespace san {

class Sweeps {
public:
    /// The lowest and the highest entry that a row reads or writes, its own included.
    using Reach = std::function<std::pair<std::size_t, std::size_t>(std::size_t row)>;

    /// Some rows of one sweep.
    struct Chunk {
        std::size_t sweep = 0;
        std::size_t first = 0;
        std::size_t end = 0;
        /// The entries that this chunk is the first of its sweep to reach. The sweep before has done with them.
        std::size_t first_reached = 0;
        std::size_t end_reached = 0;
    };

    /// `operations` are those of one sweep. It uses fewer threads where more would not gain.
    Sweeps(std::size_t rows, const Reach& reach, double operations, unsigned most_threads);

    [[nodiscard]] unsigned threads() const { return threads_; }

    /// Returns the number of the last sweep. `goes_on` is asked at the end of each, in order; up to `threads() - 1`
    /// later ones may have begun by then. `note` is called on the caller's thread, once for each sweep up to the last.
    std::size_t run(const std::function<void(const Chunk&)>& work, const std::function<bool(std::size_t)>& goes_on,
                    const std::function<void()>& note) const;

private:
    std::vector<Chunk> chunks_;
    /// By chunk: how many chunks of the sweep before must be done.
    std::vector<std::size_t> awaited_;
    unsigned threads_ = 1;
};

/// One value for each sweep that is under way, and for the one before those.
template <class T>
class BySweep {
public:
    BySweep(const Sweeps& sweeps, const T& first) : values_(sweeps.threads() + 1, {first}) {}

    T& of(std::size_t sweep) { return values_[(sweep + 1) % values_.size()].value; }
    T& before(std::size_t sweep) { return values_[sweep % values_.size()].value; }

private:
    /// Different threads write them, so each has its own cache line.
    struct alignas(64) Slot {
        T value;
    };

    std::vector<Slot> values_;
};

}  // namespace san
