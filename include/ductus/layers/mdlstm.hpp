// A two-dimensional LSTM layer in four directions. kernels/mdlstm_cell.hpp has the cell's equations.
#pragma once

#include <ductus/kernels/mdlstm_cell.hpp>
#include <ductus/layers/detail/recurrent.hpp>

namespace ductus {

/// An option of `Mdlstm`: a cell whose state stays within ±1, in place of the papers'.
struct Bounded {
  static constexpr std::string_view name = "Bounded";
};

namespace kernels {

/// For `for_each_pixel`: dx is the sum of the directions' gradients, each under its input mask.
template <class T>
struct SumDirections {
  Mask mask;
  const Line* lines;
  Matrix<const T> parts;  ///< [directions × pixels, inputs]
  Matrix<T> dx;

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, Pixel pixel) const {
    const Line& line = lines[pixel.line];
    auto factor = mask(at, line.id, pixel.row - line.first, 0).value;
    auto sum = factor * at.load(parts[pixel.row]);
    for (Index d = 1; d < scan_directions; ++d) {
      if (mask.per_direction) factor = mask(at, line.id, pixel.row - line.first, d).value;
      sum = sum + factor * at.load(parts[d * dx.rows + pixel.row]);
    }
    at.store(dx[pixel.row], sum);
  }
};

}  // namespace kernels

namespace detail {

class MdlstmLayer : public RecurrentLayer {
 public:
  static constexpr Form takes = Form::image;
  static constexpr bool takes_rounding = true;
  static constexpr Needs backward_needs = Needs::both;

  MdlstmLayer(Index cells, std::vector<LayerSpec> options)
      : RecurrentLayer("Mdlstm", kernels::scan_directions, cells, std::move(options)),
        bounded_(has_flag(Bounded::name)) {}

  Shape setup(Shape input, Setup& setup) {
    const Index n = cells_;
    const Index gates = kernels::gate_count_2d * n;
    const Initializer weights = [recurrent = init_scaled(2 * n, 0.6F), fed = init_scaled(input.channels),
                                 first_fed = 2 * n * gates](Random& random, Index i) {
      return (i < first_fed ? recurrent : fed)(random, i);
    };
    for (Index d = 0; d < directions_; ++d) {
      w_[d] = setup.add(concat("W", d), 2 * n + input.channels, gates, Role::weight, weights);
    }
    // The two forget gates start with a sum below 1, so that the state starts stable.
    b_ = setup.add("b", directions_, gates, Role::bias,
                   [n](Random&, Index i) { return i / n % 5 == 1 || i / n % 5 == 2 ? -0.5F : 0.F; });
    add_rules(setup);
    return {input.height, directions_ * n};
  }

  template <class B>
  [[gnu::noinline]] void forward(Pass<B>& pass) const {
    drop_input(pass);
    drop_weights(pass, w_, 2 * cells_);
    if (pass.training()) {
      pass.keep(z_slot, directions_ * pass.x.rows, 2 * cells_ + pass.x.columns + 1);
      pass.keep(slopes_slot, directions_ * pass.x.rows, kernels::slope_count_2d * cells_);
    }
    pass.backend.scan_2d(recurrence(pass), kernels::MdlstmForward<typename B::Scalar>{cell_masks(pass), bounded_});
  }

  template <class B>
  [[gnu::noinline]] void backward(Pass<B>& pass) const {
    using T = typename B::Scalar;
    kernels::Recurrence2dBack<T> job{recurrence(pass), pass.dy, {}, {}, pass.gradient(b_)};
    const Matrix<T> parts = pass.scratch(pass.dx_wanted ? directions_ * pass.x.rows : 0, pass.x.columns);
    for (Index d = 0; d < directions_; ++d) {
      job.dw[d] = recurrent_gradient(pass, w_[d]);
      if (pass.dx_wanted) job.dx[d] = parts.middle_rows(d * pass.x.rows, pass.x.rows);
    }
    pass.backend.scan_2d_back(job, kernels::MdlstmBackward<T>{cell_masks(pass)});
    for (Index d = 0; d < directions_; ++d) settle_gradient(pass, w_[d], d, 2 * cells_, job.dw[d]);
    if (!pass.dx_wanted) return;
    pass.backend.for_each_pixel(
        pass.x.layout, pass.x.columns,
        kernels::SumDirections<T>{mask(pass, Site::input), pass.x.layout.kernel_lines, parts, pass.dx});
  }

 private:
  static constexpr Index z_slot = 0;
  static constexpr Index slopes_slot = 1;

  template <class B>
  kernels::Recurrence2d<typename B::Scalar> recurrence(const Pass<B>& pass) const {
    kernels::Recurrence2d<typename B::Scalar> job{pass.x.layout, cells_, {}, {}, pass.weights(b_), pass.y};
    for (Index d = 0; d < directions_; ++d) {
      job.x[d] = input(pass, d);
      job.weights[d] = recurrent_weights(pass, w_, d);
    }
    if (!pass.training()) return job;
    job.z = pass.kept(z_slot);
    job.slopes = pass.kept(slopes_slot);
    return job;
  }

  bool bounded_;
  std::array<Parameter, kernels::scan_directions> w_;
  Parameter b_;
};

}  // namespace detail

/// `Cells` cells in each direction. The output is those of the scans from the top left, top right, bottom left
/// and bottom right corner. The options are `Bounded` and dropout policies.
template <int Cells, class... Options>
struct Mdlstm : detail::MdlstmLayer {
  static_assert(Cells > 0, "An MDLSTM layer needs at least one cell.");
  static_assert(((DropoutPolicy<Options> || std::same_as<Options, Bounded>) && ...),
                "An option of an MDLSTM layer must be Bounded or a DropoutPolicy with name, sites, share, stand_in "
                "and rate.");

  Mdlstm() : MdlstmLayer(Cells, detail::recurrent_options<Bounded, Options...>()) {}
  static std::string name() { return Mdlstm().spec().text(); }
};

}  // namespace ductus
