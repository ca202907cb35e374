#include "governor/auto/splitting/crew/cut_set_rates.hpp"

namespace san {

CutSetTable::CutSetTable(std::span<const CutSet> cut_sets, const std::vector<std::vector<double>>& ups)
    : of_group(ups.size()) {
    std::map<CutSet::value_type, std::uint32_t> numbers;
    const auto number_of = [&](std::size_t group, int levels) {
        const auto [entry, is_new] = numbers.try_emplace({group, levels}, needs.size());
        if (!is_new) return entry->second;
        std::vector<double> factors{1};
        for (int lacking = 1; lacking <= levels; ++lacking) {
            const std::size_t level = std::min(static_cast<std::size_t>(levels - lacking), ups[group].size() - 1);
            factors.push_back(factors.back() * ups[group][level] / lacking);
        }
        needs.push_back({static_cast<std::uint32_t>(group), levels, std::move(factors)});
        return of_group[group].emplace_back(entry->second);
    };
    for (const CutSet& cut_set : cut_sets) {
        std::vector<std::uint32_t> members;
        std::size_t size = 0;
        for (const auto& [group, levels] : cut_set) {
            const std::uint32_t need = members.emplace_back(number_of(group, levels));
            needs[need].cut_sets.push_back(static_cast<std::uint32_t>(of_cut_set.size()));
            size += static_cast<std::size_t>(levels);
        }
        of_cut_set.push_back(std::move(members));
        most_lacking = std::max(most_lacking, size);
    }
}

CutSetRates::CutSetRates(const CutSetTable& table)
    : table_(table),
      of_need_(table.needs.size()),
      of_cut_set_(table.of_cut_set.size()),
      stale_(of_cut_set_.size()),
      sums_(table.most_lacking + 1, RateTree(static_cast<std::uint32_t>(of_cut_set_.size()))) {
    for (std::uint32_t group = 0; group < table.of_group.size(); ++group) set(group, 0, 1);
    update();
}

void CutSetRates::set(std::uint32_t group, int level, double pace) {
    for (const std::uint32_t number : table_.of_group[group]) {
        const CutSetTable::Need& need = table_.needs[number];
        const auto lacking = static_cast<std::size_t>(std::max(0, need.levels - level));
        Term term{need.factors[lacking], lacking};
        for (std::size_t i = 0; i < lacking; ++i) term.product *= pace;
        if (std::exchange(of_need_[number], term) == term) continue;
        for (const std::uint32_t cut_set : need.cut_sets) stale_.add(cut_set);
    }
}

void CutSetRates::update() {
    stale_.drain([&](std::uint32_t cut_set) {
        Term term{1, 0};
        for (const std::uint32_t need : table_.of_cut_set[cut_set])
            term = {term.product * of_need_[need].product, term.lacking + of_need_[need].lacking};
        if (const std::size_t before = std::exchange(of_cut_set_[cut_set], term).lacking; before != term.lacking)
            sums_[before].set(cut_set, 0);
        sums_[term.lacking].set(cut_set, term.product);
    });
}

double CutSetRates::weight_of(std::uint32_t group, std::span<const double> weights) const {
    double total = 0;
    for (const std::uint32_t need : table_.of_group[group]) {
        double sum = 0;
        for (const std::uint32_t cut_set : table_.needs[need].cut_sets)
            sum += of_cut_set_[cut_set].product * weights[of_cut_set_[cut_set].lacking];
        total += static_cast<double>(of_need_[need].lacking) * sum;
    }
    return total;
}

std::uint32_t CutSetRates::pick_group(std::size_t lacking, Random& random) const {
    auto need = table_.of_cut_set[sums_[lacking].pick(random.uniform())].begin();
    for (std::size_t before = random() % lacking; before >= of_need_[*need].lacking; ++need)
        before -= of_need_[*need].lacking;
    return table_.needs[*need].group;
}

}  // namespace san
