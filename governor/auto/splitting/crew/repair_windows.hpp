#pragma once

// What a cut set can be expected to add to the measure while the crew is busy. If it lacks m failures, their chance to
// come within the time t is the product of their rates times t^m. So it adds that product times g(m, t), where g is t^m
// for a count of failures, and the integral of t^m for a reward. This is a table of g, by the time R that the repair in
// hand has left.

#include <array>
#include <span>

#include "governor/auto/splitting/crew/crew.hpp"

namespace san {

class RepairWindows {
public:
    /// The most repairs that can be ahead of a cut set's own.
    static constexpr std::size_t most_ahead = 7;

    struct Shape {
        std::size_t most_lacking = 0;
        bool counts_failures = false;
        /// Of one part. Its chance to fail levels off after one over this.
        double failure_rate = 0;
        /// Beyond this time some cut set is sure to be complete, and so t^m grows no more.
        double sure_time = never;
        double horizon = never;
    };

    RepairWindows(const Crew& crew, const Shape& shape);

    [[nodiscard]] std::uint32_t row_of(double time) const;
    [[nodiscard]] double time_of(std::size_t row) const;

    /// g(m, R).
    [[nodiscard]] double during(std::uint32_t row, std::size_t lacking) const {
        return during_[row * columns_ + lacking];
    }
    /// The mean of what g grows by after that, until the crew has made so many other repairs and one of the cut set.
    [[nodiscard]] double after(std::uint32_t row, std::size_t lacking, std::size_t ahead) const {
        return after_[(ahead * rows_ + row) * columns_ + lacking];
    }

private:
    [[nodiscard]] std::vector<double> chances_of_rows(const Crew& crew) const;
    [[nodiscard]] std::vector<double> table_of_g(const Shape& shape, double stretch) const;
    [[nodiscard]] std::vector<double> one_repair_later(std::span<const double> table,
                                                       std::span<const double> chances) const;

    std::size_t columns_;
    std::size_t rows_ = 0;
    std::int64_t first_step_ = 0;
    std::vector<double> during_;
    std::vector<double> after_;
};

/// The times of a law in bands of its cumulative hazard, from which one can be drawn with any chances for the bands.
class TimeBands {
public:
    static constexpr std::size_t count = 24;

    explicit TimeBands(const Law& law);

    [[nodiscard]] double typical_time(std::size_t band) const;
    /// About the true chance of the band.
    [[nodiscard]] double chance(std::size_t band) const { return chances_[band]; }
    /// A time in the band, and its true density over the one with which it was drawn there.
    [[nodiscard]] std::pair<double, double> draw(std::size_t band, Random& random) const;

private:
    const Law& law_;
    std::array<double, count> chances_{};
};

}  // namespace san
