#pragma once

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include <algorithm>
#include <cstdint>
#include <vector>

#include "engine/simulation/event_window.hpp"
#include "engine/simulation/tournament.hpp"

namespace san {

/// The future-event list: a due time for each of a fixed set of entries, ties going to the lowest number. A short list
/// is scanned, a longer one is a Tournament, and one that outgrows the cache has an EventWindow.
class EventList {
public:
    explicit EventList(std::uint32_t size)
        : due_((size + 3) / 4 * 4, never),
          method_(size <= longest_scanned ? Method::scan
                                          : (size <= longest_tournament ? Method::tournament : Method::window)),
          tournament_(method_ == Method::tournament ? static_cast<std::uint32_t>(due_.size()) : 0) {}

    [[nodiscard]] const double& due(std::uint32_t entry) const { return due_[entry]; }

    void set(std::uint32_t entry, double time) {
        due_[entry] = time;
        if (method_ == Method::scan) return;
        method_ == Method::tournament ? tournament_.set(entry, time) : window_.set(entry, time);
    }

    /// Removes the entry that `earliest` gave.
    void take(std::uint32_t entry) {
        due_[entry] = never;
        tournament_.take(entry);
    }

    /// Empties the list, given every entry that may be on it.
    template <class ForEach>
    void clear(ForEach for_each_listed) {
        for_each_listed([&](std::uint32_t entry) { due_[entry] = never; });
        if (method_ != Method::scan) method_ == Method::tournament ? tournament_.clear() : window_.clear();
    }

    std::uint32_t earliest() {
        if (method_ != Method::scan)
            return method_ == Method::tournament ? tournament_.earliest(due_) : window_.earliest(due_);
        return scan();
    }

    /// Null unless the list is long.
    [[nodiscard]] const EventWindow* window() const { return method_ == Method::window ? &window_ : nullptr; }

private:
    enum class Method { scan, tournament, window };

    static constexpr std::uint32_t longest_scanned = 32;
    static constexpr std::uint32_t longest_tournament = 1024;

    [[nodiscard]] std::uint32_t scan() const {
#ifdef __SSE2__
        const double* const due = due_.data();
        const auto pair = [&](std::size_t i) { return _mm_loadu_pd(due + i); };
        __m128d least = _mm_min_pd(pair(0), pair(2));
        for (std::size_t i = 4; i < due_.size(); i += 4) least = _mm_min_pd(least, _mm_min_pd(pair(i), pair(i + 2)));
        least = _mm_min_pd(least, _mm_shuffle_pd(least, least, 1));
        const auto equal = [&](std::size_t i) { return _mm_castpd_ps(_mm_cmpeq_pd(pair(i), least)); };
        unsigned found = 0;
        for (std::size_t i = 0; i < due_.size(); i += 4) {
            found |= static_cast<unsigned>(_mm_movemask_ps(_mm_shuffle_ps(equal(i), equal(i + 2), 0x88))) << i;
        }
        return static_cast<std::uint32_t>(std::countr_zero(found));
#else
        return static_cast<std::uint32_t>(std::min_element(due_.begin(), due_.end()) - due_.begin());
#endif
    }

    /// Padded to a multiple of four.
    std::vector<double> due_;
    Method method_;
    Tournament tournament_;
    EventWindow window_;
};

}  // namespace san
