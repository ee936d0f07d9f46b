#include <ductus/front_end/detail/degrade.hpp>

#include "support/support.hpp"

namespace {

/// Upright strokes in the middle half of the height, on clean paper.
std::vector<float> degraded_strokes(Index width, Index height, float strength, std::uint64_t seed) {
  std::vector<float> ink(width * height);
  for (Index x = 0; x < width; ++x) {
    if (x % 10 < 3) std::fill_n(&ink[x * height + height / 4], height / 2, 1.F);
  }
  detail::Degrader().degrade({ink.data(), width, height}, strength, Random({seed}));
  return ink;
}

}  // namespace

TEST_CASE("many lines get a fault of scans, and their strokes survive it") {
  const std::vector<float> clean = degraded_strokes(200, 48, 0, 1);
  int changed = 0;
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    const std::vector<float> ink = degraded_strokes(200, 48, 1, seed);
    changed += ink != clean ? 1 : 0;
    const double on_strokes = std::inner_product(ink.begin(), ink.end(), clean.begin(), 0.0);
    CHECK(on_strokes > 0.4 * std::accumulate(clean.begin(), clean.end(), 0.0));
  }
  // None of the eight faults strikes with a chance of 0.33. Only four always show on these short, black strokes,
  // and none of those strikes with a chance of 0.55.
  CHECK(changed > 300 * 0.45);
  CHECK(changed < 300 * 0.67);
}

TEST_CASE("degraded ink stays between paper and black at any size") {
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    Random random({seed});
    const std::vector<float> ink = degraded_strokes(1 + random.below(60), 1 + random.below(50), 5, seed);
    CHECK(std::ranges::all_of(ink, [](float value) { return value >= 0 && value <= 1.0001F; }));
  }
}
