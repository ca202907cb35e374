#include "cli/launcher.hpp"

#include <dlfcn.h>
#include <fmt/format.h>

#include <array>
#include <cstdlib>
#include <filesystem>
#include <optional>
#include <string_view>

#include "engine/model/problems.hpp"
#include "formats/system.hpp"

namespace san::cli {
namespace {

/// The environment variables that a launcher sets; null for those that it lacks.
struct LauncherVariables {
    const char* size;
    const char* rank;
    /// The number of processes on this machine.
    const char* local_size;
};

// The first that is set counts. An MPI's launcher comes before Slurm, since it starts its own helpers with srun.
// SLURM_NTASKS and SLURM_PROCID would not do: a batch script has them too.
constexpr std::array<LauncherVariables, 8> launchers{{
    {"OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK", nullptr},  // Open MPI
    {"MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK", nullptr},    // MVAPICH
    {"PMI_SIZE", "PMI_RANK", nullptr},                          // Hydra (MPICH, Intel MPI), srun --mpi=pmi2
    {nullptr, "PMI_ID", "MPI_LOCALNRANKS"},                     // Hydra with -pmi-port
    {nullptr, "PALS_RANKID", "PALS_LOCAL_SIZE"},                // Cray's mpiexec
    {nullptr, "ALPS_APP_PE", nullptr},                          // Cray's aprun
    {"SLURM_STEP_NUM_TASKS", nullptr, nullptr},                 // srun
    {nullptr, "PMIX_RANK", nullptr},                            // any other that uses PMIx
}};

std::optional<long> number_in(const char* variable) {
    const char* text = variable != nullptr ? std::getenv(variable) : nullptr;
    if (text == nullptr || *text == '\0') return std::nullopt;
    return std::strtol(text, nullptr, 10);
}

/// A launch that may have more than one process.
struct Launch {
    /// The variable that shows the launch, as NAME=VALUE. Empty for the first rank of a launch of unknown size.
    std::string variable;
};

std::optional<Launch> launch_of_several() {
    if (number_in("SANRUN_ALONE").value_or(0) != 0) return std::nullopt;
    for (const LauncherVariables& launcher : launchers) {
        if (!number_in(launcher.size) && !number_in(launcher.rank)) continue;
        for (const auto& [variable, if_alone] :
             {std::pair(launcher.size, 1), std::pair(launcher.local_size, 1), std::pair(launcher.rank, 0)}) {
            if (const long value = number_in(variable).value_or(0); value > if_alone)
                return Launch{fmt::format("{}={}", variable, value)};
        }
        return number_in(launcher.size) ? std::nullopt : std::optional(Launch());
    }
    return std::nullopt;
}

// Null if the module cannot be loaded, and then dlerror() says why.
std::unique_ptr<Team> join_through_module() {
    const std::filesystem::path folder = running_program().parent_path();
    const std::filesystem::path beside = folder / SAN_MPI_MODULE;
    const std::filesystem::path module = exists(beside) ? beside : folder / SAN_MODULE_FOLDER / SAN_MPI_MODULE;
    void* library = dlopen(module.c_str(), RTLD_NOW | RTLD_GLOBAL);
    void* join = library != nullptr ? dlsym(library, "sanrun_join_team") : nullptr;
    return std::unique_ptr<Team>(join != nullptr ? reinterpret_cast<Team* (*)()>(join)() : nullptr);
}

}  // namespace

std::unique_ptr<Team> join_team() {
    const std::optional<Launch> launch = launch_of_several();
    if (!launch) return nullptr;
    std::unique_ptr<Team> team = join_through_module();
    if (team && team->size() > 1) return team;
    // If there are others after all, their ranks make them refuse, so this one is the only writer.
    if (launch->variable.empty()) return nullptr;
    const std::string cause =
        team ? "MPI finds no others, so each would do the whole run and write the same output; use the launcher of "
               "the MPI that sanrun was built with, or 'srun --mpi=pmix'"
             : fmt::format("cannot load its MPI module ({}); install the sanrun-mpi package, or build with MPI",
                           dlerror());
    throw InputError(fmt::format(
        "sanrun was started as one of several processes ({}), but {}; for separate runs, set SANRUN_ALONE=1",
        launch->variable, cause));
}

}  // namespace san::cli
