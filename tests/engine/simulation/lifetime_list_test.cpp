#include "engine/simulation/splitting/lifetime_list.hpp"

#include "engine/distribution/random.hpp"
#include "tests/support/models.hpp"

namespace san::test {
namespace {

// Times are whole numbers, so that many tie. As in a tree of paths, a time that was taken out may be put back.
TEST(LifetimeList, GivesTheFirstThatAHeapGives) {
    constexpr ActivityId count = 3000;
    LifetimeList list(count);
    DueHeap heap(count);
    Random random;
    const auto set = [&](ActivityId a, double due) {
        list.set(a, due);
        heap.set(a, due);
    };
    const auto agree = [&] {
        const auto [due, a] = heap.first();
        return list.first().due == due && (due == never || list.first().activity == a) &&
               list.bound_on_second() <= heap.second_due();
    };
    for (const ActivityId running : {count, ActivityId{5}, ActivityId{400}}) {
        list.clear();
        heap.clear();
        ASSERT_TRUE(agree());
        for (ActivityId a = 0; a < running; ++a) set(count - 1 - a, static_cast<double>(random() % 1000));
        for (int step = 0; step < 20'000; ++step) {
            const auto [now, a] = heap.first();
            set(a, never);
            ASSERT_TRUE(agree()) << step;
            set(a, random() % 3 == 0 ? now : now + static_cast<double>(random() % 1000));
            set(count - 1 - static_cast<ActivityId>(random() % running), now + static_cast<double>(random() % 2000));
            ASSERT_TRUE(agree()) << step;
        }
    }
}

}  // namespace
}  // namespace san::test
