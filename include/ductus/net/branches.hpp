// Branches as types: `Residual`, `Parallel` and `Head`. They nest freely, in chains and in each other.
#pragma once

#include <ductus/loss/ctc.hpp>
#include <ductus/net/chain.hpp>

namespace ductus {

/// How `Parallel` joins its branches: their channels side by side.
struct Concat {
  static constexpr std::string_view joins_by = "Concat";
};

/// How `Parallel` joins its branches: by adding them.
struct Sum {
  static constexpr std::string_view joins_by = "Sum";
};

/// How `Parallel` joins its branches: by their mean.
struct Mean {
  static constexpr std::string_view joins_by = "Mean";
};

/// How `Parallel` joins its branches: by multiplying them, as a gate does.
struct Product {
  static constexpr std::string_view joins_by = "Product";
};

namespace detail {

template <class J>
concept Join = requires { std::string_view(J::joins_by); };

/// The flow of branches that start and end together.
struct JoinedFlow : Flow {
  bool agree = true;
};

template <std::size_t Count>
constexpr JoinedFlow join_flows(const std::array<Flow, Count>& branches) {
  JoinedFlow all;
  const auto settle = [&](Form& common, Form own) {
    if (common == Form::any) common = own;
    all.agree = all.agree && (own == Form::any || own == common);
  };
  for (const Flow& branch : branches) {
    if (branch.misfit != Misfit::none) return {{.misfit = Misfit::reported}};
    settle(all.input, branch.input);
    all.class_layers = std::max(all.class_layers, branch.class_layers);
  }
  for (const Flow& branch : branches) settle(all.output, branch.output == Form::any ? all.input : branch.output);
  return all;
}

/// What a chain needs to know of a combinator whose branches are joined.
template <class... Chains>
struct Joined {
  using Branches = List<Chains...>;

  static constexpr JoinedFlow joined = join_flows(std::array<Flow, sizeof...(Chains)>{flow<Chains>...});
  static constexpr Form takes = joined.input;
  static constexpr Form gives = joined.output;
  static constexpr int class_layers = joined.class_layers;
  static constexpr bool fits = joined.agree && joined.misfit == Misfit::none;
};

/// A branch of one part is written without its chain.
inline LayerSpec as_branch(LayerSpec chain) {
  if (chain.is("Chain") && chain.parts.size() == 1) return std::move(chain.parts[0]);
  return chain;
}

inline LayerSpec head_spec(const LossSpec& loss, LayerSpec chain) {
  chain.kind = "Head";
  chain.parts.insert(chain.parts.begin(), LayerSpec{loss.name});
  chain.loss = loss;
  return chain;
}

template <Loss L, class... Parts>
struct HeadWith {
  using Branches = List<Chain<Parts...>>;
  using HeadLoss = L;

  static constexpr Flow branch = flow<Chain<Parts...>>;
  static constexpr bool reads_text = L::target == LossTarget::text;
  static constexpr bool sound = !reads_text || (branch.class_layers == 1 && branch.output != Form::image);
  static constexpr Form takes = reads_text && branch.output == Form::any ? Form::sequence : branch.input;
  static constexpr int class_layers = 0;
  static constexpr bool fits = sound && branch.misfit == Misfit::none;

  static_assert(sound || branch.misfit != Misfit::none,
                "A Head that learns a text needs exactly one Classes layer, and must end in a sequence.");

  static LayerSpec spec() { return head_spec(loss_spec_of<L>(), spec_of<Chain<Parts...>>()); }
};

template <class... Parts>
struct HeadOf : HeadWith<CtcLoss, Parts...> {};
template <Loss L, class... Parts>
struct HeadOf<L, Parts...> : HeadWith<L, Parts...> {};

template <class Part>
constexpr auto head_losses();

template <class... Parts>
constexpr auto head_losses_of(List<Parts...> /*unused*/) {
  return (List<>{} + ... + head_losses<Parts>());
}

/// The losses of all heads, in the order in which the heads end.
template <class Part>
constexpr auto head_losses() {
  if constexpr (IsChain<Part>) {
    return head_losses_of(typename Part::Layers{});
  } else if constexpr (requires { typename Part::HeadLoss; }) {
    return head_losses_of(typename Part::Branches{}) + List<typename Part::HeadLoss>{};
  } else if constexpr (IsCombinator<Part>) {
    return head_losses_of(typename Part::Branches{});
  } else {
    return List<>{};
  }
}

}  // namespace detail

/// y = x + the chain of `Parts` applied to x (He et al. 2016). They must keep the size and the channels.
template <class... Parts>
struct Residual : detail::Joined<Chain<>, Chain<Parts...>> {
  static_assert(
      Residual::joined.agree,
      "The layers of a Residual turn an image into a sequence, so their output cannot be added to their input.");

  static detail::LayerSpec spec() { return {"Residual", {}, detail::spec_of<Chain<Parts...>>().parts}; }
};

/// Gives its input to each of the `Parts`, and joins their outputs by `Concat`, `Sum`, `Mean` or `Product`. The
/// part `Chain<>` is the input itself. Outputs whose sizes differ only by rounding are cut to the smallest.
template <class Join, class... Parts>
struct Parallel : detail::Joined<Chain<Parts>...> {
  static constexpr bool well_formed = detail::Join<Join> && sizeof...(Parts) > 1;
  static constexpr bool fits = well_formed && Parallel::Joined::fits;

  static_assert(well_formed, "Parallel takes Concat, Sum, Mean or Product, and then at least two branches.");
  static_assert(Parallel::joined.agree || !well_formed,
                "The branches of a Parallel must agree: all take images or all take sequences, and likewise for "
                "what they give.");

  static detail::LayerSpec spec() {
    return {"Parallel", {}, {{std::string(Join::joins_by)}, detail::as_branch(detail::spec_of<Chain<Parts>>())...}};
  }
};

/// A second output, which only training computes: the chain of `Parts` and a loss of its own, which is CTC unless
/// the first part is a `Loss`. The layers after it get its input unchanged. `Network::set_head_weight` says how
/// much it counts.
template <class... Parts>
struct Head : detail::HeadOf<Parts...> {};

}  // namespace ductus
