#include "support/support.hpp"

TEST_CASE("a mask is shared over steps and directions only where its policy says so") {
  const auto units = [](Share share, std::uint32_t line, Index position, Index direction) {
    const kernels::Mask mask = DropoutRule{"", Site::input, share, zero, 0.5F}.mask(true, 99);
    std::vector<float> factors(64);
    for (Index unit = 0; unit < 64; ++unit)
      factors[unit] = mask(ScalarLane<float>{unit}, line, position, direction).value;
    return factors;
  };
  CHECK(units(Share::steps, 1, 0, 0) == units(Share::steps, 1, 9, 0));
  CHECK(units(Share::steps, 1, 0, 0) != units(Share::steps, 1, 0, 1));
  CHECK(units(Share::directions, 1, 0, 0) == units(Share::directions, 1, 0, 1));
  CHECK(units(Share::directions, 1, 0, 0) != units(Share::directions, 1, 9, 0));
  CHECK(units(Share::steps | Share::directions, 1, 0, 0) != units(Share::steps | Share::directions, 2, 0, 0));
}

TEST_CASE("each stand-in reads with the expected value of its training output") {
  for (const auto stand_in : {zero, zero_scaled_in_reading, previous_state}) {
    const StandIn blends = stand_in(0.3F);
    CHECK(0.7F * blends.kept.value + 0.3F * blends.dropped.value == doctest::Approx(blends.reading.value));
    CHECK(0.7F * blends.kept.previous + 0.3F * blends.dropped.previous == doctest::Approx(blends.reading.previous));
  }
}

TEST_CASE("the draws of neighbouring units and places and lines are independent") {
  const kernels::Mask mask = DropoutRule{"", Site::input, Share::nothing, zero, 0.5F}.mask(true, 99);
  constexpr Index lines = 20, positions = 250, units = 20;
  for (int neighbour = 1; neighbour < 81; ++neighbour) {  // each of the four coordinates moves by 0, 1 or 2
    Index same = 0;
    for (Index i = 0; i < lines * positions * units; ++i) {
      const auto line = static_cast<std::uint32_t>(i % lines);
      const Index position = i / lines % positions, unit = i / lines / positions;
      same += mask(ScalarLane<float>{unit}, line, position, 0).value ==
              mask(ScalarLane<float>{unit + neighbour % 3}, line + neighbour / 3 % 3, position + neighbour / 9 % 3,
                   neighbour / 27)
                  .value;
    }
    INFO("neighbour ", neighbour);
    CHECK(std::abs(same - 50'000) < 4 * 158);  // four standard deviations of 100,000 tosses
  }
}
