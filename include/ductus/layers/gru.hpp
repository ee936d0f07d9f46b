// Gated recurrent units in one and two directions. kernels/gru_cell.hpp has the cell's equations.
#pragma once

#include <ductus/kernels/gru_cell.hpp>
#include <ductus/layers/detail/recurrent.hpp>

namespace ductus {

namespace detail {

class GruLayer : public RecurrentLayer {
 public:
  static constexpr Form takes = Form::sequence;
  static constexpr bool takes_rounding = true;
  static constexpr Needs backward_needs = Needs::input;

  GruLayer(Index directions, Index cells, std::vector<LayerSpec> options)
      : RecurrentLayer(directions == 1 ? "Gru" : "Bgru", directions, cells, std::move(options)) {}

  Shape setup(Shape input, Setup& setup) {
    const Index n = cells_;
    for (Index d = 0; d < directions_; ++d) {
      w_[d] = setup.add(concat("W", d), input.channels, 3 * n, Role::weight, init_scaled(input.channels));
      r_[d] = setup.add(concat("R", d), n, 3 * n, Role::weight, init_scaled(n, 0.6F));
    }
    b_ = setup.add("b", directions_, 3 * n, Role::bias, init_constant(0));
    q_ = setup.add("q", directions_, n, Role::bias, init_constant(0));
    add_rules(setup);
    const Index at_cell = rule_at(Site::cell).index;
    const Index at_hidden = rule_at(Site::hidden).index;
    if (at_cell >= 0 && at_hidden >= 0 && at_cell != at_hidden)
      fail("a GRU has one state, so Site::cell and Site::hidden cannot have two policies");
    return {1, directions_ * n};
  }

  template <class B>
  [[gnu::noinline]] void forward(Pass<B>& pass) const {
    using T = typename B::Scalar;
    const Index frames = pass.x.rows;
    const Index rows = directions_ * frames;
    pass.keep(gates_slot, rows, (pass.training() ? 6 : 3) * cells_ + padding);
    pass.keep(state_slot, rows, cells_);
    const kernels::GruBuffers<T> shared = buffers(pass);
    drop_input(pass);
    drop_weights(pass, r_, cells_);
    for (Index d = 0; d < directions_; ++d) {
      pass.backend.project(input(pass, d), pass.weights(w_[d]), pass.weights(b_)[d],
                           shared.gates.middle_rows(d * frames, frames));
    }
    const Matrix<T> fed = pass.training() ? pass.keep(fed_slot, rows, cells_) : Matrix<T>();
    pass.backend.scan(recurrence(pass, false), kernels::GruForward<T>{shared, pass.weights(q_), fed, pass.y});
  }

  template <class B>
  [[gnu::noinline]] void backward(Pass<B>& pass) const {
    using T = typename B::Scalar;
    const kernels::GruBuffers<T> shared = buffers(pass);
    const Index frames = pass.x.rows;
    const Index lines = std::ssize(pass.x.layout.lines);
    pass.backend.scan(recurrence(pass, true),
                      kernels::GruBackward<T>{shared, pass.dy, lines, pass.zeros(directions_ * lines, cells_)});
    for (Index d = 0; d < directions_; ++d) {
      const Matrix<T> da = shared.gates.middle_rows(d * frames, frames);
      const Matrix<T> dp = shared.products.middle_rows(d * frames, frames);
      pass.backend.sum_rows(frames, da.columns, kernels::ColumnSum<T>{da}, pass.gradient(b_)[d]);
      pass.backend.sum_rows(frames, cells_, kernels::ColumnSum<T>{dp.middle_columns(2 * cells_, cells_)},
                            pass.gradient(q_)[d]);
      add_recurrent_gradient(pass, r_[d], d, pass.kept(fed_slot).middle_rows(d * frames, frames), dp);
      pass.backend.project_gradient(input(pass, d), da, pass.gradient(w_[d]));
      if (pass.dx_wanted) add_input_gradient(pass, d, da, w_[d]);
    }
  }

 private:
  static constexpr Index gates_slot = 0;  ///< in training, with the products beside them
  static constexpr Index state_slot = 1;
  static constexpr Index fed_slot = 2;
  static constexpr Index padding = 16;  ///< as in the LSTM

  template <class B, class T = typename B::Scalar>
  kernels::GruBuffers<T> buffers(const Pass<B>& pass) const {
    const Matrix<T> both = pass.kept(gates_slot);
    kernels::CellMasks masks = cell_masks(pass);
    if (rule_at(Site::hidden).index < 0) masks.hidden = masks.cell;
    return {cells_,
            pass.x.rows,
            both.middle_columns(0, 3 * cells_),
            pass.training() ? both.middle_columns(3 * cells_, 3 * cells_) : Matrix<T>(),
            pass.kept(state_slot),
            masks};
  }

  template <class B>
  kernels::Recurrence<typename B::Scalar> recurrence(const Pass<B>& pass, bool backward) const {
    return {pass.x.layout,
            directions_,
            cells_,
            {recurrent_weights(pass, r_, 0), recurrent_weights(pass, r_, 1)},
            backward};
  }

  std::array<Parameter, 2> w_;
  std::array<Parameter, 2> r_;
  Parameter b_;
  Parameter q_;
};

template <int Directions, int Cells, class... Options>
struct GruWith : GruLayer {
  static_assert(Cells > 0, "A GRU layer needs at least one cell.");
  static_assert((DropoutPolicy<Options> && ...),
                "An option of a GRU layer must be a DropoutPolicy with name, sites, share, stand_in and rate.");

  GruWith() : GruLayer(Directions, Cells, recurrent_options<void, Options...>()) {}
  static std::string name() { return GruWith().spec().text(); }
};

}  // namespace detail

/// Reads from left to right. The options are dropout policies.
template <int Cells, class... Options>
struct Gru : detail::GruWith<1, Cells, Options...> {};

/// `Cells` cells in each direction. The output is the left-to-right cells, then the right-to-left ones.
template <int Cells, class... Options>
struct Bgru : detail::GruWith<2, Cells, Options...> {};

}  // namespace ductus
