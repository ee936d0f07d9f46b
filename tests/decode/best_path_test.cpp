#include "support/support.hpp"

TEST_CASE("the best path merges repeats and keeps those that a blank divides") {
  const float high = std::log(8.F), higher = std::log(18.F);
  const xt::xtensor<float, 2> logits{{0, high, 0}, {0, higher, 0}, {high, 0, 0}, {0, high, 0}, {0, 0, high}};
  const std::vector<Emission> path = best_path(logits);
  REQUIRE(path.size() == 3);
  CHECK(std::vector{path[0].label, path[1].label, path[2].label} == std::vector{1, 1, 2});
  CHECK(path[0].end_frame == 2);
  CHECK(path[1].first_frame == 3);
  CHECK(path[0].confidence == doctest::Approx(0.9));
  CHECK(path[2].confidence == doctest::Approx(0.8));
  check_has(error_of([&] { best_path(logits, 3); }), "there are 3 classes");
}
