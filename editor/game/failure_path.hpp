#pragma once

// Turns a row of "how it fails" into moves of the token game. A row may name families rather than members, leave out
// activities that do not matter, and give only the end of a path, so the moves have to be searched for.

#include <vector>

#include "editor/game/token_game.hpp"

namespace san::editor {

struct FailurePath {
    /// Empty if no path to failure was found.
    std::vector<TokenGame::Move> moves;
    /// Whether it is one of the paths that the row stands for, rather than some other path to failure.
    bool as_listed = false;
};

/// Takes a fraction of a second at most, and gives the same path every time.
FailurePath find_failure_path(const Net& net, const CompiledMeasure& measure, const Way& way);

}  // namespace san::editor
