#pragma once

// The token game: one path of the engine, which the user takes a move at a time.

#include <memory>
#include <optional>
#include <vector>

#include "engine/simulation/path.hpp"
#include "governor/plan.hpp"

namespace san::editor {

/// Each move replays those before it from the same random stream, since the engine cannot stop between instantaneous
/// activities and go on.
class TokenGame : private PathListener {
public:
    /// With neither, the next event is left to chance.
    struct Move {
        std::optional<ActivityId> activity = std::nullopt;
        std::optional<std::uint32_t> option = std::nullopt;
    };

    struct Event {
        ActivityId activity = 0;
        double due = 0;
    };

    /// Throws InputError.
    TokenGame(const Model& model, const std::string& governor, std::uint64_t seed);
    /// For the job's measure under its settings, with no end in time. Throws InputError.
    TokenGame(const Model& model, const Job& job, std::uint64_t seed);

    /// Goes back to the start, with these moves ahead.
    void load(std::vector<Move> moves);
    /// Forgets the moves that were taken back.
    void play(const Move& move);
    void back();
    void forward();
    [[nodiscard]] bool can_play() const { return !ending_; }
    [[nodiscard]] bool can_go_back() const { return played_ > 0; }
    [[nodiscard]] bool can_go_forward() const { return played_ < moves_.size(); }

    [[nodiscard]] const Net& net() const { return job_.net; }
    /// Of a game that was made for a job.
    [[nodiscard]] const CompiledMeasure& measure() const { return job_.measures.at(0); }
    [[nodiscard]] const Path& path() const { return *path_; }
    /// The activities that can complete next, earliest first.
    [[nodiscard]] std::vector<Event> events() const;
    [[nodiscard]] const std::vector<TraceStep>& history() const { return history_; }
    /// Why no move is left, if none is.
    [[nodiscard]] const std::optional<std::string>& ending() const { return ending_; }

private:
    void choosing() override;
    void replay();
    void take(const Move& move);
    void attempt(const std::function<Path::Stop()>& step);

    CompiledJob job_;
    std::uint64_t seed_;
    double horizon_ = never;
    Tracer tracer_;
    std::unique_ptr<Path> path_;
    std::vector<Move> moves_;
    std::size_t played_ = 0;
    /// How many of those the path has taken.
    std::size_t taken_ = 0;
    bool unstable_ = false;
    std::vector<TraceStep> history_;
    std::optional<std::string> ending_;
};

}  // namespace san::editor
