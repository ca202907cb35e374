#include "governor/auto/splitting/crew/repair_windows.hpp"

#include <algorithm>
#include <bit>

namespace san {
namespace {

// The rows have eight times in each doubling, over which even the sixth power changes by less than two.
constexpr unsigned bits_of_row = 3;
constexpr unsigned bits_dropped = std::numeric_limits<double>::digits - 1 - bits_of_row;
// They begin at this share of the mean repair, and span at most twenty doublings.
constexpr double shortest_share_of_repair = 1.0 / 16;
constexpr std::int64_t most_window_rows = 20 << bits_of_row;
// Parts that fail meanwhile go ahead of a cut set's own about this often, and so lengthen its wait.
constexpr double share_that_goes_ahead = 0.5;
// The bands are even in the root of the cumulative hazard, as a normal's are in its own scale. The last one begins at
// a chance of 1e-26, and has no end.
constexpr double root_hazard_of_band = 1.0 / 3;

// The exponent and the first bits of a double are about its logarithm.
std::int64_t step_of(double time) {
    return static_cast<std::int64_t>(std::bit_cast<std::uint64_t>(time) >> bits_dropped);
}

double hazard_at(double band) { return band * band * root_hazard_of_band * root_hazard_of_band; }

}  // namespace

RepairWindows::RepairWindows(const Crew& crew, const Shape& shape) : columns_(shape.most_lacking + 1) {
    double rate = 0;
    double longest = 0;
    for (const Crew::Repair& repair : crew.repairs) {
        rate += repair.rate;
        longest = std::max(longest, TimeBands(*repair.law).typical_time(TimeBands::count - 1));
    }
    const double mean = crew.load() / rate;
    first_step_ = step_of(shortest_share_of_repair * mean);
    rows_ = static_cast<std::size_t>(
        std::min(step_of(longest + (most_ahead + 1) * mean) - first_step_ + 1, most_window_rows));
    during_ = table_of_g(shape, 1);
    const std::vector<double> chances = chances_of_rows(crew);
    std::vector<double> table = table_of_g(shape, 1 / (1 - share_that_goes_ahead * crew.load()));
    for (std::size_t ahead = 0; ahead <= most_ahead; ++ahead) {
        table = one_repair_later(table, chances);
        for (std::size_t i = 0; i < table.size(); ++i) after_.push_back(std::max(0.0, table[i] - during_[i]));
    }
}

std::uint32_t RepairWindows::row_of(double time) const {
    const std::int64_t row = time > 0 ? step_of(time) - first_step_ : 0;
    return static_cast<std::uint32_t>(std::clamp<std::int64_t>(row, 0, static_cast<std::int64_t>(rows_) - 1));
}

// The middle of its span.
double RepairWindows::time_of(std::size_t row) const {
    return std::bit_cast<double>((2 * (static_cast<std::uint64_t>(first_step_) + row) + 1) << (bits_dropped - 1));
}

// Of the time of any one repair.
std::vector<double> RepairWindows::chances_of_rows(const Crew& crew) const {
    std::vector<double> chances(rows_);
    double total = 0;
    for (const Crew::Repair& repair : crew.repairs) total += repair.rate;
    for (const Crew::Repair& repair : crew.repairs) {
        double longer = 1;
        for (std::size_t row = 0; row < rows_; ++row) {
            const double end = (time_of(row) + time_of(row + 1)) / 2;
            const double next = row + 1 < rows_ ? std::exp(repair.law->log_survival(end)) : 0;
            chances[row] += repair.rate / total * (std::exchange(longer, next) - next);
        }
    }
    return chances;
}

// With each time made so many times as long.
std::vector<double> RepairWindows::table_of_g(const Shape& shape, double stretch) const {
    std::vector<double> table(rows_ * columns_);
    std::vector<double> powers_before(columns_);
    powers_before[0] = 1;
    double before = 0;
    for (std::size_t row = 0; row < rows_; ++row) {
        const double time = std::min(stretch * time_of(row), shape.horizon);
        const double exposure =
            std::min(shape.sure_time,
                     shape.failure_rate > 0 ? -std::expm1(-shape.failure_rate * time) / shape.failure_rate : time);
        double power = 1;
        for (std::size_t m = 0; m < columns_; ++m, power *= exposure) {
            const double added = (time - before) * (std::exchange(powers_before[m], power) + power) / 2;
            table[row * columns_ + m] = shape.counts_failures ? power
                                        : row == 0            ? time * power / static_cast<double>(m + 1)
                                                              : table[(row - 1) * columns_ + m] + added;
        }
        before = time;
    }
    return table;
}

std::vector<double> RepairWindows::one_repair_later(std::span<const double> table,
                                                    std::span<const double> chances) const {
    std::vector<double> means(table.size());
    for (std::size_t row = 0; row < rows_; ++row) {
        for (std::size_t repair = 0; repair < rows_; ++repair) {
            const std::size_t later = row_of(time_of(row) + time_of(repair));
            for (std::size_t m = 0; m < columns_; ++m)
                means[row * columns_ + m] += chances[repair] * table[later * columns_ + m];
        }
    }
    return means;
}

TimeBands::TimeBands(const Law& law) : law_(law) {
    for (std::size_t band = 0; band < count; ++band) {
        const auto at = static_cast<double>(band);
        chances_[band] = std::exp(-hazard_at(at + 0.5)) * (hazard_at(at + 1) - hazard_at(at));
    }
}

double TimeBands::typical_time(std::size_t band) const {
    return law_.inverse(hazard_at(static_cast<double>(band) + 0.5));
}

// The true cumulative hazard at the completion is a standard exponential. Here it is uniform within the band.
std::pair<double, double> TimeBands::draw(std::size_t band, Random& random) const {
    const double first = hazard_at(static_cast<double>(band));
    if (band + 1 == count) return {law_.time_to_gather(0, first + random.exponential()), std::exp(-first)};
    const double width = hazard_at(static_cast<double>(band + 1)) - first;
    const double hazard = first + width * random.uniform();
    return {law_.time_to_gather(0, hazard), width * std::exp(-hazard)};
}

}  // namespace san
