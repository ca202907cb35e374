#include "formats/checkpoint.hpp"

#include <fmt/format.h>

#include <boost/crc.hpp>

#include <utility>

#include "formats/file.hpp"
#include "formats/model_file.hpp"

namespace san {
namespace {

// Then the format's version and a line end, an Archive, and the checksum of all that in 16 hexadecimal digits.
constexpr std::string_view checkpoint_mark = "sanrun checkpoint ";
constexpr std::string_view checkpoint_version = "1";
constexpr std::size_t checksum_length = 16;

// CRC-64/XZ.
std::string checksum(std::string_view bytes) {
    boost::crc_optimal<64, 0x42F0E1EBA9EA3693, ~std::uint64_t{0}, ~std::uint64_t{0}, true, true> sum;
    sum.process_bytes(bytes.data(), bytes.size());
    return fmt::format("{:016x}", sum.checksum());
}

void make_unsigned(std::vector<Item>& items) {
    for (Item& item : items) {
        if (auto* place = std::get_if<Place>(&item); place != nullptr && place->signed_by_import)
            place->type = PlaceType::tokens;
        if (auto* submodel = std::get_if<Submodel>(&item)) make_unsigned(submodel->items);
    }
}

}  // namespace

std::string model_hash(const Model& model, const std::optional<Governor>& governor) {
    return checksum(write_model(model) + (governor ? write_governor(*governor) : ""));
}

std::string unsigned_model_hash(Model model, const std::optional<Governor>& governor) {
    make_unsigned(model.items);
    return model_hash(model, governor);
}

Checkpoint Checkpoint::read(std::string_view bytes, const std::string& file) {
    const std::size_t line_end = bytes.find('\n');
    if (!bytes.starts_with(checkpoint_mark) || line_end == std::string_view::npos)
        throw InputError(fmt::format("'{}' is no checkpoint, and would be overwritten; choose another name", file));
    if (const std::string_view version = bytes.substr(0, line_end).substr(checkpoint_mark.size());
        version != checkpoint_version)
        throw InputError(fmt::format("checkpoint '{}' has the format {}, and this sanrun knows {}; use a newer one",
                                     file, quote(version), checkpoint_version));
    const std::string_view content = bytes.substr(0, bytes.size() - std::min(bytes.size(), checksum_length));
    if (content.size() <= line_end || bytes.substr(content.size()) != checksum(content))
        throw InputError(fmt::format("checkpoint '{}' is damaged or cut short; remove it to start afresh", file));
    Checkpoint read;
    Archive archive(content.substr(line_end + 1));
    archive(read.hash, read.options, read.seed);
    while (!archive.at_end()) {
        std::string key;
        archive(key);
        archive(read.runs[key]);
    }
    return read;
}

std::string Checkpoint::bytes() const {
    std::string content = fmt::format("{}{}\n", checkpoint_mark, checkpoint_version) +
                          to_bytes(std::string(hash), std::string(options), std::uint64_t{seed});
    for (const auto& [key, state] : runs) content += to_bytes(std::string(key), std::string(state));
    return content + checksum(content);
}

Checkpoint Checkpoint::or_saved_in(const std::string& file, bool same_seed, const std::string& earlier_hash) const {
    std::error_code missing;
    const std::string content = std::filesystem::exists(file, missing) ? read_file(file) : "";
    if (content.empty()) return *this;
    Checkpoint saved = read(content, file);
    if (saved.hash == earlier_hash) saved.hash = hash;
    const std::string difference = saved.hash != hash ? "another model or governor file"
                                   : saved.options != options
                                       ? "other options (" + (saved.options.empty() ? "none" : saved.options) + ")"
                                   : same_seed && saved.seed != seed ? fmt::format("the seed {}", saved.seed)
                                                                     : "";
    if (difference.empty()) return saved;
    throw InputError(
        fmt::format("checkpoint '{}' is from {}; repeat that run, or name another file", file, difference));
}

CheckpointFile::CheckpointFile(Checkpoint saved, std::optional<std::filesystem::path> path)
    : saved_(std::move(saved)), path_(std::move(path)) {
    if (path_) check_writable(*path_);
    save();
}

std::string CheckpointFile::find(const std::string& key) const {
    const auto found = saved_.runs.find(key);
    return found == saved_.runs.end() ? "" : found->second;
}

std::vector<std::string> CheckpointFile::keys() const {
    std::vector<std::string> all;
    all.reserve(saved_.runs.size());
    for (const auto& run : saved_.runs) all.push_back(run.first);
    return all;
}

void CheckpointFile::offer(const std::string& key, const std::function<std::string()>& state, bool last) {
    if (last || Timer::now() >= due_) saved_.runs[key] = state();
    try {
        if (Timer::now() >= due_) save();
    } catch (const InputError& error) {
        if (!std::exchange(has_failed_, true)) on_failure(error);
    }
}

void CheckpointFile::save() {
    const Timer::time_point begun = Timer::now();
    due_ = begun + std::chrono::seconds(1);
    if (path_) write_file(*path_, saved_.bytes());
    due_ = std::max(due_, begun + 50 * (Timer::now() - begun));
}

}  // namespace san
