#include "editor/game/token_game.hpp"

#include "formats/results/problem_report.hpp"
#include "governor/check.hpp"

namespace san::editor {
namespace {

/// Leaves a path in an unstable marking.
struct OutOfMoves {};

// A governor may need a measure's horizon; the true model needs nothing, so unfinished measures do not stop it.
CompiledJob job_for_playing(const Model& model, const std::string& governor) {
    std::vector<std::string> measures = names_of<Measure>(model.items);
    measures.resize(governor == no_governor ? 0 : std::min<std::size_t>(measures.size(), 1));
    return compile_job(model, {}, {{}, measures, governor, std::nullopt});
}

}  // namespace

TokenGame::TokenGame(const Model& model, const std::string& governor, std::uint64_t seed)
    : job_(job_for_playing(model, governor)),
      seed_(seed),
      tracer_([this](const TraceStep& step) { history_.push_back(step); }) {
    if (!job_.measures.empty() && !job_.measures[0].times.empty()) horizon_ = job_.measures[0].times.back();
    replay();
}

TokenGame::TokenGame(const Model& model, const Job& job, std::uint64_t seed)
    : job_(compile_job(model, {}, job)),
      seed_(seed),
      tracer_([this](const TraceStep& step) { history_.push_back(step); }) {
    replay();
}

void TokenGame::load(std::vector<Move> moves) {
    moves_ = std::move(moves);
    played_ = 0;
    replay();
}

void TokenGame::attempt(const std::function<Path::Stop()>& step) {
    try {
        const Path::Stop stop = path_->annotating(step);
        if (stop == Path::Stop::change) path_->annotating([&] { path_->schedule(); });
        if (stop == Path::Stop::time) ending_ = "The measure's last time is reached.";
        if (stop == Path::Stop::impossible) ending_ = "The true model cannot take this path.";
        if (!ending_ && events().empty()) ending_ = "No activity is enabled.";
    } catch (const OutOfMoves&) {
        unstable_ = true;
    } catch (const ModelFault& fault) {
        ending_ = to_string(fault);
    }
    tracer_.flush();
}

void TokenGame::choosing() {
    if (taken_ == played_) throw OutOfMoves();
    const Move& move = moves_[taken_++];
    if (move.activity) path_->dictate(*move.activity, move.option);
}

void TokenGame::take(const Move& move) {
    if (move.activity) path_->dictate(*move.activity, move.option);
    const std::uint64_t before = path_->events();
    // A governor's time-outs may come first.
    do {
        attempt([&] { return path_->step(horizon_); });
    } while (move.activity && !ending_ && path_->events() == before);
}

void TokenGame::replay() {
    history_.clear();
    ending_.reset();
    taken_ = 0;
    unstable_ = false;
    path_ = std::make_unique<Path>(job_.net, job_.change.get(), static_cast<PathListener&>(*this),
                                   PathHooks{nullptr, &tracer_});
    path_->play_by_hand();
    attempt([&] { return path_->start(Random(seed_, 0), horizon_); });
    while (taken_ < played_ && !ending_) take(moves_[taken_++]);
}

void TokenGame::play(const Move& move) {
    if (!can_play() || (move.activity && std::ranges::count(events(), *move.activity, &Event::activity) == 0)) return;
    moves_.resize(played_);
    moves_.push_back(move);
    forward();
}

void TokenGame::back() {
    if (!can_go_back()) return;
    --played_;
    replay();
}

void TokenGame::forward() {
    if (!can_go_forward()) return;
    ++played_;
    replay();
}

std::vector<TokenGame::Event> TokenGame::events() const {
    std::vector<Event> list;
    if (unstable_) {
        for (const ActivityId a : path_->marking().contenders()) list.push_back({a, path_->now()});
    } else if (!ending_) {
        path_->clocks().for_each_running([&](ActivityId a) { list.push_back({a, path_->clocks().due(a)}); });
    }
    std::ranges::sort(list, {}, [](const Event& event) { return std::pair(event.due, event.activity); });
    return list;
}

}  // namespace san::editor
