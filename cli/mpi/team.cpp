// All that uses MPI. It is a module of its own, which sanrun loads only when a launcher has started it.
#include "engine/running/team.hpp"

#include <mpi.h>

#include <array>
#include <chrono>
#include <limits>
#include <stdexcept>
#include <thread>

namespace {

// MPI's own waiting spins, and would take a core from the workers.
void wait_for(MPI_Request& request) {
    for (int done = 0, tries = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && done == 0; ++tries) {
        if (tries > 20) std::this_thread::sleep_for(std::chrono::microseconds(100));
    }
}

int length_of(std::size_t bytes) {
    if (bytes > std::numeric_limits<int>::max()) throw std::length_error("a message between ranks is over 2 GB");
    return static_cast<int>(bytes);
}

class MpiTeam final : public san::Team {
public:
    MpiTeam() {
        int provided = 0;
        MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
        any_thread_may_call_ = provided >= MPI_THREAD_SERIALIZED;
        MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
        MPI_Comm_size(MPI_COMM_WORLD, &size_);
    }
    ~MpiTeam() override { MPI_Finalize(); }

    [[nodiscard]] std::size_t rank() const override { return static_cast<std::size_t>(rank_); }
    [[nodiscard]] std::size_t size() const override { return static_cast<std::size_t>(size_); }
    [[nodiscard]] bool any_thread_may_call() const override { return any_thread_may_call_; }

    bool any(bool mine) override { return largest(mine ? 1 : 0) != 0; }

    std::vector<std::string> gather(const std::string& mine) override {
        const int length = length_of(mine.size());
        // If the total might not fit, all must know.
        length_of(static_cast<std::size_t>(largest(length)) * size());
        std::vector<int> lengths(rank_ == 0 ? size() : 0);
        MPI_Request request = MPI_REQUEST_NULL;
        MPI_Igather(&length, 1, MPI_INT, lengths.data(), 1, MPI_INT, 0, MPI_COMM_WORLD, &request);
        wait_for(request);
        std::vector<int> starts{0};
        for (const int each : lengths) starts.push_back(starts.back() + each);
        std::string all(static_cast<std::size_t>(starts.back()), '\0');
        MPI_Igatherv(mine.data(), length, MPI_CHAR, all.data(), lengths.data(), starts.data(), MPI_CHAR, 0,
                     MPI_COMM_WORLD, &request);
        wait_for(request);
        std::vector<std::string> parts;
        for (std::size_t i = 0; i < lengths.size(); ++i)
            parts.push_back(all.substr(static_cast<std::size_t>(starts[i]), static_cast<std::size_t>(lengths[i])));
        return parts;
    }

    std::string broadcast(std::string leaders) override {
        const int length = largest(rank_ == 0 ? length_of(leaders.size()) : 0);
        leaders.resize(static_cast<std::size_t>(length));
        MPI_Request request = MPI_REQUEST_NULL;
        MPI_Ibcast(leaders.data(), length, MPI_CHAR, 0, MPI_COMM_WORLD, &request);
        wait_for(request);
        return leaders;
    }

    Parting leave(int status) override {
        if (!dissolved_) meet(true, 0);
        std::array<int, 2> worst{status, rank_};
        MPI_Allreduce(MPI_IN_PLACE, worst.data(), 1, MPI_2INT, MPI_MAXLOC, MPI_COMM_WORLD);
        return {worst[0], worst[1] == rank_};
    }

private:
    // Every call starts with this one, so a member that leaves at any point is never waited for.
    int meet(bool leaving, int value) {
        std::array<int, 2> values{leaving ? 1 : 0, value};
        MPI_Request request = MPI_REQUEST_NULL;
        MPI_Iallreduce(MPI_IN_PLACE, values.data(), 2, MPI_INT, MPI_MAX, MPI_COMM_WORLD, &request);
        wait_for(request);
        dissolved_ = values[0] != 0;
        return values[1];
    }

    int largest(int value) {
        const int found = meet(false, value);
        if (dissolved_) throw Dissolved();
        return found;
    }

    int rank_ = 0;
    int size_ = 1;
    bool any_thread_may_call_ = false;
    bool dissolved_ = false;
};

}  // namespace

extern "C" san::Team* sanrun_join_team() { return new MpiTeam; }
