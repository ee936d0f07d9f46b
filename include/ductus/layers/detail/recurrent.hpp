// What the recurrent layers share: their options, and dropout on their input and their recurrent weights.
#pragma once

#include <bit>
#include <ductus/dropout/placements.hpp>
#include <ductus/layers/layer.hpp>

namespace ductus::detail {

template <class Option>
constexpr unsigned sites_of() {
  if constexpr (DropoutPolicy<Option>) return static_cast<unsigned>(Option::sites);
  return 0;
}

template <class Option>
constexpr bool option_lacks_state() {
  if constexpr (DropoutPolicy<Option>) return lacks_state<Option>();
  return false;
}

/// Checks a type's options, and turns them into data. `Flag` is the one option that is no policy.
template <class Flag, class... Options>
std::vector<LayerSpec> recurrent_options() {
  static_assert((0U + ... + sites_of<Options>()) == (0U | ... | sites_of<Options>()),
                "Two dropout policies of one layer name the same site.");
  static_assert(!(option_lacks_state<Options>() || ...),
                "Only Site::cell and Site::hidden have a previous state to stand in for a dropped value.");
  if constexpr (((DropoutPolicy<Options> || std::same_as<Options, Flag>) && ...))
    return {option_spec<Options>()...};
  return {};
}

class RecurrentLayer {
 public:
  LayerSpec spec() const { return {kind_, {cells_}, options_}; }

 protected:
  static constexpr Index weights_slot = 3;
  static constexpr Index input_slot = 4;  ///< and one more for each further direction

  RecurrentLayer(const char* kind, Index directions, Index cells, std::vector<LayerSpec> options)
      : directions_(directions), cells_(cells), kind_(kind), options_(std::move(options)) {}

  bool has_flag(std::string_view name) const {
    return std::ranges::any_of(options_,
                               [&](const LayerSpec& option) { return !option.policy && option.kind == name; });
  }

  void add_rules(Setup& setup) {
    for (const LayerSpec& option : options_) {
      if (!option.policy) continue;
      const DropoutHandle handle = setup.add(*option.policy);
      for (unsigned bit = 0; bit < sites_.size(); ++bit) {
        if (overlap(option.policy->sites, static_cast<Site>(1U << bit))) sites_[bit] = handle;
      }
    }
  }

  DropoutHandle rule_at(Site site) const { return sites_[std::countr_zero(static_cast<unsigned>(site))]; }

  template <class B>
  kernels::Mask mask(const Pass<B>& pass, Site site) const {
    return pass.mask(rule_at(site), site);
  }

  template <class B>
  kernels::CellMasks cell_masks(const Pass<B>& pass) const {
    return {mask(pass, Site::recurrent_input), mask(pass, Site::candidate),  mask(pass, Site::cell),
            mask(pass, Site::hidden),          mask(pass, Site::output),     mask(pass, Site::input_gate),
            mask(pass, Site::forget_gate),     mask(pass, Site::output_gate)};
  }

  template <class B>
  void drop_input(Pass<B>& pass) const {
    using T = typename B::Scalar;
    const kernels::Mask drop = mask(pass, Site::input);
    for (Index d = 0; drop.active && d < (drop.per_direction ? directions_ : 1); ++d) {
      const Matrix<T> dropped = pass.keep(input_slot + d, pass.x.rows, pass.x.columns);
      pass.backend.for_each_pixel(pass.x.layout, pass.x.columns,
                                  kernels::ApplyMask<T>{drop, pass.x.layout.kernel_lines, pass.x, dropped, d});
    }
  }

  /// x as direction `d` sees it.
  template <class B>
  Matrix<const typename B::Scalar> input(const Pass<B>& pass, Index d) const {
    const kernels::Mask drop = mask(pass, Site::input);
    if (!drop.active) return pass.x;
    return pass.kept(input_slot + (drop.per_direction ? d : 0));
  }

  /// `gates` = x W + b, with the directions one after the other.
  template <class B, class T>
  void project_inputs(Pass<B>& pass, std::span<const Parameter> w, Parameter b, Matrix<T> gates) const {
    const auto of = [&](Index d) {
      return Projection<T>{pass.weights(w[d]), pass.weights(b)[d], gates.middle_rows(d * pass.x.rows, pass.x.rows)};
    };
    if constexpr (SharesFactors<B>) {
      if (directions_ == 2 && input(pass, 0).data == input(pass, 1).data)
        return pass.backend.project_twice(input(pass, 0), of(0), of(1));
    }
    for (Index d = 0; d < directions_; ++d) pass.backend.project(input(pass, d), of(d).w, of(d).bias, of(d).y);
  }

  /// Adds direction `d`'s share of dx, which is `da` times the transpose of its input weights `w`. The directions
  /// must come in their order.
  template <class B, class T>
  void add_input_gradient(Pass<B>& pass, Index d, Matrix<T> da, Parameter w) const {
    const kernels::Mask drop = mask(pass, Site::input);
    const bool own_mask = drop.active && drop.per_direction;
    const Matrix<T> target = own_mask ? pass.scratch(pass.dx.rows, pass.dx.columns) : pass.dx;
    pass.backend.project_back(da, pass.weights(w), target, !own_mask && d > 0);
    if (own_mask || (drop.active && d == directions_ - 1)) {
      pass.backend.for_each_pixel(
          pass.x.layout, pass.x.columns,
          kernels::ApplyMask<T>{drop, pass.x.layout.kernel_lines, target, pass.dx, d, own_mask && d > 0});
    }
  }

  // DropConnect. `r` has each direction's matrix, whose first `recurrent_rows` rows are the recurrent weights.

  template <class B>
  void drop_weights(Pass<B>& pass, std::span<const Parameter> r, Index recurrent_rows) const {
    using T = typename B::Scalar;
    if (!weight_mask(pass).active) return;
    const Index rows = pass.weights(r[0]).rows;
    const Matrix<T> all = pass.keep(weights_slot, directions_ * rows, pass.weights(r[0]).columns);
    for (Index d = 0; d < directions_; ++d) {
      pass.backend.for_each_row(rows, all.columns,
                                kernels::MaskWeights<T>{weight_mask(pass), d, recurrent_rows, pass.weights(r[d]),
                                                        all.middle_rows(d * rows, rows), false});
    }
  }

  /// Direction `d`'s matrix as the scan sees it. It has no data if there is no such direction.
  template <class B>
  Weights<typename B::Scalar> recurrent_weights(const Pass<B>& pass, std::span<const Parameter> r, Index d) const {
    const Weights<typename B::Scalar> whole = pass.weights(r[d]);
    if (!r[d] || !weight_mask(pass).active) return whole;
    return pass.kept(weights_slot).middle_rows(d * whole.rows, whole.rows);
  }

  /// Where the gradient of that matrix is to be added up. `settle_gradient` follows.
  template <class B>
  Matrix<typename B::Scalar> recurrent_gradient(const Pass<B>& pass, Parameter r) const {
    const Matrix<typename B::Scalar> whole = pass.gradient(r);
    return weight_mask(pass).active ? pass.zeros(whole.rows, whole.columns) : whole;
  }

  template <class B, class T>
  void settle_gradient(Pass<B>& pass, Parameter r, Index d, Index recurrent_rows, Matrix<T> gathered) const {
    if (!weight_mask(pass).active) return;
    pass.backend.for_each_row(
        gathered.rows, gathered.columns,
        kernels::MaskWeights<T>{weight_mask(pass), d, recurrent_rows, gathered, pass.gradient(r), true});
  }

  /// dR += fedᵀ da, for a layer whose R has only recurrent rows.
  template <class B, class T>
  void add_recurrent_gradient(Pass<B>& pass, Parameter r, Index d, Matrix<T> fed, Matrix<T> da) const {
    const Matrix<T> gathered = recurrent_gradient(pass, r);
    pass.backend.project_gradient(fed, da, gathered);
    settle_gradient(pass, r, d, cells_, gathered);
  }

  /// The same, and dW += xᵀ da.
  template <class B, class T>
  void add_weight_gradients(Pass<B>& pass, Parameter w, Parameter r, Index d, Matrix<T> fed, Matrix<T> da) const {
    if constexpr (SharesFactors<B>) {
      const Matrix<T> gathered = recurrent_gradient(pass, r);
      pass.backend.project_gradient_twice({fed, gathered}, {input(pass, d), pass.gradient(w)}, da);
      settle_gradient(pass, r, d, cells_, gathered);
    } else {
      add_recurrent_gradient(pass, r, d, fed, da);
      pass.backend.project_gradient(input(pass, d), da, pass.gradient(w));
    }
  }

  Index directions_;
  Index cells_;

 private:
  /// A row of weights takes the place of a step, and has its own draws whatever the policy shares.
  template <class B>
  kernels::Mask weight_mask(const Pass<B>& pass) const {
    kernels::Mask drop = mask(pass, Site::recurrent_weights);
    drop.per_step = true;
    return drop;
  }

  const char* kind_;
  std::vector<LayerSpec> options_;
  std::array<DropoutHandle, site_names.size()> sites_;  ///< by the bits of `Site`
};

}  // namespace ductus::detail
