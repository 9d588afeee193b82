#include <doctest/doctest.h>

#include <cmath>

#include "runtime/pages.hpp"
#include "runtime/powers.hpp"
#include "runtime/random.hpp"

namespace bmdp {

TEST_CASE("powers and logarithms are exact where they can be, and otherwise near the library's") {
  CHECK(power(0.5, 10) == 1.0 / 1024);
  CHECK(power(10, 3) == 1000);
  CHECK(power(10, -2) == 0.01);
  CHECK(power(0.9, 1) == 0.9);
  CHECK(power(4, 1.5) == 8);
  CHECK(power(0, 2) == 0);
  CHECK(power(0.5, 5000) == 0);
  CHECK(logarithm(1) == 0);
  CHECK(power_of_halves(4, 7) == 128);
  Random random(1);
  for (int i = 0; i < 1000; ++i) {
    const double base = 3 * random.uniform(), exponent = 40 * random.uniform() - 20;
    CHECK(power(base, exponent) / std::pow(base, exponent) == doctest::Approx(1).epsilon(1e-15));
    CHECK(logarithm(base) / std::log(base) == doctest::Approx(1).epsilon(1e-15));
  }
}

TEST_CASE("a recycler hands out only blocks that are free, and they may outlive it") {
  std::shared_ptr<int[]> last;
  {
    Recycler recycler;
    std::shared_ptr<int[]> first = allocate_pages_for<int>(100, &recycler);
    const int* const place = first.get();
    CHECK(allocate_pages_for<int>(100, &recycler).get() != place);
    const auto second = allocate_pages_for<int>(100, &recycler);
    first.reset();
    CHECK(allocate_pages_for<int>(101, &recycler).get() != place);
    last = allocate_pages_for<int>(100, &recycler);
    CHECK(last.get() == place);
  }
  last[99] = 1;  // A sanitizer would object if the block had gone with the recycler.
}

}  // namespace bmdp
