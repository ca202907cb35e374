#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

#include "engine/distribution/families.hpp"

namespace san {

/// The future-event list: a due time for each of a fixed set of entries, ties going to the lowest number.
///
/// A short list is scanned. A long one is a tournament tree rather than a heap: an entry's leaf never moves, so
/// changing its time replays one known path to the root, with no index to maintain and no branch to mispredict.
class EventList {
public:
    explicit EventList(std::uint32_t size)
        : due_(size, never), leaves_(size > longest_scanned ? std::bit_ceil(size) : 0), tree_(2 * leaves_) {}

    [[nodiscard]] double due(std::uint32_t entry) const { return due_[entry]; }

    void set(std::uint32_t entry, double time) {
        due_[entry] = time;
        if (leaves_ == 0 || rebuild_) return;
        if (entry == unreplayed_) unreplayed_ = none;
        replay(entry);
    }

    /// Removes the entry that `earliest` gave. It is usually set again at once, so its replay is put off.
    void take(std::uint32_t entry) {
        due_[entry] = never;
        unreplayed_ = entry;
    }

    void clear() {
        std::fill(due_.begin(), due_.end(), never);
        rebuild_ = true;
    }

    std::uint32_t earliest() {
        if (leaves_ == 0) return scan();
        if (rebuild_) rebuild();
        if (unreplayed_ != none) set(unreplayed_, due_[unreplayed_]);
        return static_cast<std::uint32_t>(tree_[1].entry);
    }

private:
    struct Node {
        std::uint64_t key = 0;
        std::uint64_t entry = 0;
    };

    static constexpr std::uint32_t longest_scanned = 16;
    static constexpr std::uint32_t none = ~0U;

    // Times are not negative, so their bits sort as they do, and integers compare without branches.
    static std::uint64_t key_of(double time) { return std::bit_cast<std::uint64_t>(time); }

    static void keep_if(bool better, Node& best, const Node& other) {
        const std::uint64_t mask = -static_cast<std::uint64_t>(better);
        best.key = std::min(best.key, other.key);
        best.entry ^= (best.entry ^ other.entry) & mask;
    }

    [[nodiscard]] std::uint32_t scan() const {
        Node best{key_of(due_[0]), 0};
        for (std::size_t i = 1; i < due_.size(); ++i) keep_if(key_of(due_[i]) < best.key, best, {key_of(due_[i]), i});
        return static_cast<std::uint32_t>(best.entry);
    }

    void replay(std::uint32_t entry) {
        Node* const tree = tree_.data();
        Node winner{key_of(due_[entry]), entry};
        std::size_t at = leaves_ + entry;
        tree[at] = winner;
        for (; at > 1; at /= 2) {
            const Node rival = tree[at ^ 1U];
            keep_if(rival.key < winner.key + (at & 1U), winner, rival);
            tree[at / 2] = winner;
        }
    }

    void rebuild() {
        for (std::size_t i = 0; i < leaves_; ++i) tree_[leaves_ + i] = {key_of(i < due_.size() ? due_[i] : never), i};
        for (std::size_t at = leaves_; --at > 0;) {
            tree_[at] = tree_[2 * at];
            keep_if(tree_[2 * at + 1].key < tree_[at].key, tree_[at], tree_[2 * at + 1]);
        }
        rebuild_ = false;
        unreplayed_ = none;
    }

    std::vector<double> due_;
    std::size_t leaves_;
    std::vector<Node> tree_;
    bool rebuild_ = true;
    std::uint32_t unreplayed_ = none;
};

}  // namespace san
