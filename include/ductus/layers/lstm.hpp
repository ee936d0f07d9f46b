// LSTM layers in one and two directions. kernels/lstm_cell.hpp has the cell's equations.
//
// Only R r' depends on the previous step. W x and the gradients of W and R are each one large product over all
// frames of the batch.
#pragma once

#include <ductus/kernels/lstm_cell.hpp>
#include <ductus/layers/detail/recurrent.hpp>

namespace ductus {

/// An option of `Lstm` and `Blstm`: the gates also see the cell.
struct Peepholes {
  static constexpr std::string_view name = "Peepholes";
};

namespace detail {

class LstmLayer : public RecurrentLayer {
 public:
  static constexpr Form takes = Form::sequence;
  static constexpr bool takes_rounding = true;
  static constexpr Needs backward_needs = Needs::input;

  LstmLayer(Index directions, Index cells, std::vector<LayerSpec> options)
      : RecurrentLayer(directions == 1 ? "Lstm" : "Blstm", directions, cells, std::move(options)) {}

  Shape setup(Shape input, Setup& setup) {
    const Index n = cells_;
    for (Index d = 0; d < directions_; ++d) {
      w_[d] = setup.add(concat("W", d), input.channels, 4 * n, Role::weight, init_scaled(input.channels));
      r_[d] = setup.add(concat("R", d), n, 4 * n, Role::weight, init_scaled(n, 0.6F));
    }
    // Forget gates start open, so that gradients reach back from the first step on.
    b_ = setup.add("b", directions_, 4 * n, Role::bias,
                   [n](Random&, Index i) { return i / n % 4 == 1 ? 1.F : 0.F; });
    if (has_flag(Peepholes::name)) p_ = setup.add("p", directions_, 3 * n, Role::bias, init_constant(0));
    add_rules(setup);
    return {1, directions_ * n};
  }

  template <class B>
  [[gnu::noinline]] void forward(Pass<B>& pass) const {
    using T = typename B::Scalar;
    drop_input(pass);
    drop_weights(pass, r_, cells_);
    if constexpr (StreamsScans<B>) {
      if (!pass.training() && pass.backend.streams_scans() && cell_masks(pass).usual()) return stream(pass);
    }
    const Index rows = directions_ * pass.x.rows;
    pass.keep(gates_slot, rows, 4 * cells_ + padding);
    pass.keep(cells_slot, rows, cells_);
    const kernels::LstmBuffers<T> shared = buffers(pass);
    project_inputs(pass, w_, b_, shared.gates);
    const Matrix<T> h = pass.scratch(directions_ * shared.lines, cells_);
    const Matrix<T> fed = pass.training() ? pass.keep(fed_slot, rows, cells_) : Matrix<T>();
    if (!shared.masks.usual()) {
      pass.backend.scan(recurrence(pass, false), kernels::LstmForward<T, true>{shared, h, fed, pass.y});
    } else {
      pass.backend.scan(recurrence(pass, false), kernels::LstmForward<T>{shared, h, fed, pass.y});
    }
  }

  template <class B>
  [[gnu::noinline]] void backward(Pass<B>& pass) const {
    using T = typename B::Scalar;
    const kernels::LstmBuffers<T> shared = buffers(pass);
    const kernels::LstmBackward<T> cell{
        shared, pass.dy, pass.zeros(directions_ * shared.lines, 2 * cells_),
        pass.zeros(directions_ * shared.lines, directions_ * 4 * cells_),
        p_ ? pass.zeros(directions_ * shared.lines, directions_ * 3 * cells_) : Matrix<T>()};
    if (!shared.masks.usual()) {
      pass.backend.scan(recurrence(pass, true),
                        kernels::LstmBackward<T, true>{shared, cell.dy, cell.state, cell.sums, cell.peephole_sums});
    } else {
      pass.backend.scan(recurrence(pass, true), cell);
    }
    pass.add_bias_gradient(b_, cell.sums);
    pass.add_bias_gradient(p_, cell.peephole_sums);
    for (Index d = 0; d < directions_; ++d) {
      const Matrix<T> da = shared.gates.middle_rows(d * shared.frames, shared.frames);
      add_weight_gradients(pass, w_[d], r_[d], d, pass.kept(fed_slot).middle_rows(d * da.rows, da.rows), da);
      if (pass.dx_wanted) add_input_gradient(pass, d, da, w_[d]);
    }
  }

 private:
  static constexpr Index gates_slot = 0;
  static constexpr Index cells_slot = 1;
  static constexpr Index fed_slot = 2;
  /// Rows of gates are often a power of two long, and would then compete for a few cache sets.
  static constexpr Index padding = 16;

  template <class B>
  void stream(Pass<B>& pass) const {
    using T = typename B::Scalar;
    const Index lines = std::ssize(pass.x.layout.lines);
    // Whole cache lines, since other threads have the neighbouring rows.
    const auto state = [&] { return pass.scratch(directions_ * lines, round_up(cells_, 16)); };
    const kernels::LstmBuffers<T> shared{cells_,  pass.x.rows,      lines,           {},
                                         state(), pass.weights(p_), cell_masks(pass)};
    std::array<ScanInput<T>, 2> inputs;
    for (Index d = 0; d < directions_; ++d) inputs[d] = {input(pass, d), pass.weights(w_[d]), pass.weights(b_)[d]};
    pass.backend.scan_streaming(recurrence(pass, false), inputs,
                                kernels::LstmForward<T, false, true>{shared, state(), {}, pass.y});
  }

  template <class B>
  kernels::LstmBuffers<typename B::Scalar> buffers(const Pass<B>& pass) const {
    return {cells_,
            pass.x.rows,
            std::ssize(pass.x.layout.lines),
            pass.kept(gates_slot).middle_columns(0, 4 * cells_),
            pass.kept(cells_slot),
            pass.weights(p_),
            cell_masks(pass)};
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
  Parameter p_;
};

template <int Directions, int Cells, class... Options>
struct LstmWith : LstmLayer {
  static_assert(Cells > 0, "An LSTM layer needs at least one cell.");
  static_assert(((DropoutPolicy<Options> || std::same_as<Options, Peepholes>) && ...),
                "An option of an LSTM layer must be Peepholes or a DropoutPolicy with name, sites, share, stand_in "
                "and rate.");

  LstmWith() : LstmLayer(Directions, Cells, recurrent_options<Peepholes, Options...>()) {}
  static std::string name() { return LstmWith().spec().text(); }
};

}  // namespace detail

/// Reads from left to right. The options are `Peepholes` and dropout policies.
template <int Cells, class... Options>
struct Lstm : detail::LstmWith<1, Cells, Options...> {};

/// `Cells` cells in each direction. The output is the left-to-right cells, then the right-to-left ones.
template <int Cells, class... Options>
struct Blstm : detail::LstmWith<2, Cells, Options...> {};

}  // namespace ductus
