// The `DropoutPolicy` concept. A policy only declares where, how and what; the layers' kernels do the rest.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <ductus/kernels/mask.hpp>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace ductus {

/// Where units are dropped; combine with `|`. kernels/lstm_cell.hpp shows each place in the equations.
enum class Site : std::uint16_t {
  none = 0,
  input = 1,            ///< the layer's input
  recurrent_input = 2,  ///< h on its way to the next step's gates
  candidate = 4,        ///< what the input gate lets into the cell
  cell = 8,
  hidden = 16,  ///< h, both for the next step and for the next layer
  output = 32,  ///< h on its way to the next layer
  input_gate = 64,
  forget_gate = 128,
  output_gate = 256,
  recurrent_weights = 512,  ///< single weights from h to the gates, with one mask for a whole batch (DropConnect)
};

/// Which uses of a unit share one draw; combine with `|`.
enum class Share : std::uint8_t {
  nothing = 0,
  steps = 1,  ///< one mask for the whole sequence
  directions = 2,
  units = 4,  ///< one draw for all units of a frame or pixel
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
/// Dropped units are zero, and nothing is scaled. It suits gates, which must not exceed 1.
constexpr StandIn zero_unscaled(float /*rate*/) { return {{1, 0}, {0, 0}, {1, 0}}; }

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

/// A point of a policy's `schedule`. Between two points, the factor follows a straight line.
struct RatePoint {
  float progress = 0;  ///< from 0 at a run's start to 1 at its end
  float factor = 1;    ///< on the policy's rate, from 0 to 1
};

/// A policy whose rate changes over a run. Its `schedule` is an array of `RatePoint`s, by rising progress.
template <class P>
concept ScheduledPolicy = DropoutPolicy<P> && requires { std::span<const RatePoint>(P::schedule); };

/// A policy at run time, as one layer uses it.
struct DropoutRule {
  std::string name;
  Site sites;
  Share share;
  StandIn (*stand_in)(float rate);
  float rate;
  std::vector<RatePoint> schedule{};  ///< empty for a constant rate
  float placed_rate = rate;           ///< the rate that it has whenever a placement names it

  /// The rule of a policy, at that policy's own rate.
  template <DropoutPolicy P>
  static DropoutRule of() {
    DropoutRule rule{std::string(P::name), P::sites, P::share, P::stand_in, P::rate};
    if constexpr (ScheduledPolicy<P>) rule.schedule.assign(std::begin(P::schedule), std::end(P::schedule));
    return rule;
  }

  /// The rate at that `progress` of a run, from 0 to 1. With a negative one, the schedule does not count.
  float rate_at(float progress) const {
    if (schedule.empty() || progress < 0) return rate;
    const auto after = std::ranges::upper_bound(schedule, progress, {}, &RatePoint::progress);
    if (after == schedule.begin()) return rate * after->factor;
    const RatePoint before = *(after - 1);
    if (after == schedule.end()) return rate * before.factor;
    const float share = (progress - before.progress) / (after->progress - before.progress);
    return rate * std::lerp(before.factor, after->factor, share);
  }

  /// What a kernel applies. `key` chooses the random draws. Reading takes the rate at which the schedule ends.
  kernels::Mask mask(bool training, std::uint32_t key, float progress = -1) const {
    const float now = rate_at(training ? progress : 1);
    const StandIn blends = stand_in(now);
    if (!training) return {.active = blends.reading != Blend{}, .kept = blends.reading, .dropped = blends.reading};
    return {.active = now > 0,
            .per_step = !detail::overlap(share, Share::steps),
            .per_direction = !detail::overlap(share, Share::directions),
            .key = key,
            .rate = now,
            .kept = blends.kept,
            .dropped = blends.dropped,
            .per_unit = !detail::overlap(share, Share::units)};
  }
};

namespace detail {

/// By their bits, as model files write them.
inline constexpr std::array site_names{"input",       "recurrent_input",  "candidate",  "cell",
                                       "hidden",      "output",           "input_gate", "forget_gate",
                                       "output_gate", "recurrent_weights"};
inline constexpr std::array share_names{"steps", "directions", "units"};

/// The sites that have a previous state.
inline constexpr Site sites_with_state = Site::cell | Site::hidden;

constexpr bool is_sound_schedule(std::span<const RatePoint> schedule) {
  float earliest = 0;
  for (const auto [progress, factor] : schedule) {
    const bool sound = progress >= earliest && progress <= 1 && factor >= 0 && factor <= 1;
    if (!sound) return false;
    earliest = progress;
  }
  return true;
}

template <class P>
constexpr bool has_sound_schedule() {
  if constexpr (ScheduledPolicy<P>) return is_sound_schedule(P::schedule);
  return true;
}

/// Whether P asks for a previous state at a site that has none.
template <DropoutPolicy P>
constexpr bool lacks_state() {
  constexpr StandIn blends = P::stand_in(0.5F);
  const bool needs = blends.kept.previous != 0 || blends.dropped.previous != 0 || blends.reading.previous != 0;
  return needs && (P::sites | sites_with_state) != sites_with_state;
}

}  // namespace detail
}  // namespace ductus
