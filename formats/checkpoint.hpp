#pragma once

// Reads and writes checkpoint files, from which a stopped study resumes, and hashes a model to tell whether it is the
// one that was saved.

#include <chrono>
#include <filesystem>
#include <map>

#include "engine/model/archive.hpp"
#include "engine/model/model.hpp"
#include "engine/running/run_store.hpp"

namespace san {

/// Of the model as it would be saved, so its file's encoding and line ends do not count; and of a governor from a file.
std::string model_hash(const Model& model, const std::optional<Governor>& governor = std::nullopt);
/// The hash that a checkpoint holds if its release imported every Möbius place as one that is never negative.
std::string unsigned_model_hash(Model model, const std::optional<Governor>& governor);

/// What a checkpoint file holds.
struct Checkpoint {
    /// Throws InputError for anything but a whole checkpoint, with `file` in the message.
    static Checkpoint read(std::string_view bytes, const std::string& file);
    [[nodiscard]] std::string bytes() const;
    /// What the file holds, or this one if it holds nothing yet. Throws InputError if it is from another run; its seed
    /// need only be this one's if `same_seed`. It may also have the `earlier_hash`.
    [[nodiscard]] Checkpoint or_saved_in(const std::string& file, bool same_seed,
                                         const std::string& earlier_hash = "") const;

    std::string hash;
    /// Those that decide which paths are drawn and what is kept of them, without the seed.
    std::string options;
    std::uint64_t seed = 0;
    std::map<std::string, std::string> runs;
};

/// Keeps a study's runs in a file, atomically: about once a second, and less often if writing is slow.
class CheckpointFile final : public RunStore {
public:
    /// Without a path it only knows the runs. Throws InputError if the file cannot be written.
    CheckpointFile(Checkpoint saved, std::optional<std::filesystem::path> path);

    [[nodiscard]] std::string find(const std::string& key) const override;
    [[nodiscard]] std::vector<std::string> keys() const override;
    /// A failure to write does not stop the run, and leaves the earlier file whole.
    void offer(const std::string& key, const std::function<std::string()>& state, bool last) override;
    /// Throws InputError.
    void save();

    /// Hears of the first failure.
    std::function<void(const InputError&)> on_failure = [](const InputError& /*error*/) {};

private:
    using Timer = std::chrono::steady_clock;

    Checkpoint saved_;
    std::optional<std::filesystem::path> path_;
    Timer::time_point due_;
    bool has_failed_ = false;
};

}  // namespace san
