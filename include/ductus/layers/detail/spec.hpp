// `LayerSpec`: a layer or a whole network as data, in the shape of its type.
#pragma once

#include <ductus/core/loss_kinds.hpp>
#include <ductus/dropout/policy.hpp>
#include <optional>

namespace ductus::detail {

/// What follows from a layer's kind.
struct LayerTraits {
  Form takes = Form::any;
  Form gives = Form::any;
  bool scores_classes = false;
  bool framewise = false;  ///< each frame's output depends on no other frame, so frames may be shuffled
  // What the backward pass reads of the forward pass's values. The plan reuses the memory of the others.
  bool needs_input = true;
  bool needs_output = true;
};

/// `Conv<32, Window<5, 3>>` is the kind "Conv" with the size 32 and one part, the kind "Window" with 5 and 3.
struct LayerSpec {
  std::string kind;
  std::vector<Index> sizes{};
  std::vector<LayerSpec> parts{};       ///< a layer's options, or what a combinator combines
  std::optional<DropoutRule> policy{};  ///< if it is a dropout policy
  bool own = false;                     ///< a user's: `kind` is its whole name, and only its type can run it
  std::optional<LossSpec> loss{};       ///< of a `Head`, whose first part names it
  LayerTraits traits{};
  Index place = 0;  ///< where it starts in the text that it was read from

  bool combines() const {
    return !own && (kind == "Chain" || kind == "Residual" || kind == "Parallel" || kind == "Head");
  }
  bool is(std::string_view stock_kind) const { return !own && kind == stock_kind; }

  /// The part of that kind, or null.
  const LayerSpec* find(std::string_view part_kind) const {
    for (const LayerSpec& part : parts) {
      if (part.kind == part_kind) return &part;
    }
    return nullptr;
  }

  /// The sizes of an option such as `Window`.
  Extent extent_of(std::string_view option, Extent otherwise = {1, 1}) const {
    const LayerSpec* found = find(option);
    return found == nullptr ? otherwise : Extent{found->sizes.at(0), found->sizes.at(1)};
  }

  /// As a type. Released files are matched to types by this text, down to its spaces.
  [[gnu::noinline]] std::string text() const {
    if (sizes.empty() && parts.empty() && !combines()) return kind;
    const char* comma = combines() ? ", " : ",";
    std::string inner;
    for (const Index size : sizes) inner += concat(inner.empty() ? "" : comma, size);
    for (const LayerSpec& part : parts) inner += concat(inner.empty() ? "" : comma, part.text());
    return concat(kind, "<", inner, ">");
  }
};

inline LayerSpec extent_spec(const char* kind, Extent extent) { return {kind, {extent.width, extent.height}}; }

struct NamedStandIn {
  const char* name;
  StandIn (*function)(float rate);
};

inline constexpr std::array<NamedStandIn, 4> stock_stand_ins{{{"zero", zero},
                                                              {"zero_scaled_in_reading", zero_scaled_in_reading},
                                                              {"zero_unscaled", zero_unscaled},
                                                              {"previous_state", previous_state}}};

/// The stock stand-in that does what a rule's does, or null. A user's policy with such a one is only data.
inline const NamedStandIn* stock_stand_in(const DropoutRule& rule) {
  const auto agrees = [&](const NamedStandIn& stock) {
    for (int percent = 0; percent < 100; ++percent) {
      const StandIn own = rule.stand_in(static_cast<float>(percent) / 100);
      const StandIn other = stock.function(static_cast<float>(percent) / 100);
      if (own.kept != other.kept || own.dropped != other.dropped || own.reading != other.reading) return false;
    }
    return true;
  };
  const auto* found = std::find_if(stock_stand_ins.begin(), stock_stand_ins.end(), agrees);
  return found == stock_stand_ins.end() ? nullptr : found;
}

[[gnu::noinline]] inline LayerSpec policy_spec(const DropoutRule& rule) {
  return {.kind = rule.name, .policy = rule, .own = stock_stand_in(rule) == nullptr};
}

/// Of a dropout policy, or of a flag such as `Peepholes`.
template <class Option>
LayerSpec option_spec() {
  if constexpr (DropoutPolicy<Option>) {
    static_assert(has_sound_schedule<Option>(),
                  "A dropout schedule needs a rising progress and factors, all from 0 to 1.");
    return policy_spec(DropoutRule::of<Option>());
  } else {
    return {std::string(Option::name)};
  }
}

}  // namespace ductus::detail
