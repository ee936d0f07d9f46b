// Three dropout policies that the library does not have. own_policies.cpp checks them and trains with them.
#pragma once

#include <ductus/core.hpp>

namespace own {

using namespace ductus;

/// One mask for a whole line, on the input and on what is fed back.
struct PerSequence {
  static constexpr std::string_view name = "PerSequence";
  static constexpr Site sites = Site::input | Site::recurrent_input;
  static constexpr Share share = Share::steps;
  static constexpr auto stand_in = zero;
  static constexpr float rate = 0.2F;
};

/// Drops what would enter the cell, and so leaves its memory whole.
struct Candidate {
  static constexpr std::string_view name = "Candidate";
  static constexpr Site sites = Site::candidate;
  static constexpr Share share = Share::nothing;
  static constexpr auto stand_in = zero;
  static constexpr float rate = 0.25F;
};

/// A dropped unit keeps its state. `previous_state` is this stand-in, ready-made.
struct Zoneout {
  static constexpr std::string_view name = "Zoneout";
  static constexpr Site sites = Site::cell | Site::hidden;
  static constexpr Share share = Share::nothing;
  static constexpr StandIn stand_in(float p) {
    return {.kept = {.value = 1, .previous = 0},
            .dropped = {.value = 0, .previous = 1},
            .reading = {.value = 1 - p, .previous = p}};
  }
  static constexpr float rate = 0.1F;
};

}  // namespace own
