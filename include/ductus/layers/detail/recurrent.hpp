// What `Lstm`, `Blstm` and `Mdlstm` share: their options, and dropout on their input.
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

class RecurrentLayer {
 protected:
  static constexpr Index input_slot = 4;  ///< and one more for each further direction

  RecurrentLayer(Index directions, Index cells) : directions_(directions), cells_(cells) {}

  template <class... Options>
  void take_policies() {
    static_assert((0U + ... + sites_of<Options>()) == (0U | ... | sites_of<Options>()),
                  "Two dropout policies of one layer name the same site.");
    static_assert(!(option_lacks_state<Options>() || ...),
                  "Only Site::cell and Site::hidden have a previous state to stand in for a dropped value.");
    (take_policy<Options>(), ...);
  }

  void add_rules(Setup& setup) {
    for (const DropoutRule& rule : rules_) {
      const DropoutHandle handle = setup.add(rule);
      for (unsigned bit = 0; bit < sites_.size(); ++bit) {
        if (overlap(rule.sites, static_cast<Site>(1U << bit))) sites_[bit] = handle;
      }
    }
  }

  template <class B>
  kernels::Mask mask(const Pass<B>& pass, Site site) const {
    return pass.mask(sites_[std::countr_zero(static_cast<unsigned>(site))], site);
  }

  template <class B>
  kernels::CellMasks cell_masks(const Pass<B>& pass) const {
    return {mask(pass, Site::recurrent_input), mask(pass, Site::candidate), mask(pass, Site::cell),
            mask(pass, Site::hidden), mask(pass, Site::output)};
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

  Index directions_;
  Index cells_;

 private:
  template <class Option>
  void take_policy() {
    if constexpr (DropoutPolicy<Option>) rules_.push_back(DropoutRule::of<Option>());
  }

  std::vector<DropoutRule> rules_;
  std::array<DropoutHandle, 6> sites_;  ///< by the bits of `Site`
};

}  // namespace ductus::detail
