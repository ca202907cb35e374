#include "engine/net/marking_store.hpp"

#include <cstring>
#include <utility>

namespace san {
namespace {

// A small whole number from -1 is stored in one byte, plus 1. Any other value is this byte and then the double's eight.
constexpr int long_form = 255;

std::uint32_t hash_of(std::string_view key) { return static_cast<std::uint32_t>(std::hash<std::string_view>()(key)); }

}  // namespace

std::string_view MarkingStore::key_for(std::span<const double> places, std::string& buffer) {
    if (buffer.size() < 9 * places.size()) buffer.resize(9 * places.size());
    char* out = buffer.data();
    for (const double value : places) {
        const int small = value >= -1 && value < long_form - 1 ? static_cast<int>(value) : 0;
        *out++ = static_cast<char>(small == value ? small + 1 : long_form);
        if (small == value) continue;
        std::memcpy(out, &value, sizeof value);
        out += sizeof value;
    }
    return {buffer.data(), out};
}

std::size_t MarkingStore::find_bucket(std::string_view key, std::uint32_t hash) const {
    std::size_t at = hash & (table_.size() - 1);
    while (table_[at].state != vacant && (table_[at].hash != hash || key_of(table_[at].state) != key))
        at = (at + 1) & (table_.size() - 1);
    return at;
}

StateId MarkingStore::add(std::string_view key) {
    const std::uint32_t hash = hash_of(key);
    Bucket& entry = table_[find_bucket(key, hash)];
    if (entry.state != vacant) return entry.state;
    entry = {hash, size()};
    bytes_ += key;
    starts_.push_back(bytes_.size());
    if (2 * std::size_t{size()} <= table_.size()) return size() - 1;
    for (const Bucket& bucket : std::exchange(table_, std::vector<Bucket>(2 * table_.size()))) {
        if (bucket.state == vacant) continue;
        std::size_t at = bucket.hash & (table_.size() - 1);
        while (table_[at].state != vacant) at = (at + 1) & (table_.size() - 1);
        table_[at] = bucket;
    }
    return size() - 1;
}

std::optional<StateId> MarkingStore::find(std::string_view key) const {
    const StateId state = table_[find_bucket(key, hash_of(key))].state;
    return state == vacant ? std::nullopt : std::optional(state);
}

void MarkingStore::get(StateId state, std::vector<double>& places) const {
    places.clear();
    for (std::string_view key = key_of(state); !key.empty();) {
        const int byte = static_cast<unsigned char>(key[0]);
        double value = byte - 1;
        if (byte == long_form) std::memcpy(&value, key.data() + 1, sizeof value);
        places.push_back(value);
        key.remove_prefix(byte == long_form ? 1 + sizeof value : 1);
    }
}

void MarkingStore::clear() {
    bytes_.clear();
    starts_.resize(1);
    table_.assign(first_buckets, {});
}

}  // namespace san
