#pragma once

#include <bit>
#include <cstdint>
#include <utility>
#include <vector>

namespace san {

/// A set of numbers below a bound: a bit for each, and a list of the words that have any bit set. Up to 64 numbers are
/// added at once, with no branch or allocation, and going through the set costs what it holds.
class WorkList {
public:
    /// Numbers that share a word.
    struct Batch {
        std::uint32_t word = 0;
        std::uint64_t bits = 0;

        static Batch of(std::uint32_t item) { return {item / 64, std::uint64_t{1} << (item % 64)}; }
    };

    explicit WorkList(std::size_t bound = 0) : words_(bound / 64 + 1), in_use_(words_.size() + 1) {}

    void add(std::uint32_t item) { add(Batch::of(item)); }
    void add(const Batch& batch) {
        in_use_[count_] = batch.word;
        count_ += static_cast<std::uint32_t>(words_[batch.word] == 0);
        words_[batch.word] |= batch.bits;
    }

    /// Empties the set, visiting each number. The visitor may add more.
    template <class Visitor>
    [[gnu::always_inline]] void drain(Visitor visit) {
        while (count_ > 0) {
            const std::uint32_t word = in_use_[--count_];
            visit_bits({word, std::exchange(words_[word], 0)}, visit);
        }
    }

    template <class Visitor>
    [[gnu::always_inline]] void for_each(Visitor visit) const {
        for (std::uint32_t i = 0; i < count_; ++i) visit_bits({in_use_[i], words_[in_use_[i]]}, visit);
    }

    void clear() {
        while (count_ > 0) words_[in_use_[--count_]] = 0;
    }

    [[nodiscard]] bool empty() const { return count_ == 0; }
    /// Whether it reaches into a good share of the words.
    [[nodiscard]] bool is_dense() const { return std::size_t{count_} * 4 >= words_.size(); }

private:
    template <class Visitor>
    [[gnu::always_inline]] static void visit_bits(Batch batch, Visitor& visit) {
        for (; batch.bits != 0; batch.bits &= batch.bits - 1) {
            visit(batch.word * 64 + static_cast<std::uint32_t>(std::countr_zero(batch.bits)));
        }
    }

    std::vector<std::uint64_t> words_;
    std::vector<std::uint32_t> in_use_;
    std::uint32_t count_ = 0;
};

}  // namespace san
