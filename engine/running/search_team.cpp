#include "engine/running/search_team.hpp"

#include <algorithm>
#include <deque>
#include <thread>
#include <utility>

namespace san {
namespace {

// An exchange takes some tenths of a millisecond, and the shortest pieces about one.
constexpr std::chrono::microseconds time_between_exchanges(1000);
// Bounds the outcomes that wait in memory for a slow earlier one.
constexpr std::uint64_t pieces_ahead_a_thread = 16;

struct DonePiece {
    void transfer(Archive& archive) { archive(number, outcome); }

    std::uint64_t number = 0;
    /// Nothing if it has thrown.
    std::optional<std::string> outcome;
};

/// What a member tells the others.
struct PieceReport {
    void transfer(Archive& archive) { archive(threads, wanted, done); }

    unsigned threads = 0;
    std::uint64_t wanted = 0;
    std::vector<DonePiece> done;
};

/// Does the pieces that are given to this member.
class PieceWorkers {
public:
    explicit PieceWorkers(const SearchTeam::Pieces& pieces) : pieces_(pieces) {}
    PieceWorkers(const PieceWorkers&) = delete;
    PieceWorkers& operator=(const PieceWorkers&) = delete;
    ~PieceWorkers() {
        const std::lock_guard lock(mutex_);
        ended_ = true;
        woken_.notify_all();
    }

    void give(std::uint64_t number) {
        if (threads_.size() < pieces_.threads) threads_.push_back(std::async(std::launch::async, [this] { work(); }));
        const std::lock_guard lock(mutex_);
        given_.push_back(number);
        woken_.notify_one();
    }

    /// It wants enough to last two more exchanges at its present speed.
    PieceReport report() {
        const std::lock_guard lock(mutex_);
        const std::uint64_t stock = pieces_.threads + 2 * done_.size();
        return {pieces_.threads, stock - std::min<std::uint64_t>(stock, given_.size()), std::exchange(done_, {})};
    }

private:
    void work() {
        SearchTeam::Worker worker;
        std::unique_lock lock(mutex_);
        while (woken_.wait(lock, [&] { return ended_ || !given_.empty(); }), !ended_) {
            DonePiece piece{given_.front(), std::nullopt};
            given_.pop_front();
            lock.unlock();
            try {
                if (!worker) worker = pieces_.new_worker(&ended_);
                piece.outcome = worker(piece.number);
            } catch (...) {
                // If its turn comes, each member does this piece again, and so meets the exception itself.
                worker = nullptr;
            }
            lock.lock();
            done_.push_back(std::move(piece));
        }
    }

    const SearchTeam::Pieces& pieces_;
    std::mutex mutex_;
    std::condition_variable woken_;
    std::atomic<bool> ended_ = false;
    std::deque<std::uint64_t> given_;
    std::vector<DonePiece> done_;
    /// Last, since they use the others, and are waited for when they are destroyed.
    std::vector<std::future<void>> threads_;
};

// One at a time and in turn, so that every member has some of the first. Returns the next piece that is left.
std::uint64_t hand_out(std::vector<PieceReport>& reports, std::uint64_t next, std::uint64_t taken, std::size_t own_rank,
                       PieceWorkers& own) {
    std::uint64_t end = taken;
    for (const PieceReport& report : reports) end += pieces_ahead_a_thread * report.threads;
    while (next < end && std::ranges::any_of(reports, [](const PieceReport& report) { return report.wanted > 0; })) {
        for (std::size_t rank = 0; rank < reports.size(); ++rank) {
            if (reports[rank].wanted == 0) continue;
            --reports[rank].wanted;
            if (rank == own_rank) own.give(next);
            ++next;
        }
    }
    return next;
}

}  // namespace

void SearchTeam::open() {
    is_open_ = team_ != nullptr && team_->any_thread_may_call();
    steps_ = 0;
}

void SearchTeam::close() {
    if (is_open_) exchange("", "");
    is_open_ = false;
}

// Everyone's bytes. If the names differ, as they do once a member closes, the team is closed for all.
std::optional<std::vector<std::string>> SearchTeam::exchange(const std::string& name, const std::string& mine) {
    std::optional<std::vector<std::string>> all(std::in_place);
    for (const std::string& message : team_->gather(to_bytes(std::string(name), std::string(mine)))) {
        std::string other;
        from_bytes(message, other, all->emplace_back());
        if (other == name) continue;
        all.reset();
        break;
    }
    from_bytes(team_->broadcast(to_bytes(all)), all);
    is_open_ = all.has_value();
    return all;
}

std::optional<std::string> SearchTeam::announce(const std::string& name, std::string leaders) {
    if (!is_open_ || !exchange(name, "")) return std::nullopt;
    return team_->broadcast(std::move(leaders));
}

std::optional<std::uint64_t> SearchTeam::share(const Pieces& pieces) {
    PieceWorkers workers(pieces);
    std::map<std::uint64_t, std::optional<std::string>> waiting;
    for (std::uint64_t taken = pieces.first, next = taken;;) {
        ProgressGuard::heed(pieces.stop);
        const std::optional<std::vector<std::string>> all = exchange(pieces.name, to_bytes(workers.report()));
        if (!all) return taken;
        const auto next_exchange = std::chrono::steady_clock::now() + time_between_exchanges;
        std::vector<PieceReport> reports;
        for (const std::string& bytes : *all) {
            from_bytes(bytes, reports.emplace_back());
            for (DonePiece& piece : reports.back().done) waiting.emplace(piece.number, std::move(piece.outcome));
        }
        next = hand_out(reports, next, taken, team_->rank(), workers);
        for (auto piece = waiting.extract(taken); piece; piece = waiting.extract(++taken)) {
            if (!piece.mapped()) return taken;
            if (!pieces.take(*piece.mapped())) return std::nullopt;
        }
        std::this_thread::sleep_until(next_exchange);
    }
}

}  // namespace san
