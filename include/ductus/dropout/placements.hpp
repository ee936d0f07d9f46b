// The three places for dropout around an LSTM layer (Bluche et al. 2015).
#pragma once

#include <ductus/dropout/policy.hpp>

namespace ductus {

/// On the layer's input, with one mask for both directions.
struct Before {
  static constexpr std::string_view name = "Before";
  static constexpr Site sites = Site::input;
  static constexpr Share share = Share::directions;
  static constexpr auto stand_in = zero;
  static constexpr float rate = 0.5F;
};

/// On the layer's output, within the recurrence.
struct Inside {
  static constexpr std::string_view name = "Inside";
  static constexpr Site sites = Site::hidden;
  static constexpr Share share = Share::nothing;
  static constexpr auto stand_in = zero;
  static constexpr float rate = 0.5F;
};

/// On the layer's output, outside the recurrence.
struct After {
  static constexpr std::string_view name = "After";
  static constexpr Site sites = Site::output;
  static constexpr Share share = Share::nothing;
  static constexpr auto stand_in = zero;
  static constexpr float rate = 0.5F;
};

}  // namespace ductus
