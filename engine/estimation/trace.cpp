#include "engine/estimation/trace.hpp"

#include <utility>

#include "engine/estimation/transient.hpp"

namespace san {
namespace {

// A step is held back until the governor has seen it, so that it is reported with the state that it led to.
class Tracer final : public TransientReader {
public:
    Tracer(const Net& net, const ChangeOfMeasure* change, const std::vector<CompiledMeasure>& measures,
           const std::function<void(const TraceStep&)>& report)
        : TransientReader(net, change, measures), net_(net), report_(report), seen_(net.place_slots) {
        path().report_completions();
        begin(TraceStep::Kind::start);
        note_changes();
    }

    void completing(const Completion& completion) override {
        TransientReader::completing(completion);
        begin(net_.is_timed(completion.activity) ? TraceStep::Kind::timed : TraceStep::Kind::instantaneous);
        held_->activity = net_.details[completion.activity].name;
        held_->chosen_case = completion.chosen_case + 1;
    }

    void completed(const Completion& /*completion*/) override { note_changes(); }

    void flush() {
        if (!held_) return;
        if (path().steering() != nullptr) held_->state = path().steering()->state_name();
        const TraceStep step = *std::exchange(held_, std::nullopt);
        report_(step);
    }

    void begin(TraceStep::Kind kind) {
        flush();
        held_.emplace();
        held_->kind = kind;
        held_->time = path().now();
        held_->likelihood_ratio = path().clocks().ratio_now().value();
    }

private:
    Path::Stop advance(double until) override {
        path().schedule();
        flush();
        const std::uint64_t events = path().events();
        const Path::Stop stop = path().step(until);
        if (stop == Path::Stop::time) begin(TraceStep::Kind::horizon);
        if (stop == Path::Stop::change && path().events() == events) begin(TraceStep::Kind::time_out);
        return stop;
    }

    void note_changes() {
        const std::span<const double> places = path().marking().places();
        for (Slot slot = 0; slot < places.size(); ++slot) {
            if (places[slot] != seen_[slot])
                held_->changes.push_back({net_.place_name(slot), seen_[slot], places[slot]});
            seen_[slot] = places[slot];
        }
    }

    const Net& net_;
    const std::function<void(const TraceStep&)>& report_;
    std::vector<double> seen_;
    std::optional<TraceStep> held_;
};

}  // namespace

std::vector<double> trace_path(const Net& net, const ChangeOfMeasure* change,
                               const std::vector<CompiledMeasure>& measures, const Random& stream,
                               const std::function<void(const TraceStep&)>& report) {
    Tracer tracer(net, change, measures, report);
    try {
        tracer.run(stream);
    } catch (const ModelFault&) {
        tracer.flush();
        throw;
    }
    if (tracer.path().clocks().ratio.is_zero()) {
        tracer.begin(TraceStep::Kind::impossible);
    }
    tracer.flush();
    return tracer.scores();
}

}  // namespace san
