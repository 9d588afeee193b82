#include "runtime/team.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <stdexcept>

namespace bmdp {

TEST_CASE("a team runs every item once, round after round and nested") {
  Team team(4);
  std::vector<int> runs(60);
  for (int round = 0; round < 200; ++round) {
    team.run(6, [&](Index outer, int) {
      team.run(10, [&](Index inner, int) { ++runs[10 * outer + inner]; });
    });
  }
  CHECK(std::ranges::count(runs, 200) == 60);
}

TEST_CASE("the first exception comes back, and the team works on") {
  Team team(3);
  const auto fail = [&](Index item, int) {
    if (item == 1) throw std::domain_error("first");
    for (;;) team.check();
  };
  CHECK_THROWS_AS(team.run(3, fail), std::domain_error);
  std::atomic<int> done = 0;
  team.run(5, [&](Index, int) { ++done; });
  CHECK(done == 5);
}

TEST_CASE("the watcher cancels work that only helpers are doing") {
  Team team(2, [](double) { throw std::range_error("stop"); });
  std::atomic<bool> helping = false;
  const auto task = [&](Index, int worker) {
    while (worker == 0 && !helping) std::this_thread::yield();
    if (worker == 0) return;
    helping = true;
    for (;;) team.check();
  };
  CHECK_THROWS_AS(team.run(2, task), std::range_error);
}

}  // namespace bmdp
