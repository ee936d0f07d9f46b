// The `DropoutPolicy` concept. A policy only declares where, how and what; the layers' kernels do the rest.
#pragma once

#include <concepts>
#include <ductus/kernels/mask.hpp>
#include <string>
#include <string_view>

namespace ductus {

/// Where units are dropped; combine with `|`. kernels/lstm_cell.hpp shows each place in the equations.
enum class Site : std::uint8_t {
  none = 0,
  input = 1,            ///< the layer's input
  recurrent_input = 2,  ///< h on its way to the next step's gates
  candidate = 4,        ///< what the input gate lets into the cell
  cell = 8,
  hidden = 16,  ///< h, both for the next step and for the next layer
  output = 32,  ///< h on its way to the next layer
};

/// Which uses of a unit share one draw; combine with `|`.
enum class Share : std::uint8_t {
  nothing = 0,
  steps = 1,  ///< one mask for the whole sequence
  directions = 2,
};

namespace detail {

template <class Flags>
concept DropoutFlags = std::same_as<Flags, Site> || std::same_as<Flags, Share>;

template <DropoutFlags Flags>
constexpr bool overlap(Flags a, Flags b) {
  return (static_cast<unsigned>(a) & static_cast<unsigned>(b)) != 0;
}

}  // namespace detail

/// Joins flags, such as the sites of a policy.
template <detail::DropoutFlags Flags>
constexpr Flags operator|(Flags a, Flags b) {
  return static_cast<Flags>(static_cast<unsigned>(a) | static_cast<unsigned>(b));
}

/// What becomes of a unit that is kept or dropped in training, and of every unit in reading.
struct StandIn {
  Blend kept;
  Blend dropped;
  Blend reading;
};

/// Dropped units are zero, and training scales the others up ("inverted dropout").
constexpr StandIn zero(float rate) { return {{1 / (1 - rate), 0}, {0, 0}, {1, 0}}; }
/// Dropped units are zero, and reading scales all units down (Hinton et al. 2012).
constexpr StandIn zero_scaled_in_reading(float rate) { return {{1, 0}, {0, 0}, {1 - rate, 0}}; }
/// Dropped units keep their value of the previous step. Only `Site::cell` and `Site::hidden` have one.
constexpr StandIn previous_state(float rate) { return {{1, 0}, {0, 1}, {1 - rate, rate}}; }

/// A type that says where masks apply, how long one lasts and what it does. docs/networks.md shows one.
template <class P>
concept DropoutPolicy = requires(float rate) {
  { P::name } -> std::convertible_to<std::string_view>;  // stored in model files
  { P::sites } -> std::convertible_to<Site>;
  { P::share } -> std::convertible_to<Share>;
  { P::stand_in(rate) } -> std::same_as<StandIn>;
  { P::rate } -> std::convertible_to<float>;  // until `Network::set_dropout` changes it
};

/// A policy at run time, as one layer uses it.
struct DropoutRule {
  std::string name;
  Site sites;
  Share share;
  StandIn (*stand_in)(float rate);
  float rate;

  /// The rule of a policy, at that policy's own rate.
  template <DropoutPolicy P>
  static DropoutRule of() {
    return {std::string(P::name), P::sites, P::share, P::stand_in, P::rate};
  }

  /// What a kernel applies. `key` chooses the random draws.
  kernels::Mask mask(bool training, std::uint32_t key) const {
    const StandIn blends = stand_in(rate);
    if (!training) return {.active = blends.reading != Blend{}, .kept = blends.reading, .dropped = blends.reading};
    return {.active = rate > 0,
            .per_step = !detail::overlap(share, Share::steps),
            .per_direction = !detail::overlap(share, Share::directions),
            .key = key,
            .rate = rate,
            .kept = blends.kept,
            .dropped = blends.dropped};
  }
};

namespace detail {

/// Whether P asks for a previous state at a site that has none.
template <DropoutPolicy P>
constexpr bool lacks_state() {
  constexpr StandIn blends = P::stand_in(0.5F);
  const bool needs = blends.kept.previous != 0 || blends.dropped.previous != 0 || blends.reading.previous != 0;
  return needs && overlap(P::sites, Site::input | Site::recurrent_input | Site::candidate | Site::output);
}

}  // namespace detail
}  // namespace ductus
