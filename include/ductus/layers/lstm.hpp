// LSTM layers in one and two directions. kernels/lstm_cell.hpp has the cell's equations.
//
// Only R r' depends on the previous step. W x and the gradients of W and R are each one large product over all
// frames of the batch.
#pragma once

#include <bit>
#include <ductus/dropout/placements.hpp>
#include <ductus/kernels/lstm_cell.hpp>
#include <ductus/layers/layer.hpp>

namespace ductus {

/// An option of `Lstm` and `Blstm`: the gates also see the cell.
struct Peepholes {
  static constexpr std::string_view name = "Peepholes";
};

namespace detail {

class LstmLayer {
 public:
  static constexpr Form takes = Form::sequence;

  LstmLayer(Index directions, Index cells) : directions_(directions), cells_(cells) {}

  Shape setup(Shape input, Setup& setup) {
    const Index n = cells_;
    for (Index d = 0; d < directions_; ++d) {
      w_[d] = setup.add(concat("W", d), input.channels, 4 * n, Role::weight, init_scaled(input.channels));
      r_[d] = setup.add(concat("R", d), n, 4 * n, Role::weight, init_scaled(n, 0.6F));
    }
    // Forget gates start open, so that gradients reach back from the first step on.
    b_ = setup.add("b", directions_, 4 * n, Role::bias,
                   [n](Random&, Index i) { return i / n % 4 == 1 ? 1.F : 0.F; });
    if (peepholes_) p_ = setup.add("p", directions_, 3 * n, Role::bias, init_constant(0));
    for (const DropoutRule& rule : rules_) {
      const DropoutHandle handle = setup.add(rule);
      for (unsigned bit = 0; bit < sites_.size(); ++bit) {
        if (overlap(rule.sites, static_cast<Site>(1U << bit))) sites_[bit] = handle;
      }
    }
    return {1, directions_ * n};
  }

  template <class B>
  void forward(Pass<B>& pass) const {
    using T = typename B::Scalar;
    const Index frames = pass.x.rows;
    const Index rows = directions_ * frames;
    pass.keep(gates_slot, rows, 4 * cells_ + padding);
    pass.keep(cells_slot, rows, cells_);
    const kernels::LstmBuffers<T> shared = buffers(pass);
    drop_input(pass);
    for (Index d = 0; d < directions_; ++d) {
      pass.backend.project(input(pass, d), pass.weights(w_[d]), pass.weights(b_)[d],
                           shared.gates.middle_rows(d * frames, frames));
    }
    const Matrix<T> h = pass.scratch(directions_ * shared.lines, cells_);
    const Matrix<T> fed = pass.training() ? pass.keep(fed_slot, rows, cells_) : Matrix<T>();
    pass.backend.scan(recurrence(pass, false), kernels::LstmForward<T>{shared, h, fed, pass.y});
  }

  template <class B>
  void backward(Pass<B>& pass) const {
    using T = typename B::Scalar;
    const kernels::LstmBuffers<T> shared = buffers(pass);
    const kernels::LstmBackward<T> cell{shared, pass.dy, pass.zeros(directions_ * shared.lines, 2 * cells_),
                                        pass.zeros(shared.lines, directions_ * 4 * cells_),
                                        p_ ? pass.zeros(shared.lines, directions_ * 3 * cells_) : Matrix<T>()};
    pass.backend.scan(recurrence(pass, true), cell);
    pass.add_bias_gradient(b_, cell.sums);
    pass.add_bias_gradient(p_, cell.peephole_sums);
    for (Index d = 0; d < directions_; ++d) {
      const Matrix<T> da = shared.gates.middle_rows(d * shared.frames, shared.frames);
      pass.backend.project_gradient(pass.kept(fed_slot).middle_rows(d * da.rows, da.rows), da,
                                    pass.gradient(r_[d]));
      pass.backend.project_gradient(input(pass, d), da, pass.gradient(w_[d]));
      if (pass.dx_wanted) add_input_gradient(pass, d, da);
    }
  }

 protected:
  template <class Option>
  void take() {
    if constexpr (DropoutPolicy<Option>) {
      rules_.push_back(DropoutRule::of<Option>());
    } else {
      peepholes_ = true;
    }
  }

 private:
  static constexpr Index gates_slot = 0, cells_slot = 1, fed_slot = 2, input_slot = 3;
  /// Rows of gates are often a power of two long, and would then compete for a few cache sets.
  static constexpr Index padding = 16;

  template <class B>
  kernels::Mask mask(const Pass<B>& pass, Site site) const {
    return pass.mask(sites_[std::countr_zero(static_cast<unsigned>(site))], site);
  }

  template <class B>
  kernels::LstmBuffers<typename B::Scalar> buffers(const Pass<B>& pass) const {
    return {cells_,
            pass.x.rows,
            std::ssize(pass.x.layout.lines),
            pass.kept(gates_slot).middle_columns(0, 4 * cells_),
            pass.kept(cells_slot),
            pass.weights(p_),
            {mask(pass, Site::recurrent_input), mask(pass, Site::candidate), mask(pass, Site::cell),
             mask(pass, Site::hidden), mask(pass, Site::output)}};
  }

  template <class B>
  kernels::Recurrence<typename B::Scalar> recurrence(const Pass<B>& pass, bool backward) const {
    return {pass.x.layout, directions_, cells_, {pass.weights(r_[0]), pass.weights(r_[1])}, backward};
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

  template <class B, class T>
  void add_input_gradient(Pass<B>& pass, Index d, Matrix<T> da) const {
    const kernels::Mask drop = mask(pass, Site::input);
    const bool own_mask = drop.active && drop.per_direction;
    const Matrix<T> target = own_mask ? pass.scratch(pass.dx.rows, pass.dx.columns) : pass.dx;
    pass.backend.project_back(da, pass.weights(w_[d]), target, !own_mask && d > 0);
    if (own_mask || (drop.active && d == directions_ - 1)) {
      pass.backend.for_each_pixel(
          pass.x.layout, pass.x.columns,
          kernels::ApplyMask<T>{drop, pass.x.layout.kernel_lines, target, pass.dx, d, own_mask && d > 0});
    }
  }

  Index directions_;
  Index cells_;
  bool peepholes_ = false;
  std::vector<DropoutRule> rules_;
  std::array<DropoutHandle, 6> sites_;  ///< by the bits of `Site`
  std::array<Parameter, 2> w_, r_;
  Parameter b_, p_;
};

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

template <int Directions, int Cells, class... Options>
struct LstmWith : LstmLayer {
  static_assert(Cells > 0, "An LSTM layer needs at least one cell.");
  static_assert(((DropoutPolicy<Options> || std::same_as<Options, Peepholes>) && ...),
                "An option of an LSTM layer must be Peepholes or a DropoutPolicy with name, sites, share, stand_in "
                "and rate.");
  static_assert((0U + ... + sites_of<Options>()) == (0U | ... | sites_of<Options>()),
                "Two dropout policies of one layer name the same site.");
  static_assert(!(option_lacks_state<Options>() || ...),
                "Only Site::cell and Site::hidden have a previous state to stand in for a dropped value.");

  LstmWith() : LstmLayer(Directions, Cells) { (take<Options>(), ...); }
  static std::string name() {
    return concat(Directions == 1 ? "Lstm<" : "Blstm<", Cells, concat(",", Options::name)..., ">");
  }
};

}  // namespace detail

/// Reads from left to right. The options are `Peepholes` and dropout policies.
template <int Cells, class... Options>
struct Lstm : detail::LstmWith<1, Cells, Options...> {};

/// `Cells` cells in each direction. The output is the left-to-right cells, then the right-to-left ones.
template <int Cells, class... Options>
struct Blstm : detail::LstmWith<2, Cells, Options...> {};

}  // namespace ductus
