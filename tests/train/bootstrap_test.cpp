#include <ductus/train/sweep/bootstrap.hpp>

#include "support/support.hpp"

TEST_CASE("the bootstrap's interval is the normal one of the paired differences") {
  constexpr Index lines = 400;
  Random random({1});
  detail::ErrorCounts counts{std::vector<Index>(lines, 100), {{{}}, {{}}}};
  double sum = 0;
  double squares = 0;
  for (Index line = 0; line < lines; ++line) {
    const Index hardness = 5 + random.below(80);
    const Index change = random.below(7) - 4;
    counts.errors[0][0].push_back(hardness);
    counts.errors[1][0].push_back(hardness + change);
    sum += static_cast<double>(change);
    squares += static_cast<double>(change * change);
  }
  const double mean = sum / lines;
  const double reach = 1.96 * std::sqrt((squares / lines - mean * mean) / lines);
  const SweepScore score = detail::compare_arms("CER", counts)[1];
  CHECK(score.change == doctest::Approx(mean));
  CHECK(std::abs(score.low - (mean - reach)) < 0.1 * reach);
  CHECK(std::abs(score.high - (mean + reach)) < 0.1 * reach);
}

TEST_CASE("the bootstrap's interval also holds what the seeds disagree about") {
  const detail::ErrorCounts counts{{100}, {{{10}, {10}, {10}}, {{4}, {9}, {14}}}};
  const SweepScore score = detail::compare_arms("CER", counts)[1];
  CHECK(score.deviation == doctest::Approx(5));
  CHECK((score.low == -6 && score.high == 4));  // each has a chance of 1 in 27
}
