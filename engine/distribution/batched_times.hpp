#pragma once

// Draws the times of one path. A Weibull time costs a logarithm and a power, so those are taken from batches.

#include <algorithm>

#include "engine/distribution/law.hpp"
#include "engine/distribution/power_batch.hpp"

namespace san {

class BatchedTimes {
public:
    /// For a new path, which must not depend on what the last one left.
    void restart() {
        drawn_alone_ = 0;
        stocks_in_use_ = 0;
    }

    /// It has the law of `law.sample_given(age, random)`.
    double sample_given(const Law& law, double age, Random& random) {
        const auto* weibull = law.as<Weibull>();
        Stock* stock = weibull != nullptr && weibull->shape != 2 ? stock_for(weibull->shape, random) : nullptr;
        // A whole life that outlasts the age has the law of a life given that age.
        for (int tries = 0; stock != nullptr && tries < most_tries; ++tries) {
            if (stock->left == 0) {
                draw_powers(unit_, lanes_, 1 / stock->shape, stock->powers);
                stock->left = stock->powers.size();
            }
            const double time = weibull->scale * stock->powers[--stock->left] - age;
            if (time > 0) return std::max(time, shortest_time);
        }
        return law.sample_given(age, random);
    }

private:
    /// A path that needs no more times than this would not repay a batch.
    static constexpr int most_drawn_alone = 4;
    /// At an age that so many lives fall short of, the time is drawn by its formula.
    static constexpr int most_tries = 3;

    struct Stock {
        double shape = 0;
        std::size_t left = 0;
        PowerBatch powers{};
    };

    /// Null if this time is to be drawn alone.
    Stock* stock_for(double shape, Random& random) {
        for (std::size_t i = 0; i < stocks_in_use_; ++i) {
            if (stocks_[i].shape == shape) return &stocks_[i];
        }
        if (stocks_in_use_ == stocks_.size() || shape * greatest_batch_power < 1 || ++drawn_alone_ <= most_drawn_alone)
            return nullptr;
        if (stocks_in_use_ == 0) lanes_.seed(random);
        Stock& stock = stocks_[stocks_in_use_++];
        stock.shape = shape;
        stock.left = 0;
        return &stock;
    }

    VectorUnit unit_ = widest_vector_unit();
    int drawn_alone_ = 0;
    std::size_t stocks_in_use_ = 0;
    RandomLanes lanes_;
    /// For the first shapes that the path meets.
    std::array<Stock, 6> stocks_;
};

}  // namespace san
