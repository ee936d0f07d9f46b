// Checks a spec that came from a text or a file, and makes it what the same type would give: with flat chains, all
// options spelled out, and each layer's traits.
#pragma once

#include <ductus/loss/framewise.hpp>
#include <ductus/loss/pixel.hpp>
#include <ductus/net/branches.hpp>
#include <ductus/net/detail/stock_layers.hpp>

namespace ductus::detail {

/// The deepest that angle brackets may nest.
inline constexpr int most_nesting = 64;

template <class... Policies>
std::vector<DropoutRule> rules_of() {
  return {DropoutRule::of<Policies>()..., DropoutRule::of<ScaledInReading<Policies>>()...};
}

inline const std::vector<DropoutRule>& stock_policies() {
  static const std::vector<DropoutRule> all = rules_of<Before, BeforeEach, Inside, After, DropConnect>();
  return all;
}

inline std::optional<LossSpec> stock_loss_spec(const std::string& name) {
  for (const LossSpec& loss : {loss_spec_of<CtcLoss>(), loss_spec_of<FramewiseLoss>(), loss_spec_of<PixelLoss>()}) {
    if (loss.name == name) return loss;
  }
  return {};
}

inline LayerSpec canonical(const LayerSpec& spec);

inline LayerSpec canonical_chain(std::span<const LayerSpec> parts) {
  LayerSpec chain{"Chain"};
  for (const LayerSpec& given : parts) {
    LayerSpec part = canonical(given);
    if (part.is("Chain")) {
      chain.parts.insert(chain.parts.end(), part.parts.begin(), part.parts.end());
    } else {
      chain.parts.push_back(std::move(part));
    }
  }
  return chain;
}

inline LayerSpec canonical_parallel(const LayerSpec& spec) {
  constexpr std::array joins{Concat::joins_by, Sum::joins_by, Mean::joins_by, Product::joins_by};
  if (spec.parts.size() < 3 || std::ranges::count(joins, spec.parts[0].text()) == 0)
    SpecReader::refuse(spec, "Parallel takes Concat, Sum, Mean or Product, and then at least two branches");
  LayerSpec parallel{"Parallel", {}, {{spec.parts[0].kind}}};
  for (const LayerSpec& branch : std::span(spec.parts).subspan(1))
    parallel.parts.push_back(as_branch(canonical(branch)));
  return parallel;
}

inline LayerSpec canonical_head(const LayerSpec& spec) {
  std::optional<LossSpec> named = spec.loss;
  if (!named && !spec.parts.empty()) named = stock_loss_spec(spec.parts[0].text());
  if (named && spec.parts.empty()) SpecReader::refuse(spec, "a Head lacks its loss");
  return head_spec(named.value_or(LossSpec()), canonical_chain(std::span(spec.parts).subspan(named ? 1 : 0)));
}

inline LayerSpec canonical_combinator(const LayerSpec& spec) {
  if (!spec.sizes.empty()) SpecReader::refuse(spec, spec.kind, " takes layers, and no numbers");
  if (spec.is("Parallel")) return canonical_parallel(spec);
  if (spec.is("Head")) return canonical_head(spec);
  return {spec.kind, {}, canonical_chain(spec.parts).parts};
}

/// It throws a `SpecError`. What is a user's own stays as it is.
inline LayerSpec canonical(const LayerSpec& spec) {
  if (!spec.combines() && (spec.own || std::ranges::any_of(spec.parts, &LayerSpec::own))) return spec;
  LayerSpec made;
  if (spec.combines()) {
    made = canonical_combinator(spec);
  } else {
    visit_stock_layer(spec, [&](const auto& layer) { made = stock_spec_of(layer); });
  }
  made.place = spec.place;
  return made;
}

}  // namespace ductus::detail
