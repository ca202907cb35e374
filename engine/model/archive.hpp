#pragma once

// Writes values as bytes, or reads them back, for checkpoints and for messages between processes.

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "engine/model/fault.hpp"
#include "engine/model/problems.hpp"

namespace san {

/// One `void transfer(Archive&)` in each class serves both directions. Every number takes eight bytes, the lowest
/// first. Reading throws InputError rather than trust a length.
class Archive {
public:
    Archive() = default;
    explicit Archive(std::string_view bytes) : unread_(bytes), reading_(true) {}

    [[nodiscard]] bool reading() const { return reading_; }
    [[nodiscard]] bool at_end() const { return unread_.empty(); }

    template <class... Values>
    void operator()(Values&... values) {
        (transfer(values), ...);
    }

    /// For a list whose length the reader already knows.
    template <class T>
    void each(std::vector<T>& list) {
        require(length(list.size()) == list.size());
        for (T& value : list) transfer(value);
    }

    /// Of a list whose members take at least eight bytes each.
    std::size_t length(std::size_t size) {
        transfer(size);
        require(!reading_ || size <= unread_.size() / sizeof(std::uint64_t));
        return size;
    }

    static void require(bool holds) {
        if (!holds) throw InputError("the saved state is damaged, or is not of this run");
    }

    std::string written;

private:
    std::uint64_t word(std::uint64_t bits) {
        if (!reading_) {
            std::array<char, 8> bytes{};
            for (unsigned i = 0; i < 8; ++i) bytes[i] = static_cast<char>(bits >> (8 * i));
            written.append(bytes.data(), bytes.size());
            return bits;
        }
        require(unread_.size() >= 8);
        for (unsigned i = 8; i-- > 0;) bits = bits << 8U | static_cast<unsigned char>(unread_[i]);
        unread_.remove_prefix(8);
        return bits;
    }

    template <class T>
    void transfer(T& value) {
        if constexpr (std::is_same_v<T, double>) {
            value = std::bit_cast<double>(word(std::bit_cast<std::uint64_t>(value)));
        } else if constexpr (std::is_same_v<T, float>) {
            value = std::bit_cast<float>(static_cast<std::uint32_t>(word(std::bit_cast<std::uint32_t>(value))));
        } else if constexpr (std::is_integral_v<T> || std::is_enum_v<T>) {
            value = static_cast<T>(word(static_cast<std::uint64_t>(value)));
        } else {
            value.transfer(*this);
        }
    }

    void transfer(std::string& text) {
        const std::uint64_t size = word(text.size());
        if (!reading_) return (void)written.append(text);
        require(size <= unread_.size());
        text = unread_.substr(0, size);
        unread_.remove_prefix(size);
    }

    template <class T>
    void transfer(std::vector<T>& list) {
        list.resize(length(list.size()));
        for (T& value : list) transfer(value);
    }

    void transfer(std::vector<bool>& flags) {
        flags.resize(length(flags.size()));
        for (auto flag : flags) flag = word(flag ? 1 : 0) != 0;
    }

    template <class First, class Second>
    void transfer(std::pair<First, Second>& pair) {
        (*this)(pair.first, pair.second);
    }

    template <class Key, class Value>
    void transfer(std::map<Key, Value>& map) {
        std::vector<std::pair<Key, Value>> entries(map.begin(), map.end());
        transfer(entries);
        if (reading_) map = std::map<Key, Value>(entries.begin(), entries.end());
    }

    template <class T>
    void transfer(std::optional<T>& maybe) {
        if (word(maybe ? 1 : 0) == 0) return maybe.reset();
        transfer(maybe ? *maybe : maybe.emplace());
    }

    std::string_view unread_;
    bool reading_ = false;
};

template <class... Values>
std::string to_bytes(Values&&... values) {
    Archive archive;
    archive(values...);
    return std::move(archive.written);
}

template <class... Values>
void from_bytes(std::string_view bytes, Values&... values) {
    Archive archive(bytes);
    try {
        archive(values...);
    } catch (const ModelFault&) {
        Archive::require(false);
    }
    Archive::require(archive.at_end());
}

}  // namespace san
