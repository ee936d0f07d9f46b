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
