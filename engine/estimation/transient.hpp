#pragma once

#include <vector>

#include "engine/estimation/estimator.hpp"
#include "engine/estimation/force_check.hpp"
#include "engine/estimation/measure.hpp"
#include "engine/simulation/path.hpp"

namespace san {

/// Reads measures that have horizons off one path.
class TransientReader : public PathListener {
public:
    /// The measures must be the net's observers, in order.
    TransientReader(const Net& net, const ChangeOfMeasure* change, const std::vector<CompiledMeasure>& measures,
                    const std::atomic<bool>* stop = nullptr);

    /// Runs a path to the last horizon, or until nothing more can change a score.
    void run(const Random& stream);

    /// For each measure and each of its times, the value times the likelihood ratio.
    [[nodiscard]] const std::vector<double>& scores() const { return scores_; }
    /// Whether `failed` held in an unstable marking that the measure does not see, and in no stable one.
    [[nodiscard]] bool missed_failure(std::size_t measure) const { return states_[measure].missed_failure; }
    [[nodiscard]] Path& path() { return path_; }

    void completing(const Completion& completion) override;
    void unstable() override;
    void forced() override;

protected:
    /// How the path is moved on; a trace takes it step by step.
    virtual Path::Stop advance(double until) { return path_.advance(until); }

private:
    struct State {
        /// False once nothing can change its scores.
        bool open = true;
        bool failed_while_unstable = false;
        bool missed_failure = false;
        std::size_t times_read = 0;
        double rate = 0;
        double since = 0;
        /// The reward gathered by `since`; for an instant, the impulse of event number `event`.
        double total = 0;
        std::uint64_t event = 0;
    };

    struct Reading {
        double time = 0;
        std::size_t measure = 0;
    };

    struct Earning {
        std::size_t measure = 0;
        Formula reward;
    };

    void run_to_horizons(const Random& stream);
    void observe();
    void accumulate(std::size_t measure);
    void fail(std::size_t measure);
    void read(std::size_t measure);
    void close(std::size_t measure);

    const std::vector<CompiledMeasure>& measures_;
    Path path_;
    /// In order of time.
    std::vector<Reading> readings_;
    std::vector<std::size_t> first_score_;
    /// By activity; empty if no measure has impulses.
    std::vector<std::vector<Earning>> earnings_;
    std::vector<State> states_;
    std::size_t open_count_ = 0;
    std::vector<double> scores_;
    ForceCheck force_check_;
    std::vector<const CompiledMeasure*> open_measures_;
};

/// Estimates measures that have horizons, all from the same independent paths.
class TransientEstimator final : public Estimator {
public:
    TransientEstimator(const Net& net, const ChangeOfMeasure* change, const std::vector<CompiledMeasure>& measures)
        : net_(net), change_(change), measures_(measures) {}

    [[nodiscard]] Tally empty_tally() const override;
    [[nodiscard]] std::unique_ptr<Sampler> new_sampler(const std::atomic<bool>& stop) const override;
    [[nodiscard]] std::vector<Result> results(const Tally& tally, double confidence) const override;

private:
    const Net& net_;
    const ChangeOfMeasure* change_;
    const std::vector<CompiledMeasure>& measures_;
};

}  // namespace san
