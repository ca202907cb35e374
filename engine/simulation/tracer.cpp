#include "engine/simulation/tracer.hpp"

#include <utility>

#include "engine/simulation/path.hpp"

namespace san {

void Tracer::begin(TraceStep::Kind kind, const Path& path) {
    flush();
    if (!listening) return;
    held_.emplace();
    held_->kind = kind;
    held_->time = path.now();
    held_->likelihood_ratio = path.clocks().ratio_now().value();
    note_state(path);
    const std::span<const double> places = path.marking().places();
    seen_.assign(places.begin(), places.end());
    if (kind != TraceStep::Kind::start) return;
    for (Slot slot = 0; slot < seen_.size(); ++slot) seen_[slot] = path.marking().net().empty_value(slot);
    note_changes(path);
}

void Tracer::completing(const Completion& completion, const Path& path) {
    const Net& net = path.marking().net();
    begin(net.is_timed(completion.activity) ? TraceStep::Kind::timed : TraceStep::Kind::instantaneous, path);
    if (!held_) return;
    held_->activity = net.details[completion.activity].name;
    held_->chosen_case = completion.chosen_case + 1;
}

void Tracer::note_changes(const Path& path) {
    const std::span<const double> places = path.marking().places();
    for (Slot slot = 0; held_ && slot < places.size(); ++slot) {
        if (places[slot] != seen_[slot])
            held_->changes.push_back({path.marking().net().place_name(slot), seen_[slot], places[slot]});
    }
}

void Tracer::note_state(const Path& path) {
    if (held_) held_->state = path.steering() != nullptr ? path.steering()->state_name() : "";
}

void Tracer::flush() {
    if (const std::optional<TraceStep> step = std::exchange(held_, std::nullopt)) report_(*step);
}

}  // namespace san
