#include <ductus/front_end/pictures.hpp>

#include "support/support.hpp"

TEST_CASE("the picture of a layer's weights is grey where the window has faded") {
  const SlidingWindow window{.features = Features::pixels,
                             .rescaled = {3, 2},
                             .mean = std::vector<float>(6),
                             .scale = {1e-6F, 1e-6F, 2, 2, 1, 1}};
  const std::vector<float> weights(24, 0.3F);  // six pixels into the four gates of one cell
  const Image picture = detail::picture_of_weights({weights.data(), 6, 4}, {.window = window});
  CHECK(picture(0, 0) == doctest::Approx(128).epsilon(0.01));
  CHECK(picture(0, 1) == 0);
  CHECK(picture(0, 2) == 64);
}
