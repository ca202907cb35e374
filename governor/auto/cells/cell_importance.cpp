#include "governor/auto/cells/cell_importance.hpp"

#include <algorithm>

namespace san {
namespace {

constexpr std::uint32_t no_row = KeyIndex::none;
static_assert(no_row == Rating().row);
// With each step among cells that nothing is known of, the importance falls to this share, so that every copy ends.
constexpr double share_kept_if_unknown = 0.97;

class CellTracker final : public ImportanceTracker {
public:
    explicit CellTracker(const CellTable& table)
        : table_(table),
          scheme_(*table.scheme),
          prior_(table.prior ? table.prior->new_tracker() : nullptr),
          hash_(scheme_),
          running_(scheme_.first_kind.size()),
          positions_(scheme_.class_of.size()) {}

    void place_changed(Slot slot, double value) override {
        hash_.place_changed(slot, value);
        if (prior_) prior_->place_changed(slot, value);
    }

    void clock_changed(ActivityId a, bool runs) override {
        if (scheme_.class_of[a] == AlikeClasses::none) return;
        std::vector<ActivityId>& running = running_[scheme_.class_of[a]];
        if (runs) {
            positions_[a] = running.size();
            return running.push_back(a);
        }
        positions_[running[positions_[a]] = running.back()] = positions_[a];
        running.pop_back();
    }

    Rating rate(UndoablePath& path, double now, bool scores, const Rating& before) override {
        if (scores && table_.at_failure) return {std::max(*table_.at_failure, before.importance)};
        const double prior = prior_ ? prior_->rate(path, now, scores, before).importance : 1;
        const auto order = static_cast<std::uint64_t>(prior_ ? std::ilogb(prior) : 0);
        const std::uint64_t of_marking = hash_.key + hash_of(2 * order + (scores ? 1 : 0), HashPurpose::prior);
        const CellScheme::Part age = table_.detail.ages ? scheme_.age_part(path, now) : CellScheme::Part();
        const CellScheme::Part time = table_.detail.time ? scheme_.time_part(now) : CellScheme::Part();
        Rating rating{1, std::min(age.until, time.until), of_marking + age.key + time.key, before.row, prior};
        const bool has_coarser = !table_.coarser_row_of.empty();
        if (const std::uint32_t found = table_.row_of.find(rating.cell); found != no_row) {
            const CellTable::Row& row = table_.rows[rating.row = found];
            rating.importance = row.importance;
            if (has_coarser) rating.prior = row.prior;
            return rating;
        }
        if (has_coarser) {
            const ClockDetail& coarser = table_.coarser_detail;
            const std::uint32_t found =
                table_.coarser_row_of.find(of_marking + (coarser.ages ? age.key : 0) + (coarser.time ? time.key : 0));
            rating.prior = found != no_row ? table_.rows[rating.row = found].importance : 0;
        }
        const double kept = share_kept_if_unknown * before.importance;
        rating.importance = std::max(1.0, rating.prior == 0   ? kept
                                          : before.prior == 0 ? rating.prior
                                                              : kept * rating.prior / before.prior);
        return rating;
    }

    double proposal_rate(UndoablePath& path, const Rating& rating) override {
        if (rating.row != no_row) return table_.rows[rating.row].total_rate;
        return prior_ ? prior_->proposal_rate(path, rating) : 0;
    }

    double proposal_rate_of(UndoablePath& path, const Rating& rating, ActivityId a,
                            std::uint32_t chosen_case) override {
        if (rating.row == no_row) return prior_ ? prior_->proposal_rate_of(path, rating, a, chosen_case) : 0;
        const CellTable::Row& row = table_.rows[rating.row];
        const std::uint32_t kind = scheme_.kind_of(a, chosen_case);
        if (kind == AlikeClasses::none) return 0;
        double rate = row.even_rate / static_cast<double>(scheme_.kinds.size());
        for (const auto& [other, own] : row.kind_rates) rate += other == kind ? own : 0;
        rate /= static_cast<double>(running_[scheme_.class_of[a]].size());
        if (row.prior_rate == 0) return rate;
        return rate + row.prior_rate * prior_->proposal_rate_of(path, rating, a, chosen_case) /
                          prior_->proposal_rate(path, rating);
    }

    Proposal propose(UndoablePath& path, const Rating& rating) override {
        if (rating.row == no_row) return prior_->propose(path, rating);
        const CellTable::Row& row = table_.rows[rating.row];
        const double point = row.total_rate * path.random.uniform() - row.prior_rate;
        Proposal proposal = point < 0 ? prior_->propose(path, rating) : of_kind(kind_at(row, point, path.random), path);
        if (proposal.activity != no_activity && path.running(proposal.activity))
            proposal.rate = proposal_rate_of(path, rating, proposal.activity, proposal.chosen_case);
        return proposal;
    }

private:
    [[nodiscard]] std::size_t kind_at(const CellTable::Row& row, double point, Random& random) const {
        for (const auto& [kind, rate] : row.kind_rates) {
            point -= rate;
            if (point < 0) return kind;
        }
        return random() % scheme_.kinds.size();
    }

    [[nodiscard]] Proposal of_kind(std::size_t number, UndoablePath& path) const {
        const CellScheme::Kind& kind = scheme_.kinds[number];
        const std::vector<ActivityId>& running = running_[kind.activities];
        if (running.empty()) return {};
        return {running[running.size() > 1 ? path.random() % running.size() : 0], kind.chosen_case};
    }

    const CellTable& table_;
    const CellScheme& scheme_;
    std::unique_ptr<ImportanceTracker> prior_;
    MarkingHash hash_;
    /// By class.
    std::vector<std::vector<ActivityId>> running_;
    /// By timed activity: where it is in its class's list.
    std::vector<std::size_t> positions_;
};

class CellImportance final : public Importance {
public:
    explicit CellImportance(CellTable table) : table_(std::move(table)) {}

    [[nodiscard]] std::unique_ptr<ImportanceTracker> new_tracker() const override {
        return std::make_unique<CellTracker>(table_);
    }
    [[nodiscard]] bool sees_clocks() const override { return true; }

private:
    CellTable table_;
};

}  // namespace

CellTable CellTable::refined(ClockDetail finer) const {
    return {scheme, prior, finer, {}, detail, row_of, rows, at_failure};
}

std::shared_ptr<const Importance> make_cell_importance(CellTable table) {
    return std::make_shared<CellImportance>(std::move(table));
}

}  // namespace san
