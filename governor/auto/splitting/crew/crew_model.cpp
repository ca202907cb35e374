#include "governor/auto/splitting/crew/crew_model.hpp"

#include <algorithm>

#include "governor/auto/splitting/failure_forecast.hpp"

namespace san {
namespace {

// A hazard changes little within this share of a life or of the mission.
constexpr double share_of_life_between_looks = 1.0 / 12;

double time_of_sure_failure(const CutSetTable& cut_sets) {
    const CutSetRates undamaged(cut_sets);
    double time = never;
    for (std::size_t m = 1; m <= cut_sets.most_lacking; ++m)
        time = std::min(time, std::pow(undamaged.sum(m), -1 / static_cast<double>(m)));
    return time;
}

void add_steps(CrewModel& model, const Net& net, const CutSetSearch& search) {
    model.groups.resize(search.groups.size());
    model.places.resize(net.place_slots);
    model.first_step.resize(net.timed_count());
    model.mean_hazards.resize(net.timed_count());
    for (std::size_t v = 0; v < model.damage.variables.size(); ++v) {
        const Damage::Variable& variable = model.damage.variables[v];
        model.places[variable.slot] = {static_cast<std::uint32_t>(search.group_of[v]), &variable};
    }
    for (const Damage::Step& step : model.damage.steps) {
        CrewModel::Group& group = model.groups[model.group_of(step)];
        group.steps.push_back(&step);
        group.rates.push_back(step.rate + (group.rates.empty() ? 0 : group.rates.back()));
        group.ages = group.ages || !net.timings[step.activity].is_markovian();
        if (step.chosen_case == 0) model.first_step[step.activity] = &step;
        model.mean_hazards[step.activity] += step.rate;
    }
}

void add_repairs(CrewModel& model, const Net& net, const CutSetSearch& search, const Crew& crew) {
    model.repair_of.assign(net.timed_count(), CrewModel::none);
    for (const Crew::Repair& repair : crew.repairs) {
        if (repair.law->memoryless()) continue;
        model.known_clocks.push_back(repair.activity);
        model.repair_of[repair.activity] = static_cast<std::uint32_t>(model.repairs.size());
        CrewModel::Repair& added = model.repairs.emplace_back(CrewModel::Repair{TimeBands(*repair.law)});
        for (std::size_t band = 0; band < TimeBands::count; ++band)
            added.rows[band] = model.windows.row_of(added.bands.typical_time(band));
        if (repair.variables.empty()) continue;
        const std::size_t group = search.group_of[repair.variables[0]];
        if (std::ranges::all_of(repair.variables, [&](std::size_t v) { return search.group_of[v] == group; }))
            added.group = static_cast<std::uint32_t>(group);
    }
}

}  // namespace

std::shared_ptr<const CrewModel> CrewModel::make(const Net& net, const CompiledMeasure& measure, const Damage& damage,
                                                 const CutSetSearch& search, const Crew& crew) {
    std::vector<CutSet> short_cut_sets;
    std::pair<double, int> likeliest;
    for (const auto& [cut_set, chance] : search.cut_sets) {
        int levels = 0;
        for (const auto& member : cut_set) levels += member.second;
        likeliest = std::max(likeliest, {chance, levels});
        if (levels <= static_cast<int>(most_levels)) short_cut_sets.push_back(cut_set);
    }
    if (short_cut_sets.empty() || likeliest.second > static_cast<int>(most_levels)) return nullptr;

    std::vector<std::vector<double>> ups;
    double rate = 0;
    double rate_of_part = 0;
    for (const std::vector<std::size_t>& group : search.groups) {
        const std::vector<double>& rates = ups.emplace_back(GroupRates(damage, group).ups);
        rate += rates[0];
        rate_of_part += rates[0] * std::max(0.0, rates[0] - rates.at(1));
    }
    CutSetTable cut_sets(short_cut_sets, ups);
    const RepairWindows::Shape shape{
        cut_sets.most_lacking, ends_at_failure(measure.kind) || measure.kind == Measure::Kind::mtbf,
        rate_of_part / rate, time_of_sure_failure(cut_sets), measure.times.empty() ? never : measure.times[0]};
    const auto model =
        std::make_shared<CrewModel>(CrewModel{damage, std::move(cut_sets), {crew, shape}, likeliest.second, rate});
    add_steps(*model, net, search);
    add_repairs(*model, net, search, crew);
    if (std::ranges::any_of(model->groups, &Group::ages))
        model->time_between_looks = share_of_life_between_looks * std::min(1 / shape.failure_rate, shape.horizon);
    return model;
}

}  // namespace san
