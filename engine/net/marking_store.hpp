#pragma once

// Numbers markings in the order in which they are met. Most places take one byte.

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "engine/model/archive.hpp"

namespace san {

using StateId = std::uint32_t;

class MarkingStore {
public:
    /// The marking's number, which is the old `size()` if it is new.
    StateId add(std::span<const double> places) { return add(key_for(places, buffer_)); }
    /// `buffer` is scratch space, so that threads can share the store.
    [[nodiscard]] std::optional<StateId> find(std::span<const double> places, std::string& buffer) const {
        return find(key_for(places, buffer));
    }
    /// The bytes by which any store keeps the marking, and the same two calls for those.
    static std::string_view key_for(std::span<const double> places, std::string& buffer);
    StateId add(std::string_view key);
    [[nodiscard]] std::optional<StateId> find(std::string_view key) const;
    void get(StateId state, std::vector<double>& places) const;
    void clear();
    /// Only for messages between processes: what it reads is not checked.
    void transfer(Archive& archive) { archive(bytes_, starts_, table_); }

    [[nodiscard]] StateId size() const { return static_cast<StateId>(starts_.size() - 1); }
    [[nodiscard]] std::size_t bytes() const { return bytes_.size(); }

private:
    static constexpr StateId vacant = ~StateId{0};
    static constexpr std::size_t first_buckets = 16;

    struct Bucket {
        void transfer(Archive& archive) { archive(hash, state); }

        /// Spares fetching a key that is not the one looked for.
        std::uint32_t hash = 0;
        StateId state = vacant;
    };

    [[nodiscard]] std::string_view key_of(StateId state) const {
        return std::string_view(bytes_).substr(starts_[state], starts_[state + 1] - starts_[state]);
    }
    [[nodiscard]] std::size_t find_bucket(std::string_view key, std::uint32_t hash) const;

    std::string bytes_;
    std::vector<std::size_t> starts_{0};
    /// Open addressing, at most half full.
    std::vector<Bucket> table_ = std::vector<Bucket>(first_buckets);
    std::string buffer_;
};

}  // namespace san
