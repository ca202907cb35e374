#include "cli/ranks.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <climits>

#include "engine/model/archive.hpp"
#include "formats/checkpoint.hpp"
#include "formats/command_text.hpp"

namespace san::cli {
namespace {

// Returns only once every rank has passed, so that the first writes nothing for a run that is refused.
void require_of_all(Team& team, bool holds, const std::string& message) {
    if (!holds) throw InputError(message);
    team.any(false);
}

// Bare text in the first message, so that any two releases can tell each other apart.
void require_same_version(Team& team) {
    const std::string mine(program_version());
    const std::string first = team.broadcast(mine);
    const bool is_version = first.starts_with("sanrun ") && first.find('\n') == std::string::npos;
    require_of_all(team, first == mine,
                   fmt::format("this rank runs {}, and rank 0 {}; install the same version on all machines", mine,
                               is_version ? first : "another version"));
}

std::vector<std::string> compared_options(const Arguments& arguments) {
    std::vector<std::string> options;
    for (const auto& [name, values] : arguments.as_typed) {
        // A run compares what the model's file holds, wherever a machine keeps it.
        if (name == "--threads" || (name == "MODEL" && arguments.command == Command::run)) continue;
        std::vector<std::string> uses;
        uses.reserve(values.size());
        for (const std::string& value : values) uses.push_back(name.starts_with('-') ? name + " " + value : value);
        options.push_back(uses.empty() ? name : fmt::format("{}", fmt::join(uses, " ")));
    }
    return options;
}

std::string only_in(std::vector<std::string> these, const std::vector<std::string>& others) {
    std::erase_if(these, [&](const std::string& option) { return std::ranges::count(others, option) > 0; });
    return these.empty() ? "no such option" : fmt::format("'{}'", fmt::join(these, " "));
}

}  // namespace

void require_same_call(const Arguments& arguments, Team& team) {
    require_same_version(team);
    const std::string command = team.broadcast(arguments.command_name);
    require_of_all(team, command == arguments.command_name,
                   fmt::format("this rank was started as '{}', and rank 0 as '{}'; give all ranks the same command",
                               arguments.command_name, command));
    std::vector<std::string> mine = compared_options(arguments);
    std::vector<std::string> first;
    from_bytes(team.broadcast(to_bytes(mine)), first);
    require_of_all(team, first == mine,
                   fmt::format("this rank has {}, where rank 0 has {}; give all ranks the same options, or set "
                               "SANRUN_ALONE=1 for separate runs",
                               only_in(mine, first), only_in(first, mine)));
}

void require_same_model(const Arguments& arguments, const Study& study, Team& team) {
    const auto require_same = [&](const std::string& hash, const char* what, const std::string& file) {
        require_of_all(team, team.broadcast(hash) == hash,
                       fmt::format("the {} in '{}' is not the one that rank 0 has read; give all ranks the same files",
                                   what, file));
    };
    require_same(model_hash(study.model), "model", arguments.model);
    require_same(study.hash, "governor", arguments.request.governor.value_or(""));
}

std::string rank_and_host(const Team& team) {
    std::array<char, HOST_NAME_MAX + 1> host{};
    gethostname(host.data(), host.size() - 1);
    return fmt::format("rank {}, on {}", team.rank(), host.data());
}

}  // namespace san::cli
